//! The ways to write: one command, an atomic batch, or many that each stand alone. Each says what to
//! stage, and `commit` does the rest.

mod accept_loss;
mod cleanup;
mod commit;
mod credentials;
mod erasing;
mod lines;
mod reads;
mod rehearsal;
mod salts;
mod stage;
mod standing;
mod transaction;
mod upgrade;
mod working;

use std::borrow::Borrow;

pub use cleanup::Cleanup;

use super::{Ledger, Receipt};
use crate::{
    error::{BatchError, Error, Result},
    model::{Author, Request, Timestamp},
};
use commit::Committed;
use stage::Failure;
use transaction::Transaction;

impl Ledger {
    /// Carries out one command. On return its event and content are durable, and whatever it
    /// destroyed is erased. Threads that call this at the same time share one sync.
    ///
    /// A denied or restricted attempt is itself appended to the log.
    pub fn execute(&self, request: Request) -> Result<Receipt> {
        self.consult_before(std::slice::from_ref(&request))?;
        let ticket = self.0.commands.join(request);
        if ticket.leads {
            self.serve_commands();
        }
        ticket.wait()
    }

    pub(crate) fn serve_commands(&self) {
        self.0.commands.serve(|requests| self.apply_each(&requests));
    }

    /// Carries out all the commands or none, across a crash too. A refused batch appends no more
    /// than the record of its refusal. [`Request::once`] on the first request covers the batch.
    pub fn apply(&self, requests: impl IntoIterator<Item = Request>) -> Result<Vec<Receipt>, BatchError> {
        self.try_apply(requests.into_iter().map(Ok))
    }

    pub(crate) fn try_apply<R: Borrow<Request>>(
        &self,
        requests: impl Iterator<Item = Result<R>>,
    ) -> Result<Vec<Receipt>, BatchError> {
        let mut batch = Batch::default();
        match self.0.commit_and_hold(|transaction| batch.stage(transaction, requests)) {
            Ok(Committed { erasure, .. }) => Ok(erasure.map(|()| batch.receipts)?),
            Err(failure) => {
                // At the batch's first time, so that the mended batch can still give its own.
                let error = self.record(failure, &Author { at: batch.began, ..batch.refused });
                Err(BatchError { index: error.is_the_requests_own().then_some(batch.receipts.len()), error })
            }
        }
    }

    /// Carries out each command on its own, in order, with one outcome for each. They share syncs,
    /// and every `Ok` is durable on return.
    pub fn apply_each(&self, requests: &[Request]) -> Vec<Result<Receipt>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        while let Some(rest) = requests.get(outcomes.len()..).filter(|rest| !rest.is_empty()) {
            let done =
                self.0.commit_and_hold(|transaction| stage_each(transaction, rest)).and_then(|committed| {
                    outcomes.extend(committed.decided);
                    // The command that erases is the last of its commit, and all before it stand.
                    committed.erasure.inspect_err(|_| _ = outcomes.pop())
                });
            if let Err(error) = done {
                outcomes.resize(requests.len(), Err(error));
            }
        }
        outcomes
    }

    /// Logs the attempt behind a commit that was given up, if there is one. Gives the error to report.
    fn record(&self, failure: Failure, by: &Author) -> Error {
        let log =
            |attempt: Box<_>| self.0.commit_and_hold(|transaction| transaction.stage_attempt(by, &attempt));
        failure.attempt.map(log).and_then(Result::err).unwrap_or(failure.error)
    }
}

/// How far an atomic batch has come.
#[derive(Default)]
struct Batch {
    receipts: Vec<Receipt>,
    began: Option<Timestamp>,
    refused: Author,
}

impl Batch {
    fn stage<R: Borrow<Request>>(
        &mut self,
        transaction: &mut Transaction,
        requests: impl Iterator<Item = Result<R>>,
    ) -> Result<(), Failure> {
        let count = requests.size_hint().1.map(|count| count as u64);
        let mut task = transaction.shared.progress.task("Applying", count);
        let mut requests = requests.peekable();
        while let Some(request) = requests.next().transpose()? {
            let request: &Request = request.borrow();
            if self.receipts.is_empty() {
                self.began = request.at;
                // The first request's key stands for the batch. Later ones are only recorded.
                if let Some(earlier) = transaction.earlier(request)? {
                    self.receipts = earlier;
                    return Ok(());
                }
            }
            let staged = transaction.stage(request, requests.peek().is_some());
            self.receipts.push(staged.inspect_err(|_| self.refused = request.author())?);
            task.advance(1);
        }
        Ok(())
    }
}

/// Stages the first of the requests, and as many after it as may share its commit.
fn stage_each(transaction: &mut Transaction, requests: &[Request]) -> Result<Vec<Result<Receipt>>> {
    let mut outcomes = Vec::new();
    for (index, request) in requests.iter().enumerate() {
        if index > 0 && transaction.must_end_before(request)? {
            break;
        }
        let staged = match transaction.earlier(request).map(|receipts| receipts?.first().copied()) {
            Ok(Some(receipt)) => Ok(receipt),
            Ok(None) => transaction.stage(request, false),
            Err(error) => Err(error.into()),
        };
        if let Err(Failure { error, attempt, is_stop }) = &staged {
            if !error.is_the_requests_own() && !is_stop {
                return Err(error.clone());
            }
            attempt.iter().try_for_each(|attempt| transaction.stage_attempt(&request.author(), attempt))?;
        }
        outcomes.push(staged.map_err(|failure| failure.error));
    }
    Ok(outcomes)
}
