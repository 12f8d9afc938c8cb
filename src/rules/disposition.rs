//! The steps of a schedule: what is next for each item, and what a step would take today.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    clock::{Clock, restricted_spans},
    custody::away,
    exceptions, retention,
    standing::Standing,
};
use crate::{
    model::{Action, Change, Day, EntryKind, Final, Hash, Period, Restriction, Schedule},
    state::{AsOf, Conclusion, EntryIx, EntryMap, Progress},
};

/// The step that a record or record folder takes next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NextStep {
    /// What kind of step it is.
    pub action: Action,
    /// The first day on which it may be taken.
    pub due: Day,
}

impl NextStep {
    /// Whether it is a step of this kind, and may be taken today.
    pub(crate) fn is_due(self, action: Action, today: Day) -> bool {
        self.action == action && self.due <= today
    }
}

/// A folder's progress through its schedule, and the dates that follow from it.
pub struct Course<'a> {
    at: AsOf<'a>,
    folder: EntryIx,
    pub eligible: Day,
    pub schedule: &'a Schedule,
    /// Counts only under a schedule that has an alternate.
    pub alternate_date: Option<Day>,
    pub conclusion: Option<Conclusion>,
    /// Whether each record's own retention counts. False when two schedules are compared.
    pub heeds_retentions: bool,
    clock: Clock,
}

/// What one transfer, accession or destruction would take, and what it would leave.
#[derive(Default)]
pub struct Plan {
    pub taken: Vec<EntryIx>,
    pub folder: bool,
    /// Records that are frozen and not yet disposed of.
    pub held: Vec<EntryIx>,
    /// Free records that are due, but out or missing.
    pub away: Vec<EntryIx>,
    /// Free records that stay, because their next step is another or is not due.
    pub waiting: Vec<(EntryIx, Option<NextStep>)>,
}

impl<'a> Course<'a> {
    /// The course of a cut-off folder.
    pub fn of(at: AsOf<'a>, folder: EntryIx) -> Option<Self> {
        at.cut(folder).and_then(|_| Self::expected(at, folder))
    }

    /// The course that a folder is on, or would be on if it were cut off as things stand.
    pub fn expected(at: AsOf<'a>, folder: EntryIx) -> Option<Self> {
        let (_, schedule) = retention::schedule(at, folder)?;
        Some(Self::under(at, folder, retention::cutoff_eligible(at, folder)?, schedule))
    }

    pub fn under(at: AsOf<'a>, folder: EntryIx, eligible: Day, schedule: &'a Schedule) -> Self {
        let alternate_date = at.alternate_date(folder).filter(|_| schedule.alternate.is_some());
        let conclusion = at.review(folder).map(|review| review.what);
        Self {
            at,
            folder,
            eligible,
            schedule,
            alternate_date,
            conclusion,
            heeds_retentions: true,
            clock: Clock::default(),
        }
    }

    pub fn paused_days(&mut self, item: EntryIx) -> i32 {
        if self.schedule.freeze_stops_clock { self.clock.paused_days(self.at, item) } else { 0 }
    }

    /// The days that would be added to the item's pause if its holds were released today.
    pub fn running_pause(&self, item: EntryIx, today: Day) -> i32 {
        let at = self.at;
        let paused = self.schedule.freeze_stops_clock && at.restrictions(item).contains(Restriction::Frozen);
        let began = || {
            Some(restricted_spans(at, item, Restriction::Frozen).last()?.start.max(at.cut(self.folder)?.seq))
        };
        paused.then(began).flatten().map_or(0, |began| today.days_since(at.state.journal.day(began)))
    }

    /// The day that the ending counts from, the ending as the schedule has it, and its period.
    pub fn ending(&self) -> (Day, Final, Option<Period>) {
        match self.schedule.alternate.as_ref().zip(self.alternate_date) {
            Some((alternate, date)) => (date, alternate.ending, alternate.after),
            None => (self.eligible, self.schedule.ending, self.schedule.after),
        }
    }

    /// The item's last step. None: it is kept for ever, or retained with no end in sight.
    pub fn final_step(&mut self, item: EntryIx) -> Option<NextStep> {
        let (start, ending, after) = self.ending();
        let action = exceptions::reviewed_action(ending, self.conclusion)?;
        let step = NextStep { action, due: start.plus(after?).plus_days(self.paused_days(item)) };
        let step = exceptions::postponed(step, self.conclusion);
        if self.heeds_retentions { exceptions::retained(self.at, item, step) } else { Some(step) }
    }

    /// As [`Course::final_step`], but no earlier than the transfers that the item must take first.
    pub fn final_step_in_turn(&mut self, item: EntryIx) -> Option<NextStep> {
        let last = self.final_step(item)?;
        let mut progress = self.at.progress(item);
        let mut due = last.due;
        while let Some(step) = self.step_after(item, progress).filter(|step| step.action == Action::Transfer)
        {
            (due, progress) = (due.max(step.due), progress.after(step.action));
        }
        Some(NextStep { due, ..last })
    }

    pub fn next_step(&mut self, item: EntryIx) -> Option<NextStep> {
        self.step_after(item, self.at.progress(item))
    }

    /// The step that the item would take next if it had come this far.
    pub fn step_after(&mut self, item: EntryIx, progress: Progress) -> Option<NextStep> {
        if progress.ended.is_some() {
            return None;
        }
        match self.schedule.transfers.get(usize::from(progress.transfers)) {
            Some(transfer) if self.alternate_date.is_none() => {
                let due = self.eligible.plus(transfer.after).plus_days(self.paused_days(item));
                Some(NextStep { action: Action::Transfer, due })
            }
            _ => self.final_step(item),
        }
    }

    /// A frozen item that keeps the folder at a transfer, and so keeps its review from coming.
    pub fn review_stalled_by(&mut self) -> Option<EntryIx> {
        let is_behind =
            self.ending().1 == Final::Review && self.next_step(self.folder)?.action == Action::Transfer;
        is_behind
            .then(|| frozen_within(self.at, self.folder).find(|(_, frozen)| *frozen))?
            .map(|(item, _)| item)
    }

    /// Whether one of the folder's records is ahead of it.
    pub fn is_partial(&self) -> bool {
        let folder = self.at.progress(self.folder);
        self.at.records(self.folder).any(|record| is_ahead(self.at.progress(record), folder))
    }

    /// Ignores safeguards and locks, so only the gate may call it.
    pub(super) fn plan(&mut self, action: Action, today: Day) -> Plan {
        let at = self.at;
        let folder_progress = at.progress(self.folder);
        let is_due = |step: Option<NextStep>| step.is_some_and(|step| step.is_due(action, today));
        let folder = is_due(self.next_step(self.folder)) && away(at, self.folder).is_none();
        let mut plan = Plan { folder, ..Plan::default() };
        for (item, frozen) in frozen_within(at, self.folder) {
            plan.folder &= !frozen;
            let mut progress = at.progress(item);
            if at.kind(item) != EntryKind::Document || progress.ended.is_some() {
                continue;
            }
            if frozen {
                plan.held.push(item);
                continue;
            }
            let next = self.next_step(item);
            if !is_due(next) {
                plan.waiting.push((item, next));
            } else if away(at, item).is_some() {
                plan.away.push(item);
            } else {
                plan.taken.push(item);
                progress = progress.after(action);
            }
            plan.folder &= progress.ended.is_some()
                || (action == Action::Transfer && is_ahead(progress, folder_progress));
        }
        plan
    }
}

/// A cache of folders' courses at one moment.
#[derive(Default)]
pub struct Courses<'a>(EntryMap<Option<Course<'a>>>);

impl<'a> Courses<'a> {
    /// A record's or record folder's next step. Before cutoff, the one that it would have. No step takes a deleted one.
    pub fn next_step(&mut self, at: AsOf<'a>, entry: EntryIx) -> Option<NextStep> {
        let folder = at
            .enclosing(entry, EntryKind::RecordFolder)
            .filter(|folder| at.is_live(entry) && (*folder == entry || at.is_document(entry)))?;
        let course = self.0.entry(folder).or_insert_with(|| Course::expected(at, folder)).as_mut()?;
        let step = course.next_step(entry)?;
        // An alternate date can lie before the cutoff, which must still come first.
        let due = if at.cut(folder).is_some() { step.due } else { step.due.max(course.eligible) };
        Some(NextStep { due, ..step })
    }
}

/// The entry and all below it, each with whether it is frozen, or kept by a standing query.
pub fn frozen_within(at: AsOf<'_>, top: EntryIx) -> impl Iterator<Item = (EntryIx, bool)> {
    let all_frozen = at.restrictions(top).contains(Restriction::Frozen);
    // The depth of the highest frozen ancestor, while the walk is below it.
    let mut frozen_at = None;
    let standing = Standing::of(at);
    at.subtree(top).map(move |(item, depth)| {
        let carries_hold = at.own_restrictions(item).contains(Restriction::Frozen);
        frozen_at = frozen_at.filter(|above| *above < depth).or(carries_hold.then_some(depth));
        (item, all_frozen || frozen_at.is_some() || standing.keepers(item).next().is_some())
    })
}

fn is_ahead(record: Progress, folder: Progress) -> bool {
    folder.ended.is_none() && (record.ended.is_some() || record.transfers > folder.transfers)
}

/// A digest of exactly what a change takes, which ties a confirmation to its preview.
pub fn digest_of(change: &Change) -> Hash {
    Hash::of(&serde_json::to_vec(change).unwrap_or_default())
}
