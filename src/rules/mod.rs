//! The rules, as pure functions of the state. They know no files, no clock and no terminal.

mod clock;
mod disposition;
mod draft;
mod grants;
mod judge;
mod principal;
pub mod retention;
mod sight;

pub use clock::{Span, ancestry, restricted_spans};
pub use disposition::{Course, NextStep, Plan, digest_of, frozen_within};
pub use grants::{Reach, RightsClass, complete, granted, walk_access};
pub use principal::{Principal, chain_of_groups};
pub use sight::Sight;

use crate::{
    model::{Attempt, Change, Code, Command, Day, EntryId, Event, Refusal, Request},
    state::{AsOf, State},
};
use judge::Judge;

/// A refusal, and the event that records it if it is of a kind that the log keeps.
pub struct Refused {
    pub refusal: Refusal,
    pub attempt: Option<Attempt>,
}

/// The one way from a command to an event. `new_id` is used if the command creates an entry.
///
/// Content is not read here: the event comes back with a blank where its hash will go.
pub fn decide(state: &State, request: &Request, today: Day, new_id: EntryId) -> Result<Change, Box<Refused>> {
    let mut target = None;
    let decided = with_judge(state.now(), &request.actor, today, request.confined, |judge| {
        let mut change = draft::draft(judge.sight, request, new_id)?;
        target = match &change {
            Change::EntryCreated { parent, .. } => Some(*parent),
            change => change.entry(),
        };
        judge.judge(&mut change)?;
        confirm_preview(request, &change)?;
        Ok(change)
    });
    decided.map_err(|refusal| Box::new(refused(refusal, &request.command, target)))
}

/// Holds an event to the rules: was it permitted in `state`, and is its outcome the right one?
pub fn audit(state: &State, event: &Event) -> Result<(), String> {
    match &event.change {
        Change::LedgerCreated(genesis) => {
            return judge::check_genesis(genesis, &event.actor).map_err(|refusal| refusal.message);
        }
        Change::Refused(attempt) if attempt.code.is_logged() => return Ok(()),
        _ => {}
    }
    let today = state.now().settings().timezone.day(event.time);
    let mut right = event.change.clone();
    with_judge(state.now(), &event.actor, today, false, |judge| judge.judge(&mut right))
        .map_err(|refusal| format!("the rules refuse it ({}): {refusal}", refusal.code))?;
    if right == event.change { Ok(()) } else { Err(wrong_outcome(state.now(), &event.change, &right)) }
}

pub use judge::check_genesis;

fn with_judge<T>(
    at: AsOf,
    actor: &str,
    today: Day,
    confined: bool,
    work: impl FnOnce(&Judge) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let actor = Principal::of(at, Sight::open(at).user(actor)?);
    work(&Judge { sight: Sight { at, viewer: confined.then_some(&actor) }, at, actor: &actor, today })
}

fn confirm_preview(request: &Request, change: &Change) -> Result<(), Refusal> {
    if request.expected.as_ref().is_some_and(|expected| **expected != digest_of(change)) {
        refuse!(WrongState, "things have changed since the preview; look at it again");
    }
    Ok(())
}

fn refused(refusal: Refusal, command: &Command, entry: Option<EntryId>) -> Refused {
    let attempt = |entry, code, message| Attempt { command: command.verb().into(), entry, code, message };
    let attempt = match refusal.conceals {
        Some(hidden) => Some(attempt(Some(hidden), Code::Denied, "the user may not browse the entry".into())),
        None => refusal.code.is_logged().then(|| attempt(entry, refusal.code, refusal.message.clone())),
    };
    Refused { refusal: Refusal { conceals: None, ..refusal }, attempt }
}

fn wrong_outcome(at: AsOf, stated: &Change, right: &Change) -> String {
    let Some(((_, stated), (_, right))) = stated.step().zip(right.step()) else {
        return format!("its outcome is not the one that the rules give: {}", serde_json::json!(right));
    };
    let allowed: std::collections::HashSet<_> = right.records.iter().collect();
    let extra = stated.records.iter().find(|record| !allowed.contains(record));
    let Some(record) = extra.and_then(|id| at.state.find_id(*id)) else {
        return "it does not take exactly what was due and free of holds".into();
    };
    let sight = Sight::open(at);
    match sight.why_frozen(record) {
        Some(hold) => format!("it takes {}, which was frozen by {hold}", sight.path(record)),
        None => format!("it takes {}, which was not due in that folder", sight.path(record)),
    }
}
