//! What a user could do to an entry, and why.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::Result,
    model::{
        Day, EntryId, EntryRef, Keyword, Moment, Privilege, Privileges, Restriction, Right, Rights, Scope,
        Seq,
    },
    rules::{self, Principal, Reach},
    state::{EntryIx, Timeline},
};

/// A user's rights on an entry.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Access {
    /// What the access entries give. Restrictions never show here.
    pub granted: Rights,
    /// What is granted, less what restrictions take away: what the user can really do.
    pub complete: Rights,
}

/// A user's rights on an entry, with the reason for each.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// The user.
    pub user: String,
    /// The entry.
    pub entry: EntryId,
    /// Its path at the time.
    pub path: String,
    /// The last event taken in.
    pub seq: Seq,
    /// The rights.
    #[serde(flatten)]
    pub access: Access,
    /// The event that disabled the user, who then has no rights.
    pub disabled: Option<Cited>,
    /// The user's privileges, their groups' included.
    pub privileges: Privileges,
    /// The entry above which access entries do not count.
    pub inheritance_stops_at: Option<String>,
    /// One for each of the 18 rights.
    pub rights: Vec<RightReason>,
}

/// Why a user has one right, or lacks it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RightReason {
    /// The right.
    pub right: Right,
    /// Whether the access entries give it.
    pub granted: bool,
    /// Whether it is granted and no restriction takes it.
    pub complete: bool,
    /// The access entries that decided it. None: no access entry mentions it.
    pub decided_by: Vec<GrantReason>,
    /// The restrictions that take it away, if it is granted.
    pub taken_by: Vec<RestrictionReason>,
}

/// An access entry that allowed or denied a right.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct GrantReason {
    /// False where it denies.
    pub allows: bool,
    /// The path of the entry that carries it.
    pub on: String,
    /// The user or group that it names.
    pub trustee: String,
    /// The groups that lead from the user to that trustee, which comes last. Empty if it names the user.
    pub through: Vec<String>,
    /// How far it reaches.
    pub scope: Scope,
    /// The right that it names, where that is another one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub implied_by: Option<Right>,
    /// The event that set it.
    pub event: Cited,
    /// Its last day, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub until: Option<Day>,
}

/// A restriction, and where it comes from.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RestrictionReason {
    /// Which one.
    pub restriction: Restriction,
    /// The path of the entry where it begins.
    pub on: String,
    /// For a freeze: the hold's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hold: Option<String>,
    /// For a freeze, the hold's reason. Otherwise what brought the restriction about.
    pub cause: String,
    /// The event that did. Absent if the viewer may not see it.
    pub event: Option<Cited>,
}

impl View {
    /// The rights of `user` on `entry`. This is the fast form of [`View::explain`].
    pub fn rights(&self, user: &str, entry: impl Into<EntryRef>) -> Result<Access> {
        let entry = entry.into();
        self.query(|query| {
            query.about(user).and_then(|(query, who)| Ok(query.access(&who, query.entry(&entry)?)))
        })
    }

    /// For each user, entry and moment, what [`View::rights`] gives as of that moment.
    pub fn rights_each(&self, checks: &[(&str, EntryId, Moment)]) -> Vec<Result<Access>> {
        checks.iter().map(|&(user, entry, moment)| self.at(moment)?.rights(user, entry)).collect()
    }

    /// The rights of `user` on `entry`, each with the access entries and restrictions behind it.
    pub fn explain(&self, user: &str, entry: impl Into<EntryRef>) -> Result<Explanation> {
        let entry = entry.into();
        self.query(|query| {
            let (query, who) = query.about(user)?;
            Ok(query.explain(&who, query.entry(&entry)?))
        })
    }

    /// The users who had the complete right, in the order they were added.
    pub fn who(&self, entry: impl Into<EntryRef>, right: Right) -> Result<Vec<String>> {
        let entry = entry.into();
        self.query(|query| {
            let (at, entry) = (query.at, query.audit()?.entry(&entry)?);
            let has_it = |user: &_| rules::complete(at, &Principal::of(at, *user), entry).contains(right);
            Ok(at.users().filter(has_it).map(|user| at.trustee_name(user).into()).collect())
        })
    }
}

impl Query<'_> {
    /// Anyone may ask about themselves. Asking about another user needs `view_audit`.
    pub fn about(self, user: &str) -> Result<(Self, Principal)> {
        let is_self = || {
            self.viewer.is_some_and(|viewer| self.at.state.now().find_trustee(user) == Some(viewer.trustee))
        };
        let query = if self.is_auditor() || !is_self() { self.audit()? } else { self };
        Ok((query, Principal::of(query.at, query.user(user)?)))
    }

    pub fn access(self, who: &Principal, entry: EntryIx) -> Access {
        let (granted, complete) = rules::granted_and_complete(self.at, who, entry);
        Access { granted, complete }
    }

    fn explain(self, who: &Principal, entry: EntryIx) -> Explanation {
        let at = self.at;
        let access = self.access(who, entry);
        let restrictions = self.restriction_reasons(entry);
        let mut reaches = Vec::<Reach>::new();
        rules::walk_access(at, who, entry, |reach| reaches.push(reach));
        let reason = |right: Right| {
            let granted = access.granted.contains(right);
            let deciding = reaches.iter().filter(|reach| {
                (reach.open & if granted { reach.grant.allows } else { reach.grant.denies }).contains(right)
            });
            let takes = |reason: &&RestrictionReason| {
                reason.restriction.takes(who.has(Privilege::RecordsManagement)).contains(right)
            };
            RightReason {
                right,
                granted,
                complete: access.complete.contains(right),
                decided_by: deciding.map(|reach| self.grant_reason(who, reach, right, granted)).collect(),
                taken_by: restrictions.iter().filter(|_| granted).filter(takes).cloned().collect(),
            }
        };
        let barrier = at.lineage(entry).find(|step| !at.inherits(*step));
        Explanation {
            user: at.trustee_name(who.trustee).into(),
            entry: at.id(entry),
            path: self.path(entry),
            seq: at.seq,
            disabled: set_since(&at.state.trustee(who.trustee).disabled, at.seq).map(|seq| self.cite(seq)),
            privileges: who.privileges,
            inheritance_stops_at: barrier.map(|step| self.path(step)),
            rights: Right::ALL.iter().copied().map(reason).collect(),
            access,
        }
    }

    fn grant_reason(self, who: &Principal, reach: &Reach, right: Right, allows: bool) -> GrantReason {
        let named = if allows { reach.grant.allow } else { reach.grant.deny };
        let covers = |named: &Right| {
            let named = Rights::from([*named]);
            if allows { named.with_implied() } else { named.with_implying() }.contains(right)
        };
        let name = |trustee| self.at.trustee_name(trustee).to_owned();
        let groups = rules::chain_of_groups(self.at, who.trustee, reach.trustee);
        GrantReason {
            allows,
            on: self.path(reach.on),
            trustee: name(reach.trustee),
            through: groups.into_iter().map(name).collect(),
            scope: reach.scope,
            implied_by: named.iter().find(covers).filter(|_| !named.contains(right)),
            event: self.cite(reach.set),
            until: self.at.end_of(reach.set),
        }
    }

    /// Every cause of every restriction on the entry, nearest first.
    fn restriction_reasons(self, entry: EntryIx) -> Vec<RestrictionReason> {
        let at = self.at;
        let mut reasons = Vec::new();
        for on in at.lineage(entry).filter(|on| !at.own_restrictions(*on).is_empty()) {
            let mut add = |restriction, hold: Option<&String>, cause: &str, seq: Option<Seq>| {
                let Some(seq) = seq else { return };
                let visible = if hold.is_some() { self.may_know_hold(on) } else { self.can_see(on) };
                let cause = if visible { cause } else { "you may not see why" }.into();
                let (hold, event) = (hold.filter(|_| visible).cloned(), visible.then(|| self.cite(seq)));
                reasons.push(RestrictionReason { restriction, on: self.path(on), hold, cause, event });
            };
            if let Some((seq, progress)) = at.node(on).progress.since(at.seq)
                && let Some(action) = progress.ended
            {
                add(Restriction::Disposed, None, &format!("its final step was {action}"), Some(seq));
            }
            let Some(life) = at.lifecycle(on) else { continue };
            for hold in at.own_holds(on) {
                add(Restriction::Frozen, Some(&hold.name), at.reason(on, &hold.reason), Some(hold.placed));
            }
            add(Restriction::CutOff, None, "cutoff, which also closes it", at.cut(on).map(|cut| cut.seq));
            add(Restriction::Closed, None, "closed by hand", set_since(&life.closed_by_hand, at.seq));
            let completed = set_since(&life.events_complete, at.seq);
            add(Restriction::Closed, None, "its cutoff events are complete", completed);
        }
        reasons
    }
}

/// The event that turned a flag on, if it is on.
fn set_since(flag: &Timeline<bool>, seq: Seq) -> Option<Seq> {
    flag.since(seq).filter(|(_, on)| **on).map(|(set, _)| set)
}
