//! The ways to write: one command, an atomic batch, or many that each stand alone.

use std::{
    borrow::{Borrow, Cow},
    collections::VecDeque,
};

use super::{
    Ledger, Receipt, Shared,
    session::{Failure, Session},
    stamp::decide_event,
    steady_file::SteadyFile,
};
use crate::{
    error::{BatchError, Error, Result},
    model::{Change, Day, EntryId, Request, Timestamp},
    state::{Sealed, State},
};

const LOOKAHEAD: usize = 32;

impl Ledger {
    /// Carries out one command. On return its event and content are durable, and whatever it
    /// destroyed is erased. Threads that call this at the same time share one sync.
    ///
    /// A denied or restricted attempt is itself appended to the log.
    pub fn execute(&self, request: Request) -> Result<Receipt> {
        self.0.group.submit(request, |requests| self.apply_each(requests))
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
        let mut task = self.0.progress.task("Applying", requests.size_hint().1.map(|count| count as u64));
        let mut session = Session::begin(&self.0)?;
        let (mut requests, mut ahead, mut receipts, mut began) =
            (requests.peekable(), VecDeque::new(), Vec::new(), None);
        loop {
            if ahead.is_empty() {
                ahead.extend(requests.by_ref().take(LOOKAHEAD));
                session.expect(ahead.iter().flatten().map(Borrow::borrow));
            }
            let Some(request) = ahead.pop_front() else { break };
            let at_fault = |error: Error| BatchError {
                index: error.is_the_requests_own().then_some(receipts.len()),
                error,
            };
            let request = request.map_err(at_fault)?;
            let request = request.borrow();
            let began = *began.get_or_insert(request.at);
            // The first request's key stands for the batch. Later ones are only recorded.
            if let Some(key) = request.key.as_deref().filter(|_| receipts.is_empty())
                && let Some(earlier) = session.earlier(key).map_err(at_fault)?
            {
                return Ok(earlier);
            }
            match session.stage(request, !ahead.is_empty() || requests.peek().is_some()) {
                Ok(receipt) => receipts.push(receipt),
                Err(Failure { error, attempt }) => {
                    if let Some(attempt) = attempt {
                        session.roll_back()?;
                        // At the batch's first time, so that the mended batch can still give its own.
                        session.stage_attempt(&request.actor, began, &attempt)?;
                        session.commit()?;
                    }
                    return Err(at_fault(error));
                }
            }
            task.advance(1);
        }
        session.commit()?;
        Ok(receipts)
    }

    /// Carries out each command on its own, in order, with one outcome for each. They share syncs,
    /// and every `Ok` is durable on return.
    pub fn apply_each(&self, requests: &[Request]) -> Vec<Result<Receipt>> {
        let mut outcomes = Vec::with_capacity(requests.len());
        let mut durable = 0;
        if let Err(error) = self.0.each(requests, &mut outcomes, &mut durable) {
            outcomes.truncate(durable);
            outcomes.resize(requests.len(), Err(error));
        }
        outcomes
    }

    /// Decides each request on a private copy of the state, and shows `look` each change before it applies.
    pub(crate) fn rehearse<T>(
        &self,
        requests: &[Request],
        look: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
    ) -> Result<Vec<Result<T>>> {
        self.0.read(&*self.0.latest()?, |state| {
            let mut rehearsal = Rehearsal::of(state, self.0.now());
            Ok(requests.iter().map(|request| rehearsal.step(request, &look)).collect())
        })
    }

    /// The last event now, and the state that the requests would lead to. None: one would be refused.
    #[cfg(feature = "cli")]
    pub(crate) fn rehearsed_state(&self, requests: &[Request]) -> Result<Option<(crate::model::Seq, State)>> {
        // From the log, since a page of a snapshot that failed later could not be had again.
        let folded = self.0.resident()?;
        let mut rehearsal = Rehearsal::of(&folded.state, self.0.now());
        if requests.iter().any(|request| rehearsal.step(request, |_, _, _, _| Ok(())).is_err()) {
            return Ok(None);
        }
        rehearsal.settle()?;
        Ok(Some((folded.state.seq(), rehearsal.state.into_owned())))
    }

    /// Tidies up after a crash or a restore, as any write would, and also erases whatever is still
    /// stored for any destroyed or purged record. Returns how many files or parts that was.
    pub fn recover(&self) -> Result<usize> {
        Session::begin(&self.0)?.erase_all_remains()
    }
}

impl Shared {
    /// `durable` counts the outcomes that stand even if this fails.
    fn each(
        &self,
        requests: &[Request],
        outcomes: &mut Vec<Result<Receipt>>,
        durable: &mut usize,
    ) -> Result<()> {
        let mut session = Session::begin(self)?;
        if requests.len() > 1 {
            session.work_in_place();
        }
        for (index, request) in requests.iter().enumerate() {
            if index % LOOKAHEAD == 1 {
                session.expect(requests.iter().skip(index).take(LOOKAHEAD));
            }
            let before = session.committed();
            let earlier = request.key.as_ref().map(|key| session.earlier(key)).transpose();
            if session.committed() > before {
                *durable = outcomes.len();
            }
            let staged = match earlier.map(|receipts| receipts.flatten()?.first().copied()) {
                Ok(Some(receipt)) => Ok(receipt),
                Ok(None) => session.stage(request, false),
                Err(error) => Err(error.into()),
            };
            outcomes.push(match staged {
                // A stop is no failure of the session, and a hold further on must still be placed.
                Err(Failure { error, .. })
                    if !error.is_the_requests_own() && session.stops(&request.command).is_none() =>
                {
                    return Err(error);
                }
                Err(Failure { error, attempt }) => {
                    attempt
                        .map(|attempt| session.stage_attempt(&request.actor, request.at, &attempt))
                        .transpose()?;
                    Err(error)
                }
                Ok(receipt) => Ok(receipt),
            });
            if session.is_commit_due() {
                let committed = session.commit();
                // If only the erasure failed, all before the erasing command still stands.
                if session.committed() > before {
                    *durable = outcomes.len() - usize::from(committed.is_err());
                }
                committed?;
            }
        }
        session.commit()
    }
}

/// A private copy of the state, made only once a second request needs the first applied.
struct Rehearsal<'a> {
    state: Cow<'a, State>,
    unapplied: Option<Sealed>,
    now: Timestamp,
}

impl<'a> Rehearsal<'a> {
    fn of(state: &'a State, now: Timestamp) -> Self {
        Self { state: Cow::Borrowed(state), unapplied: None, now }
    }

    fn settle(&mut self) -> Result<()> {
        let Some(sealed) = self.unapplied.take() else { return Ok(()) };
        self.state.to_mut().apply(&sealed).map_err(|cause| Error::damaged(sealed.event.seq, cause))
    }

    fn step<T>(
        &mut self,
        request: &Request,
        look: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
    ) -> Result<T> {
        self.settle()?;
        let event = decide_event(&self.state, request, self.now, EntryId::random())
            .map_err(|refused| refused.refusal)?;
        request.command.content().0.map_or(Ok(()), SteadyFile::check)?;
        let today = self.state.now().settings().timezone.day(event.time);
        let seen = look(&self.state, request, &event.change, today);
        let (hash, start, end) = Default::default();
        self.unapplied = Some(Sealed { event, hash, start, end });
        seen
    }
}
