//! Applies a new edition to the record folders that are still under an older rule, as far as the rules allow.

use std::collections::{BTreeMap, HashMap};

use crate::{
    error::{Error, Result},
    exchange::{
        batch::Batch,
        schedule::{ScheduleRow, report::FolderEffect},
    },
    model::{Action, Command, Day, EntryKind, Stated, formula::Inputs, name},
    operations::{NewTrigger, Sender},
    query::Query,
    reports::{longer_rule, steps_due},
    rules::{Doubts, Rule, retention},
    state::{AsOf, EntryIx, Property},
};

/// Adds the commands that lengthen the folders of the rows that `batch` changes, and notes every such folder.
/// Returns how many more there are, which the importer may not browse.
pub fn reach(by: &Sender, batch: &mut Batch, rows: &mut [ScheduleRow]) -> Result<usize> {
    let is_touched =
        |query: Query, row: &ScheduleRow| !row.changes.is_empty() || has_outdated_folders(query, row);
    if !by.view()?.query(|query| Ok(rows.iter().any(|row| is_touched(query, row))))? {
        return Ok(0);
    }
    let requests = batch.requests(by);
    // If the import is refused, running it says why.
    let Some((before, view)) = by.ledger.rehearsed(&requests)? else { return Ok(0) };
    let view = by.limit(view)?;
    let (plans, hidden, due) = view.query(|query| {
        let earlier = query.as_of(before);
        let before = earlier.at;
        let mut doubts = Doubts::new(query.viewpoint);
        let owners = Owners::of(query, before, rows);
        let mut plans = Vec::new();
        let mut hidden = 0;
        let mut due = Vec::new();
        for folder in query.unlimited().record_folders(EntryIx::ROOT) {
            let Some((top, place)) = owners.row_of(query.at, folder) else { continue };
            check_keeps_a_period(query, before, top, folder)?;
            if query.can_see(folder)
                && is_due(query, folder, query.day())
                && !is_due(earlier, folder, query.day())
            {
                due.push((place, query.path(folder)));
            }
            let is_outdated = longer_rule(query.at, &mut doubts, folder, query.day()).is_some();
            let is_reached = is_outdated || is_changed(before, query.at, folder);
            match (is_outdated || is_changed(before, query.at, top)).then(|| plan(query, folder, is_reached))
            {
                Some(Some(plan)) if query.can_see(folder) => plans.push((place, plan)),
                Some(Some(_)) => hidden += 1,
                _ => {}
            }
        }
        Ok((plans, hidden, due))
    })?;
    for (place, path) in due {
        if let Some(row) = rows.get_mut(place) {
            row.falls_due.push(path);
        }
    }
    let trial =
        plans.iter().flat_map(|(_, (_, commands))| commands).map(|command| by.request(command.clone()));
    let trial: Vec<_> = requests.iter().cloned().chain(trial).collect();
    let mut outcomes = by.rehearse(&trial)?.into_iter().skip(requests.len());
    for (place, (mut effect, commands)) in plans {
        let refusals: Vec<Error> = outcomes.by_ref().take(commands.len()).filter_map(Result::err).collect();
        match refusals.first() {
            Some(refusal) => {
                (effect.updated, effect.note) = (false, format!("keeps its old rule: {refusal}"))
            }
            None => {
                batch.origin(effect.path.clone());
                batch.extend(commands);
            }
        }
        rows.get_mut(place).into_iter().for_each(|row| row.folders.push(effect.clone()));
    }
    Ok(hidden)
}

/// Whether the folder's final step is due, or would be as soon as it was cut off.
fn is_due(query: Query, folder: EntryIx, today: Day) -> bool {
    let is_final = |action| matches!(action, Action::Destroy | Action::Review | Action::Accession);
    steps_due(query, folder, today, true).iter().any(|due| is_final(due.action))
}

/// Which row each record folder belongs to: by its series, and that row's place in the file.
struct Owners {
    by_series: HashMap<EntryIx, usize>,
    /// By the folded names of the definitions that the series of a changed row had.
    by_definition: BTreeMap<(Property, String), (EntryIx, usize)>,
}

const DEFINED: [Property; 2] = [Property::Schedule, Property::Cutoff];

impl Owners {
    fn of(query: Query, before: AsOf, rows: &[ScheduleRow]) -> Self {
        let series =
            |(place, row): (_, &ScheduleRow)| Some((query.entry_at(row.path.as_ref()?).ok()?, place));
        let by_series: HashMap<_, _> = rows.iter().enumerate().filter_map(series).collect();
        let changed = by_series.iter().filter(|(top, _)| is_changed(before, query.at, **top));
        let named = changed.flat_map(|(&top, &place)| {
            DEFINED.map(|property| {
                Some(((property, name::fold(before.own_property(top, property)?).into()), (top, place)))
            })
        });
        Self { by_definition: named.flatten().collect(), by_series }
    }

    /// The changed row whose definitions it uses, wherever it stands; or else the nearest row above it.
    fn row_of(&self, at: AsOf, folder: EntryIx) -> Option<(EntryIx, usize)> {
        let above = at.lineage(folder).find_map(|step| Some((step, *self.by_series.get(&step)?)));
        let user = |property| {
            let named = at.property(folder, property)?;
            let is_from_above = above.is_some_and(|(top, _)| at.own_property(top, property) == Some(named));
            self.by_definition.get(&(property, name::fold(named).into())).copied().filter(|_| !is_from_above)
        };
        DEFINED.into_iter().find_map(user).or(above)
    }
}

/// Where an edition moves the period between cutoff and schedule, a folder that inherits just one of them
/// could be left with no period at all.
fn check_keeps_a_period(query: Query, before: AsOf, series: EntryIx, folder: EntryIx) -> Result<()> {
    let at = query.at;
    let shape = |at| {
        let rule = Rule::newest(at, series)?;
        Some((matches!(rule.instruction.stated, Stated::Formula(_)), rule.schedule.after))
    };
    let has_own = |property| {
        at.lineage(folder)
            .take_while(|step| *step != series)
            .any(|step| at.own_property(step, property).is_some())
    };
    let is_mixed = at.cut(folder).is_none()
        && at.is_within(folder, series)
        && has_own(Property::Cutoff) != has_own(Property::Schedule);
    let shapes = (is_mixed && before.is_live(series)).then(|| shape(before).zip(shape(at))).flatten();
    if shapes.is_some_and(|(old, new)| old.0 != new.0 && old.1 != new.1 && new.1.is_some()) {
        refuse!(
            WrongState,
            "this moves the period of {} between its cutoff and its schedule, and {} inherits only one of them; \
             first give that folder both a cutoff and a schedule of its own, or neither",
            query.path(series),
            query.path(folder)
        );
    }
    Ok(())
}

/// An earlier run may have had to leave some, such as one that was frozen then.
fn has_outdated_folders(query: Query, row: &ScheduleRow) -> bool {
    let series = row.path.as_ref().and_then(|path| query.entry_at(path).ok());
    let mut doubts = Doubts::new(query.viewpoint);
    let mut folders = series.into_iter().flat_map(|series| query.record_folders(series));
    folders.any(|folder| longer_rule(query.at, &mut doubts, folder, query.day()).is_some())
}

fn is_changed(before: AsOf, after: AsOf, series: EntryIx) -> bool {
    let defined = |at| Rule::newest(at, series).map(|rule| rule.defined);
    before.is_live(series) && defined(before) != defined(after)
}

/// What to try for one folder, and what to say if the ledger allows it. None: it follows its series by itself.
fn plan(query: Query, folder: EntryIx, is_reached: bool) -> Option<(FolderEffect, Vec<Command>)> {
    let at = query.at;
    let entry = query.at.id(folder);
    let effect = |updated, note| FolderEffect { entry, path: query.path(folder), updated, note };
    let only_note = |note: String| Some((effect(false, note), Vec::new()));
    let has_own = DEFINED.iter().any(|property| at.own_property(folder, *property).is_some());
    let has_dates = at.lifecycle(folder).is_some_and(|life| life.instruction.get(at.seq).is_some());
    if at.progress(folder).ended.is_some() && at.deleted_documents(folder).next().is_none() {
        return None;
    }
    if !is_reached {
        let kind = if has_own { EntryKind::RecordFolder } else { EntryKind::Series }.noun();
        let stays =
            Rule::newest(at, folder).map(|rule| format!(", and it stays under {rule}")).unwrap_or_default();
        return only_note(format!(
            "is not reached: its {kind} has a schedule or an instruction of its own{stays}"
        ));
    }
    let state = match at.cut(folder) {
        Some(_) => "is cut off",
        None if has_dates => "has an event date",
        None if has_own => {
            let rule = Rule::newest(at, folder).map_or("no complete rule".into(), |rule| rule.to_string());
            return only_note(format!("names a schedule or an instruction of its own, and now has {rule}"));
        }
        None => return None,
    };
    let (Some(kept), Some(newest)) = (Rule::in_force(at, folder), Rule::newest(at, folder)) else {
        return only_note(format!(
            "{state}, and its series has no rule now; destroying it will need a reason"
        ));
    };
    let mut commands = Vec::new();
    let mut note = match (at.cut(folder), kept.defined.schedule == newest.defined.schedule) {
        (Some(_), false) => {
            commands
                .push(Command::Reschedule { entry: entry.into(), schedule: newest.schedule.name.clone() });
            let forgets = if at.review(folder).is_some() { ", which discards its review" } else { "" };
            format!("{state}, and is put on the new schedule{forgets}: {}", newest.schedule.in_words())
        }
        _ => format!("{state}, with the schedule: {}", kept.schedule.in_words()),
    };
    if kept.defined.instruction != newest.defined.instruction {
        let new = NewTrigger::of(at, folder);
        let is_harmless = || new.lost.is_empty() && is_no_sooner(at, folder, &kept, &newest);
        if at.cut(folder).is_none() && (retention::has_stale_trigger(at, folder) || is_harmless()) {
            note += &format!("; it takes the new cutoff, {}", newest.instruction.in_words());
            note.extend(
                (!new.lost.is_empty()).then(|| format!(", and loses the date of {}", new.lost.join(" and "))),
            );
            commands.extend(new.commands);
        } else {
            note += &format!(
                "; it keeps the old cutoff, {}, so destroying it before the new rule allows will need a reason",
                kept.instruction.in_words()
            );
        }
    }
    Some((effect(!commands.is_empty(), note), commands))
}

/// Whether the folder's dates make it eligible no sooner under the newest rule.
fn is_no_sooner(at: AsOf, folder: EntryIx, kept: &Rule, newest: &Rule) -> bool {
    let date_of = |event: &str| at.date_of_event(folder, event);
    let eligible = |rule: &Rule| {
        let date = |inputs: Inputs| rule.instruction.when.date(Inputs { event: &date_of, ..inputs });
        retention::with_inputs(at, folder, rule.instruction, date)
    };
    eligible(newest).is_none_or(|new| eligible(kept).is_some_and(|old| new >= old))
}
