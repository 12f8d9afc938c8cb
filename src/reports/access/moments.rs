//! The two moments that are compared, and the facts that access depends on.

use crate::{
    model::{Scope, Seq},
    rules::Principal,
    state::{AsOf, EntryIx, Grant, Timeline, TrusteeIx},
};

/// Two moments of one state, the earlier first.
#[derive(Clone, Copy)]
pub struct Moments<'a> {
    pub before: AsOf<'a>,
    pub after: AsOf<'a>,
}

/// A user at both moments.
pub struct User {
    pub before: Principal,
    pub after: Principal,
    /// A user who was added between them counts as disabled at the first.
    pub is_new: bool,
}

/// The access entry that is in force.
pub fn setting(at: AsOf, entry: EntryIx, key: (TrusteeIx, Scope)) -> Option<Grant> {
    at.grant(entry, key).map(|(grant, _)| grant)
}

/// Whether it is a direct member.
pub fn is_member(at: AsOf, member: TrusteeIx, group: TrusteeIx) -> bool {
    at.membership(member, group).is_some()
}

impl<'a> Moments<'a> {
    /// The events between the moments that set this fact.
    pub fn changes<T, const N: usize>(self, history: &Timeline<T, N>) -> impl Iterator<Item = Seq> {
        history.changes(self.before.seq.next(), self.after.seq.next())
    }

    /// None also if that has run out since, for then the end date is the last change.
    pub fn last_change<T, const N: usize>(self, history: &Timeline<T, N>) -> Option<Seq> {
        let last = history.since(self.after.seq).map(|(set, _)| set);
        last.filter(|set| *set > self.before.seq && !self.after.has_run_out(*set))
    }

    /// The last event between the moments that gave the entry another parent.
    pub fn last_move(self, entry: EntryIx) -> Option<Seq> {
        let parent = |seq| self.after.state.as_of(seq).parent(entry);
        self.changes(&self.after.node(entry).place)
            .filter(|seq| parent(*seq) != parent(seq.previous()))
            .last()
    }

    pub fn has_moved(self, entry: EntryIx) -> bool {
        self.before.place(entry).is_some_and(|place| place.parent != self.after.parent(entry))
    }

    /// The entry and its ancestors at either moment. A new entry is taken to have stood where it ends up, so that
    /// filing a record is no change of access.
    pub fn lineage(self, at: AsOf<'a>, entry: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let parent = move |entry: &EntryIx| at.place(*entry).or_else(|| self.after.place(*entry))?.parent;
        std::iter::successors(Some(entry), parent)
    }

    /// Whether the entry is in or below `top` at either moment.
    pub fn is_within(self, entry: EntryIx, top: EntryIx) -> bool {
        top == EntryIx::ROOT
            || [self.after, self.before].into_iter().any(|at| self.lineage(at, entry).any(|step| step == top))
    }

    pub fn user(self, user: TrusteeIx) -> User {
        let is_new = self.after.state.trustee(user).created > self.before.seq;
        let mut before = Principal::of(self.before, user);
        if is_new {
            (before.enabled, before.privileges) = (false, Default::default());
        }
        User { before, after: Principal::of(self.after, user), is_new }
    }
}

impl User {
    /// The user and their groups at either moment, each with whether it counts for them at only one.
    pub fn identities(&self) -> impl Iterator<Item = (TrusteeIx, bool)> {
        let is_switched = self.before.enabled != self.after.enabled;
        let present =
            self.after.identities().iter().map(move |own| (*own, is_switched || !self.before.is(*own)));
        let former = self.before.identities().iter().filter(|former| !self.after.is(**former));
        present.chain(former.map(|former| (*former, true)))
    }
}
