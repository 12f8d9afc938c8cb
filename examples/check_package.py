#!/usr/bin/env python3
"""Checks a recordkeep audit package without recordkeep. It follows docs/reference/format.md.

    pip install blake3 cryptography
    python3 check_package.py PACKAGE --key agency.key [CHECKPOINT_OR_PROOF ...]

It checks the hash chain, the signatures, and that each checkpoint and proof is of this log. It does not judge events
by the rules, or check cosignatures and time stamps. Exit status: 0 sound, 1 not sound, 2 bad usage.
"""

import argparse
import base64
import hashlib
import json
import re
import sys
from pathlib import Path

from blake3 import blake3
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

LINE = re.compile(rb'\{"hash":"([0-9a-f]{64})","event":(.*)\}\n')


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def decode(text: str) -> bytes:
    return base64.b64decode(text.strip(), validate=True)


def sha256(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


class Key:
    """A verifier key: origin+hex(key id)+base64(0x01, public key)."""

    def __init__(self, text: str) -> None:
        self.origin, hex_id, encoded = text.strip().split("+", 2)
        tagged = decode(encoded)
        self.id = sha256(self.origin.encode() + b"\n" + tagged)[:4]
        require(tagged[:1] == b"\x01" and self.id.hex() == hex_id, "this is not a ledger's verifier key")
        self.public = Ed25519PublicKey.from_public_bytes(tagged[1:])

    def signed(self, message: str, signature: str) -> bool:
        data = decode(signature)
        try:
            self.public.verify(data[4:], message.encode())
        except InvalidSignature:
            return False
        return data[:4] == self.id


def read_log(package: Path, key: Key) -> list[bytes]:
    """Checks the chain, and returns the Merkle leaves."""
    leaves: list[bytes] = []
    previous = "0" * 64
    for segment in sorted(package.glob("events/*.jsonl")):
        with segment.open("rb") as lines:
            for line in lines:
                seq = len(leaves) + 1
                match = LINE.fullmatch(line)
                if match is None:
                    raise ValueError(f"the line of event {seq} is malformed")
                digest = blake3(match[2])
                require(digest.hexdigest() == match[1].decode(), f"event {seq} was altered")
                event = json.loads(match[2])
                require((event["seq"], event["prev"]) == (seq, previous), f"the chain breaks at event {seq}")
                require(seq > 1 or key.origin == f"recordkeep/{event['ledger']}", "the key is another ledger's")
                previous = digest.hexdigest()
                leaves.append(sha256(b"\x00" + digest.digest()))
    return leaves


def split(size: int) -> int:
    """The largest power of two below size."""
    return 1 << ((size - 1).bit_length() - 1)


def root(leaves: list[bytes]) -> bytes:
    if len(leaves) == 1:
        return leaves[0]
    middle = split(len(leaves))
    return sha256(b"\x01" + root(leaves[:middle]) + root(leaves[middle:]))


def inclusion_path(index: int, leaves: list[bytes]) -> list[bytes]:
    """PATH in RFC 6962."""
    if len(leaves) == 1:
        return []
    middle = split(len(leaves))
    if index < middle:
        return inclusion_path(index, leaves[:middle]) + [root(leaves[middle:])]
    return inclusion_path(index - middle, leaves[middle:]) + [root(leaves[:middle])]


def consistency_path(old: int, leaves: list[bytes], is_whole: bool = True) -> list[bytes]:
    """SUBPROOF in RFC 6962."""
    if old == len(leaves):
        return [] if is_whole else [root(leaves)]
    middle = split(len(leaves))
    if old <= middle:
        return consistency_path(old, leaves[:middle], is_whole) + [root(leaves[middle:])]
    return consistency_path(old - middle, leaves[middle:], False) + [root(leaves[:middle])]


def check_checkpoint(text: str, key: Key, leaves: list[bytes]) -> int:
    """Returns how many events it covers."""
    body, signatures = text.split("\n\n", 1)
    origin, size, stated_root = body.split("\n")[:3]
    ours = [line.split(" ")[2] for line in signatures.splitlines() if line.startswith(f"\u2014 {key.origin} ")]
    is_signed = origin == key.origin and any(key.signed(body + "\n", signature) for signature in ours)
    require(is_signed, "the checkpoint is not signed by this key")
    require(0 < int(size) <= len(leaves), f"the checkpoint has {size} events, and the log {len(leaves)}")
    require(root(leaves[: int(size)]) == decode(stated_root), f"the log's first {size} events were rewritten")
    return int(size)


def check_package(package: Path, key: Key) -> list[bytes]:
    leaves = read_log(package, key)
    checkpoint = (package / "keys/checkpoint").read_text("utf-8")
    require(check_checkpoint(checkpoint, key, leaves) == len(leaves), "events were added after the checkpoint")
    body = checkpoint.split("\n\n")[0] + "\n"
    message = f"recordkeep audit package v1\n{blake3(body.encode()).hexdigest()}\n"
    require(key.signed(message, (package / "audit-package").read_text("utf-8")), "the package is not signed")
    return leaves


def check_file(text: str, key: Key, leaves: list[bytes]) -> str:
    """With the whole log at hand, a proof holds if it is the one that the log gives."""
    if not text.startswith(("c2sp.org/tlog-proof@v1\n", "old ")):
        return f"the log begins with the checkpoint's {check_checkpoint(text, key, leaves)} events"
    head, checkpoint = text.split("\n\n", 1)
    covered = leaves[: check_checkpoint(checkpoint, key, leaves)]
    if head.startswith("old "):
        first, *path = head.split("\n")
        old = int(first.removeprefix("old "))
        require(0 < old <= len(covered), "the older size is out of range")
        require(list(map(decode, path)) == consistency_path(old, covered), "the proof does not hold")
        return f"the log of {len(covered)} events extends that of {old}"
    _, extra, place, *path = head.split("\n")
    index = int(place.removeprefix("index "))
    leaf = sha256(b"\x00" + blake3(decode(extra.removeprefix("extra "))).digest())
    require(0 <= index < len(covered) and covered[index] == leaf, "the log has another event in that place")
    require(list(map(decode, path)) == inclusion_path(index, covered), "the proof does not hold")
    return f"event {index + 1} is in the log"


def main() -> int:
    parser = argparse.ArgumentParser(description="Checks a recordkeep audit package without recordkeep.")
    parser.add_argument("package", type=Path)
    parser.add_argument("files", type=Path, nargs="*", help="checkpoints and proofs that you kept")
    parser.add_argument("--key", type=Path, required=True, help="your own copy of the verifier key")
    arguments = parser.parse_intermixed_args()
    place = arguments.key
    try:
        key = Key(place.read_text("utf-8-sig"))
        place = arguments.package
        leaves = check_package(place, key)
        print(f"{place}: {len(leaves)} events are chained and signed. Content and rules were not checked.")
        for place in arguments.files:
            print(f"{place}: {check_file(place.read_text('utf-8-sig'), key, leaves)}")
    except (OSError, ValueError, LookupError, TypeError) as fault:
        print(f"FAILED: {place}: {fault}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
