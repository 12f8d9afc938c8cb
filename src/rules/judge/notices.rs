//! Hold notices, requests for an access review, and choices of delivery.

use std::collections::HashSet;

use super::{Checked, Judge, Judged, Verdict, text};
use crate::{
    model::{
        InField, Privilege, Right,
        email::fault_in_address,
        event::{
            AccessReviewRequested, AccessReviewWithdrawn, NoticeAcknowledged, NoticeIssued, NoticeMailed,
            NoticeStep, NotificationsSet,
        },
        limits,
        name::{self, quote},
    },
    rules::{Principal, notices::Histories},
    state::AsOf,
};

const REMIND_DAYS_MAX: u16 = 365;

impl Judged for NotificationsSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        if judge.at.find_trustee(&self.user) != Some(judge.actor.trustee) {
            return judge.user_to_manage(&mut self.user).map(drop);
        }
        self.user = judge.at.trustee_name(judge.actor.trustee).into();
        Ok(())
    }
}

impl Judged for NoticeIssued {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_change_matter(judge.open_matter(&mut self.hold)?, Right::Freeze)?;
        text::name("subject", "the subject", &self.subject)?;
        if self.subject.contains(name::is_control) {
            refuse!(Invalid, field = "subject", "the subject contains a line break or a control character");
        }
        let is_unprintable = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
        if self.text.trim().is_empty()
            || self.text.len() > limits::TEXT_BYTES
            || self.text.contains(is_unprintable)
        {
            refuse!(
                Invalid,
                field = "text",
                "write the notice as plain text, of at most {} bytes",
                limits::TEXT_BYTES
            );
        }
        if !(1..=REMIND_DAYS_MAX).contains(&self.remind_days) {
            refuse!(
                Invalid,
                field = "remind_days",
                "reminders can be from 1 to {REMIND_DAYS_MAX} days apart"
            );
        }
        if let Some(fault) = self.escalate_to.as_deref().and_then(fault_in_address) {
            refuse!(Invalid, field = "escalate_to", "{fault}");
        }
        if judge.at.notice(&self.hold).is_some_and(|(_, now)| now == self) {
            refuse!(Exists, "that is the matter's notice already");
        }
        Ok(())
    }
}

impl Checked for NoticeMailed {
    fn check(&self, _: &Judge) -> Verdict {
        refuse!(Denied, "only the ledger itself notes what it has mailed")
    }
}

/// The matter may have changed between the sending and this note of it.
pub fn check_mailed(at: AsOf, mailed: &NoticeMailed) -> Verdict {
    let versions = at.state.catalog.matters.history(at.seq, &mailed.hold).iter();
    let ever = HashSet::<_>::from_iter(
        versions.flat_map(|(_, (_, matter))| &matter.custodians).map(|custodian| &custodian.email),
    );
    let is_a_wording = at.notices(&mailed.hold).any(|(issued, _)| issued == mailed.notice);
    if !is_a_wording
        || mailed.step == NoticeStep::Acknowledged
        || !mailed.emails.iter().all(|email| ever.contains(email))
    {
        refuse!(Invalid, "it is not about a notice of that matter and its custodians");
    }
    Ok(())
}

impl Judged for NoticeAcknowledged {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let matter = judge.open_matter(&mut self.hold)?;
        judge.may_change_matter(matter, Right::Freeze)?;
        text::reason(self.reason.as_deref().unwrap_or_default())?;
        if let Some(custodian) = matter.custodian(&self.email) {
            self.email.clone_from(&custodian.email);
        }
        check_acknowledged(judge.at, self)
    }
}

pub fn check_acknowledged(
    at: AsOf,
    NoticeAcknowledged { hold, notice, email, .. }: &NoticeAcknowledged,
) -> Verdict {
    let custodian = at.matter(hold).and_then(|(_, matter)| matter.custodian(email));
    if custodian.is_none_or(|custodian| custodian.email != *email) {
        refuse!(NotFound, field = "custodian", "{} is not a custodian of {}", quote(email), quote(hold));
    }
    match at.notice(hold) {
        None => refuse!(WrongState, "the matter {} has no notice", quote(hold)),
        Some((issued, _)) if issued != *notice => {
            refuse!(WrongState, "the notice has changed; read the new wording")
        }
        Some(_)
            if Histories::of_one(at, hold, email)
                .last(email, *notice, NoticeStep::Acknowledged)
                .is_some() =>
        {
            refuse!(Exists, field = "custodian", "{email} has acknowledged it already")
        }
        Some(_) => Ok(()),
    }
}

impl Judge<'_> {
    fn may_ask_for_a_review(&self) -> Verdict {
        self.privilege(Privilege::ViewAudit).or_else(|denial| self.manager().map_err(|_| denial))
    }
}

impl Judged for AccessReviewRequested {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let at = judge.at;
        judge.may_ask_for_a_review()?;
        judge.live(self.entry)?;
        let reviewer = judge.viewpoint.trustee(&self.reviewer).in_field("reviewer")?;
        self.reviewer = at.trustee_name(reviewer).into();
        if !at
            .users()
            .map(|user| Principal::of(at, user))
            .any(|user| user.is(reviewer) && user.has(Privilege::ViewAudit))
        {
            refuse!(
                Invalid,
                field = "reviewer",
                "an access review needs the privilege view_audit, which {} lacks",
                quote(&self.reviewer)
            );
        }
        match self.due.filter(|due| *due < judge.today) {
            Some(due) => refuse!(Invalid, field = "due", "{due} has passed; today is {}", judge.today),
            None => Ok(()),
        }
    }
}

impl Checked for AccessReviewWithdrawn {
    fn check(&self, judge: &Judge) -> Verdict {
        judge.may_ask_for_a_review()?;
        let entry = judge.known(self.entry)?;
        text::reason(&self.reason)?;
        if judge
            .at
            .state
            .catalog
            .review_requests
            .get(&entry)
            .and_then(|requests| requests.get(judge.at.seq))
            .is_none()
        {
            refuse!(NotFound, "no access review of {} is waiting", judge.path(entry));
        }
        Ok(())
    }
}
