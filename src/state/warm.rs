//! Asks the processor for memory ahead of need. At a million entries nearly every lookup misses the
//! cache, and misses that are started together cost little more than one. No answer depends on this.

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::{EntryIx, State, TrusteeIx, index::Key};
use crate::model::{Change, EntryId, Seq, Timestamp, event::EntryCreated, name::names_in};

type Few<T> = SmallVec<[T; 32]>;

/// A longer list is searched, not read through.
const ITEMS_MAX: usize = 16;

fn prefetch_all<T>(items: &[T]) {
    (0..=items.len().min(ITEMS_MAX)).for_each(|place| prefetch_index(items, place));
}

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

    /// For rights checks that are about to be made, each of a user on an entry just after an event.
    pub fn warm_rights<'a>(&self, checks: impl Iterator<Item = (&'a str, EntryId, Seq)>) {
        let keys: Few<_> = checks
            .filter(|_| self.is_in_memory())
            .map(|(user, id, seq)| (Key::trustee(user), Key::id(id), seq))
            .inspect(|(user, id, _)| [user, id].into_iter().for_each(|key| self.index.prefetch(*key)))
            .collect();
        let row = |(user, id, seq): &(Key, Key, Seq)| {
            let user = self.trustee(TrusteeIx(self.index.find(*user, Seq::END).next()?.1));
            prefetch_all(std::slice::from_ref(user));
            Some((user, (self.prefetch_row(*id)?, *seq)))
        };
        let (users, mut entries): (Few<_>, Few<_>) = keys.iter().filter_map(row).unzip();
        users.iter().for_each(|user| prefetch_all(user.groups.histories()));
        for _ in 0..3 {
            entries.iter().for_each(|(entry, _)| prefetch_all(self.node(*entry).access.entries.histories()));
            entries = entries
                .iter()
                .filter_map(|(entry, seq)| Some((self.as_of(*seq).parent(*entry)?, *seq)))
                .inspect(|(parent, _)| self.prefetch_node(*parent, 2))
                .collect();
        }
    }

    /// For a search of the journal that is about to be made.
    pub fn warm_time(&self, time: Timestamp) {
        if let Some((_, stamps, estimate)) = self.is_in_memory().then(|| self.journal.near(time)).flatten() {
            (estimate.saturating_sub(2)..estimate + 3).step_by(2).for_each(|at| prefetch_index(stamps, at));
        }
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
