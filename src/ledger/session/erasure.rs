//! Erasing content, and finishing what a crashed writer left.

use super::Session;
use crate::{
    error::{Error, Result},
    ledger::loss,
    model::Seq,
    state::State,
    storage::{BlobKey, Search},
};

/// What this process knows to be tidy, so that it need not look again at every write.
#[derive(Default)]
pub struct Tidiness {
    pub(super) swept: bool,
    pub(super) erased_through: Seq,
}

impl Session<'_> {
    /// Erasing cannot be undone, so it never rests on a snapshot, nor on a log that breaks the
    /// rules or has lost events.
    pub(super) fn confirm_from_log(&mut self) -> Result<()> {
        self.leave_snapshot()?;
        loss::stopped(&self.review_losses()?).map_or(Ok(()), Err)?;
        match &self.work.violation {
            Some((seq, cause)) => {
                Err(Error::damaged(*seq, format_args!("{cause}, so nothing will be erased")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn tidy_up(&mut self) -> Result<()> {
        self.finish_erasure()?;
        if self.tidiness.swept { Ok(()) } else { self.sweep() }
    }

    fn finish_erasure(&mut self) -> Result<()> {
        let pending = |state: &State| {
            state.journal.head.erasing.iter().map(|entry| state.node(*entry).id).collect::<Vec<_>>()
        };
        if self.work.state.journal.head.erasing.is_empty() || self.tidiness.erased_through == self.committed {
            return Ok(());
        }
        let mut entries = self.with_state(pending)?;
        if self.shared.store.holds_any_of(&entries, Search::Likely)? {
            self.confirm_from_log()?;
            entries = self.with_state(pending)?;
            self.shared.store.sync_seen()?;
            self.writer.erase(&entries, Search::Likely)?;
            self.shared.notify([format!(
                "an erasure that was cut short at event {} is now complete",
                self.committed
            )]);
        } else {
            // Nothing is left to remove, but its removal may not be durable yet.
            self.writer.erase(&entries, Search::Likely)?;
        }
        self.tidiness.erased_through = self.committed;
        Ok(())
    }

    /// Settles or drops content that a crashed writer left in transit.
    pub(super) fn sweep(&mut self) -> Result<()> {
        if self.writer.in_transit()? {
            self.leave_snapshot()?;
            // What seems never to have been committed may belong to an event that was lost.
            loss::stopped(&self.review_losses()?).map_or(Ok(()), Err)?;
            let state = &self.work.state;
            let dropped = self.writer.sweep(&|key: BlobKey| {
                state
                    .find_id(key.entry)
                    .is_some_and(|entry| state.node(entry).parts.iter().any(|part| part.seq == key.seq))
            })?;
            let notice = || format!("{dropped} content file(s) of a write that never finished were removed");
            self.shared.notify((dropped > 0).then(notice));
        }
        self.tidiness.swept = true;
        Ok(())
    }

    /// Erases whatever is still stored for any record that was ever destroyed or purged.
    pub fn erase_all_remains(&mut self) -> Result<usize> {
        self.confirm_from_log()?;
        self.sweep()?;
        let state = &self.work.state;
        let erased = state.all_entries().map(|entry| state.node(entry)).filter(|node| node.erased.is_some());
        self.shared.store.sync_seen()?;
        self.writer.erase(&erased.map(|node| node.id).collect::<Vec<_>>(), Search::Everywhere)
    }
}
