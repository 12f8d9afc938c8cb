//! Records from an inventory spreadsheet, or from a tree of files.

mod ingest;
mod inventory;
mod walk;

pub use ingest::{IngestOptions, ingest};
pub use inventory::{InventoryOptions, import_records};
pub(super) use walk::walk;
#[cfg(feature = "server")]
pub(super) use {ingest::as_text, walk::Found};

use std::{fs::File, path::Path};

use schemars::JsonSchema;
use serde::Serialize;

use super::remedy::{Note, Report};
use crate::{
    model::Day,
    operations::Periods,
    state::{AsOf, EntryIx},
    storage::fault_in,
};

/// What an import of records did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Filing {
    /// The records that it filed.
    pub filed: usize,
    /// The rows or files that an earlier run had filed.
    pub already_there: usize,
    /// The folders that it made.
    pub folders: usize,
    /// Each record that it filed, with its date as read.
    pub records: Vec<FiledRecord>,
    /// What was assumed, renamed or skipped.
    #[schemars(with = "Vec<String>")]
    pub notes: Vec<Note>,
    /// The files that could not be filed and the updates that were refused, each with the cause.
    pub problems: Vec<String>,
    /// The records that were already there, and that their rows changed.
    pub updated: Vec<UpdatedRecord>,
}

/// A record that its row in an inventory changes.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UpdatedRecord {
    /// The row.
    pub source: String,
    /// Its path before the import.
    pub path: String,
    /// What changes.
    pub changes: Vec<String>,
}

/// A record that an import files.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FiledRecord {
    /// The row or the file that it comes from.
    pub source: String,
    /// Its path.
    pub path: String,
    /// Its filing date.
    pub filed: Day,
    /// The cells or the time of change that the date was read from.
    pub read_from: String,
    /// What else happens to it, such as being renamed, or joining a folder that was already there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<String>,
}

impl Report for Filing {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        self.notes.iter_mut()
    }
}

/// Groups an import's remarks by kind. Each kind makes one note, with a few examples and a count of the rest.
#[derive(Default)]
pub(super) struct Remarks(Vec<(Note, usize, Vec<String>)>);

impl Remarks {
    const EXAMPLES: usize = 5;

    pub fn add(&mut self, kind: impl Into<Note>, example: String) {
        let kind = kind.into();
        match self.0.iter_mut().find(|(known, ..)| *known == kind) {
            Some((_, _, examples)) if examples.len() < Self::EXAMPLES => examples.push(example),
            Some((_, others, _)) => *others += 1,
            None => self.0.push((kind, 0, vec![example])),
        }
    }

    pub fn notes(self) -> impl Iterator<Item = Note> {
        self.0.into_iter().map(|(kind, others, mut examples)| {
            examples.extend((others > 0).then(|| format!("and {others} more")));
            Note { detail: examples.join("; ") + ".", ..kind }
        })
    }
}

const JOINED: &str = "Added to a record folder that was already there";

/// Whether the file is what the record has, or once had.
fn has_had_content(at: AsOf, record: EntryIx, file: &Path) -> bool {
    let parts = at.parts(record);
    let size = file.metadata().map(|found| found.len()).ok();
    let is_now =
        |blob| File::open(file).is_ok_and(|file| matches!(fault_in(Some(Box::new(file)), blob), Ok(None)));
    parts.iter().any(|part| Some(part.blob.size) == size && is_now(part.blob))
}
