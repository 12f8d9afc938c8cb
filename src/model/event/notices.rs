//! Hold notices, requests for an access review, and how each user is told what waits for them.

use crate::model::{Day, Delivery, EntryId, Seq};

keywords! {
    /// What was done about a hold notice.
    #[derive(Default)]
    NoticeStep, "step of a notice" {
        /// The mail server took the notice.
        #[default]
        Sent = "sent",
        /// It took a reminder, which has the notice in it.
        Reminded = "reminded",
        /// Those who answer for the matter were told that the custodian has not acknowledged.
        Escalated = "escalated",
        /// The custodian acknowledged the notice.
        Acknowledged = "acknowledged",
        /// The mail server took the message that releases the custodian.
        Released = "released",
    }
}

events! {
    NotificationsSet { user: String, delivery: Delivery }
    /// A wording of the notice for a matter's custodians. It replaces any earlier one.
    NoticeIssued {
        hold: String,
        subject: String,
        text: String,
        remind_days: u16,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        escalate_to: Option<String>,
    }
    /// The ledger's own note of messages to, or about, the custodians with these addresses.
    NoticeMailed {
        hold: String,
        /// The event with the wording.
        notice: Seq,
        step: NoticeStep,
        emails: Vec<String>,
    }
    /// With no actor, the custodian did it by their link. Otherwise the actor states it, with a reason.
    NoticeAcknowledged {
        hold: String,
        notice: Seq,
        email: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
    }
    /// It waits until someone signs off an access review of the entry.
    AccessReviewRequested {
        entry: EntryId,
        reviewer: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        due: Option<Day>,
    }
    AccessReviewWithdrawn { entry: EntryId, reason: String }
}
