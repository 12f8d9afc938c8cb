//! Users who are refused again and again.

use std::collections::BTreeMap;

use super::{Concern, ConcernKind, Thresholds};
use crate::{
    model::{Change, Event, Seq, name::count},
    query::Query,
    state::TrusteeIx,
};

/// Refusals further apart than this are separate runs.
const RUN_GAP_DAYS: i32 = 7;

pub struct Watch {
    thresholds: Thresholds,
    /// Each user's latest run of refusals.
    refusals: BTreeMap<TrusteeIx, Vec<Seq>>,
}

impl Watch {
    pub fn new(thresholds: Thresholds) -> Self {
        Self { thresholds, refusals: BTreeMap::new() }
    }

    pub fn observe(&mut self, then: Query, event: &Event) -> Option<Concern> {
        if !matches!(event.change, Change::Refused(_)) || event.change.is_overruling() {
            return None;
        }
        let day = |seq| then.day_of(seq);
        let run = self.refusals.entry(then.at.state.journal.stamp(event.seq).actor).or_default();
        let is_over = run.last().is_some_and(|last| day(event.seq).days_since(day(*last)) > RUN_GAP_DAYS);
        let ended = if is_over { std::mem::take(run) } else { Vec::new() };
        run.push(event.seq);
        self.run_of_refusals(then, ended)
    }

    fn run_of_refusals(&self, query: Query, run: Vec<Seq>) -> Option<Concern> {
        let day = |seq: &Seq| query.day_of(*seq);
        let first = day(run.first()?);
        let last = day(run.last()?);
        let actor = query.at.actor_of(*run.last()?);
        let message = format!("{actor} was refused {} from {first} to {last}.", count(run.len(), "time"));
        (run.len() >= self.thresholds.refusals.into())
            .then(|| query.concern(ConcernKind::RepeatedRefusals, None, message, run))
    }

    pub fn finish(mut self, query: Query) -> Vec<Concern> {
        let runs = std::mem::take(&mut self.refusals);
        runs.into_values().filter_map(|run| self.run_of_refusals(query, run)).collect()
    }
}
