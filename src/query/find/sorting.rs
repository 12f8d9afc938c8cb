//! Sorting what a query found, and finding the first page without sorting all of it.

use std::cmp::Ordering;

use super::{
    columns::{Columns, field_of},
    in_parallel,
    shortlist::not_indexed,
};
use crate::{
    error::Result,
    model::name,
    query::Query,
    search::SortKey,
    state::{EntryIx, EntryMap},
};

/// If fewer than one entry in this many match, working out their keys is quicker than walking the index.
const SPARSE: usize = 8;

type Keyed = (smallvec::SmallVec<[Option<SortKey>; 1]>, EntryIx);

/// The first `most` of the entries. A `-` before a column reverses it. Those that are alike stay oldest first.
pub fn sorted(query: Query, sort: &[String], mut entries: Vec<EntryIx>, most: usize) -> Vec<EntryIx> {
    if sort.is_empty() {
        entries.truncate(most);
        return entries;
    }
    let order = |(one, first): &Keyed, (other, second): &Keyed| {
        let by = |((one, other), column): ((&Option<SortKey>, &Option<SortKey>), &String)| match (one, other)
        {
            (Some(one), Some(other)) if column.starts_with('-') => other.partial_cmp(one),
            (Some(one), Some(other)) => one.partial_cmp(other),
            _ => Some(one.is_none().cmp(&other.is_none())),
        };
        let mut orders = one.iter().zip(other).zip(sort).filter_map(by);
        orders.find(|order| *order != Ordering::Equal).unwrap_or(first.cmp(second))
    };
    let keep_the_first = |keyed: &mut Vec<_>| {
        if keyed.len() > most {
            keyed.select_nth_unstable_by(most, order);
            keyed.truncate(most);
        }
    };
    let parts = in_parallel(&entries, |part| {
        let mut columns = Columns::new(query);
        let mut keyed = Vec::new();
        for &entry in part {
            let key = |column: &String| columns.sort_key(entry, column.trim_start_matches('-'));
            keyed.push((sort.iter().map(key).collect(), entry));
            if keyed.len() / 4 > most {
                keep_the_first(&mut keyed);
            }
        }
        keyed
    });
    let mut keyed: Vec<_> = parts.into_iter().flatten().collect();
    keep_the_first(&mut keyed);
    keyed.sort_unstable_by(order);
    keyed.into_iter().map(|(_, entry)| entry).collect()
}

/// Leaves out entries that cannot be among the first `most`. The entries ascend.
pub fn narrowed(query: Query, sort: &[String], entries: Vec<EntryIx>, most: usize) -> Result<Vec<EntryIx>> {
    let Some(first) = sort.first().filter(|_| entries.len() / 2 > most) else { return Ok(entries) };
    let is_descending = first.starts_with('-');
    let column = first.trim_start_matches('-');
    if column == "path" {
        return Ok(in_first_folders(query, &entries, is_descending, most));
    }
    let field = field_of(column);
    let is_indexed =
        (field.is_some() || column == "name") && entries.len() * SPARSE > query.at.state.entry_count();
    let Some(index) = is_indexed.then(|| query.ledger().indexed_descriptions()).transpose()?.flatten() else {
        return Ok(entries);
    };
    let is_match = |entry: &EntryIx| entries.binary_search(entry).is_ok();
    let mut columns = Columns::new(query);
    let value = |entry| is_match(&entry).then(|| columns.sort_key(entry, column)).flatten();
    // Sorting them all gives the same answer, so a damaged index is no reason to fail.
    let (Ok(first), Ok(others)) =
        (index.first_by(field, is_descending, most, value), not_indexed(query.at, &index))
    else {
        return Ok(entries);
    };
    let mut first = query.at.state.loaded(first.into_iter());
    if first.len() < most {
        return Ok(entries);
    }
    first.extend(others.into_iter().filter(is_match));
    Ok(query.at.state.loaded(first.into_iter()))
}

/// The paths in the folder /a lie between "/a/" and "/a0", so whole folders can be ruled out.
fn in_first_folders(query: Query, entries: &[EntryIx], is_descending: bool, most: usize) -> Vec<EntryIx> {
    let parent = |entry: &EntryIx| query.at.parent(*entry).unwrap_or(EntryIx::ROOT);
    let parts = in_parallel(entries, |part| {
        let mut runs = Vec::<(EntryIx, Vec<EntryIx>)>::new();
        for entry in part {
            match runs.last_mut().filter(|(folder, _)| *folder == parent(entry)) {
                Some((_, run)) => run.push(*entry),
                None => runs.push((parent(entry), vec![*entry])),
            }
        }
        runs
    });
    let mut folders = EntryMap::<Vec<EntryIx>>::default();
    for (folder, run) in parts.into_iter().flatten() {
        folders.entry(folder).or_default().extend(run);
    }
    let bounds = |(folder, inside): (EntryIx, Vec<EntryIx>)| {
        let path =
            if folder == EntryIx::ROOT { String::new() } else { name::plain(&query.path(folder)).into() };
        let [low, high] = ["/", "0"].map(|end| path.clone() + end);
        if is_descending { (high, low, inside) } else { (low, high, inside) }
    };
    let mut folders = Vec::from_iter(folders.into_iter().map(bounds));
    let order = |one: &String, other: &String| if is_descending { other.cmp(one) } else { one.cmp(other) };
    folders.sort_unstable_by(|(_, one, _), (_, other, _)| order(one, other));
    let mut passed = 0;
    let enough = folders.iter().find(|(.., inside)| {
        passed += inside.len();
        passed >= most
    });
    let last = enough.map(|(_, end, _)| end.clone());
    folders.retain(|(start, ..)| last.as_ref().is_none_or(|last| order(start, last).is_le()));
    folders.into_iter().flat_map(|(.., inside)| inside).collect()
}
