//! `find`: the entries that match a query.

mod columns;
mod content;
mod matching;
mod passages;
mod ranking;
mod shortlist;
mod sorting;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

pub use columns::Arrangement;
use columns::Columns;
pub use content::ContentSearch;
pub use matching::{Matches, Unjudged};
use passages::Excerpts;
pub use passages::{FoundContent, Passage, PassagePiece};

use super::{Query, Summary, View, Window};
use crate::{error::Result, model::Filter, rules::Matcher, state::EntryIx, threads};

/// Below this, starting a thread costs more than it saves.
const ENTRIES_PER_THREAD_MIN: usize = 20_000;

/// Part of what a query finds.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Found {
    /// The entries in the window.
    pub items: Vec<FoundEntry>,
    /// How many match in all.
    pub total: usize,
    /// What the list leaves out.
    pub notes: Vec<String>,
    /// Present if the query has a `text:` term. `notes` says the same in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unjudged: Option<Unjudged>,
}

/// An entry that a query found.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FoundEntry {
    /// What every list says of it.
    #[serde(flatten)]
    pub summary: Summary,
    /// The columns that were asked for. One is null where there is no value, or the viewer may not read it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub values: BTreeMap<String, Value>,
    /// For a query about content: what was found in it, if the viewer may read it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<FoundContent>,
}

impl View {
    /// The entries that match. Unless they are to be sorted they come oldest first, or by relevance if the query has a
    /// `text:` term. Fields, tags and content count only where the viewer may read them.
    ///
    /// Content is searched as far as it has been indexed, and the rest is counted.
    pub fn find(&self, filter: &Filter, arrangement: &Arrangement, window: Window) -> Result<Found> {
        self.query(|query| {
            let content = ContentSearch::of(query, filter)?;
            let mut matches = query.matches_given(filter, &content)?;
            let entries = std::mem::take(&mut matches.entries);
            let total = entries.len();
            let most = window.offset.saturating_add(window.limit);
            let first = match arrangement.sort.is_empty() && filter.has_text() {
                true => ranking::ranked(query, filter, &content, &entries, most),
                false => sorting::sorted(
                    query,
                    &arrangement.sort,
                    sorting::narrowed(query, &arrangement.sort, entries, most)?,
                    most,
                ),
            };
            let shown = first.get(window.offset..).unwrap_or_default();
            let mut items = describe(query, arrangement, shown);
            let excerpts = Excerpts {
                query,
                filter,
                matcher: Matcher::new(query.viewpoint, filter)?,
                content: &content,
            };
            for (item, entry) in items.iter_mut().zip(shown).filter(|_| content.texts.is_some()) {
                item.content = excerpts.of(*entry)?;
            }
            let notes = Vec::from_iter(matches.note().into_iter().chain(matches.warnings));
            Ok(Found { items, total, notes, unjudged: matches.unjudged })
        })
    }

    /// What a command that takes the query should warn of, if its own answer has no notes.
    #[cfg(feature = "cli")]
    pub(crate) fn query_warnings(&self, filter: &Filter) -> Result<Vec<String>> {
        self.query(|query| query.warnings_about(filter))
    }

    /// As [`View::find`], for what stands directly in `entry`: containers first, by name, unless it is to be sorted.
    #[cfg(feature = "server")]
    pub(crate) fn find_children(
        &self,
        entry: &crate::model::EntryRef,
        arrangement: &Arrangement,
        window: Window,
    ) -> Result<Found> {
        self.query(|query| {
            let entries = query.sorted(query.nearest_visible(query.top(entry)?, |_| true).into_iter());
            let total = entries.len();
            let first = sorting::sorted(
                query,
                &arrangement.sort,
                entries,
                window.offset.saturating_add(window.limit),
            );
            let items = describe(query, arrangement, first.get(window.offset..).unwrap_or_default());
            Ok(Found { items, total, notes: Vec::new(), unjudged: None })
        })
    }
}

fn describe(query: Query, arrangement: &Arrangement, entries: &[EntryIx]) -> Vec<FoundEntry> {
    let mut columns = Columns::new(query);
    let describe = |entry: &EntryIx| FoundEntry {
        summary: query.summary_with(*entry, &columns.standing),
        values: arrangement.values(*entry, &mut columns),
        content: None,
    };
    entries.iter().map(describe).collect()
}

fn in_parallel<T: Send>(entries: &[EntryIx], work: impl Fn(&[EntryIx]) -> T + Sync) -> Vec<T> {
    threads::in_parts(entries, ENTRIES_PER_THREAD_MIN, work)
}
