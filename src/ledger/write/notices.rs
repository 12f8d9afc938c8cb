//! Logs what was mailed to custodians, and what they have acknowledged by their links.

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Author, Change},
    rules,
};

impl Ledger {
    /// On return they are durable. If one is refused, none is logged.
    pub(crate) fn log_notice_steps(&self, steps: &[Change]) -> Result<()> {
        self.stop_if_lost()?;
        let committed = self.commit(|transaction| -> Result<()> {
            for step in steps {
                transaction.read(|state| rules::check_without_actor(state, step))??;
                transaction.stage_change(&Author::default(), step)?;
            }
            Ok(())
        });
        committed.map(drop)
    }
}
