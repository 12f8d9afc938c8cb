//! How many lines the reports of waiting work have, without their paths, doubts and notes.

use std::{collections::BTreeMap, ops::ControlFlow};

use super::due::{each_step_due, steps_due};
use crate::{
    error::Result,
    model::{Action, EntryKind},
    query::{Query, View},
    rules::{Doubts, retention},
    state::EntryIx,
};

/// The lines of the reports `eligible`, `awaiting-event` and `no-schedule`.
#[derive(Default)]
pub struct FolderCounts {
    pub eligible: usize,
    pub awaiting_event: usize,
    pub without_rule: usize,
}

/// The lines of the report `due` or `due-but-held`, by step.
#[derive(Default)]
pub struct DueCounts(BTreeMap<Action, usize>);

impl DueCounts {
    pub fn of(&self, action: Action) -> usize {
        self.0.get(&action).copied().unwrap_or(0)
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }
}

impl View {
    pub(crate) fn folder_counts(&self) -> Result<FolderCounts> {
        self.query(|query| {
            let mut counts = FolderCounts::default();
            for entry in query.containers(EntryIx::ROOT) {
                counts.without_rule += usize::from(query.missing_rule(entry).is_some());
                if query.at.kind(entry) != EntryKind::RecordFolder {
                    continue;
                }
                if query.cutoff_due(entry).is_some() {
                    counts.eligible += 1;
                } else if query.awaits_an_event(entry) {
                    counts.awaiting_event += 1;
                }
            }
            Ok(counts)
        })
    }

    pub(crate) fn due_counts(&self, held: bool) -> Result<DueCounts> {
        self.query(|query| {
            let (at, day) = (query.at, query.day());
            let folders: Vec<_> = if query.is_forecast() {
                query.record_folders(EntryIx::ROOT).collect()
            } else {
                at.state.loaded(at.may_have_steps_due(day).into_iter().map(|(_, folder)| folder))
            };
            let shown = folders.into_iter().filter(|folder| at.is_live(*folder) && query.can_see(*folder));
            let live = shown.flat_map(|folder| actions_due(query, folder, held));
            let deleted = query.deleted_due(EntryIx::ROOT, day, held, &mut Doubts::new(query.viewpoint));
            let mut counts = DueCounts::default();
            for action in live.chain(deleted.into_iter().map(|(_, step)| step.action)) {
                *counts.0.entry(action).or_default() += 1;
            }
            Ok(counts)
        })
    }
}

/// The step of each line that the folder has. Usually its first record settles that.
fn actions_due(query: Query, folder: EntryIx, held: bool) -> Vec<Action> {
    if query.is_forecast() {
        let steps = steps_due(query, folder, query.day(), true).into_iter();
        return steps.filter(|due| due.held == held).map(|due| due.action).collect();
    }
    let has_transfers =
        retention::schedule(query.at, folder).is_some_and(|(_, rule)| !rule.transfers.is_empty());
    let possible = if has_transfers { 2 } else { 1 };
    let mut actions = Vec::new();
    _ = each_step_due(query, folder, query.day(), false, |due| {
        if due.held == held && !actions.contains(&due.action) {
            actions.push(due.action);
        }
        if actions.len() == possible { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    actions
}
