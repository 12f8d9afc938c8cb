//! Carries a new edition to the record folders that keep an older rule. The ledger is asked what it allows.

use std::collections::HashMap;

use crate::{
    error::{Error, Result},
    exchange::{
        batch::{Batch, Importer},
        schedule::{ScheduleRow, report::FolderEffect},
    },
    model::{Command, EntryKind, EntryRef, name},
    query::Look,
    reports::longer_rule,
    rules::{Doubts, Rule, retention},
    state::{AsOf, EntryIx, Property},
};

/// Adds the commands that lengthen folders below the series that `batch` changes, and notes every such folder.
pub fn reach(by: Importer, batch: &mut Batch, rows: &mut [ScheduleRow]) -> Result<()> {
    if !by
        .view()?
        .look(|look| Ok(rows.iter().any(|row| !row.changes.is_empty() || has_outdated_folders(look, row))))?
    {
        return Ok(());
    }
    let requests = batch.requests(by);
    // If the import is refused, running it says why.
    let Some((before, view)) = by.ledger.rehearsed(&requests)? else { return Ok(()) };
    let view = if by.confined { view.seen_by(by.actor)? } else { view };
    let plans = view.look(|look| {
        let series: Vec<_> = rows.iter().map(|row| look.entry_at(row.path.as_ref()?).ok()).collect();
        let row_of: HashMap<_, _> =
            series.iter().enumerate().filter_map(|(place, top)| Some(((*top)?, place))).collect();
        let (before, mut doubts, mut plans) = (look.as_of(before).at, Doubts::new(look.sight), Vec::new());
        for folder in look.record_folders(EntryIx::ROOT).filter(|folder| look.can_see(*folder)) {
            // It belongs to the nearest row above it.
            let Some((top, place)) =
                look.at.lineage(folder).find_map(|step| Some((step, *row_of.get(&step)?)))
            else {
                continue;
            };
            let is_outdated = longer_rule(look.at, &mut doubts, folder, look.day()).is_some();
            if is_outdated || is_changed(before, look.at, top) {
                let is_reached = is_outdated || is_changed(before, look.at, folder);
                plans.extend(plan(look, folder, is_reached).map(|plan| (place, plan)));
            }
        }
        Ok(plans)
    })?;
    let trial =
        plans.iter().flat_map(|(_, (_, commands))| commands).map(|command| by.request(command.clone()));
    let trial: Vec<_> = requests.iter().cloned().chain(trial).collect();
    let mut outcomes = by.ledger.rehearse(&trial, |_, _, _, _| Ok(()))?.into_iter().skip(requests.len());
    for (place, (mut effect, commands)) in plans {
        let refusals: Vec<Error> = outcomes.by_ref().take(commands.len()).filter_map(Result::err).collect();
        match refusals.first() {
            Some(refusal) => {
                (effect.updated, effect.note) = (false, format!("keeps its old rule: {refusal}"))
            }
            None => {
                batch.origin(effect.path.clone());
                commands.into_iter().for_each(|command| batch.push(command));
            }
        }
        rows.get_mut(place).into_iter().for_each(|row| row.folders.push(effect.clone()));
    }
    Ok(())
}

/// An earlier run may have had to leave some, such as one that was frozen then.
fn has_outdated_folders(look: Look, row: &ScheduleRow) -> bool {
    let (series, mut doubts) =
        (row.path.as_ref().and_then(|path| look.entry_at(path).ok()), Doubts::new(look.sight));
    let mut folders = series.into_iter().flat_map(|series| look.record_folders(series));
    folders.any(|folder| longer_rule(look.at, &mut doubts, folder, look.day()).is_some())
}

fn is_changed(before: AsOf, after: AsOf, series: EntryIx) -> bool {
    let defined = |at| Rule::newest(at, series).map(|rule| rule.defined);
    before.is_live(series) && defined(before) != defined(after)
}

/// What to try for one folder, and what to say if the ledger allows it. None: it follows its series by itself.
fn plan(look: Look, folder: EntryIx, is_reached: bool) -> Option<(FolderEffect, Vec<Command>)> {
    let (at, entry) = (look.at, look.at.id(folder));
    let effect = |commands: Vec<Command>, note: String| {
        Some((FolderEffect { entry, path: look.path(folder), updated: !commands.is_empty(), note }, commands))
    };
    let has_own = |step| {
        [Property::Cutoff, Property::Schedule]
            .iter()
            .any(|property| at.own_property(step, *property).is_some())
    };
    let has_dates = at.lifecycle(folder).is_some_and(|life| life.instruction.get(at.seq).is_some());
    if at.progress(folder).ended.is_some() && at.deleted_documents(folder).next().is_none() {
        return None;
    }
    if !is_reached {
        let kind = if has_own(folder) { EntryKind::RecordFolder } else { EntryKind::Series }.noun();
        return effect(
            Vec::new(),
            format!("is not reached: its {kind} has a schedule or an instruction of its own"),
        );
    }
    let state = match at.cut(folder) {
        Some(_) => "is cut off",
        None if has_dates => "has an event date",
        None if has_own(folder) => {
            return effect(Vec::new(), "keeps a schedule or an instruction of its own".into());
        }
        None => return None,
    };
    let (Some(kept), Some(newest)) = (Rule::in_force(at, folder), Rule::newest(at, folder)) else {
        return effect(
            Vec::new(),
            format!("{state}, and its series has no rule now; destroying it will need a reason"),
        );
    };
    let ([old_instruction, old_schedule, _], [instruction, schedule, _]) = (kept.defined, newest.defined);
    let mut commands = Vec::new();
    let mut note = match (at.cut(folder), old_schedule == schedule) {
        (Some(_), false) => {
            commands
                .push(Command::Reschedule { entry: entry.into(), schedule: newest.schedule.name.clone() });
            format!("{state}, and is put on the new schedule: {}", newest.schedule.in_words())
        }
        _ => format!("{state}, with the schedule: {}", kept.schedule.in_words()),
    };
    if old_instruction != instruction {
        let redating = at.cut(folder).is_none().then(|| redate(at, folder, &kept, &newest)).flatten();
        note += &match &redating {
            Some(_) => format!("; it takes the new cutoff, {}", newest.instruction.in_words()),
            None => format!(
                "; it keeps the old cutoff, {}, so destroying it before the new rule allows will need a reason",
                kept.instruction.in_words()
            ),
        };
        commands.extend(redating.unwrap_or_default());
    }
    effect(commands, note)
}

/// A folder takes the newest instruction once its dates are unset. Where that names the same events and
/// comes no sooner, the dates are unset and given again.
fn redate(at: AsOf, folder: EntryIx, kept: &Rule, newest: &Rule) -> Option<Vec<Command>> {
    let dates: Vec<_> =
        at.lifecycle(folder)?.event_dates.at(at.seq).map(|(event, day, _)| (event, *day)).collect();
    let date_of =
        |wanted: &str| dates.iter().find(|(event, _)| name::same(event, wanted)).map(|(_, day)| *day);
    let eligible = |rule: &Rule| {
        let cycle = retention::cycle_of(at, rule.instruction).map(|(_, cycle)| cycle);
        retention::eligible_from(retention::trigger(rule.instruction, date_of)?, rule.instruction, cycle)
    };
    let is_known = |event: &str| newest.instruction.events.iter().any(|known| name::same(known, event));
    let is_no_sooner = eligible(newest).is_none_or(|new| eligible(kept).is_some_and(|old| new >= old));
    let set = |event: &String, date| Command::SetEvent {
        entry: EntryRef::Id(at.id(folder)),
        event: event.clone(),
        date,
    };
    let commands = dates
        .iter()
        .map(|(event, _)| set(event, None))
        .chain(dates.iter().map(|(event, day)| set(event, Some(*day))));
    (is_no_sooner && dates.iter().all(|(event, _)| is_known(event))).then(|| commands.collect())
}
