//! Users, groups and definitions.

use std::collections::{BTreeMap, HashSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Query, View};
#[cfg(feature = "server")]
use crate::model::Seq;
use crate::{
    error::Result,
    model::{
        Account, CutoffInstruction, Cycle, Day, Delivery, NamedFormula, Privilege, Privileges, Schedule,
        Stated, name,
    },
    rules::Principal,
    state::{EntryIx, Property, TrusteeIx, Versions},
};

/// A user or group.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TrusteeInfo {
    /// Its name.
    pub name: String,
    /// The user's full name, if one is set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_name: Option<String>,
    /// The user's email address, if one is set.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub email: Option<String>,
    /// When a user who has an address is mailed about what waits for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub notifications: Option<Delivery>,
    /// The names that it had before, oldest first.
    pub former_names: Vec<String>,
    /// False for a group.
    pub is_user: bool,
    /// Whether the user is disabled.
    pub disabled: bool,
    /// The groups that it is directly in.
    pub member_of: Vec<String>,
    /// The last day of each of those memberships that has one.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub member_until: BTreeMap<String, Day>,
    /// Those given to it by name.
    pub own_privileges: Privileges,
    /// Its own and its groups'. None while disabled.
    pub privileges: Privileges,
    /// The account that the user signs on with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub account: Option<Account>,
}

/// The newest version of a definition.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Defined<T> {
    /// Counted from 1.
    pub version: u32,
    /// What it says.
    pub definition: T,
}

/// Everything defined, in name order.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Definitions {
    /// The four built in, and any others.
    pub cycles: Vec<Defined<Cycle>>,
    /// Where transfers can go.
    pub locations: Vec<String>,
    /// The cutoff instructions of the six kinds.
    pub cutoffs: Vec<Defined<CutoffInstruction>>,
    /// The retention schedules.
    pub schedules: Vec<Defined<Schedule>>,
    /// The cutoff instructions that are formulas.
    pub formulas: Vec<Defined<NamedFormula>>,
}

impl View {
    /// Users and groups, in the order they were added. A viewer with neither `view_audit` nor
    /// `manage_trustees` gets only themselves.
    pub fn trustees(&self) -> Result<Vec<TrusteeInfo>> {
        self.query(|query| {
            let at = query.at;
            let only =
                query.viewer.filter(|viewer| !query.is_auditor() && !viewer.has(Privilege::ManageTrustees));
            let info = |ix: TrusteeIx| {
                let trustee = at.state.trustee(ix);
                let former = trustee.names.until(at.seq).split_last().map_or(&[][..], |(_, former)| former);
                let groups = at.direct_groups(ix);
                let end =
                    |group| Some((at.trustee_name(group).into(), at.end_of(at.membership(ix, group)?)?));
                TrusteeInfo {
                    name: at.trustee_name(ix).into(),
                    full_name: trustee.full_name(at.seq).map(Into::into),
                    email: trustee.contact(at.seq).map(Into::into),
                    notifications: trustee.contact(at.seq).map(|_| trustee.delivery(at.seq)),
                    former_names: former.iter().map(|(_, name)| name.to_string()).collect(),
                    is_user: trustee.is_user,
                    disabled: trustee.is_disabled(at.seq),
                    member_of: groups.map(|group| at.trustee_name(group).into()).collect(),
                    member_until: at.direct_groups(ix).filter_map(end).collect(),
                    own_privileges: trustee.own_privileges(at.seq),
                    privileges: Principal::of(at, ix).privileges,
                    account: trustee.account.get(at.seq).cloned(),
                }
            };
            Ok(at.trustees().filter(|ix| only.is_none_or(|viewer| viewer.trustee == *ix)).map(info).collect())
        })
    }

    /// The cycles, locations, cutoff instructions and schedules. An import names the last two after
    /// their series, so a viewer with neither `records_management` nor `view_audit` gets only those
    /// that govern something they may browse.
    pub fn definitions(&self) -> Result<Definitions> {
        self.query(|query| {
            let catalog = &query.at.state.catalog;
            let (mut cutoffs, mut formulas) = (Vec::new(), Vec::new());
            for Defined { version, definition } in query.newest(&catalog.cutoffs, Some(Property::Cutoff)) {
                match definition.stated {
                    Stated::Kind(definition) => cutoffs.push(Defined { version, definition }),
                    Stated::Formula(definition) => formulas.push(Defined { version, definition }),
                }
            }
            Ok(Definitions {
                cycles: query.newest(&catalog.cycles, None),
                locations: catalog.locations.names(query.at.seq).map(Into::into).collect(),
                cutoffs,
                formulas,
                schedules: query.newest(&catalog.schedules, Some(Property::Schedule)),
            })
        })
    }
}

impl Query<'_> {
    /// A viewer with a limited view gets only those that `named_by` names on an entry that they may browse.
    fn newest<T: Clone>(self, versions: &Versions<T>, named_by: Option<Property>) -> Vec<Defined<T>> {
        let is_limited =
            !self.is_auditor() && self.viewer.is_some_and(|viewer| !viewer.has(Privilege::RecordsManagement));
        let mut all = Vec::from_iter(versions.all(self.at.seq));
        if let Some(property) = named_by.filter(|_| is_limited) {
            let names =
                self.visible_within(EntryIx::ROOT).filter_map(|entry| self.at.property(entry, property));
            let visible: HashSet<_> = HashSet::<&str>::from_iter(names).into_iter().map(name::fold).collect();
            all.retain(|(named, _)| visible.contains(&*name::fold(&named.name)));
        }
        all.into_iter()
            .map(|(named, found)| Defined { version: named.version, definition: found.clone() })
            .collect()
    }
}

#[cfg(feature = "server")]
impl View {
    /// The name that a user has, given any that they ever had.
    pub(crate) fn current_name(&self, user: &str) -> Result<String> {
        self.query(|query| Ok(query.at.trustee_name(query.user(user)?).into()))
    }

    /// The name that a user was added with. What is kept beside the log is filed under that.
    pub(crate) fn first_name(&self, user: &str) -> Result<String> {
        self.query(|query| Ok(query.at.state.trustee(query.user(user)?).name(Seq::ZERO).into()))
    }

    /// None, unless the view is that of an enabled user.
    pub(crate) fn viewers_privileges(&self) -> Result<Option<Privileges>> {
        self.query(|query| Ok(query.viewer.filter(|viewer| viewer.enabled).map(|viewer| viewer.privileges)))
    }

    pub(crate) fn user_with(&self, account: &Account) -> Result<Option<String>> {
        self.query(|query| Ok(query.at.user_with(account).map(|user| query.at.trustee_name(user).into())))
    }

    /// The last event that disabled the user.
    pub(crate) fn last_disabled(&self, user: &str) -> Result<Option<Seq>> {
        self.query(|query| {
            let changes = query.at.state.trustee(query.user(user)?).disabled.until(query.at.seq);
            Ok(changes.iter().rfind(|(_, is_disabled)| *is_disabled).map(|(seq, _)| *seq))
        })
    }

    pub(crate) fn account_of(&self, user: &str) -> Result<Option<Account>> {
        self.query(|query| Ok(query.at.state.trustee(query.user(user)?).account.get(query.at.seq).cloned()))
    }
}

#[cfg(feature = "server")]
impl TrusteeInfo {
    pub(crate) fn was_ever_named(&self, wanted: &str) -> bool {
        self.former_names.iter().chain([&self.name]).any(|known| name::same(known, wanted))
    }
}
