//! What must hold before an erasure is staged. It cannot be undone.

use std::collections::HashSet;

use super::transaction::Transaction;
use crate::{
    error::Result,
    ledger::{Ledger, checkable_parts},
    model::{Blob, Change, Day, FindingKind, Request, Seq},
    state::{State, StateError},
    storage::BlobKey,
};

/// The stored parts that a change would erase. What came after event `base` was hashed a moment ago.
fn parts_erased_by(state: &State, change: &Change, base: Seq) -> Vec<(BlobKey, Blob)> {
    let entries = state.find_ids(change.erased_or_ordered()).flatten();
    entries.flat_map(|entry| checkable_parts(state, entry)).filter(|(key, _)| key.seq <= base).collect()
}

impl Ledger {
    /// Does the reading of [`Transaction::check_intact`] before the lock is taken, so that no writer waits for a
    /// bucket. Gives the sound parts of each request.
    pub(super) fn read_before_erasing(
        &self,
        requests: &[Request],
        is_batch: bool,
    ) -> Result<Vec<HashSet<BlobKey>>> {
        let base = self.latest()?.seq();
        let erased =
            |state: &State, _: &Request, change: &Change, _: Day| Ok(parts_erased_by(state, change, base));
        let (erased, ()) = self.rehearse_then(requests, is_batch, erased, |_, _, _| ())?;
        let erased = Vec::from_iter(erased.into_iter().map(Result::unwrap_or_default));
        let parts = erased.concat();
        if !parts.is_empty() {
            self.buckets().check_owned()?;
        }
        let unsound = HashSet::<_>::from_iter(self.faults_of(&parts)?.into_iter().map(|(key, _)| key));
        let sound = |parts: Vec<(BlobKey, _)>| {
            parts.into_iter().map(|(key, _)| key).filter(|key| !unsound.contains(key)).collect()
        };
        Ok(erased.into_iter().map(sound).collect())
    }
}

impl Transaction<'_> {
    /// Refuses to erase from a ledger that breaks the rules, has lost events or is damaged. `audit` is that of the
    /// state which decided the erasure. If there was none, this replays the log and returns true: decide it again.
    pub fn prepare_to_erase(&mut self, audit: Option<Result<()>>) -> Result<bool> {
        let is_replaced = audit.is_none();
        if is_replaced {
            self.ledger.0.current.retry(Err(StateError::PageFault), |fresh| {
                fresh.state.resident().ok_or(StateError::PageFault)?;
                self.rebase(fresh)
            })?;
        }
        if !self.staged.erases {
            self.ledger.check_may_erase()?;
            self.ledger.encryption().check_keys()?;
            // Reject it here: a certificate needs these events.
            self.ledger.read_latest(|state| self.ledger.0.log.sound_block(state, self.base))?;
        }
        audit.unwrap_or_else(|| self.staged.state.projection.replayed().map(drop)).map(|()| is_replaced)
    }

    /// Reads all that the change would erase, but for what was just found `sound`. Destroying an altered record would
    /// destroy the evidence of that.
    pub fn check_intact(&mut self, change: &Change, sound: Option<&HashSet<BlobKey>>) -> Result<()> {
        let base = self.base;
        let (mut parts, mut findings) = self.read(|state: &State| {
            let entries = state.find_ids(change.erased_or_ordered()).flatten();
            let sealed = entries
                .filter(|entry| state.lacks_details_of(*entry))
                .flat_map(|entry| state.sealed_events(entry));
            let lacking = sealed
                .filter(|(seq, _)| state.lacks(*seq))
                .map(|(seq, _)| (FindingKind::DetailsMissing, seq));
            let findings = Vec::from_iter(lacking);
            (parts_erased_by(state, change, base), findings)
        })?;
        parts.retain(|(key, _)| sound.is_none_or(|sound| !sound.contains(key)));
        findings.extend(self.ledger.faults_of(&parts)?.into_iter().map(|(key, kind)| (kind, key.seq)));
        if findings.is_empty() {
            return Ok(());
        }
        self.ledger.0.damage.record(findings);
        self.ledger.check_undamaged()
    }
}
