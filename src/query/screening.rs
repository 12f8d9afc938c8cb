//! What a matter's standing query has not been able to judge, and what the index has of one document.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Page, Query, Summary, View, Window, find::ContentSearch};
use crate::{
    error::Result,
    model::ReadFailure,
    rules::{Standing, Undecided},
    state::EntryIx,
};

/// A document that a standing query keeps, because it cannot tell whether the content matches.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UnscreenedRecord {
    /// What every list says of it.
    #[serde(flatten)]
    pub summary: Summary,
    /// Why it could not be read in full. Null if it only waits to be screened.
    pub unreadable: Option<ReadFailure>,
    /// The cause in words. It names the parts that were not read, if the viewer may open the document.
    pub cause: String,
}

/// What the index has of one version of a document.
#[cfg(feature = "server")]
#[derive(Default)]
pub struct IndexedText {
    /// None: it is not indexed yet.
    pub text: Option<String>,
    pub gaps: Vec<String>,
}

impl View {
    /// The documents that the matter's standing query can neither hold nor let go: first those that could not be read
    /// in full, then those that wait to be screened.
    pub fn unscreened(&self, hold: &str, window: Window) -> Result<Page<UnscreenedRecord>> {
        self.query(|query| {
            query.check_hold_name(hold)?;
            let mut all = query.undecided_by(hold);
            all.sort_by_key(|(_, undecided)| undecided.failure().is_none());
            let page = window.cut(all, |undecided| undecided);
            let content = ContentSearch::for_terms(query, &[])?;
            let standing = Standing::of(query.at);
            let describe = |(document, undecided): (EntryIx, Undecided)| {
                let unreadable = undecided.failure();
                let cause = match unreadable {
                    None => "It waits to be screened.".into(),
                    Some(failure) => match content.unread_parts(query, document)? {
                        parts if parts.is_empty() => {
                            format!("It could not be read in full: {}.", failure.in_words())
                        }
                        parts => parts.join(" "),
                    },
                };
                Ok(UnscreenedRecord { summary: query.summary_with(document, &standing), unreadable, cause })
            };
            Ok(Page {
                items: page.items.into_iter().map(describe).collect::<Result<_>>()?,
                total: page.total,
            })
        })
    }

    /// The text of the document's content at this moment. Showing it is a read, which the caller must log.
    #[cfg(feature = "server")]
    pub(crate) fn indexed_text(&self, entry: &crate::model::EntryRef) -> Result<IndexedText> {
        let version = self.query(|query| {
            Ok(query.at.versions(query.readable(entry, crate::model::Right::Read)?).next_back())
        })?;
        let texts = self.ledger.indexed_texts()?.zip(version);
        let indexed = texts.map(|(texts, version)| texts.text_of(version)).transpose()?.flatten();
        Ok(indexed.map_or_else(IndexedText::default, |found| IndexedText {
            text: Some(found.text),
            gaps: found.gaps,
        }))
    }
}

impl Query<'_> {
    /// The documents that the matter's standing query is undecided about, oldest first.
    pub fn undecided_by(self, hold: &str) -> Vec<(EntryIx, Undecided)> {
        let standing = Standing::of(self.at).only(hold);
        let entries = self.at.state.all_entries().take_while(|_| !standing.by_content().is_empty());
        let undecided = entries.filter_map(|entry| Some((entry, standing.undecided(entry).next()?.1)));
        undecided.filter(|(entry, _)| self.may_know_hold(*entry)).collect()
    }
}
