//! Finds the record that an earlier run made of a row: by the mark that it left, or by the row's key.

use std::collections::{HashMap, HashSet};

use super::{InventoryOptions, rows::Record};
use crate::{
    error::Result,
    exchange::{
        batch::{find_marked, mark},
        records::key_form,
        sheet::heading_key,
    },
    model::{EntryKind, RequestKey, name},
    operations::Sender,
    query::Query,
    state::EntryIx,
};

pub enum Earlier {
    Filed(EntryIx),
    /// The mark to file it with, and any record that has the same key but is otherwise too different.
    New(RequestKey, Option<EntryIx>),
}

/// For each record, which goes with its series.
pub fn find(
    query: Query,
    by: &Sender,
    records: &[(&Record, EntryIx)],
    options: &InventoryOptions,
) -> Result<Vec<Earlier>> {
    // A hold that is placed later does not make it another record.
    let row_marks =
        marks(query, records.iter().map(|(record, series)| (*record, *series, &*record.keeping.fields)));
    let mut found = find_marked(query, &by.ledger, &row_marks)?;
    if records.iter().any(|(record, _)| record.as_stored.is_some() || !record.keeping.fields.is_empty()) {
        let stored = records
            .iter()
            .map(|(record, series)| (record.as_stored.as_deref().unwrap_or(record), *series, &[][..]));
        let of_format_1 = find_marked(query, &by.ledger, &marks(query, stored))?;
        fill(&mut found, of_format_1);
    }
    let key_and_keeping = |record: &Record| {
        [&record.keeping.fields[..], &Vec::from_iter(record.key.iter().map(|(field, _)| field.clone()))]
            .concat()
    };
    if records.iter().zip(&found).any(|((record, _), found)| record.key.is_some() && found.is_none()) {
        let left_out: Vec<_> = records.iter().map(|(record, _)| key_and_keeping(record)).collect();
        let unkeyed =
            records.iter().zip(&left_out).map(|((record, series), fields)| (*record, *series, &fields[..]));
        let key = records.iter().find_map(|(record, _)| record.key.as_ref());
        let has_no_key =
            |entry: &EntryIx| key.is_some_and(|(field, _)| query.at.field(*entry, field).is_none());
        let before_keys = find_marked(query, &by.ledger, &marks(query, unkeyed))?;
        fill(&mut found, before_keys.into_iter().map(|entry| entry.filter(has_no_key)));
    }
    let unfound = records.iter().zip(&found).filter(|(_, found)| found.is_none());
    let keyed = by_key(query, unfound.filter_map(|((record, _), _)| record.key.as_ref()), options)?;
    let mut taken: HashSet<_> = found.iter().flatten().copied().collect();
    let needed = |in_series| if in_series { usize::from(!options.hints.maps("key")) } else { TITLE + 1 };
    let mut earlier = Vec::new();
    for ((&(record, series), found), mark) in records.iter().zip(found).zip(row_marks) {
        let same_key = record.key.iter().filter_map(|(_, key)| keyed.get(&key_form(key))).flatten();
        let scored =
            |&other: &EntryIx| (query.at.is_within(other, series), similarity(query, record, other), other);
        earlier.push(match (found, same_key.filter(|other| !taken.contains(other)).map(scored).max()) {
            (Some(entry), _) => Earlier::Filed(entry),
            (None, Some((in_series, score, entry))) if score >= needed(in_series) => {
                taken.insert(entry);
                Earlier::Filed(entry)
            }
            (None, best) => {
                Earlier::New(mark, best.and_then(|(in_series, _, entry)| in_series.then_some(entry)))
            }
        });
    }
    Ok(earlier)
}

/// Gives rows that were not found the records that an older form of their marks finds.
fn fill(found: &mut [Option<EntryIx>], older: impl IntoIterator<Item = Option<EntryIx>>) {
    let taken: HashSet<_> = found.iter().flatten().copied().collect();
    for (slot, old) in found.iter_mut().zip(older) {
        *slot = slot.or(old.filter(|old| !taken.contains(old)));
    }
}

/// Each comes with the fields that do not count. Rows that are alike in every cell are told apart by their order.
fn marks<'a>(
    query: Query,
    records: impl Iterator<Item = (&'a Record, EntryIx, &'a [String])>,
) -> Vec<RequestKey> {
    let mut seen = HashMap::<_, usize>::new();
    let of = |(record, series, left_out): (&Record, EntryIx, &[String])| {
        let fields = record.fields.iter().filter(|(field, _)| !left_out.contains(field));
        let fields: Vec<_> = fields.map(|(field, value)| (name::fold(field), value)).collect();
        let cells = (
            query.at.id(series),
            name::fold(&record.folder),
            name::fold(&record.title),
            record.exact_date,
            fields,
        );
        let identity = serde_json::json!(cells).to_string();
        let occurrence = seen.entry(mark(&identity).key).or_default();
        *occurrence += 1;
        mark(&format!("{identity}{occurrence}"))
    };
    records.map(of).collect()
}

/// The records, gone or not, that have had one of these keys.
fn by_key<'a>(
    query: Query,
    keys: impl Iterator<Item = &'a (String, String)>,
    options: &InventoryOptions,
) -> Result<HashMap<String, Vec<EntryIx>>> {
    let mut keys = keys.peekable();
    let Some((heading, _)) = keys.peek().copied() else { return Ok(HashMap::new()) };
    let mut found: HashMap<_, _> = keys.map(|(_, key)| (key_form(key), Vec::new())).collect();
    let at = query.at;
    let wanted = heading_key(heading);
    let mut is_key = HashMap::new();
    for record in at
        .subtree_with_deleted(query.top(&options.into.unwrap_or("/").into())?)
        .filter(|entry| at.is_document(*entry))
    {
        for (field, history) in
            at.metadata(record).into_iter().flat_map(|metadata| metadata.fields.histories())
        {
            if !*is_key.entry(field).or_insert_with(|| heading_key(field) == wanted) {
                continue;
            }
            let values = history
                .until(at.seq)
                .iter()
                .filter_map(|(seq, _)| at.state.as_of(*seq).field_text(record, field));
            for value in values.filter(|_| query.can_see(record)) {
                found.get_mut(&key_form(&value)).into_iter().for_each(|records| records.push(record));
            }
        }
    }
    Ok(found)
}

/// The score for a matching title. A matching folder or date scores one.
const TITLE: usize = 3;

/// Scores how alike a row and a record are. A key is not enough: another office may use the same numbers.
fn similarity(query: Query, record: &Record, entry: EntryIx) -> usize {
    let at = query.at;
    let has_title = has_had_title(query, record, entry);
    let folder = at.enclosing(entry, EntryKind::RecordFolder);
    let has_folder =
        folder.is_some_and(|folder| name::same(at.name(folder), &record.folder.replace('/', "-")));
    let is_redated = record.filed.is_some_and(|filed| filed != at.filed(entry));
    let has_box_field =
        || at.field_text(entry, record.folder_heading.as_deref().unwrap_or_default()).is_some();
    if is_redated && !(has_title && (has_folder || record.folder.is_empty() || has_box_field())) {
        return 0;
    }
    usize::from(has_title) * TITLE
        + usize::from(has_folder)
        + usize::from(record.filed == Some(at.filed(entry)))
}

pub fn has_had_title(query: Query, record: &Record, entry: EntryIx) -> bool {
    query.at.names(entry).any(|name| name == record.title)
        || query.at.field_text(entry, "title").is_some_and(|title| title == record.title)
}
