//! Why one user's rights on a class of entries, or their privileges, differ between two moments.
//!
//! A right is put down to the access entry that decides it at one moment, and to the change by which that entry does
//! not count at the other.

use rustc_hash::FxHashMap;

use super::{
    moments::{Moments, User, is_member, setting},
    zones::Class,
};
use crate::{
    model::{Privileges, Rights, Scope, Seq},
    rules::{Principal, Reach, chain_of_groups, walk_levels},
    state::{AsOf, EntryIx, TrusteeIx},
};

/// A change, without the entry or member that it was made to, so that like changes are equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Membership { group: TrusteeIx, joined: bool },
    Access { trustee: TrusteeIx, scope: Scope, allow: Rights, deny: Rights },
    Inherit(bool),
    MovedInto(EntryIx),
    Enabled(bool),
    Added,
    Privileges(Privileges),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    Entry(EntryIx),
    Trustee(TrusteeIx),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cause {
    pub kind: Kind,
    pub subject: Subject,
    /// None: it came about by the passing of time.
    pub event: Option<Seq>,
}

/// Some rights that one cause gives or takes.
pub struct Effect {
    pub cause: Cause,
    /// Whom the deciding access entry names.
    pub through: TrusteeIx,
    pub place: EntryIx,
    pub rights: Rights,
    pub is_gain: bool,
}

/// The user at one of the moments.
#[derive(Clone, Copy)]
struct Side<'a> {
    at: AsOf<'a>,
    who: &'a Principal,
}

pub struct Explainer<'a> {
    moments: Moments<'a>,
    user: &'a User,
    /// Why the user is in each group at only one of the moments.
    memberships: FxHashMap<TrusteeIx, Option<Cause>>,
}

impl<'a> Explainer<'a> {
    pub fn new(moments: Moments<'a>, user: &'a User) -> Self {
        Self { moments, user, memberships: FxHashMap::default() }
    }

    fn sides(&self) -> [Side<'a>; 2] {
        let (Moments { before, after }, user) = (self.moments, self.user);
        [Side { at: before, who: &user.before }, Side { at: after, who: &user.after }]
    }

    fn levels(&self, at: AsOf<'a>, class: Class) -> impl Iterator<Item = (usize, EntryIx)> + use<'a> {
        (class.depth..).zip(self.moments.lineage(at, class.zone))
    }

    /// Every right that differs is in exactly one effect.
    pub fn effects(&mut self, class: Class) -> Vec<Effect> {
        let [before, after] = self.sides();
        let walk = |Side { at, who }| {
            let mut reaches = smallvec::SmallVec::<[Reach; 8]>::new();
            let rights =
                walk_levels(at, who, class.kind, self.levels(at, class), |reach| reaches.push(reach));
            (rights, reaches)
        };
        let (had, earlier) = walk(before);
        let (has, later) = walk(after);
        let mut effects = Vec::new();
        for (is_gain, mut left) in [(false, had - has), (true, has - had)] {
            let (with, without) = if is_gain { (after, before) } else { (before, after) };
            let (allowing, denying) = if is_gain { (&later, &earlier) } else { (&earlier, &later) };
            let mut blame = |cause: Cause, reach: &Reach, rights| {
                let place = if let Subject::Entry(entry) = cause.subject { entry } else { reach.on };
                effects.push(Effect { cause, through: reach.trustee, place, rights, is_gain });
            };
            // A denial wins over whatever is allowed beside it, so it is asked first.
            let denials = denying.iter().map(|reach| (reach, true, [without, with]));
            for (reach, denies, sides) in
                denials.chain(allowing.iter().map(|reach| (reach, false, [with, without])))
            {
                let mut decided =
                    left & reach.open & if denies { reach.grant.denies } else { reach.grant.allows };
                while let Some((cause, rights)) = self.why_only_on(sides, class, reach, denies, decided) {
                    blame(cause, reach, rights);
                    (decided, left) = (decided - rights, left - rights);
                }
            }
            // The same settings apply at both moments, and moves have put them in another order.
            if let Some(reach) = allowing.iter().find(|reach| !(reach.grant.allows & left).is_empty()) {
                let moved = self.moments.after.lineage(class.zone).find(|step| self.moments.has_moved(*step));
                blame(self.moved(moved.unwrap_or(class.zone)), reach, left);
            }
        }
        effects
    }

    /// Why an access entry decides some of these rights on this side, and not on the other.
    fn why_only_on(
        &mut self,
        [this, other]: [Side<'a>; 2],
        class: Class,
        reach: &Reach,
        denies: bool,
        rights: Rights,
    ) -> Option<(Cause, Rights)> {
        if rights.is_empty() {
            return None;
        }
        if let Some(cause) = self.switched().or_else(|| self.membership([this, other], reach.trustee)) {
            return Some((cause, rights));
        }
        let there = setting(other.at, reach.on, (reach.trustee, reach.scope));
        let missing =
            rights - there.map_or(Rights::NONE, |grant| if denies { grant.denies } else { grant.allows });
        if !missing.is_empty() {
            return Some((self.access_set(reach), missing));
        }
        Some((self.added().or_else(|| self.rearranged([this, other], class, reach))?, rights))
    }

    /// Each privilege that differs: its cause, who carries it, and whether it is gained.
    pub fn privileges(&mut self) -> Vec<(Cause, TrusteeIx, Privileges, bool)> {
        let [before, after] = self.sides();
        let mut found = Vec::new();
        for (is_gain, this, other) in [(false, before, after), (true, after, before)] {
            let mut left = this.who.privileges - other.who.privileges;
            for &identity in this.who.identities() {
                let trustee = this.at.state.trustee(identity);
                let carried = trustee.own_privileges(this.at.seq) & left;
                if carried.is_empty() {
                    continue;
                }
                left = left - carried;
                let set = self.moments.last_change(&trustee.privileges).map(|event| Cause {
                    kind: Kind::Privileges(trustee.own_privileges(after.at.seq)),
                    subject: Subject::Trustee(identity),
                    event: Some(event),
                });
                let cause = self.switched().or_else(|| self.membership([this, other], identity));
                let cause = cause.or(set).or_else(|| self.added());
                found.extend(cause.map(|cause| (cause, identity, carried, is_gain)));
            }
        }
        found
    }

    fn switched(&self) -> Option<Cause> {
        let User { before, after, is_new } = self.user;
        (!is_new && before.enabled != after.enabled).then(|| Cause {
            kind: Kind::Enabled(after.enabled),
            subject: Subject::Trustee(after.trustee),
            event: self.moments.last_change(&self.moments.after.state.trustee(after.trustee).disabled),
        })
    }

    fn added(&self) -> Option<Cause> {
        let user = self.user.after.trustee;
        let event = Some(self.moments.after.state.trustee(user).created);
        self.user.is_new.then_some(Cause { kind: Kind::Added, subject: Subject::Trustee(user), event })
    }

    /// The first link that the other side lacks, in the chain of groups from the user up to `identity`.
    fn membership(&mut self, [this, other]: [Side; 2], identity: TrusteeIx) -> Option<Cause> {
        if other.who.is(identity) {
            return None;
        }
        let (moments, user) = (self.moments, this.who.trustee);
        *self.memberships.entry(identity).or_insert_with(|| {
            let chain = chain_of_groups(this.at, user, identity);
            let mut links = [user].into_iter().chain(chain.iter().copied()).zip(chain.iter().copied());
            let (member, group) = links.find(|(member, group)| {
                *group != TrusteeIx::EVERYONE && !is_member(other.at, *member, *group)
            })?;
            let history = this.at.state.trustee(member).groups.history(&group);
            Some(Cause {
                kind: Kind::Membership { group, joined: is_member(moments.after, member, group) },
                subject: Subject::Trustee(member),
                event: history.and_then(|history| moments.last_change(history)),
            })
        })
    }

    fn access_set(&self, &Reach { on, trustee, scope, .. }: &Reach) -> Cause {
        let after = self.moments.after;
        let (allow, deny) =
            setting(after, on, (trustee, scope)).map(|new| (new.allow, new.deny)).unwrap_or_default();
        let history = after.node(on).access.entries.history(&(trustee, scope));
        Cause {
            kind: Kind::Access { trustee, scope, allow, deny },
            subject: Subject::Entry(on),
            event: history.and_then(|history| self.moments.last_change(history)),
        }
    }

    /// The move or change of inheritance by which the access entry does not reach the class on the other side.
    fn rearranged(&self, [this, other]: [Side<'a>; 2], class: Class, reach: &Reach) -> Option<Cause> {
        let mut inherits = true;
        let is_reached = self
            .levels(other.at, class)
            .take_while(|(_, step)| std::mem::replace(&mut inherits, other.at.inherits(*step)))
            .any(|(depth, step)| step == reach.on && reach.scope.reaches(depth, class.kind));
        if is_reached {
            return None;
        }
        let mut between = self.moments.lineage(this.at, class.zone).take_while(|step| *step != reach.on);
        let step = between.find(|step| !other.at.inherits(*step) || self.moments.has_moved(*step))?;
        if other.at.inherits(step) {
            return Some(self.moved(step));
        }
        let history = this.at.node(step).access.barrier.history(&());
        Some(Cause {
            kind: Kind::Inherit(self.moments.after.inherits(step)),
            subject: Subject::Entry(step),
            event: history.and_then(|history| self.moments.last_change(history)),
        })
    }

    fn moved(&self, entry: EntryIx) -> Cause {
        Cause {
            kind: Kind::MovedInto(self.moments.after.parent(entry).unwrap_or(entry)),
            subject: Subject::Entry(entry),
            event: self.moments.last_move(entry),
        }
    }
}
