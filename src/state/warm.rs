//! Asks the processor for memory ahead of need. At a million entries nearly every lookup misses the
//! cache, and misses that are started together cost little more than one. No answer depends on this.

use std::mem::offset_of;

use prefetch_index::prefetch_index;
use smallvec::SmallVec;

use super::{EntryIx, Node, State, Trustee, index::Key};
use crate::model::{Change, EntryId, Event, name::names_in};

pub const FEW: usize = 32;
type Few<T> = SmallVec<[T; FEW]>;

const LINE_BYTES: usize = 64;
/// A record, its folder and its series. What is above them is shared by so many that it stays cached.
pub type Nearest = [EntryIx; 3];

/// The first cache lines of a list. They may lie past its end, since a prefetch reads nothing.
#[inline]
pub fn prefetch<T>(items: &[T], lines: usize) {
    (0..lines).for_each(|line| prefetch_index(items, (line * LINE_BYTES).div_ceil(size_of::<T>().max(1))));
}

/// The first cache lines of something that has these bytes so far in.
#[inline]
fn prefetch_around(bytes: &[u8], offset: usize, lines: usize) {
    (0..lines).for_each(|line| prefetch_index(bytes, (line * LINE_BYTES).wrapping_sub(offset)));
}

impl Event {
    fn prefetch(&self) {
        prefetch_around(&self.prev.0, offset_of!(Self, prev), size_of::<Self>().div_ceil(LINE_BYTES));
    }
}

impl Node {
    /// What a rights check reads, of what is not in the row itself.
    #[inline]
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
    #[inline]
    fn is_in_memory(&self) -> bool {
        self.pager.is_none()
    }

    /// For the next entry to be created, and the one after it.
    pub fn warm_new_ids(&self, [next, later]: [EntryId; 2]) {
        if self.is_in_memory() {
            self.index.prefetch_for_insert(Key::id(next));
            self.index.prefetch_place(Key::id(later));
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
        std::array::from_fn(|level| {
            self.prefetch_node(entry, if level == 0 { 3 } else { 2 });
            let parent = *self.parents.get(entry.0);
            std::mem::replace(&mut entry, parent)
        })
    }

    pub(super) fn prefetch_user(&self, name: &str) -> Option<&Trustee> {
        let user = self.trustees.get(self.trustee_index.newest_row(Key::trustee(name))?);
        prefetch(std::slice::from_ref(&user.is_user), 3);
        Some(user)
    }

    /// It is not confirmed to be the right one.
    #[inline]
    fn guess_row(&self, key: Key) -> Option<EntryIx> {
        self.index.newest_row(key).or_else(|| self.sealed_index.as_ref()?.newest_row(key)).map(EntryIx)
    }

    #[inline]
    fn prefetch_row(&self, entry: EntryIx) {
        prefetch(std::slice::from_ref(self.parents.get(entry.0)), 1);
        self.prefetch_node(entry, 4);
    }

    #[inline]
    fn prefetch_name(&self, key: Key) {
        self.index.prefetch(key);
        self.sealed_index.iter().for_each(|sealed| sealed.prefetch(key));
    }

    #[inline]
    fn prefetch_node(&self, entry: EntryIx, lines: usize) {
        prefetch_around(self.node(entry).id.bytes(), offset_of!(Node, id), lines);
    }

    /// For entries that are sure to be read next, so that no page is loaded for nothing.
    pub(super) fn warm_rows(&self, entries: impl Iterator<Item = EntryIx>) {
        entries.take(FEW).for_each(|entry| self.prefetch_node(entry, 4));
    }

    /// The same, by their ids.
    pub(super) fn warm_ids(&self, ids: &[EntryId]) {
        let keys: Few<_> = ids.iter().take(FEW).map(|id| Key::id(*id)).collect();
        keys.iter().for_each(|key| self.index.prefetch_place(*key));
        keys.iter().for_each(|key| self.index.prefetch(*key));
        keys.iter().filter_map(|key| self.guess_row(*key)).for_each(|entry| self.prefetch_node(entry, 4));
    }

    /// For entries whose rows are on their way, and that rules are about to be asked of before they change.
    fn warm_for_change(&self, entries: Few<EntryIx>) {
        let nearest: Few<_> = entries.iter().map(|entry| self.prefetch_nearest(*entry)).collect();
        for entry in entries {
            // The page's count of sharers.
            prefetch(self.nodes.page_of(entry.0), 1);
            self.node(entry).prefetch_lists();
        }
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
        if !self.is_in_memory() {
            return;
        }
        let mut targets = self.warm_targets(events.clone(), |change| match change {
            Change::EntryCreated(created) => {
                prefetch(created.name.as_bytes(), 1);
                Some(created.parent)
            }
            change => change.entry(),
        });
        let mut new = Few::new();
        for (target, event) in targets.iter().zip(events.clone()) {
            if let (Some(parent), Change::EntryCreated(created)) = (target, &event.change) {
                new.push([Key::id(created.entry), Key::child(*parent, &created.name)]);
            }
        }
        new.as_flattened().iter().for_each(|key| self.index.prefetch_place(*key));
        self.warm_users(events.map(|event| event.actor.as_str()));
        new.as_flattened().iter().for_each(|key| self.index.prefetch_for_insert(*key));
        targets.dedup();
        self.warm_for_change(targets.into_iter().flatten().collect());
    }

    /// For events that are only to be examined, by a caller that will need every page anyway.
    pub fn warm_loaded<'a>(&self, events: impl Iterator<Item = &'a Event> + Clone) {
        let entries = self.warm_targets(events, Change::entry).into_iter().flatten();
        let parents = entries.filter_map(|entry| self.now().parent(entry));
        parents.for_each(|parent| self.prefetch_node(parent, 3));
    }

    /// Gives the likely row of each event's target.
    fn warm_targets<'a>(
        &self,
        events: impl Iterator<Item = &'a Event> + Clone,
        target: impl Fn(&Change) -> Option<EntryId>,
    ) -> Few<Option<EntryIx>> {
        // Another core wrote them.
        events.clone().for_each(|event| event.prefetch());
        let mut keys = Few::new();
        for event in events {
            prefetch(event.actor.as_bytes(), 1);
            keys.push(target(&event.change).map(Key::id).inspect(|key| self.index.prefetch_place(*key)));
        }
        keys.iter().flatten().for_each(|key| self.index.prefetch(*key));
        let rows: Few<_> = keys.iter().map(|key| self.guess_row((*key)?)).collect();
        rows.iter().flatten().for_each(|entry| self.prefetch_row(*entry));
        rows
    }

    /// For commands that are about to be decided. It goes down all their paths a level at a time.
    pub fn warm_paths<'a>(&self, paths: impl Iterator<Item = &'a str>) {
        let walk = |path| (EntryIx::ROOT, names_in(path));
        let mut walks: Few<_> = paths.filter(|_| self.is_in_memory()).map(walk).collect();
        // What each path names, or the parent of what it would create.
        let mut ends = Few::new();
        while !walks.is_empty() {
            let step = |(entry, names): &mut (EntryIx, _)| {
                let key = Iterator::next(names).map(|name| Key::child(*entry, name));
                key.inspect(|key| self.index.prefetch_place(*key))
            };
            let keys: Few<_> = walks.iter_mut().map(step).collect();
            keys.iter().flatten().for_each(|key| self.prefetch_name(*key));
            let mut keys = keys.into_iter();
            walks.retain(|(entry, _)| {
                let key = keys.next().flatten();
                let child =
                    key.and_then(|key| self.guess_row(key)).inspect(|child| self.prefetch_node(*child, 1));
                match child {
                    Some(child) => *entry = child,
                    None => {
                        key.into_iter().for_each(|key| self.index.prefetch_for_insert(key));
                        ends.push(*entry)
                    }
                }
                child.is_some()
            });
        }
        ends.iter().for_each(|end| self.prefetch_row(*end));
        let keys: Few<_> = ends.iter().map(|end| Key::id(self.node(*end).id)).collect();
        keys.iter().for_each(|key| self.index.prefetch_place(*key));
        self.warm_for_change(ends);
        keys.iter().for_each(|key| self.index.prefetch(*key));
    }
}
