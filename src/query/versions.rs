//! The contents that a document has had, one after another.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Content, View};
use crate::{
    error::Result,
    model::{EntryRef, Moment, Right, name::count},
    state::PartKind,
};

/// A document's content as one event left it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Version {
    /// Its number, from 1.
    pub number: usize,
    /// The event that made it.
    pub event: Cited,
    /// How many bytes it has in all.
    pub size: u64,
    /// Whether it is the version before it with more bytes at the end, not a replacement.
    pub appended: bool,
}

impl View {
    /// Each content that a document has had up to this moment, oldest first. A paper record has none.
    ///
    /// This needs the same rights as [`View::content`]. It gives no bytes, so it is not logged as a read.
    pub fn versions(&self, entry: impl Into<EntryRef>) -> Result<Vec<Version>> {
        let entry = entry.into();
        self.query(|query| {
            let parts = query.at.parts(query.readable(&entry, Right::Read)?);
            let mut versions = Vec::<Version>::new();
            for part in parts.iter().filter(|part| part.kind != PartKind::Annotation) {
                let extended = versions.last().filter(|_| part.kind == PartKind::Appended);
                versions.push(Version {
                    number: versions.len() + 1,
                    event: query.cite(part.seq),
                    size: extended.map_or(0, |earlier| earlier.size).saturating_add(part.blob.size),
                    appended: extended.is_some(),
                });
            }
            Ok(versions)
        })
    }

    /// The bytes of one of a document's [versions](View::versions), allowed and logged as [`View::content`] is.
    pub fn content_of_version(&self, entry: impl Into<EntryRef>, number: usize) -> Result<Content> {
        let (view, entry) = self.at_version(&entry.into(), Some(number))?;
        view.content(entry)
    }

    /// The moment at which a version was made, and a name that finds the document then. None means the newest.
    pub(crate) fn at_version(&self, entry: &EntryRef, number: Option<usize>) -> Result<(Self, EntryRef)> {
        let Some(number) = number else { return Ok((self.clone(), entry.clone())) };
        // Logs the attempt of someone who may not read it.
        self.content_asked_for(entry)?;
        let versions = self.versions(entry)?;
        let Some(version) = versions.iter().find(|version| version.number == number) else {
            refuse!(NotFound, "there is no version {number}; it has {}", count(versions.len(), "version"));
        };
        let id = self.query(|query| Ok(query.at.id(query.entry(entry)?)))?;
        Ok((self.at(Moment::After(version.event.seq))?, id.into()))
    }
}
