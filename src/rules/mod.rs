//! The rules, as pure functions of the state. They know no files, no clock and no terminal.

mod abilities;
mod clock;
mod custody;
mod disposition;
mod doubts;
mod draft;
pub mod exceptions;
mod grants;
mod judge;
mod matching;
pub mod notices;
mod principal;
pub mod retention;
mod safeguards;
mod sealing;
mod standing;
mod supersession;
pub mod templates;
mod viewpoint;

pub use abilities::{Lead, Requirement, Target};
pub use clock::{Span, ancestry, ended_spells, restricted_spans, spans_under};
pub use custody::{Away, away, is_external, is_lost, open_order, place_holder, standing_order};
pub use disposition::{Course, Courses, NextStep, Plan, digest_of, frozen_within};
pub use doubts::{Doubt, Doubts, Ending, RELEASE_DAYS, Rule};
pub use grants::{
    Reach, RightsClass, complete, granted, granted_and_complete, granted_in_or_below, walk_access,
    walk_levels,
};
#[cfg(feature = "cli")]
pub use matching::any_text;
pub use matching::{Facts, Matcher, is_named};
pub use principal::{Principal, chain_of_groups};
pub use safeguards::{
    Bar, Barred, Certifier, Gate, List, Lists, Lock, NOTICE_DAYS, Obstacle, Owners, Phase, approving_owners,
    terms_in_force, terms_to_come,
};
pub use sealing::{InTheOpen, Sealing, erases, is_kept, outlives_its_details, take_details};
pub use standing::{Standing, Undecided, Wording};
pub use supersession::supersessions_without_successor;
pub use viewpoint::HIDDEN;
pub use viewpoint::Viewpoint;

use crate::{
    model::{
        Attempt, Cause, Change, Code, Day, EntryId, Event, FORMAT_VERSION, RULES_VERSION, Refusal, Request,
        event::{ACCEPT_LOSS, ContentRead, DamageAccepted, EntryCreated, Upgraded},
    },
    state::{AsOf, Edition, State},
};
use judge::Judge;

/// A disposal list can run to megabytes.
const QUOTED_CHARS_MAX: usize = 2_000;

/// A refusal, and the event that records it if it is of a kind that the log keeps.
pub struct Refused {
    pub refusal: Refusal,
    pub attempt: Option<Attempt>,
}

/// The one way from a command to an event. `new_id` is used if the command creates an entry.
///
/// Content is not read here: the event comes back with a blank where its hash will go.
pub fn decide(state: &State, request: &Request, today: Day, new_id: EntryId) -> Result<Change, Box<Refused>> {
    decide_in(state, request, today, new_id).map_err(|mut refused| {
        // The sender sees sealed names, but they must not reach the log, which cannot be erased.
        if refused.attempt.is_some() && state.has_seals() {
            refused.attempt = decide_in(&state.redacted(), request, today, new_id)
                .err()
                .and_then(|redacted| redacted.attempt);
        }
        refused
    })
}

fn decide_in(state: &State, request: &Request, today: Day, new_id: EntryId) -> Result<Change, Box<Refused>> {
    let mut target = None;
    let decided = with_judge(state.now(), &request.actor, today, request.confined, |judge| {
        let mut change = draft::draft(judge.viewpoint, request, today, new_id)?;
        target = match &change {
            Change::EntryCreated(EntryCreated { parent, .. }) => Some(*parent),
            change => change.entry(),
        };
        judge.judge(&mut change)?;
        judge.judge_strictly(&change)?;
        judge.fit_to_template(&mut change)?;
        request.conditions.iter().try_for_each(|conditions| judge.meets(conditions, &change))?;
        Ok(change)
    });
    decided.map_err(|refusal| Box::new(refused(refusal, request.command.verb(), target)))
}

/// The event by which `actor` accepts the damage, in the ledger's format.
pub fn accept(state: &State, actor: &str, accepted: DamageAccepted) -> Result<Change, Box<Refused>> {
    with_judge(state.now(), actor, Day::FIRST, false, |judge| judge.may_accept(&accepted))
        .map_err(|refusal| Box::new(refused(refusal, ACCEPT_LOSS, None)))?;
    Ok(accepted.in_format(state.now().format()))
}

pub fn may_read(state: &State, actor: &str, read: &ContentRead, today: Day) -> Result<(), Box<Refused>> {
    let judged = |state: &State| {
        judge_logged(state.now(), actor, today, &read.clone().into())
            .map(drop)
            .map_err(|refusal| Box::new(refused(refusal, "read", Some(read.entry))))
    };
    judged(state).map_err(|mut refused| {
        refused.attempt = judged(&state.redacted()).err().and_then(|redacted| redacted.attempt);
        refused
    })
}

/// Judges an event that no command gave once more, now that its day is known: its actor's access may have run out.
pub fn check_on_its_day(state: &State, event: &Event) -> Result<(), Refusal> {
    let needs_access =
        matches!(event.change, Change::ContentRead(_) | Change::DamageAccepted(_) | Change::Upgraded(_));
    if !needs_access || !state.has_end_dates() {
        return Ok(());
    }
    judge_logged(state.now(), &event.actor, event.day(state.now().settings().timezone), &event.change)
        .map(drop)
}

/// Judges an event that names no user, before it is logged.
#[cfg(feature = "server")]
pub fn check_without_actor(state: &State, change: &Change) -> Result<(), Refusal> {
    judge_logged(state.now(), "", Day::FIRST, change).map(drop)
}

/// The event that brings the ledger to the newest format. An empty `actor` names no user.
pub fn upgrade(state: &State, actor: &str) -> Result<Change, Box<Refused>> {
    let change = Upgraded { format: FORMAT_VERSION, rules: RULES_VERSION }.into();
    judge_logged(state.now(), actor, Day::FIRST, &change)
        .map_err(|refusal| Box::new(refused(refusal, "upgrade", None)))?;
    Ok(change)
}

/// Checks that the rules permitted a logged event in `state`, and that its outcome is right. Sealed details are
/// ignored, so erasing them changes no verdict. `state` is left as it was.
pub fn audit(state: &mut State, event: &Event) -> Result<(), String> {
    let is_old_format = state.now().format() < 3;
    let mut by = |edition| state.with_details_hidden(edition, |state| audit_without_details(state, event));
    if !is_old_format {
        return by(Edition::Current);
    }
    // Every new command follows the current rules, so a ledger that was never upgraded has events of both editions.
    by(Edition::Earlier).or_else(|cause| by(Edition::Current).map_err(|_| cause))
}

fn audit_without_details(state: &State, event: &Event) -> Result<(), String> {
    judge::check_offset(&state.journal, event).map_err(|refusal| refusal.message)?;
    judge::check_header(state.now(), event).map_err(|refusal| refusal.message)?;
    sealing::check_sealing(state.now(), event)?;
    match &event.change {
        Change::LedgerCreated(genesis) => {
            return judge::check_genesis(genesis, &event.actor).map_err(|refusal| refusal.message);
        }
        Change::Refused(attempt) if attempt.code.is_logged() && event.change.acceptance().is_none() => {
            return Ok(());
        }
        _ => {}
    }
    let at = state.now();
    let today = event.day(at.settings().timezone);
    let corrected = judge_logged(at, &event.actor, today, &event.change)
        .map_err(|refusal| format!("the rules refuse it ({}): {}", refusal.code, refusal.reason()))?;
    let Some(mut right) = corrected else { return Ok(()) };
    Standing::of(at).allow_for_claims(&event.change, &mut right);
    if right == event.change { Ok(()) } else { Err(wrong_outcome(at, today, &event.change, &right)) }
}

/// Why the rules would have refused a past event, in a state that may differ from the real one.
pub fn refusal_of(state: &State, event: &Event) -> Option<Code> {
    let before = state.as_of(event.seq.previous());
    judge_logged(before, &event.actor, state.journal.day(event.seq), &event.change)
        .err()
        .map(|refusal| refusal.code)
}

/// By the rules of the format that the ledger has at that point. Gives the change as it should be, if that differs.
fn judge_logged(at: AsOf, actor: &str, today: Day, change: &Change) -> Result<Option<Change>, Refusal> {
    match change {
        Change::Upgraded(upgrade) if actor.is_empty() => judge::check_upgrade(at, upgrade).map(|()| None),
        Change::Frozen(hold) if actor.is_empty() => judge::check_standing_hold(at, hold).map(|()| None),
        Change::ScreeningRecorded(found) if actor.is_empty() => {
            judge::check_results(at, found).map(|()| None)
        }
        Change::ContentScreened(mark) if actor.is_empty() => judge::check_screened(at, mark).map(|()| None),
        Change::NoticeMailed(mailed) if actor.is_empty() => judge::check_mailed(at, mailed).map(|()| None),
        Change::NoticeAcknowledged(by_link) if actor.is_empty() && by_link.reason.is_none() => {
            judge::check_acknowledged(at, by_link).map(|()| None)
        }
        Change::CredentialMade(credential) => judge::check_credential(at, actor, credential).map(|()| None),
        Change::Refused(_) if change.acceptance().is_some() => {
            with_judge(at, actor, today, false, |judge| judge.may_accept_in_old_format()).map(|()| None)
        }
        _ => with_judge(at, actor, today, false, |judge| {
            let corrected = judge.corrected(change)?;
            if at.format() > 1 {
                judge.judge_strictly(corrected.as_ref().unwrap_or(change))?;
            }
            Ok(corrected)
        }),
    }
}

pub use judge::{check_genesis, check_trustee_name};

/// The record of a request's reason to destroy despite doubts, if it gives one and there are any.
pub fn overruling(state: &State, request: &Request, change: &Change, today: Day) -> Option<Change> {
    let reason = request.reason_despite()?;
    Doubts::new(Viewpoint::open(state.now())).about(change, today).next()?;
    Some(Change::despite_doubts(change.entry(), reason.into()))
}

fn with_judge<T>(
    at: AsOf,
    actor: &str,
    today: Day,
    confined: bool,
    work: impl FnOnce(&Judge) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    let at = at.on(today);
    let user = Viewpoint::open(at).user(actor)?;
    Viewpoint::open(at).is_still_named(user, actor)?;
    let actor = Principal::of(at, user);
    work(&Judge { viewpoint: Viewpoint { at, viewer: confined.then_some(&actor) }, at, actor: &actor, today })
}

fn refused(refusal: Refusal, verb: &str, entry: Option<EntryId>) -> Refused {
    let attempt = |entry, code, message| Attempt { command: verb.into(), entry, code, message };
    if let Some(&Cause::HiddenEntry(hidden)) = refusal.cause() {
        let attempt = attempt(Some(hidden), Code::Denied, "the user may not browse the entry".into());
        return Refused { refusal: refusal.with_cause(None), attempt: Some(attempt) };
    }
    // The remedy is advice for the sender, so it stays out of the log.
    let attempt = refusal.code.is_logged().then(|| attempt(entry, refusal.code, refusal.reason().into()));
    Refused { refusal, attempt }
}

fn wrong_outcome(at: AsOf, today: Day, stated: &Change, right: &Change) -> String {
    let stated_erases = !stated.erased().is_empty();
    let Some(((_, stated), (_, right))) = stated.step().zip(right.step()) else {
        let right: String = serde_json::json!(right).to_string().chars().take(QUOTED_CHARS_MAX).collect();
        return format!("its outcome is not the one that the rules give: {right}");
    };
    let allowed: std::collections::HashSet<_> = right.records.iter().collect();
    let extra = stated.records.iter().find(|record| !allowed.contains(record));
    let Some(record) = extra.and_then(|id| at.state.find_id(*id)) else {
        return "it does not take exactly what was due and free of holds".into();
    };
    let viewpoint = Viewpoint::open(at);
    let bar = stated_erases.then(|| Gate::new(viewpoint, today).bar(record)).flatten();
    let path = viewpoint.path(record);
    match (viewpoint.why_frozen(record), bar) {
        (Some(hold), _) => format!("it takes {path}, which was frozen by {hold}"),
        (None, Some(bar)) => format!("it takes {path}, although {}", bar.in_words(viewpoint)),
        (None, None) => format!("it takes {path}, which was not due in that folder"),
    }
}
