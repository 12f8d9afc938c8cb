#!/usr/bin/env python3
"""Keeps a directory of files in step with a recordkeep server: registers them, and deletes those it is ordered to.

    RECORDKEEP_TOKEN=... keep_directory.py https://records.example.org /srv/scans /Finance/Scans

docs/programmer/objects.md says how to set up the series and the user. The exit status is 1 if a file needs attention.
"""

import argparse
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

BATCH = 1000


def checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return "sha256:" + hashlib.file_digest(stream, "sha256").hexdigest()


class Keeper:
    def __init__(self, url: str, token: str, directory: Path) -> None:
        self.url, self.token, self.directory = url.rstrip("/"), token, directory
        self.trash = directory / ".trash"
        self.needs_attention = False

    def call(self, route: str, body: object = None) -> Any:
        data = None if body is None else json.dumps(body).encode()
        request = Request(self.url + route, data, {"Content-Type": "application/json"})
        request.add_unredirected_header("Authorization", f"Bearer {self.token}")
        with urlopen(request, timeout=300) as reply:
            return json.load(reply)

    def warn(self, uri: str, message: str) -> None:
        self.needs_attention = True
        print(f"{uri}: {message}", file=sys.stderr)

    def files(self) -> dict[str, Path]:
        paths = (path for path in sorted(self.directory.rglob("*")) if self.trash not in path.parents)
        return {path.as_uri(): path for path in paths if path.is_file() and not path.is_symlink()}

    def register(self, into: str) -> None:
        """Sending a file again changes nothing, so the script keeps no list of its own."""
        files = self.files().items()
        objects = [{"uri": uri, "checksum": checksum(path), "size": path.stat().st_size} for uri, path in files]
        for start in range(0, len(objects), BATCH):
            body = {"into": into, "objects": objects[start : start + BATCH]}
            for result in self.call("/v1/objects", body)["results"]:
                if result["outcome"] == "refused":
                    self.warn(result["item"], result["message"])

    def orders(self) -> Iterator[Any]:
        offset, total = 0, 1
        while offset < total:
            page = self.call(f"/v1/orders?mine=true&limit={BATCH}&offset={offset}")
            yield from page["items"]
            offset, total = offset + BATCH, page["total"]

    def set_aside(self) -> None:
        """Moves each ordered file to .trash/UUID/, which can be undone."""
        files = self.files()
        for order in self.orders():
            uri, path = order["place"], files.get(order["place"])
            if not uri.startswith(self.directory.as_uri() + "/"):
                continue
            if path is None:
                self.warn(uri, "it is ordered but not there; report it missing")
            elif order["doubt"] or checksum(path) != order["checksum"]:
                self.warn(uri, "kept: " + (order["doubt"] or "it is not the file that was registered"))
            else:
                aside = self.trash / order["entry"] / path.relative_to(self.directory)
                aside.parent.mkdir(parents=True, exist_ok=True)
                path.rename(aside)

    def settle(self) -> None:
        """Deletes a file only once the ledger has taken the confirmation, which a hold would have stopped."""
        for folder in sorted(self.trash.glob("*")):
            for aside in [path for path in folder.rglob("*") if path.is_file()]:
                home = self.directory / aside.relative_to(folder)
                body = {"objects": [folder.name], "by": "keep_directory.py", "method": "file deletion"}
                [result] = self.call("/v1/object-confirmations", body)["results"]
                if result["outcome"] in ("done", "unchanged"):
                    aside.unlink()
                    print(f"{home.as_uri()}: deleted")
                elif home.exists():
                    self.warn(home.as_uri(), f"left in {folder}, since another file has its name")
                else:
                    home.parent.mkdir(parents=True, exist_ok=True)
                    aside.rename(home)
                    self.warn(home.as_uri(), "put back: " + result["message"])
            if not any(path.is_file() for path in folder.rglob("*")):
                shutil.rmtree(folder)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("url", help="the server's address")
    parser.add_argument("directory", type=Path)
    parser.add_argument("into", help="the series or record folder")
    args = parser.parse_args()
    token = os.environ.get("RECORDKEEP_TOKEN") or parser.error("set RECORDKEEP_TOKEN")
    if not args.directory.is_dir():
        parser.error(f"{args.directory} is not a directory")
    keeper = Keeper(args.url, token, args.directory.resolve())
    try:
        keeper.settle()  # What a run that was cut short left behind.
        keeper.register(args.into)
        keeper.set_aside()
        keeper.settle()
    except HTTPError as error:
        sys.exit(f"{error.url}: {error.code} {error.read().decode(errors='replace')}")
    except (URLError, OSError) as error:
        sys.exit(str(error))
    return int(keeper.needs_attention)


if __name__ == "__main__":
    sys.exit(main())
