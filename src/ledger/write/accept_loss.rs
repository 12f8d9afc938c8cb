//! The one write, besides a hold, that a ledger takes once it has lost events.

use super::stage::Failure;
use crate::{
    error::Result,
    ledger::{Ledger, Receipt, loss},
    model::{Author, Code, Overruled},
    rules,
};

impl Ledger {
    /// Records that `actor`, who needs the records management privilege, accepts [`Ledger::losses`], so that
    /// the ledger goes on. The lost events stay lost: a hold among them must be placed again.
    pub fn accept_loss(&self, actor: &str, reason: &str) -> Result<Receipt> {
        self.accept_loss_by(&Author::named(actor), reason)
    }

    pub(crate) fn accept_loss_by(&self, by: &Author, reason: &str) -> Result<Receipt> {
        let committed = self.0.commit(|transaction| -> Result<_, Failure> {
            let lost = self.0.review_losses()?;
            transaction
                .read(|state| rules::may_accept_loss(state, &by.actor, reason))?
                .map_err(|refused| Failure::of(*refused))?;
            if lost.is_empty() {
                let why = "nothing shows that this ledger has lost events, so there is nothing to accept";
                return Err(Code::WrongState.because(why).into());
            }
            // Their sources are about to be replaced.
            lost.iter().try_for_each(|trace| self.0.keep_trace(trace))?;
            transaction.writer.expect_stray_details()?;
            let acceptance = Overruled::Loss.change(None, loss::account(&lost, reason));
            Ok(transaction.stage_change(by, &acceptance)?)
        });
        let receipt = committed.map_err(|failure| self.record(failure, by))?.decided;
        self.0.note_losses(&[]);
        Ok(receipt)
    }
}
