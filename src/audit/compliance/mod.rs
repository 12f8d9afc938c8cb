//! What the rules allow, but an auditor would question.

mod access;
mod blame;
mod conduct;
mod duties;
mod eligibility;
mod erasures;
mod flips;
mod grants;
mod identity;
mod matters;
mod overdue;
mod reviews;
pub(super) mod safeguards;
mod selection;
mod shortening;
mod usage;

use std::{collections::BTreeSet, fmt::Display, ops::ControlFlow};

use schemars::JsonSchema;
use serde::Serialize;

pub use reviews::{ConcernReview, ConcernStatus};
pub use selection::ConcernFilter;

use crate::{
    error::Result,
    ledger::{Ledger, scan::scan},
    model::{Change, ConcernId, Day, EntryId, Event, ReviewOutcome, Seq},
    query::{Query, View},
    rules::{Doubts, List, Lists, RELEASE_DAYS},
    state::{Conclusion, EntryIx, StoredEvent, TrusteeIx},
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
        /// A user gave themselves a right, a membership or a privilege, and then used it.
        SelfGranted = "self_granted",
        /// Access was given, used, and soon taken away again.
        BriefAccess = "brief_access",
        /// One person held both duties of a pair that the office keeps apart.
        ConflictingDuties = "conflicting_duties",
        /// A pair of duties is no longer kept apart.
        SeparationEnded = "separation_ended",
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
    /// The finding that it belongs to. Repeats share it, and every run gives the same.
    pub id: ConcernId,
    /// How many repeats it stands for. It is 1 unless they are grouped.
    pub count: usize,
    /// The user whom it is about, by their present name. Absent for work that was left undone.
    pub user: Option<String>,
    /// That user, and all who brought it about. Their reviews do not close it.
    pub involved: Vec<String>,
    /// The day on which it happened or began.
    pub from: Day,
    /// Its last day. Absent while it goes on.
    pub to: Option<Day>,
    /// Whether it has been reviewed.
    pub status: ConcernStatus,
    /// The reviews of its finding, oldest first.
    pub reviews: Vec<ConcernReview>,
    /// One for each instance that it covers. `review_finding` takes them.
    pub marks: Vec<ConcernId>,
    #[serde(skip)]
    origin: Origin,
}

/// What a concern is identified, filtered and reviewed by.
#[derive(Debug, Clone, Default, PartialEq)]
struct Origin {
    /// The entries that it bears on, beginning with its own.
    places: Vec<EntryIx>,
    /// The user and the event that make it one finding, where its kind has no general rule for that.
    key: Option<(TrusteeIx, Seq)>,
    /// The events that each need a review. Empty: its last.
    instances: Vec<Seq>,
    /// The last of those.
    arose: Seq,
    /// The events that put an end to it. Their actors are not involved in it for that.
    endings: Vec<Seq>,
    people: BTreeSet<TrusteeIx>,
}

impl Concern {
    /// For a state of affairs that began on `day`, and has not been put right.
    fn since(self, day: Day) -> Self {
        Self { from: day, to: None, ..self }
    }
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
    /// Access is "brief" if it is taken away within this many days. The default is 30.
    pub brief_days: u16,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { grace_days: 30, soon_days: RELEASE_DAYS, refusals: 3, brief_days: 30 }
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
        let origin = Origin { places: Vec::from_iter(entry), ..Origin::default() };
        let (entry, path) = entry.map(|entry| (self.at.id(entry), self.path(entry))).unzip();
        let day = self.day_of(events.last().copied().unwrap_or(self.at.seq));
        Concern {
            kind,
            entry,
            path,
            message,
            events,
            id: ConcernId::default(),
            count: 1,
            user: None,
            involved: Vec::new(),
            from: day,
            to: Some(day),
            status: ConcernStatus::New,
            reviews: Vec::new(),
            marks: Vec::new(),
            origin,
        }
    }
}

impl View {
    /// Reads the log up to this moment for what an auditor would question. Concerns come by kind,
    /// and within a kind in the order of the log.
    pub fn compliance(&self, thresholds: Thresholds) -> Result<Vec<Concern>> {
        self.compliance_where(thresholds, &ConcernFilter::default())
    }

    /// The part of [`View::compliance`] that `filter` asks for.
    pub fn compliance_where(&self, thresholds: Thresholds, filter: &ConcernFilter) -> Result<Vec<Concern>> {
        self.audit_query(|query| {
            query.at.state.load_entries();
            let selection = selection::Selection::new(query, filter)?;
            let histories = query.at.access_histories();
            let usage = usage::Watch::new(query.at, grants::questioned(query.at, &histories, thresholds));
            let mut reviews = reviews::Reviews::default();
            let ((overdue, duties), logged) = threads::both(
                || (overdue::concerns(query, thresholds), duties::concerns(query, &histories)),
                || in_the_log(query, &self.ledger, thresholds, usage, &mut reviews),
            );
            let (matters, safeguards) = (matters::concerns(query, thresholds), safeguards::concerns(query));
            let mut concerns =
                Vec::from_iter([logged?, overdue, matters, safeguards, duties].into_iter().flatten());
            concerns.sort_by_key(|concern| (concern.kind, concern.events.last().copied()));
            for concern in &mut concerns {
                identity::identify(query, concern);
                reviews.apply(query, concern);
            }
            Ok(selection.apply(concerns))
        })
    }

    /// One finding, with those of its repeats that `filter` asks for. [`Concern::review`] gives the command that logs
    /// it as reviewed.
    pub fn concern(&self, id: ConcernId, thresholds: Thresholds, filter: &ConcernFilter) -> Result<Concern> {
        let all = self.compliance_where(thresholds, &ConcernFilter { grouped: true, ..filter.clone() })?;
        let Some(concern) = all.into_iter().find(|concern| concern.id == id) else {
            refuse!(
                NotFound,
                "the compliance report has no finding {id}; use the options of the report that showed it"
            );
        };
        Ok(concern)
    }
}

/// What the events did, one by one and between them.
fn in_the_log(
    query: Query,
    ledger: &Ledger,
    thresholds: Thresholds,
    mut usage: usage::Watch,
    reviews: &mut reviews::Reviews,
) -> Result<Vec<Concern>> {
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
            let (then, entry) = (query.as_of(seq), event.change.entry().and_then(|id| state.find_id(id)));
            usage.observe(event, entry);
            state.reveal(event, details.take().map(|boxed| *boxed));
            reviews.observe(event);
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
    concerns.extend(usage.finish(query, ledger)?);
    // No erasure's doubts depend on another's, so every core takes some.
    let erased = threads::in_parts(&erasing, FOLDERS_PER_THREAD_MIN, |erasing| {
        let mut lists = Lists::from_iter(List::all(query.at));
        Vec::from_iter(erasing.iter().flat_map(|(event, entry, despite)| {
            erasures::of_event(
                query.as_of(event.seq),
                event,
                *entry,
                despite.as_deref(),
                thresholds,
                &mut lists,
            )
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
        (Change::SeparationEnded(_), _) => ConcernKind::SeparationEnded,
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
