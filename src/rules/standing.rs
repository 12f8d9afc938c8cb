//! What the standing queries of matters claim. A claimed record is kept as if it were held, until it is.

use std::collections::HashSet;

use super::{
    Viewpoint,
    clock::{ancestry, spans_under},
    matching::Matcher,
};
use crate::{
    model::{Change, EntryId, EntryKind, Restriction, Seq, name},
    state::{AsOf, EntryIx},
};

/// The standing queries in force at one moment.
pub struct Standing<'a> {
    at: AsOf<'a>,
    queries: Vec<StandingQuery<'a>>,
}

pub struct StandingQuery<'a> {
    pub hold: &'a str,
    /// The event that set it.
    pub since: Seq,
    /// Its present wording, and those that it has replaced. What they claimed stays claimed.
    wordings: Vec<Wording<'a>>,
}

struct Wording<'a> {
    since: Seq,
    /// The last moment at which it was in force.
    last: AsOf<'a>,
    matcher: Matcher<'a>,
}

impl<'a> Standing<'a> {
    pub fn of(at: AsOf<'a>) -> Self {
        let matters = &at.state.catalog.matters;
        let queries = matters.each(at.seq).filter_map(|(hold, matter)| {
            let ((since, _), mut wordings, mut last) = (matter.standing.as_ref()?, Vec::new(), at);
            while let Some((since, filter)) =
                last.matter(hold).and_then(|(_, matter)| matter.standing.as_ref())
            {
                let matcher = Matcher::across(&[at.state.as_of(*since), last], filter);
                wordings.push(Wording { since: *since, last, matcher });
                last = at.state.as_of(since.previous());
            }
            Some(StandingQuery { hold, since: *since, wordings })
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
        let is_open = move || can_be_kept() && !self.cannot_tell(document);
        self.queries.iter().filter(move |query| is_open() && !is_held(query) && query.wants(at, document))
    }

    /// Whether a claim on the document could turn on sealed details that may not be looked at.
    pub fn cannot_tell(&self, document: EntryIx) -> bool {
        let at = self.at;
        at.state.is_blind()
            && !self.is_empty()
            && at.is_document(document)
            && ancestry(at, document).any(|(step, _)| at.has_sealed_details(step))
    }

    /// A document that has stood in the container, and whose claim may rest on that one's details alone.
    pub fn claimed_through(&self, container: EntryIx) -> Option<EntryIx> {
        let at = self.at;
        let mut items = (!self.is_empty()).then(|| at.all_that_stood_in(container))?;
        let matches_itself = |query: &StandingQuery, item| {
            query
                .wordings
                .first()
                .is_some_and(|own| own.matcher.matches(Viewpoint::open(at), item, &mut |_| None))
        };
        items.find(|item| self.claims(*item).any(|query| !matches_itself(query, *item)))
    }

    /// Takes an event's word for which records were claimed, where that cannot be told. The rules gave `right`
    /// as if none were.
    pub fn allow_for_claims(&self, stated: &Change, right: &mut Change) {
        let at = self.at;
        let may_be_claimed = |id: &EntryId| at.state.find_id(*id).is_some_and(|own| self.cannot_tell(own));
        match (stated, right) {
            (Change::DisposalProposed(stated), Change::DisposalProposed(right)) => {
                let listed: HashSet<_> = stated.records.iter().flat_map(|group| &group.records).collect();
                right.records.retain_mut(|group| {
                    group.records.retain(|id| listed.contains(id) || !may_be_claimed(id));
                    !group.records.is_empty()
                });
            }
            (stated, right) => {
                let Some(((_, stated), right)) = stated.step().zip(right.step_mut()) else { return };
                let taken: HashSet<_> = stated.records.iter().collect();
                let records =
                    at.state.find_id(stated.entry).into_iter().flat_map(|folder| at.records(folder));
                let mut unended =
                    records.filter(|own| at.progress(*own).ended.is_none()).map(|own| at.id(own));
                let is_spared = |id: &EntryId| !taken.contains(id) && may_be_claimed(id);
                // A claimed record would have kept its folder back.
                if !stated.folder && unended.any(|id| is_spared(&id)) {
                    right.records.retain(|id| !is_spared(id));
                    right.folder = false;
                }
            }
        }
    }
}

impl StandingQuery<'_> {
    /// Once it has matched, changing it or the query does not get it away. Only a release does that.
    /// What may have matched by details that are missing is kept too.
    fn wants(&self, at: AsOf, document: EntryIx) -> bool {
        let is_released = |wording: &Wording| {
            spans_under(at, document, self.hold).iter().any(|span| span.end > wording.since)
        };
        let may_reach = || at.lineage(document).any(|step| at.state.lacks_details_of(step));
        self.wordings.first().is_some_and(|present| present.reaches(at, document) || may_reach())
            || self.wordings.iter().any(|wording| {
                (wording.has_reached(at, document) || wording.may_have_reached(at, document))
                    && !is_released(wording)
            })
    }

    /// The event from which it, in some wording, has stood.
    pub fn began(&self) -> Seq {
        self.wordings.last().map_or(self.since, |first| first.since)
    }
}

impl Wording<'_> {
    /// At some moment before `at`.
    fn has_reached(&self, at: AsOf, document: EntryIx) -> bool {
        if at.node(document).created() > self.last.seq {
            return false;
        }
        let moments = self.changes(self.last, document).into_iter().map(Seq::previous);
        let ended = Some(self.last.seq).filter(|last| *last < at.seq);
        moments.chain(ended).any(|seq| self.reaches(at.state.as_of(seq), document))
    }

    fn may_have_reached(&self, at: AsOf, document: EntryIx) -> bool {
        at.state.has_seals()
            && ancestry(self.last, document)
                .any(|(step, stay)| stay.end > self.since && at.state.lacks_details_of(step))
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
