//! Sealing the series that an import fills, before it files anything.

use std::collections::HashSet;

use super::{batch::Batch, remedy::Note};
use crate::{
    model::{
        Command,
        event::DetailsSealed,
        name::{self, count},
    },
    query::Query,
    rules::InTheOpen,
    state::EntryIx,
};

#[derive(Default)]
pub struct Seals {
    commands: Vec<Command>,
    too_late: InTheOpen,
}

impl Seals {
    /// A series that is sealed already is left as it is, unless `keep` names other fields than it keeps.
    pub fn of(query: Query, paths: &[String], keep: &[String]) -> Self {
        let folded = |fields: &[String]| {
            HashSet::<String>::from_iter(fields.iter().map(|field| name::fold(field).into()))
        };
        let mut seals = Self::default();
        let mut seen = HashSet::new();
        for path in paths.iter().filter(|path| seen.insert(name::fold(path))) {
            let there = query.entry_at(path).ok();
            let seal = there.and_then(|series| query.at.seal_within(series));
            if seal.is_some_and(|seal| keep.is_empty() || folded(seal.keep) == folded(keep)) {
                continue;
            }
            let sealing =
                there.map(|series| DetailsSealed { entry: query.at.id(series), keep: keep.into() }.into());
            seals.too_late +=
                sealing.and_then(|change| InTheOpen::told_by(query.at, &change)).unwrap_or_default();
            seals.commands.push(Command::seal_details(path, keep));
        }
        seals
    }

    /// Returns a note that says what is sealed.
    pub fn add_to(self, batch: &mut Batch) -> Option<Note> {
        let note = format!("This seals the details of {} series. {}", self.commands.len(), self.too_late);
        let note = Some(note.into()).filter(|_| !self.commands.is_empty());
        batch.origin("sealing".into());
        batch.extend(self.commands);
        note
    }
}

/// An import recognises a row or a file by its hash, and that hash is erased with a sealed record.
pub fn note_on_erased(query: Query, tops: impl IntoIterator<Item = EntryIx>) -> Option<Note> {
    let at = query.at;
    let all = tops.into_iter().filter(|_| at.state.has_seals()).flat_map(|top| at.all_that_stood_in(top));
    let is_gone =
        |entry: &EntryIx| at.is_erased(*entry) && at.has_sealed_details(*entry) && query.can_see(*entry);
    let gone = all.filter(is_gone).collect::<HashSet<_>>().len();
    let warning = format!(
        "Warning: the sealed details of {} here have been erased, so the ledger cannot tell whether this import \
         files them again. Remove destroyed records from the source.",
        count(gone, "record")
    );
    (gone > 0).then(|| warning.into())
}
