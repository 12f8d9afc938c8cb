//! The ways to write: one command, an atomic batch, or many that each stand alone. Each says what to
//! stage, and `commit` does the rest.

mod accept_loss;
mod bucket_erasure;
mod cleanup;
mod commit;
mod credentials;
mod encrypting;
mod erasing;
mod findings;
mod lines;
mod moving_content;
#[cfg(feature = "server")]
mod notices;
mod preparing;
mod reads;
mod rehearsal;
mod salts;
mod screening;
mod stage;
mod standing;
mod transaction;
mod upgrade;
mod working;

#[cfg(feature = "cli")]
pub use findings::Screening;

use std::{
    borrow::Borrow,
    sync::{
        Mutex, MutexGuard,
        atomic::{AtomicBool, AtomicU32},
    },
};

pub use encrypting::Encryption;
pub use moving_content::Moved;

use super::{Ledger, Receipt, queue::Queue};
use crate::{
    error::{BatchError, Error, Result, locked},
    model::{Author, Request, Seq},
    rules::templates::incomplete_records,
};
use preparing::{Preparation, Prepared};
use stage::Failure;
use transaction::Transaction;

/// What this process's writers share.
#[derive(Default)]
pub struct Writers {
    /// Held through a commit, so that this process has one writer. Erasures up to this event are known to be complete.
    erased_through: Mutex<Seq>,
    /// Single commands that wait for a commit.
    commands: Queue<(Request, Prepared), Receipt>,
    /// False while content without an event may be stored.
    is_swept: AtomicBool,
    /// The last event by which this process erased anything.
    last_erasure: AtomicU32,
    /// Records filed up to this event have been tried against the standing queries.
    settled_through: AtomicU32,
}

impl Writers {
    pub(super) fn lock(&self) -> MutexGuard<'_, Seq> {
        locked(&self.erased_through)
    }
}

impl Ledger {
    /// The last event by which this process erased anything, or 0.
    #[cfg(feature = "cli")]
    pub(crate) fn last_erasure(&self) -> u32 {
        self.0.writers.last_erasure.load(std::sync::atomic::Ordering::Relaxed)
    }

    /// Carries out one command. On return its event and content are durable, and whatever it
    /// destroyed is erased. Threads that call this at the same time share one sync.
    ///
    /// A denied or restricted attempt is itself appended to the log.
    pub fn execute(&self, request: Request) -> Result<Receipt> {
        self.consult_before(std::slice::from_ref(&request))?;
        let mut preparation = Preparation::new(self);
        let prepared = preparation.prepare(&[&request], false).pop().unwrap_or(Prepared::Nothing);
        let may_erase = matches!(prepared, Prepared::Erasure(_));
        let ticket = self.0.writers.commands.join((request, prepared));
        if ticket.leads {
            self.serve_commands();
        }
        let receipt = ticket.wait()?;
        let failure = self.erase_from_buckets_for(may_erase.then_some(receipt.seq).as_slice()).pop_first();
        failure.map_or(Ok(receipt), |(_, error)| Err(error))
    }

    /// Queues a request that has no content and erases none, without blocking. The ticket's leader calls
    /// [`Ledger::serve_commands`].
    #[cfg(feature = "server")]
    pub(crate) fn enqueue(&self, request: Request) -> super::queue::Ticket<Receipt> {
        self.0.writers.commands.join((request, Prepared::Nothing))
    }

    pub(crate) fn serve_commands(&self) {
        self.0.writers.commands.serve(|queued| self.commit_each(&queued));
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
        let requests = Vec::from_iter(requests);
        let mut preparation = Preparation::new(self);
        let readable = requests.iter().map_while(|request| request.as_ref().ok()).map(R::borrow);
        let prepared = preparation.prepare(&Vec::from_iter(readable), true);
        let receipts = self.commit_batch(requests.into_iter(), &prepared)?;
        let erasing =
            receipts.iter().zip(&prepared).filter(|(_, prepared)| matches!(prepared, Prepared::Erasure(_)));
        if let Some((_, error)) =
            self.erase_from_buckets_for(&Vec::from_iter(erasing.map(|(receipt, _)| receipt.seq))).pop_first()
        {
            return Err(error.into());
        }
        Ok(receipts)
    }

    /// As [`Ledger::try_apply`], but decides each request as it arrives, and keeps none. It gives up with None, having
    /// appended nothing, if any request must be prepared before the lock is taken.
    #[cfg(feature = "cli")]
    pub(crate) fn try_apply_streamed(
        &self,
        requests: impl Iterator<Item = Result<Request>>,
    ) -> Option<Result<Vec<Receipt>, BatchError>> {
        let has_buckets = !self.buckets().used().is_ok_and(|used| used.is_empty());
        let needs_preparing =
            |request: &Request| request.has_content() || (has_buckets && request.may_erase());
        let mut is_unprepared = false;
        let ready = requests.map(|request| {
            is_unprepared |= request.as_ref().is_ok_and(needs_preparing);
            if is_unprepared { Err(Error::internal("the request was not prepared")) } else { request }
        });
        let outcome = self.commit_batch(ready, &[]);
        // A refusal of an earlier request has been logged, and stands.
        let is_given_up = is_unprepared && outcome.as_ref().is_err_and(|failure| failure.index.is_none());
        (!is_given_up).then_some(outcome)
    }

    fn commit_batch<R: Borrow<Request>>(
        &self,
        requests: impl Iterator<Item = Result<R>>,
        prepared: &[Prepared],
    ) -> Result<Vec<Receipt>, BatchError> {
        let mut task = self.progress().task("Applying", requests.size_hint().1.map(|count| count as u64));
        let mut requests = requests.peekable();
        let mut receipts = Vec::new();
        let mut began = None;
        let mut refused = Author::default();
        let outcome = self.commit_and_hold(|transaction| {
            while let Some(request) = requests.next().transpose()? {
                let request: &Request = request.borrow();
                if receipts.is_empty() {
                    began = request.at;
                    // The first request's key stands for the batch. Later ones are only recorded.
                    if let Some(earlier) = transaction.earlier_receipts(request)? {
                        receipts = earlier;
                        break;
                    }
                }
                let prepared = prepared.get(receipts.len()).unwrap_or(&Prepared::Nothing);
                let staged = transaction.stage(request, prepared, requests.peek().is_some());
                receipts.push(staged.inspect_err(|_| refused = request.author())?);
                task.advance(1);
            }
            let base = transaction.base;
            let incomplete = transaction.read(|state| incomplete_records(state.now(), base).next())?;
            let Some((filed, refusal)) = incomplete else { return Ok(()) };
            // The request that filed it gets the blame.
            receipts.retain(|receipt| receipt.seq < filed);
            Err(refusal.into())
        });
        match outcome {
            Ok(committed) => Ok(committed.erasure.map(|()| receipts)?),
            Err(failure) => {
                // Logged at the batch's first time, so that a corrected batch can still be back-dated.
                let error = self.log_failure(failure, &Author { at: began, ..refused });
                Err(BatchError { index: error.is_request_error().then_some(receipts.len()), error })
            }
        }
    }

    /// Carries out each command on its own, in order, with one outcome for each. They share syncs,
    /// and every `Ok` is durable on return.
    pub fn apply_each(&self, requests: &[Request]) -> Vec<Result<Receipt>> {
        let mut preparation = Preparation::new(self);
        let prepared = preparation.prepare(&Vec::from_iter(requests), false);
        let mut outcomes = self.commit_each(&Vec::from_iter(requests.iter().zip(&prepared)));
        let erasing =
            outcomes.iter().zip(&prepared).filter(|(_, prepared)| matches!(prepared, Prepared::Erasure(_)));
        let events = Vec::from_iter(erasing.filter_map(|(outcome, _)| Some(outcome.as_ref().ok()?.seq)));
        let failures = self.erase_from_buckets_for(&events);
        for outcome in &mut outcomes {
            if let Some(error) = outcome.as_ref().ok().and_then(|receipt| failures.get(&receipt.seq)) {
                *outcome = Err(error.clone());
            }
        }
        outcomes
    }

    fn commit_each(
        &self,
        requests: &[(impl Borrow<Request>, impl Borrow<Prepared>)],
    ) -> Vec<Result<Receipt>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        while let Some(rest) = requests.get(outcomes.len()..).filter(|rest| !rest.is_empty()) {
            let done =
                self.commit_and_hold(|transaction| stage_each(transaction, rest)).and_then(|committed| {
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
    fn log_failure(&self, failure: Failure, by: &Author) -> Error {
        let log =
            |attempt: Box<_>| self.commit_and_hold(|transaction| transaction.stage_attempt(by, &attempt));
        failure.attempt.map(log).and_then(Result::err).unwrap_or(failure.error)
    }
}

/// Stages the first of the requests, and as many after it as may share its commit.
fn stage_each(
    transaction: &mut Transaction,
    requests: &[(impl Borrow<Request>, impl Borrow<Prepared>)],
) -> Result<Vec<Result<Receipt>>> {
    let mut outcomes = Vec::new();
    for (index, (request, prepared)) in requests.iter().enumerate() {
        let request: &Request = request.borrow();
        if index > 0 && transaction.must_end_before(request)? {
            break;
        }
        let staged = match transaction.earlier_receipts(request).map(|receipts| receipts?.first().copied()) {
            Ok(Some(receipt)) => Ok(receipt),
            Ok(None) => transaction.stage(request, prepared.borrow(), false),
            Err(error) => Err(error.into()),
        };
        if let Err(Failure { error, attempt, fails_alone }) = &staged {
            if !error.is_request_error() && !fails_alone {
                return Err(error.clone());
            }
            if let Some(attempt) = attempt {
                transaction.stage_attempt(&request.author(), attempt)?;
            }
        }
        outcomes.push(staged.map_err(|failure| failure.error));
    }
    Ok(outcomes)
}
