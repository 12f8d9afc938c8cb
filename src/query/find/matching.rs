//! Which entries match a query, and which could not be judged.

use std::cell::{Cell, RefCell};

use schemars::JsonSchema;
use serde::Serialize;

use super::{content::ContentSearch, in_parallel, shortlist::Shortlist};
use crate::{
    error::Result,
    model::{Day, Filter, Right, Seq, filter::Term, name::count},
    query::Query,
    rules::{Courses, Facts, Matcher, Standing},
    state::EntryIx,
};

/// What matches, oldest first.
#[derive(Default)]
pub struct Matches {
    pub entries: Vec<EntryIx>,
    /// Documents that match, and are deleted but still stored. With `is:deleted` they are among the others.
    pub deleted: Vec<EntryIx>,
    /// Possible typos in the query, and what it could not judge.
    pub warnings: Vec<String>,
    /// Present if the query has a `text:` term.
    pub unjudged: Option<Unjudged>,
}

/// How many documents a `text:` search could neither list nor rule out. It counts only those that the viewer may open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Unjudged {
    /// Their content waits to be indexed.
    pub unindexed: usize,
    /// Their content could not be read in full.
    pub unreadable: usize,
    /// Their content has been erased since the moment that was asked about.
    pub erased: usize,
}

impl Matches {
    pub fn note(&self) -> Option<String> {
        let deleted = count(self.deleted.len(), "deleted document");
        (!self.deleted.is_empty()).then(|| {
            format!("This leaves out {deleted}, still stored; add is:deleted to the query to list them.")
        })
    }
}

impl Unjudged {
    /// A phrase for each kind that there is.
    pub(crate) fn gaps(self) -> impl Iterator<Item = String> {
        let causes = [
            (self.unindexed, "is not indexed yet (is:unindexed lists them)"),
            (self.unreadable, "could not be read in full (is:unreadable lists them)"),
            (self.erased, "has been erased since"),
        ];
        let present = causes.into_iter().filter(|(documents, _)| *documents > 0);
        present.map(|(documents, cause)| format!("{} whose content {cause}", count(documents, "document")))
    }
}

/// What a search knows besides the state, with caches for what neighbouring entries share.
pub(super) struct SearchFacts<'a> {
    query: Query<'a>,
    content: &'a ContentSearch,
    courses: RefCell<Courses<'a>>,
    standing: Standing<'a>,
    /// The last folder whose documents' rights were asked about, and whether the viewer may read them.
    last_folder: Cell<Option<(EntryIx, bool)>>,
}

impl<'a> SearchFacts<'a> {
    pub fn new(query: Query<'a>, content: &'a ContentSearch) -> Self {
        let standing = Standing::of(query.at);
        Self { query, content, courses: RefCell::default(), standing, last_folder: Cell::default() }
    }
}

impl Facts for SearchFacts<'_> {
    fn due(&self, entry: EntryIx) -> Option<Day> {
        self.courses.borrow_mut().next_step(self.query.at, entry).map(|step| step.due)
    }

    fn claims(&self, entry: EntryIx) -> Vec<String> {
        self.standing.claims(entry).map(|claim| claim.hold.to_owned()).collect()
    }

    fn has_text(&self, document: EntryIx, version: Seq, term: usize) -> Option<bool> {
        self.content.has_text(self.query.at, document, version, term)
    }

    fn is_unindexed(&self, document: EntryIx) -> bool {
        self.content.is_unindexed(self.query.at, document)
    }

    fn is_unreadable(&self, document: EntryIx) -> bool {
        self.content.is_unreadable(self.query.at, document)
    }

    /// The documents of one folder have the same rights, unless they have access settings of their own.
    fn is_open_to_viewer(&self, entry: EntryIx) -> bool {
        let now = self.query.at.state.now();
        let inherits_all =
            now.is_document(entry) && now.is_live(entry) && !now.node(entry).access.was_ever_set();
        let Some(folder) = now.parent(entry).filter(|_| inherits_all) else { return false };
        let known = self.last_folder.get().filter(|(last, _)| *last == folder).map(|(_, is_open)| is_open);
        let is_open =
            known.unwrap_or_else(|| self.query.can_see(entry) && self.query.may(Right::Read, entry));
        self.last_folder.set(Some((folder, is_open)));
        is_open
    }
}

impl Query<'_> {
    /// A warning for each unknown hold that the query names: a typo would match nothing, or everything.
    fn unknown_holds(self, filter: &Filter) -> Vec<String> {
        let unknown = |term: &Term| {
            let Term::Hold(pattern) = term else { return None };
            let refusal = self.check_hold_like(pattern.literal()?, |hold| pattern.matches(hold)).err()?;
            Some(format!("In the query, {}", refusal.reason()))
        };
        filter.tree.leaves().into_iter().filter_map(unknown).collect()
    }

    /// What an operation that takes the query should warn of.
    pub fn warnings_about(self, filter: &Filter) -> Result<Vec<String>> {
        Ok(if filter.has_text() { self.matches(filter)?.warnings } else { self.unknown_holds(filter) })
    }

    pub fn matches(self, filter: &Filter) -> Result<Matches> {
        self.matches_given(filter, &ContentSearch::of(self, filter)?)
    }

    pub(super) fn matches_given(self, filter: &Filter, content: &ContentSearch) -> Result<Matches> {
        let at = self.at;
        let matcher = Matcher::new(self.viewpoint, filter)?;
        let lists_deleted = filter.has(|term| *term == Term::Deleted);
        let is_there = |entry| at.place(entry).is_some_and(|place| !place.deleted || !at.is_erased(entry));
        let parts = in_parallel(&self.candidates(filter, &matcher, content)?, |part| {
            let facts = SearchFacts::new(self, content);
            let (mut listed, mut deleted, mut unjudged) = (Vec::new(), Vec::new(), Vec::new());
            for entry in part.iter().copied().filter(|entry| is_there(*entry)) {
                match matcher.matches(self.viewpoint, entry, &facts) {
                    Some(true) if lists_deleted || at.is_live(entry) => listed.push(entry),
                    Some(true) if at.is_document(entry) => deleted.push(entry),
                    None => unjudged.push(entry),
                    Some(_) => {}
                }
            }
            (listed, deleted, unjudged)
        });
        let mut matches = Matches { warnings: self.unknown_holds(filter), ..Matches::default() };
        let mut counts = Unjudged::default();
        for (listed, deleted, unjudged) in parts {
            matches.entries.extend(listed);
            matches.deleted.extend(deleted);
            for document in unjudged {
                match (content.is_unindexed(at, document), content.is_unreadable(at, document)) {
                    (true, _) => counts.unindexed += 1,
                    (_, true) => counts.unreadable += 1,
                    _ => counts.erased += 1,
                }
            }
        }
        matches.warnings.extend(counts.gaps().map(|gap| format!("This may miss {gap}.")));
        matches.unjudged = filter.has_text().then_some(counts);
        Ok(matches)
    }

    /// The entries to check, oldest first.
    fn candidates(self, filter: &Filter, matcher: &Matcher, content: &ContentSearch) -> Result<Vec<EntryIx>> {
        let at = self.at;
        // A scan gives the same answer, so a damaged index is no reason to fail.
        if let Some(index) = &self.ledger().indexed_descriptions()?
            && let Ok(Some(entries)) = (Shortlist { at, index, filter, content }).entries()
        {
            return Ok(entries);
        }
        Ok(match matcher.tops().filter(|tops| !tops.contains(&EntryIx::ROOT)) {
            Some(tops) => at.state.loaded(tops.iter().flat_map(|top| at.subtree_with_deleted(*top))),
            None => at.state.all_entries().skip(1).collect(),
        })
    }
}
