//! Gives a change its time and its place in the chain.

use std::sync::Arc;

use crate::{
    model::{Auth, Author, Change, EntryId, Event, Refusal, Request, SUPERSEDES, Timestamp},
    rules::{self, Refused},
    state::{Journal, State},
};

/// Clocks differ. A time further ahead than this has not come.
const CLOCK_SLACK_MICROS: i64 = 3600 * 1_000_000;

#[inline]
pub fn is_ahead(time: Timestamp, now: Timestamp) -> bool {
    time.unix_micros() > now.unix_micros().saturating_add(CLOCK_SLACK_MICROS)
}

/// Whether the rules allow it only because a date has come.
#[inline]
pub fn relies_on_its_date(state: &State, change: &Change) -> bool {
    match change {
        Change::CutOff(_) | Change::ReviewConcluded(_) => true,
        Change::DisposalProposed(_) | Change::DisposalApproved(_) => true,
        Change::DestructionOrdered(_) | Change::WrittenOff(_) => true,
        Change::Purged(_) | Change::PurgeOrdered(_) => state.catalog.safeguarding.is_used(state.seq()),
        _ => change.step().is_some(),
    }
}

/// Whether a wrong clock could gain anything by it: it relies on its date, starts a wait, or ends a hold's pause.
/// A hold and a filing are left out, since they must never be refused.
#[inline]
pub fn depends_on_the_clock(state: &State, change: &Change) -> bool {
    match change {
        Change::SafeguardsSet(_)
        | Change::Purged(_)
        | Change::PurgeOrdered(_)
        | Change::ReviewPostponed(_) => true,
        Change::Unfrozen(_)
        | Change::StandingQueryEnded(_)
        | Change::CustodiansRemoved(_)
        | Change::MatterClosed(_) => true,
        Change::MemberAdded(_) | Change::OwnerSet(_) => state.catalog.safeguarding.is_used(state.seq()),
        Change::LinkAdded(link) => link.kind == SUPERSEDES,
        _ => relies_on_its_date(state, change),
    }
}

/// Times never decrease, so after one event from a clock that ran ahead, all would seem due.
fn check_clock(state: &State, event: &Event, now: Timestamp) -> Result<(), Refusal> {
    let time = event.time;
    let zone = state.now().settings().timezone;
    if relies_on_its_date(state, &event.change) && (is_ahead(time, now) || event.day(zone) > zone.day(now)) {
        refuse!(
            NotDue,
            "the log has reached {time}, on the day {}, ahead of this machine's clock; nothing that rests on a date \
             is done until that has come",
            event.day(zone)
        );
    }
    Ok(())
}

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

/// The event that a request comes to in `state`. Real writes and previews both come through here.
pub fn decide_event(
    state: &State,
    request: &Request,
    now: Timestamp,
    new_id: EntryId,
) -> Result<Event, Box<Refused>> {
    let unlogged = |refusal| Box::new(Refused { refusal, attempt: None });
    let times = stamp(Some(&state.journal), request.at, now).map_err(unlogged)?;
    let today = state.journal.day_after(state.seq(), times.0);
    let change = rules::decide(state, request, today, new_id)?;
    let event = next_event(state, (&request.actor, request.auth.as_ref()), times, change);
    check_clock(state, &event, now).map_err(unlogged)?;
    Ok(event)
}

/// The event of a change that no command asks for.
pub fn unrequested_event(
    state: &State,
    by: &Author,
    change: Change,
    now: Timestamp,
) -> Result<Event, Refusal> {
    let times = stamp(Some(&state.journal), by.at, now)?;
    Ok(next_event(state, (&by.actor, by.auth.as_ref()), times, change))
}

pub fn next_event(
    state: &State,
    (actor, auth): (&str, Option<&Arc<Auth>>),
    (time, written): (Timestamp, Option<Timestamp>),
    change: Change,
) -> Event {
    let actor = state.now().find_trustee(actor).map_or(actor, |user| state.now().trustee_name(user)).into();
    Event {
        seq: state.seq().next(),
        prev: state.journal.head.hash,
        time,
        offset: state.journal.offset_to_record(&change, time),
        actor,
        // The first release could not read it.
        auth: auth.filter(|_| state.now().format() > 1).cloned(),
        follows: None,
        written,
        more: false,
        request: None,
        sealed: None,
        change,
    }
}
