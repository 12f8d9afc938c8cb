//! What an entry holds, and what is said of it.

use compact_str::{CompactString, format_compact};
use serde::{Deserialize, Serialize};

use super::{
    EntryIx,
    timeline::{TimedMap, Timeline},
};
use crate::model::{Blob, Day, Fields, Seq};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum PartKind {
    /// Begins the content anew.
    Whole,
    Appended,
    Annotation,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Part {
    pub seq: Seq,
    pub kind: PartKind,
    pub blob: Blob,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Metadata {
    /// Values are JSON text.
    pub fields: TimedMap<CompactString, CompactString>,
    pub tags: TimedMap<CompactString, ()>,
    pub links_out: TimedMap<(EntryIx, CompactString), ()>,
    pub links_in: TimedMap<(EntryIx, CompactString), ()>,
    pub version_group: Timeline<Option<CompactString>>,
    pub reviewed: Timeline<Option<Day>>,
}

impl Metadata {
    pub(super) fn set_fields(&mut self, seq: Seq, fields: &Fields) {
        let new = fields.keys().filter(|field| self.fields.history(field.as_str()).is_none());
        self.fields.make_room(new.count());
        for (field, value) in fields {
            self.fields.amend(seq, field.into(), (!value.is_null()).then(|| format_compact!("{value}")));
        }
    }
}
