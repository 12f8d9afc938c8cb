//! What the index says of content, for one query.

use crate::{
    error::Result,
    model::{Filter, ReadFailure, Seq, filter::TextPattern},
    query::Query,
    search::{Hit, Texts, Unread},
    state::{AsOf, EntryIx},
};

#[derive(Default)]
pub struct ContentSearch {
    /// None: nothing is indexed, or the query is not about content.
    pub texts: Option<Texts>,
    /// For each `text:` term, the versions that have it, oldest first.
    pub hits: Vec<Vec<Hit>>,
    pub unread: Vec<Unread>,
}

impl ContentSearch {
    pub fn of(query: Query, filter: &Filter) -> Result<Self> {
        if filter.is_about_content() {
            Self::for_terms(query, &filter.text_terms())
        } else {
            Ok(Self::default())
        }
    }

    pub fn for_terms(query: Query, terms: &[&TextPattern]) -> Result<Self> {
        let Some(texts) = query.ledger().indexed_texts()? else {
            // A missing key is not to be taken for an index that was never built.
            return query.ledger().encryption().check_keys().map(|()| Self::default());
        };
        let hits = terms.iter().map(|pattern| texts.hits(pattern, Seq::ZERO));
        Ok(Self { hits: hits.collect::<Result<_>>()?, unread: texts.unread()?, texts: Some(texts) })
    }

    pub fn through(&self) -> Seq {
        self.texts.as_ref().map_or(Seq::ZERO, Texts::through)
    }

    pub fn hit(&self, version: Seq, term: usize) -> Option<&Hit> {
        let hits = self.hits.get(term)?;
        hits.get(hits.binary_search_by_key(&version, |hit| hit.version).ok()?)
    }

    /// None: the version was read in full, or is not indexed.
    pub fn failure(&self, version: Seq) -> Option<ReadFailure> {
        let place = self.unread.binary_search_by_key(&version, |unread| unread.version).ok()?;
        self.unread.get(place).map(|unread| unread.failure)
    }

    /// None: that is not known.
    pub fn has_text(&self, at: AsOf, document: EntryIx, version: Seq, term: usize) -> Option<bool> {
        // This node's index may not have heard of the erasure yet.
        if at.node(document).erased.is_some() {
            return at.is_erased(document).then_some(false);
        }
        let is_found = self.hit(version, term).is_some();
        (is_found || (version <= self.through() && self.failure(version).is_none())).then_some(is_found)
    }

    /// A sentence for each part of the document's versions that could not be read, if the viewer may open it.
    pub fn unread_parts(&self, query: Query, document: EntryIx) -> Result<Vec<String>> {
        let at = query.at;
        let may_be_told = self.is_unreadable(at, document) && query.may_read_content(document);
        let Some(texts) = self.texts.as_ref().filter(|_| may_be_told) else { return Ok(Vec::new()) };
        let mut parts = Vec::new();
        let last = at.versions(document).count();
        for (number, version) in (1..).zip(at.versions(document)) {
            let Some(failure) = self.failure(version) else { continue };
            // The name of an attachment is content, and showing it would be a read that is not logged.
            let gaps = match texts.text_of(version)?.filter(|_| at.state.now().read_log(document).is_none()) {
                Some(indexed) => indexed.gaps,
                None => vec![format!("It could not be read in full: {}.", failure.in_words())],
            };
            let lead = if number < last { format!("In version {number}: ") } else { String::new() };
            parts.extend(gaps.iter().map(|gap| format!("{lead}{gap}")));
        }
        Ok(parts)
    }

    pub fn is_unindexed(&self, at: AsOf, document: EntryIx) -> bool {
        at.node(document).erased.is_none() && at.versions(document).any(|version| version > self.through())
    }

    pub fn is_unreadable(&self, at: AsOf, document: EntryIx) -> bool {
        at.node(document).erased.is_none()
            && at.versions(document).any(|version| self.failure(version).is_some())
    }
}
