//! Sealed details are in no snapshot, so a state that rests on one reads them as it needs them. One that is not
//! found is a fault like a page's: it may have been erased since, and a newer state knows.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use super::{
    EntryIx, Node, State,
    index::Key,
    sealed::{Naming, Revealed},
};
use crate::{
    error::locked,
    model::{Change, Details, Hash, Seq},
};

/// Receives the event, the commitment that the stored bytes have, and the details.
pub type EachDetails<'a> = &'a mut dyn FnMut(Seq, Hash, Details);

/// Where sealed details are. Each method says whether it could read all.
pub trait DetailSource: Send + Sync {
    /// `seqs` ascend.
    fn read(&self, seqs: &[Seq], each: EachDetails) -> bool;
    fn read_requests(&self, each: EachDetails) -> bool;
}

/// Keys with their event and row, in order.
type Table = Arc<[(Key, Seq, u32)]>;

pub struct Revealer {
    source: Box<dyn DetailSource>,
    /// Where the snapshot stands. What came later was indexed as it was folded.
    base: Seq,
    /// The names in each parent, and under None the idempotency keys.
    tables: Mutex<HashMap<Option<EntryIx>, Table>>,
}

impl Revealer {
    pub fn new(source: Box<dyn DetailSource>, base: Seq) -> Self {
        Self { source, base, tables: Mutex::default() }
    }

    fn fetch<'a>(&self, nodes: impl Iterator<Item = &'a Node>) -> Found {
        let events = nodes.filter_map(|node| node.sealed.as_deref()).flat_map(|sealed| sealed.unerased());
        let seqs = ascending(events.map(|event| event.seq));
        let mut found = Found::new();
        self.source.read(&seqs, &mut |seq, commitment, details| _ = found.insert((seq, commitment), details));
        found
    }

    fn names(&self, parent: EntryIx, namings: &[Naming]) -> Option<Vec<(Key, Seq, u32)>> {
        let namings = || namings.iter().filter(|naming| naming.seq <= self.base);
        let mut keys = HashMap::with_capacity(namings().count());
        self.source.read(
            &ascending(namings().map(|naming| naming.named_by)),
            &mut |seq, commitment, details| {
                keys.extend(
                    details.text.map(|name| ((seq, Naming::check_of(commitment)), Key::child(parent, &name))),
                );
            },
        );
        namings()
            .map(|naming| Some((*keys.get(&(naming.named_by, naming.check))?, naming.seq, naming.entry.0)))
            .collect()
    }

    fn requests(&self) -> Option<Vec<(Key, Seq, u32)>> {
        let mut keys = Vec::new();
        let is_whole = self.source.read_requests(&mut |seq, _, details| {
            keys.extend(
                details.request.filter(|_| seq <= self.base).map(|request| (Key::request(&request), seq, 0)),
            );
        });
        is_whole.then_some(keys)
    }
}

type Found = HashMap<(Seq, Hash), Details>;

fn ascending(seqs: impl Iterator<Item = Seq>) -> Vec<Seq> {
    let mut seqs: Vec<_> = seqs.collect();
    seqs.sort_unstable();
    seqs.dedup();
    seqs
}

/// Also returns the events whose details were not found.
fn reveal(node: &Node, found: &Found) -> (Revealed, Vec<Seq>) {
    let mut revealed = Revealed::default();
    let mut lacking = Vec::new();
    for event in node.sealed.iter().flat_map(|sealed| sealed.unerased()) {
        match found.get(&(event.seq, event.commitment)) {
            Some(details) => revealed.add(event, details, &node.parts, node.metadata.as_deref()),
            None => lacking.push(event.seq),
        }
    }
    (revealed, lacking)
}

fn is_unread(node: &Node) -> bool {
    node.sealed
        .as_ref()
        .is_some_and(|sealed| sealed.revealed.get().is_none() && sealed.unerased().next().is_some())
}

impl State {
    #[inline]
    pub(super) fn revealed(&self, entry: EntryIx) -> Option<&Revealed> {
        let node = self.node(entry);
        let sealed = node.sealed.as_deref().filter(|_| !self.hides_sealed_details())?;
        if is_unread(node) {
            self.reveal_page(entry);
        }
        sealed.revealed.get()
    }

    /// Reads the details of the entry's whole page, since neighbours are stored together and read together.
    #[cold]
    fn reveal_page(&self, entry: EntryIx) {
        let Some((revealer, pager)) = self.revealer.as_ref().zip(self.pager.as_ref()) else { return };
        if pager.has_failed() {
            return;
        }
        let unread: Vec<_> = self.nodes.page_of(entry.0).iter().filter(|node| is_unread(node)).collect();
        let found = revealer.fetch(unread.iter().copied());
        for node in unread {
            if let (Some(sealed), (revealed, lacking)) = (&node.sealed, reveal(node, &found))
                && lacking.is_empty()
            {
                sealed.revealed.get_or_init(|| revealed);
            }
        }
        if is_unread(self.node(entry)) {
            pager.give_up();
        }
    }

    /// Makes a page fault show before the event is staged, while it can still be decided again.
    pub fn load_details_for(&self, change: &Change) {
        let ends = change.entry().into_iter().chain(change.linked()).filter(|_| self.revealer.is_some());
        ends.filter_map(|id| self.find_id(id)).for_each(|end| _ = self.revealed(end));
    }

    /// For the fold. A missing detail is not a page fault yet, since a later event may erase it.
    pub(super) fn reveal_for_change(&mut self, entry: EntryIx) {
        let node = self.node(entry);
        let read = self.revealer.as_ref().filter(|_| is_unread(node));
        let (revealed, lacking) =
            read.map(|revealer| reveal(node, &revealer.fetch([node].into_iter()))).unwrap_or_default();
        self.lacking.extend(lacking);
        self.nodes.get_mut(entry.0).sealed.get_or_insert_default().revealed.get_or_init(|| revealed);
    }

    /// The rows filed under a sealed name in `parent`, or else under a sealed idempotency key, as the index
    /// would give them.
    pub(super) fn find_sealed(
        &self,
        parent: Option<EntryIx>,
        key: Key,
        seq: Seq,
    ) -> impl Iterator<Item = (Seq, u32)> {
        let recent = self.sealed_index.iter().flat_map(move |index| index.find(key, seq));
        let earlier = std::iter::once_with(move || self.table(parent)).flatten().flat_map(move |table| {
            let first = table.partition_point(|(stored, ..)| *stored < key);
            let until = table.partition_point(|(stored, filed, _)| (*stored, *filed) <= (key, seq));
            (first..until)
                .rev()
                .filter_map(move |place| table.get(place).map(|(_, filed, row)| (*filed, *row)))
        });
        recent.chain(earlier)
    }

    fn table(&self, parent: Option<EntryIx>) -> Option<Table> {
        let revealer = self.revealer.as_ref()?;
        let pager = self.pager.as_ref().filter(|pager| !pager.has_failed())?;
        if let Some(table) = locked(&revealer.tables).get(&parent) {
            return Some(Arc::clone(table));
        }
        let read = match parent {
            Some(parent) => revealer.names(parent, &self.node(parent).sealed.as_ref()?.namings),
            None => revealer.requests(),
        };
        let Some(mut rows) = read else {
            pager.give_up();
            return None;
        };
        rows.sort_unstable();
        Some(Arc::clone(locked(&revealer.tables).entry(parent).or_insert(rows.into())))
    }
}
