//! Picks the few standing queries that could match a document, so that many cost little more than one.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use super::query::StandingQuery;
use crate::{
    model::name,
    rules::{ancestry, matching::any_text},
    state::{AsOf, EntryIx, EntryMap},
};

pub struct Candidates<'a> {
    at: AsOf<'a>,
    /// The folded name of the one hold that counts, if not all do.
    only: Option<String>,
    /// The queries that have been needed so far, by the folded name of their hold.
    queries: RefCell<HashMap<&'a str, Option<Rc<StandingQuery<'a>>>>>,
    /// The literals found in each folder that has been met, which its records share.
    folders: RefCell<EntryMap<Vec<usize>>>,
}

impl<'a> Candidates<'a> {
    pub fn new(at: AsOf<'a>, only: Option<&str>) -> Self {
        let only = only.map(|hold| name::fold(hold).into());
        Self { at, only, queries: RefCell::default(), folders: RefCell::default() }
    }

    pub fn all(&self) -> Vec<Rc<StandingQuery<'a>>> {
        self.numbered(0..self.at.state.catalog.wordings().holds.len())
    }

    /// Every query that has matched the document or a folder above it at any moment, and perhaps others.
    pub fn of(&self, document: EntryIx) -> Vec<Rc<StandingQuery<'a>>> {
        let (at, prefilter) = (self.at, &self.at.state.catalog.wordings().prefilter);
        let (mut found, mut folders) = (Vec::new(), self.folders.borrow_mut());
        for (step, _) in ancestry(at, document) {
            if at.state.has_seals() && at.state.lacks_details_of(step) {
                return self.all();
            }
            let search = || prefilter.literals_in(&all_text_of(at, step));
            if step == document {
                found.extend(search());
            } else {
                found.extend_from_slice(folders.entry(step).or_insert_with(search));
            }
        }
        self.numbered(prefilter.candidates(found))
    }

    /// The queries in force that have one of these wordings, which ascend.
    fn numbered(&self, wordings: impl IntoIterator<Item = usize>) -> Vec<Rc<StandingQuery<'a>>> {
        let names = &self.at.state.catalog.wordings().holds;
        let mut holds: Vec<&str> =
            wordings.into_iter().filter_map(|number| Some(&**names.get(number)?)).collect();
        holds.retain(|hold| self.only.as_ref().is_none_or(|only| only == hold));
        holds.dedup();
        let mut queries = self.queries.borrow_mut();
        let query = |hold| {
            queries.entry(hold).or_insert_with(|| StandingQuery::of(self.at, hold).map(Rc::new)).clone()
        };
        holds.into_iter().filter_map(query).collect()
    }
}

/// Every name, field and tag that the entry has ever had, and every name of the user who filed it.
fn all_text_of(at: AsOf, entry: EntryIx) -> String {
    let mut all = String::new();
    let mut add = |text: &str| {
        all.extend([text, "\n"]);
        false
    };
    let filer = at.state.trustee(at.state.journal.stamp(at.node(entry).created()).actor);
    for name in at.names(entry).chain(filer.names.all().iter().map(|(_, name)| name.as_str())) {
        add(name);
    }
    if let Some(metadata) = at.metadata(entry) {
        for (tag, _) in metadata.tags.histories() {
            add(tag);
        }
        for (field, history) in metadata.fields.histories() {
            add(field);
            for json in history.all().iter().filter_map(|(_, json)| json.as_ref()) {
                any_text(json, &mut add);
            }
        }
    }
    all
}
