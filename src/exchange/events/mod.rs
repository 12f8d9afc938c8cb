//! Event dates from another system: a table of key, event and date.

mod rows;

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    Importer,
    records::{DateOrder, key_form},
    sheet::{Hints, heading_key},
};
use crate::{
    error::{Error, Result},
    model::{
        Command, Day, EntryId, EntryRef, Keyword, Right,
        name::{self, count, quote},
    },
    query::Query,
    state::EntryIx,
};
use rows::{Feed, Happening};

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
    /// Whether nothing is left for a person: no row differs, is refused or is unreadable.
    pub ok: bool,
    /// One for each row and folder.
    pub rows: Vec<EventRow>,
    /// What had to be assumed.
    pub notes: Vec<String>,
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
    pub note: String,
}

impl EventReport {
    pub fn summary(&self) -> String {
        let counted =
            |outcome: &Dating| (self.rows.iter().filter(|row| row.outcome == *outcome).count(), *outcome);
        let counts =
            Dating::ALL.iter().map(counted).filter(|(rows, outcome)| *rows > 0 || *outcome == Dating::Dated);
        format!(
            "{}.",
            counts.map(|(rows, outcome)| format!("{rows} {outcome}")).collect::<Vec<_>>().join(", ")
        )
    }
}

/// Each folder stands alone, so that one that refuses keeps no other from its date.
pub fn import_events(by: Importer, bytes: &[u8], options: &EventOptions) -> Result<EventReport> {
    let view = by.view()?;
    let Feed { field, happenings, mut notes } = rows::read(bytes, options, view.day()?)?;
    let (mut rows, unread) = view.query(|query| {
        let (folders, unread) = folders_by_key(query, options.under, &field)?;
        let each = |happening| for_each_folder(query, happening, &folders, options.accept_changes);
        Ok((happenings.iter().flat_map(each).collect::<Vec<_>>(), unread))
    })?;
    drop(view);
    notes.extend(
        (unread > 0)
            .then(|| format!("It does not reach {} that you may not read.", count(unread, "record folder"))),
    );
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
    let mut outcomes = by.ledger.rehearse(&requests, |_, _, _, _| Ok(()))?;
    if !options.dry_run {
        let allowed = requests.into_iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok());
        let done = by.ledger.apply_each(&allowed.map(|(request, _)| request).collect::<Vec<_>>());
        outcomes
            .iter_mut()
            .filter(|outcome| outcome.is_ok())
            .zip(done)
            .for_each(|(outcome, done)| *outcome = done.map(drop));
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

/// The record folders by their keys, and how many the viewer may browse and not read.
fn folders_by_key(
    query: Query,
    under: &EntryRef,
    field: &str,
) -> Result<(HashMap<String, Vec<EntryIx>>, usize)> {
    let (at, top, wanted) = (query.at, query.top(under)?, heading_key(field));
    let (mut folders, mut unread, mut others) = (HashMap::<_, Vec<_>>::new(), 0, Vec::new());
    for folder in
        query.record_folders(top).filter(|folder| query.can_see(*folder) && at.is_within(*folder, top))
    {
        if !query.may(Right::Read, folder) {
            unread += 1;
            continue;
        }
        for (name, ..) in at.metadata(folder).into_iter().flat_map(|own| own.fields.at(at.seq)) {
            let Some(value) = (heading_key(name) == wanted).then(|| at.field(folder, name)).flatten() else {
                others.extend((others.len() < 1_000).then_some(name.as_str()));
                continue;
            };
            for key in value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice) {
                let known = folders
                    .entry(key_form(&key.as_str().map_or_else(|| key.to_string(), Into::into)))
                    .or_default();
                known.extend((known.last() != Some(&folder)).then_some(folder));
            }
        }
    }
    if folders.is_empty() {
        let hint = name::suggest(field, others.into_iter()).unwrap_or_default();
        refuse!(NotFound, "no record folder has the field {}, and --field names another{hint}", quote(field));
    }
    Ok((folders, unread))
}

fn for_each_folder(
    query: Query,
    happening: &Happening,
    folders: &HashMap<String, Vec<EntryIx>>,
    accepts: bool,
) -> Vec<EventRow> {
    let Happening { row, key, event, date } = happening.clone();
    let line = |outcome, note| EventRow {
        row,
        key: key.clone(),
        event: event.clone(),
        date: date.clone().ok(),
        outcome,
        entry: None,
        path: None,
        note,
    };
    let (day, folders) = match (&date, folders.get(&key_form(&key))) {
        (Err((outcome, why)), _) => return vec![line(*outcome, why.clone())],
        (Ok(_), None) => return vec![line(Dating::Unmatched, String::new())],
        (Ok(day), Some(folders)) => (*day, folders),
    };
    let of = |folder: &EntryIx| {
        let (outcome, note) = match query.at.date_of_event(*folder, &event) {
            None => (Dating::Dated, String::new()),
            Some(had) if had == day => (Dating::Unchanged, String::new()),
            Some(had) if accepts => (Dating::Changed, format!("it had {had}")),
            Some(had) => (Dating::Differs, format!("it has {had}")),
        };
        EventRow { entry: Some(query.at.id(*folder)), path: Some(query.path(*folder)), ..line(outcome, note) }
    };
    folders.iter().map(of).collect()
}
