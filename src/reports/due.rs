//! The steps that have fallen due in one record folder.

use std::collections::BTreeMap;

use crate::{
    model::{Action, Day, EntryKind},
    query::Query,
    rules::{Course, frozen_within},
    state::EntryIx,
};

/// One kind of step, for either the free or the frozen items of a folder.
pub struct Due {
    pub action: Action,
    pub held: bool,
    /// In a forecast: the cutoff or another step must be taken first.
    pub waits: bool,
    /// The earliest due date among the items.
    pub since: Day,
    pub records: usize,
    /// One of the frozen items, to name a hold by.
    pub example: EntryIx,
}

/// A forecast also looks past each item's next step, and into folders that are not cut off yet.
pub fn steps_due(query: Query, folder: EntryIx, until: Day, forecast: bool) -> Vec<Due> {
    let at = query.at;
    let course = if forecast { Course::expected(at, folder) } else { Course::of(at, folder) };
    let Some(mut course) = course.filter(|_| at.progress(folder).ended.is_none()) else { return Vec::new() };
    let (uncut, mut found) = (at.cut(folder).is_none(), BTreeMap::new());
    let mut note = |item: EntryIx, held: bool, records: usize| {
        let (mut progress, mut waits, mut last) = (at.progress(item), uncut, None);
        // No step can be taken before the cutoff, or before the step ahead of it.
        let mut since = if uncut { course.eligible } else { Day::FIRST };
        while let Some(step) = course.step_after(item, progress).filter(|step| step.due.max(since) <= until) {
            since = since.max(step.due);
            if last.replace(step.action) != Some(step.action) {
                let action = step.action;
                let due = found.entry((action, held, waits)).or_insert(Due {
                    action,
                    held,
                    waits,
                    since,
                    records: 0,
                    example: item,
                });
                (due.since, due.records) = (due.since.min(since), due.records + records);
            }
            if !forecast {
                break;
            }
            (progress, waits) = (progress.after(step.action), true);
        }
    };
    // The folder itself counts once no record is left to go with it or before it.
    let (mut frozen_item, mut records_left) = (None, false);
    for (item, frozen) in frozen_within(at, folder) {
        frozen_item = frozen_item.or(frozen.then_some(item));
        if at.kind(item) == EntryKind::Document && at.progress(item).ended.is_none() {
            records_left |= at.progress(item).transfers <= at.progress(folder).transfers;
            if query.can_see(item) {
                note(item, frozen, 1);
            }
        }
    }
    if !records_left {
        note(folder, frozen_item.is_some(), 0);
    }
    let name_a_hold = |due: Due| Due {
        example: frozen_item.filter(|_| due.example == folder).unwrap_or(due.example),
        ..due
    };
    found.into_values().map(name_a_hold).collect()
}
