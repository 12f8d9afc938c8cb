//! The fold of the log. Every fact keeps its history by `seq`, so any past moment needs no replay.

mod as_of;
mod calendar;
mod catalog;
mod checked;
mod fold;
mod image;
mod index;
mod journal;
mod node;
mod pages;
mod timeline;
mod trustee;
mod warm;

use std::sync::Arc;

pub use as_of::AsOf;
pub use catalog::{Catalog, MatterState, Versions};
pub use checked::{CheckedState, PageFault};
pub use image::Image;
pub use journal::{Head, Journal, Position, StoredEvent};
pub use node::{
    Conclusion, Cut, Decided, EntryIx, Grant, Hold, Keeping, Node, Part, PartKind, Progress, Property,
    Restrictions,
};
pub use pages::{PageId, PageSource};
pub use timeline::Timeline;
pub use trustee::{Sieve, Trustee, TrusteeIx};

use crate::model::{EntryId, RequestKey, Seq};
use index::{Index, Key};
use pages::{Pager, Table};

/// Cloning shares every page, and a change copies only the pages that it touches.
#[derive(Clone, Default)]
pub struct State {
    pub journal: Journal,
    pub catalog: Arc<Catalog>,
    /// A page is as many entries as fit in 8 KiB.
    nodes: Table<Node, { 8176 / size_of::<Node>() }>,
    trustees: Table<Trustee, 64>,
    index: Index,
    /// Present where pages come from a snapshot on demand.
    pager: Option<Arc<Pager>>,
}

impl State {
    pub fn seq(&self) -> Seq {
        self.journal.head.seq
    }

    pub fn as_of(&self, seq: Seq) -> AsOf<'_> {
        AsOf { state: self, seq }
    }

    pub fn now(&self) -> AsOf<'_> {
        self.as_of(self.seq())
    }

    pub fn node(&self, entry: EntryIx) -> &Node {
        self.nodes.get(entry.0)
    }

    pub fn trustee(&self, trustee: TrusteeIx) -> &Trustee {
        self.trustees.get(trustee.0)
    }

    /// Every entry that ever existed, oldest first.
    pub fn all_entries(&self) -> impl ExactSizeIterator<Item = EntryIx> + use<> {
        (0..self.nodes.len()).map(EntryIx)
    }

    /// The entries that were created after event `seq`, oldest first.
    pub fn entries_after(&self, seq: Seq) -> impl Iterator<Item = EntryIx> + use<> {
        let (mut low, mut high) = (0, self.nodes.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.nodes.get(middle).created() <= seq { low = middle + 1 } else { high = middle }
        }
        (low..self.nodes.len()).map(EntryIx)
    }

    /// The entry with this id, whenever it existed.
    pub fn find_id(&self, id: EntryId) -> Option<EntryIx> {
        let mut candidates = self.index.find(Key::id(id), Seq::END).map(|(_, entry)| EntryIx(entry));
        candidates.find(|entry| self.node(*entry).id == id)
    }

    /// Whether event `seq` stored content for this entry.
    pub fn has_part(&self, id: EntryId, seq: Seq) -> bool {
        self.find_id(id).is_some_and(|entry| self.node(entry).parts.iter().any(|part| part.seq == seq))
    }

    /// The events that may carry this idempotency key.
    pub fn find_request(&self, request: &RequestKey) -> impl Iterator<Item = Seq> {
        self.index.find(Key::request(request), Seq::END).map(|(seq, _)| seq)
    }
}
