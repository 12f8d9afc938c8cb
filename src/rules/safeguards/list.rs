//! How far a disposal list has come, who may approve it, and which records it lets go.

use super::{
    changes::{LaterChange, change_since},
    terms::NOTICE_DAYS,
};
use crate::{
    model::{Code, Day, DoubtKind, Privilege, Refusal, Seq, name},
    rules::{Doubt, Doubts, Principal, RELEASE_DAYS, Viewpoint},
    state::{Approved, AsOf, Edition, EntryIx, ListState, Listed, TrusteeIx},
};

/// A list is open for this many days after the day on which it was proposed.
const OPEN_DAYS: i32 = 365;

/// A list as of one moment.
#[derive(Clone, Copy)]
pub struct List<'a> {
    pub at: AsOf<'a>,
    pub state: &'a ListState,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Phase {
    /// For a member of this group.
    Awaits(TrusteeIx),
    /// Until this day.
    Waits(Day),
    Ready,
    Withdrawn(Seq),
    Lapsed,
}

/// Why a list does not allow one of its records to be erased.
#[derive(Debug, Clone)]
pub enum Obstacle {
    Struck(Seq),
    NotReady(Phase),
    Changed(LaterChange),
    NewDoubt(Doubt),
}

impl<'a> List<'a> {
    pub fn named(at: AsOf<'a>, wanted: &str) -> Option<Self> {
        let state = at.state.catalog.safeguarding.lists.get(&*name::fold(wanted))?;
        (state.proposed <= at.seq).then_some(Self { at, state })
    }

    /// In the order of their names.
    pub fn all(at: AsOf<'a>) -> impl Iterator<Item = Self> {
        let lists = at.state.catalog.safeguarding.lists.values();
        lists.filter(move |state| state.proposed <= at.seq).map(move |state| Self { at, state })
    }

    pub fn as_of(self, seq: Seq) -> Self {
        Self { at: self.at.state.as_of(seq), ..self }
    }

    pub fn quoted(self) -> String {
        name::quote(&self.state.name)
    }

    pub fn rows(self) -> impl Iterator<Item = &'a Listed> {
        self.at.state.listed(self.state)
    }

    pub fn row(self, record: EntryIx) -> Option<&'a Listed> {
        self.at.state.listing(self.state, record)
    }

    pub fn struck(self, row: &Listed) -> Option<Seq> {
        row.struck.filter(|struck| *struck <= self.at.seq)
    }

    /// The rows that nobody has struck out.
    pub fn remaining(self) -> impl Iterator<Item = &'a Listed> {
        self.rows().filter(move |row| self.struck(row).is_none())
    }

    pub fn approvals(self) -> &'a [(Seq, Approved)] {
        self.state.approvals.until(self.at.seq)
    }

    /// Its proposal, approvals, withdrawal and shreddings.
    pub fn events(self) -> impl Iterator<Item = Seq> + 'a {
        let state = self.state;
        let from = Seq::FIRST;
        let to = self.at.seq.next();
        let later = state.approvals.changes(from, to).chain(state.withdrawal.changes(from, to));
        [state.proposed].into_iter().chain(later).chain(state.shreddings.changes(from, to))
    }

    pub fn last_day(self) -> Day {
        self.at.state.journal.day(self.state.proposed).plus_days(OPEN_DAYS)
    }

    /// The first day on which its records may go, once every stage is approved.
    pub fn ready_on(self) -> Option<Day> {
        let terms = &self.state.terms;
        let (last, _) = self.approvals().get(terms.stages.len().checked_sub(1)?)?;
        Some(self.at.state.journal.day(*last).plus_days(terms.wait_days.into()))
    }

    pub fn phase(self, today: Day) -> Phase {
        let next_stage = self.state.terms.stages.get(self.approvals().len());
        match (self.state.withdrawal.since(self.at.seq), next_stage, self.ready_on()) {
            (Some((seq, _)), ..) => Phase::Withdrawn(seq),
            _ if today > self.last_day() => Phase::Lapsed,
            (_, Some(group), _) => Phase::Awaits(*group),
            (_, None, Some(ready)) if ready <= today => Phase::Ready,
            (_, None, ready) => Phase::Waits(ready.unwrap_or(Day::LAST)),
        }
    }

    /// Whether it lapses before its wait ends, so that it can never be carried out.
    pub fn lapses_first(self) -> bool {
        self.ready_on().is_some_and(|ready| ready > self.last_day())
    }

    /// Whether the record is on it, and not struck out.
    pub fn holds(self, record: EntryIx) -> bool {
        self.row(record).is_some_and(|row| self.struck(row).is_none())
    }

    pub fn is_open(self, today: Day) -> bool {
        !matches!(self.phase(today), Phase::Withdrawn(_) | Phase::Lapsed)
    }

    /// None: it lets the record go today. `doubts` stand at the same moment as the list.
    pub fn obstacle(self, row: &Listed, doubts: &mut Doubts, today: Day) -> Option<Obstacle> {
        if let Some(seq) = self.struck(row) {
            return Some(Obstacle::Struck(seq));
        }
        let is_current = doubts.edition == Edition::Current;
        let change = is_current.then(|| change_since(self.state, row, doubts)).flatten();
        match (self.phase(today), change) {
            (Phase::Awaits(_) | Phase::Waits(_) | Phase::Ready, Some(change)) => {
                Some(Obstacle::Changed(change))
            }
            (Phase::Ready, None) => {
                let mut present = doubts.of(row.record, today)?.into_iter();
                present.find(|doubt| !row.doubts.contains(doubt.kind)).map(Obstacle::NewDoubt)
            }
            (phase, _) => Some(Obstacle::NotReady(phase)),
        }
    }

    pub fn proposer(self) -> TrusteeIx {
        self.at.state.journal.stamp(self.state.proposed).actor
    }

    /// Those who have approved a stage, in order.
    pub fn approvers(self) -> impl Iterator<Item = TrusteeIx> {
        self.approvals().iter().map(move |(seq, _)| self.at.state.journal.stamp(*seq).actor)
    }

    pub fn has_a_stage_for(self, user: &Principal) -> bool {
        user.enabled && self.state.terms.stages.iter().any(|group| user.is(*group))
    }

    /// Whether the user may approve its next stage today.
    pub fn waits_for(self, user: &Principal, today: Day) -> bool {
        matches!(self.phase(today), Phase::Awaits(group) if self.why_cannot_approve(user, group, today).is_none())
    }

    /// Why the user may not approve a stage of this `group`, as what follows their name.
    pub fn why_cannot_approve(self, user: &Principal, group: TrusteeIx, today: Day) -> Option<String> {
        let (at, name) = (self.at, name::quote(self.at.trustee_name(group)));
        let was_a_member = |seq: Seq, day: Day| {
            let then = at.state.as_of(seq.min(at.seq)).on(day);
            at.state.trustee(user.trustee).created <= then.seq && Principal::of(then, user.trustee).is(group)
        };
        let earlier = today.plus_days(-NOTICE_DAYS);
        let end = at.state.journal.seq_at_end_of(earlier);
        Some(if !user.enabled {
            "is disabled".into()
        } else if user.trustee == self.proposer() {
            "proposed it".into()
        } else if self.approvers().any(|approver| approver == user.trustee) {
            "has approved another of its stages".into()
        } else if !user.is(group) {
            format!("is not in the group {name}")
        } else if !was_a_member(end, earlier) && !was_a_member(self.state.terms.seq, Day::FIRST) {
            format!("was in the group {name} neither {NOTICE_DAYS} days ago nor when the safeguards were set")
        } else {
            return None;
        })
    }

    /// The record, and what stands above it now or did when the list was proposed. Each names it for striking out.
    pub fn places_of(self, record: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.at.lineage(record).chain(self.at.state.as_of(self.state.proposed).lineage(record))
    }

    /// Its approvers see what is on it, with no rights on the entries: while it waits for them, and afterwards.
    pub fn is_shown_to(self, user: &Principal, today: Day) -> bool {
        self.waits_for(user, today)
            || (user.enabled && self.approvers().any(|approver| approver == user.trustee))
    }

    /// "the list "2019" waits for…".
    pub fn in_words(self, phase: Phase) -> String {
        let viewpoint = Viewpoint::open(self.at);
        let state = match phase {
            Phase::Awaits(group) => {
                format!("waits for approval by a member of {}", name::quote(self.at.trustee_name(group)))
            }
            Phase::Waits(ready) => format!("is approved, and its wait ends on {ready}"),
            Phase::Ready => "is approved, and its wait is over".into(),
            Phase::Withdrawn(seq) => format!("was withdrawn {}", viewpoint.when(seq)),
            Phase::Lapsed => format!("lapsed after {}", self.last_day()),
        };
        format!("the list {} {state}", self.quoted())
    }

    pub fn obstacle_in_words(self, obstacle: &Obstacle) -> String {
        match obstacle {
            Obstacle::Struck(seq) => {
                format!(
                    "it was struck out of the list {} {}",
                    self.quoted(),
                    Viewpoint::open(self.at).when(*seq)
                )
            }
            Obstacle::NotReady(phase) => self.in_words(*phase),
            Obstacle::Changed(LaterChange { seq, what }) => format!(
                "it was {what} {}, after the list {} was proposed, so it needs a new list",
                Viewpoint::open(self.at).when(*seq),
                self.quoted()
            ),
            Obstacle::NewDoubt(Doubt { kind: DoubtKind::Released, events, .. }) => {
                let released = events.first().map_or(Day::LAST, |seq| self.at.state.journal.day(*seq));
                let again = released.plus_days(i32::from(RELEASE_DAYS) + 1);
                format!(
                    "a hold on it was released on {released}, so the list {} cannot destroy it until {again}",
                    self.quoted()
                )
            }
            Obstacle::NewDoubt(doubt) => format!(
                "it needs a new list, because it has a doubt that the approvers of {} did not see ({}). {}",
                self.quoted(),
                doubt.kind,
                doubt.message.trim_end_matches('.')
            ),
        }
    }
}

impl Viewpoint<'_> {
    /// Whether the viewer may learn of a list and its progress. What is on it, they see by their rights.
    pub fn may_know_list(self, list: List) -> bool {
        let has_a_part = |viewer: &Principal| {
            list.has_a_stage_for(viewer)
                || (viewer.enabled && list.approvers().any(|approver| approver == viewer.trustee))
        };
        self.is_auditor() || self.has(Privilege::RecordsManagement) || self.viewer.is_some_and(has_a_part)
    }

    pub fn no_such_list(self, wanted: &str) -> Refusal {
        let known = List::all(self.at).filter(|list| self.may_know_list(*list));
        let hint = name::suggest(wanted, known.map(|list| list.state.name.as_str())).unwrap_or_default();
        Code::NotFound.because(format!("no disposal list {}{hint}", name::quote(wanted)))
    }
}
