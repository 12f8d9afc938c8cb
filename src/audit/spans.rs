//! Stretches of time: when each user had a right, and when an entry was restricted.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{EntryRef, Keyword, Moment, Restriction, Right, Seq, Timestamp},
    query::{Query, View},
    rules::{self, Principal, Span, ancestry, restricted_spans},
    state::{AsOf, EntryIx, TrusteeIx},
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
    /// The event that ended it. Absent: it still ran at the end of the span.
    pub ended: Option<Seq>,
}

/// When one user had a right.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Tenure {
    /// The user.
    pub user: String,
    /// In order.
    pub intervals: Vec<Interval>,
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

/// What an event may have changed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Changed {
    /// A trustee's groups, privileges or existence.
    Trustee(TrusteeIx),
    AccessOf(TrusteeIx),
    Entry,
}

impl View {
    /// Who had the complete right at any time from `since` up to this view's moment, and in which
    /// intervals. A date as `since` counts from the start of that day.
    pub fn who_during(&self, entry: impl Into<EntryRef>, right: Right, since: Moment) -> Result<Vec<Tenure>> {
        let (entry, start) = (entry.into(), self.just_before(since)?);
        // The span's first moment. Whoever lost the right by then never had it within the span.
        let first = match since {
            Moment::After(_) | Moment::Now => self.at(since)?,
            _ => self.at(Moment::Time(Timestamp::from_unix_micros(start.time()?.unix_micros() + 1)))?,
        };
        let from = first.time()?;
        self.audit_query(|query| {
            if from > query.time() || first.seq() > query.at.seq {
                refuse!(Invalid, "the span begins at {from}, after its end at {}", query.time());
            }
            // A path that is gone by the end of the span is read as of its start.
            let entry = query
                .entry_or_deleted(&entry)
                .or_else(|absent| query.as_of(start.seq()).entry(&entry).map_err(|_| absent))?;
            let tenure = |(user, spans): (TrusteeIx, Vec<Span>)| Tenure {
                user: query.at.trustee_name(user).into(),
                intervals: spans.into_iter().map(|span| query.interval(span, (start.seq(), from))).collect(),
            };
            let mut tenures = tenures(query.at, entry, right, start.seq());
            tenures.values_mut().for_each(|spans| spans.retain(|span| span.end > first.seq()));
            Ok(tenures.into_iter().filter(|(_, spans)| !spans.is_empty()).map(tenure).collect())
        })
    }

    /// When the entry was closed, cut off, frozen and disposed of, up to this moment.
    pub fn restrictions_over_time(&self, entry: impl Into<EntryRef>) -> Result<Vec<RestrictionSpan>> {
        let entry = entry.into();
        self.query(|query| {
            let entry = query.entry_or_deleted(&entry)?;
            let spans = |&restriction: &Restriction| {
                let spans = restricted_spans(query.at, entry, restriction).into_iter();
                spans.map(move |span| RestrictionSpan {
                    restriction,
                    interval: query.interval(span, Default::default()),
                })
            };
            Ok(Restriction::ALL.iter().flat_map(spans).collect())
        })
    }
}

impl Query<'_> {
    fn interval(self, span: Span, (start, start_time): (Seq, Timestamp)) -> Interval {
        let began = Some(span.start).filter(|seq| *seq > start);
        let ended = Some(span.end).filter(|seq| *seq <= self.at.seq);
        let time = |seq| self.at.state.journal.stamp(seq).time;
        Interval { from: began.map_or(start_time, time), to: ended.map_or(self.time(), time), began, ended }
    }
}

/// Looks at a user again only after an event that could matter to that user.
fn tenures(at: AsOf, entry: EntryIx, right: Right, start: Seq) -> BTreeMap<TrusteeIx, Vec<Span>> {
    let mut users: Vec<_> = at.users().map(|user| Principal::of(at.state.as_of(start), user)).collect();
    let mut spans: BTreeMap<_, Vec<Span>> = BTreeMap::new();
    let running = at.seq.next();
    for (seq, changed) in [(start, Changed::Entry)].into_iter().chain(changes(at, entry, start)) {
        let then = at.state.as_of(seq);
        for user in &mut users {
            match changed {
                Changed::Trustee(trustee) | Changed::AccessOf(trustee) if !user.is(trustee) => continue,
                Changed::Trustee(_) => *user = Principal::of(then, user.trustee),
                Changed::AccessOf(_) | Changed::Entry => {}
            }
            let exists = then.is_live(entry) && at.state.trustee(user.trustee).created <= seq;
            let has_it = exists && rules::complete(then, user, entry).contains(right);
            let last = spans.get_mut(&user.trustee).and_then(|spans| spans.last_mut());
            match last.filter(|span| span.end == running) {
                Some(span) if !has_it => span.end = seq,
                None if has_it => spans.entry(user.trustee).or_default().push(seq..running),
                _ => {}
            }
        }
    }
    spans
}

/// The events after `start` that could change anyone's rights on the entry, in order.
fn changes(at: AsOf, entry: EntryIx, start: Seq) -> Vec<(Seq, Changed)> {
    let mut all = Vec::new();
    for (step, span) in ancestry(at, entry) {
        let (node, (from, to)) = (at.node(step), (span.start, span.end));
        let barriers =
            node.access.barrier.histories().iter().flat_map(|((), history)| history.changes(from, to));
        let seqs = node.place.changes(from, to).chain(node.restrictions.changes(from, to)).chain(barriers);
        all.extend(seqs.map(|seq| (seq, Changed::Entry)));
        for ((trustee, _), history) in node.access.entries.histories() {
            all.extend(history.changes(from, to).map(|seq| (seq, Changed::AccessOf(*trustee))));
        }
    }
    for ix in at.trustees() {
        let (trustee, end) = (at.state.trustee(ix), at.seq.next());
        let groups = trustee.groups.histories().iter().flat_map(|(_, history)| history.changes(start, end));
        let seqs =
            groups.chain(trustee.disabled.changes(start, end)).chain(trustee.privileges.changes(start, end));
        all.extend(seqs.chain([trustee.created]).map(|seq| (seq, Changed::Trustee(ix))));
    }
    all.retain(|(seq, _)| *seq > start);
    all.sort_unstable();
    all.dedup();
    all
}
