//! Logs the attempts that a preview refuses. They never reach a commit, which is where refusals are normally logged.

use super::{Bulk, Sender, sender::NO_OUTCOME};
use crate::{
    error::{Error, Result},
    model::{Code, Hash, Request},
};

/// Why a preview is being made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    /// The user only wants to see what would happen. Nothing is logged.
    DryRun,
    /// The user has asked for it to be done, so a denied or restricted attempt is logged.
    Execute,
}

impl Intent {
    pub fn of(is_dry_run: bool) -> Self {
        if is_dry_run { Self::DryRun } else { Self::Execute }
    }
}

impl Sender {
    /// Fails unless the rules would allow all of these, in order.
    pub fn check(&self, requests: &[Request], intent: Intent) -> Result<()> {
        self.all_allowed(requests, self.rehearse(requests)?, intent).map(drop)
    }

    /// The same for commands that have been previewed together.
    pub fn check_bulk(&self, bulk: &Bulk, intent: Intent) -> Result<()> {
        for (index, item) in bulk.items.iter().enumerate() {
            if let Some(refusal) = item.refusal.clone() {
                return Err(bulk.blame(index, self.refuse(&bulk.requests, index, refusal.into(), intent)));
            }
        }
        Ok(())
    }

    /// The outcomes of a rehearsal of `requests`, or the first refusal among them.
    pub(super) fn all_allowed<T>(
        &self,
        requests: &[Request],
        outcomes: Vec<Result<T>>,
        intent: Intent,
    ) -> Result<Vec<T>> {
        let outcomes = outcomes.into_iter().enumerate();
        outcomes
            .map(|(index, outcome)| outcome.map_err(|error| self.refuse(requests, index, error, intent)))
            .collect()
    }

    fn refuse(&self, requests: &[Request], index: usize, error: Error, intent: Intent) -> Error {
        self.log_refusal(error, intent, |no_outcome| {
            // The earlier requests go too, since the refusal may depend on them. The batch fails as a whole.
            let earlier = requests.iter().take(index).cloned();
            let refused = requests.get(index).map(|request| request.clone().as_previewed(no_outcome));
            self.ledger.apply(earlier.chain(refused)).err().map(|failure| failure.error)
        })
    }

    /// If the log keeps such refusals, makes the `attempt`, tied to a digest with which it cannot succeed. Returns the
    /// error to report.
    pub(super) fn log_refusal(
        &self,
        error: Error,
        intent: Intent,
        attempt: impl FnOnce(Hash) -> Option<Error>,
    ) -> Error {
        // A confined user is told that a hidden entry does not exist, but the log records a denial.
        let may_be_logged = matches!(&error, Error::Refused(refusal)
            if refusal.code.is_logged() || (self.confined && refusal.code == Code::NotFound));
        if intent == Intent::Execute && may_be_logged { attempt(NO_OUTCOME).unwrap_or(error) } else { error }
    }
}
