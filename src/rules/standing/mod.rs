//! What the standing queries of matters claim. A claimed record is kept as if it were held, until it is.
//!
//! A query with a `text:` term is undecided about content that is unscreened or unreadable. Such a record can be
//! changed as usual, since its earlier versions and descriptions still count. But no step or purge takes it.

mod candidates;
mod query;
mod screening;

use std::{cell::OnceCell, collections::HashSet, rc::Rc};

use super::{Viewpoint, clock::ancestry, matching::Matcher};
use crate::{
    model::{Change, EntryId, Restriction, name},
    state::{AsOf, Edition, EntryIx},
};
use candidates::Candidates;
use query::StandingQuery;
pub use query::Wording;
pub use screening::Undecided;

/// The standing queries in force at one moment.
pub struct Standing<'a> {
    at: AsOf<'a>,
    /// None: there is no standing query.
    candidates: Option<Candidates<'a>>,
    /// Those that have or had a `text:` term, once they are needed.
    by_content: OnceCell<Vec<Rc<StandingQuery<'a>>>>,
}

impl<'a> Standing<'a> {
    pub fn of(at: AsOf<'a>) -> Self {
        let has_any = at.state.catalog.matters.each(at.seq).any(|(_, matter)| matter.standing.is_some());
        Self { at, candidates: has_any.then(|| Candidates::new(at, None)), by_content: OnceCell::new() }
    }

    pub fn only(self, hold: &str) -> Self {
        let has_one = self.at.matter(hold).is_some_and(|(_, matter)| matter.standing.is_some());
        Self {
            candidates: has_one.then(|| Candidates::new(self.at, Some(hold))),
            by_content: OnceCell::new(),
            ..self
        }
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_none()
    }

    /// The queries that need content to be screened.
    pub fn by_content(&self) -> &[Rc<StandingQuery<'a>>] {
        self.by_content.get_or_init(|| {
            let candidates = self.candidates.as_ref().filter(|_| self.at.state.catalog.wordings().has_text);
            let mut all = candidates.map(Candidates::all).unwrap_or_default();
            all.retain(|query| query.by_content().next().is_some());
            all
        })
    }

    /// The queries that could ever have matched the document.
    fn candidates(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        let candidates = self.candidates.as_ref().filter(|_| self.at.is_document(document));
        let candidates =
            candidates.filter(|_| self.at.place(document).is_some() && !self.is_hidden(document));
        candidates.into_iter().flat_map(move |candidates| candidates.of(document))
    }

    /// The queries that match the document as it is described now, even if it is erased.
    pub fn matching(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        self.candidates(document).filter(move |query| query.matches(self.at, document) == Some(true))
    }

    /// The queries that want the document held, and whose hold it does not carry itself.
    pub fn wanting(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        let at = self.at;
        let candidates = self.can_be_kept(document).then(|| self.candidates(document)).into_iter().flatten();
        candidates.filter(move |query| {
            at.own_hold(document, query.hold).is_none() && query.wants(at, document) == Some(true)
        })
    }

    fn can_be_kept(&self, document: EntryIx) -> bool {
        !self.is_empty() && !self.at.is_erased(document) && self.at.progress(document).ended.is_none()
    }

    fn is_covered(&self, document: EntryIx, hold: &str) -> bool {
        self.at.holds(document).any(|(_, above)| name::same(&above.name, hold))
    }

    /// The queries that want the document held, and whose hold does not cover it from above either.
    pub fn claims(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        self.wanting(document).filter(move |query| !self.is_covered(document, query.hold))
    }

    /// The queries that cannot tell whether they want the document, and whose hold it does not carry itself.
    pub fn unsure(&self, document: EntryIx) -> impl Iterator<Item = (&'a str, Undecided)> {
        let at = self.at;
        let is_stored =
            move || self.can_be_kept(document) && at.place(document).is_some() && !at.is_paper(document);
        let queries = Some(self.by_content()).filter(|queries| !queries.is_empty() && is_stored());
        let unheld =
            queries.into_iter().flatten().filter(move |query| at.own_hold(document, query.hold).is_none());
        unheld.filter_map(move |query| {
            let gap = query.gap_in(document);
            let gap = match self.is_hidden(document) {
                true => {
                    query.keeps_whatever_is_sealed(at, document).then(|| gap.unwrap_or(Undecided::Unscreened))
                }
                false => gap.filter(|_| query.wants(at, document).is_none()),
            };
            Some((query.hold, gap?))
        })
    }

    /// Those of them whose hold does not cover the document from above either.
    pub fn undecided(&self, document: EntryIx) -> impl Iterator<Item = (&'a str, Undecided)> {
        self.unsure(document).filter(move |(hold, _)| !self.is_covered(document, hold))
    }

    /// The matters whose queries keep the document from every step and from a purge, although it lacks their hold.
    pub fn keepers(&self, document: EntryIx) -> impl Iterator<Item = &'a str> {
        self.claims(document).map(|query| query.hold).chain(self.undecided(document).map(|(hold, _)| hold))
    }

    /// The queries that must put their hold on the record before they end. One on its folder is not enough, since
    /// that can be released later. A record that was itself released under the present wording is owed none.
    pub fn owed(&self, record: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        let at = self.at;
        self.wanting(record).filter(move |query| {
            at.is_live(record)
                && at.in_records_management(record)
                && !query.has_released(at, record, query.since)
        })
    }

    /// The records that are owed a hold.
    pub fn awaiting(&self) -> impl Iterator<Item = EntryIx> {
        let at = self.at;
        let entries = (!self.is_empty()).then(|| at.state.all_entries()).into_iter().flatten();
        entries.filter(move |record| self.owed(*record).next().is_some())
    }

    /// Whether a logged event may count the document as claimed, or as free. Format 2 has events of both kinds
    /// for one that a path named only in passing.
    pub fn cannot_tell(&self, document: EntryIx) -> bool {
        self.is_hidden(document)
            || (self.at.state.edition() == Edition::Earlier
                && self
                    .candidates(document)
                    .any(|query| query.wanted_in_passing(self.at, document) == Some(true)))
    }

    /// Whether a claim on the document could turn on sealed details that may not be looked at.
    fn is_hidden(&self, document: EntryIx) -> bool {
        let at = self.at;
        at.state.hides_sealed_details()
            && !self.is_empty()
            && at.is_document(document)
            && ancestry(at, document).any(|(step, _)| at.has_sealed_details(step))
    }

    /// A document whose claim may rest on the sealed details of these folders alone.
    pub fn claimed_through(&self, folders: &[EntryIx]) -> Option<EntryIx> {
        let (at, hidden) = (self.at, (!self.is_empty()).then(|| self.at.state.hidden())?);
        let documents = at.documents_ever_below(folders.to_vec());
        self.candidates.as_ref()?.all().into_iter().find_map(|query| {
            let wording = query.wordings.first()?;
            let nameless =
                Matcher::across(&[hidden.as_of(wording.since), hidden.as_of(at.seq)], wording.filter);
            let rests_on_them = |document: &EntryIx| {
                let matches = |matcher: &Matcher| {
                    matcher.matches(Viewpoint::open(at), *document, &wording.screening) == Some(true)
                };
                self.keepers(*document).any(|hold| hold == query.hold)
                    && !(matches(&wording.matcher) && matches(&nameless))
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
        let may_be_claimed =
            |id: &EntryId| at.state.find_id(*id).is_some_and(|entry| self.cannot_tell(entry));
        match (stated, right) {
            (Change::DisposalProposed(stated), Change::DisposalProposed(right)) => {
                let listed: HashSet<_> = stated.records.iter().flat_map(|group| &group.records).collect();
                right.records.retain_mut(|group| {
                    group.records.retain(|id| listed.contains(id) || !may_be_claimed(id));
                    !group.records.is_empty()
                });
            }
            (Change::DestructionOrdered(stated), Change::DestructionOrdered(right)) => {
                let ordered: HashSet<_> = stated.records.iter().collect();
                right.records.retain(|id| ordered.contains(id) || !may_be_claimed(id));
            }
            (Change::WrittenOff(stated), Change::WrittenOff(right)) if !stated.folder => {
                self.spare(stated.entry, &stated.records, &mut right.records, &mut right.folder);
            }
            (stated, right) => {
                // A claimed record would have kept its folder back.
                let stated = stated.step().map(|(_, stated)| stated).filter(|stated| !stated.folder);
                if let Some((stated, right)) = stated.zip(right.step_mut()) {
                    self.spare(stated.entry, &stated.records, &mut right.records, &mut right.folder);
                }
            }
        }
    }

    /// Takes out of `records` those that an event about `top` did not take, and that may have been claimed.
    fn spare(&self, top: EntryId, taken: &[EntryId], records: &mut Vec<EntryId>, takes_folder: &mut bool) {
        let (at, taken) = (self.at, HashSet::<_>::from_iter(taken));
        let is_spared = |id: &EntryId| {
            !taken.contains(id) && at.state.find_id(*id).is_some_and(|entry| self.cannot_tell(entry))
        };
        let all = at.state.find_id(top).into_iter().flat_map(|folder| at.records(folder));
        if all.filter(|record| at.progress(*record).ended.is_none()).any(|record| is_spared(&at.id(record))) {
            records.retain(|id| !is_spared(id));
            *takes_folder = false;
        }
    }
}

impl Viewpoint<'_> {
    /// The standing query that keeps the document although its hold is not placed yet, as a phrase.
    pub fn why_claimed(self, entry: EntryIx) -> Option<String> {
        Some(self.describe_query(entry, Standing::of(self.at).claims(entry).next()?.hold))
    }

    /// The same, or else a query that is undecided about it.
    pub fn why_kept(self, entry: EntryIx) -> Option<String> {
        self.why_claimed(entry).or_else(|| {
            let (hold, undecided) = Standing::of(self.at).undecided(entry).next()?;
            let cause = self.may_know_hold(entry).then(|| format!(" ({})", undecided.in_words()));
            Some(self.describe_query(entry, hold) + &cause.unwrap_or_default())
        })
    }

    fn describe_query(self, entry: EntryIx, hold: &str) -> String {
        match self.may_know_hold(entry) {
            true => format!("the standing query of the matter {}", name::quote(hold)),
            false => "the standing query of a matter".into(),
        }
    }

    /// The holds that freeze the entry, as a phrase.
    pub fn why_frozen(self, entry: EntryIx) -> Option<String> {
        if !self.at.restrictions(entry).contains(Restriction::Frozen) {
            return self.why_kept(entry);
        }
        let mut holds = self.at.holds(entry);
        let mut named: Vec<_> =
            holds.by_ref().take(3).map(|(on, hold)| self.describe_hold(on, hold)).collect();
        named.extend(holds.next().map(|_| "others".into()));
        Some(named.join(" and "))
    }
}
