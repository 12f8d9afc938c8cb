//! Holds by name, and what they cover.

use super::Query;
use crate::{
    error::Result,
    model::{Refusal, Remedy, name},
    rules::Standing,
    state::{EntryIx, Hold},
};

impl<'a> Query<'a> {
    /// The holds on the entry and above it that the viewer may know of, nearest first.
    pub fn known_holds(self, entry: EntryIx) -> impl Iterator<Item = (EntryIx, &'a Hold)> {
        self.at.holds(entry).filter(move |(on, _)| self.may_know_hold(*on))
    }

    /// The matters whose standing queries keep the entry without a hold, if the viewer may know of them.
    pub fn known_claims(self, entry: EntryIx, standing: &Standing) -> Vec<String> {
        // That a record matches says something of its fields.
        standing.claims(entry).filter(|_| self.may_know_hold(entry)).map(|claim| claim.hold.into()).collect()
    }

    pub fn is_under_hold(self, entry: EntryIx, wanted: &str) -> bool {
        self.at.holds(entry).any(|(on, hold)| name::same(&hold.name, wanted) && self.may_know_hold(on))
    }

    /// Refuses a name that no hold ever had, among those that the viewer may know of.
    pub fn check_hold_name(self, wanted: &str) -> Result<()> {
        Ok(self.check_hold_like(wanted, |known| name::same(known, wanted))?)
    }

    /// The same, where `matches` tells whether a name is the one that was typed as `wanted`.
    pub fn check_hold_like(self, wanted: &str, matches: impl Fn(&str) -> bool) -> Result<(), Refusal> {
        let state = self.at.state;
        let mut matters = state.catalog.matters.each(state.seq());
        if matters.any(|(hold, matter)| matches(hold) && self.may_know_matter(matter)) {
            return Ok(());
        }
        let carriers = state.ever_held().into_iter().filter(|on| self.may_know_hold(*on));
        let histories =
            carriers.filter_map(|on| self.at.lifecycle(on)).flat_map(|life| life.holds.histories());
        let holds = histories.flat_map(|(_, history)| history.until(state.seq()));
        let mut others = std::collections::BTreeSet::new();
        for hold in holds.filter_map(|(_, hold)| hold.as_ref()) {
            if matches(&hold.name) {
                return Ok(());
            }
            others.insert(hold.name.as_str());
        }
        let hint = name::suggest(wanted, others.into_iter());
        let remedy = hint.is_none().then_some(Remedy::ListMatters);
        let hint = hint.unwrap_or_default();
        refuse!(NotFound, remedy = remedy, "no hold is named {}{hint}", name::quote(wanted))
    }

    /// All that a hold on `top` keeps. A deleted record is among it, since it cannot be purged.
    pub fn covered_within(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.at
            .subtree_with_deleted(top)
            .filter(move |entry| self.can_see(*entry) && !self.at.was_destroyed_elsewhere(*entry))
    }

    pub fn documents_covered(self, top: EntryIx) -> usize {
        self.covered_within(top).filter(|entry| self.at.is_document(*entry)).count()
    }

    /// Everything under the hold of this name, or claimed for it. Parents come first.
    pub fn covered_by(self, hold: &str) -> Result<Vec<EntryIx>> {
        self.check_hold_name(hold)?;
        self.at.state.load_entries();
        let claimed = self.claimed_by(hold);
        let is_covered =
            |entry: &EntryIx| self.is_under_hold(*entry, hold) || claimed.binary_search(entry).is_ok();
        Ok(self.covered_within(EntryIx::ROOT).filter(is_covered).collect())
    }
}
