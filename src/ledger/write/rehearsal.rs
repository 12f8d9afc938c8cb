//! Deciding commands without writing, for previews.

use super::working::WorkingCopy;
use crate::{
    error::Result,
    ledger::{Ledger, stamp::decide_event, steady_file::SteadyFile},
    model::{Change, Day, EntryId, Hash, Request, Timestamp},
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
    let decided = copy.read(|state| -> Result<_> {
        let mut event =
            decide_event(state, request, now, EntryId::random()).map_err(|refused| refused.refusal)?;
        request.command.content().0.map_or(Ok(()), SteadyFile::check)?;
        let seen = query(state, request, &event.change, event.day(state.now().settings().timezone));
        let details = rules::take_details(state.now(), &mut event).map(Box::new);
        event.sealed = details.as_ref().map(|_| Hash::default());
        Ok((event, details, seen))
    })?;
    Ok(decided.flatten().and_then(|(event, details, seen)| {
        let (hash, start, end) = Default::default();
        copy.last = Some(StoredEvent::new(event, hash, start..end, details));
        seen
    }))
}
