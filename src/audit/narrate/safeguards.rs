//! Safeguards, disposal lists and locks.

use super::{Narrated, Telling};
use crate::model::{
    event::{
        CredentialMade, DisposalApproved, DisposalProposed, DisposalWithdrawn, OrganisationNamed,
        RetentionLocked, SafeguardsSet, ShreddingRecorded,
    },
    name::{count, quote},
};

impl Narrated for SafeguardsSet {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        if self.stages.is_empty() {
            return format!("turned safeguards off from {}", self.from);
        }
        let groups: Vec<_> = self.stages.iter().map(|group| quote(group)).collect();
        let (groups, wait) = (groups.join(", then "), count(self.wait_days.into(), "day"));
        format!("set safeguards from {}: approval by {groups}, and a wait of {wait}", self.from)
    }
}

impl Narrated for DisposalProposed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let counted = |doubted: bool| {
            let groups = self.records.iter().filter(|group| !doubted || !group.doubts.is_empty());
            groups.map(|group| group.records.len()).sum()
        };
        let doubted = match counted(true) {
            0 => String::new(),
            doubted => format!(", {doubted} of them with doubts"),
        };
        format!(
            "proposed the disposal list {} of {}{doubted}",
            quote(&self.name),
            count(counted(false), "record")
        )
    }
}

impl Narrated for DisposalApproved {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let mut deed = format!("approved stage {} of the disposal list {}", self.stage, quote(&self.name));
        if !self.struck.is_empty() {
            deed += &format!(", striking out {}", count(self.struck.len(), "record"));
        }
        deed.extend(self.reason.iter().map(|reason| format!(" ({reason})")));
        deed.extend(self.despite.iter().map(|reason| format!(", despite doubts: {reason}")));
        deed
    }
}

impl Narrated for DisposalWithdrawn {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        format!("withdrew the disposal list {}: {}", quote(&self.name), self.reason)
    }
}

impl Narrated for ShreddingRecorded {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let Self { name, by, method, on } = self;
        format!("recorded that {by} destroyed the paper of the list {} on {on}: {method}", quote(name))
    }
}

impl Narrated for RetentionLocked {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("locked the retention of {} for good", told.path(self.entry))
    }
}

impl Narrated for OrganisationNamed {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("named the organisation {}", quote(&self.name))
    }
}

impl Narrated for CredentialMade {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        let id = self.token.as_ref().map(|id| format!(" ({id})")).unwrap_or_default();
        format!("made a {}{id} for {} at {}", self.kind, self.user, self.made)
    }
}
