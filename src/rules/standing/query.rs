//! One standing query, with all the wordings that it has had, and whether it wants a document held.

use crate::{
    model::{EntryKind, Filter, Seq, filter::Term},
    rules::{Matcher, Viewpoint, ancestry, spans_under},
    state::{AsOf, Edition, EntryIx},
};

pub struct StandingQuery<'a> {
    pub hold: &'a str,
    /// The event that set it.
    pub since: Seq,
    /// Its present wording, and those that it has replaced. What they claimed stays claimed.
    pub(super) wordings: Vec<Wording<'a>>,
}

pub(super) struct Wording<'a> {
    pub since: Seq,
    /// The last moment at which it was in force.
    last: AsOf<'a>,
    pub filter: &'a Filter,
    pub matcher: Matcher<'a>,
    /// For a query with a path, which may have named a folder only in between.
    in_passing: Option<Matcher<'a>>,
}

impl<'a> StandingQuery<'a> {
    /// None: the matter has no standing query at this moment.
    pub(super) fn of(at: AsOf<'a>, hold: &str) -> Option<Self> {
        let (hold, matter) = at.matter(hold)?;
        let (since, _) = matter.standing.as_ref()?;
        let (mut wordings, mut last) = (Vec::new(), at);
        while let Some((since, filter)) = last.matter(hold).and_then(|(_, matter)| matter.standing.as_ref()) {
            let first = at.state.as_of(*since);
            let has_path = filter.has(|term| matches!(term, Term::Under(_)));
            let in_passing = has_path.then(|| Matcher::as_named(first, filter));
            let matcher = Matcher::across(&[first, last], filter);
            wordings.push(Wording { since: *since, last, filter, matcher, in_passing });
            last = at.state.as_of(since.previous());
        }
        Some(Self { hold, since: *since, wordings })
    }

    /// The event from which it, in some wording, has stood.
    pub fn began(&self) -> Seq {
        self.wordings.last().map_or(self.since, |first| first.since)
    }

    pub(super) fn matches(&self, at: AsOf, document: EntryIx) -> bool {
        self.wordings.first().is_some_and(|present| reaches(&present.matcher, at, document))
    }

    /// Once it has matched, changing it or the query does not get it away. Only a release does that.
    /// What may have matched by details that are missing is kept too.
    pub(super) fn wants(&self, at: AsOf, document: EntryIx) -> bool {
        self.matches(at, document)
            || at.lineage(document).any(|step| at.state.lacks_details_of(step))
            || self.wordings.iter().any(|wording| {
                (wording.has_reached(&wording.matcher, at, document)
                    || wording.may_have_reached(at, document))
                    && !self.has_released(at, document, wording.since)
            })
            || (at.state.edition() == Edition::Current && self.wanted_in_passing(at, document))
    }

    /// Whether it matched while a folder above it had a name that it had neither before the query nor now.
    pub(super) fn wanted_in_passing(&self, at: AsOf, document: EntryIx) -> bool {
        self.wordings.iter().any(|wording| {
            wording.in_passing.as_ref().is_some_and(|matcher| wording.has_reached(matcher, at, document))
                && !self.has_released(at, document, wording.since)
        })
    }

    /// Whether someone released the document itself after event `since`. Releasing its folder once counted too.
    pub(super) fn has_released(&self, at: AsOf, document: EntryIx, since: Seq) -> bool {
        match at.state.edition() {
            Edition::Earlier => spans_under(at, document, self.hold).iter().any(|span| span.end > since),
            Edition::Current => at.hold_history(document, self.hold).is_some_and(|history| {
                history.until(at.seq).iter().any(|(seq, hold)| *seq > since && hold.is_none())
            }),
        }
    }
}

impl Wording<'_> {
    /// At some moment before `at`.
    fn has_reached(&self, matcher: &Matcher, at: AsOf, document: EntryIx) -> bool {
        if at.node(document).created() > self.last.seq {
            return false;
        }
        let moments = self.changes(self.last, document).into_iter().map(Seq::previous);
        let ended = Some(self.last.seq).filter(|last| *last < at.seq);
        moments.chain(ended).any(|seq| reaches(matcher, at.state.as_of(seq), document))
    }

    fn may_have_reached(&self, at: AsOf, document: EntryIx) -> bool {
        at.state.has_seals()
            && ancestry(self.last, document)
                .any(|(step, stay)| stay.end > self.since && at.state.lacks_details_of(step))
    }

    /// The events that changed what the query sees of the document, since both have been there.
    fn changes(&self, at: AsOf, document: EntryIx) -> Vec<Seq> {
        let mut changes = Vec::new();
        let first = self.since.max(at.node(document).created()).next();
        for (step, span) in ancestry(at, document) {
            let node = at.node(step);
            let from = span.start.max(first);
            let to = span.end;
            changes.extend(node.place.changes(from, to).chain(node.filed.changes(from, to)));
            if let Some(metadata) = at.metadata(step) {
                changes.extend(
                    metadata.fields.histories().iter().flat_map(|(_, history)| history.changes(from, to)),
                );
                changes.extend(
                    metadata.tags.histories().iter().flat_map(|(_, history)| history.changes(from, to)),
                );
            }
        }
        changes.sort_unstable();
        changes.dedup();
        changes
    }
}

/// Whether it matches, or a folder or series above it does, as a hold on that would cover it.
fn reaches(matcher: &Matcher, at: AsOf, document: EntryIx) -> bool {
    let top = at.lineage(document).enumerate().filter(|(_, step)| at.kind(*step) == EntryKind::Series).last();
    let mut steps = at.lineage(document).take(top.map_or(0, |(depth, _)| depth) + 1);
    steps.any(|step| matcher.matches(Viewpoint::open(at), step, &mut |_| None))
}
