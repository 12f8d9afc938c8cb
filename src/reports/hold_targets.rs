//! What a hold on a list of entries would reach.

use std::collections::HashSet;

use crate::{
    error::Result,
    model::{EntryRef, Restriction},
    query::{Query, View},
    rules::exceptions::gone_since,
    state::EntryIx,
};

/// Whether the hold can reach one entry of the list.
pub enum HoldTarget {
    /// An ordinary entry. The rules decide.
    Plain,
    /// It is erased or accessioned, so a hold is pointless.
    Gone { path: String },
    /// It is deleted, so it can carry no hold, but one on a listed entry above reaches it.
    Reached,
    /// It is deleted, and nothing listed is above it. A hold on `above` would reach it.
    Unreached { path: String, above: String },
}

impl View {
    pub(crate) fn hold_targets(&self, listed: &[EntryRef]) -> Result<Vec<HoldTarget>> {
        self.query(|query| {
            let found: Vec<_> = listed.iter().map(|entry| query.entry_or_deleted(entry).ok()).collect();
            let live = found.iter().flatten().copied().filter(|entry| query.at.is_live(*entry)).collect();
            let target = |entry: &Option<_>| entry.and_then(|entry| query.hold_target(entry, &live));
            Ok(found.iter().map(|entry| target(entry).unwrap_or(HoldTarget::Plain)).collect())
        })
    }

    pub(crate) fn documents_covered(&self, entry: &EntryRef) -> Result<usize> {
        self.query(|query| Ok(query.documents_covered(query.entry(entry)?)))
    }
}

impl Query<'_> {
    fn hold_target(self, entry: EntryIx, live: &HashSet<EntryIx>) -> Option<HoldTarget> {
        let at = self.at;
        let takes_a_hold =
            |above: &_| at.is_live(*above) && !at.restrictions(*above).contains(Restriction::Disposed);
        if gone_since(at, entry).is_some() {
            Some(HoldTarget::Gone { path: self.path(entry) })
        } else if at.is_live(entry) {
            None
        } else if at.lineage(entry).any(|above| live.contains(&above)) {
            Some(HoldTarget::Reached)
        } else {
            let above = self.path(at.lineage(entry).find(takes_a_hold)?);
            Some(HoldTarget::Unreached { path: self.path(entry), above })
        }
    }
}
