//! End dates, reasons and reviews of access.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::model::{
    Day, InField, Privilege,
    event::{AccessEndSet, AccessExplained, AccessReviewed, MembershipEndSet},
    limits,
    name::quote,
};

impl Judged for AccessEndSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.may_set_access(entry)?;
        let key = (judge.trustee(&mut self.trustee).in_field("trustee")?, self.scope);
        if judge.at.grant(entry, key).is_none() {
            let (trustee, path) = (quote(&self.trustee), judge.path(entry));
            refuse!(
                NotFound,
                field = "trustee",
                "{trustee} has no access on {path} with the scope {}",
                self.scope
            );
        }
        judge.has_not_passed(self.until)
    }
}

impl Judged for MembershipEndSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { group, member, until } = self;
        let (outer, inner) = judge.existing_membership(group, member)?;
        judge.has_not_passed(*until)?;
        if until.is_some() { judge.leaves_a_manager_without(inner, outer) } else { Ok(()) }
    }
}

/// It needs no right, since the change itself may have taken the actor's away.
impl Checked for AccessExplained {
    fn check(&self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        let journal = &judge.at.state.journal;
        let is_the_last = self.event == judge.at.seq && self.event == journal.head.last_access_change;
        if !is_the_last || journal.stamp(self.event).actor != judge.actor.trustee {
            refuse!(
                WrongState,
                "a reason must come straight after your own change of access; send the two in one batch"
            );
        }
        Ok(())
    }
}

impl Checked for AccessReviewed {
    fn check(&self, judge: &Judge) -> Verdict {
        judge.privilege(Privilege::ViewAudit)?;
        judge.known(self.entry)?;
        if self.from > self.to || self.to > judge.today {
            refuse!(
                Invalid,
                field = "to",
                "the span must end between {} and today, {}",
                self.from,
                judge.today
            );
        }
        if self.rows.len() > limits::REVIEWED_ROWS {
            refuse!(
                Invalid,
                "a review has at most {} rows; review each series on its own",
                limits::REVIEWED_ROWS
            );
        }
        for row in &self.rows {
            judge.viewpoint.user(&row.user).and(judge.viewpoint.trustee(&row.trustee)).in_field("rows")?;
            row.on.map(|on| judge.known(on)).transpose().in_field("rows")?;
            row.note.as_deref().map_or(Ok(()), |note| text::name("note", "a note", note))?;
            if row.on.is_some() == row.privilege.is_some()
                || row.granted > judge.at.seq
                || row.granted.get() == 0
            {
                refuse!(
                    Invalid,
                    field = "rows",
                    "each row names an earlier event, and either an entry or a privilege"
                );
            }
        }
        Ok(())
    }
}

impl Judge<'_> {
    /// Access cannot be ended in the past: what a user could do then is a fact.
    fn has_not_passed(&self, until: Option<Day>) -> Verdict {
        match until.filter(|until| *until < self.today) {
            Some(until) => refuse!(
                Invalid,
                field = "date",
                "{until} has passed, since today is {}; to end it now, remove it",
                self.today
            ),
            None => Ok(()),
        }
    }
}
