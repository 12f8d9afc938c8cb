//! Transfer, accession, destruction, and changing a cut-off folder's schedule.

use super::{Judge, Judged, Verdict};
use crate::{
    model::{
        Action, Code, Refusal, Restriction, Step,
        event::{Accessioned, Destroyed, Rescheduled, Transferred},
        name::quote,
    },
    rules::{Course, Ending, NextStep, Plan, retention},
    state::EntryIx,
};

impl Judged for Rescheduled {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (folder, wanted) = (judge.record_folder(self.entry)?, &mut self.schedule);
        let mut old = judge.cut_off_and_free(folder)?;
        judge.not(folder, Restriction::Disposed, Code::WrongState)?;
        let (version, schedule) =
            judge.definition(&judge.at.state.catalog.schedules, "schedule", &mut wanted.name)?;
        let eligible = retention::cutoff_eligible(judge.at, folder).unwrap_or(judge.today);
        let mut new = Course::under(judge.at, folder, eligible, schedule);
        let items = || [folder].into_iter().chain(judge.at.records(folder));
        judge.ends_no_sooner(items(), &mut old, &mut new, Course::final_step)?;
        // The alternate date can be unset again, so the ordinary ending must be no sooner either.
        (old.alternate_date, new.alternate_date) = (None, None);
        judge.ends_no_sooner(items(), &mut old, &mut new, Course::final_step)?;
        *wanted = version;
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
        judge.take_step(Action::Destroy, &mut self.0)
    }
}

impl<'a> Judge<'a> {
    pub(super) fn cut_off_and_free(&self, folder: EntryIx) -> Verdict<Course<'a>> {
        self.manager_reading(folder)?;
        self.not_frozen(folder)?;
        Course::of(self.at, folder)
            .ok_or_else(|| Code::WrongState.because(format!("{} is not cut off", self.path(folder))))
    }

    fn take_step(&self, action: Action, step: &mut Step) -> Verdict {
        let folder = self.record_folder(step.entry)?;
        let mut course = self.cut_off_and_free(folder)?;
        let plan = course.plan(action, self.today);
        if plan.taken.is_empty() && !plan.folder {
            return Err(self.nothing_to_take(folder, action, &mut course, &plan));
        }
        step.records = plan.taken.iter().map(|record| self.at.id(*record)).collect();
        step.folder = plan.folder;
        Ok(())
    }

    fn nothing_to_take(&self, folder: EntryIx, action: Action, course: &mut Course, plan: &Plan) -> Refusal {
        let is_due =
            |next: Option<NextStep>| next.is_some_and(|next| next.action == action && next.due <= self.today);
        let own = course.next_step(folder);
        let blocked = match plan.held.iter().find(|record| is_due(course.next_step(**record))) {
            Some(record) => self.not_frozen(*record),
            None if is_due(own) => self.none_within(folder, Restriction::Frozen, Code::Restricted),
            None => Ok(()),
        };
        if let Err(refusal) = blocked {
            return refusal;
        }
        let path = self.path(folder);
        // A folder that is due waits for its records, so they are the cause.
        let own = own.filter(|_| !is_due(own));
        let steps = || plan.waiting.iter().filter_map(|(_, next)| *next).chain(own);
        let soonest = steps().filter(|next| next.action == action).min_by_key(|next| next.due);
        match (soonest, steps().min_by_key(|next| next.due)) {
            (Some(next), _) => {
                Code::NotDue.because(format!("the step {action} in {path} is not due until {}", next.due))
            }
            (None, Some(next)) => Code::WrongState
                .because(format!("the next step in {path} is {}, due {}", next.action, next.due)),
            (None, None) => Code::WrongState.because(format!("{path} has no step left")),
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
