//! Fetches what one rights check will read, in steps. Each step waits only for what the one before it asked for, so
//! the caller has other work to do between them. No answer depends on this.

use super::{
    EntryIx, NODES_PER_PAGE, State, Trustee,
    index::Key,
    warm::{Nearest, prefetch},
};
use crate::model::EntryId;

/// For a state in memory.
#[derive(Clone, Copy)]
pub struct Approach<'a> {
    state: &'a State,
    key: Key,
    name: &'a str,
    user: Option<&'a Trustee>,
    /// Not confirmed to be the right rows. Each is the root until it is known.
    nearest: Nearest,
}

impl<'a> Approach<'a> {
    pub fn new(state: &'a State, user: &'a str, entry: EntryId) -> Self {
        let key = Key::id(entry);
        state.index.prefetch_place(key);
        Self { state, key, name: user, user: None, nearest: Nearest::default() }
    }

    /// Takes each step for all the checks in turn, so that their waits overlap.
    pub fn all(state: &'a State, checks: impl Iterator<Item = (&'a str, EntryId)>) {
        let mut all = Vec::from_iter(checks.map(|(user, entry)| Self::new(state, user, entry)));
        all.iter_mut().for_each(Self::fetch_entry_index);
        all.iter_mut().for_each(Self::fetch_user);
        all.iter_mut().for_each(Self::fetch_parent);
        all.iter_mut().for_each(Self::fetch_groups);
        all.iter_mut().for_each(Self::fetch_entries);
        all.iter_mut().for_each(Self::fetch_access);
        all.iter_mut().for_each(Self::fetch_long_access);
    }

    pub fn fetch_entry_index(&mut self) {
        self.state.index.prefetch(self.key);
    }

    pub fn fetch_user(&mut self) {
        self.user = self.state.prefetch_user(self.name);
    }

    pub fn fetch_groups(&mut self) {
        self.user.inspect(|user| user.prefetch_groups());
    }

    pub fn fetch_parent(&mut self) {
        let row = self.state.index.newest_row(self.key).unwrap_or_default();
        self.state.nodes.pages.prefetch_place(row as usize / NODES_PER_PAGE);
        prefetch(std::slice::from_ref(self.state.parents.get(row)), 1);
        self.nearest = Nearest::default().map(|_| EntryIx(row));
    }

    pub fn fetch_entries(&mut self) {
        let [entry, ..] = self.nearest;
        self.nearest = self.state.prefetch_nearest(entry);
    }

    pub fn fetch_access(&mut self) {
        self.nearest.iter().for_each(|entry| self.state.node(*entry).prefetch_access());
    }

    /// A list's length is known only once its start has come.
    fn fetch_long_access(&mut self) {
        let [.., top] = self.nearest;
        prefetch(self.state.node(top).access.entries.histories().get(4..).unwrap_or_default(), 5);
    }
}
