//! When a record or folder takes its final step, or what it waits for, and why.
//!
//! The dates all come from the rules. This module only explains them, a line at a time.

mod cutoff;
mod ending;
mod waits;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{Action, Day, EntryId, EntryKind, EntryRef, PriorFact, Seq},
    query::{Cited, Query, View},
    rules::Course,
    state::EntryIx,
};

/// When an entry's final step is due, with the arithmetic behind it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DateExplanation {
    /// The entry. For a plain folder in a record folder, the dates are that record folder's.
    pub entry: EntryId,
    /// Its path at the time.
    pub path: String,
    /// The last event taken in.
    pub seq: Seq,
    /// The answer, as a sentence.
    pub summary: String,
    /// Its final step. Absent where it is kept for ever, is deleted, or has no schedule.
    pub action: Option<Action>,
    /// The first day for that step, as things stand. Absent while it waits for something that has no date.
    pub due: Option<Day>,
    /// The event that took the step, or that purged it.
    pub taken: Option<Cited>,
    /// What else must happen before the step can be taken.
    pub waiting_for: Vec<Wait>,
    /// If its folder keeps an older rule, and the newest would keep it longer: what that one calls for, as a clause.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outdated: Option<String>,
    /// If its folder stands for a period that is still running: the last day, before which routine cutoffs skip it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open_until: Option<Day>,
    /// The arithmetic, in order.
    pub lines: Vec<DateLine>,
}

/// One step of the arithmetic.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DateLine {
    /// The date that it gives, if it gives one.
    pub date: Option<Day>,
    /// What that date is, or how it comes about.
    pub text: String,
    /// The events behind it, less those on entries that the viewer may not browse.
    pub events: Vec<Cited>,
}

keywords! {
    /// What kind of thing a final step waits for.
    WaitKind, "kind of wait" {
        /// A cutoff instruction or a schedule.
        Rule = "rule",
        /// The date of an event.
        Event = "event",
        /// Every record of the folder must be superseded.
        Supersession = "supersession",
        /// The folder's cutoff.
        Cutoff = "cutoff",
        /// A transfer.
        Transfer = "transfer",
        /// The conclusion of a review.
        Review = "review",
        /// The end of a record's own retention.
        Retention = "retention",
        /// The release of a hold.
        Hold = "hold",
        /// For a deleted entry: `restore` or `purge`.
        Deletion = "deletion",
        /// A disposal list, its approval, or its wait.
        Approval = "approval",
        /// The end of a doubt, under a lock.
        Lock = "lock",
        /// The return of what is out or missing; or for an external record, an order and its confirmation.
        Custody = "custody",
    }
}

/// Something that a final step waits for.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Wait {
    /// What kind of thing.
    pub kind: WaitKind,
    /// The thing, as a phrase.
    pub text: String,
}

impl View {
    /// When a record or folder takes its final step, or what it waits for, and why. Before cutoff this
    /// supposes that nothing more is filed, and that cutoff and each transfer are taken on time.
    pub fn explain_dates(&self, entry: impl Into<EntryRef>) -> Result<DateExplanation> {
        let entry = entry.into();
        self.query(|query| Ok(explain(query, query.entry_or_deleted(&entry)?)))
    }
}

/// Builds a [`DateExplanation`].
struct Explainer<'a> {
    query: Query<'a>,
    today: Day,
    /// The record, or the record folder.
    item: EntryIx,
    folder: EntryIx,
    lines: Vec<DateLine>,
    waits: Vec<Wait>,
    outdated: Option<String>,
}

/// A final step and its date, as far as they are known.
type Outlook = (Option<Action>, Option<Day>);

fn explain(query: Query, entry: EntryIx) -> DateExplanation {
    let (at, path) = (query.at, query.path(entry));
    let folder = at.enclosing(entry, EntryKind::RecordFolder);
    let item = folder.filter(|_| !at.is_document(entry) && at.is_live(entry)).unwrap_or(entry);
    let taken = crate::rules::exceptions::gone_since(at, item);
    // A record that was disposed of is explained as it stood just before.
    let (then, today) = taken.map_or((query, query.day()), |seq| (query.before(seq), query.day_of(seq)));
    let (lines, waits, outdated) = Default::default();
    let mut explainer =
        Explainer { query: then, today, item, folder: folder.unwrap_or(item), lines, waits, outdated };
    let (summary, (action, due)) = match folder {
        _ if !at.is_live(item) => (explainer.deleted(taken), (None, None)),
        _ if at.was_destroyed_elsewhere(item) => {
            (explainer.destroyed_elsewhere(query), (Some(Action::Destroy), None))
        }
        None => (explainer.outside_a_record_folder(), (None, None)),
        Some(_) => {
            let outlook = explainer.work_out();
            (explainer.verdict(outlook, taken), outlook)
        }
    };
    DateExplanation {
        entry: at.id(entry),
        summary: format!("{path} {summary}."),
        path,
        seq: at.seq,
        action,
        due,
        taken: taken.map(|seq| query.cite(seq)),
        waiting_for: if taken.is_some() { Vec::new() } else { explainer.waits },
        outdated: explainer.outdated.filter(|_| taken.is_none()),
        open_until: folder.filter(|_| at.is_live(item)).and_then(|folder| query.open_period(folder)),
        lines: explainer.lines,
    }
}

impl Explainer<'_> {
    fn line(&mut self, date: Option<Day>, text: String, events: impl IntoIterator<Item = Seq>) {
        let events = BTreeSet::from_iter(events).into_iter().map(|seq| self.query.cite(seq)).collect();
        self.lines.push(DateLine { date, text, events });
    }

    fn wait(&mut self, kind: WaitKind, text: String) {
        self.waits.push(Wait { kind, text });
    }

    /// An event on `entry`, if the viewer may know of it.
    fn if_visible(&self, entry: EntryIx, seq: Seq) -> Option<Seq> {
        self.query.can_see(entry).then_some(seq)
    }

    fn destroyed_elsewhere(&mut self, now: Query) -> String {
        let Some((day, seq)) = now.at.attested_day(self.item, PriorFact::Destroyed) else {
            return String::new();
        };
        let event = now.cite(seq);
        let verdict =
            format!("was destroyed on {day}, before it came into this ledger, as {} attested", event.actor);
        self.lines.push(DateLine {
            date: Some(day),
            text: "Its destruction, as that was attested".into(),
            events: vec![event],
        });
        verdict
    }

    fn work_out(&mut self) -> Outlook {
        let eligible = self.cutoff();
        let outlook = self.ending(eligible);
        self.holds();
        self.newer_rule();
        if let (Some(Action::Destroy), due) = outlook {
            self.safeguards(due);
        }
        self.custody(outlook.0);
        outlook
    }

    /// What follows the path in the summary.
    fn verdict(&mut self, outlook: Outlook, taken: Option<Seq>) -> String {
        let waits_for = |kind| self.waits.iter().any(|wait| wait.kind == kind);
        // A hold on a record does not stop its folder's review, only what follows.
        let stalled_by =
            Course::expected(self.query.at, self.folder).and_then(|mut course| course.review_stalled_by());
        let stops = outlook.0 != Some(Action::Review)
            || self.query.why_frozen(stalled_by.unwrap_or(self.folder)).is_some();
        let caveat = match (waits_for(WaitKind::Hold) && stops, waits_for(WaitKind::Cutoff)) {
            (true, _) => ", but a hold stops that",
            (false, _) if waits_for(WaitKind::Lock) => ", but a lock stops that",
            (false, true) => ", as things stand before cutoff",
            (false, false) => "",
        };
        match (outlook, taken) {
            (_, Some(seq)) if self.query.at.state.as_of(seq).was_lost(self.item) => {
                self.line(Some(self.today), "It was written off".into(), [seq]);
                format!("was written off as lost on {}", self.today)
            }
            ((Some(action), _), Some(seq)) => {
                self.line(Some(self.today), format!("The {} was carried out", action.noun()), [seq]);
                let done = if action == Action::Destroy { "destroyed" } else { "accessioned" };
                format!("was {done} on {}", self.today)
            }
            ((Some(action), Some(due)), None) if due <= self.today => {
                format!("has been due for {} since {due}{caveat}", action.noun())
            }
            ((Some(action), Some(due)), None) => {
                format!("will be due for {} on {due}{caveat}", action.noun())
            }
            ((Some(action), None), None) => format!("has no date for its {} yet", action.noun()),
            ((None, _), _) if waits_for(WaitKind::Rule) => {
                "has no complete retention rule, and is kept until it has one".into()
            }
            ((None, _), _) => "is kept for ever".into(),
        }
    }

    fn outside_a_record_folder(&self) -> String {
        match self.query.at.kind(self.item) {
            EntryKind::Series => "is a series: each of its record folders has dates of its own".into(),
            _ => "is not in a record folder, so no schedule disposes of it".into(),
        }
    }
}
