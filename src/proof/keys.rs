//! Ed25519 keys in the encoding of signed notes.

use std::{fmt, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};
use ed25519_dalek::{Signature, Signer};
use sha2::{Digest, Sha256};

use crate::model::ParseError;

const ED25519: u8 = 1;
/// The type of a key that makes C2SP `tlog-cosignature` v1.
pub(super) const COSIGNING: u8 = 4;
const PRIVATE_PREFIX: &str = "PRIVATE+KEY+";

/// The public half of a ledger's signing key: `name+id+base64`. Whoever has it can check checkpoints.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct VerifierKey {
    name: String,
    kind: u8,
    key: ed25519_dalek::VerifyingKey,
}

impl VerifierKey {
    /// The key's name, which is the origin of the checkpoints that it signs.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn id(&self) -> [u8; 4] {
        let digest =
            Sha256::new().chain_update(&self.name).chain_update([b'\n', self.kind]).chain_update(self.key);
        let [a, b, c, d, ..]: [u8; 32] = digest.finalize().into();
        [a, b, c, d]
    }

    /// Whether `signed`, a key id and a signature, claims to come from this key.
    pub(crate) fn is_claimed_by(&self, name: &str, signed: &[u8]) -> bool {
        name == self.name && signed.starts_with(&self.id())
    }

    pub(crate) fn accepts(&self, message: &[u8], signed: &[u8]) -> bool {
        let signature = signed.strip_prefix(&self.id()).and_then(|bytes| Signature::from_slice(bytes).ok());
        signature.is_some_and(|signature| self.key.verify_strict(message, &signature).is_ok())
    }

    fn hex_id(&self) -> String {
        format!("{:08x}", u32::from_be_bytes(self.id()))
    }

    fn encode(&self, key: &[u8; 32]) -> String {
        let tagged = [&[self.kind], key.as_slice()].concat();
        format!("{}+{}+{}", self.name, self.hex_id(), BASE64_STANDARD.encode(tagged))
    }

    pub(super) fn parse(text: &str, kind: u8) -> Result<Self, ParseError> {
        if let Some((name, id, key)) = split_key(text, kind)
            && let Ok(key) = ed25519_dalek::VerifyingKey::from_bytes(&key)
            && let parsed = (Self { name: name.into(), kind, key })
            && parsed.hex_id() == id
        {
            return Ok(parsed);
        }
        let cause = match kind {
            _ if text.trim_start().starts_with(PRIVATE_PREFIX) => {
                "this is the private key; `recordkeep key` prints a ledger's public one, and `witness status` \
                 a witness's"
            }
            ED25519 if split_key(text, COSIGNING).is_some() => "this is a witness's key, not a ledger's",
            ED25519 => "not a verifier key: expected name+id+base64 for Ed25519",
            _ if split_key(text, ED25519).is_some() => "this is a ledger's key, not a witness's",
            _ => "not a witness's key: expected name+id+base64 for Ed25519 cosignatures",
        };
        Err(ParseError(cause.into()))
    }
}

/// The name, the id and the key bytes.
fn split_key(text: &str, kind: u8) -> Option<(&str, &str, [u8; 32])> {
    let (name, rest) = text.trim().split_once('+')?;
    let (id, encoded) = rest.split_once('+')?;
    let key = BASE64_STANDARD.decode(encoded).ok()?.strip_prefix(&[kind])?.try_into().ok()?;
    is_key_name(name).then_some((name, id, key))
}

pub(super) fn is_key_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(|c: char| c == '+' || c.is_whitespace() || c.is_control())
}

impl fmt::Display for VerifierKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.encode(self.key.as_bytes()))
    }
}

impl FromStr for VerifierKey {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text, ED25519)
    }
}

as_text!(VerifierKey, "a verifier key, name+id+base64", { "minLength": 1 });

pub struct SigningKey {
    secret: ed25519_dalek::SigningKey,
    verifier: VerifierKey,
}

impl SigningKey {
    pub fn from_seed(name: &str, seed: &[u8; 32]) -> Self {
        Self::of_kind(ED25519, name, seed)
    }

    pub(super) fn of_kind(kind: u8, name: &str, seed: &[u8; 32]) -> Self {
        let secret = ed25519_dalek::SigningKey::from_bytes(seed);
        Self { verifier: VerifierKey { name: name.into(), kind, key: secret.verifying_key() }, secret }
    }

    pub fn parse(text: &str) -> Option<Self> {
        Self::parse_kind(ED25519, text)
    }

    pub(super) fn parse_kind(kind: u8, text: &str) -> Option<Self> {
        let (name, id, seed) = split_key(text.trim().strip_prefix(PRIVATE_PREFIX)?, kind)?;
        let key = Self::of_kind(kind, name, &seed);
        (key.verifier.hex_id() == id).then_some(key)
    }

    pub fn reveal(&self) -> String {
        format!("{PRIVATE_PREFIX}{}\n", self.verifier.encode(self.secret.as_bytes()))
    }

    pub fn verifier(&self) -> &VerifierKey {
        &self.verifier
    }

    /// The key id, then the signature.
    pub fn sign(&self, message: &[u8]) -> Vec<u8> {
        [self.verifier.id().as_slice(), &self.secret.sign(message).to_bytes()].concat()
    }
}
