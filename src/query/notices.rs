//! A matter's notices: who was sent which wording when, and who has acknowledged.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::Result,
    model::{Custodian, Seq, event::NoticeStep},
    rules::notices::Histories,
    state::NoticeRow,
};

/// One wording of a matter's notice.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HoldNotice {
    /// The event that issued it.
    pub issued: Cited,
    /// The subject of its message.
    pub subject: String,
    /// What it says.
    pub text: String,
    /// The days between reminders.
    pub remind_days: u16,
    /// The address that it is escalated to, besides its issuer and whoever is responsible for the matter.
    pub escalate_to: Option<String>,
    /// All that was done about it, oldest first.
    pub steps: Vec<NoticeRecord>,
}

/// One step of a notice, for one custodian.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct NoticeRecord {
    /// The custodian's address.
    pub email: String,
    /// What was done.
    pub step: NoticeStep,
    /// The event that says so. It names a user only if they stated an acknowledgement for the custodian.
    pub event: Cited,
    /// How that user says that it was acknowledged.
    pub reason: Option<String>,
}

/// How far a custodian has come with the notice that is in force.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CustodianStatus {
    /// Who it is.
    #[serde(flatten)]
    pub custodian: Custodian,
    /// Their acknowledgement, or else the newest step. Null: they have not been sent this wording.
    pub last: Option<NoticeRecord>,
}

/// A matter's notices.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Notices {
    /// The event that issued the wording that is in force.
    pub in_force: Option<Seq>,
    /// Its present custodians.
    pub custodians: Vec<CustodianStatus>,
    /// Every wording, oldest first.
    pub notices: Vec<HoldNotice>,
}

impl Notices {
    /// The wording that is in force.
    pub fn present(&self) -> Option<&HoldNotice> {
        self.notices.last().filter(|_| self.in_force.is_some())
    }
}

impl View {
    /// The notices of the matter with this hold. A viewer who knows the matter only by its holds is refused.
    pub fn notices(&self, hold: &str) -> Result<Notices> {
        self.query(|query| {
            let (at, hold) = (query.at, query.matter(hold)?.hold);
            let matter = at.matter(&hold).map(|(_, matter)| matter);
            if matter.is_some_and(|matter| !query.may_know_matter(matter)) {
                refuse!(
                    Denied,
                    "only those who answer for a matter, records managers and auditors may see its notices"
                );
            }
            let (in_force, histories) =
                (at.notice(&hold).map(|(issued, _)| issued), Histories::of(at, &hold));
            let status = |custodian: &Custodian| {
                let last = in_force.and_then(|notice| histories.standing(&custodian.email, notice));
                CustodianStatus {
                    custodian: custodian.clone(),
                    last: last.map(|row| query.notice_record(row)),
                }
            };
            let custodians = matter.iter().flat_map(|matter| &matter.custodians).map(status).collect();
            Ok(Notices { in_force, custodians, notices: query.hold_notices(&hold) })
        })
    }
}

impl Query<'_> {
    fn notice_record(self, row: &NoticeRow) -> NoticeRecord {
        let event = self.cite(row.seq);
        let event = if row.reason.is_some() {
            event
        } else {
            Cited { actor: String::new(), actor_full_name: None, ..event }
        };
        NoticeRecord { email: row.email.clone(), step: row.step, event, reason: row.reason.clone() }
    }

    pub fn hold_notices(self, hold: &str) -> Vec<HoldNotice> {
        let describe = |(issued, notice): (Seq, &crate::model::event::NoticeIssued)| HoldNotice {
            issued: self.cite(issued),
            subject: notice.subject.clone(),
            text: notice.text.clone(),
            remind_days: notice.remind_days,
            escalate_to: notice.escalate_to.clone(),
            steps: self
                .at
                .notice_rows(hold)
                .filter(|row| row.notice == issued)
                .map(|row| self.notice_record(row))
                .collect(),
        };
        self.at.notices(hold).map(describe).collect()
    }
}

impl NoticeRecord {
    /// "acknowledged, as ann states: on paper".
    pub(crate) fn in_words(&self) -> String {
        match (&self.reason, self.step) {
            (Some(reason), step) => format!("{step}, as {} states: {reason}", self.event.actor),
            (None, NoticeStep::Acknowledged) => "acknowledged by their link".into(),
            (None, step) => step.to_string(),
        }
    }
}
