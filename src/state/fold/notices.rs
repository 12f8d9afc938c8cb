//! Hold notices, requests for an access review, and choices of delivery.

use super::{Applied, Fold, Folding};
use crate::{
    model::event::{
        AccessReviewRequested, AccessReviewWithdrawn, NoticeAcknowledged, NoticeIssued, NoticeMailed,
        NoticeStep, NotificationsSet,
    },
    state::NoticeRow,
};

impl Fold for NotificationsSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.user)?.deliveries.set(on.seq, self.delivery);
        Ok(())
    }
}

impl Fold for NoticeIssued {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.notices.define(seq, &self.hold, self.clone()))
    }
}

impl Fold for NoticeMailed {
    fn fold(&self, on: &mut Folding) -> Applied {
        for email in self.emails.iter().cloned() {
            on.state.notice_rows.push(NoticeRow {
                seq: on.seq,
                notice: self.notice,
                step: self.step,
                email,
                reason: None,
            });
        }
        Ok(())
    }
}

impl Fold for NoticeAcknowledged {
    fn fold(&self, on: &mut Folding) -> Applied {
        let Self { notice, email, reason, .. } = self.clone();
        on.state.notice_rows.push(NoticeRow {
            seq: on.seq,
            notice,
            step: NoticeStep::Acknowledged,
            email,
            reason,
        });
        Ok(())
    }
}

impl Fold for AccessReviewRequested {
    fn fold(&self, on: &mut Folding) -> Applied {
        let (entry, request) = (on.entry, (on.state.known_trustee(&self.reviewer)?, self.due));
        on.catalog(|catalog, seq| catalog.review_requests.entry(entry).or_default().set(seq, Some(request)))
    }
}

impl Fold for AccessReviewWithdrawn {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.end_review_request()
    }
}

impl Folding<'_> {
    pub(super) fn end_review_request(&mut self) -> Applied {
        let entry = self.entry;
        if !self.state.catalog.review_requests.contains_key(&entry) {
            return Ok(());
        }
        self.catalog(|catalog, seq| catalog.review_requests.entry(entry).or_default().set(seq, None))
    }
}
