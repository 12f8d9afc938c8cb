//! Asks the processor for memory ahead of need. At a million entries nearly every lookup misses the
//! cache, and misses that are started together cost little more than one. No answer depends on this.

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::{EntryIx, Node, State, Trustee, index::Key};
use crate::model::{Change, EntryId, Event, event::EntryCreated, name::names_in};

const FEW: usize = 32;
type Few<T> = SmallVec<[T; FEW]>;

const LINE_BYTES: usize = 64;
/// A record, its folder and its series. What is above them is shared by so many that it stays cached.
pub type Nearest = [EntryIx; 3];

/// The first cache lines of a list. They may lie past its end, since a prefetch reads nothing.
pub fn prefetch<T>(items: &[T], lines: usize) {
    (0..lines).for_each(|line| prefetch_index(items, (line * LINE_BYTES).div_ceil(size_of::<T>().max(1))));
}

impl Node {
    /// What a rights check reads, of what is not in the row itself.
    pub(super) fn prefetch_access(&self) {
        prefetch(self.access.entries.histories(), 3);
        prefetch(self.place.all(), 1);
        prefetch(self.restrictions.all(), 1);
    }

    /// What the fold is likely to add to.
    fn prefetch_lists(&self) {
        prefetch(&self.children, 2);
        prefetch(&self.events, 1);
        self.metadata.iter().for_each(|own| prefetch(std::slice::from_ref(&**own), 1));
    }
}

impl Trustee {
    pub(super) fn prefetch_groups(&self) {
        prefetch(self.groups.histories(), 4);
    }
}

impl State {
    /// A state that loads pages on demand is left alone, since a guess could load one for nothing.
    fn is_in_memory(&self) -> bool {
        self.pager.is_none()
    }

    pub fn prefetch_id(&self, id: EntryId) {
        if self.is_in_memory() {
            self.index.prefetch(Key::id(id));
        }
    }

    /// For the fold. `entry` is new, or has been noted before.
    pub(super) fn note_parent(&mut self, entry: EntryIx, parent: EntryIx) {
        match self.is_in_memory() {
            true if entry.0 == self.parents.len() => _ = self.parents.push(parent),
            true => *self.parents.get_mut(entry.0) = parent,
            false => {}
        }
    }

    /// The entry and those above it, all at once. Their own rows would give them only one after another.
    pub(super) fn prefetch_nearest(&self, mut entry: EntryIx) -> Nearest {
        std::array::from_fn(|_| {
            self.prefetch_node(entry, 3);
            let parent = *self.parents.get(entry.0);
            std::mem::replace(&mut entry, parent)
        })
    }

    pub(super) fn prefetch_user(&self, name: &str) -> Option<&Trustee> {
        let user = self.trustees.get(self.trustee_index.newest_row(Key::trustee(name))?);
        prefetch(std::slice::from_ref(&user.is_user), 3);
        Some(user)
    }

    /// The row is not confirmed to be the right one.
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

    /// For entries that are sure to be read next, so that no page is loaded for nothing.
    pub(super) fn warm_rows(&self, entries: impl Iterator<Item = EntryIx>) {
        entries.take(FEW).for_each(|entry| self.prefetch_node(entry, 4));
    }

    pub(super) fn warm_ids(&self, ids: &[EntryId]) {
        ids.iter().for_each(|id| self.prefetch_id(*id));
    }

    fn warm_lineages(&self, mut entries: Few<EntryIx>) {
        entries.dedup();
        let nearest: Few<_> = entries.iter().map(|entry| self.prefetch_nearest(*entry)).collect();
        nearest.iter().flatten().for_each(|entry| self.node(*entry).prefetch_access());
    }

    pub fn warm_users<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let mut names: Few<_> = names.filter(|_| self.is_in_memory()).collect();
        names.dedup();
        let users: Few<_> = names.iter().filter_map(|name| self.prefetch_user(name)).collect();
        users.iter().for_each(|user| user.prefetch_groups());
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
    pub fn warm_loaded<'a>(&self, events: impl Iterator<Item = &'a Event> + Clone) {
        let erased = events.clone().flat_map(|event| event.change.erased().iter().take(FEW));
        erased.for_each(|id| self.index.prefetch(Key::id(*id)));
        let entries = self.warm_targets(events);
        let parents = entries.iter().filter_map(|entry| self.now().parent(*entry));
        parents.for_each(|parent| self.prefetch_node(parent, 3));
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
