//! Patterns in what one user does: release then erase, and refusal after refusal.

use std::collections::{BTreeMap, HashSet, VecDeque};

use super::{Concern, ConcernKind, Thresholds};
use crate::{
    model::{
        Change, Day, Event, Seq,
        name::{count, quote},
    },
    query::Look,
    state::EntryIx,
};

/// Refusals further apart than this are separate runs.
const RUN_GAP_DAYS: i32 = 7;

pub struct Watch {
    thresholds: Thresholds,
    /// Each user's recent releases.
    releases: BTreeMap<String, VecDeque<(Seq, Day, EntryIx, String)>>,
    /// Each user's latest run of refusals.
    refusals: BTreeMap<String, Vec<Seq>>,
}

impl Watch {
    pub fn new(thresholds: Thresholds) -> Self {
        Self { thresholds, releases: BTreeMap::new(), refusals: BTreeMap::new() }
    }

    pub fn see(&mut self, then: Look, event: &Event, entry: Option<EntryIx>) -> Option<Concern> {
        let day = |seq| then.at.state.journal.day(seq);
        match &event.change {
            Change::Unfrozen { hold, .. } => {
                self.releases.entry(event.actor.clone()).or_default().push_back((
                    event.seq,
                    day(event.seq),
                    entry?,
                    hold.clone(),
                ));
                None
            }
            Change::Destroyed(_) | Change::Purged { .. } => self.erasure(then, event, entry?),
            Change::Refused(_) => {
                let run = self.refusals.entry(event.actor.clone()).or_default();
                let is_over =
                    run.last().is_some_and(|last| day(event.seq).days_since(day(*last)) > RUN_GAP_DAYS);
                let ended = if is_over { std::mem::take(run) } else { Vec::new() };
                run.push(event.seq);
                self.run_of_refusals(then, &event.actor, ended)
            }
            _ => None,
        }
    }

    fn erasure(&mut self, then: Look, event: &Event, entry: EntryIx) -> Option<Concern> {
        let (at, releases) = (then.at, self.releases.get_mut(&event.actor)?);
        let today = at.state.journal.day(event.seq);
        releases.retain(|(_, day, ..)| today.days_since(*day) <= self.thresholds.soon_days.into());
        let erased = event
            .change
            .erased()
            .iter()
            .filter(|_| !releases.is_empty())
            .filter_map(|id| at.state.find_id(*id));
        let covering: HashSet<_> = erased.flat_map(|record| at.lineage(record)).collect();
        let related: Vec<_> = releases.iter().filter(|(_, _, on, _)| covering.contains(on)).collect();
        let (_, day, on, hold) = related.last()?;
        let message = format!(
            "{} released the hold {} on {} on {day}, and {} later erased records that it had covered.",
            event.actor,
            quote(hold),
            then.path(*on),
            count(today.days_since(*day).unsigned_abs() as usize, "day")
        );
        let events = related.iter().map(|(seq, ..)| *seq).chain([event.seq]).collect();
        Some(then.concern(ConcernKind::ReleaseThenDestroy, Some(entry), message, events))
    }

    fn run_of_refusals(&self, look: Look, actor: &str, run: Vec<Seq>) -> Option<Concern> {
        let day = |seq: &Seq| look.at.state.journal.day(*seq);
        let (first, last) = (day(run.first()?), day(run.last()?));
        let message =
            format!("{actor} was denied or restricted {} from {first} to {last}.", count(run.len(), "time"));
        (run.len() >= self.thresholds.refusals.into())
            .then(|| look.concern(ConcernKind::RepeatedRefusals, None, message, run))
    }

    pub fn finish(mut self, look: Look) -> Vec<Concern> {
        let runs = std::mem::take(&mut self.refusals);
        runs.into_iter().filter_map(|(actor, run)| self.run_of_refusals(look, &actor, run)).collect()
    }
}
