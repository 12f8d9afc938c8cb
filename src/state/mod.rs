//! The fold of the log. Every fact keeps its history by `seq`, so any past moment needs no replay.

mod access_facts;
mod access_terms;
mod as_of;
mod barcodes;
mod calendar;
mod capture;
mod catalog;
mod checked;
mod custody;
mod description;
mod fold;
mod image;
mod index;
mod journal;
mod node;
mod notices;
mod page_bytes;
mod pages;
mod reveal;
mod safeguards;
mod screening;
mod sealed;
mod sealing;
mod shortlists;
mod timeline;
mod trigrams;
mod trustee;

use std::{collections::BTreeSet, sync::Arc};

pub use access_facts::{AccessFact, Pins, Supposition};
pub use as_of::AsOf;
pub use barcodes::{Labelled, Shelf, event_in_barcode};
pub use catalog::{Catalog, MatterState, Versions};
pub use checked::{CheckedState, StateError};
pub use custody::PlaceIndex;
pub use description::{Metadata, Part, PartKind};
pub use image::Image;
pub use journal::{Head, Journal, Position, StoredEvent};
pub use node::{
    Absence, Conclusion, Cut, Decided, EntryIx, EntryMap, Grant, Hold, Keeping, Node, Order, Progress,
    Property, Reason, Restrictions,
};
pub use notices::NoticeRow;
pub use pages::{PageId, PageSource};
pub use reveal::{DetailSource, EachDetails};
pub use safeguards::{Approved, ListState, Listed, Safeguarding, Shredded, Terms};
pub use sealing::DetailStatus;
pub use timeline::Timeline;
pub use trustee::{MadeCredential, Trustee, TrusteeFilter, TrusteeIx};

use crate::model::{Day, EntryId, RequestKey, Seq};
use index::{Index, Key};
use pages::{Pager, Table};

/// As many as fit in 8 KiB.
const NODES_PER_PAGE: usize = (8192 - align_of::<Node>()) / size_of::<Node>();

/// Which edition of the rules a state is read by.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Edition {
    /// Without the corrections that came with format 3. Only for events that an earlier release may have written.
    Earlier,
    #[default]
    Current,
}

/// Cloning shares every page, and a change copies only the pages that it touches.
#[derive(Clone, Default)]
pub struct State {
    pub journal: Journal,
    pub catalog: Arc<Catalog>,
    nodes: Table<Node, NODES_PER_PAGE>,
    trustees: Table<Trustee, 64>,
    listed: Table<Listed, 400>,
    /// Each event that marked content as screened, with the event up to which it did.
    screenings: Table<(Seq, Seq), 1000>,
    shelves: Table<Shelf, 200>,
    notice_rows: Table<NoticeRow, 128>,
    index: Index,
    /// Every command looks here, so it is kept apart and small.
    trustee_index: Index<6>,
    shortlists: shortlists::Shortlists,
    /// Present where pages come from a snapshot on demand.
    pager: Option<Arc<Pager>>,
    revealer: Option<Arc<reveal::Revealer>>,
    /// As `index`, for sealed names and keys. Like all that follows it is never saved.
    sealed_index: Option<Index>,
    lacking: BTreeSet<Seq>,
    visibility: sealing::Visibility,
    edition: Edition,
}

impl State {
    #[inline]
    pub fn seq(&self) -> Seq {
        self.journal.head.seq
    }

    #[inline]
    pub fn edition(&self) -> Edition {
        self.edition
    }

    #[inline]
    pub fn as_of(&self, seq: Seq) -> AsOf<'_> {
        AsOf { state: self, seq, day: Day::FIRST }
    }

    /// The state that event `seq` was judged in: after the event before it, but on its own day.
    pub fn just_before(&self, seq: Seq) -> AsOf<'_> {
        self.as_of(seq.previous()).on(self.journal.day(seq))
    }

    #[inline]
    pub fn now(&self) -> AsOf<'_> {
        self.as_of(self.seq())
    }

    /// Whether any access was ever given an end date. If none was, no right depends on the day.
    #[inline]
    pub fn has_end_dates(&self) -> bool {
        !self.catalog.access.ends.is_empty()
    }

    #[inline]
    pub fn node(&self, entry: EntryIx) -> &Node {
        self.nodes.get(entry.0)
    }

    #[inline]
    pub fn trustee(&self, trustee: TrusteeIx) -> &Trustee {
        self.trustees.get(trustee.0)
    }

    /// Every entry that ever existed, oldest first.
    pub fn all_entries(&self) -> impl Iterator<Item = EntryIx> + Clone + use<> {
        (0..self.nodes.len()).map(EntryIx)
    }

    pub fn entry_count(&self) -> usize {
        self.nodes.len() as usize
    }

    /// Loads every entry's page, ahead of work that will read them all.
    pub fn load_entries(&self) {
        self.nodes.load();
    }

    /// The entries that were created after event `seq`, oldest first.
    pub fn entries_after(&self, seq: Seq) -> impl Iterator<Item = EntryIx> + use<> {
        (self.nodes.partition_point(0..self.nodes.len(), |node| node.created() <= seq)..self.nodes.len())
            .map(EntryIx)
    }

    /// The records on a list, oldest first.
    pub fn listed<'a>(&'a self, list: &ListState) -> impl Iterator<Item = &'a Listed> + use<'a> {
        list.rows.clone().map(|row| self.listed.get(row))
    }

    pub fn listing(&self, list: &ListState, record: EntryIx) -> Option<&Listed> {
        self.row_of(list, record).map(|row| self.listed.get(row))
    }

    fn row_of(&self, list: &ListState, record: EntryIx) -> Option<u32> {
        let row = self.listed.partition_point(list.rows.clone(), |listed| listed.record < record);
        (row < list.rows.end && self.listed.get(row).record == record).then_some(row)
    }

    /// The entry with this id, whenever it existed.
    pub fn find_id(&self, id: EntryId) -> Option<EntryIx> {
        self.index
            .find_map(Key::id(id), Seq::END, |_, row| (self.nodes.get(row).id == id).then_some(EntryIx(row)))
    }

    pub fn find_ids(&self, ids: &[EntryId]) -> impl Iterator<Item = Option<EntryIx>> {
        ids.iter().map(|id| self.find_id(*id))
    }

    /// Whether event `seq` stored content for this entry.
    pub fn has_part(&self, id: EntryId, seq: Seq) -> bool {
        self.find_id(id).is_some_and(|entry| self.node(entry).parts.iter().any(|part| part.seq == seq))
    }

    /// The events up to `seq` that may follow an attestation, newest first.
    pub fn find_citations(&self, seq: Seq) -> impl Iterator<Item = Seq> {
        self.index.find(Key::CITATION, seq).map(|(seq, _)| seq)
    }

    /// The events that may carry this idempotency key.
    pub fn find_request(&self, request: &RequestKey) -> impl Iterator<Item = Seq> {
        let key = Key::request(request);
        let sealed = self.has_seals().then(|| self.find_sealed(None, key, Seq::END));
        self.index.find(key, Seq::END).chain(sealed.into_iter().flatten()).map(|(seq, _)| seq)
    }
}
