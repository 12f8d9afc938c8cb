//! Logs reads, where their series asks for that.

use super::stage::Failure;
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Author, event::ContentRead},
    rules,
    state::State,
};

impl Ledger {
    /// On return they are durable. If one is refused, none is logged, and nothing may be given out.
    pub(crate) fn log_reads(&self, by: &Author, reads: &[ContentRead]) -> Result<()> {
        if self.0.is_stopped() {
            self.0.stop_if_lost()?;
        }
        let mut by = by.clone();
        let committed = self.0.commit(|transaction| -> Result<_, Failure> {
            // To read is not to end an import of history.
            by.at = transaction
                .read(|state| state.journal.takes_given_times().then_some(state.journal.head.time))?;
            let judge = |state: &State| {
                let is_logged = |read: &&ContentRead| {
                    state.find_id(read.entry).and_then(|own| state.now().read_log(own)).is_some()
                };
                let owed = reads.iter().filter(is_logged);
                owed.map(|read| rules::may_read(state, &by.actor, read).map(|()| read))
                    .collect::<Result<Vec<_>, _>>()
            };
            for read in transaction.read(judge)?.map_err(|refused| Failure::of(*refused))? {
                transaction.stage_change(&by, &read.clone().into())?;
            }
            Ok(())
        });
        committed.map(drop).map_err(|failure| self.record(failure, &by))
    }
}
