//! Finds the record that an earlier run made of a row: by the mark that it left, by the row's key, or by likeness.

use std::collections::HashSet;

use super::{
    InventoryOptions,
    likeness::Likeness,
    lookalikes::{Lookalikes, Resemblance},
    marks,
    numbering::Placed,
};
use crate::{
    exchange::{
        error::{Cause, ImportError},
        mapping::TreatAs,
        sheet::heading_key,
    },
    model::{RequestKey, name::count},
    operations::Sender,
    query::Query,
    rules::exceptions::gone_since,
    state::EntryIx,
};

/// Headings under which every list may number its rows or files from 1.
const LOCAL_KEYS: [&str; 6] = ["id", "itemid", "recordnumber", "recordno", "filenumber", "fileno"];
/// Keys that are all whole numbers up to this are taken for such numbers too.
const ROW_NUMBER_MAX: usize = 9_999;
const EXAMPLES: usize = 3;

pub enum Earlier {
    /// The row has no key, and is as it was when it made this record.
    Unchanged(EntryIx),
    /// The row speaks for this record, and updates it.
    Same(EntryIx),
    /// The row may be an edited one of this record, which has been disposed of.
    Gone(EntryIx),
    /// The mark to file it with, and any record that has the same key but is otherwise too different.
    New(RequestKey, Option<EntryIx>),
}

/// One for each row. Fails if the user must say whether rows correct records or add to them.
pub fn find(
    query: Query,
    by: &Sender,
    rows: &[Placed],
    options: &InventoryOptions,
) -> Result<Vec<Earlier>, ImportError> {
    let (marks, marked) = marks::find(query, by, rows)?;
    let treat_as = options.mapping.treat_as;
    let mut taken: HashSet<_> = marked.iter().flatten().copied().collect();
    let unmarked = rows.iter().zip(&marked).filter(|(_, found)| found.is_none()).map(|(row, _)| row);
    let lookalikes = Lookalikes::new(query, &Vec::from_iter(unmarked), options, &taken)?;
    let resemblance = |row, taken: &HashSet<_>| lookalikes.best(query, row, taken);

    // Rows that are already there show that this is an earlier list again, and not another office's.
    let mut repeated = taken.len();
    let mut differing = 0;
    let mut found: Vec<_> = marked.iter().map(|_| None).collect();
    for ((row, marked), found) in rows.iter().zip(&marked).zip(&mut found) {
        match marked.is_none().then(|| resemblance(row, &taken)).flatten() {
            // Before the rest, so that a row that is merely alike cannot take this one's record.
            Some(best) if best.likeness.is_complete() => {
                repeated += 1;
                taken.insert(best.entry);
                *found = Some(best.entry);
            }
            Some(_) => differing += 1,
            None => {}
        }
    }
    let is_a_rerun = repeated > 0 && repeated >= differing;
    let trusts_keys = is_a_rerun || has_global_keys(rows);

    let mut earlier = Vec::new();
    let mut doubts = Vec::new();
    for (((row, mark), marked), found) in rows.iter().zip(marks).zip(marked).zip(found) {
        let has_key = row.record.key.is_some();
        if let Some(entry) = marked.or(found) {
            earlier.push(if has_key { Earlier::Same(entry) } else { Earlier::Unchanged(entry) });
            continue;
        }
        let Some(Resemblance { entry, likeness, rival }) =
            resemblance(row, &taken).filter(|_| treat_as != Some(TreatAs::New))
        else {
            earlier.push(Earlier::New(mark, None));
            continue;
        };
        let Likeness { series, title, folder, date, near_title, .. } = likeness;
        let (is_certain, is_possible) = match has_key {
            true => (
                (series && options.mapping.hints.maps("key"))
                    || (series && title && folder && (date || likeness.other_fields))
                    || (trusts_keys && ((title && folder) || (date && (title || series)))),
                title || (series && ((folder && date) || treat_as.is_some())),
            ),
            false => (false, (folder && (title || near_title)) || (repeated > 0 && date)),
        };
        if !is_certain && is_possible && gone_since(query.at, entry).is_some() {
            earlier.push(Earlier::Gone(entry));
        } else if is_certain || (is_possible && treat_as == Some(TreatAs::Corrections)) {
            if let Some(rival) = rival.filter(|_| !is_certain) {
                let [one, other] = [entry, rival].map(|entry| query.path(entry));
                return Err(Cause::CorrectsSeveral { one, other }
                    .at(format!("row {}", row.record.row))
                    .into());
            }
            taken.insert(entry);
            earlier.push(Earlier::Same(entry));
        } else {
            doubts.extend(is_possible.then_some((row.record.row, entry)));
            earlier.push(Earlier::New(mark, (has_key && series).then_some(entry)));
        }
    }
    if doubts.is_empty() {
        return Ok(earlier);
    }
    let examples =
        doubts.iter().take(EXAMPLES).map(|(row, entry)| format!("row {row} is like {}", query.path(*entry)));
    Err(Cause::CorrectionsOrNew {
        rows: count(doubts.len(), "row"),
        examples: Vec::from_iter(examples).join(", "),
    }
    .into())
}

/// Whether the keys are unlikely to be some other list's too.
fn has_global_keys(rows: &[Placed]) -> bool {
    let mut keys = rows.iter().filter_map(|row| row.record.key.as_ref()).peekable();
    let is_local =
        keys.peek().is_some_and(|(heading, _)| LOCAL_KEYS.contains(&heading_key(heading).as_str()));
    let counts_rows = keys.all(|(_, key)| {
        key.parse::<usize>().is_ok_and(|number| number <= ROW_NUMBER_MAX.max(rows.len() * 2))
    });
    !is_local && !counts_rows
}
