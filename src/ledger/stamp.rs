//! Gives a change its time and its place in the chain.

use crate::{
    model::{Change, Event, Refusal, Timestamp},
    state::{Journal, State},
};

/// An event's time, and its time of writing if the first was given.
pub fn stamp(
    journal: Option<&Journal>,
    given: Option<Timestamp>,
    now: Timestamp,
) -> Result<(Timestamp, Option<Timestamp>), Refusal> {
    let last = journal.map(|journal| journal.head.time);
    let Some(given) = given else { return Ok((last.map_or(now, |last| last.max(now)), None)) };
    if journal.is_some_and(|journal| !journal.takes_given_times()) {
        refuse!(
            WrongState,
            "this ledger stamps its own times, so nothing can be back-dated into it; leave `at` out"
        );
    }
    if given > now {
        refuse!(Invalid, "the time {given} is in the future");
    }
    match last.filter(|last| given < *last) {
        Some(last) => refuse!(Invalid, "the time {given} is before that of the last event, {last}"),
        None => Ok((given, Some(now))),
    }
}

pub fn next_event(
    state: &State,
    actor: &str,
    (time, written): (Timestamp, Option<Timestamp>),
    change: Change,
) -> Event {
    let actor = state.now().find_trustee(actor).map_or(actor, |user| state.now().trustee_name(user)).into();
    Event {
        seq: state.seq().next(),
        prev: state.journal.head.hash,
        time,
        actor,
        written,
        more: false,
        request: None,
        change,
    }
}
