//! What a scanner typed, and what each scan stands for.

use super::items::{ItemOutcome, ItemResult};
use crate::{
    model::{EntryRef, limits},
    query::{Query, is_a_uri},
    state::{EntryIx, Labelled, PlaceIndex},
};

/// A barcode; or in its place a UUID, a path or an object's URI.
#[derive(Clone)]
pub struct Scan {
    number: usize,
    text: String,
}

pub enum Scanned<'a> {
    Shelf(&'a str),
    /// Several records can have the same URI.
    Entries(Vec<EntryIx>),
    Unknown,
}

impl Scan {
    /// One for each line that is not blank. A scanner's memory may add columns, such as the time, which no barcode has.
    /// It stops one past the limit, which is enough for the batch to be refused.
    pub fn each_in(text: &str) -> Vec<Self> {
        let scan = |(number, line): (usize, &str)| {
            let line = line.trim();
            let is_whole = line.starts_with('/') || is_a_uri(line);
            let cell =
                if is_whole { line } else { line.split([',', ';', '\t']).next()?.trim().trim_matches('"') };
            let text = if cell.is_empty() { line } else { cell };
            (!line.trim_matches([',', ';', '\t', '"', '\u{1a}']).is_empty())
                .then(|| Self { number, text: text.into() })
        };
        (1..)
            .zip(text.replace("\r\n", "\n").split(['\n', '\r']))
            .filter_map(scan)
            .take(limits::SCANS + 1)
            .collect()
    }

    /// Exactly as they are given.
    #[cfg(feature = "server")]
    pub fn each_of(items: impl IntoIterator<Item: ToString>) -> Vec<Self> {
        (1..).zip(items).map(|(number, item)| Self { number, text: item.to_string() }).collect()
    }

    pub(super) fn number(&self) -> usize {
        self.number
    }

    pub(super) fn result(&self) -> ItemResult {
        ItemResult { number: Some(self.number), item: self.text.clone(), ..ItemResult::default() }
    }

    pub(super) fn repeats(&self, earlier: usize) -> ItemResult {
        self.result().with(ItemOutcome::Repeated, format!("scanned twice: it is number {earlier} too"))
    }

    /// What the viewer may not see is unknown, unless it was ordered for them.
    pub(super) fn find<'a>(&self, query: Query<'a>, places: &PlaceIndex) -> Scanned<'a> {
        let named = EntryRef::from(self.text.as_str());
        let mut entries = match query.at.labelled(&self.text) {
            Some(Labelled::Shelf(shelf)) => return Scanned::Shelf(&shelf.name),
            Some(Labelled::Entry(entry)) => vec![entry],
            None if self.text.starts_with('/') || matches!(named, EntryRef::Id(_)) => {
                Vec::from_iter(query.entry_to_confirm(&named))
            }
            None if is_a_uri(&self.text) => places.exactly(&self.text),
            None => Vec::new(),
        };
        entries.retain(|entry| query.can_see(*entry) || query.keeps(*entry));
        // A URI can be used again once its object is gone.
        let last = entries.last().copied();
        entries.retain(|entry| !query.at.is_erased(*entry));
        entries.extend(last.filter(|_| entries.is_empty()));
        if entries.is_empty() { Scanned::Unknown } else { Scanned::Entries(entries) }
    }

    /// `shelf` is the one that was scanned last.
    pub(super) fn unknown(&self, shelf: Option<&str>) -> ItemResult {
        let unknown = "unknown: no box, record or shelf that you may see has this barcode or name";
        let warning =
            shelf.map(|shelf| format!(". If it is a shelf, what follows was still taken to be on {shelf}"));
        self.result().with(ItemOutcome::Refused, format!("{unknown}{}", warning.unwrap_or_default()))
    }
}
