//! The steps that have fallen due in one record folder.

use std::{
    collections::{BTreeMap, HashSet},
    ops::ControlFlow,
};

use crate::{
    model::{Action, Day, EntryKind, Restriction},
    query::Query,
    rules::{Course, Doubts, Ending, NextStep, exceptions, frozen_within},
    state::{AsOf, EntryIx, Keeping},
};

/// One kind of step, for either the free or the frozen items of a folder.
pub struct Due {
    pub action: Action,
    pub held: bool,
    /// In a forecast: the cutoff or another step must be taken first.
    pub waits: bool,
    /// The earliest due date among the items.
    pub since: Day,
    /// The latest.
    pub last: Day,
    pub records: usize,
    /// One of the frozen items, to name a hold by.
    pub example: EntryIx,
}

/// A forecast also looks past each item's next step, and into folders that are not cut off yet.
pub fn steps_due(query: Query, folder: EntryIx, until: Day, forecast: bool) -> Vec<Due> {
    let mut found = BTreeMap::new();
    _ = each_step_due(query, folder, until, forecast, |step| {
        let key = (step.action, step.held, step.waits && forecast);
        let due = found.entry(key).or_insert(Due { records: 0, ..step });
        due.since = due.since.min(step.since);
        due.last = due.last.max(step.last);
        due.records += step.records;
        ControlFlow::Continue(())
    });
    found.into_values().collect()
}

/// The same steps for one item at a time, until `visit` breaks.
pub(super) fn each_step_due(
    query: Query,
    folder: EntryIx,
    until: Day,
    forecast: bool,
    mut visit: impl FnMut(Due) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let at = query.at;
    let course = if forecast { Course::expected(at, folder) } else { Course::of(at, folder) };
    let Some(mut course) = course.filter(|_| at.progress(folder).ended.is_none()) else {
        return ControlFlow::Continue(());
    };
    let uncut = at.cut(folder).is_none();
    // A review is the whole folder's, so it waits for the folder's transfer and for what stops that.
    let is_behind = course.next_step(folder).is_some_and(|step| step.action == Action::Transfer);
    let stalled_by = course.review_stalled_by();
    course.heeds_retentions = false;
    let mut note = |item: EntryIx, frozen: Option<EntryIx>, records: usize| -> ControlFlow<()> {
        let (mut progress, mut waits, mut last) = (at.progress(item), uncut, None);
        // No step can be taken before the cutoff, or before the step ahead of it.
        let mut since = if uncut { course.eligible } else { Day::FIRST };
        while let Some(step) = course.step_after(item, progress) {
            let step =
                if forecast { forecast_step(at, item, step) } else { exceptions::retained(at, item, step) };
            let Some(step) = step.filter(|step| step.due.max(since) <= until) else { break };
            let (action, is_review) = (step.action, step.action == Action::Review);
            let frozen = frozen.or(stalled_by.filter(|_| is_review));
            let held = frozen.is_some();
            waits |= is_review && is_behind;
            since = since.max(step.due);
            if last.replace(action) != Some(action) && (forecast || held || !waits) {
                visit(Due {
                    action,
                    held,
                    waits,
                    since,
                    last: since,
                    records,
                    example: frozen.unwrap_or(item),
                })?;
            }
            if !forecast {
                break;
            }
            (progress, waits) = (progress.after(step.action), true);
        }
        ControlFlow::Continue(())
    };
    // The folder itself counts once no record is left to go with it or before it.
    let (mut frozen_item, mut records_left) = (None, false);
    for (item, frozen) in frozen_within(at, folder) {
        frozen_item = frozen_item.or(frozen.then_some(item));
        if at.kind(item) == EntryKind::Document && at.progress(item).ended.is_none() {
            records_left |= at.progress(item).transfers <= at.progress(folder).transfers;
            if query.can_see(item) {
                note(item, frozen.then_some(item), 1)?;
            }
        }
    }
    if records_left { ControlFlow::Continue(()) } else { note(folder, frozen_item, 0) }
}

/// The final step that a deleted record would have had, worked out for it alone. No step of its folder takes it.
pub(super) fn step_of_deleted(at: AsOf, record: EntryIx, doubts: &mut Doubts) -> Option<NextStep> {
    let Ending::Step(step) = doubts.ending(record)? else { return None };
    exceptions::retained(at, record, step)
}

/// The record's step once its own retention is applied, assuming that whatever it is kept with is disposed of on time.
fn forecast_step(at: AsOf, record: EntryIx, step: NextStep) -> Option<NextStep> {
    let kept_with = |entry| match at.retention(entry)?.what {
        Keeping::With(other) => Some(other).filter(|other| exceptions::gone_since(at, *other).is_none()),
        _ => None,
    };
    let Some(other) = kept_with(record).filter(|_| step.action == Action::Destroy) else {
        return exceptions::retained(at, record, step);
    };
    let (mut due, mut awaited, mut seen) = (step.due, vec![other], HashSet::new());
    while let Some(entry) = awaited.pop() {
        if !seen.insert(entry) || at.progress(entry).ended.is_some() {
            continue;
        }
        let is_free = at.is_live(entry) && !at.restrictions(entry).contains(Restriction::Frozen);
        let mut course =
            Course::expected(at, at.enclosing(entry, EntryKind::RecordFolder).filter(|_| is_free)?)?;
        course.heeds_retentions = false;
        let end = course.final_step_in_turn(entry).filter(|end| end.action != Action::Review)?;
        match kept_with(entry).filter(|_| end.action == Action::Destroy) {
            Some(next) if exceptions::waits_for_itself(at, entry, next) => return None,
            Some(next) => awaited.push(next),
            None => due = due.max(exceptions::retained(at, entry, end)?.due),
        }
        due = due.max(end.due);
        if !at.is_document(entry) {
            awaited.extend(at.records(entry));
        }
    }
    Some(NextStep { due, ..step })
}
