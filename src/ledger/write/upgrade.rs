//! Bringing a ledger to the newest format.

use super::stage::Failure;
use crate::{
    error::Result,
    ledger::{Ledger, Receipt},
    model::Author,
    model::FORMAT_VERSION,
    rules,
};

impl Ledger {
    /// Brings the ledger to the newest format by appending one event, so earlier checkpoints and proofs
    /// stay good. Releases that know only the older format can then no longer use it.
    ///
    /// An `actor`, if one is named, needs records_management or manage_trustees. None is returned if the
    /// ledger had that format already.
    pub fn upgrade(&self, actor: Option<&str>) -> Result<Option<Receipt>> {
        let actor = actor.unwrap_or_default();
        let mut given = None;
        let committed = self.commit(|transaction| -> Result<_, Failure> {
            if transaction.read(|state| state.now().format())? == FORMAT_VERSION {
                return Ok(None);
            }
            self.stop_if_lost()?;
            // A ledger that is still taking in history goes on doing so.
            given = transaction
                .read(|state| state.journal.takes_given_times().then_some(state.journal.head.time))?;
            let upgrade = transaction
                .read(|state| rules::upgrade(state, actor))?
                .map_err(|refused| Failure::of(*refused))?;
            Ok(Some(transaction.stage_change(&Author { at: given, ..Author::named(actor) }, &upgrade)?))
        });
        Ok(committed
            .map_err(|failure| self.log_failure(failure, &Author { at: given, ..Author::named(actor) }))?
            .decided)
    }

    /// For a way of storing content that only releases which read format 3 know.
    pub(crate) fn check_format_3(&self, what: &str) -> Result<()> {
        match self.read_latest(|state| Ok(state.journal.head.format(state.seq())))? {
            3.. => Ok(()),
            format => {
                refuse!(WrongState, "{what} needs format 3, and this ledger has {format}; run `upgrade`")
            }
        }
    }
}
