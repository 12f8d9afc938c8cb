//! Functions that make the commands about hold notices, notifications and requests for a review.

use super::{Command, Day, Delivery, EntryRef};

/// How a hold notice is sent and followed up. What is None has its default.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct NoticeTerms {
    /// The subject of the message.
    pub subject: Option<String>,
    /// The days between reminders.
    pub remind_days: Option<u16>,
    /// An address to escalate to.
    pub escalate_to: Option<String>,
}

impl Command {
    /// `set_notifications`.
    pub fn set_notifications(user: impl Into<String>, delivery: Delivery) -> Self {
        Self::SetNotifications { user: user.into(), delivery }
    }

    /// `issue_notice`.
    pub fn issue_notice(hold: impl Into<String>, text: impl Into<String>, terms: NoticeTerms) -> Self {
        let NoticeTerms { subject, remind_days, escalate_to } = terms;
        Self::IssueNotice { hold: hold.into(), text: text.into(), subject, remind_days, escalate_to }
    }

    /// `record_acknowledgement`.
    pub fn record_acknowledgement(
        hold: impl Into<String>,
        custodian: impl Into<String>,
        reason: impl Into<String>,
    ) -> Self {
        Self::RecordAcknowledgement { hold: hold.into(), custodian: custodian.into(), reason: reason.into() }
    }

    /// `request_access_review`.
    pub fn request_access_review(
        entry: impl Into<EntryRef>,
        reviewer: Option<&str>,
        due: Option<Day>,
    ) -> Self {
        Self::RequestAccessReview { entry: entry.into(), reviewer: reviewer.map(Into::into), due }
    }

    /// `withdraw_access_review`.
    pub fn withdraw_access_review(entry: impl Into<EntryRef>, reason: impl Into<String>) -> Self {
        Self::WithdrawAccessReview { entry: entry.into(), reason: reason.into() }
    }
}
