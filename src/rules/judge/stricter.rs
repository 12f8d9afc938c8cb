//! The checks that version 2 of the rules added to events of format 1. Every new command must pass them, but
//! logged events of format 1 need not, because the first release did not make them.

use super::{Judge, Verdict, text};
use crate::{
    model::{
        Alternate, Change, Day, Final, Schedule, Versioned,
        event::{GroupAdded, Rescheduled, UserAdded},
        name::quote,
    },
    rules::{Course, Ending, NextStep},
    state::{Edition, EntryIx},
};

impl Judge<'_> {
    /// `change` has passed [`Judge::judge`].
    pub fn judge_strictly(&self, change: &Change) -> Verdict {
        match change {
            Change::UserAdded(UserAdded { name }) | Change::GroupAdded(GroupAdded { name }) => {
                text::trustee_name(name)
            }
            Change::Rescheduled(Rescheduled { entry, schedule }) => {
                self.never_shortens(self.live(*entry)?, schedule)
            }
            _ if self.at.state.edition() == Edition::Current => self.check_corrections(change),
            _ => Ok(()),
        }
    }

    fn never_shortens(&self, folder: EntryIx, wanted: &Versioned) -> Verdict {
        let mut old = self.cut_off_and_free(folder)?;
        let Some(schedule) = self.at.state.catalog.schedules.exact(wanted) else { return Ok(()) };
        let dated = self.at.alternate_date(folder).unwrap_or(self.today);
        if let Some(cause) = shorter_alternate(old.schedule, schedule, dated) {
            refuse!(
                WrongState,
                field = "schedule",
                "the schedule {} {cause}; after cutoff no ending may come earlier or become destruction",
                quote(&schedule.name)
            );
        }
        let mut new = self.rescheduled(folder, &mut old, schedule);
        (old.alternate_date, new.alternate_date) = (None, None);
        let items = [folder].into_iter().chain(self.at.undisposed_documents(folder));
        self.ends_no_sooner(items, &mut old, &mut new, Course::final_step_in_turn)
    }
}

/// How the alternate ending of `new` could keep a record for less time, if its event fell on `dated`.
fn shorter_alternate(old: &Schedule, new: &Schedule, dated: Day) -> Option<String> {
    let ending = |alternate: &Alternate| {
        let step = alternate.ending.action().zip(alternate.after);
        Ending::from(step.map(|(action, after)| NextStep { action, due: dated.plus(after) }))
    };
    match (&old.alternate, &new.alternate) {
        (Some(was), Some(is)) if crate::model::name::same(&was.event, &is.event) => ending(is)
            .is_shorter_than(ending(was))
            .then(|| format!("would {} instead of {}", is.in_words(), was.in_words())),
        (_, Some(is)) if is.ending != Final::Keep => {
            Some(format!("adds an alternate ending that could come sooner: {}", is.in_words()))
        }
        (Some(was), _) if was.ending != Final::Destroy => {
            let is_lost =
                new.ending == Final::Destroy || (was.ending == Final::Keep && new.ending != Final::Keep);
            is_lost.then(|| format!("would no longer {} on {}", was.ending, quote(&was.event)))
        }
        _ => None,
    }
}
