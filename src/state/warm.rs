//! Asks the processor for memory ahead of need. At a million entries nearly every lookup misses the
//! cache, and misses that are started together cost little more than one. No answer depends on this.

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::{EntryIx, State, index::Key};
use crate::model::{Change, EntryId, Seq, event::EntryCreated, name::names_in};

type Few<T> = SmallVec<[T; 32]>;

impl State {
    /// A state that loads pages on demand is left alone, since a guess could load one for nothing.
    fn is_in_memory(&self) -> bool {
        self.pager.is_none()
    }

    /// The first of two steps toward an entry.
    pub fn prefetch_id(&self, id: EntryId) {
        if self.is_in_memory() {
            self.index.prefetch(Key::id(id));
        }
    }

    /// The second. The row is not confirmed to be the right one.
    fn prefetch_row(&self, key: Key) -> Option<EntryIx> {
        self.index
            .find(key, Seq::END)
            .next()
            .map(|(_, row)| EntryIx(row))
            .inspect(|entry| self.prefetch_node(*entry, 4))
    }

    pub fn prefetch_entry(&self, id: EntryId) {
        self.prefetch_row(Key::id(id));
    }

    fn prefetch_node(&self, entry: EntryIx, lines: usize) {
        // The prefetch may point past the slice; it reads nothing.
        let start = self.node(entry).id.bytes();
        let before = std::mem::offset_of!(super::Node, id);
        (0..lines).for_each(|line| prefetch_index(start, (line * 64).wrapping_sub(before)));
    }

    fn prefetch_lineages(&self, mut entries: Few<EntryIx>) {
        for _ in 0..2 {
            entries = entries
                .iter()
                .filter_map(|entry| self.now().parent(*entry))
                .inspect(|parent| self.prefetch_node(*parent, 2))
                .collect();
        }
    }

    /// For events that are about to be judged and applied.
    pub fn warm<'a>(&self, changes: impl Iterator<Item = &'a Change>) {
        if self.is_in_memory() {
            self.warm_loaded(changes);
        }
    }

    /// The same, for a caller that will need every page anyway.
    pub fn warm_loaded<'a>(&self, changes: impl Iterator<Item = &'a Change>) {
        let target = |change: &'a Change| match change {
            Change::EntryCreated(EntryCreated { entry, parent, name, .. }) => {
                self.index.prefetch(Key::id(*entry));
                Some((*parent, Some(name)))
            }
            _ => Some((change.entry()?, None)),
        };
        let targets: Few<_> =
            changes.filter_map(target).inspect(|(id, _)| self.index.prefetch(Key::id(*id))).collect();
        let row = |(id, child): &(EntryId, Option<&String>)| {
            self.prefetch_row(Key::id(*id))
                .inspect(|entry| child.iter().for_each(|name| self.index.prefetch(Key::child(*entry, name))))
        };
        self.prefetch_lineages(targets.iter().filter_map(row).collect());
    }

    /// For commands that are about to be decided. It goes down all their paths a level at a time.
    pub fn warm_paths<'a>(&self, paths: impl Iterator<Item = &'a str>) {
        let mut walks: Few<_> =
            paths.filter(|_| self.is_in_memory()).map(|path| (EntryIx::ROOT, names_in(path))).collect();
        while !walks.is_empty() {
            let step = |(parent, mut names): (EntryIx, _)| {
                Some((Key::child(parent, Iterator::next(&mut names)?), names))
            };
            let keys: Few<_> =
                walks.into_iter().filter_map(step).inspect(|(key, _)| self.index.prefetch(*key)).collect();
            walks =
                keys.into_iter().filter_map(|(key, names)| Some((self.prefetch_row(key)?, names))).collect();
        }
    }
}
