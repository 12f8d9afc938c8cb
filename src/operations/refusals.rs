//! Logs the attempts that a preview refuses. They never reach a commit, which is where refusals are normally logged.

use super::{Bulk, Sender, sender::NO_OUTCOME};
use crate::{
    error::{Error, Result},
    model::{Code, Request},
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
        let outcomes = self.rehearse(requests)?;
        match outcomes.into_iter().enumerate().find_map(|(index, outcome)| Some((index, outcome.err()?))) {
            Some((index, error)) => Err(self.refuse(requests, index, error, intent)),
            None => Ok(()),
        }
    }

    /// The same for commands that have been previewed together.
    pub fn check_bulk(&self, bulk: &Bulk, intent: Intent) -> Result<()> {
        match bulk.items.iter().enumerate().find_map(|(index, item)| Some((index, item.refusal.clone()?))) {
            Some((index, refusal)) => {
                Err(bulk.blame(index, self.refuse(&bulk.requests, index, refusal.into(), intent)))
            }
            None => Ok(()),
        }
    }

    /// Logs that `requests[index]` was refused with `error`, if the log keeps such attempts. Returns what to report.
    pub(super) fn refuse(&self, requests: &[Request], index: usize, error: Error, intent: Intent) -> Error {
        // A confined user is told that a hidden entry does not exist, but the log records a denial.
        let may_be_logged = matches!(&error, Error::Refused(refusal)
            if refusal.code.is_logged() || (self.confined && refusal.code == Code::NotFound));
        if intent == Intent::DryRun || !may_be_logged {
            return error;
        }
        // The earlier requests go too, since the refusal may depend on them. The batch fails as a whole.
        let attempt = requests.iter().take(index).cloned();
        let refused = requests.get(index).map(|request| request.clone().as_previewed(NO_OUTCOME));
        self.ledger.apply(attempt.chain(refused)).err().map_or(error, |failure| failure.error)
    }
}
