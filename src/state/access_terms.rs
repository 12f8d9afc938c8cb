//! The end dates and reasons of access. Both are kept by the event that made the change, such as a grant.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{AsOf, EntryIx, Grant, Timeline, TrusteeIx};
use crate::model::{Day, Scope, Seq};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct AccessTerms {
    /// The last day of a grant or a membership.
    pub ends: BTreeMap<Seq, Timeline<Option<Day>>>,
    pub reasons: BTreeMap<Seq, String>,
}

impl<'a> AsOf<'a> {
    /// The same events on a later day, by which more grants and memberships may have run out.
    #[inline]
    pub fn on(self, day: Day) -> Self {
        Self { day, ..self }
    }

    /// The last day of the grant or membership that event `set` made.
    #[inline]
    pub fn end_of(self, set: Seq) -> Option<Day> {
        self.state.catalog.access.ends.get(&set)?.get(self.seq).copied()
    }

    /// Whether that last day has passed.
    #[inline]
    pub fn has_run_out(self, set: Seq) -> bool {
        self.end_of(set).is_some_and(|last| last < self.day.max(self.state.journal.day(self.seq)))
    }

    /// The reason that was given for the change of access that event `change` made.
    pub fn access_reason(self, change: Seq) -> Option<&'a str> {
        self.state.catalog.access.reasons.get(&change).filter(|_| change < self.seq).map(String::as_str)
    }

    /// The groups that the trustee is directly in.
    #[inline]
    pub fn direct_groups(self, trustee: TrusteeIx) -> impl Iterator<Item = TrusteeIx> + 'a {
        let groups = self.state.trustee(trustee).groups.at(self.seq);
        groups.filter(move |(.., set)| !self.has_run_out(*set)).map(|(group, ..)| *group)
    }

    /// The event that put the member directly into the group, if it is still there.
    pub fn membership(self, member: TrusteeIx, group: TrusteeIx) -> Option<Seq> {
        let (set, is_in) = self.state.trustee(member).groups.history(&group)?.since(self.seq)?;
        (is_in.is_some() && !self.has_run_out(set)).then_some(set)
    }

    /// The entry's access entry for this trustee and scope, with the event that set it.
    pub fn grant(self, entry: EntryIx, key: (TrusteeIx, Scope)) -> Option<(Grant, Seq)> {
        let (set, grant) = self.node(entry).access.entries.history(&key)?.since(self.seq)?;
        grant.filter(|_| !self.has_run_out(set)).map(|grant| (grant, set))
    }

    /// The access entries that the entry carries, each with the event that set it.
    pub fn grants(self, entry: EntryIx) -> impl Iterator<Item = ((TrusteeIx, Scope), Grant, Seq)> + 'a {
        let all = self.node(entry).access.entries.at(self.seq);
        all.filter(move |(.., set)| !self.has_run_out(*set)).map(|(key, grant, set)| (*key, *grant, set))
    }
}
