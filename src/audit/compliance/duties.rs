//! People who held two duties at once that the office keeps apart.

use std::collections::{BTreeMap, BTreeSet};

use super::{Concern, ConcernKind, flips::spans_where};
use crate::{
    model::{Right, Seq, event::LoggedDuty, name::quote},
    query::{Query, duties_in_words},
    rules::{Principal, Span, ancestry, granted_in_or_below},
    state::{AccessFact, AsOf, EntryIx, TrusteeIx},
};

/// One concern for each spell in which a user held both duties of a pair, even before the pair was declared.
pub fn concerns(query: Query, histories: &[(AccessFact, Vec<Seq>)]) -> Vec<Concern> {
    let pairs = Vec::from_iter(query.separations());
    if pairs.is_empty() {
        return Vec::new();
    }
    let changes = Changes::of(query.at, histories);
    let mut concerns = Vec::new();
    for (name, declared, [first, second]) in pairs {
        let words = format!("{} (the pair {})", duties_in_words(query.viewpoint, first, second), quote(name));
        let mut duties = [first, second].map(|duty| changes.resolve(duty));
        // A right costs most to follow, so it is followed only for those who had the other duty.
        duties.sort_by_key(|duty| matches!(duty, Resolved::Right { .. }));
        let [cheap, costly] = &duties;
        for user in query.at.users().map(|user| changes.person(user)) {
            let ones = changes.spells(&user, cheap);
            let others = if ones.is_empty() { Vec::new() } else { changes.spells(&user, costly) };
            for (one, other) in ones.iter().flat_map(|one| others.iter().map(move |other| (one, other))) {
                if one.start < other.end && other.start < one.end {
                    let mut concern = held_together(query, user.trustee, &words, one, other);
                    concern.origin.key = Some((user.trustee, declared));
                    concern.origin.places.extend(duties.iter().filter_map(Resolved::place));
                    concerns.push(concern);
                }
            }
        }
    }
    concerns
}

fn held_together(query: Query, user: TrusteeIx, duties: &str, one: &Span, other: &Span) -> Concern {
    let began = one.start.max(other.start);
    let ended = Some(one.end.min(other.end)).filter(|end| *end <= query.at.seq);
    let moment = |seq| format!("{} (event {seq})", query.day_of(seq));
    let span = match ended {
        Some(ended) => format!("from {} to {}", moment(began), moment(ended)),
        None => format!("from {}, and still does", moment(began)),
    };
    let message = format!("{} held both {duties} {span}.", query.at.trustee_name(user));
    let events = [one.start, other.start].into_iter().chain(ended);
    let mut concern = query.concern(ConcernKind::ConflictingDuties, None, message, events);
    concern.from = query.day_of(began);
    concern.to = ended.map(|seq| query.day_of(seq));
    concern.origin.instances = vec![began];
    concern.origin.endings.extend(ended);
    concern
}

enum Resolved<'a> {
    Other(&'a LoggedDuty),
    Right {
        right: Right,
        under: EntryIx,
        /// For each trustee: the entries ever at or below `under` that ever allowed them the right, earliest first.
        grants: BTreeMap<TrusteeIx, Vec<(Seq, EntryIx)>>,
    },
}

impl Resolved<'_> {
    fn place(&self) -> Option<EntryIx> {
        if let Self::Right { under, .. } = self { Some(*under) } else { None }
    }
}

struct Person {
    trustee: TrusteeIx,
    /// Themselves, and every group that they may ever have been in.
    identities: BTreeSet<TrusteeIx>,
    /// The events that may have changed who they are.
    moments: Vec<Seq>,
    life: Span,
}

/// The changes of access, indexed so that each user is asked about only at the events that bear on them.
struct Changes<'a> {
    end: AsOf<'a>,
    histories: &'a [(AccessFact, Vec<Seq>)],
    events: BTreeMap<(TrusteeIx, Option<EntryIx>), Vec<Seq>>,
    groups: BTreeMap<TrusteeIx, Vec<TrusteeIx>>,
}

impl<'a> Changes<'a> {
    fn of(end: AsOf<'a>, histories: &'a [(AccessFact, Vec<Seq>)]) -> Self {
        let mut changes = Self { end, histories, events: BTreeMap::new(), groups: BTreeMap::new() };
        for (fact, events) in histories {
            changes.events.entry((fact.subject(), fact.place())).or_default().extend(events);
            if let AccessFact::Membership { member, group } = fact {
                changes.groups.entry(*member).or_default().push(*group);
            }
        }
        changes
    }

    fn resolve<'d>(&self, duty: &'d LoggedDuty) -> Resolved<'d> {
        let LoggedDuty::Right { right, under } = duty else { return Resolved::Other(duty) };
        let Some(under) = self.end.state.find_id(*under) else { return Resolved::Other(duty) };
        let mut grants = BTreeMap::<_, Vec<_>>::new();
        for (fact, events) in self.histories {
            let AccessFact::Entry { entry, trustee, scope } = *fact else { continue };
            let entries = &self.end.node(entry).access.entries;
            let allows = |seq: &&Seq| {
                entries.get(**seq, &(trustee, scope)).is_some_and(|grant| grant.allows.contains(*right))
            };
            if let Some(first) = events.iter().find(allows)
                && ancestry(self.end, entry).any(|(above, _)| above == under)
            {
                grants.entry(trustee).or_default().push((*first, entry));
            }
        }
        grants.values_mut().for_each(|entries| entries.sort_unstable());
        Resolved::Right { right: *right, under, grants }
    }

    fn person(&self, trustee: TrusteeIx) -> Person {
        let (mut identities, mut waiting) = (BTreeSet::new(), vec![trustee, TrusteeIx::EVERYONE]);
        while let Some(member) = waiting.pop() {
            if identities.insert(member) {
                waiting.extend(self.groups.get(&member).into_iter().flatten());
            }
        }
        let mut moments = Vec::from_iter(self.events_at(&identities, None));
        moments.sort_unstable();
        let life = self.end.state.trustee(trustee).created..self.end.seq.next();
        Person { trustee, identities, moments, life }
    }

    fn events_at(
        &self,
        identities: &BTreeSet<TrusteeIx>,
        place: Option<EntryIx>,
    ) -> impl Iterator<Item = Seq> {
        identities.iter().filter_map(move |identity| self.events.get(&(*identity, place))).flatten().copied()
    }

    /// When the user held the duty, in order.
    fn spells(&self, user: &Person, duty: &Resolved) -> Vec<Span> {
        let (right, under, grants) = match duty {
            Resolved::Right { right, under, grants } => (*right, *under, grants),
            Resolved::Other(LoggedDuty::Privilege(privilege)) => {
                return self.while_they(user, |who| who.has(*privilege));
            }
            Resolved::Other(LoggedDuty::Group(group)) => {
                let group = self.end.find_trustee(group);
                return self.while_they(user, |who| group.is_some_and(|group| who.is(group)));
            }
            Resolved::Other(LoggedDuty::Right { .. }) => return Vec::new(),
        };
        let granted_on = |entry, span| self.granted_on(user, right, entry, under, span);
        let mut held = granted_on(under, user.life.clone());
        for (identity, entries) in
            user.identities.iter().filter_map(|identity| grants.get_key_value(identity))
        {
            let as_member = self.while_they(user, |who| who.is(*identity));
            for (first, entry) in entries {
                // One entry that grants the right is enough, so only the gaps are looked into.
                let gaps = gaps(&as_member, &held, *first);
                if gaps.is_empty() {
                    break;
                }
                held.extend(gaps.into_iter().flat_map(|gap| granted_on(*entry, gap)));
                held = merged(held);
            }
        }
        held
    }

    fn while_they(&self, user: &Person, test: impl Fn(&Principal) -> bool) -> Vec<Span> {
        spans_where(self.end, user.life.clone(), &user.moments, &|at| {
            let who = Principal::of(at, user.trustee);
            who.enabled && test(&who)
        })
    }

    /// The parts of `span` in which the entry stood in `under`, and the user was granted the right on or just below it.
    fn granted_on(
        &self,
        user: &Person,
        right: Right,
        entry: EntryIx,
        under: EntryIx,
        span: Span,
    ) -> Vec<Span> {
        let mut moments = user.moments.clone();
        for (above, _) in ancestry(self.end, entry) {
            moments.extend(self.end.node(above).place.changes(span.start, span.end));
            moments.extend(self.events_at(&user.identities, Some(above)));
        }
        moments.sort_unstable();
        spans_where(self.end, span, &moments, &|at| {
            at.is_live(entry)
                && at.is_within(entry, under)
                && granted_in_or_below(at, &Principal::of(at, user.trustee), entry).contains(right)
        })
    }
}

/// The parts of `wanted`, from event `first` on, that `held` leaves out. Both are in order.
fn gaps(wanted: &[Span], held: &[Span], first: Seq) -> Vec<Span> {
    let mut gaps = Vec::new();
    for span in wanted {
        let mut start = span.start.max(first);
        for taken in held.iter().filter(|taken| taken.start < span.end) {
            gaps.push(start..taken.start);
            start = start.max(taken.end);
        }
        gaps.push(start..span.end);
    }
    gaps.retain(|gap| !gap.is_empty());
    gaps
}

fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable_by_key(|span| span.start);
    spans.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        last.end = if touches { last.end.max(next.end) } else { last.end };
        touches
    });
    spans
}
