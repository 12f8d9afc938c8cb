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
    /// Carries out one command.
    pub fn execute(&self, request: Request) -> Result<Done<Receipt>> {
        let warnings = self.warnings(std::slice::from_ref(&request));
        let receipt = self.ledger.execute(request)?;
        Ok(Done { warnings: without_repeats(&[receipt], warnings), result: receipt })
    }

    /// Carries out all of the commands or none.
    pub fn execute_all(&self, requests: &[Request]) -> Result<Done<Vec<Receipt>>, BatchError> {
        let warnings = self.warnings(requests);
        self.ledger.consult_before(requests)?;
        let receipts = self.ledger.try_apply(requests.iter().map(Ok))?;
        Ok(Done { warnings: without_repeats(&receipts, warnings), result: receipts })
    }

    /// What the previews of these commands warn of. This never fails, so that it cannot keep a hold from being placed.
    fn warnings(&self, requests: &[Request]) -> Vec<String> {
        if !requests.iter().any(|request| may_warn(request.command())) {
            return Vec::new();
        }
        match self.ledger.preview(requests) {
            Ok(previews) => previews.into_iter().flatten().flat_map(|preview| preview.warnings).collect(),
            Err(cause) => vec![format!("This could not be checked for likely mistakes ({}).", cause.code())],
        }
    }

    /// Fails unless the rules would allow all of these, in order.
    pub fn preview_all(&self, requests: &[Request], intent: Intent) -> Result<Vec<Preview>> {
        self.all_allowed(requests, self.ledger.preview(requests)?, intent)
    }

    pub fn preview(&self, request: &Request, intent: Intent) -> Result<Preview> {
        let mut previews = self.preview_all(std::slice::from_ref(request), intent)?;
        previews.pop().ok_or_else(|| Error::internal("a preview was lost"))
    }

    pub fn preview_step(&self, request: Request, intent: Intent) -> Result<Step> {
        let preview = self.preview(&request, intent)?;
        Ok(Step { request: request.unless_doubted().as_previewed(preview.digest), preview })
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
