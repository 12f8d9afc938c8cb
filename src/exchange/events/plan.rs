//! What a feed's statements do to each folder.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{
    Dating, EventRow,
    folders::{KeyedFolder, Keys, Meaning},
    statements::Statement,
};
use crate::{
    exchange::{keys::loose_key, remedy::Note},
    model::name::{self, count, quote},
    query::Query,
    rules::retention,
};

/// One row for each statement and folder, and one for each statement that finds no folder. `others` made no statement.
pub fn rows(
    query: Query,
    folders: &[KeyedFolder],
    (statements, others): (&[Statement], &[EventRow]),
    accept_changes: bool,
) -> Vec<EventRow> {
    let feed = statements.iter().map(|Statement(row)| row).chain(others);
    let keys = Keys::new(folders, feed.map(|row| row.key.as_str()));
    let mut rows = Vec::new();
    let mut by_key = HashMap::<_, Vec<_>>::new();
    for Statement(row) in statements {
        match keys.meaning(&row.key) {
            Meaning::Key(key) => by_key.entry(key).or_default().push(row),
            Meaning::Unclear(why) => {
                rows.push(EventRow { outcome: Dating::Refused, note: why.into(), ..row.clone() })
            }
            Meaning::Nothing => {}
        }
    }
    for folder in folders {
        let mut by_event = BTreeMap::<_, Vec<_>>::new();
        for row in folder.keys.iter().filter_map(|key| by_key.get(key.as_str())).flatten() {
            by_event.entry(name::fold(&row.event)).or_default().push(*row);
        }
        for stated in by_event.into_values() {
            rows.extend(for_folder(query, folder, stated, accept_changes));
        }
    }
    let placed = HashSet::<usize>::from_iter(rows.iter().map(|row| row.row));
    for Statement(row) in statements.iter().filter(|Statement(row)| !placed.contains(&row.row)) {
        rows.push(EventRow {
            outcome: if row.date.is_some() { Dating::Unmatched } else { Dating::Skipped },
            ..row.clone()
        });
    }
    rows
}

/// `stated` has a row for each of the folder's keys that the feed gives this event for.
fn for_folder(
    query: Query,
    folder: &KeyedFolder,
    mut stated: Vec<&EventRow>,
    accept_changes: bool,
) -> Vec<EventRow> {
    let at = query.at;
    stated.sort_by_key(|row| (row.date.is_none(), row.date));
    let Some((&deciding, outranked)) = stated.split_last() else { return Vec::new() };
    let has_the_event = || {
        let mut events =
            retention::instruction(at, folder.entry).into_iter().flat_map(|(_, rule)| &rule.events);
        events.any(|event| name::same(event, &deciding.event))
    };
    // An invoice may name an employee too.
    if folder.records.is_some() && !has_the_event() {
        return Vec::new();
    }
    let had = at.date_of_event(folder.entry, &deciding.event);
    let (outcome, note) = match (deciding.date, had, unaccounted_records(folder, &stated)) {
        (None, None, _) => (Dating::Skipped, deciding.note.clone()),
        (None, Some(had), _) if accept_changes => {
            (Dating::Changed, format!("it had {had}, but {}", deciding.note).into())
        }
        (None, Some(had), _) => (Dating::Differs, format!("it has {had}, but {}", deciding.note).into()),
        (Some(day), Some(had), _) if had == day => (Dating::Unchanged, Note::default()),
        (Some(_), _, Some(why)) => (Dating::Refused, why.into()),
        (Some(_), None, None) => (Dating::Dated, Note::default()),
        (Some(_), Some(had), None) if accept_changes => (Dating::Changed, format!("it had {had}").into()),
        (Some(_), Some(had), None) => (Dating::Differs, format!("it has {had}").into()),
    };
    let placed = |row: &EventRow, outcome, note| EventRow {
        outcome,
        note,
        entry: Some(at.id(folder.entry)),
        path: Some(query.path(folder.entry)),
        ..row.clone()
    };
    let shared =
        format!("the folder also has the key {}, so row {} decides", quote(&deciding.key), deciding.row);
    let outranked = outranked.iter().map(|row| placed(row, Dating::Skipped, shared.as_str().into()));
    outranked.chain([placed(deciding, outcome, note)]).collect()
}

/// A date starts the clock of every record in the folder, so the feed must speak for each of them.
fn unaccounted_records(folder: &KeyedFolder, stated: &[&EventRow]) -> Option<String> {
    const ADVICE: &str = "date the folder by hand, or give the folder itself the key";
    let missing = folder.records.as_ref()?.missing;
    if missing > 0 {
        return Some(format!(
            "the folder also holds {} with no such key; {ADVICE}",
            count(missing, "record")
        ));
    }
    let is_stated = |key: &&String| stated.iter().any(|row| loose_key(&row.key) == loose_key(key));
    let other = folder.keys.iter().find(|key| !is_stated(key));
    let other = other.or(folder.keys.first().filter(|_| stated.len() < folder.keys.len()))?;
    Some(format!(
        "the folder also holds records with the key {}, which the table does not date; {ADVICE}",
        quote(other)
    ))
}
