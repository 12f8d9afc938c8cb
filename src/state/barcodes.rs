//! Shelves, and what each barcode stands for.
//!
//! Everything has a barcode of the ledger's own: the event that made it, and four check digits. Those keep a label
//! from naming something else in another ledger, or after a restore. A barcode that was given to it counts too.

use serde::{Deserialize, Serialize};

use super::{AsOf, EntryIx, index::Key};
use crate::model::{Hash, Seq, name};

const OF_ENTRY: &str = "RK";
const OF_SHELF: &str = "RS";

/// One definition of a shelf. A later one of the same name replaces it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Shelf {
    pub defined: Seq,
    pub name: String,
    pub given_barcode: Option<String>,
}

#[derive(Clone, Copy)]
pub enum Labelled<'a> {
    Entry(EntryIx),
    Shelf(&'a Shelf),
}

fn own_barcode(prefix: &str, made: Seq, identity: &[u8]) -> String {
    let [first, second, ..] = Hash::of(identity).0;
    format!("{prefix}{made}-{first:02X}{second:02X}")
}

/// The event that one of the ledger's own barcodes names.
pub fn event_in_barcode(barcode: &str) -> Option<Seq> {
    let (prefix, rest) = barcode.split_at_checked(2)?;
    let (made, check) = rest.split_once('-')?;
    let is_ours = [OF_ENTRY, OF_SHELF].iter().any(|ours| ours.eq_ignore_ascii_case(prefix));
    made.parse().ok().filter(|_| is_ours && check.len() == 4)
}

impl Shelf {
    fn own_barcode(&self) -> String {
        own_barcode(OF_SHELF, self.defined, self.name.as_bytes())
    }

    /// The one that its label shows.
    pub fn barcode(&self) -> String {
        self.given_barcode.clone().unwrap_or_else(|| self.own_barcode())
    }
}

impl<'a> AsOf<'a> {
    pub fn shelf(self, wanted: &str) -> Option<&'a Shelf> {
        let rows = self.state.index.find(Key::shelf(wanted), self.seq);
        rows.map(|(_, row)| self.state.shelves.get(row)).find(|shelf| name::same(&shelf.name, wanted))
    }

    /// In the order of their last definitions.
    pub fn shelves(self) -> impl Iterator<Item = &'a Shelf> {
        self.state.shelves.rows().filter(move |shelf| self.is_current(shelf))
    }

    fn is_current(self, shelf: &Shelf) -> bool {
        self.shelf(&shelf.name).is_some_and(|newest| newest.defined == shelf.defined)
    }

    fn own_barcode(self, entry: EntryIx) -> String {
        own_barcode(OF_ENTRY, self.node(entry).created(), self.id(entry).bytes())
    }

    /// Every barcode that it has been given so far.
    pub fn given_barcodes(self, entry: EntryIx) -> impl DoubleEndedIterator<Item = &'a str> {
        let given = self.custody(entry).into_iter().flat_map(move |custody| custody.barcode.until(self.seq));
        given.map(|(_, barcode)| barcode.as_str())
    }

    /// The one that its label shows.
    pub fn barcode(self, entry: EntryIx) -> String {
        self.given_barcodes(entry).next_back().map_or_else(|| self.own_barcode(entry), Into::into)
    }

    /// What the barcode stands for. Letter case is ignored, since Caps Lock changes what a scanner types.
    pub fn labelled(self, barcode: &str) -> Option<Labelled<'a>> {
        let (state, is_it) = (self.state, |known: &str| known.eq_ignore_ascii_case(barcode));
        if let Some(made) = event_in_barcode(barcode).filter(|made| *made <= self.seq) {
            let entry =
                state.entries_after(made.previous()).next().filter(|entry| is_it(&self.own_barcode(*entry)));
            let row = state.shelves.partition_point(0..state.shelves.len(), |shelf| shelf.defined < made);
            let shelf = (row < state.shelves.len()).then(|| state.shelves.get(row));
            let shelf = shelf.filter(|shelf| is_it(&shelf.own_barcode())).map(Labelled::Shelf);
            return entry.map(Labelled::Entry).or(shelf);
        }
        let mut shelves =
            state.index.find(Key::shelf_barcode(barcode), self.seq).map(|(_, row)| state.shelves.get(row));
        let shelf =
            shelves.find(|shelf| shelf.given_barcode.as_deref().is_some_and(is_it) && self.is_current(shelf));
        // A box is used again once its records are gone, so the last to take the barcode has it.
        let mut entries =
            state.index.find(Key::entry_barcode(barcode), self.seq).map(|(_, row)| EntryIx(row));
        let entry = entries.find(|entry| self.given_barcodes(*entry).next_back().is_some_and(is_it));
        shelf.map(Labelled::Shelf).or(entry.map(Labelled::Entry))
    }
}
