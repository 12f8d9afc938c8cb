//! `find`: the entries that match a query.

mod columns;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

pub use columns::Arrangement;
use columns::Columns;

use super::{Query, Summary, View, Window};
use crate::{
    error::Result,
    model::{Filter, filter::Term, name::count},
    rules::{Courses, Matcher, Standing},
    state::EntryIx,
    threads,
};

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
}

/// What matches, oldest first.
#[derive(Default)]
pub struct Matches {
    pub entries: Vec<EntryIx>,
    /// Documents that match, and are deleted but still stored. With `is:deleted` they are among the others.
    pub deleted: Vec<EntryIx>,
    /// Possible typos in the query.
    pub warnings: Vec<String>,
}

impl Matches {
    pub fn note(&self) -> Option<String> {
        let deleted = count(self.deleted.len(), "deleted document");
        (!self.deleted.is_empty()).then(|| {
            format!("This leaves out {deleted}, still stored; add is:deleted to the query to list them.")
        })
    }
}

impl View {
    /// The entries that match, oldest first unless they are to be sorted. Fields and tags count only where
    /// the viewer may read them.
    pub fn find(&self, filter: &Filter, arrangement: &Arrangement, window: Window) -> Result<Found> {
        self.arranged(|query| query.matches(filter), arrangement, window)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn unknown_holds(&self, filter: &Filter) -> Result<Vec<String>> {
        self.query(|query| Ok(query.unknown_holds(filter)))
    }

    /// As [`View::find`], for what stands directly in `entry`: containers first, by name, unless it is to be sorted.
    #[cfg(feature = "server")]
    pub(crate) fn find_children(
        &self,
        entry: &crate::model::EntryRef,
        arrangement: &Arrangement,
        window: Window,
    ) -> Result<Found> {
        let children = |query: Query| {
            let inside = query.nearest_visible(query.top(entry)?, |_| true);
            Ok(Matches { entries: query.sorted(inside.into_iter()), ..Matches::default() })
        };
        self.arranged(children, arrangement, window)
    }

    fn arranged(
        &self,
        choose: impl Fn(Query) -> Result<Matches>,
        arrangement: &Arrangement,
        window: Window,
    ) -> Result<Found> {
        self.query(|query| {
            let matches = choose(query)?;
            let total = matches.entries.len();
            let notes = Vec::from_iter(matches.note().into_iter().chain(matches.warnings));
            let sorted =
                arrangement.sorted(query, matches.entries, window.offset.saturating_add(window.limit));
            let mut columns = Columns::new(query);
            let describe = |entry| FoundEntry {
                summary: query.summary_with(entry, &columns.standing),
                values: arrangement.values(entry, &mut columns),
            };
            Ok(Found { items: sorted.into_iter().skip(window.offset).map(describe).collect(), total, notes })
        })
    }
}

impl Query<'_> {
    /// A warning for each unknown hold that the query names: a typo would match nothing, or everything.
    pub fn unknown_holds(self, filter: &Filter) -> Vec<String> {
        let unknown = |term: &Term| {
            let Term::Hold(pattern) = term else { return None };
            let refusal = self.check_hold_like(pattern.literal()?, |hold| pattern.matches(hold)).err()?;
            Some(format!("In the query, {}", refusal.reason()))
        };
        filter.tree.leaves().into_iter().filter_map(unknown).collect()
    }

    pub fn matches(self, filter: &Filter) -> Result<Matches> {
        let (viewpoint, at) = (self.viewpoint, self.at);
        let matcher = Matcher::new(viewpoint, filter)?;
        let lists_deleted = filter.has(|term| *term == Term::Deleted);
        let candidates = match matcher.tops().filter(|tops| !tops.contains(&EntryIx::ROOT)) {
            Some(tops) => {
                let mut below: Vec<_> = tops.iter().flat_map(|top| at.subtree_with_deleted(*top)).collect();
                below.sort_unstable();
                below.dedup();
                below
            }
            None => at.state.all_entries().skip(1).collect(),
        };
        let is_there = |entry| at.place(entry).is_some_and(|place| !place.deleted || !at.is_erased(entry));
        let parts = in_parallel(&candidates, |part| {
            let mut courses = Courses::default();
            let mut due = |entry| courses.next_step(at, entry).map(|step| step.due);
            let standing = Standing::of(at);
            let claims = |entry| Vec::from_iter(standing.claims(entry).map(|claim| claim.hold.to_owned()));
            let is_match = |entry: &EntryIx| {
                is_there(*entry) && matcher.matches_with_claims(viewpoint, *entry, &mut due, &claims)
            };
            part.iter()
                .copied()
                .filter(is_match)
                .partition::<Vec<_>, _>(|entry| lists_deleted || at.is_live(*entry))
        });
        let mut matches = Matches { warnings: self.unknown_holds(filter), ..Matches::default() };
        for (listed, deleted) in parts {
            matches.entries.extend(listed);
            matches.deleted.extend(deleted.into_iter().filter(|entry| at.is_document(*entry)));
        }
        Ok(matches)
    }
}

fn in_parallel<T: Send>(entries: &[EntryIx], work: impl Fn(&[EntryIx]) -> T + Sync) -> Vec<T> {
    threads::in_parts(entries, ENTRIES_PER_THREAD_MIN, work)
}
