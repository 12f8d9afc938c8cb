//! Owners, boxes and orders, as labelled facts and as rows.

use super::{
    phrases::{cited, size, text},
    rows::{Tabular, cells},
};
use crate::{
    model::{EntryId, EntryKind, Zone, name::count},
    operations::{ItemOutcome, ItemResult},
    query::{Entry, PullItem, ShelfInfo},
    reports::Holding,
};

pub fn custody_facts(entry: &Entry) -> Vec<(&'static str, String)> {
    let Some(kept) = &entry.custody_details else { return Vec::new() };
    let since = text(kept.away_since.as_ref().map(|event| format!(" [{}]", cited(event))));
    let until = text(kept.due_back.map(|day| format!(", until {day}")));
    let keeper = text(kept.keeper.as_ref().map(|keeper| format!(", for {keeper}")));
    let facts = [
        ("Place", Some(kept.place.clone())),
        ("Barcode", Some(kept.barcode.clone())),
        (
            "Checksum",
            kept.checksum.as_ref().zip(kept.size).map(|(sum, bytes)| format!("{sum}, {}", size(bytes))),
        ),
        ("Checked out", kept.borrower.as_ref().map(|to| format!("to {to}{until}{since}"))),
        ("Missing", kept.missing.as_ref().map(|reason| format!("{reason}{since}"))),
        ("Ordered", kept.order.as_ref().map(|order| format!("to be destroyed{keeper} [{}]", cited(order)))),
        (
            "Confirmed",
            kept.confirmation
                .as_ref()
                .map(|said| format!("destroyed by {}: {} [{}]", said.by, said.method, cited(&said.event))),
        ),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect()
}

/// "12 done, 1 refused".
pub fn items_in_words(results: &[ItemResult], is_a_dry_run: bool) -> String {
    use ItemOutcome::*;
    // A shelf is only a heading.
    let number = |outcome| {
        let counts = |result: &&ItemResult| {
            result.outcome == outcome && (outcome != Unchanged || result.entry.is_some())
        };
        results.iter().filter(counts).count()
    };
    let done = if is_a_dry_run { "to be done" } else { "done" };
    let parts = [
        (Done, done),
        (Unchanged, "as recorded"),
        (Repeated, "repeated"),
        (Refused, "refused"),
        (Discrepancy, "to look into"),
    ];
    let said = parts.into_iter().filter(|(outcome, _)| number(*outcome) > 0);
    let said = Vec::from_iter(said.map(|(outcome, words)| format!("{} {words}", number(outcome))));
    if said.is_empty() { "no box or record was scanned".into() } else { said.join(", ") }
}

impl PullItem {
    pub(crate) fn what_to_take(&self) -> String {
        match &self.from_box {
            Some(barcode) => format!("only this, out of the box {barcode}"),
            None if self.kind == EntryKind::RecordFolder => {
                format!("the box, with {}", count(self.records, "record"))
            }
            None => "this record".into(),
        }
    }
}

impl Tabular for PullItem {
    const COLUMNS: &[&str] = &["place", "barcode", "path", "take", "order", "keeper", "doubt"];
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|item| Some(item.entry));
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let Self { place, barcode, path, order, keeper, doubt, .. } = self;
        vec![cells(&[
            place,
            barcode,
            path,
            &self.what_to_take(),
            &order.seq,
            &text(keeper.as_ref()),
            &text(doubt.as_ref()),
        ])]
    }
}

impl Tabular for ItemResult {
    const COLUMNS: &[&str] = &["line", "scanned", "path", "outcome", "why"];
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|result| result.entry);
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[
            &text(self.number),
            &self.item,
            &text(self.path.as_ref()),
            &self.outcome,
            &self.message,
        ])]
    }
}

impl Tabular for ShelfInfo {
    const COLUMNS: &[&str] = &["shelf", "barcode", "items"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.name, &self.barcode, &self.items])]
    }
}

impl Tabular for Holding {
    const COLUMNS: &[&str] =
        &["owner", "path", "folders", "records", "held", "due", "within a year", "first due"];
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|holding| Some(holding.series));
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        let Self { owner, path, folders, records, held, due, due_within_a_year, first_due, .. } = self;
        let owner = owner.as_deref().unwrap_or("(none)");
        vec![cells(&[&owner, path, folders, records, held, due, due_within_a_year, &text(*first_due)])]
    }
}
