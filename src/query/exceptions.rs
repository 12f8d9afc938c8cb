//! A folder's review, the retention of one record, and what was attested of their time before this ledger.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query};
use crate::{
    model::{Day, EntryId, PriorFact, ReviewOutcome},
    rules::Viewpoint,
    state::{Conclusion, Decided, EntryIx, Keeping},
};

/// What the review of a record folder has come to.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Review {
    /// What it decided, if it did.
    pub outcome: Option<ReviewOutcome>,
    /// Otherwise, the day to which it was postponed.
    pub until: Option<Day>,
    /// Why. A viewer needs read on the folder, or view_audit.
    pub reason: Option<String>,
    /// The event that records it.
    pub event: Cited,
}

/// The retention of one record, beyond its schedule.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OwnRetention {
    /// The first day on which the record may go, if that was given.
    pub until: Option<Day>,
    /// The entry that it stays as long as, if there is one and the viewer may browse it.
    pub with: Option<EntryId>,
    /// For how long, as a phrase.
    pub text: String,
    /// Whether it still keeps the record.
    pub in_force: bool,
    /// Why. A viewer needs read on the record, or view_audit.
    pub reason: Option<String>,
    /// The event that set it.
    pub event: Cited,
}

/// A user's statement about the time before the entry came into this ledger.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AttestedFact {
    /// What happened.
    pub fact: PriorFact,
    /// When it happened.
    pub on: Day,
    /// Where that is known from. A viewer needs read on the entry, or view_audit.
    pub source: Option<String>,
    /// The event that records the statement.
    pub event: Cited,
}

#[cfg(feature = "cli")]
impl AttestedFact {
    pub(crate) fn in_words(&self) -> String {
        let Cited { actor, day, .. } = &self.event;
        let text = format!("{} on {}, as {actor} attested on {day}", self.fact.in_words(), self.on);
        with_reason(text, self.source.as_ref())
    }
}

/// For how long the record's own retention keeps it, if that is in force on `day`.
pub fn retention_in_words(viewpoint: Viewpoint, record: EntryIx, day: Day) -> Option<String> {
    let keeping = viewpoint.at.retention(record)?.what;
    keeping.keeps(viewpoint.at, day).then(|| keeping.in_words(viewpoint))
}

fn with_reason(text: String, reason: Option<&String>) -> String {
    reason.map_or_else(|| text.clone(), |reason| format!("{text}: {reason}"))
}

impl Review {
    pub(crate) fn in_words(&self) -> String {
        let outcome = self.outcome.map(|outcome| format!("concluded with {outcome}"));
        let what = outcome.or(self.until.map(|until| format!("postponed until {until}"))).unwrap_or_default();
        with_reason(format!("{what}, by {} on {}", self.event.actor, self.event.day), self.reason.as_ref())
    }
}

impl OwnRetention {
    pub(crate) fn in_words(&self) -> String {
        let ended = if self.in_force { "" } else { ", which has run out" };
        with_reason(format!("{}{ended}", self.text), self.reason.as_ref())
    }
}

impl Query<'_> {
    pub fn review(self, folder: EntryIx) -> Option<Review> {
        let review = self.at.review(folder)?;
        let (outcome, until) = match review.what {
            Conclusion::Outcome(outcome) => (Some(outcome), None),
            Conclusion::Until(until) => (None, Some(until)),
        };
        Some(Review { outcome, until, reason: self.reason(folder, review), event: self.cite(review.seq) })
    }

    pub fn own_retention(self, record: EntryIx) -> Option<OwnRetention> {
        let retention = self.at.retention(record)?;
        let (until, with) = match retention.what {
            Keeping::Until(until) => (Some(until), None),
            Keeping::With(other) => (None, self.can_see(other).then(|| self.at.id(other))),
            Keeping::ForEver => (None, None),
        };
        Some(OwnRetention {
            until,
            with,
            text: retention.what.in_words(self.viewpoint),
            in_force: retention.what.keeps(self.at, self.day()),
            reason: self.reason(record, retention),
            event: self.cite(retention.seq),
        })
    }

    /// The last statement of each fact, in the order in which they happened.
    pub fn attested_facts(self, entry: EntryIx) -> Vec<AttestedFact> {
        let stands = |attested: &&Decided<(PriorFact, Day)>| {
            self.at.attested_day(entry, attested.what.0).is_some_and(|(_, seq)| seq == attested.seq)
        };
        let facts = self.at.attested(entry).filter(stands).map(|attested| AttestedFact {
            fact: attested.what.0,
            on: attested.what.1,
            source: self.reason(entry, attested),
            event: self.cite(attested.seq),
        });
        let mut facts = Vec::from_iter(facts);
        facts.sort_by_key(|fact| fact.on);
        facts
    }

    fn reason<T>(self, entry: EntryIx, decided: &Decided<T>) -> Option<String> {
        self.may_inspect(entry).then(|| self.at.reason(entry, &decided.reason).into())
    }
}
