//! Asks the processor for memory ahead of need. At a million entries nearly every lookup misses the
//! cache, and misses that are started together cost little more than one. No answer depends on this.

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::{EntryIx, Node, State, index::Key};
use crate::model::{Change, EntryId, Event, event::EntryCreated, name::names_in};

const FEW: usize = 32;
type Few<T> = SmallVec<[T; FEW]>;

const LINE_BYTES: usize = 64;
/// A record, its folder and its series. What is above them is shared by so many that it stays cached.
const LEVELS: usize = 3;

/// The first cache lines of a list. They may lie past its end, since a prefetch reads nothing.
fn prefetch<T>(items: &[T], lines: usize) {
    (0..lines).for_each(|line| prefetch_index(items, (line * LINE_BYTES).div_ceil(size_of::<T>().max(1))));
}

impl Node {
    /// What a rights check reads, of what is not in the row itself.
    fn prefetch_access(&self) {
        prefetch(self.access.entries.histories(), 3);
        prefetch(self.restrictions.all(), 1);
    }

    /// What the fold is likely to add to.
    fn prefetch_lists(&self) {
        prefetch(&self.children, 2);
        prefetch(&self.events, 1);
        self.metadata.iter().for_each(|own| prefetch(std::slice::from_ref(&**own), 1));
    }
}

impl State {
    /// A state that loads pages on demand is left alone, since a guess could load one for nothing.
    fn is_in_memory(&self) -> bool {
        self.pager.is_none()
    }

    /// The first of three steps toward the rights on an entry.
    pub fn prefetch_id(&self, id: EntryId) {
        if self.is_in_memory() {
            self.index.prefetch(Key::id(id));
        }
    }

    /// The second. The row is not confirmed to be the right one.
    pub fn prefetch_entry(&self, id: EntryId) -> Option<EntryIx> {
        self.is_in_memory().then(|| self.prefetch_row(Key::id(id))).flatten()
    }

    /// The third, which gives the parent.
    pub fn prefetch_above(&self, entry: EntryIx) -> Option<EntryIx> {
        self.node(entry).prefetch_access();
        self.now().parent(entry).inspect(|parent| self.prefetch_node(*parent, 3))
    }

    fn prefetch_row(&self, key: Key) -> Option<EntryIx> {
        let row = self.index.newest_row(key).or_else(|| self.sealed_index.as_ref()?.newest_row(key));
        row.map(EntryIx).inspect(|entry| self.prefetch_node(*entry, 4))
    }

    fn prefetch_name(&self, key: Key) {
        self.index.prefetch(key);
        self.sealed_index.iter().for_each(|sealed| sealed.prefetch(key));
    }

    fn prefetch_node(&self, entry: EntryIx, lines: usize) {
        let (start, before) = (self.node(entry).id.bytes(), std::mem::offset_of!(Node, id));
        (0..lines).for_each(|line| prefetch_index(start, (line * LINE_BYTES).wrapping_sub(before)));
    }

    /// For entries that are about to be read one after another.
    pub(super) fn warm_rows(&self, entries: &[EntryIx]) {
        let few = entries.iter().take(FEW).filter(|_| self.is_in_memory());
        few.for_each(|entry| self.prefetch_node(*entry, 4));
    }

    pub(super) fn warm_ids(&self, ids: &[EntryId]) {
        ids.iter().for_each(|id| self.prefetch_id(*id));
    }

    /// For rights checks that are about to be made.
    pub fn warm_checks<'a>(&self, checks: impl Iterator<Item = (&'a str, EntryId)> + Clone) {
        checks.clone().for_each(|(_, id)| self.prefetch_id(id));
        self.warm_users(checks.clone().map(|(user, _)| user));
        self.warm_lineages(checks.filter_map(|(_, id)| self.prefetch_entry(id)).collect());
    }

    fn warm_lineages(&self, mut entries: Few<EntryIx>) {
        for _ in 0..LEVELS {
            entries.dedup();
            entries.retain(|entry| self.prefetch_above(*entry).map(|parent| *entry = parent).is_some());
        }
    }

    pub fn warm_users<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let mut names: Few<_> = names.filter(|_| self.is_in_memory()).collect();
        names.dedup();
        let rows = names.iter().filter_map(|name| self.trustee_index.newest_row(Key::trustee(name)));
        let users: Few<_> = rows.map(|row| self.trustees.get(row)).collect();
        users.iter().for_each(|user| prefetch(std::slice::from_ref(&user.is_user), 3));
        users.iter().for_each(|user| prefetch(user.groups.histories(), 4));
    }

    /// For events that are about to be judged and applied.
    pub fn warm<'a>(&self, events: impl Iterator<Item = &'a Event> + Clone) {
        if self.is_in_memory() {
            let entries = self.warm_targets(events.clone());
            self.warm_users(events.map(|event| event.actor.as_str()));
            entries.iter().for_each(|entry| self.node(*entry).prefetch_lists());
            self.warm_lineages(entries);
        }
    }

    /// For events that are only to be examined, by a caller that will need every page anyway.
    pub fn warm_loaded<'a>(&self, events: impl Iterator<Item = &'a Event>) {
        self.warm_lineages(self.warm_targets(events));
    }

    /// Gives the entries that the events are about, or the parents of those that they create.
    fn warm_targets<'a>(&self, events: impl Iterator<Item = &'a Event>) -> Few<EntryIx> {
        let target = |event: &'a Event| match &event.change {
            Change::EntryCreated(EntryCreated { entry, parent, name, .. }) => {
                self.index.prefetch(Key::id(*entry));
                Some((*parent, Some(name)))
            }
            change => Some((change.entry()?, None)),
        };
        let targets: Few<_> =
            events.filter_map(target).inspect(|(id, _)| self.index.prefetch(Key::id(*id))).collect();
        let row = |(id, child): &(EntryId, Option<&String>)| {
            self.prefetch_row(Key::id(*id))
                .inspect(|entry| child.iter().for_each(|name| self.index.prefetch(Key::child(*entry, name))))
        };
        targets.iter().filter_map(row).collect()
    }

    /// For commands that are about to be decided. It goes down all their paths a level at a time.
    pub fn warm_paths<'a>(&self, paths: impl Iterator<Item = &'a str>) {
        let walk = |path| (EntryIx::ROOT, names_in(path));
        let mut walks: Few<_> = paths.filter(|_| self.is_in_memory()).map(walk).collect();
        // What each path names, or the parent of what it would create.
        let mut ends = Few::new();
        while !walks.is_empty() {
            let step = |(entry, names): &mut (EntryIx, _)| {
                Iterator::next(names)
                    .map(|name| Key::child(*entry, name))
                    .inspect(|key| self.prefetch_name(*key))
            };
            let mut keys = walks.iter_mut().map(step).collect::<Few<_>>().into_iter();
            walks.retain(|(entry, _)| {
                let child = keys.next().flatten().and_then(|key| self.prefetch_row(key));
                match child {
                    Some(child) => *entry = child,
                    None => ends.push(*entry),
                }
                child.is_some()
            });
        }
        for end in ends.iter().map(|end| self.node(*end)) {
            self.prefetch_id(end.id);
            end.prefetch_lists();
        }
        self.warm_lineages(ends);
    }
}
