//! What the standing queries of matters claim. A claimed record is kept as if it were held, until it is.

use std::collections::HashSet;

use super::{
    Viewpoint,
    clock::{ancestry, spans_under},
    matching::Matcher,
};
use crate::{
    model::{Change, EntryId, EntryKind, Filter, Restriction, Seq, filter::Term, name},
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
    filter: &'a Filter,
    matcher: Matcher<'a>,
    /// For a query with a path, which may have named a folder only in between.
    in_passing: Option<Matcher<'a>>,
}

impl<'a> Standing<'a> {
    pub fn of(at: AsOf<'a>) -> Self {
        let matters = &at.state.catalog.matters;
        let queries = matters.each(at.seq).filter_map(|(hold, matter)| {
            let ((since, _), mut wordings, mut last) = (matter.standing.as_ref()?, Vec::new(), at);
            while let Some((since, filter)) =
                last.matter(hold).and_then(|(_, matter)| matter.standing.as_ref())
            {
                let (first, has_path) =
                    (at.state.as_of(*since), filter.has(|own| matches!(own, Term::Under(_))));
                let in_passing = has_path.then(|| Matcher::as_named(first, filter));
                let matcher = Matcher::across(&[first, last], filter);
                wordings.push(Wording { since: *since, last, filter, matcher, in_passing });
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
        let is_open = move || can_be_kept() && !self.is_hidden(document);
        let wants = move |query: &StandingQuery| {
            query.wants(at, document) || (!at.state.judges_the_log() && query.wanted_in_passing(at, document))
        };
        self.queries.iter().filter(move |query| is_open() && !is_held(query) && wants(query))
    }

    /// Whether a logged event may count the document as claimed, or as free. Format 2 has events of both kinds
    /// for one that a path named only in passing.
    pub fn cannot_tell(&self, document: EntryIx) -> bool {
        let was_wanted = |query: &StandingQuery| query.wanted_in_passing(self.at, document);
        self.is_hidden(document)
            || (self.at.state.judges_the_log()
                && self.at.is_document(document)
                && self.queries.iter().any(was_wanted))
    }

    /// Whether a claim on the document could turn on sealed details that may not be looked at.
    fn is_hidden(&self, document: EntryIx) -> bool {
        let at = self.at;
        at.state.is_blind()
            && !self.is_empty()
            && at.is_document(document)
            && ancestry(at, document).any(|(step, _)| at.has_sealed_details(step))
    }

    /// A document whose claim may rest on the sealed details of these folders alone.
    pub fn claimed_through(&self, folders: &[EntryIx]) -> Option<EntryIx> {
        let (at, blind) = (self.at, (!self.is_empty()).then(|| self.at.state.blind())?);
        let documents = at.documents_ever_below(folders.to_vec());
        self.queries.iter().find_map(|query| {
            let own = query.wordings.first()?;
            let nameless = Matcher::across(&[blind.as_of(own.since), blind.as_of(at.seq)], own.filter);
            let rests_on_them = |document: &EntryIx| {
                let matches =
                    |matcher: &Matcher| matcher.matches(Viewpoint::open(at), *document, &mut |_| None);
                self.claims(*document).any(|claiming| claiming.hold == query.hold)
                    && !(matches(&own.matcher) && matches(&nameless))
                    && ancestry(at, *document)
                        .any(|(step, stay)| stay.end > query.began() && folders.contains(&step))
            };
            documents.iter().copied().find(rests_on_them)
        })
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
        let may_reach = || at.lineage(document).any(|step| at.state.lacks_details_of(step));
        self.wordings.first().is_some_and(|present| reaches(&present.matcher, at, document) || may_reach())
            || self.wordings.iter().any(|wording| {
                (wording.has_reached(&wording.matcher, at, document)
                    || wording.may_have_reached(at, document))
                    && !self.has_released(wording, at, document)
            })
    }

    /// Whether it matched while a folder above it had a name that it had neither before the query nor now.
    fn wanted_in_passing(&self, at: AsOf, document: EntryIx) -> bool {
        self.wordings.iter().any(|wording| {
            wording.in_passing.as_ref().is_some_and(|matcher| wording.has_reached(matcher, at, document))
                && !self.has_released(wording, at, document)
        })
    }

    fn has_released(&self, wording: &Wording, at: AsOf, document: EntryIx) -> bool {
        spans_under(at, document, self.hold).iter().any(|span| span.end > wording.since)
    }

    /// The event from which it, in some wording, has stood.
    pub fn began(&self) -> Seq {
        self.wordings.last().map_or(self.since, |first| first.since)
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

/// Whether it matches, or a folder or series above it does, as a hold on that would cover it.
fn reaches(matcher: &Matcher, at: AsOf, document: EntryIx) -> bool {
    let top = at.lineage(document).enumerate().filter(|(_, step)| at.kind(*step) == EntryKind::Series).last();
    let mut steps = at.lineage(document).take(top.map_or(0, |(depth, _)| depth) + 1);
    steps.any(|step| matcher.matches(Viewpoint::open(at), step, &mut |_| None))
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
