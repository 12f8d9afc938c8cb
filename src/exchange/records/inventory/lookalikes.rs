//! Finds the record that a changed row most resembles.

use std::collections::{HashMap, HashSet};

use super::{
    InventoryOptions,
    likeness::{Likeness, title_of},
    numbering::Placed,
};
use crate::{
    error::Result,
    exchange::{
        keys::{exact_key, loose_key},
        sheet::heading_key,
    },
    model::{Day, EntryKind, Right, name},
    query::Query,
    state::EntryIx,
};

/// Bounds the comparisons for a folder of very many records with one date.
const ALIKE_MAX: usize = 200;

/// The record that a row most resembles.
pub struct Resemblance {
    pub entry: EntryIx,
    pub likeness: Likeness,
    /// Another that it resembles as much.
    pub rival: Option<EntryIx>,
}

/// The records that rows with no mark could be about.
pub struct Lookalikes {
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

impl Lookalikes {
    pub fn new(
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

    pub fn best(&self, query: Query, row: &Placed, taken: &HashSet<EntryIx>) -> Option<Resemblance> {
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
