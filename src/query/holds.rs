//! Holds by name, and what they cover.

use super::Query;
use crate::{
    error::Result,
    model::{Refusal, Remedy, name},
    state::{EntryIx, Hold},
};

impl<'a> Query<'a> {
    pub fn is_named(self, on: EntryIx, hold: &Hold, wanted: &str) -> bool {
        name::same(&hold.name, wanted) && self.may_know_hold(on)
    }

    /// Refuses a name that no hold ever had, among those that the viewer may know of.
    pub fn known_hold(self, wanted: &str) -> Result<()> {
        Ok(self.known_hold_like(wanted, |known| name::same(known, wanted))?)
    }

    /// The same, where `matches` tells whether a name is the one that was typed as `wanted`.
    pub fn known_hold_like(self, wanted: &str, matches: impl Fn(&str) -> bool) -> Result<(), Refusal> {
        let state = self.at.state;
        if state
            .catalog
            .matters
            .each(state.seq())
            .any(|(hold, matter)| matches(hold) && self.may_know_matter(matter))
        {
            return Ok(());
        }
        let carriers = state
            .ever_held()
            .into_iter()
            .filter_map(|on| Some((on, self.at.lifecycle(on)?.holds.histories())));
        let known = carriers.filter(|(on, holds)| !holds.is_empty() && self.may_know_hold(*on));
        let holds = known.flat_map(|(_, holds)| holds).flat_map(|(_, history)| history.until(state.seq()));
        let mut others = std::collections::BTreeSet::new();
        for hold in holds.filter_map(|(_, hold)| hold.as_ref()) {
            if matches(&hold.name) {
                return Ok(());
            }
            others.insert(hold.name.as_str());
        }
        let hint = name::suggest(wanted, others.into_iter());
        let remedy = hint.is_none().then_some(Remedy::ListMatters);
        refuse!(
            NotFound,
            remedy = remedy,
            "no hold is named {}{}",
            name::quote(wanted),
            hint.unwrap_or_default()
        )
    }

    /// All that a hold on `top` keeps. A deleted record is among it, since it cannot be purged.
    pub fn covered_within(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.at.subtree_with_deleted(top).filter(move |entry| self.can_see(*entry))
    }

    pub fn documents_covered(self, top: EntryIx) -> usize {
        self.covered_within(top).filter(|entry| self.at.is_document(*entry)).count()
    }

    /// Everything under the hold of this name, or claimed for it. Parents come first.
    pub fn covered_by(self, hold: &str) -> Result<Vec<EntryIx>> {
        self.known_hold(hold)?;
        self.at.state.load_entries();
        let claimed = self.claimed_by(hold);
        let is_covered = |entry: &EntryIx| {
            self.at.holds(*entry).any(|(on, found)| self.is_named(on, found, hold))
                || claimed.binary_search(entry).is_ok()
        };
        Ok(self.covered_within(EntryIx::ROOT).filter(is_covered).collect())
    }
}
