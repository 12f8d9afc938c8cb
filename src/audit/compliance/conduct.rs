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

#[derive(Default)]
pub struct Watch {
    /// Each user's latest run of refusals.
    refusals: BTreeMap<TrusteeIx, Vec<Seq>>,
}

impl Watch {
    pub fn observe(&mut self, then: Query, event: &Event, thresholds: Thresholds) -> Option<Concern> {
        if !matches!(event.change, Change::Refused(_)) || event.change.is_overruling() {
            return None;
        }
        let day = |seq| then.day_of(seq);
        let run = self.refusals.entry(then.at.state.journal.stamp(event.seq).actor).or_default();
        let is_over = run.last().is_some_and(|last| day(event.seq).days_since(day(*last)) > RUN_GAP_DAYS);
        let ended = if is_over { std::mem::take(run) } else { Vec::new() };
        run.push(event.seq);
        run_of_refusals(then, ended, thresholds)
    }

    pub fn finish(self, query: Query, thresholds: Thresholds) -> Vec<Concern> {
        self.refusals.into_values().filter_map(|run| run_of_refusals(query, run, thresholds)).collect()
    }
}

fn run_of_refusals(query: Query, run: Vec<Seq>, thresholds: Thresholds) -> Option<Concern> {
    let (first, last) = (query.day_of(*run.first()?), query.day_of(*run.last()?));
    let actor = query.at.actor_of(*run.last()?);
    let message = format!("{actor} was refused {} from {first} to {last}.", count(run.len(), "time"));
    let is_repeated = run.len() >= thresholds.refusals.into();
    is_repeated
        .then(|| Concern { from: first, ..query.concern(ConcernKind::RepeatedRefusals, None, message, run) })
}
