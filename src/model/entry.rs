//! Kinds of entry, ways to name one, and what the log says of content.

use std::{fmt, str::FromStr};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{EntryId, Hash, ParseError};

keywords! {
    /// What an entry is.
    #[derive(Default)]
    EntryKind, "kind of entry" {
        /// A plain folder.
        #[default]
        Folder = "folder",
        /// A document. Below a record folder it is a record.
        Document = "document",
        /// A record series. It and everything below it is in records management.
        Series = "series",
        /// The unit that is closed, cut off and disposed of.
        RecordFolder = "record_folder",
    }
}

impl EntryKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Folder => "folder",
            Self::Document => "document",
            Self::Series => "series",
            Self::RecordFolder => "record folder",
        }
    }
}

/// An entry, named by its path or its UUID. Any text that is not a UUID is taken as a path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum EntryRef {
    /// Names from the root down, such as `/HR/2020`.
    Path(String),
    /// The entry's UUID.
    Id(EntryId),
}

impl From<&str> for EntryRef {
    fn from(text: &str) -> Self {
        let id = if text.starts_with('/') { None } else { text.parse().ok() };
        id.map_or_else(|| Self::Path(text.into()), Self::Id)
    }
}

impl From<&String> for EntryRef {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for EntryRef {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<EntryId> for EntryRef {
    fn from(id: EntryId) -> Self {
        Self::Id(id)
    }
}

impl From<&EntryRef> for EntryRef {
    fn from(entry: &EntryRef) -> Self {
        entry.clone()
    }
}

impl FromStr for EntryRef {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        Ok(text.into())
    }
}

impl fmt::Display for EntryRef {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Path(path) => path.fmt(f),
            Self::Id(id) => id.fmt(f),
        }
    }
}

as_text!(EntryRef, "the path or UUID of an entry", { "examples": ["/HR/2020"] });

/// Bytes that are kept outside the log: a document's content, a part appended to it, or an annotation.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Blob {
    /// The hash of the bytes.
    pub blake3: Hash,
    /// How many bytes there are.
    pub size: u64,
}

impl Blob {
    /// None: it was sealed, and is gone.
    pub(crate) fn hash(&self) -> Option<Hash> {
        Some(self.blake3).filter(|hash| *hash != Hash::default())
    }

    pub(crate) fn hash_in_words(&self) -> String {
        self.hash().map_or(super::details::ERASED.into(), |hash| hash.to_string())
    }

    /// Stands for these parts, end to end. None: there are none.
    pub(crate) fn tag_of<'a>(parts: impl Iterator<Item = &'a Self>) -> Option<Hash> {
        let hashes: Vec<u8> = parts.flat_map(|part| part.blake3.0).collect();
        (!hashes.is_empty()).then(|| Hash::of(&hashes))
    }
}
