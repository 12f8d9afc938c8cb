//! Commands that are given one by one or as a batch, with their warnings and previews.

use super::{Intent, Sender};
use crate::{
    error::{BatchError, Error, Result},
    ledger::Receipt,
    model::Request,
    reports::{Preview, may_warn},
};

/// What was done, and what the user should know about it.
pub struct Done<T> {
    pub result: T,
    pub warnings: Vec<String>,
}

/// A transfer, accession, destruction or purge that has been previewed.
pub struct Step {
    pub preview: Preview,
    /// Send this once the user has confirmed. It is refused if the outcome is no longer the previewed one, or if it
    /// would destroy a record that is in doubt and gives no reason.
    pub request: Request,
}

impl Sender {
    /// Carries out one command, with its follow-ups.
    pub fn execute(&self, request: Request) -> Result<Done<Receipt>> {
        let Done { result, warnings } = self.execute_all(&[request]).map_err(|failure| failure.error)?;
        Ok(Done {
            result: result.first().copied().ok_or_else(|| Error::internal("a receipt was lost"))?,
            warnings,
        })
    }

    /// Carries out all of the commands and their follow-ups, or none. There is one receipt for each of `requests`.
    pub fn execute_all(&self, requests: &[Request]) -> Result<Done<Vec<Receipt>>, BatchError> {
        let mut warnings = self.warnings(requests);
        let follow_ups = self.follow_ups(requests)?;
        warnings.extend(follow_ups.warnings);
        let mut receipts = match requests {
            // On its own, it can share a sync with other users' commands.
            [only] if follow_ups.commands.is_empty() => vec![
                self.ledger
                    .execute(only.clone())
                    .map_err(|error| BatchError { index: error.is_request_error().then_some(0), error })?,
            ],
            _ => {
                self.ledger.consult_before(requests)?;
                let follow_ups =
                    Vec::from_iter(follow_ups.commands.into_iter().map(|command| self.request(command)));
                self.ledger.try_apply(requests.iter().chain(&follow_ups).map(Ok))?
            }
        };
        receipts.truncate(requests.len());
        Ok(Done { warnings: without_repeats(&receipts, warnings), result: receipts })
    }

    /// What the previews of these commands warn of. This never fails, so that it cannot keep a hold from being placed.
    fn warnings(&self, requests: &[Request]) -> Vec<String> {
        if !requests.iter().any(|request| may_warn(request.command())) {
            return Vec::new();
        }
        match self.ledger.preview_batch(requests) {
            Ok(previews) => previews.into_iter().flatten().flat_map(|preview| preview.warnings).collect(),
            Err(cause) => vec![format!("This could not be checked for likely mistakes ({}).", cause.code())],
        }
    }

    /// Fails unless the rules would allow all of these, in order.
    pub fn preview_all(&self, requests: &[Request], intent: Intent) -> Result<Vec<Preview>> {
        let mut previews = self.all_allowed(requests, self.ledger.preview_batch(requests)?, intent)?;
        if let Some(last) = previews.last_mut() {
            last.warnings.extend(self.follow_ups(requests)?.warnings);
        }
        Ok(previews)
    }

    pub fn preview(&self, request: &Request, intent: Intent) -> Result<Preview> {
        let mut previews = self.preview_all(std::slice::from_ref(request), intent)?;
        previews.pop().ok_or_else(|| Error::internal("a preview was lost"))
    }

    pub fn preview_step(&self, request: Request, intent: Intent) -> Result<Step> {
        let preview = self.preview(&request, intent)?;
        Ok(Step { request: request.unless_doubted().as_previewed(preview.digest), preview })
    }

    /// Opens a matter for holds that are placed under a new name. A matter's reason is never erased, so it does not
    /// repeat one that is sealed with the held entry.
    #[cfg(feature = "server")]
    pub fn opening_for(&self, hold: &str, reason: &str, holds: &[Request]) -> Result<Request> {
        use crate::model::{Command, MatterFacts};
        let is_sealed = self.view()?.query(|query| {
            Ok(holds.iter().any(|request| {
                matches!(request.command(), Command::Freeze { entry, .. }
                    if query.entry(entry).is_ok_and(|entry| query.at.seal_on(entry).is_some()))
            }))
        })?;
        let reason = if is_sealed { "The reason is given with its holds." } else { reason };
        Ok(self.request(Command::open_matter(hold, reason, MatterFacts::default())))
    }

    /// Holds every record that a standing query matches, however new it is.
    #[cfg(feature = "server")]
    pub fn hold_matches(&self) -> Result<Vec<Receipt>> {
        self.require(crate::model::Privilege::RecordsManagement)?;
        self.ledger.hold_matches()
    }
}

/// Drops the warnings that a receipt already gives.
fn without_repeats(receipts: &[Receipt], mut warnings: Vec<String>) -> Vec<String> {
    for open in receipts.iter().filter_map(|receipt| receipt.in_the_open) {
        warnings.retain(|warning| *warning != open.to_string());
    }
    warnings
}
