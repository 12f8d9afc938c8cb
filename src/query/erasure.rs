//! Notices that content has been erased while it is being sent.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::{error::Result, ledger::Ledger, model::EntryId};

/// An open file or a copy can still be read after its record is erased, so a sender has to ask the log.
pub(crate) struct ErasureWatch {
    ledger: Ledger,
    documents: Vec<EntryId>,
    /// None of them was erased up to this event. An export can have many, so they are looked up only after a write.
    intact_through: AtomicU64,
}

impl ErasureWatch {
    pub(crate) fn new(ledger: &Ledger, documents: Vec<EntryId>) -> Self {
        Self { ledger: ledger.clone(), documents, intact_through: AtomicU64::new(0) }
    }

    /// Whether any of the documents has been erased, by this process or another.
    pub(crate) fn is_erased(&self) -> Result<bool> {
        let latest = self.ledger.latest()?;
        if latest.seq().get() == self.intact_through.load(Ordering::Relaxed) {
            return Ok(false);
        }
        let is_erased = self.ledger.current().read(&latest, |state| {
            Ok(state.find_ids(&self.documents).flatten().any(|entry| state.now().is_erased(entry)))
        })?;
        if !is_erased {
            self.intact_through.store(latest.seq().get(), Ordering::Relaxed);
        }
        Ok(is_erased)
    }
}
