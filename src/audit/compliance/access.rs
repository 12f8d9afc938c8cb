//! Changes of access that take `read` on held records away from someone.

use std::collections::{BTreeSet, HashSet};

use super::{Concern, ConcernKind};
use crate::{
    model::{Change, Event, Privileges, Restriction, Right, Rights, name},
    query::Query,
    rules::{Principal, RightsClass, granted},
    state::{AsOf, EntryIx, EntryMap, TrusteeFilter, TrusteeIx},
};

const USERS_NAMED_MAX: usize = 10;

#[derive(Default)]
pub struct Watch {
    /// The entries that carry a hold.
    held: BTreeSet<EntryIx>,
    /// For a frozen entry: one record below it from each class of rights.
    samples: EntryMap<Vec<Sample>>,
    /// The trustees to whom `read` was ever denied. Only through one of these can a new membership take it.
    denied: HashSet<TrusteeIx>,
    denied_filter: TrusteeFilter,
    /// Every user, oldest first, as of the last event. Empty until it is wanted.
    users: Vec<Principal>,
}

#[derive(Clone, Copy)]
struct Sample {
    record: EntryIx,
    /// The trustees that access entries on it or above it ever name.
    named: TrusteeFilter,
    /// Whether the group of all users may read it. Then so may every user to whom that is never denied.
    is_public: bool,
}

impl Watch {
    pub fn observe(&mut self, then: Query, event: &Event, entry: Option<EntryIx>) -> Option<Concern> {
        let (after, before) = (then.at, then.before(event.seq).at);
        let [last_day, day] = [before, after].map(|at| at.state.journal.day(at.seq));
        if after.state.has_end_dates() && last_day != day {
            self.users.clear();
            self.samples.clear();
        }
        let before = before.on(day);
        if entry.is_none() {
            self.keep_users_current(after, &event.change);
        }
        if let Change::AccessSet(set) = &event.change
            && set.deny.with_implying().contains(Right::Read)
            && let Some(trustee) = after.find_trustee(&set.trustee)
        {
            self.denied.insert(trustee);
            self.denied_filter = self.denied_filter.with(trustee);
        }
        if concerns_everyone(after, &event.change) {
            self.samples.clear();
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
                if matches!(event.change, Change::Moved(_)) && !after.is_document(entry) {
                    self.samples.retain(|top, _| !after.is_within(*top, entry));
                }
                return None;
            }
            _ if self.held.is_empty() => return None,
            (Change::MemberAdded(added), _) if !self.is_denied(after, &added.group) => return None,
            (Change::AccessSet(set), Some(entry)) => {
                let trustee = after.find_trustee(&set.trustee)?;
                // 1 if the access entry allows `read`, -1 if it denies it, and otherwise 0.
                let read_level = |at: AsOf| {
                    let grant = at.node(entry).access.entries.get(at.seq, &(trustee, set.scope));
                    let reads = |rights: Rights| i8::from(rights.contains(Right::Read));
                    grant.map_or(0, |grant| reads(grant.allows - grant.denies) - reads(grant.denies))
                };
                (read_level(after) < read_level(before)).then_some((trustee, false))?
            }
            (Change::InheritSet(_), _) => (TrusteeIx::EVERYONE, false),
            (change, _) => (changed_member(after, change)?, true),
        };
        let samples = self.samples_within(after, entry.filter(|_| !only_membership).unwrap_or(EntryIx::ROOT));
        let denied = self.denied_filter;
        let users = match after.state.trustee(trustee).is_user {
            _ if samples.is_empty() => return None,
            true => &[Principal::of(after, trustee)],
            false => self.users(after),
        };
        let (mut losers, mut example) = (Vec::new(), None);
        for is in users.iter().filter(|user| user.is(trustee)) {
            let was = Principal::of(before, is.trustee);
            let changed = if only_membership { difference(&was, is) } else { is.trustee_filter };
            let reads = |at, who, record| granted(at, who, record).contains(Right::Read);
            let is_at_risk = |sample: &&Sample| !sample.is_public || denied.may_intersect(is.trustee_filter);
            let concerned =
                samples.iter().filter(|sample| sample.named.may_intersect(changed)).filter(is_at_risk);
            let lost = concerned
                .map(|sample| sample.record)
                .find(|record| !reads(after, is, *record) && reads(before, &was, *record));
            losers.extend(lost.map(|_| after.trustee_name(is.trustee)));
            example = example.or(lost);
        }
        let (example, others) = (example?, losers.len().saturating_sub(USERS_NAMED_MAX));
        losers.truncate(USERS_NAMED_MAX);
        let others = if others > 0 { format!(" and {others} more") } else { String::new() };
        let message = format!(
            "{} took away the right to read held records, such as {}, from {}{others}.",
            event.actor,
            then.path(example),
            losers.join(", ")
        );
        let events = after.holds(example).take(1).map(|(_, hold)| hold.placed).chain([event.seq]);
        let mut concern =
            then.concern(ConcernKind::HeldAccessRemoved, entry.or(Some(example)), message, events);
        if entry.is_none() {
            // A change of membership can bear on held records anywhere.
            concern.origin.places.push(EntryIx::ROOT);
        }
        Some(concern)
    }

    fn is_denied(&self, at: AsOf, group: &str) -> bool {
        let group = at.find_trustee(group).map(|group| Principal::of(at, group));
        group.is_none_or(|group| group.identities().iter().any(|identity| self.denied.contains(identity)))
    }

    fn users(&mut self, at: AsOf) -> &[Principal] {
        if self.users.is_empty() {
            self.users.extend(at.users().map(|user| Principal::of(at, user)));
        }
        &self.users
    }

    /// After an event that is about no entry. Only those change who a user is.
    fn keep_users_current(&mut self, at: AsOf, change: &Change) {
        let place_of = |member| self.users.binary_search_by_key(&member, |user| user.trustee).ok();
        match changed_member(at, change).and_then(place_of).and_then(|place| self.users.get_mut(place)) {
            Some(user) => *user = Principal::of(at, user.trustee),
            None => self.users.clear(),
        }
    }

    /// Held records in or below `top` that between them show every way in which someone can lose `read` there.
    fn samples_within(&mut self, at: AsOf, top: EntryIx) -> Vec<Sample> {
        let is_frozen = at.restrictions(top).contains(Restriction::Frozen);
        let mut all = Vec::new();
        for top in if is_frozen { vec![top] } else { self.held_within(at, top) } {
            let samples = self.samples.entry(top).or_insert_with(|| samples_below(at, top)).iter();
            all.extend(samples.filter(|sample| !sample.is_public || !self.denied.is_empty()));
        }
        all
    }

    /// Oldest first.
    fn held_within(&self, at: AsOf, top: EntryIx) -> Vec<EntryIx> {
        // One level of records is quicker to go through than all that is held.
        let children = &at.node(top).children;
        let is_shallow =
            children.len() < self.held.len() && children.iter().all(|child| at.is_document(*child));
        let mut held = match is_shallow {
            true => Vec::from_iter(children.iter().copied().filter(|child| self.held.contains(child))),
            false => Vec::from_iter(self.held.iter().copied()),
        };
        held.retain(|held| top == EntryIx::ROOT || at.is_within(*held, top));
        held.sort_unstable();
        held
    }
}

fn samples_below(at: AsOf, top: EntryIx) -> Vec<Sample> {
    let everyone = Principal::supposing(at, TrusteeIx::EVERYONE, |_, _| false, |_| Privileges::NONE);
    let sample = |record| Sample {
        record,
        named: at.lineage(record).fold(TrusteeFilter::default(), |all, on| all | at.node(on).named),
        is_public: granted(at, &everyone, record).contains(Right::Read),
    };
    let mut classes = HashSet::new();
    at.records(top).filter(|record| classes.insert(RightsClass::of(at, *record))).map(sample).collect()
}

fn changed_member(at: AsOf, change: &Change) -> Option<TrusteeIx> {
    match change {
        Change::MemberAdded(added) => at.find_trustee(&added.member),
        Change::MemberRemoved(removed) => at.find_trustee(&removed.member),
        _ => None,
    }
}

fn concerns_everyone(at: AsOf, change: &Change) -> bool {
    match change {
        Change::AccessSet(set) => name::same(&set.trustee, at.trustee_name(TrusteeIx::EVERYONE)),
        _ => matches!(change, Change::InheritSet(_)),
    }
}

/// The groups that only one of the two is in.
fn difference(one: &Principal, other: &Principal) -> TrusteeFilter {
    let all = one.identities().iter().chain(other.identities()).copied();
    all.filter(|group| one.is(*group) != other.is(*group)).fold(TrusteeFilter::default(), TrusteeFilter::with)
}
