//! The changes of access whose use is questioned: those that users made for themselves, and those soon taken back.

use super::{Thresholds, flips::next_flip};
use crate::{
    model::Seq,
    rules::Principal,
    state::{AccessFact, AsOf, TrusteeIx},
};

#[derive(Clone, Copy)]
pub struct Grant {
    pub seq: Seq,
    pub fact: AccessFact,
    pub by: TrusteeIx,
    /// Whether it bears on the user who made it.
    pub is_own: bool,
    /// The next event by which someone else set the same fact, and so took the responsibility for it.
    pub confirmed: Seq,
    /// The event after which some of what it gave was gone.
    pub ended: Option<Seq>,
    /// Whether that event set the same fact.
    pub was_reset: bool,
    pub is_brief: bool,
}

/// In the order of the log.
pub fn questioned(end: AsOf, histories: &[(AccessFact, Vec<Seq>)], thresholds: Thresholds) -> Vec<Grant> {
    let journal = &end.state.journal;
    let mut grants = Vec::new();
    for (fact, events) in histories {
        let (fact, mut confirmed) = (*fact, Seq::END);
        for run in events.chunk_by(|a, b| journal.stamp(*a).actor == journal.stamp(*b).actor).rev() {
            for seq in run.iter().copied().filter(|seq| *seq > Seq::FIRST) {
                let by = journal.stamp(seq).actor;
                let is_own = Principal::of(end.state.as_of(seq.previous()), by).is(fact.subject());
                let ended = ending(end, fact, seq, events);
                let days = ended.map(|ended| journal.day(ended).days_since(journal.day(seq)));
                let is_brief = days.is_some_and(|days| days <= thresholds.brief_days.into());
                let was_reset = ended.is_some_and(|ended| events.binary_search(&ended).is_ok());
                if is_own || is_brief {
                    grants.push(Grant { seq, fact, by, is_own, confirmed, ended, was_reset, is_brief });
                }
            }
            confirmed = run.first().copied().unwrap_or(confirmed);
        }
    }
    grants.sort_unstable_by_key(|grant| grant.seq);
    grants
}

/// None: event `seq` gave nothing, or all of it is still there.
fn ending(end: AsOf, fact: AccessFact, seq: Seq, events: &[Seq]) -> Option<Seq> {
    let before = end.state.just_before(seq);
    let given = end.state.as_of(seq).benefits(fact) & !before.benefits(fact);
    if given == 0 {
        return None;
    }
    let taken = next_flip(end, &(seq..end.seq.next()), events, &|at| at.benefits(fact) & given == given);
    let switches = end.state.trustee(fact.subject()).disabled.until(end.seq);
    let disabled = switches.iter().find(|(switched, is_disabled)| *switched > seq && *is_disabled);
    taken.into_iter().chain(disabled.map(|(switched, _)| *switched)).min()
}
