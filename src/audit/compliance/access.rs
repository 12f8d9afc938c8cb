//! Changes of access that take `read` on held records away from someone.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Concern, ConcernKind};
use crate::{
    model::{
        Change, EntryKind, Event, Restriction, Right, Rights,
        event::{AccessSet, MemberAdded, MemberRemoved},
    },
    query::Query,
    rules::{Principal, RightsClass, granted},
    state::{AsOf, EntryIx, TrusteeIx},
};

const USERS_NAMED_MAX: usize = 10;

#[derive(Default)]
pub struct Watch {
    /// The entries that carry a hold.
    held: BTreeSet<EntryIx>,
    /// For a frozen entry: one record below it from each class of rights.
    samples: BTreeMap<EntryIx, Vec<EntryIx>>,
    /// The trustees to whom `read` was ever denied. Only through one of these can a new membership take it.
    denied: HashSet<TrusteeIx>,
}

impl Watch {
    pub fn see(&mut self, then: Query, event: &Event, entry: Option<EntryIx>) -> Option<Concern> {
        let (after, before) = (then.at, then.as_of(event.seq.previous()).at);
        if let Change::AccessSet(AccessSet { trustee, deny, .. }) = &event.change
            && deny.with_implying().contains(Right::Read)
        {
            self.denied.extend(after.find_trustee(trustee));
        }
        let (trustee, only_membership) = match (&event.change, entry) {
            (Change::Frozen(_) | Change::Unfrozen(_), Some(entry)) => {
                let carries = after.own_restrictions(entry).contains(Restriction::Frozen);
                _ = if carries { self.held.insert(entry) } else { self.held.remove(&entry) };
                return None;
            }
            (
                Change::EntryCreated(_) | Change::Moved(_) | Change::Restored(_) | Change::Deleted(_),
                Some(entry),
            ) => {
                let places = before.lineage(entry).chain(after.lineage(entry));
                places.for_each(|above| _ = self.samples.remove(&above));
                return None;
            }
            _ if self.held.is_empty() => return None,
            (Change::MemberAdded(MemberAdded { group, .. }), _) if !self.is_denied(after, group) => {
                return None;
            }
            (Change::AccessSet(AccessSet { trustee, scope, .. }), Some(entry)) => {
                let trustee = after.find_trustee(trustee)?;
                let says = |at: AsOf| {
                    let grant = at.node(entry).access.entries.get(at.seq, &(trustee, *scope));
                    let reads = |rights: Rights| i8::from(rights.contains(Right::Read));
                    grant.map_or(0, |grant| reads(grant.allows - grant.denies) - reads(grant.denies))
                };
                (says(after) < says(before)).then_some((trustee, false))?
            }
            (Change::InheritSet(_), _) => (TrusteeIx::EVERYONE, false),
            (
                Change::MemberAdded(MemberAdded { member, .. })
                | Change::MemberRemoved(MemberRemoved { member, .. }),
                _,
            ) => (after.find_trustee(member)?, true),
            _ => return None,
        };
        let records = self.samples_within(after, entry.filter(|_| !only_membership).unwrap_or(EntryIx::ROOT));
        let users: Vec<_> = match after.state.trustee(trustee).is_user {
            _ if records.is_empty() => return None,
            true => vec![trustee],
            false => after.users().collect(),
        };
        let (mut losers, mut example) = (Vec::new(), None);
        for (user, was) in users.into_iter().map(|user| (user, Principal::of(before, user))) {
            let Some(is) = was.is(trustee).then(|| Principal::of(after, user)) else { continue };
            let reads = |at, who, record| granted(at, who, record).contains(Right::Read);
            let lost =
                records.iter().find(|record| !reads(after, &is, **record) && reads(before, &was, **record));
            losers.extend(lost.map(|_| after.trustee_name(user)));
            example = example.or(lost.copied());
        }
        let (example, others) = (example?, losers.len().saturating_sub(USERS_NAMED_MAX));
        losers.truncate(USERS_NAMED_MAX);
        let others = if others > 0 { format!(" and {others} more") } else { String::new() };
        let message = format!(
            "{} took read on held records, such as {}, from {}{others}.",
            event.actor,
            then.path(example),
            losers.join(", ")
        );
        let events = after.holds(example).take(1).map(|(_, hold)| hold.placed).chain([event.seq]).collect();
        Some(then.concern(ConcernKind::HeldAccessRemoved, entry.or(Some(example)), message, events))
    }

    fn is_denied(&self, at: AsOf, group: &str) -> bool {
        let group = at.find_trustee(group).map(|group| Principal::of(at, group));
        group.is_none_or(|group| group.identities().iter().any(|own| self.denied.contains(own)))
    }

    /// Held records in or below `top` that between them show every way in which rights can differ there.
    fn samples_within(&mut self, at: AsOf, top: EntryIx) -> Vec<EntryIx> {
        let tops: Vec<_> = match at.restrictions(top).contains(Restriction::Frozen) {
            true => vec![top],
            false if at.kind(top) == EntryKind::Document => Vec::new(),
            false => self
                .held
                .iter()
                .copied()
                .filter(|held| top == EntryIx::ROOT || at.is_within(*held, top))
                .collect(),
        };
        let mut all = Vec::new();
        for top in tops {
            let sample = || {
                let mut classes = HashSet::new();
                at.records(top).filter(|record| classes.insert(RightsClass::of(at, *record))).collect()
            };
            all.extend_from_slice(self.samples.entry(top).or_insert_with(sample));
        }
        all
    }
}
