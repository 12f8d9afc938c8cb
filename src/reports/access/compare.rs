//! Adds up each user's differences, by cause.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    answers::{AccessCause, AffectedUser, PrivilegeShift, RightsShift},
    causes::{Cause, Explainer, Kind},
    moments::{Moments, User},
    naming::Namer,
    zones::{Zones, changed_among},
};
use crate::{
    model::{Keyword, Privilege, Right, Set},
    rules::Principal,
    state::{EntryIx, TrusteeIx},
    threads,
};

const USERS_FOR_A_THREAD: usize = 16;

/// What to compare.
pub struct Focus<'a> {
    /// These include every entry that was moved, or whose own access settings changed.
    pub entries: &'a [EntryIx],
    pub under: EntryIx,
    pub user: Option<TrusteeIx>,
}

/// Like changes by one actor are one cause.
type Group = (Kind, Option<TrusteeIx>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Shift<K> {
    through: Option<TrusteeIx>,
    gained: Set<K>,
    lost: Set<K>,
}

/// What one user gains and loses. Rights come with their places, and their number of entries.
#[derive(Default)]
struct Outcome {
    causes: FxHashSet<Cause>,
    rights: FxHashMap<(Group, Shift<Right>), (Vec<EntryIx>, usize)>,
    privileges: Vec<(Group, Shift<Privilege>)>,
}

/// The same for one group of causes, and all users.
#[derive(Default)]
struct Total {
    causes: FxHashSet<Cause>,
    rights: FxHashMap<(Shift<Right>, Vec<EntryIx>), UserCounts>,
    privileges: FxHashMap<Shift<Privilege>, Vec<TrusteeIx>>,
}

type UserCounts = Vec<(TrusteeIx, usize)>;

/// `viewer` is judged by their rights at the first moment. None sees everything.
pub fn compare_access(moments: Moments, focus: &Focus, viewer: Option<&Principal>) -> Vec<AccessCause> {
    let changed = changed_among(moments, focus.entries);
    let named: FxHashSet<_> = changed.values().flatten().copied().collect();
    let is_concerned = |user: &User| {
        user.before.privileges != user.after.privileges
            || ((user.before.enabled || user.after.enabled)
                && user.identities().any(|(identity, differs)| differs || named.contains(&identity)))
    };
    let users = moments.after.users().filter(|user| focus.user.is_none_or(|only| only == *user));
    let users: Vec<_> = users.map(|user| moments.user(user)).filter(is_concerned).collect();
    if users.is_empty() {
        return Vec::new();
    }
    let zones = Zones::find(moments, &changed, &users, focus.under);
    let namer = Namer::new(moments, viewer, changed.keys().copied());
    let outcomes = threads::in_parts(&users, USERS_FOR_A_THREAD, |part| {
        Vec::from_iter(part.iter().map(|user| outcome(moments, &zones, user, namer.knows_access)))
    });

    let mut totals = FxHashMap::<Group, Total>::default();
    for (user, outcome) in users.iter().map(|user| user.after.trustee).zip(outcomes.into_iter().flatten()) {
        for cause in outcome.causes {
            totals.entry(group_of(moments, cause)).or_default().causes.insert(cause);
        }
        for ((group, shift), (places, entries)) in outcome.rights {
            totals.entry(group).or_default().rights.entry((shift, places)).or_default().push((user, entries));
        }
        for (group, shift) in outcome.privileges {
            totals.entry(group).or_default().privileges.entry(shift).or_default().push(user);
        }
    }
    let mut causes: Vec<_> =
        totals.into_iter().map(|((kind, _), total)| answer(moments, &namer, kind, total)).collect();
    causes.sort_by(|a, b| (a.events.first(), &a.change).cmp(&(b.events.first(), &b.change)));
    causes
}

fn group_of(moments: Moments, cause: Cause) -> Group {
    (cause.kind, cause.event.map(|event| moments.after.state.journal.stamp(event).actor))
}

/// Adds to the shift that has this group and `through`.
fn add<K: Keyword>(shifts: &mut Vec<(Group, Shift<K>)>, group: Group, more: Shift<K>) {
    match shifts.iter_mut().find(|(known, shift)| (*known, shift.through) == (group, more.through)) {
        Some((_, shift)) => (shift.gained, shift.lost) = (shift.gained | more.gained, shift.lost | more.lost),
        None => shifts.push((group, more)),
    }
}

impl<K: Keyword> Shift<K> {
    fn of(through: Option<TrusteeIx>, set: Set<K>, is_gain: bool) -> Self {
        let (gained, lost) = if is_gain { (set, Set::NONE) } else { (Set::NONE, set) };
        Self { through, gained, lost }
    }

    /// Losses first. The rest only keeps the order the same from run to run.
    fn order(&self) -> impl Ord + use<K> {
        (self.lost.is_empty(), self.through, self.gained.to_string(), self.lost.to_string())
    }
}

fn outcome(moments: Moments, zones: &Zones, user: &User, names_groups: bool) -> Outcome {
    let through = |trustee| (names_groups && trustee != user.after.trustee).then_some(trustee);
    let mut explainer = Explainer::new(moments, user);
    let mut outcome = Outcome::default();
    for (cause, carrier, privileges, is_gain) in explainer.privileges() {
        outcome.causes.insert(cause);
        add(
            &mut outcome.privileges,
            group_of(moments, cause),
            Shift::of(through(carrier), privileges, is_gain),
        );
    }
    let mut shifts = Vec::new();
    for class in zones.classes_of(user) {
        let effects = explainer.effects(class);
        for effect in &effects {
            outcome.causes.insert(effect.cause);
            let shift = Shift::of(through(effect.through), effect.rights, effect.is_gain);
            add(&mut shifts, group_of(moments, effect.cause), shift);
        }
        for (group, shift) in shifts.drain(..) {
            let (places, entries) = outcome.rights.entry((group, shift)).or_default();
            let own = effects.iter().filter(|effect| {
                (group_of(moments, effect.cause), through(effect.through)) == (group, shift.through)
            });
            places.extend(own.map(|effect| effect.place));
            *entries += class.entries;
        }
    }
    for (places, _) in outcome.rights.values_mut() {
        *places = moments.after.topmost(std::mem::take(places));
    }
    outcome
}

fn answer(moments: Moments, namer: &Namer, kind: Kind, total: Total) -> AccessCause {
    let after = moments.after;
    let name = |trustee| after.trustee_name(trustee).to_owned();
    let events = Vec::from_iter(BTreeSet::from_iter(total.causes.iter().filter_map(|cause| cause.event)));
    let actor = events.first().map(|event| after.actor_of(*event).to_owned());
    let subjects = Vec::from_iter(BTreeSet::from_iter(total.causes.iter().map(|cause| cause.subject)));

    let mut rights = Vec::from_iter(total.rights);
    rights.sort_by_cached_key(|((shift, places), users)| {
        (shift.lost.is_empty(), users.first().map(|(user, _)| *user), places.clone(), shift.order())
    });
    let rights = rights.into_iter().map(|((shift, places), users)| {
        let named = users.iter().filter(|(user, _)| namer.may_name(*user));
        let named: Vec<_> =
            named.map(|&(user, entries)| AffectedUser { name: name(user), entries }).collect();
        RightsShift {
            other_users: users.len() - named.len(),
            users: named,
            gained: shift.gained,
            lost: shift.lost,
            through: shift.through.map(name),
            places: namer.places(after, &places),
            entries: users.iter().map(|(_, entries)| *entries).max().unwrap_or(0),
        }
    });
    // Only someone who manages people can change a privilege, and they may know every name.
    let mut privileges = Vec::from_iter(total.privileges);
    privileges.sort_by_cached_key(|(shift, _)| shift.order());
    let privileges = privileges.into_iter().map(|(Shift { through, gained, lost }, users)| PrivilegeShift {
        users: users.into_iter().map(name).collect(),
        gained,
        lost,
        through: through.map(name),
    });
    AccessCause {
        change: format!("{} {}", actor.as_deref().unwrap_or("an end date"), namer.action(kind, &subjects)),
        actor,
        commands: Vec::new(),
        day: events.last().map(|event| after.state.journal.day(*event)),
        events,
        rights: rights.collect(),
        privileges: privileges.collect(),
    }
}
