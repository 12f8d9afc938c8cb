//! Deciding commands without writing, for previews.

use super::working::WorkingCopy;
use crate::{
    error::{Error, Result},
    ledger::{
        Ledger,
        stamp::{decide_event, depends_on_the_clock, unrequested_event},
        steady_file::SteadyFile,
    },
    model::{Author, Change, Day, EntryId, Event, Hash, Request, Seq, Timestamp, event::Frozen},
    rules::{self, templates::incomplete_records},
    state::{State, StateError, StoredEvent},
};

impl Ledger {
    /// Decides each request on its own on a private copy of the state, and shows `query` each change before it applies.
    pub(crate) fn rehearse<T>(
        &self,
        requests: &[Request],
        query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
    ) -> Result<Vec<Result<T>>> {
        Ok(self.rehearse_then(requests, false, query, |_, _, _| ())?.0)
    }

    /// Decides the requests as one atomic batch, but goes on past a refusal. `after` sees the state that they lead to.
    pub(crate) fn rehearse_batch<T, A>(
        &self,
        requests: &[Request],
        query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
        after: impl Fn(&State) -> A,
    ) -> Result<(Vec<Result<T>>, A)> {
        self.rehearse_then(requests, true, query, |_, state, _| after(state))
    }

    /// `after` sees the last event before the requests, the state that they lead to, and their outcomes.
    pub(crate) fn rehearse_then<T, A>(
        &self,
        requests: &[Request],
        is_batch: bool,
        query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
        after: impl Fn(Seq, &State, &[Result<T>]) -> A,
    ) -> Result<(Vec<Result<T>>, A)> {
        let attempt = |projection| {
            let mut copy = WorkingCopy::of(projection);
            let (base, now) = (copy.seq(), self.clock_time());
            let (mut outcomes, mut last_events) = (Vec::new(), Vec::new());
            for request in requests {
                outcomes.push(match step(&mut copy, request, now, is_batch, &query) {
                    Err(StateError::Other(error)) => Err(error),
                    outcome => Ok(outcome?),
                });
                last_events.push(copy.seq());
            }
            for (filed, refusal) in
                copy.read(|state| Vec::from_iter(incomplete_records(state.now(), base)))?
            {
                let index = last_events.partition_point(|last| *last < filed);
                // A refusal of its fields says more than that they are missing.
                if let Some([filing, rest @ ..]) = outcomes.get_mut(index..)
                    && rest.first().is_none_or(Result::is_ok)
                {
                    *filing = Err(refusal.into());
                }
            }
            let answer = copy.read(|state| after(base, state, &outcomes))?;
            Ok((outcomes, answer))
        };
        self.0.current.retry(attempt(self.latest()?), attempt)
    }

    /// Asks the outside parties now if a request depends on the clock. The commit would ask with the lock held.
    pub(crate) fn consult_before(&self, requests: &[Request]) -> Result<()> {
        if !self.0.outside_clocks.are_unasked() {
            return Ok(());
        }
        let depends =
            self.rehearse(requests, |state, _, change, _| Ok(depends_on_the_clock(state, change)))?;
        if depends.into_iter().flatten().any(|depends| depends) {
            self.0.outside_clocks.ask_once()
        } else {
            Ok(())
        }
    }

    /// The last event now, and the state that the requests would lead to. None: one would be refused.
    pub(crate) fn rehearsed_state(
        &self,
        requests: &[Request],
    ) -> Result<Option<(Seq, std::sync::Arc<crate::ledger::Projection>)>> {
        // From the log, since a page of a snapshot that failed later could not be had again.
        let mut copy = WorkingCopy::of(self.0.current.resident()?);
        let now = self.clock_time();
        let before = copy.seq();
        let is_allowed = |request| step(&mut copy, request, now, true, |_, _, _, _| Ok(())).is_ok();
        let are_allowed = requests.iter().all(is_allowed) && copy.read(|_| ()).is_ok();
        Ok(are_allowed.then_some((before, copy.projection)))
    }
}

fn step<T>(
    copy: &mut WorkingCopy,
    request: &Request,
    now: Timestamp,
    more: bool,
    query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
) -> Result<T, StateError> {
    let decide = |state: &State| {
        let event =
            decide_event(state, request, now, EntryId::random()).map_err(|refused| refused.refusal)?;
        request.command.content().0.map_or(Ok(()), SteadyFile::check)?;
        let seen = query(state, request, &event.change, event.day(state.now().settings().timezone));
        Ok((Event { more, ..event }, seen))
    };
    let owed = match apply_to(copy, decide) {
        Err(StateError::Other(Error::Refused(refusal))) if !refusal.owed_holds().is_empty() => {
            refusal.owed_holds().to_vec()
        }
        decided => return Ok(decided??),
    };
    let by = Author { at: request.at, ..Author::default() };
    for (record, hold) in owed {
        let change = Frozen::by_standing_query(record, &hold).into();
        apply_to(copy, |state| Ok((unrequested_event(state, &by, change, now)?, ())))?;
    }
    Ok(apply_to(copy, decide)??)
}

/// Adds the event that `decide` gives to the copy, and returns what came with it.
fn apply_to<T>(
    copy: &mut WorkingCopy,
    decide: impl FnOnce(&State) -> Result<(Event, T)>,
) -> Result<T, StateError> {
    let (stored, answer) = copy.read(|state| -> Result<_> {
        let (mut event, answer) = decide(state)?;
        let details = rules::take_details(state.now(), &mut event).map(Box::new);
        event.sealed = details.as_ref().map(|_| Hash::default());
        let (hash, start, end) = Default::default();
        Ok((StoredEvent::new(event, hash, start..end, details), answer))
    })??;
    copy.last = Some(stored);
    Ok(answer)
}
