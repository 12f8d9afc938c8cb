//! What the standing queries of matters claim. A claimed record is kept as if it were held, until it is.

mod candidates;
mod query;

use std::{collections::HashSet, rc::Rc};

use super::{Viewpoint, clock::ancestry, matching::Matcher};
use crate::{
    model::{Change, EntryId, Restriction, name},
    state::{AsOf, Edition, EntryIx},
};
use candidates::Candidates;
use query::StandingQuery;

/// The standing queries in force at one moment.
pub struct Standing<'a> {
    at: AsOf<'a>,
    /// None: there is no standing query.
    candidates: Option<Candidates<'a>>,
}

impl<'a> Standing<'a> {
    pub fn of(at: AsOf<'a>) -> Self {
        let has_any = at.state.catalog.matters.each(at.seq).any(|(_, matter)| matter.standing.is_some());
        Self { at, candidates: has_any.then(|| Candidates::new(at, None)) }
    }

    pub fn only(self, hold: &str) -> Self {
        let has_one = self.at.matter(hold).is_some_and(|(_, matter)| matter.standing.is_some());
        Self { candidates: has_one.then(|| Candidates::new(self.at, Some(hold))), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_none()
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
        self.candidates(document).filter(move |query| query.matches(self.at, document))
    }

    /// The queries that want the document held, and whose hold it does not carry itself.
    pub fn wanting(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        let at = self.at;
        let can_be_kept =
            !self.is_empty() && !at.is_erased(document) && at.progress(document).ended.is_none();
        let candidates = can_be_kept.then(|| self.candidates(document)).into_iter().flatten();
        candidates
            .filter(move |query| at.own_hold(document, query.hold).is_none() && query.wants(at, document))
    }

    /// The queries that want the document held, and whose hold does not cover it from above either.
    pub fn claims(&self, document: EntryIx) -> impl Iterator<Item = Rc<StandingQuery<'a>>> {
        let is_covered =
            move |hold: &str| self.at.holds(document).any(|(_, above)| name::same(&above.name, hold));
        self.wanting(document).filter(move |query| !is_covered(query.hold))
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
                && self.candidates(document).any(|query| query.wanted_in_passing(self.at, document)))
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
                let matches =
                    |matcher: &Matcher| matcher.matches(Viewpoint::open(at), *document, &mut |_| None);
                self.claims(*document).any(|claiming| claiming.hold == query.hold)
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
            (stated, right) => {
                let Some(((_, stated), right)) = stated.step().zip(right.step_mut()) else { return };
                let taken: HashSet<_> = stated.records.iter().collect();
                let records =
                    at.state.find_id(stated.entry).into_iter().flat_map(|folder| at.records(folder));
                let mut unended =
                    records.filter(|record| at.progress(*record).ended.is_none()).map(|record| at.id(record));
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
