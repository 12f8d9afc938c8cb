//! What people decide about an ending: a folder's review, and the retention of one record.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Action, Code, Day, EntryId, EntryKind, InField, Remedy, Restriction, Right,
        event::{Retained, ReviewConcluded, ReviewPostponed, Unretained},
    },
    state::{Conclusion, EntryIx},
};

impl Judged for ReviewConcluded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.review_is_due(self.entry)
    }
}

impl Judged for ReviewPostponed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.is_in_the_future(self.until)?;
        judge.review_is_due(self.entry)
    }
}

impl Judged for Retained {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let record = judge.record(self.entry)?;
        text::reason(&self.reason)?;
        match (self.until, self.with) {
            (Some(_), Some(_)) => refuse!(
                Invalid,
                field = "with",
                "retain the record until a date or as long as another entry, but not both"
            ),
            (Some(until), None) => judge.is_in_the_future(until)?,
            (None, Some(with)) => {
                judge.live(with).and_then(|other| judge.may_be_kept_with(record, other)).in_field("with")?
            }
            (None, None) => {}
        }
        // A program that registers an object gives its date with it. That can only keep the record longer.
        let comes_with_it = self.until.is_some()
            && judge.at.has_own_place(record)
            && judge.at.retention(record).is_none()
            && judge.is_being_filed(record);
        if comes_with_it {
            judge.granted(record, [Right::WriteMetadata].into())?;
        } else {
            judge.manager_reading(record)?;
        }
        if judge.at.retention(record).is_some() {
            judge.not_frozen(record)?;
        }
        judge.not(record, Restriction::Disposed, Code::WrongState)
    }
}

impl Judged for Unretained {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let record = judge.record(self.entry)?;
        text::reason(&self.reason)?;
        judge.manager_reading(record)?;
        judge.not_frozen(record)?;
        judge.not(record, Restriction::Disposed, Code::WrongState)?;
        if judge.at.retention(record).is_none() {
            refuse!(NotFound, "{} has no retention of its own", judge.path(record));
        }
        Ok(())
    }
}

impl Judge<'_> {
    fn review_is_due(&self, id: EntryId) -> Verdict {
        let folder = self.record_folder(id)?;
        let mut course = self.cut_off_and_free(folder)?;
        let next = course.next_step(folder);
        let path = self.path(folder);
        match (next, self.at.review(folder).map(|review| (review.what, review.seq))) {
            (Some(step), _) if step.action == Action::Review && step.due <= self.today => Ok(()),
            (Some(step), Some((Conclusion::Until(until), seq)))
                if step.action == Action::Review && step.due == until =>
            {
                let when = self.viewpoint.when(seq);
                refuse!(
                    NotDue,
                    remedy = Remedy::Uncutoff { entry: id },
                    "the review of {path} was postponed until {until} {when}, which stands while it is cut off"
                )
            }
            (Some(step), _) if step.action == Action::Review => {
                refuse!(NotDue, "the review of {path} is not due until {}", step.due)
            }
            (_, Some((Conclusion::Outcome(outcome), seq))) => refuse!(
                WrongState,
                remedy = Remedy::Uncutoff { entry: id },
                "the review of {path} was concluded with {outcome} {}, which stands while it is cut off",
                self.viewpoint.when(seq)
            ),
            (Some(step), _) => {
                let hold = course.review_stalled_by().and_then(|item| self.not_frozen(item).err());
                let cause = hold.map(|hold| format!(", and {}", hold.reason())).unwrap_or_default();
                refuse!(WrongState, "the next step of {path} is {}, not review{cause}", step.action)
            }
            (None, _) => refuse!(WrongState, "{path} has no step left"),
        }
    }

    fn is_in_the_future(&self, until: Day) -> Verdict {
        if until <= self.today {
            refuse!(
                Invalid,
                field = "until",
                "the date must be in the future, but it is {until} and today is {}",
                self.today
            );
        }
        Ok(())
    }

    fn may_be_kept_with(&self, record: EntryIx, other: EntryIx) -> Verdict {
        if self.at.kind(other) != EntryKind::RecordFolder && self.at.folder_of_record(other).is_none() {
            refuse!(
                Invalid,
                "a record is retained with another record or a record folder, and {} is neither",
                self.path(other)
            );
        }
        if self.at.is_within(record, other) {
            refuse!(
                Invalid,
                "a record cannot be retained with itself or its own folder, because it would then wait for ever"
            );
        }
        Ok(())
    }
}
