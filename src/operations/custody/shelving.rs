//! Shelving, returning and lending what was scanned.

use std::collections::HashMap;

use super::{
    items::{ItemOutcome, ItemResult, Items},
    scans::{Scan, Scanned},
};
use crate::{
    error::Result,
    model::{Command, Day, name},
    query::Query,
    reports::loan_warning,
    rules::place_holder,
    state::{EntryIx, PlaceIndex},
};

/// Gives `visit` each box or record with the shelf that was scanned before it, and answers all other scans itself.
/// One that comes again after another shelf has been moved, and is visited again.
pub(super) fn walk<'a>(
    query: Query<'a>,
    scans: &[Scan],
    mut visit: impl FnMut(ItemResult, EntryIx, Option<&'a str>) -> (ItemResult, Vec<Command>),
) -> (Items, Vec<&'a str>) {
    let places = PlaceIndex::new(query.at);
    let (mut items, mut shelves, mut seen) = (Items::default(), Vec::new(), HashMap::new());
    for scan in scans {
        let shelf = shelves.last().copied();
        let (result, commands) = match scan.find(query, &places) {
            Scanned::Unknown => (scan.unknown(shelf), Vec::new()),
            Scanned::Shelf(name) => {
                shelves.push(name);
                (scan.result().with(ItemOutcome::Unchanged, format!("the shelf {name}")), Vec::new())
            }
            Scanned::Entries(entries) => {
                let entry = entries.first().copied().unwrap_or_default();
                match seen.insert(entry, (scan.number(), shelf)).filter(|(_, then)| *then == shelf) {
                    Some((earlier, _)) => (scan.repeats(earlier).about(query, entry), Vec::new()),
                    None => visit(scan.result().about(query, entry), entry, shelf),
                }
            }
        };
        items.push(result, commands);
    }
    (items, shelves)
}

pub(super) fn place_of(query: Query<'_>, entry: EntryIx) -> Option<&str> {
    query.at.own_place(place_holder(query.at, entry)?)
}

pub fn shelve(query: Query, scans: &[Scan], needs_a_shelf: bool) -> Items {
    let at = query.at;
    // Where the batch has already put each.
    let mut put = HashMap::new();
    let visit = |result: ItemResult, entry, shelf| {
        let id = at.id(entry);
        let Some(shelf): Option<&str> = shelf else {
            if needs_a_shelf {
                return (result.with(ItemOutcome::Refused, "scan its shelf first"), Vec::new());
            }
            put.insert(entry, place_of(query, entry).unwrap_or_default());
            let home = place_of(query, entry).map(|place| format!("; it belongs at {place}"));
            let done = result.with(ItemOutcome::Done, format!("checked in{}", home.unwrap_or_default()));
            return (done, vec![Command::check_in(id)]);
        };
        let earlier = put.insert(entry, shelf);
        let is_back = earlier.is_none() && query.custody(entry).is_some() && at.own_absence(entry).is_some();
        // What is disposed of goes to the rules, which say so.
        let is_there = query.custody(entry).is_some()
            && earlier.or(place_of(query, entry)).is_some_and(|place| name::same(place, shelf));
        let (outcome, message) = match (is_back, is_there) {
            (true, _) => (ItemOutcome::Done, format!("checked in, and shelved at {shelf}")),
            (false, false) => (ItemOutcome::Done, format!("shelved at {shelf}")),
            (false, true) => (ItemOutcome::Unchanged, format!("already at {shelf}")),
        };
        let commands =
            [is_back.then(|| Command::check_in(id)), (!is_there).then(|| Command::set_place(id, shelf))];
        (result.with(outcome, message), commands.into_iter().flatten().collect())
    };
    walk(query, scans, visit).0
}

pub fn lend(query: Query, scans: &[Scan], to: &str, until: Option<Day>) -> Result<Items> {
    // One mistake would be made for every box, and a scanner gives no chance to read a warning.
    if let Some(warning) = until.and_then(|until| loan_warning(until, query.day())) {
        refuse!(Invalid, field = "until", "nothing was lent. {}", warning.trim_end_matches('.'));
    }
    let visit = |result: ItemResult, entry, _| {
        let held = if query.why_frozen(entry).is_some() {
            "; it is on hold, so it must come back as it is"
        } else {
            ""
        };
        (
            result.with(ItemOutcome::Done, format!("lent to {to}{held}")),
            vec![Command::check_out(query.at.id(entry), to, until)],
        )
    };
    Ok(walk(query, scans, visit).0)
}
