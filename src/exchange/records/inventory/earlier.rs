//! Finds the record that an earlier run made of a row: by the mark that it left, by the row's key, or by likeness.

use std::collections::{HashMap, HashSet};

use super::{
    InventoryOptions,
    likeness::{Likeness, title_of},
    numbering::Placed,
    rows::Record,
};
use crate::{
    error::Result,
    exchange::{
        batch::{find_marked, mark},
        error::{Cause, ImportError},
        keys::{exact_key, loose_key},
        mapping::TreatAs,
        sheet::heading_key,
    },
    model::{
        Day, EntryKind, RequestKey, Right,
        name::{self, count},
    },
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
/// Bounds the comparisons for a folder of very many records with one date.
const ALIKE_MAX: usize = 200;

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

/// The record that a row most resembles.
struct Resemblance {
    entry: EntryIx,
    likeness: Likeness,
    /// Another that it resembles as much.
    rival: Option<EntryIx>,
}

/// One for each row. Fails if the user must say whether rows correct records or add to them.
pub fn find(
    query: Query,
    by: &Sender,
    rows: &[Placed],
    options: &InventoryOptions,
) -> Result<Vec<Earlier>, ImportError> {
    let (marks, marked) = by_mark(query, by, rows)?;
    let treat_as = options.mapping.treat_as;
    let mut taken: HashSet<_> = marked.iter().flatten().copied().collect();
    let unmarked = rows.iter().zip(&marked).filter(|(_, found)| found.is_none()).map(|(row, _)| row);
    let candidates = Candidates::new(query, &Vec::from_iter(unmarked), options, &taken)?;
    let resemblance = |row, taken: &HashSet<_>| candidates.best(query, row, taken);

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
                    || (title && folder)
                    || (trusts_keys && date && (title || series)),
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

/// Each row's mark, and the record that has that mark or an older form of it.
fn by_mark(query: Query, by: &Sender, rows: &[Placed]) -> Result<(Vec<RequestKey>, Vec<Option<EntryIx>>)> {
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

/// The records that rows with no mark could be about.
struct Candidates {
    is_by_date: bool,
    /// By the loose form of a key that they have had, each with the exact form.
    by_key: HashMap<String, Vec<(String, EntryIx)>>,
    /// For rows with no key: by each pair among folder, title and date.
    by_pair: HashMap<Pair, Vec<EntryIx>>,
    /// The exact keys of the rows.
    given: HashSet<String>,
}

type Pair = (EntryIx, Option<String>, Option<String>, Option<Day>);

fn pairs(series: EntryIx, folder: &str, title: &str, date: Day) -> [Pair; 3] {
    let [folder, title] = [folder, title].map(|text| Some(name::fold(text).into_owned()));
    [
        (series, folder.clone(), title.clone(), None),
        (series, folder, None, Some(date)),
        (series, None, title, Some(date)),
    ]
}

impl Candidates {
    fn new(
        query: Query,
        rows: &[&Placed],
        options: &InventoryOptions,
        taken: &HashSet<EntryIx>,
    ) -> Result<Self> {
        let at = query.at;
        let is_by_date = options.by_date.is_some();
        let keys = || rows.iter().filter_map(|row| row.record.key.as_ref());
        let mut by_pair = HashMap::<_, Vec<_>>::new();
        let unkeyed = Vec::from_iter(rows.iter().filter(|row| row.record.key.is_none()));
        let heading =
            unkeyed.first().and_then(|row| row.record.folder_heading.as_deref()).unwrap_or_default();
        for series in HashSet::<EntryIx>::from_iter(unkeyed.iter().map(|row| row.series)) {
            for folder in at.children(series).filter(|child| at.kind(*child) == EntryKind::RecordFolder) {
                let records =
                    at.subtree(folder).map(|(entry, _)| entry).filter(|entry| at.is_document(*entry));
                for record in records.filter(|record| {
                    !taken.contains(record) && query.can_see(*record) && query.may(Right::Read, *record)
                }) {
                    let home = if is_by_date {
                        at.field_text(record, heading).unwrap_or_default()
                    } else {
                        at.name(folder).into()
                    };
                    for pair in pairs(series, &home, &title_of(query, record), at.filed(record)) {
                        by_pair.entry(pair).or_default().push(record);
                    }
                }
            }
        }
        let given = keys().map(|(_, key)| exact_key(key)).collect();
        Ok(Self { is_by_date, by_key: by_key(query, keys(), options)?, by_pair, given })
    }

    fn best(&self, query: Query, row: &Placed, taken: &HashSet<EntryIx>) -> Option<Resemblance> {
        let record = row.record;
        let mut entries: Vec<_> = match &record.key {
            Some((_, key)) => {
                let alike = self.by_key.get(&loose_key(key))?;
                let exact = exact_key(key);
                // 7 stands for 007 only if no record has 7, and no row has 007.
                let has_exact = alike.iter().any(|(had, _)| *had == exact);
                let fits = |had: &String| if has_exact { *had == exact } else { !self.given.contains(had) };
                alike
                    .iter()
                    .filter(|(had, entry)| fits(had) && !taken.contains(entry))
                    .map(|(_, entry)| *entry)
                    .collect()
            }
            None if self.by_pair.is_empty() => return None,
            None => {
                let home = if self.is_by_date { &record.folder } else { &row.folder };
                let pairs = pairs(row.series, home, &record.title, record.filed.unwrap_or(query.day()));
                let groups = pairs.iter().filter_map(|pair| self.by_pair.get(pair));
                groups
                    .flat_map(|group| {
                        group.iter().copied().filter(|entry| !taken.contains(entry)).take(ALIKE_MAX)
                    })
                    .collect()
            }
        };
        entries.sort_unstable();
        entries.dedup();
        let scored =
            entries.into_iter().rev().map(|entry| (Likeness::of(query, row, entry, self.is_by_date), entry));
        let mut scored = Vec::from_iter(scored);
        scored.sort_by_key(|(likeness, _)| *likeness);
        let (likeness, entry) = scored.pop()?;
        let rival = scored.last().filter(|(other, _)| *other == likeness).map(|(_, rival)| *rival);
        Some(Resemblance { entry, likeness, rival })
    }
}

/// The records, gone or not, that have had one of these keys.
fn by_key<'a>(
    query: Query,
    keys: impl Iterator<Item = &'a (String, String)>,
    options: &InventoryOptions,
) -> Result<HashMap<String, Vec<(String, EntryIx)>>> {
    let mut keys = keys.peekable();
    let Some((heading, _)) = keys.peek().copied() else { return Ok(HashMap::new()) };
    let mut found: HashMap<_, _> = keys.map(|(_, key)| (loose_key(key), Vec::new())).collect();
    let at = query.at;
    let wanted = heading_key(heading);
    let mut is_key = HashMap::new();
    let top = query.top(&options.into.unwrap_or("/").into())?;
    for record in at.subtree_with_deleted(top).filter(|entry| at.is_document(*entry)) {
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
                if let Some(records) = found.get_mut(&loose_key(&value)) {
                    records.push((exact_key(&value), record));
                }
            }
        }
    }
    Ok(found)
}
