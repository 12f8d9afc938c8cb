//! What counts as part of filing a record.

use super::{Judge, Verdict};
use crate::{
    model::{Remedy, Restriction, Rights},
    state::EntryIx,
};

impl Judge<'_> {
    /// Whether the document was made in the atomic batch that this event continues, and every event since is about it.
    pub(super) fn is_being_filed(&self, entry: EntryIx) -> bool {
        let (at, journal) = (self.at, &self.at.state.journal);
        let node = at.node(entry);
        journal.head.in_batch
            && at.is_document(entry)
            && journal.batch_start(at.seq) <= node.created()
            && node.events.len() == (at.seq.0 - node.created().0) as usize + 1
    }

    /// Passes what `verdict` allows. Also passes a first field or tag where only a hold on a folder above is in the
    /// way: such a folder takes new records, and those details are part of the record that the hold then protects.
    pub(super) fn or_as_part_of_filing(&self, verdict: Verdict, entry: EntryIx, rights: Rights) -> Verdict {
        let Err(refusal) = verdict else { return Ok(()) };
        let is_only_held_from_above = self.at.restrictions(entry) == [Restriction::Frozen].into()
            && self.at.own_restrictions(entry).is_empty();
        if !is_only_held_from_above || !self.is_being_filed(entry) || self.granted(entry, rights).is_err() {
            return Err(refusal);
        }
        if self.at.format() >= 3 {
            return Ok(());
        }
        let why = "a record can be filed with its details under a hold only from log format 3 on";
        Err(refusal.with_context(|reason| format!("{reason}; {why}")).with_remedy(Remedy::Upgrade))
    }
}
