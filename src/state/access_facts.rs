//! The separate facts that decide access, and a copy of the state in which some of them are different.

use std::collections::BTreeMap;

use super::{AsOf, EntryIx, State, Timeline, TrusteeIx};
use crate::model::{Keyword, Right, Rights, Scope, Seq, Set};

/// What one change of access sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum AccessFact {
    Membership { member: TrusteeIx, group: TrusteeIx },
    Privileges(TrusteeIx),
    Enabled(TrusteeIx),
    Entry { entry: EntryIx, trustee: TrusteeIx, scope: Scope },
    Inheritance(EntryIx),
}

impl AccessFact {
    /// It bears on this trustee, and on all who are in it.
    pub fn subject(self) -> TrusteeIx {
        match self {
            Self::Membership { member: trustee, .. }
            | Self::Privileges(trustee)
            | Self::Enabled(trustee)
            | Self::Entry { trustee, .. } => trustee,
            Self::Inheritance(_) => TrusteeIx::EVERYONE,
        }
    }

    /// It bears on this entry and on what is below it. None: on the whole ledger.
    pub fn place(self) -> Option<EntryIx> {
        match self {
            Self::Entry { entry, .. } | Self::Inheritance(entry) => Some(entry),
            _ => None,
        }
    }
}

impl AsOf<'_> {
    /// Every fact that was set so far, with the events that set it or its end date.
    pub fn access_histories(self) -> Vec<(AccessFact, Vec<Seq>)> {
        fn events<T, const INLINE: usize>(history: &Timeline<T, INLINE>, last: Seq) -> Vec<Seq> {
            history.until(last).iter().map(|(seq, _)| *seq).collect()
        }
        let with_ends = |mut sets: Vec<Seq>| {
            let ends = sets.iter().filter_map(|set| self.state.catalog.access.ends.get(set));
            sets.extend(Vec::from_iter(ends.flat_map(|ends| events(ends, self.seq))));
            sets.sort_unstable();
            sets
        };
        let mut all = Vec::new();
        for member in self.trustees() {
            let trustee = self.state.trustee(member);
            all.push((AccessFact::Privileges(member), events(&trustee.privileges, self.seq)));
            all.push((AccessFact::Enabled(member), events(&trustee.disabled, self.seq)));
            for (group, history) in trustee.groups.histories() {
                all.push((
                    AccessFact::Membership { member, group: *group },
                    with_ends(events(history, self.seq)),
                ));
            }
        }
        for entry in self.state.all_entries() {
            let access = &self.node(entry).access;
            for &((trustee, scope), ref history) in access.entries.histories() {
                all.push((AccessFact::Entry { entry, trustee, scope }, with_ends(events(history, self.seq))));
            }
            for ((), history) in access.barrier.histories() {
                all.push((AccessFact::Inheritance(entry), events(history, self.seq)));
            }
        }
        all.retain(|(_, events)| !events.is_empty());
        all
    }

    /// A bit for each way in which the fact, as it stands, can help someone. Both values of a switch have one,
    /// because leaving a group or ending inheritance can shed a deny.
    pub fn benefits(self, fact: AccessFact) -> u64 {
        fn bits<K: Keyword>(set: Set<K>) -> u64 {
            set.iter().fold(0, |bits, word| bits | 1 << word.position())
        }
        let switch = |is_on: bool| if is_on { 1 } else { 2 };
        match fact {
            AccessFact::Membership { member, group } => switch(self.membership(member, group).is_some()),
            AccessFact::Privileges(trustee) => bits(self.state.trustee(trustee).own_privileges(self.seq)),
            AccessFact::Enabled(user) => (!self.state.trustee(user).is_disabled(self.seq)).into(),
            AccessFact::Inheritance(entry) => switch(self.inherits(entry)),
            AccessFact::Entry { entry, trustee, scope } => {
                let grant = self.grant(entry, (trustee, scope));
                let (allows, denies) =
                    grant.map(|(grant, _)| (grant.allows, grant.denies)).unwrap_or_default();
                bits(allows) | bits(Rights::ALL - denies) << Right::ALL.len()
            }
        }
    }
}

/// Facts that are supposed to have, at every moment, the value that they had just after one event.
pub type Pins = BTreeMap<AccessFact, Seq>;

/// Answers "what if that change had not been made?" with the ordinary rules. It hides sealed details, as `verify` does.
pub struct Supposition<'a> {
    real: &'a State,
    state: State,
    pins: Pins,
}

impl<'a> Supposition<'a> {
    pub fn new(real: &'a State) -> Self {
        Self { real, state: real.hidden(), pins: Pins::new() }
    }

    /// The state with these facts pinned, and all others as they really were.
    pub fn with(&mut self, pins: &Pins) -> &State {
        if self.pins != *pins {
            let earlier = std::mem::replace(&mut self.pins, pins.clone());
            for fact in earlier.keys().chain(pins.keys()) {
                let pin = pins.get(fact);
                if earlier.get(fact) != pin {
                    self.copy(*fact, pin.copied());
                }
            }
        }
        &self.state
    }

    fn copy(&mut self, fact: AccessFact, pin: Option<Seq>) {
        let State { trustees, nodes, .. } = &mut self.state;
        let real = self.real;
        match fact {
            AccessFact::Membership { member, group } => {
                let (groups, real_groups) =
                    (&mut trustees.get_mut(member.0).groups, &real.trustee(member).groups);
                groups.copy_from(real_groups, group, pin);
                if let Some(last) = last_event_of(real, real_groups.history(&group), pin) {
                    groups.set(last, group, None);
                }
            }
            AccessFact::Privileges(trustee) => {
                trustees.get_mut(trustee.0).privileges = real.trustee(trustee).privileges.pinned(pin);
            }
            AccessFact::Enabled(user) => {
                trustees.get_mut(user.0).disabled = real.trustee(user).disabled.pinned(pin);
            }
            AccessFact::Entry { entry, trustee, scope } => {
                let (key, real_entries) = ((trustee, scope), &real.node(entry).access.entries);
                let entries = &mut nodes.get_mut(entry.0).access.entries;
                entries.copy_from(real_entries, key, pin);
                if let Some(last) = last_event_of(real, real_entries.history(&key), pin) {
                    entries.set(last, key, None);
                }
            }
            AccessFact::Inheritance(entry) => {
                nodes.get_mut(entry.0).access.barrier.copy_from(&real.node(entry).access.barrier, (), pin);
            }
        }
    }
}

/// A pinned fact still runs out on the day that it had then. This is the last event that it could serve.
fn last_event_of<T, const INLINE: usize>(
    real: &State,
    history: Option<&Timeline<T, INLINE>>,
    pin: Option<Seq>,
) -> Option<Seq> {
    let (set, _) = history?.since(pin?)?;
    let until = real.as_of(pin?).end_of(set)?;
    Some(real.journal.seq_at_end_of(until))
}
