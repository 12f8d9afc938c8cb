//! Users, groups, privileges and access entries.

use super::{Narrated, Telling};
use crate::model::{
    Rights,
    event::{
        AccessSet, AccountBound, AccountUnbound, GroupAdded, InheritSet, MemberAdded, MemberRemoved,
        PrivilegesSet, TrusteeRenamed, UserAdded, UserDisabled, UserEnabled,
    },
};

impl Narrated for UserAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("added the user {}", self.name)
    }
}

impl Narrated for GroupAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("added the group {}", self.name)
    }
}

impl Narrated for UserDisabled {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("disabled {}", self.name)
    }
}

impl Narrated for UserEnabled {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("enabled {}", self.name)
    }
}

impl Narrated for TrusteeRenamed {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("renamed {} to {}", self.trustee, self.name)
    }
}

impl Narrated for MemberAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("put {} into {}", self.member, self.group)
    }
}

impl Narrated for MemberRemoved {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("took {} out of {}", self.member, self.group)
    }
}

impl Narrated for PrivilegesSet {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        match self.privileges.is_empty() {
            true => format!("took all privileges from {}", self.trustee),
            false => format!("set the privileges of {} to {}", self.trustee, self.privileges),
        }
    }
}

impl Narrated for AccessSet {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let Self { trustee, scope, .. } = self;
        format!(
            "{} for {trustee} on {} (scope {scope})",
            access(self.allow, self.deny),
            told.path(self.entry)
        )
    }
}

impl Narrated for InheritSet {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!(
            "turned inheritance {} for {}",
            if self.inherit { "on" } else { "off" },
            told.path(self.entry)
        )
    }
}

fn access(allow: Rights, deny: Rights) -> String {
    let list = |rights: Rights| if rights == Rights::ALL { "all rights".into() } else { rights.to_string() };
    match (allow.is_empty(), deny.is_empty()) {
        (true, true) => "removed the access entry".into(),
        (false, true) => format!("allowed {}", list(allow)),
        (true, false) => format!("denied {}", list(deny)),
        (false, false) => format!("allowed {} and denied {}", list(allow), list(deny)),
    }
}

impl Narrated for AccountBound {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("let {} sign on as {}", self.user, self.account)
    }
}

impl Narrated for AccountUnbound {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("unbound the sign-on account of {}", self.user)
    }
}
