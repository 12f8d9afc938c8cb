//! Proofs that one event is in a checkpoint, and that one checkpoint extends another.

use std::{fmt, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};

use super::{
    Checkpoint,
    checkpoint::{normalized, parse_node, parse_size},
    merkle::{self, Node},
};
use crate::model::{Hash, ParseError, Seq};

const INCLUSION_HEADER: &str = "c2sp.org/tlog-proof@v1";
/// No tree of 2^64 leaves needs more.
const HASHES_MAX: usize = 65;

/// A C2SP `tlog-proof` for one event. Its `extra` field carries the event, so it stands alone.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InclusionProof {
    pub(crate) event: Option<Vec<u8>>,
    pub(crate) index: u64,
    pub(crate) path: Vec<Node>,
    pub(crate) checkpoint: Checkpoint,
}

impl InclusionProof {
    /// The number of the event.
    pub fn seq(&self) -> Seq {
        Seq::new(self.index.saturating_add(1))
    }

    /// The event as the log stores it. It is proved only if [`InclusionProof::holds`].
    pub fn event(&self) -> Option<&str> {
        self.event.as_deref().and_then(|bytes| str::from_utf8(bytes).ok())
    }

    /// The checkpoint that the proof leads to. Check its signature too.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.checkpoint
    }

    /// Whether the event stands at its place in the checkpoint's tree.
    pub fn holds(&self) -> bool {
        let root = &self.checkpoint.root;
        let size = self.checkpoint.size();
        let leaf = self.event.as_deref().map(|event| merkle::leaf(&Hash::of(event).0));
        leaf.is_some_and(|leaf| merkle::includes(root, size, self.index, leaf, &self.path))
    }
}

/// Shows that a checkpoint's log begins with the events of an older one.
///
/// It is written like the body of a C2SP `tlog-witness` request: `old N`, hashes, the newer checkpoint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ConsistencyProof {
    pub(crate) old_size: u64,
    pub(crate) path: Vec<Node>,
    pub(crate) checkpoint: Checkpoint,
}

impl ConsistencyProof {
    /// The newer checkpoint. Check its signature too.
    pub fn checkpoint(&self) -> &Checkpoint {
        &self.checkpoint
    }

    /// Whether the newer checkpoint extends `old`.
    pub fn holds_from(&self, old: &Checkpoint) -> bool {
        let new = &self.checkpoint;
        old.origin() == new.origin()
            && old.size() == self.old_size
            && merkle::extends((old.size(), &old.root), (new.size(), &new.root), &self.path)
    }

    /// Whether the checkpoint extends an empty log. That needs no hashes, but an empty tree has only one root.
    #[cfg(feature = "server")]
    pub(crate) fn holds_from_empty(&self) -> bool {
        let new = &self.checkpoint;
        self.old_size == 0 && self.path.is_empty() && (new.size() > 0 || new.root == merkle::root_of(&[]))
    }
}

fn problem(cause: &str) -> ParseError {
    ParseError(format!("not a proof: {cause}"))
}

/// The lines before the first blank one, and the checkpoint after it.
fn split_proof(text: &str) -> Result<(std::str::Lines<'_>, Checkpoint), ParseError> {
    let (head, checkpoint) =
        text.split_once("\n\n").ok_or_else(|| problem("no checkpoint after a blank line"))?;
    Ok((head.lines(), checkpoint.parse()?))
}

fn parse_path<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Vec<Node>, ParseError> {
    let path: Option<Vec<_>> = lines.take(HASHES_MAX + 1).map(parse_node).collect();
    path.filter(|path| path.len() <= HASHES_MAX)
        .ok_or_else(|| problem("expected up to 65 base64 hashes, one a line"))
}

fn write_tail(f: &mut fmt::Formatter, path: &[Node], checkpoint: &Checkpoint) -> fmt::Result {
    path.iter().try_for_each(|node| writeln!(f, "{}", BASE64_STANDARD.encode(node)))?;
    write!(f, "\n{checkpoint}")
}

impl FromStr for InclusionProof {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let text = normalized(text);
        if text.lines().next() != Some(INCLUSION_HEADER) {
            return Err(problem("line 1 is not c2sp.org/tlog-proof@v1"));
        }
        let (lines, checkpoint) = split_proof(&text)?;
        let mut lines = lines.skip(1).peekable();
        let extra =
            lines.next_if(|line| line.starts_with("extra ")).and_then(|line| line.strip_prefix("extra "));
        let event = extra.map(|encoded| BASE64_STANDARD.decode(encoded)).transpose();
        let event = event.map_err(|_| problem("the extra line is not base64"))?;
        let index = lines.next().and_then(|line| parse_size(line.strip_prefix("index ")?));
        let index = index.ok_or_else(|| problem("no line \"index N\""))?;
        Ok(Self { event, index, path: parse_path(lines)?, checkpoint })
    }
}

impl fmt::Display for InclusionProof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{INCLUSION_HEADER}")?;
        if let Some(event) = &self.event {
            writeln!(f, "extra {}", BASE64_STANDARD.encode(event))?;
        }
        writeln!(f, "index {}", self.index)?;
        write_tail(f, &self.path, &self.checkpoint)
    }
}

impl FromStr for ConsistencyProof {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let text = normalized(text);
        let (mut lines, checkpoint) = split_proof(&text)?;
        let old_size = lines.next().and_then(|line| parse_size(line.strip_prefix("old ")?));
        let old_size = old_size.ok_or_else(|| problem("line 1 is not \"old N\""))?;
        Ok(Self { old_size, path: parse_path(lines)?, checkpoint })
    }
}

impl fmt::Display for ConsistencyProof {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "old {}", self.old_size)?;
        write_tail(f, &self.path, &self.checkpoint)
    }
}

as_text!(InclusionProof, "a C2SP tlog-proof", { "minLength": 1 });
as_text!(ConsistencyProof, "a consistency proof", { "minLength": 1 });
