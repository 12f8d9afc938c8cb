//! Users, groups and definitions.

use std::collections::HashSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::View;
use crate::{
    error::Result,
    model::{CutoffInstruction, Cycle, Privilege, Privileges, Schedule, Seq, name},
    rules::Principal,
    state::{EntryIx, Property, TrusteeIx, Versions},
};

/// A user or group.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TrusteeInfo {
    /// Its name.
    pub name: String,
    /// False for a group.
    pub is_user: bool,
    /// Whether the user is disabled.
    pub disabled: bool,
    /// The groups that it is directly in.
    pub member_of: Vec<String>,
    /// Those given to it by name.
    pub own_privileges: Privileges,
    /// Its own and its groups'. None while disabled.
    pub privileges: Privileges,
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
    /// The cutoff instructions.
    pub cutoffs: Vec<Defined<CutoffInstruction>>,
    /// The retention schedules.
    pub schedules: Vec<Defined<Schedule>>,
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
                TrusteeInfo {
                    name: trustee.name.to_string(),
                    is_user: trustee.is_user,
                    disabled: trustee.is_disabled(at.seq),
                    member_of: trustee
                        .direct_groups(at.seq)
                        .map(|group| at.trustee_name(group).into())
                        .collect(),
                    own_privileges: trustee.own_privileges(at.seq),
                    privileges: Principal::of(at, ix).privileges,
                }
            };
            Ok(at.trustees().filter(|ix| only.is_none_or(|viewer| viewer.trustee == *ix)).map(info).collect())
        })
    }

    /// The cycles, locations, cutoff instructions and schedules. An import names the last two after
    /// their series, so a viewer with neither `records_management` nor `view_audit` gets only those
    /// that govern something they may browse.
    pub fn definitions(&self) -> Result<Definitions> {
        fn newest<T: Clone>(
            versions: &Versions<T>,
            seq: Seq,
            only: Option<HashSet<String>>,
        ) -> Vec<Defined<T>> {
            let shown = versions.all(seq).filter(|(named, _)| {
                only.as_ref().is_none_or(|only| only.contains(&*name::fold(&named.name)))
            });
            shown
                .map(|(named, found)| Defined { version: named.version, definition: found.clone() })
                .collect()
        }
        self.query(|query| {
            let (catalog, seq) = (&query.at.state.catalog, query.at.seq);
            let is_limited = !query.is_auditor()
                && query.viewer.is_some_and(|viewer| !viewer.has(Privilege::RecordsManagement));
            let in_sight = |property| {
                let names = || {
                    query.visible_within(EntryIx::ROOT).filter_map(|entry| query.at.property(entry, property))
                };
                is_limited.then(|| {
                    names()
                        .collect::<HashSet<_>>()
                        .into_iter()
                        .map(|name| name::fold(name).into_owned())
                        .collect()
                })
            };
            Ok(Definitions {
                cycles: newest(&catalog.cycles, seq, None),
                locations: catalog.locations.names(seq).map(Into::into).collect(),
                cutoffs: newest(&catalog.cutoffs, seq, in_sight(Property::Cutoff)),
                schedules: newest(&catalog.schedules, seq, in_sight(Property::Schedule)),
            })
        })
    }
}

#[cfg(feature = "server")]
impl View {
    /// A user's name, as it was spelt when they were added.
    pub(crate) fn proper_name(&self, user: &str) -> Result<String> {
        self.query(|query| Ok(query.at.trustee_name(query.user(user)?).into()))
    }

    /// None, unless the view is that of an enabled user.
    pub(crate) fn viewers_privileges(&self) -> Result<Option<Privileges>> {
        self.query(|query| Ok(query.viewer.filter(|viewer| viewer.enabled).map(|viewer| viewer.privileges)))
    }
}
