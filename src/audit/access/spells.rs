//! Finds when each grant or privilege let each user meet a requirement somewhere in a region.
//!
//! A user is looked at again only when their groups change, and only for the grants that name one of those groups.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{
    classes::{Class, Region, classes},
    points::{Period, Point, Stretch, between, overlap},
};
use crate::{
    model::{Privilege, Rights, Scope, Seq},
    rules::{Lead, Principal, Requirement, Target, ancestry, chain_of_groups, walk_access},
    state::{AsOf, EntryIx, EntryMap, State, TrusteeIx},
};

/// What gives access.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Privilege { trustee: TrusteeIx, privilege: Privilege },
    Grant { set: Seq, trustee: TrusteeIx, on: EntryIx, scope: Scope },
}

impl Source {
    pub fn trustee(self) -> TrusteeIx {
        let (Self::Privilege { trustee, .. } | Self::Grant { trustee, .. }) = self;
        trustee
    }
}

/// An unbroken stretch in which one source was of use to one user, through one chain of groups.
pub struct Spell {
    pub user: TrusteeIx,
    pub source: Source,
    pub through: Rc<[TrusteeIx]>,
    pub stretch: Stretch,
    /// An entry on which it was so when the spell began.
    pub example: EntryIx,
}

/// In the order of the users, and then of time.
pub fn spells(at: AsOf, region: Region, period: &Period, need: Requirement) -> Vec<Spell> {
    let search = Search::new(at, region, period, need);
    at.users().flat_map(|user| search.spells_of(user, Wanted::All)).collect()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    All,
    /// Enough to tell whether there is any. They may be cut short.
    Any,
}

pub struct Search<'a> {
    state: &'a State,
    period: &'a Period,
    need: Requirement,
    classes: Vec<Class>,
    /// For each anchor: the entries at or above it that have access settings, and when any above it was moved.
    above: EntryMap<(Vec<EntryIx>, Vec<Point>)>,
    carriers: EntryMap<Carrier>,
    /// The grants that give the lead right, by the trustee that they name.
    grants: FxHashMap<TrusteeIx, Vec<(Source, Stretch)>>,
    /// When each trustee's groups, privileges or standing changed, in order.
    trustee_changes: FxHashMap<TrusteeIx, Vec<Point>>,
}

/// An entry with access settings.
#[derive(Default)]
struct Carrier {
    /// The classes that its settings can reach.
    classes: Vec<usize>,
    /// When its settings changed in the period, by the trustee concerned.
    changes: Vec<(TrusteeIx, Point)>,
}

impl<'a> Search<'a> {
    pub fn new(at: AsOf<'a>, mut region: Region, period: &'a Period, need: Requirement) -> Self {
        let is_the_same_everywhere = matches!(need.lead, Lead::Privilege(_))
            && (need.rights.is_empty() && need.barred_by.is_empty() && need.target == Target::Any);
        region.below &= !is_the_same_everywhere;
        let classes = classes(at, region, &period.events(), need);
        let (above, carriers, grants) = Default::default();
        let trustee_changes =
            at.trustees().map(|trustee| (trustee, changes_of(at.state, trustee, period))).collect();
        let mut search =
            Self { state: at.state, period, need, classes, above, carriers, grants, trustee_changes };
        for (number, class) in search.classes.iter().enumerate() {
            let (carriers, _) =
                search.above.entry(class.anchor).or_insert_with(|| above_anchor(at, class.anchor, period));
            for carrier in carriers {
                search.carriers.entry(*carrier).or_default().classes.push(number);
            }
        }
        for (on, carrier) in &mut search.carriers {
            let access = &at.node(*on).access;
            let events = period.events();
            let barriers = access.barrier.histories().iter().flat_map(|(_, history)| history.all());
            carrier.changes.extend(barriers.map(|(seq, _)| (TrusteeIx::EVERYONE, Point::after(*seq))));
            for &((trustee, scope), ref history) in access.entries.histories() {
                for (from, to, grant) in history.during(events.start, events.end) {
                    let set = history.since(from).map_or(from, |(set, _)| set);
                    let points = Point::ends_of(at.state, set).chain([Point::after(set)]);
                    carrier.changes.extend(points.map(|point| (trustee, point)));
                    if let (Some(grant), Lead::Rights(lead)) = (grant, need.lead)
                        && !(grant.allows & lead).is_empty()
                    {
                        let source = Source::Grant { set, trustee, on: *on, scope };
                        search.grants.entry(trustee).or_default().push((source, between(from..to)));
                    }
                }
            }
            carrier.changes.retain(|(_, point)| period.stretch.contains(point));
            carrier.changes.sort_unstable();
        }
        search
    }

    pub fn spells_of(&self, user: TrusteeIx, wanted: Wanted) -> Vec<Spell> {
        let mut spells = Vec::new();
        let mut start = self.period.stretch.start.max(Point::after(self.state.trustee(user).created));
        while start < self.period.stretch.end {
            let who = Principal::of(start.in_state(self.state), user);
            let next_change = |identity| {
                let changes = self.trustee_changes.get(identity)?;
                changes.get(changes.partition_point(|point| *point <= start)).copied()
            };
            let end =
                who.identities().iter().filter_map(next_change).fold(self.period.stretch.end, Point::min);
            if who.enabled && (self.need.privileges - who.privileges).is_empty() {
                for spell in self.spells_in(&who, start..end) {
                    if wanted == Wanted::Any && spell.stretch.end > self.period.first {
                        return vec![spell];
                    }
                    spells.push(spell);
                }
            }
            start = end;
        }
        spells.sort_by_key(|spell| (spell.source, spell.stretch.start));
        spells.dedup_by(|later, earlier| {
            let goes_on = later.source == earlier.source
                && later.through == earlier.through
                && later.stretch.start == earlier.stretch.end;
            if goes_on {
                earlier.stretch.end = later.stretch.end;
            }
            goes_on
        });
        spells.retain(|spell| spell.stretch.end > self.period.first);
        spells.sort_by_key(|spell| spell.stretch.start);
        spells
    }

    /// The user's groups and privileges do not change during `stretch`.
    fn spells_in(&self, who: &Principal, stretch: Stretch) -> impl Iterator<Item = Spell> {
        let at = stretch.start.in_state(self.state);
        who.identities().iter().flat_map(move |&trustee| {
            let stretch = stretch.clone();
            let privilege = match self.need.lead {
                Lead::Privilege(privilege)
                    if self.state.trustee(trustee).own_privileges(at.seq).contains(privilege) =>
                {
                    Some((Source::Privilege { trustee, privilege }, stretch.clone()))
                }
                _ => None,
            };
            let grants = self.grants.get(&trustee).into_iter().flatten();
            let grants = grants.filter_map(move |(source, lasts)| Some((*source, overlap(&stretch, lasts)?)));
            let parts =
                privilege.into_iter().chain(grants).flat_map(|(source, span)| self.cover(who, source, span));
            let mut chain = None;
            parts.map(move |(source, stretch, example)| {
                let through =
                    chain.get_or_insert_with(|| Rc::from(chain_of_groups(at, who.trustee, trustee)));
                Spell { user: who.trustee, source, through: Rc::clone(through), stretch, example }
            })
        })
    }

    /// The parts of `stretch` in which the source was of use on some class. The first usually covers it all.
    fn cover(&self, who: &Principal, source: Source, stretch: Stretch) -> Vec<(Source, Stretch, EntryIx)> {
        let (everywhere, below) = match source {
            Source::Privilege { .. } => (0..self.classes.len(), None),
            Source::Grant { on, .. } => (0..0, self.carriers.get(&on)),
        };
        let classes = everywhere.chain(below.into_iter().flat_map(|carrier| carrier.classes.iter().copied()));
        let (mut gaps, mut found) = (vec![stretch], Vec::new());
        for class in classes.filter_map(|number| self.classes.get(number)) {
            for gap in std::mem::take(&mut gaps) {
                let mut reached = gap.start;
                let first = class.examples.partition_point(|(span, _)| Point::after(span.end) <= gap.start);
                for (span, example) in class.examples.iter().skip(first) {
                    let Some(part) = overlap(&gap, &between(span.clone())) else { break };
                    let mut start = part.start;
                    for end in self.changes_within(who, class, &part).into_iter().chain([part.end]) {
                        if self.is_of_use(start.in_state(self.state), who, source, class, *example) {
                            gaps.extend((reached < start).then_some(reached..start));
                            found.push((source, start..end, *example));
                            reached = end;
                        }
                        start = end;
                    }
                }
                gaps.extend((reached < gap.end).then_some(reached..gap.end));
            }
            if gaps.is_empty() {
                break;
            }
        }
        found
    }

    /// The points inside `stretch` at which the user's rights on the class may have changed, in order.
    fn changes_within(&self, who: &Principal, class: &Class, stretch: &Stretch) -> Vec<Point> {
        let Some((carriers, moves)) = self.above.get(&class.anchor) else { return Vec::new() };
        let is_inside = |point: &Point| stretch.start < *point && *point < stretch.end;
        let mut points = Vec::from_iter(moves.iter().copied().filter(is_inside));
        for Carrier { changes, .. } in carriers.iter().filter_map(|carrier| self.carriers.get(carrier)) {
            for identity in who.identities().iter().filter(|_| !changes.is_empty()) {
                let later = changes
                    .iter()
                    .skip(changes.partition_point(|change| *change <= (*identity, stretch.start)));
                points.extend(
                    later.take_while(|change| **change < (*identity, stretch.end)).map(|(_, point)| *point),
                );
            }
        }
        points.sort_unstable();
        points.dedup();
        points
    }

    fn is_of_use(&self, at: AsOf, who: &Principal, source: Source, class: &Class, entry: EntryIx) -> bool {
        let (mut level, mut allowed, mut denied) = (None, Rights::NONE, Rights::NONE);
        let granted = walk_access(at, who, entry, |reach| {
            // A deny that is no further up defeats the grant, even if a nearer grant gives the right back.
            if level.is_none_or(|on| on == reach.on) {
                denied = denied | reach.grant.denies;
            }
            if matches!(source, Source::Grant { set, .. } if set == reach.set) {
                (level, allowed) = (Some(reach.on), reach.grant.allows);
            }
        });
        let left = who.left_by(class.restrictions, granted);
        let gives_the_lead = match self.need.lead {
            Lead::Rights(lead) => !((allowed - denied) & left & lead).is_empty(),
            Lead::Privilege(_) => true,
        };
        gives_the_lead && (self.need.rights - left).is_empty()
    }
}

fn above_anchor(at: AsOf, anchor: EntryIx, period: &Period) -> (Vec<EntryIx>, Vec<Point>) {
    let (mut carriers, mut moves) = (Vec::new(), Vec::new());
    for (step, span) in ancestry(at, anchor).filter(|(_, span)| span.end > period.stretch.start.seq) {
        carriers.extend(at.node(step).access.was_ever_set().then_some(step));
        moves.extend(Some(Point::after(span.start)).filter(|point| period.stretch.contains(point)));
    }
    carriers.sort_unstable();
    carriers.dedup();
    (carriers, moves)
}

fn changes_of(state: &State, trustee: TrusteeIx, period: &Period) -> Vec<Point> {
    let trustee = state.trustee(trustee);
    let memberships =
        || trustee.groups.histories().iter().flat_map(|(_, history)| history.all()).map(|(seq, _)| *seq);
    let standing = trustee
        .disabled
        .changes(Seq::FIRST, Seq::END)
        .chain(trustee.privileges.changes(Seq::FIRST, Seq::END));
    let ends = memberships().flat_map(|set| Point::ends_of(state, set));
    let all = memberships().chain(standing).map(Point::after).chain(ends);
    let mut points = Vec::from_iter(all.filter(|point| period.stretch.contains(point)));
    points.sort_unstable();
    points
}
