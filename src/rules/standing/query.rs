//! One standing query, with all the wordings that it has had, and whether it wants a document held.

use std::iter::once_with;

use super::screening::{Screening, Undecided};
use crate::{
    model::{
        EntryKind, Filter, Seq,
        filter::{Term, any_true},
    },
    rules::{Matcher, ancestry, spans_under},
    state::{AsOf, Edition, EntryIx},
};

pub struct StandingQuery<'a> {
    pub hold: &'a str,
    /// The event that set it.
    pub since: Seq,
    /// Its present wording, and those that it has replaced. What they claimed stays claimed.
    pub wordings: Vec<Wording<'a>>,
}

pub struct Wording<'a> {
    pub since: Seq,
    /// The last moment at which it was in force.
    pub last: AsOf<'a>,
    pub filter: &'a Filter,
    pub matcher: Matcher<'a>,
    /// For a query with a path, which may have named a folder only in between.
    in_passing: Option<Matcher<'a>>,
    pub screening: Screening<'a>,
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
            let screening = Screening::of(at, hold, *since);
            wordings.push(Wording { since: *since, last, filter, matcher, in_passing, screening });
            last = at.state.as_of(since.previous());
        }
        Some(Self { hold, since: *since, wordings })
    }

    /// The event from which it, in some wording, has stood.
    pub fn began(&self) -> Seq {
        self.wordings.last().map_or(self.since, |first| first.since)
    }

    /// Its wordings that have a `text:` term.
    pub fn by_content(&self) -> impl Iterator<Item = &Wording<'a>> {
        self.wordings.iter().filter(|wording| wording.filter.has_text())
    }

    pub(super) fn matches(&self, at: AsOf, document: EntryIx) -> Option<bool> {
        self.wordings.first().map_or(Some(false), |present| present.reaches(&present.matcher, at, document))
    }

    /// Once it has matched, changing it or the query does not get it away. Only a release does that.
    /// What may have matched by details that are missing is kept too. None: it turns on text that is not known.
    pub(super) fn wants(&self, at: AsOf, document: EntryIx) -> Option<bool> {
        let lacks_details = || Some(at.lineage(document).any(|step| at.state.lacks_details_of(step)));
        let earlier = |wording: &Wording| {
            let reached = match wording.may_have_reached(at, document) {
                true => Some(true),
                false => wording.has_reached(&wording.matcher, at, document),
            };
            self.unless_released(at, document, wording, reached)
        };
        let in_passing = || match at.state.edition() {
            Edition::Current => self.wanted_in_passing(at, document),
            Edition::Earlier => Some(false),
        };
        let now = once_with(|| self.matches(at, document)).chain(once_with(lacks_details));
        any_true(now.chain(self.wordings.iter().map(earlier)).chain(once_with(in_passing)))
    }

    /// Whether it matched while a folder above it had a name that it had neither before the query nor now.
    pub(super) fn wanted_in_passing(&self, at: AsOf, document: EntryIx) -> Option<bool> {
        any_true(self.wordings.iter().filter_map(|wording| {
            let reached = wording.has_reached(wording.in_passing.as_ref()?, at, document);
            Some(self.unless_released(at, document, wording, reached))
        }))
    }

    fn unless_released(
        &self,
        at: AsOf,
        document: EntryIx,
        wording: &Wording,
        reached: Option<bool>,
    ) -> Option<bool> {
        if reached != Some(false) && self.has_released(at, document, wording.since) {
            Some(false)
        } else {
            reached
        }
    }

    /// For a document whose sealed details are hidden: whether its content alone means that it must be kept.
    pub(super) fn keeps_whatever_is_sealed(&self, at: AsOf, document: EntryIx) -> bool {
        self.by_content().any(|wording| {
            let matcher = Matcher::across(&[at.state.as_of(wording.since)], wording.filter);
            (wording.since == self.since || !self.has_released(at, document, wording.since))
                && matcher.cannot_be_ruled_out(wording.last, document, &wording.screening)
        })
    }

    /// What is not known of the document's text. That it is unscreened comes first.
    pub fn gap_in(&self, document: EntryIx) -> Option<Undecided> {
        let gaps = self.by_content().flat_map(|wording| {
            wording
                .last
                .versions(document)
                .filter_map(move |version| wording.screening.gap_in(document, version))
        });
        gaps.min()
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
    fn has_reached(&self, matcher: &Matcher, at: AsOf, document: EntryIx) -> Option<bool> {
        if at.node(document).created() > self.last.seq {
            return Some(false);
        }
        let moments = self.changes(self.last, document).into_iter().map(Seq::previous);
        let ended = Some(self.last.seq).filter(|last| *last < at.seq);
        any_true(moments.chain(ended).map(|seq| self.reaches(matcher, at.state.as_of(seq), document)))
    }

    /// Whether it matches, or a folder or series above it does, as a hold on that would cover it.
    fn reaches(&self, matcher: &Matcher, at: AsOf, document: EntryIx) -> Option<bool> {
        let top =
            at.lineage(document).enumerate().filter(|(_, step)| at.kind(*step) == EntryKind::Series).last();
        let steps = at.lineage(document).take(top.map_or(0, |(depth, _)| depth) + 1);
        any_true(steps.map(|step| matcher.covers(at, step, document, &self.screening)))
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
