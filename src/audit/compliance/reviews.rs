//! Which concerns an auditor has looked at.

use std::collections::{HashMap, HashSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::Concern;
use crate::{
    model::{Change, Command, ConcernId, Event, Seq},
    query::{Cited, Query},
};

keywords! {
    /// Whether a finding still needs an auditor's attention. Only `reviewed` does not.
    ConcernStatus, "status of a finding" {
        /// Nobody has reviewed it.
        New = "new",
        /// It was reviewed, but more has happened that the review did not cover.
        Grown = "grown",
        /// Only someone who is involved in it has reviewed it.
        SelfReviewed = "self_reviewed",
        /// Someone who is not involved has reviewed all of it.
        Reviewed = "reviewed",
    }
}

/// An auditor's statement that they looked into a finding.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ConcernReview {
    /// Who reviewed it, and when.
    pub event: Cited,
    /// What they concluded.
    pub note: Option<String>,
}

#[derive(Default)]
pub struct Reviews(HashMap<ConcernId, Vec<Review>>);

struct Review {
    seq: Seq,
    marks: HashSet<ConcernId>,
    note: Option<String>,
}

impl Reviews {
    pub fn observe(&mut self, event: &Event) {
        if let Change::FindingReviewed(review) = &event.change {
            let (marks, note) = (review.marks.iter().copied().collect(), review.note.clone());
            self.0.entry(review.finding).or_default().push(Review { seq: event.seq, marks, note });
        }
    }

    pub fn apply(&self, query: Query, concern: &mut Concern) {
        let Some(reviews) = self.0.get(&concern.id) else { return };
        let is_independent = |review: &Review| {
            !concern.origin.people.contains(&query.at.state.journal.stamp(review.seq).actor)
        };
        // Marks can be worked out in advance, so a review counts only for what came before it.
        let later = || reviews.iter().filter(|review| review.seq > concern.origin.arose);
        let is_covered_by = |counts: &dyn Fn(&Review) -> bool| {
            concern
                .marks
                .iter()
                .all(|mark| later().any(|review| review.marks.contains(mark) && counts(review)))
        };
        let status = match (is_covered_by(&is_independent), is_covered_by(&|_| true)) {
            (true, _) => ConcernStatus::Reviewed,
            (false, true) => ConcernStatus::SelfReviewed,
            (false, false) => ConcernStatus::Grown,
        };
        concern.status = status;
        let cite =
            |review: &Review| ConcernReview { event: query.cite(review.seq), note: review.note.clone() };
        concern.reviews = reviews.iter().map(cite).collect();
    }
}

impl Concern {
    /// The command that logs this finding, as it is now, as reviewed. In a ledger with a sealed series, a note is
    /// refused unless `permanent_note` confirms that it may stay in the log for good.
    pub fn review(&self, note: Option<String>, permanent_note: bool) -> Command {
        Command::ReviewFinding { finding: self.id, marks: self.marks.clone(), note, permanent_note }
    }

    /// What to tell a user who is about to review a finding that they are involved in.
    #[cfg(feature = "cli")]
    pub(crate) fn warning_for(&self, reviewer: &str) -> Option<&'static str> {
        let warning = "You are involved in this finding. Your review is logged, but the finding stays open until \
            someone else reviews it.";
        self.involved.iter().any(|user| crate::model::name::same(user, reviewer)).then_some(warning)
    }
}
