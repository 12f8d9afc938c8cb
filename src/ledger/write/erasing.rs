//! What must hold before an erasure is staged. It cannot be undone.

use super::transaction::Transaction;
use crate::{
    error::Result,
    model::{Change, FindingKind},
    state::{State, StateError},
    storage::{BlobKey, fault_of},
};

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

    /// Reads all that the change would erase. Destroying an altered record would destroy the evidence of that.
    pub fn check_intact(&mut self, change: &Change) -> Result<()> {
        let base = self.base;
        let (parts, mut findings) = self.read(|state: &State| {
            let mut parts = Vec::new();
            let mut findings = Vec::new();
            for entry in state.find_ids(change.erased_or_ordered()).flatten() {
                if state.lacks_details_of(entry) {
                    let lacking = state.sealed_events(entry).filter(|(seq, _)| state.lacks(*seq));
                    findings.extend(lacking.map(|(seq, _)| (FindingKind::DetailsMissing, seq)));
                }
                // What this very commit stores was hashed a moment ago.
                let stored =
                    state.now().parts(entry).iter().filter(|part| part.seq <= base && !state.lacks(part.seq));
                parts.extend(
                    stored.map(|part| (BlobKey { entry: state.node(entry).id, seq: part.seq }, part.blob)),
                );
            }
            (parts, findings)
        })?;
        let mut buffer = vec![0; if parts.is_empty() { 0 } else { 1 << 17 }];
        for (key, blob) in parts {
            findings
                .extend(fault_of(self.ledger.store(), key, blob, &mut buffer)?.map(|kind| (kind, key.seq)));
        }
        if findings.is_empty() {
            return Ok(());
        }
        self.ledger.0.damage.record(findings);
        self.ledger.check_undamaged()
    }
}
