//! What the standing queries of matters claim. A claimed record is kept as if it were held, until it is.

use super::{
    Viewpoint,
    clock::{ancestry, spans_under},
    matching::Matcher,
};
use crate::{
    model::{EntryKind, Filter, Restriction, Seq, name},
    state::{AsOf, EntryIx},
};

/// The standing queries in force at one moment.
pub struct Standing<'a> {
    at: AsOf<'a>,
    queries: Vec<StandingQuery<'a>>,
}

pub struct StandingQuery<'a> {
    pub hold: &'a str,
    pub filter: &'a Filter,
    /// The event that set it.
    pub since: Seq,
    matcher: Matcher<'a>,
}

impl<'a> Standing<'a> {
    pub fn of(at: AsOf<'a>) -> Self {
        let queries = at.state.catalog.matters.each(at.seq).filter_map(|(hold, matter)| {
            let (since, filter) = matter.standing.as_ref()?;
            let matcher = Matcher::across(&[at.state.as_of(*since), at], filter);
            Some(StandingQuery { hold, filter, since: *since, matcher })
        });
        Self { at, queries: queries.collect() }
    }

    pub fn only(mut self, hold: &str) -> Self {
        self.queries.retain(|query| name::same(query.hold, hold));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.queries.is_empty()
    }

    /// The queries that want the document held, and whose hold is not on it.
    pub fn claims(&self, document: EntryIx) -> impl Iterator<Item = &StandingQuery<'a>> {
        let at = self.at;
        let can_be_kept = move || {
            at.is_document(document)
                && at.place(document).is_some()
                && !at.is_erased(document)
                && at.progress(document).ended.is_none()
        };
        let is_held = move |query: &StandingQuery| {
            at.holds(document).any(|(_, hold)| name::same(&hold.name, query.hold))
        };
        self.queries.iter().filter(move |query| can_be_kept() && !is_held(query) && query.wants(at, document))
    }
}

impl StandingQuery<'_> {
    /// Once it has matched, changing it again does not get it away. Only a release does that.
    fn wants(&self, at: AsOf, document: EntryIx) -> bool {
        let was_released = || spans_under(at, document, self.hold).iter().any(|span| span.end > self.since);
        let has_matched = || {
            self.changes(at, document)
                .into_iter()
                .any(|seq| self.reaches(at.state.as_of(seq.previous()), document))
        };
        self.reaches(at, document) || (has_matched() && !was_released())
    }

    /// Whether it matches, or a folder or series above it does, as a hold on that would cover it.
    fn reaches(&self, at: AsOf, document: EntryIx) -> bool {
        let top =
            at.lineage(document).enumerate().filter(|(_, step)| at.kind(*step) == EntryKind::Series).last();
        let mut steps = at.lineage(document).take(top.map_or(0, |(depth, _)| depth) + 1);
        steps.any(|step| self.matcher.matches(Viewpoint::open(at), step, &mut |_| None))
    }

    /// The events that changed what the query sees of the document, since both have been there.
    fn changes(&self, at: AsOf, document: EntryIx) -> Vec<Seq> {
        let (mut changes, first) = (Vec::new(), self.since.max(at.node(document).created()).next());
        for (step, span) in ancestry(at, document) {
            let (node, from, to) = (at.node(step), span.start.max(first), span.end);
            changes.extend(node.place.changes(from, to).chain(node.filed.changes(from, to)));
            if let Some(own) = at.metadata(step) {
                changes
                    .extend(own.fields.histories().iter().flat_map(|(_, history)| history.changes(from, to)));
                changes
                    .extend(own.tags.histories().iter().flat_map(|(_, history)| history.changes(from, to)));
            }
        }
        changes.sort_unstable();
        changes.dedup();
        changes
    }
}

impl Viewpoint<'_> {
    /// The standing query that keeps the document although its hold is not placed yet, as a phrase.
    pub fn why_claimed(self, entry: EntryIx) -> Option<String> {
        let hold = Standing::of(self.at).claims(entry).next()?.hold;
        let matter = if self.may_know_hold(entry) {
            format!("the matter {}", name::quote(hold))
        } else {
            "a matter".into()
        };
        Some(format!("the standing query of {matter}"))
    }

    /// The holds that freeze the entry, as a phrase.
    pub fn why_frozen(self, entry: EntryIx) -> Option<String> {
        if !self.at.restrictions(entry).contains(Restriction::Frozen) {
            return self.why_claimed(entry);
        }
        let mut holds = self.at.holds(entry);
        let mut named: Vec<_> =
            holds.by_ref().take(3).map(|(on, hold)| self.describe_hold(on, hold)).collect();
        named.extend(holds.next().map(|_| "others".into()));
        Some(named.join(" and "))
    }
}
