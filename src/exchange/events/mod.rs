//! Event dates from another system: a table of key, event and date.

mod rows;

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    error::{Cause, ImportError},
    records::{DateOrder, key_form},
    remedy::{Note, Report},
    sheet::{Hints, heading_key},
};
use crate::{
    error::{Error, Result},
    model::{
        Command, Day, EntryId, EntryRef, Keyword, Right,
        name::{self, count},
    },
    operations::Sender,
    query::Query,
    state::EntryIx,
};
use rows::Feed;

pub struct EventOptions<'a> {
    pub hints: Hints,
    /// The field that holds a folder's key. None: it is named like the key column.
    pub field: Option<&'a str>,
    /// For a table with no event column.
    pub event: Option<&'a str>,
    pub under: &'a EntryRef,
    pub order: Option<DateOrder>,
    /// Whether to replace a date that a folder has.
    pub accept_changes: bool,
    pub dry_run: bool,
}

keywords! {
    /// What became of one row, for one folder.
    Dating, "outcome" {
        /// The folder got the date.
        Dated = "dated",
        /// It had that date.
        Unchanged = "unchanged",
        /// It had another date, which was replaced.
        Changed = "changed",
        /// It has another date, which stays until changes are accepted.
        Differs = "differs",
        /// The rules refuse it.
        Refused = "refused",
        /// No folder has the key.
        Unmatched = "unmatched",
        /// The row gives no date, or another row gives a later one.
        Skipped = "skipped",
        /// The row cannot be read.
        Unreadable = "unreadable",
    }
}

/// What an import of events did, or in a dry run would do.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EventReport {
    /// Whether nothing needs attention: no row differs, is refused or is unreadable.
    pub ok: bool,
    /// One for each row and folder.
    pub rows: Vec<EventRow>,
    /// Assumptions and warnings.
    #[schemars(with = "Vec<String>")]
    pub notes: Vec<Note>,
}

/// One row of a table of events, for one folder.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EventRow {
    /// Its number in the file.
    pub row: usize,
    /// Its key.
    pub key: String,
    /// Its event.
    pub event: String,
    /// Its date, as it was read.
    pub date: Option<Day>,
    /// What became of it.
    pub outcome: Dating,
    /// The record folder.
    pub entry: Option<EntryId>,
    /// Its path.
    pub path: Option<String>,
    /// The date that the folder had, or the cause.
    #[schemars(with = "String")]
    pub note: Note,
}

impl Report for EventReport {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        self.notes.iter_mut().chain(self.rows.iter_mut().map(|row| &mut row.note))
    }
}

impl EventReport {
    pub fn summary(&self) -> String {
        let counts = Dating::ALL.iter().filter_map(|outcome| {
            let rows = self.rows.iter().filter(|row| row.outcome == *outcome).count();
            (rows > 0 || *outcome == Dating::Dated).then(|| format!("{rows} {outcome}"))
        });
        counts.collect::<Vec<_>>().join(", ") + "."
    }
}

/// Each folder is dated separately, so a refusal for one does not stop the others.
pub fn import_events(by: &Sender, bytes: &[u8], options: &EventOptions) -> Result<EventReport, ImportError> {
    let view = by.view()?;
    let Feed { field, rows, mut notes } = rows::read(bytes, options, view.day()?)?;
    let folders = view.query(|query| KeyedFolders::find(query, options.under, &field))?;
    if folders.by_key.is_empty() {
        let hint = name::suggest(&field, folders.other_fields.iter().map(String::as_str)).unwrap_or_default();
        return Err(Cause::NoSuchField { field, hint }.into());
    }
    let mut rows: Vec<_> =
        view.query(|query| Ok(rows.iter().flat_map(|row| folders.expand(query, row, options)).collect()))?;
    drop(view);
    if folders.unreadable > 0 {
        notes.push(
            format!("Skipped {} that you may not read.", count(folders.unreadable, "record folder")).into(),
        );
    }
    let mut wanted: Vec<_> =
        rows.iter_mut().filter(|row| matches!(row.outcome, Dating::Dated | Dating::Changed)).collect();
    let request = |row: &&mut EventRow| {
        Some(by.request(Command::SetEvent {
            entry: row.entry?.into(),
            event: row.event.clone(),
            date: row.date,
        }))
    };
    let requests: Vec<_> = wanted.iter().filter_map(request).collect();
    // What the rules refuse is not sent, or a nightly feed would log the same refusals every night.
    let mut outcomes = by.rehearse(&requests)?;
    if !options.dry_run {
        let allowed = requests.into_iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok());
        let done = by.ledger.apply_each(&allowed.map(|(request, _)| request).collect::<Vec<_>>());
        for (outcome, done) in outcomes.iter_mut().filter(|outcome| outcome.is_ok()).zip(done) {
            *outcome = done.map(drop);
        }
    }
    for (row, outcome) in wanted.iter_mut().zip(outcomes) {
        match outcome {
            Err(Error::Refused(refusal)) => {
                (row.outcome, row.note) = (Dating::Refused, refusal.reason().into())
            }
            outcome => outcome?,
        }
    }
    let ok =
        rows.iter().all(|row| !matches!(row.outcome, Dating::Differs | Dating::Refused | Dating::Unreadable));
    Ok(EventReport { ok, rows, notes })
}

#[derive(Default)]
struct KeyedFolders {
    by_key: HashMap<String, Vec<EntryIx>>,
    /// How many folders the user may browse but not read.
    unreadable: usize,
    /// Some of the other fields' names, to suggest one after a typing mistake.
    other_fields: Vec<String>,
}

impl KeyedFolders {
    fn find(query: Query, under: &EntryRef, field: &str) -> Result<Self> {
        let at = query.at;
        let top = query.top(under)?;
        let wanted = heading_key(field);
        let mut found = Self::default();
        for folder in
            query.record_folders(top).filter(|folder| query.can_see(*folder) && at.is_within(*folder, top))
        {
            if !query.may(Right::Read, folder) {
                found.unreadable += 1;
                continue;
            }
            for (name, ..) in at.metadata(folder).into_iter().flat_map(|metadata| metadata.fields.at(at.seq))
            {
                let Some(value) = (heading_key(name) == wanted).then(|| at.field(folder, name)).flatten()
                else {
                    found.other_fields.extend((found.other_fields.len() < 1_000).then(|| name.to_string()));
                    continue;
                };
                for key in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
                    let key = key_form(&key.as_str().map_or_else(|| key.to_string(), Into::into));
                    let known = found.by_key.entry(key).or_default();
                    known.extend((known.last() != Some(&folder)).then_some(folder));
                }
            }
        }
        Ok(found)
    }

    /// A copy of the row for each folder that has its key, or the row itself if it has no date or no folder.
    fn expand(&self, query: Query, row: &EventRow, options: &EventOptions) -> Vec<EventRow> {
        let Some((day, folders)) = row.date.zip(self.by_key.get(&key_form(&row.key))) else {
            return vec![row.clone()];
        };
        let for_folder = |&folder: &EntryIx| {
            let (outcome, note) = match query.at.date_of_event(folder, &row.event) {
                None => (Dating::Dated, Note::default()),
                Some(had) if had == day => (Dating::Unchanged, Note::default()),
                Some(had) if options.accept_changes => (Dating::Changed, format!("it had {had}").into()),
                Some(had) => (Dating::Differs, format!("it has {had}").into()),
            };
            EventRow {
                outcome,
                note,
                entry: Some(query.at.id(folder)),
                path: Some(query.path(folder)),
                ..row.clone()
            }
        };
        folders.iter().map(for_folder).collect()
    }
}
