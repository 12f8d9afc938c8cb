//! Checks the sealed details against the log: each is there as it was committed to, unless an event erased it.

use std::collections::{BTreeMap, HashSet};

use super::{FindingKind as Kind, Findings};
use crate::{
    error::Result,
    model::{Remedy, Seq, name::count},
    rules::Viewpoint,
    state::{DetailStatus, EntryIx, State},
    storage::{Store, detail_line},
};

#[derive(Default)]
pub struct DetailsCheck {
    pub sound: u64,
    pub erased: u64,
    lacking: Vec<(Seq, EntryIx)>,
    /// Erased, and still stored.
    remains: BTreeMap<Seq, EntryIx>,
    unknown: usize,
}

impl DetailsCheck {
    /// The fold has already checked each detail that it found against its commitment.
    pub fn run(store: &dyn Store, state: &State) -> Result<Self> {
        let all = state.all_sealed();
        let mut check = Self::default();
        for &(seq, detail_status, entry) in &all {
            match detail_status {
                DetailStatus::Erased => check.erased += 1,
                DetailStatus::Kept(_) if state.lacks(seq) => check.lacking.push((seq, entry)),
                DetailStatus::Kept(_) => check.sound += 1,
            }
        }
        let mut lines = 0;
        store.all_details(&mut |line| {
            let place = detail_line::seq_of(line)
                .and_then(|seq| all.binary_search_by_key(&seq, |sealed| sealed.0).ok());
            match place.and_then(|place| all.get(place)) {
                Some(&(seq, DetailStatus::Erased, entry)) => _ = check.remains.insert(seq, entry),
                Some((seq, ..)) if state.lacks(*seq) => {}
                _ => lines += 1,
            }
        })?;
        check.unknown = usize::saturating_sub(lines, check.sound as usize);
        Ok(check)
    }

    pub fn has_findings(&self) -> bool {
        !self.lacking.is_empty() || !self.remains.is_empty()
    }

    pub fn has_later_details(&self) -> bool {
        self.unknown > 0
    }

    /// `state` may be newer than the one that they were taken against. `altered` has the events for which
    /// something else was found.
    pub fn report(
        &self,
        store: &dyn Store,
        state: &State,
        altered: &HashSet<Seq>,
        findings: &mut Findings,
    ) -> Result<()> {
        let named =
            |entry| format!("{} ({})", Viewpoint::open(state.now()).path(entry), state.node(entry).id);
        for &(seq, entry) in self.lacking.iter().filter(|(seq, _)| state.lacks(*seq)) {
            let (kind, fault) = match altered.contains(&seq) {
                true => (Kind::DetailsAltered, "are not those that it commits to"),
                false => (Kind::DetailsMissing, "are missing, and no event erased them"),
            };
            let message = format!("The sealed details of event {seq}, about {}, {fault}.", named(entry));
            findings.add(kind, seq, message);
        }
        // An erasure may have been under way, so what seemed to remain is looked for again.
        let mut remains = BTreeMap::new();
        if !self.remains.is_empty() {
            store.all_details(&mut |line| {
                remains
                    .extend(detail_line::seq_of(line).and_then(|seq| Some((*self.remains.get(&seq)?, seq))));
            })?;
        }
        for (entry, sealed) in remains {
            let seq = state.details_erased(entry).unwrap_or(sealed);
            let named = named(entry);
            let message = format!(
                "The sealed details of event {sealed}, about {named}, were erased but are still stored."
            );
            findings.add(Kind::NotErased, seq, message);
            findings.advise(Remedy::Recover);
        }
        if self.has_later_details() {
            let lines = count(self.unknown, "line");
            findings.notes.push(format!(
                "No event accounts for {lines} of sealed details: a write was under way or cut short, a file was \
                 copied, or the log has lost its end."
            ));
        }
        Ok(())
    }
}
