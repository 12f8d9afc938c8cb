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
        if self.is_stopped() {
            self.stop_if_lost()?;
        }
        let committed = self.commit(|transaction| -> Result<_, Failure> {
            let judge = |state: &State| {
                let owed = reads.iter().filter(|read| is_logged(state, read));
                owed.map(|read| rules::may_read(state, &by.actor, read, self.today(state)).map(|()| read))
                    .collect::<Result<Vec<_>, _>>()
            };
            for read in transaction.read(judge)?.map_err(|refused| Failure::of(*refused))? {
                transaction.stage_change(by, &read.clone().into())?;
            }
            Ok(())
        });
        committed.map(drop).map_err(|failure| self.log_failure(failure, by))
    }

    fn today(&self, state: &State) -> crate::model::Day {
        state.journal.day_after(state.seq(), self.clock_time().max(state.journal.head.time))
    }

    /// For a read that was denied before it came to be logged. It fails only if the attempt could not be.
    pub(crate) fn log_denied_read(&self, by: &Author, read: &ContentRead) -> Result<()> {
        let refused = self.read_latest(|state| {
            let judged =
                is_logged(state, read).then(|| rules::may_read(state, &by.actor, read, self.today(state)));
            Ok(judged.and_then(Result::err))
        })?;
        let refused = refused.filter(|_| !self.is_stopped());
        let outcome = refused.map(|refused| self.log_failure(Failure::of(*refused), by));
        outcome.filter(|error| !error.is_request_error()).map_or(Ok(()), Err)
    }
}

fn is_logged(state: &State, read: &ContentRead) -> bool {
    state.find_id(read.entry).and_then(|entry| state.now().read_log(entry)).is_some()
}
