//! Stretches of time, and those in which an entry was restricted.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{EntryRef, Keyword, Restriction, Seq, Timestamp},
    query::{Query, View},
    rules::{Span, restricted_spans},
};

/// A stretch of time.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Interval {
    /// When it began, or the start of the span asked about.
    pub from: Timestamp,
    /// When it ended, or the end of the span asked about.
    pub to: Timestamp,
    /// The event that began it. Absent: it had begun before the span.
    pub began: Option<Seq>,
    /// The event that ended it. Absent: it expired, or still ran at the end of the span.
    pub ended: Option<Seq>,
    /// Whether it ended because an end date passed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub expired: bool,
}

/// A time in which an entry was under one restriction.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RestrictionSpan {
    /// Which one.
    pub restriction: Restriction,
    /// When.
    #[serde(flatten)]
    pub interval: Interval,
}

impl View {
    /// When the entry was closed, cut off, frozen and disposed of, up to this moment.
    pub fn restrictions_over_time(&self, entry: impl Into<EntryRef>) -> Result<Vec<RestrictionSpan>> {
        let entry = entry.into();
        self.query(|query| {
            let entry = query.entry_or_deleted(&entry)?;
            let spans = |&restriction: &Restriction| {
                let spans = restricted_spans(query.at, entry, restriction).into_iter();
                spans.map(move |span| RestrictionSpan { restriction, interval: query.interval(span) })
            };
            Ok(Restriction::ALL.iter().flat_map(spans).collect())
        })
    }
}

impl Query<'_> {
    fn interval(self, span: Span) -> Interval {
        let ended = Some(span.end).filter(|seq| *seq <= self.at.seq);
        let time = |seq| self.at.state.journal.stamp(seq).time;
        let to = ended.map_or(self.time(), time);
        Interval { from: time(span.start), to, began: Some(span.start), ended, expired: false }
    }
}
