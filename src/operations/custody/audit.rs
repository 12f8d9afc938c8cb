//! Compares the shelves with the ledger.

use std::collections::HashSet;

use super::{
    items::{ItemOutcome, ItemResult, Items},
    scans::Scan,
    shelving::{place_of, walk},
};
use crate::{
    model::name,
    query::Query,
    rules::{away, exceptions::gone_since},
    state::{EntryIx, PlaceIndex},
};

/// Only the shelves that were scanned are compared, so an audit can be done a bay at a time.
pub fn audit(query: Query, scans: &[Scan]) -> Items {
    let at = query.at;
    let mut found = HashSet::new();
    let (mut items, shelves) = walk(query, scans, |result, entry, shelf| {
        found.insert(entry);
        let (outcome, message) = match shelf.map(|shelf| discrepancy(query, entry, shelf)) {
            None => (ItemOutcome::Refused, "scan its shelf first".into()),
            Some(None) => (ItemOutcome::Unchanged, "in its place".into()),
            Some(Some(why)) => (ItemOutcome::Discrepancy, why),
        };
        (result.with(outcome, message), Vec::new())
    });
    let places = PlaceIndex::new(at);
    for shelf in shelves {
        for entry in query.on_shelf(&places, shelf) {
            if at.own_absence(entry).is_none() && found.insert(entry) {
                let result =
                    ItemResult { item: at.barcode(entry), ..ItemResult::default() }.about(query, entry);
                items
                    .push(result.with(ItemOutcome::Discrepancy, format!("not found at {shelf}")), Vec::new());
            }
        }
    }
    items
}

fn discrepancy(query: Query, entry: EntryIx, shelf: &str) -> Option<String> {
    let at = query.at;
    let but = match (gone_since(at, entry), away(at, entry), place_of(query, entry)) {
        (Some(seq), ..) if at.was_lost(entry) => format!("it was written off as lost {}", query.when(seq)),
        (Some(seq), ..) => format!("the ledger says that it was disposed of {}", query.when(seq)),
        (_, Some(away), _) => format!("it {}", away.in_words(query.viewpoint, entry)),
        (.., None) => "the ledger has no place for it".into(),
        (.., Some(place)) if name::same(place, shelf) => return None,
        (.., Some(place)) if query.may_inspect(entry) => format!("it belongs at {place}"),
        _ => "it belongs elsewhere".into(),
    };
    Some(format!("found at {shelf}, but {but}"))
}
