//! Deciding commands without writing, for previews.

use super::working::WorkingCopy;
use crate::{
    error::{Error, Result},
    ledger::{
        Ledger,
        stamp::{decide_event, depends_on_the_clock, unrequested_event},
        steady_file::SteadyFile,
    },
    model::{Author, Change, Day, EntryId, Event, Hash, Request, Timestamp, event::Frozen},
    rules,
    state::{PageFault, State, StoredEvent},
};

impl Ledger {
    /// Decides each request on a private copy of the state, and shows `query` each change before it applies.
    pub(crate) fn rehearse<T>(
        &self,
        requests: &[Request],
        query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
    ) -> Result<Vec<Result<T>>> {
        let attempt = |projection| {
            let (mut copy, now) = (WorkingCopy::of(projection), self.0.now());
            requests
                .iter()
                .map(|request| step(&mut copy, request, now, &query))
                .collect::<Result<Vec<_>, _>>()
        };
        attempt(self.0.latest()?).or_else(|fault| self.0.retry(fault, attempt))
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

    /// Whether the rules would allow all of these, in order.
    #[cfg(feature = "server")]
    pub(crate) fn would_allow(&self, requests: &[Request]) -> Result<()> {
        self.rehearse(requests, |_, _, _, _| Ok(()))?.into_iter().collect()
    }

    /// The last event now, and the state that the requests would lead to. None: one would be refused.
    pub(crate) fn rehearsed_state(
        &self,
        requests: &[Request],
    ) -> Result<Option<(crate::model::Seq, std::sync::Arc<crate::ledger::Projection>)>> {
        // From the log, since a page of a snapshot that failed later could not be had again.
        let (mut copy, now) = (WorkingCopy::of(self.0.resident()?), self.0.now());
        let before = copy.seq();
        let is_allowed = |request| matches!(step(&mut copy, request, now, |_, _, _, _| Ok(())), Ok(Ok(())));
        let are_allowed = requests.iter().all(is_allowed) && matches!(copy.read(|_| ()), Ok(Ok(())));
        Ok(are_allowed.then_some((before, copy.projection)))
    }
}

fn step<T>(
    copy: &mut WorkingCopy,
    request: &Request,
    now: Timestamp,
    query: impl Fn(&State, &Request, &Change, Day) -> Result<T>,
) -> Result<Result<T>, PageFault> {
    let decide = |state: &State| {
        let event =
            decide_event(state, request, now, EntryId::random()).map_err(|refused| refused.refusal)?;
        request.command.content().0.map_or(Ok(()), SteadyFile::check)?;
        let seen = query(state, request, &event.change, event.day(state.now().settings().timezone));
        Ok((event, seen))
    };
    let owed = match take_in(copy, decide)? {
        Err(Error::Refused(refusal)) if !refusal.owed_holds().is_empty() => refusal.owed_holds().to_vec(),
        decided => return Ok(decided.flatten()),
    };
    let by = Author { at: request.at, ..Author::default() };
    for (record, hold) in owed {
        let change = Frozen::by_standing_query(record, &hold).into();
        if let Err(error) = take_in(copy, |state| Ok((unrequested_event(state, &by, change, now)?, ())))? {
            return Ok(Err(error));
        }
    }
    Ok(take_in(copy, decide)?.flatten())
}

/// Adds the event that `decide` gives to the copy, and returns what came with it.
fn take_in<T>(
    copy: &mut WorkingCopy,
    decide: impl FnOnce(&State) -> Result<(Event, T)>,
) -> Result<Result<T>, PageFault> {
    let decided = copy.read(|state| -> Result<_> {
        let (mut event, answer) = decide(state)?;
        let details = rules::take_details(state.now(), &mut event).map(Box::new);
        event.sealed = details.as_ref().map(|_| Hash::default());
        let (hash, start, end) = Default::default();
        Ok((StoredEvent::new(event, hash, start..end, details), answer))
    })?;
    Ok(decided.flatten().map(|(stored, answer)| {
        copy.last = Some(stored);
        answer
    }))
}
