//! What a matter held before it was released.

use std::collections::BTreeMap;

use super::Query;
use crate::{
    model::Seq,
    rules::{Span, Standing, spans_under},
    state::EntryIx,
};

#[cfg(feature = "server")]
impl super::View {
    /// Every document that the matter has ever kept, oldest first.
    pub(crate) fn ever_covered(
        &self,
        hold: &str,
        window: super::Window,
    ) -> crate::error::Result<super::Page<super::Summary>> {
        self.query(|query| Ok(query.page(window, query.times_held(hold).into_keys())))
    }
}

impl Query<'_> {
    /// The documents that the hold has ever covered, or that a standing query kept until it ended, each with those
    /// times in order. A deleted record takes no hold, so only its query tells that it was kept.
    pub fn times_held(self, hold: &str) -> BTreeMap<EntryIx, Vec<Span>> {
        let at = self.at;
        let carriers = at.hold_histories(hold).map(|(entry, _)| entry).filter(|on| self.may_know_hold(*on));
        let below = at.documents_ever_below(carriers.collect()).into_iter();
        let mut times: BTreeMap<_, _> = below
            .filter(|document| at.place(*document).is_some() && self.can_see(*document))
            .filter(|document| !at.was_destroyed_elsewhere(*document))
            .map(|document| (document, spans_under(at, document, hold)))
            .collect();
        for [(_, (_, earlier)), (end, (_, later))] in
            at.state.catalog.matters.history(at.seq, hold).array_windows()
        {
            if earlier.standing.is_none() || later.standing.is_some() {
                continue;
            }
            let then = self.before(*end);
            let standing = Standing::of(then.at).only(hold);
            for document in then.claimed_by(hold) {
                let began = standing.claims(document).map(|query| query.began());
                let start = began.fold(at.node(document).created(), Seq::max);
                let spans = times.entry(document).or_default();
                // A claim can overlap the hold that it led to.
                let (overlapping, apart): (Vec<_>, Vec<_>) =
                    spans.drain(..).partition(|span| span.end >= start && span.start <= *end);
                let joined = overlapping
                    .iter()
                    .fold(start..*end, |all, span| all.start.min(span.start)..all.end.max(span.end));
                spans.extend(apart.into_iter().chain([joined]));
                spans.sort_by_key(|span| span.start);
            }
        }
        times.retain(|_, spans| !spans.is_empty());
        times
    }
}
