//! The commands that must go with a change of rule, in the same atomic batch.
//!
//! A folder that has an event date keeps its cutoff instruction, but takes the new schedule. Left alone, it would count
//! the new period from the old trigger, and could fall due earlier than either rule allows.

use std::collections::BTreeSet;

use super::Sender;
use crate::{
    error::Result,
    model::{Change, Command, EntryKind, Fields, NEEDS_REVIEW, Request, name},
    rules::{Principal, Rule, Viewpoint, retention},
    state::{AsOf, EntryIx, State},
};

/// One series of a large file plan can have thousands of folders.
const WARNINGS_MAX: usize = 20;

#[derive(Default)]
pub struct FollowUps {
    pub commands: Vec<Command>,
    pub warnings: Vec<String>,
}

/// The commands for one entry, with what to say if the rules allow them all and if they do not.
struct FollowUp {
    commands: Vec<Command>,
    done: Option<String>,
    refused: Option<String>,
}

pub fn may_change_a_rule(command: &Command) -> bool {
    use Command as C;
    matches!(
        command,
        C::Move { .. }
            | C::Restore { .. }
            | C::Uncutoff { .. }
            | C::SetProperties { filed: None, .. }
            | C::SetProperties { cutoff: Some(_), .. }
            | C::SetProperties { schedule: Some(_), .. }
            | C::DefineCutoff(_)
            | C::DefineFormula { .. }
            | C::DefineSchedule(_)
    )
}

impl Sender {
    /// There are none if the rules refuse one of the requests.
    pub fn follow_ups(&self, requests: &[Request]) -> Result<FollowUps> {
        if !requests.iter().any(|request| may_change_a_rule(request.command())) {
            return Ok(FollowUps::default());
        }
        let changed = std::cell::RefCell::new(BTreeSet::new());
        let note = |state: &State, request: &Request, change: &Change, _| {
            changed
                .borrow_mut()
                .extend(may_change_a_rule(request.command()).then(|| reach(state, change)).flatten());
            Ok(())
        };
        let find = |state: &State| self.find_follow_ups(state.now(), &changed.borrow());
        let (outcomes, wanted) = self.ledger.rehearse_batch(requests, note, find)?;
        if wanted.is_empty() || outcomes.iter().any(Result::is_err) {
            return Ok(FollowUps::default());
        }
        let commands = wanted.iter().flat_map(|follow_up| &follow_up.commands);
        let trial = requests.iter().cloned().chain(commands.map(|command| self.request(command.clone())));
        let mut outcomes = self.rehearse(&Vec::from_iter(trial))?.into_iter().skip(requests.len());
        let mut all = FollowUps::default();
        for FollowUp { commands, done, refused } in wanted {
            let refusals = outcomes.by_ref().take(commands.len()).filter(Result::is_err).count();
            all.warnings.extend(if refusals == 0 { done } else { refused });
            all.commands.extend(commands.into_iter().filter(|_| refusals == 0));
        }
        let more = all.warnings.len().saturating_sub(WARNINGS_MAX);
        all.warnings.truncate(WARNINGS_MAX);
        all.warnings
            .extend((more > 0).then(|| format!("So it is with {} more.", name::count(more, "folder"))));
        Ok(all)
    }

    fn find_follow_ups(&self, at: AsOf, changed: &BTreeSet<EntryIx>) -> Vec<FollowUp> {
        let user =
            at.find_trustee(&self.author.actor).filter(|_| self.confined).map(|user| Principal::of(at, user));
        let viewpoint = Viewpoint { at, viewer: user.as_ref() };
        let is_topmost =
            |entry: &&EntryIx| !at.lineage(**entry).skip(1).any(|above| changed.contains(&above));
        let file_plan = changed.iter().filter(is_topmost).flat_map(|top| at.file_plan(*top));
        let stale = file_plan.filter(|folder| retention::has_stale_trigger(at, *folder));
        let settled = changed.iter().filter_map(|entry| clear_review_mark(at, *entry));
        stale.map(|folder| take_new_trigger(viewpoint, folder)).chain(settled).collect()
    }
}

/// The entry in and below which this change may give folders another rule.
fn reach(state: &State, change: &Change) -> Option<EntryIx> {
    let (catalog, seq) = (&state.catalog, state.seq());
    let is_redefined = match change {
        Change::CutoffDefined(new) => catalog.cutoffs.newest(seq, &new.instruction.name).is_some(),
        Change::FormulaDefined(new) => catalog.cutoffs.newest(seq, &new.formula.name).is_some(),
        Change::ScheduleDefined(new) => catalog.schedules.newest(seq, &new.schedule.name).is_some(),
        _ => return state.find_id(change.entry()?),
    };
    is_redefined.then_some(EntryIx::ROOT)
}

/// A folder takes its newest instruction once its dates are unset. Those that it knows are then given again.
pub struct NewTrigger {
    pub commands: Vec<Command>,
    /// The other dates, such as `"left" (2016-01-01)`.
    pub lost: Vec<String>,
}

impl NewTrigger {
    pub fn of(at: AsOf, folder: EntryIx) -> Self {
        let known = retention::newest_instruction(at, folder).map_or(&[][..], |(_, new)| &new.events);
        let dates = at.lifecycle(folder).into_iter().flat_map(|life| life.event_dates.at(at.seq));
        let dates: Vec<_> = dates.map(|(event, day, _)| (event, *day)).collect();
        let (kept, lost): (Vec<_>, Vec<_>) =
            dates.iter().partition(|(event, _)| known.iter().any(|known| name::same(known, event)));
        let set = |event: &String, date| Command::SetEvent {
            entry: at.id(folder).into(),
            event: event.clone(),
            date,
        };
        let unset = dates.iter().map(|(event, _)| set(event, None));
        Self {
            commands: unset.chain(kept.into_iter().map(|(event, day)| set(event, Some(day)))).collect(),
            lost: lost.iter().map(|(event, day)| format!("{} ({day})", name::quote(event))).collect(),
        }
    }
}

fn take_new_trigger(viewpoint: Viewpoint, folder: EntryIx) -> FollowUp {
    let NewTrigger { commands, lost } = NewTrigger::of(viewpoint.at, folder);
    let path = viewpoint.path(folder);
    let cutoff = match retention::newest_instruction(viewpoint.at, folder) {
        Some((_, new)) => format!("is now cut off {}", new.in_words()),
        None => "now has no cutoff instruction".into(),
    };
    let done = match lost.is_empty() {
        true => format!("{path} keeps its event dates, and {cutoff}."),
        false => format!("{path} {cutoff}, so it loses the date of {}.", lost.join(" and ")),
    };
    let refused = format!(
        "{path} has an event date from its earlier rule, which you cannot remove now. It cannot be cut off until \
         someone does."
    );
    FollowUp { commands, done: Some(done), refused: Some(refused) }
}

/// An import marks a series that it could give no rule. The mark goes once a person has given it one.
fn clear_review_mark(at: AsOf, series: EntryIx) -> Option<FollowUp> {
    let is_settled = at.kind(series) == EntryKind::Series && Rule::newest(at, series).is_some();
    at.field(series, NEEDS_REVIEW).filter(|_| is_settled)?;
    let fields = Fields::from_iter([(NEEDS_REVIEW.into(), serde_json::Value::Null)]);
    Some(FollowUp {
        commands: vec![Command::SetFields { entry: at.id(series).into(), fields }],
        done: None,
        refused: None,
    })
}
