//! Checkpoints: C2SP `tlog-checkpoint` inside a `signed-note`.

use std::{fmt, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};

use super::{SigningKey, VerifierKey, keys::is_key_name, merkle::Node};
use crate::model::ParseError;

const SIGNATURES_MAX: usize = 100;
const SIGNATURE_MARK: &str = "\u{2014} ";

/// A signed statement that a ledger's first so many events hash to one root.
///
/// Kept somewhere else, it shows later whether those events were cut, rolled back or rewritten.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Checkpoint {
    origin: String,
    size: u64,
    pub(crate) root: Node,
    /// The signed lines, extension lines included.
    pub(crate) body: String,
    pub(super) signatures: Vec<(String, Vec<u8>)>,
}

impl Checkpoint {
    pub(crate) fn sign(key: &SigningKey, size: u64, root: Node) -> Self {
        let origin = key.verifier().name().to_owned();
        let body = format!("{origin}\n{size}\n{}\n", BASE64_STANDARD.encode(root));
        Self { signatures: vec![(origin.clone(), key.sign(body.as_bytes()))], origin, size, root, body }
    }

    /// The name of the ledger.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    /// How many events it covers.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The root of the Merkle tree, in base64.
    pub fn root(&self) -> String {
        BASE64_STANDARD.encode(self.root)
    }

    /// Whether `key` signed it. Signatures by other keys are ignored.
    pub fn is_signed_by(&self, key: &VerifierKey) -> bool {
        self.origin == key.name() && self.has_signature_of(key)
    }

    /// As [`Checkpoint::is_signed_by`], but the key need not be named after the origin. Other logs' often are not.
    pub(crate) fn has_signature_of(&self, key: &VerifierKey) -> bool {
        let mut claimed =
            self.signatures.iter().filter(|(name, signed)| key.is_claimed_by(name, signed)).peekable();
        claimed.peek().is_some() && claimed.all(|(_, signed)| key.accepts(self.body.as_bytes(), signed))
    }
}

pub(super) fn parse_node(line: &str) -> Option<Node> {
    BASE64_STANDARD.decode(line).ok()?.try_into().ok()
}

/// A decimal number with no sign and no leading zero.
pub(super) fn parse_size(line: &str) -> Option<u64> {
    line.parse().ok().filter(|size: &u64| size.to_string() == line)
}

/// Undoes what mail and editors do to text: line ends, trailing spaces, a byte-order mark, blank lines at either end.
pub(super) fn normalized(text: &str) -> String {
    let text = crate::model::text::unicode(text.as_bytes()).unwrap_or_default();
    let text = text.trim();
    let lines = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    // One copy, since a proof can be as long as an event.
    let mut written = String::with_capacity(text.len() + 1);
    written.extend(lines.flat_map(|line| [line.trim_end_matches([' ', '\t']), "\n"]));
    written
}

impl FromStr for Checkpoint {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let problem = |cause: &str| ParseError(format!("not a checkpoint: {cause}"));
        let text = normalized(text);
        let (body, signatures) =
            text.split_once("\n\n").ok_or_else(|| problem("no blank line with signatures after it"))?;
        if text.contains(|c: char| c.is_control() && c != '\n') {
            return Err(problem("it holds a control character"));
        }
        let mut lines = body.lines();
        let origin = lines.next().unwrap_or_default().to_owned();
        let size = lines.next().and_then(parse_size).ok_or_else(|| problem("line 2 is not a size"))?;
        let root = lines.next().and_then(parse_node).ok_or_else(|| problem("line 3 is not a base64 hash"))?;
        let signature = |line: &str| {
            let (name, encoded) = line.strip_prefix(SIGNATURE_MARK)?.split_once(' ')?;
            let signed = BASE64_STANDARD.decode(encoded).ok()?;
            (is_key_name(name) && signed.len() > 4).then(|| (name.to_owned(), signed))
        };
        let signatures: Option<Vec<_>> = signatures.lines().take(SIGNATURES_MAX + 1).map(signature).collect();
        let signatures =
            signatures.ok_or_else(|| problem("a signature line is not \"\u{2014} name base64\""))?;
        if signatures.len() > SIGNATURES_MAX {
            return Err(problem("it has more than 100 signatures"));
        }
        Ok(Self { origin, size, root, body: format!("{body}\n"), signatures })
    }
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.body)?;
        self.signatures.iter().try_for_each(|(name, signed)| {
            writeln!(f, "{SIGNATURE_MARK}{name} {}", BASE64_STANDARD.encode(signed))
        })
    }
}

as_text!(Checkpoint, "a C2SP checkpoint in a signed note", { "minLength": 1 });
