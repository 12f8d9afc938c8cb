//! Confirming that scanned boxes and records were destroyed.

use std::collections::{BTreeMap, HashMap};

use super::{
    items::{ItemOutcome, Items, Part},
    scans::{Scan, Scanned},
};
use crate::{
    model::{Command, EntryRef, name::count},
    query::{ObjectStatus, Orders, Query},
    state::{EntryIx, TrusteeIx},
};

const IF_GONE: &str = "If it is gone all the same, report it missing and tell a records manager";

/// By record folder or deleted record, and by keeper: the places of the results, and the records.
type Groups = BTreeMap<(EntryIx, Option<TrusteeIx>), (Vec<usize>, Vec<EntryRef>)>;

/// A box stands for the records in it, and not for those of its folder that are kept elsewhere.
pub fn confirm(query: Query, scans: &[Scan], by: &str, method: &str) -> Items {
    let at = query.at;
    let (mut orders, mut items) = (Orders::new(query), Items::default());
    let (mut groups, mut seen) = (Groups::new(), HashMap::new());
    for scan in scans {
        let entries = match scan.find(query, &orders.places) {
            Scanned::Entries(entries) => entries,
            Scanned::Shelf(name) => {
                items.push(
                    scan.result().with(ItemOutcome::Unchanged, format!("the shelf {name}")),
                    Vec::new(),
                );
                continue;
            }
            Scanned::Unknown => {
                items.push(scan.unknown(None), Vec::new());
                continue;
            }
        };
        let first = entries.first().copied().unwrap_or_default();
        let mut records = if at.is_document(first) { entries } else { query.in_box(first).collect() };
        let earlier = records.first().and_then(|record| seen.get(record)).copied();
        records.retain(|record| !seen.contains_key(record));
        seen.extend(records.iter().map(|record| (*record, scan.number())));
        let (mut taken, mut left) = (0, Vec::new());
        for &record in &records {
            match orders.verdict(record) {
                Ok((_, order)) => {
                    let target = at.folder_of_record(record).filter(|_| at.is_live(record)).unwrap_or(record);
                    let (results, named) = groups.entry((target, order.keeper)).or_default();
                    results.extend(Some(items.results.len()).filter(|place| results.last() != Some(place)));
                    named.push(at.id(record).into());
                    taken += 1;
                }
                Err((status, why)) if orders.is_shown(record) => left.push((status, why)),
                Err((status, _)) => left.push((status, "no order for it stands".into())),
            }
        }
        let result = match (earlier.filter(|_| records.is_empty()), outcome(query, first, taken, &left)) {
            (Some(earlier), _) => scan.repeats(earlier),
            (None, (outcome, message)) => scan.result().with(outcome, message),
        };
        items.push(result.about(query, first), Vec::new());
    }
    for ((target, _), (results, named)) in groups {
        let (entry, by, method) = (at.id(target).into(), by.into(), method.into());
        let command = match at.is_document(target) {
            true => Command::ConfirmPurge { entry, by, method },
            false => Command::ConfirmDestruction { entry, by, method, except: Vec::new(), only: Some(named) },
        };
        items.parts.push(Part { results, commands: vec![command] });
    }
    items
}

fn outcome(
    query: Query,
    scanned: EntryIx,
    taken: usize,
    left: &[(ObjectStatus, String)],
) -> (ItemOutcome, String) {
    let at = query.at;
    let confirmed = format!("confirmed as destroyed: {}", count(taken, "record"));
    match (taken, left.first()) {
        (0, Some((ObjectStatus::Destroyed, why))) => (ItemOutcome::Unchanged, why.clone()),
        (0, Some((_, why))) => (ItemOutcome::Refused, format!("not confirmed: {why}. {IF_GONE}")),
        (0, None) if at.records(scanned).any(|record| at.confirmation(record).is_some()) => {
            (ItemOutcome::Unchanged, "its destruction was confirmed already".into())
        }
        (0, None) => (ItemOutcome::Refused, "it is not a box with records that could be ordered".into()),
        (_, None) => (ItemOutcome::Done, confirmed),
        (_, Some((_, why))) => {
            let left = count(left.len(), "record");
            (
                ItemOutcome::Discrepancy,
                format!("{confirmed}; but {left} in the box must stay: {why}. {IF_GONE}"),
            )
        }
    }
}
