//! The safeguards and the locks, as they are set.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::Result,
    model::{Day, EntryId, Seq},
    rules::{Lock, terms_in_force, terms_to_come},
    state::{EntryIx, Terms},
};

/// What keeps one person from erasing a record.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Safeguards {
    /// The name that certificates carry.
    pub organisation: Option<String>,
    /// Absent while safeguards are off.
    pub in_force: Option<SafeguardTerms>,
    /// A change that waits for its day.
    pub to_come: Option<SafeguardTerms>,
    /// The locked series that the viewer may browse.
    pub locks: Vec<LockInfo>,
}

/// One setting of the safeguards.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SafeguardTerms {
    /// The groups that approve, in order. With none, and no owners, it turns safeguards off.
    pub stages: Vec<String>,
    /// The days from the last approval until the records may go.
    pub wait_days: u16,
    /// Its first day.
    pub from: Day,
    /// The event that set it.
    pub event: Cited,
    /// Whether the owners of a list's records approve it first.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub owners: bool,
}

impl SafeguardTerms {
    /// Who approves, in order. None: these terms turn safeguards off.
    #[cfg(feature = "cli")]
    pub(crate) fn approvers(&self) -> Option<String> {
        let owners = self.owners.then_some("the records' owner");
        let all = Vec::from_iter(owners.into_iter().chain(self.stages.iter().map(String::as_str)));
        (!all.is_empty()).then(|| all.join(", then "))
    }
}

/// A lock on retention.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LockInfo {
    /// The locked series, if the viewer may browse it.
    pub series: Option<EntryId>,
    /// Its path.
    pub path: String,
    /// The event that locked it, or that brought the entry below it.
    pub since: Cited,
}

impl View {
    /// The safeguards on this view's day, and the locks.
    pub fn safeguards(&self) -> Result<Safeguards> {
        self.query(|query| {
            let (at, today) = (query.at, query.day());
            let locked = at.state.catalog.safeguarding.locks.keys().filter(|series| query.can_see(**series));
            let lock =
                |series: &EntryIx| Some(Lock { series: *series, since: Lock::placed_on(at, *series)? });
            Ok(Safeguards {
                organisation: at.state.catalog.safeguarding.organisation.at(at.seq).cloned(),
                in_force: terms_in_force(at, today).map(|terms| query.terms(terms)),
                to_come: terms_to_come(at, today).map(|terms| query.terms(terms)),
                locks: locked.filter_map(lock).map(|lock| query.lock_info(lock)).collect(),
            })
        })
    }
}

impl Query<'_> {
    fn terms(self, terms: &Terms) -> SafeguardTerms {
        SafeguardTerms {
            stages: terms.stages.iter().map(|group| self.at.trustee_name(*group).into()).collect(),
            wait_days: terms.wait_days,
            from: terms.from,
            owners: terms.owners,
            event: self.cite(terms.seq),
        }
    }

    pub fn lock_info(self, lock: Lock) -> LockInfo {
        let series = self.can_see(lock.series).then(|| self.at.id(lock.series));
        LockInfo { series, path: self.path(lock.series), since: self.cite(lock.since) }
    }

    /// For a certificate: the newest name, so that one that was forgotten or mistyped can be put right.
    pub fn organisation(self) -> Option<String> {
        self.at.state.catalog.safeguarding.organisation.at(Seq::END).cloned()
    }
}
