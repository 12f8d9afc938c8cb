//! The mark by which a later run knows a row that has not changed.

use std::collections::{HashMap, HashSet};

use super::{numbering::Placed, rows::Record};
use crate::{
    error::Result,
    exchange::batch::{find_marked, mark},
    model::{RequestKey, name},
    operations::Sender,
    query::Query,
    state::EntryIx,
};

/// Each row's mark, and the record that has that mark or an older form of it.
pub fn find(query: Query, by: &Sender, rows: &[Placed]) -> Result<(Vec<RequestKey>, Vec<Option<EntryIx>>)> {
    let records = || rows.iter().map(|row| (row.record, row.series));
    // A hold that is placed later does not make it another record.
    let row_marks = marks(query, records().map(|(record, series)| (record, series, &*record.keeping.fields)));
    let mut found = find_marked(query, &by.ledger, &row_marks)?;
    if records().any(|(record, _)| record.as_stored.is_some() || !record.keeping.fields.is_empty()) {
        let stored = records()
            .map(|(record, series)| (record.as_stored.as_deref().unwrap_or(record), series, &[][..]));
        let of_format_1 = find_marked(query, &by.ledger, &marks(query, stored))?;
        fill(&mut found, of_format_1);
    }
    let key_and_keeping = |record: &Record| {
        [&record.keeping.fields[..], &Vec::from_iter(record.key.iter().map(|(field, _)| field.clone()))]
            .concat()
    };
    if records().zip(&found).any(|((record, _), found)| record.key.is_some() && found.is_none()) {
        let left_out: Vec<_> = records().map(|(record, _)| key_and_keeping(record)).collect();
        let unkeyed =
            records().zip(&left_out).map(|((record, series), fields)| (record, series, &fields[..]));
        let key = records().find_map(|(record, _)| record.key.as_ref());
        let has_no_key =
            |entry: &EntryIx| key.is_some_and(|(field, _)| query.at.field(*entry, field).is_none());
        let before_keys = find_marked(query, &by.ledger, &marks(query, unkeyed))?;
        fill(&mut found, before_keys.into_iter().map(|entry| entry.filter(has_no_key)));
    }
    Ok((row_marks, found))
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
