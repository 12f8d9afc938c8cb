//! Transfer, accession, destruction, recall, and changing a cut-off folder's schedule.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Action, Code, InField, Refusal, Remedy, Restriction, Schedule, Step,
        event::{Accessioned, Destroyed, Recalled, Rescheduled, Transferred},
        name::quote,
    },
    rules::{Bar, Barred, Course, Ending, NextStep, Plan, away},
    state::EntryIx,
};

impl Judged for Rescheduled {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        let wanted = &mut self.schedule;
        let mut old = judge.cut_off_and_free(folder)?;
        judge.not(folder, Restriction::Disposed, Code::WrongState)?;
        let (version, schedule) = judge
            .definition(&judge.at.state.catalog.schedules, "schedule", &mut wanted.name)
            .in_field("schedule")?;
        let mut new = judge.rescheduled(folder, &mut old, schedule);
        let items = || [folder].into_iter().chain(judge.at.records(folder));
        judge.ends_no_sooner(items(), &mut old, &mut new, Course::final_step)?;
        // The alternate date can be unset again, so the ordinary ending must be no sooner either.
        (old.alternate_date, new.alternate_date) = (None, None);
        judge.ends_no_sooner(items(), &mut old, &mut new, Course::final_step)?;
        *wanted = version;
        Ok(())
    }
}

impl Judged for Recalled {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let at = judge.at;
        let folder = judge.record_folder(self.entry)?;
        text::reason(&self.reason)?;
        judge.cut_off_and_free(folder)?;
        judge.none_within(folder, Restriction::Frozen, Code::Restricted)?;
        judge.none_within(folder, Restriction::Disposed, Code::WrongState)?;
        let is_transferred = |item: &EntryIx| at.progress(*item).transfers > 0;
        self.records = at.records(folder).filter(is_transferred).map(|record| at.id(record)).collect();
        if self.records.is_empty() && !is_transferred(&folder) {
            refuse!(WrongState, "nothing of {} has been transferred", judge.path(folder));
        }
        Ok(())
    }
}

impl Judged for Transferred {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.take_step(Action::Transfer, &mut self.0)
    }
}

impl Judged for Accessioned {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.take_step(Action::Accession, &mut self.0)
    }
}

impl Judged for Destroyed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        match self.0.confirmed.clone() {
            Some(confirmed) => judge.confirm_destruction(&mut self.0, &confirmed),
            None => judge.take_step(Action::Destroy, &mut self.0),
        }
    }
}

impl<'a> Judge<'a> {
    pub(super) fn cut_off_and_free(&self, folder: EntryIx) -> Verdict<Course<'a>> {
        self.manager_reading(folder)?;
        self.course_unless_frozen(folder)
    }

    pub(super) fn course_unless_frozen(&self, folder: EntryIx) -> Verdict<Course<'a>> {
        self.not_frozen(folder)?;
        Course::of(self.at, folder)
            .ok_or_else(|| Code::WrongState.because(format!("{} is not cut off", self.path(folder))))
    }

    /// The folder's course under another schedule, without its review, for comparison with `old`. Both then
    /// ignore the records' own retentions, which can be lifted.
    pub(super) fn rescheduled(
        &self,
        folder: EntryIx,
        old: &mut Course,
        schedule: &'a Schedule,
    ) -> Course<'a> {
        let mut new = Course::under(self.at, folder, old.eligible, schedule);
        (new.conclusion, new.heeds_retentions, old.heeds_retentions) = (None, false, false);
        new
    }

    fn take_step(&self, action: Action, step: &mut Step) -> Verdict {
        let folder = self.record_folder(step.entry)?;
        let plan = self.plan(folder, action, |course| self.gate().plan(course, action))?;
        step.confirmed = None;
        step.records = plan.taken.iter().map(|record| self.at.id(*record)).collect();
        step.folder = plan.folder;
        if plan.folder && action == Action::Destroy { self.details_may_be_erased(folder) } else { Ok(()) }
    }

    /// Refuses a step that would advance nothing.
    pub(super) fn plan(
        &self,
        folder: EntryIx,
        action: Action,
        plan: impl FnOnce(&mut Course) -> (Plan, Barred<'a>),
    ) -> Verdict<Plan> {
        let mut course = self.cut_off_and_free(folder)?;
        let (plan, mut barred) = plan(&mut course);
        if barred.is_empty() && course.next_step(folder).is_some_and(|step| step.is_due(action, self.today)) {
            barred.extend(away(self.at, folder).map(|away| (folder, Bar::Away(away, folder))));
        }
        match barred.split_first() {
            _ if !plan.taken.is_empty() || plan.folder => Ok(plan),
            Some(((record, bar), others)) => Err(self.barred(*record, bar, others.len())),
            None => Err(self.nothing_to_take(folder, action, &mut course, &plan)),
        }
    }

    pub(super) fn nothing_to_take(
        &self,
        folder: EntryIx,
        action: Action,
        course: &mut Course,
        plan: &Plan,
    ) -> Refusal {
        let is_due = |next: Option<NextStep>| next.is_some_and(|next| next.is_due(action, self.today));
        let folder_step = course.next_step(folder);
        let blocked = match plan.held.iter().find(|record| is_due(course.next_step(**record))) {
            Some(record) => self.not_frozen(*record).and_then(|()| self.not_kept(*record)),
            None if is_due(folder_step) => self.none_within(folder, Restriction::Frozen, Code::Restricted),
            None => Ok(()),
        };
        if let Err(refusal) = blocked {
            return refusal;
        }
        let path = self.path(folder);
        // A folder that is due waits for its records, so they are the cause.
        let folder_step = folder_step.filter(|_| !is_due(folder_step));
        let steps = || plan.waiting.iter().filter_map(|(_, next)| *next).chain(folder_step);
        let soonest = steps().filter(|next| next.action == action).min_by_key(|next| next.due);
        match (soonest, steps().min_by_key(|next| next.due)) {
            (Some(next), _) => {
                Code::NotDue.because(format!("the step {action} in {path} is not due until {}", next.due))
            }
            (None, Some(next)) if next.action == Action::Review => Code::WrongState
                .because(format!("the next step in {path} is a review, due {}", next.due))
                .with_remedy(Remedy::ConcludeReview { entry: self.at.id(folder) }),
            (None, Some(next)) => Code::WrongState
                .because(format!("the next step in {path} is {}, due {}", next.action, next.due)),
            (None, None) => match plan.waiting.first() {
                Some((record, _)) if course.final_step(folder).is_some() => Code::WrongState
                    .because(format!("{path} waits for {}, which is retained", self.path(*record)))
                    .with_remedy(self.remedy(*record, |entry| Remedy::ExplainDates { entry })),
                _ => Code::WrongState.because(format!("{path} has no step left")),
            },
        }
    }

    pub(super) fn ends_no_sooner(
        &self,
        items: impl Iterator<Item = EntryIx>,
        old: &mut Course<'a>,
        new: &mut Course<'a>,
        ending: fn(&mut Course<'a>, EntryIx) -> Option<NextStep>,
    ) -> Verdict {
        for item in items.filter(|item| self.at.progress(*item).ended.is_none()) {
            let Some(then) = ending(new, item) else { continue };
            // A hold that still runs has already paused the old clock, which a new schedule must not undo.
            let lost = if new.schedule.freeze_stops_clock { 0 } else { old.running_pause(item, self.today) };
            let now = ending(old, item).map(|step| NextStep { due: step.due.plus_days(lost), ..step });
            if !Ending::Step(then).is_shorter_than(now.into()) {
                continue;
            }
            let instead =
                now.map_or("keeping it for ever".into(), |now| format!("{} on {}", now.action, now.due));
            refuse!(
                WrongState,
                field = "schedule",
                "the schedule {} would {} {} on {} instead of {instead}; after cutoff an ending may not \
                 come earlier or become destruction",
                quote(&new.schedule.name),
                then.action,
                self.path(item),
                then.due
            );
        }
        Ok(())
    }
}
