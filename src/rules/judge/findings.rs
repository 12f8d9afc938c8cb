//! Duties that must be kept apart, and reviews of compliance findings.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::model::{
    InField, Privilege,
    event::{DutiesSeparated, FindingReviewed, LoggedDuty, SeparationEnded},
    limits,
    name::{self, quote},
};

impl Judged for DutiesSeparated {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_separate_duties()?;
        text::name("name", "the pair's name", &self.name)?;
        judge.duty(&mut self.first).in_field("first")?;
        judge.duty(&mut self.second).in_field("second")?;
        if self.first == self.second {
            refuse!(Invalid, field = "second", "the two duties are the same");
        }
        // Replacing a pair would drop its findings without a trace.
        if let Some(taken) = judge.separations().find(|taken| name::same(taken, &self.name)) {
            refuse!(
                Exists,
                field = "name",
                "there is already a pair of duties {}; choose another name, or end that one first",
                quote(taken)
            );
        }
        if judge.separations().count() >= limits::DUTY_PAIRS {
            refuse!(Invalid, "a ledger keeps at most {} pairs of duties apart", limits::DUTY_PAIRS);
        }
        Ok(())
    }
}

impl Judged for SeparationEnded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_separate_duties()?;
        text::reason(&self.reason)?;
        let Some(known) = judge.separations().find(|known| name::same(known, &self.name)) else {
            let hint = name::suggest(&self.name, judge.separations()).unwrap_or_default();
            refuse!(NotFound, field = "name", "no pair of duties {}{hint}", quote(&self.name));
        };
        known.clone_into(&mut self.name);
        Ok(())
    }
}

impl Checked for FindingReviewed {
    fn check(&self, judge: &Judge) -> Verdict {
        judge.privilege(Privilege::ViewAudit)?;
        if self.marks.is_empty() || self.marks.len() > limits::REVIEW_MARKS {
            refuse!(
                Invalid,
                field = "marks",
                "a review takes from 1 to {} of the marks that the compliance report gives for the finding",
                limits::REVIEW_MARKS
            );
        }
        if self.note.as_ref().is_some_and(|note| note.trim().is_empty() || note.len() > limits::TEXT_BYTES) {
            refuse!(
                Invalid,
                field = "note",
                "the note is blank, or longer than {} bytes",
                limits::TEXT_BYTES
            );
        }
        Ok(())
    }
}

impl Judge<'_> {
    fn may_separate_duties(&self) -> Verdict {
        if self.actor.has(Privilege::ViewAudit) || self.actor.has(Privilege::ManageTrustees) {
            return Ok(());
        }
        Err(self.denied_both(Privilege::ViewAudit, "the privilege to manage people"))
    }

    fn separations(&self) -> impl Iterator<Item = &str> {
        let all = self.at.state.catalog.separations.each(self.at.seq);
        all.filter(|(_, pair)| pair.is_some()).map(|(name, _)| name)
    }

    fn duty(&self, duty: &mut LoggedDuty) -> Verdict {
        match duty {
            LoggedDuty::Privilege(_) => Ok(()),
            LoggedDuty::Right { under, .. } => self.live(*under).map(drop),
            LoggedDuty::Group(group) => {
                if self.at.state.trustee(self.trustee(group)?).is_user {
                    refuse!(Invalid, "{} is a user, not a group", quote(group));
                }
                Ok(())
            }
        }
    }
}
