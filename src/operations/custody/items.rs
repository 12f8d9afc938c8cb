//! Carries out the items of a batch that the rules allow, and says what became of each.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::{Error, Result},
    ledger::Receipt,
    model::{Command, EntryId, Request, Seq},
    operations::{Intent, Sender, sender::NO_OUTCOME},
    query::Query,
    state::EntryIx,
};

/// A hold can arrive between planning a batch and writing it. It is then planned again.
const ATTEMPTS: usize = 5;

keywords! {
    /// What became of one item of a batch.
    #[derive(Default)]
    ItemOutcome, "outcome" {
        /// It was done. In a dry run, it would be.
        #[default]
        Done = "done",
        /// It is so already.
        Unchanged = "unchanged",
        /// It came earlier in the same batch.
        Repeated = "repeated",
        /// It is unknown, or was refused.
        Refused = "refused",
        /// The shelf or the box is not as the ledger says, so someone must look into it.
        Discrepancy = "discrepancy",
    }
}

/// One scan or object of a batch.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ItemResult {
    /// Its line in the file, or its place in the list, from 1. Absent for what an audit did not find.
    pub number: Option<usize>,
    /// The barcode or URI.
    pub item: String,
    /// The record or record folder.
    pub entry: Option<EntryId>,
    /// Its path.
    pub path: Option<String>,
    /// What became of it.
    pub outcome: ItemOutcome,
    /// The same in words, with the reason.
    pub message: String,
    /// The last event that it caused.
    pub seq: Option<Seq>,
    #[serde(skip)]
    pub receipt: Option<Receipt>,
}

impl ItemResult {
    pub fn needs_attention(&self) -> bool {
        matches!(self.outcome, ItemOutcome::Refused | ItemOutcome::Discrepancy)
    }

    pub(super) fn about(self, query: Query, entry: EntryIx) -> Self {
        Self { entry: Some(query.at.id(entry)), path: Some(query.path(entry)), ..self }
    }

    pub(super) fn with(self, outcome: ItemOutcome, message: impl Into<String>) -> Self {
        Self { outcome, message: message.into(), ..self }
    }
}

/// Commands that stand or fall together, with the places of the results that they are for.
pub struct Part {
    pub results: Vec<usize>,
    pub commands: Vec<Command>,
}

/// The results as they will be if the rules allow every part.
#[derive(Default)]
pub struct Items {
    pub results: Vec<ItemResult>,
    pub parts: Vec<Part>,
}

impl Items {
    pub fn push(&mut self, result: ItemResult, commands: Vec<Command>) {
        self.parts
            .extend((!commands.is_empty()).then(|| Part { results: vec![self.results.len()], commands }));
        self.results.push(result);
    }

    fn change(&mut self, places: &[usize], change: impl Fn(&mut ItemResult)) {
        places.iter().for_each(|place| self.results.get_mut(*place).into_iter().for_each(&change));
    }
}

impl Sender {
    /// What the rules allow is written as one atomic batch.
    pub(super) fn do_items(
        &self,
        intent: Intent,
        plan: impl Fn(Query) -> Result<Items>,
    ) -> Result<Vec<ItemResult>> {
        let mut attempts = 1..ATTEMPTS;
        loop {
            let mut items = self.view()?.query(&plan)?;
            let (allowed, logged) = self.sift(&mut items)?;
            if intent == Intent::DryRun {
                return Ok(items.results);
            }
            let requests = self.requests_of(&allowed);
            self.ledger.consult_before(&requests)?;
            let mut receipts = match self.ledger.apply(requests) {
                Err(failure) if failure.index.is_some() && attempts.next().is_some() => continue,
                outcome => outcome.map_err(|failure| failure.error)?.into_iter(),
            };
            for Part { results, commands } in allowed {
                let receipt = receipts.nth(commands.len() - 1);
                items.change(&results, |result| {
                    (result.receipt, result.seq) = (receipt, receipt.map(|receipt| receipt.seq));
                    result.entry = result.entry.or(receipt.and_then(|receipt| receipt.entry));
                });
            }
            self.ledger.apply_each(&logged);
            return Ok(items.results);
        }
    }

    fn requests_of(&self, parts: &[Part]) -> Vec<Request> {
        parts.iter().flat_map(|part| &part.commands).map(|command| self.request(command.clone())).collect()
    }

    /// Marks what the rules refuse. Gives the other parts, and the attempts to log, which cannot succeed.
    fn sift(&self, items: &mut Items) -> Result<(Vec<Part>, Vec<Request>)> {
        let mut outcomes = self.rehearse(&self.requests_of(&items.parts))?.into_iter();
        let (mut allowed, mut logged) = (Vec::new(), Vec::new());
        for part in std::mem::take(&mut items.parts) {
            let own = Vec::from_iter(part.commands.iter().zip(outcomes.by_ref()));
            match own.into_iter().find_map(|(command, outcome)| Some((command, outcome.err()?))) {
                None => allowed.push(part),
                // A part that is for no one item is one that all need.
                Some((_, error)) if part.results.is_empty() => return Err(error),
                Some((command, Error::Refused(refusal))) => {
                    logged.extend(
                        refusal
                            .code
                            .is_logged()
                            .then(|| self.request(command.clone()).as_previewed(NO_OUTCOME)),
                    );
                    items.change(&part.results, |result| {
                        (result.outcome, result.message) = (ItemOutcome::Refused, refusal.reason().into());
                    });
                }
                Some((_, error)) => return Err(error),
            }
        }
        Ok((allowed, logged))
    }
}
