//! What the rules allow, but an auditor would question.

mod access;
mod conduct;
mod eligibility;
mod erasures;
mod matters;
mod overdue;
mod safeguards;
mod shortening;

use std::{collections::BTreeSet, fmt::Display, ops::ControlFlow};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    ledger::{Ledger, scan::scan},
    model::{Change, EntryId, Event, ReviewOutcome, Seq},
    query::{Query, View},
    rules::{Doubts, RELEASE_DAYS},
    state::{Conclusion, EntryIx, StoredEvent},
    threads,
};

const FOLDERS_PER_THREAD_MIN: usize = 256;

keywords! {
    /// What kind of thing an auditor would question.
    ConcernKind, "kind of concern" {
        /// A record was deleted or purged before its retention ran out.
        EarlyDeletion = "early_deletion",
        /// A change brought a final step forward, or turned it into destruction.
        RetentionShortened = "retention_shortened",
        /// The same, for records under a hold.
        HeldRetentionShortened = "held_retention_shortened",
        /// An alternate event was dated before the folder's latest filing.
        AlternateBeforeFiling = "alternate_before_filing",
        /// A record was erased soon after a hold on it was released.
        ReleaseThenDestroy = "release_then_destroy",
        /// Someone lost `read` on a held record.
        HeldAccessRemoved = "held_access_removed",
        /// A cutoff or a step is overdue.
        OverdueDisposition = "overdue_disposition",
        /// Vital reviews are overdue.
        OverdueReview = "overdue_review",
        /// One user was denied or restricted again and again.
        RepeatedRefusals = "repeated_refusals",
        /// A record was erased although the newest schedule would have kept it.
        DestroyedOutdated = "destroyed_outdated",
        /// A record was erased by an event that is dated before its filing.
        EventBeforeFiling = "event_before_filing",
        /// A record counts as superseded only by a deleted entry, or in a ring of links.
        HollowSupersession = "hollow_supersession",
        /// A review was dated in the future.
        FutureReview = "future_review",
        /// The log lost events, and a person accepted that.
        LossAccepted = "loss_accepted",
        /// An open matter is past its date for review.
        MatterUnreviewed = "matter_unreviewed",
        /// A standing query matches documents that carry no hold.
        MatchNotHeld = "match_not_held",
        /// Safeguards were turned off, or lost a stage or some of their wait.
        SafeguardsLoosened = "safeguards_loosened",
        /// A list's proposer had lately made a password or token for one of its approvers.
        ApproverCredential = "approver_credential",
        /// A series stopped logging who reads its content.
        ReadLoggingStopped = "read_logging_stopped",
        /// The ledger was found damaged, and a person accepted that.
        DamageAccepted = "damage_accepted",
    }
}

/// Something that an auditor would question.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Concern {
    /// What kind of thing.
    pub kind: ConcernKind,
    /// The entry that it is about.
    pub entry: Option<EntryId>,
    /// That entry's path at the time.
    pub path: Option<String>,
    /// What happened, as a sentence.
    pub message: String,
    /// The events behind it.
    pub events: Vec<Seq>,
}

/// When something becomes worth a question.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Thresholds {
    /// Work is overdue this many days after it fell due. The default is 30.
    pub grace_days: u16,
    /// Erasing is "soon" within this many days of a release. The default is 30.
    pub soon_days: u16,
    /// Refusals are "repeated" at this many, each within a week of the last. The default is 3.
    pub refusals: u16,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { grace_days: 30, soon_days: RELEASE_DAYS, refusals: 3 }
    }
}

impl Query<'_> {
    fn concern(
        self,
        kind: ConcernKind,
        entry: Option<EntryIx>,
        message: String,
        events: impl IntoIterator<Item = Seq>,
    ) -> Concern {
        let events = Vec::from_iter(BTreeSet::from_iter(events));
        let (entry, path) = entry.map(|entry| (self.at.id(entry), self.path(entry))).unzip();
        Concern { kind, entry, path, message, events }
    }
}

impl View {
    /// Reads the log up to this moment for what an auditor would question. Concerns come by kind,
    /// and within a kind in the order of the log.
    pub fn compliance(&self, thresholds: Thresholds) -> Result<Vec<Concern>> {
        self.audit_query(|query| {
            query.at.state.load_entries();
            let (overdue, logged) = threads::both(
                || overdue::concerns(query, thresholds),
                || in_the_log(query, &self.ledger, thresholds),
            );
            let (matters, safeguards) = (matters::concerns(query, thresholds), safeguards::concerns(query));
            let mut concerns = Vec::from_iter([logged?, overdue, matters, safeguards].into_iter().flatten());
            concerns.sort_by_key(|concern| (concern.kind, concern.events.last().copied()));
            Ok(concerns)
        })
    }
}

/// What the events did, one by one and between them.
fn in_the_log(query: Query, ledger: &Ledger, thresholds: Thresholds) -> Result<Vec<Concern>> {
    let state = query.at.state;
    let mut retention = shortening::Watch::new(query);
    let mut access = access::Watch::default();
    let mut conduct = conduct::Watch::default();
    let mut concerns = Vec::new();
    let mut erasing = Vec::new();
    let mut despite = None::<String>;
    let mut seq = Seq::ZERO;
    let mut task = ledger.progress().task("Examining events", Some(query.at.seq.get()));
    let range = state.journal.position(Seq::FIRST)..state.journal.position(query.at.seq.next());
    scan(ledger.store(), range, None, |lines| {
        for line in lines {
            seq = seq.next();
            let misread = |flaw: &dyn Display| ledger.log_reader().misread(state, seq, flaw);
            let StoredEvent { event, details, .. } = match line {
                Ok(line) if line.stored.event.seq == seq => &mut line.stored,
                Ok(_) => return Err(misread(&"another event stands in its place")),
                Err(line) => return Err(misread(&line.flaw)),
            };
            state.reveal(event, details.take().map(|boxed| *boxed));
            let (then, entry) = (query.as_of(seq), event.change.entry().and_then(|id| state.find_id(id)));
            concerns.extend(retention.observe(then, event, entry));
            concerns.extend(access.observe(then, event, entry));
            concerns.extend(conduct.observe(then, event, thresholds));
            concerns.extend(of_single_event(then, event, entry));
            if let Some(entry) = entry.filter(|_| !event.change.erased().is_empty()) {
                erasing.push((event.clone(), entry, despite.take()));
            }
            despite = event.change.reason_despite_doubts().filter(|_| event.more).map(String::from);
            task.advance(1);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    concerns.extend(conduct.finish(query, thresholds));
    // No erasure's doubts depend on another's, so every core takes some.
    let erased = threads::in_parts(&erasing, FOLDERS_PER_THREAD_MIN, |erasing| {
        Vec::from_iter(erasing.iter().flat_map(|(event, entry, despite)| {
            erasures::of_event(query.as_of(event.seq), event, *entry, despite.as_deref(), thresholds)
        }))
    });
    let upcoming = threads::in_parts(retention.folders(), FOLDERS_PER_THREAD_MIN, |folders| {
        let mut doubts = Doubts::new(query.viewpoint);
        let of = |&folder| {
            erasures::upcoming(query, &mut doubts, folder, |seq| retention.has_reported(seq, folder))
        };
        Vec::from_iter(folders.iter().flat_map(of))
    });
    concerns.extend(erased.into_iter().chain(upcoming).flatten());
    Ok(concerns)
}

/// What an event shows without the rest of the log.
fn of_single_event(then: Query, event: &Event, entry: Option<EntryIx>) -> Option<Concern> {
    let today = then.day_of(event.seq);
    let kind = match (&event.change, event.change.acceptance()) {
        (Change::ReviewDateSet(set), _) if set.date > Some(today) => ConcernKind::FutureReview,
        (Change::ReviewConcluded(review), _) => {
            return overturned_review(then, event, entry?, review.outcome);
        }
        (Change::ReadLoggingEnded(_), _) => ConcernKind::ReadLoggingStopped,
        (_, Some(accepted)) if accepted.loss.is_some() => ConcernKind::LossAccepted,
        (_, Some(_)) => ConcernKind::DamageAccepted,
        _ => return None,
    };
    let mut message = super::narrate::sentence(then.viewpoint, event);
    if kind == ConcernKind::FutureReview {
        message += " That day had not come, and the record is left out of reviews until after it.";
    }
    Some(then.concern(kind, entry, message, [event.seq]))
}

/// `uncutoff` and `reschedule` forget a review, so a second can destroy what the first one saved.
fn overturned_review(then: Query, event: &Event, folder: EntryIx, outcome: ReviewOutcome) -> Option<Concern> {
    let reviews =
        then.at.exceptions(folder).filter(|_| outcome == ReviewOutcome::Destroy)?.review.until(event.seq);
    let (seq, saved) = reviews.iter().find_map(|(seq, review)| match review.as_ref()?.what {
        Conclusion::Outcome(earlier) if earlier != outcome => Some((*seq, earlier)),
        _ => None,
    })?;
    let sentence = super::narrate::sentence(then.viewpoint, event);
    let message = format!("{sentence} An earlier review had concluded with {saved} {}.", then.when(seq));
    Some(then.concern(ConcernKind::RetentionShortened, Some(folder), message, [seq, event.seq]))
}
