//! What a writer may do once the log has lost events: place a hold, or accept the loss.

use super::Session;
use crate::{
    error::{Error, Result},
    ledger::{
        Receipt,
        loss::{self, Trace},
        stamp::{next_event, stamp},
    },
    model::{Command, Overruled},
    rules,
};

impl Session<'_> {
    /// Holds the log to every trace of it, once a session: nobody else can write meanwhile.
    pub(super) fn review_losses(&mut self) -> Result<Vec<Trace>> {
        if self.lost.is_none() {
            let (shared, length) = (self.shared, self.committed);
            let traces = shared.traces(self.work.state.journal.head.ledger)?;
            let lost = self.with_state(|state| shared.lost(state, length, &traces))??;
            shared.note_losses(&lost);
            self.lost = Some(lost);
        }
        Ok(self.lost.clone().unwrap_or_default())
    }

    /// Why the command must wait, if a loss is known.
    pub fn stops(&self, command: &Command) -> Option<Error> {
        loss::stopped(self.lost.as_ref().filter(|_| !matches!(command, Command::Freeze { .. }))?)
    }

    pub fn accept_loss(&mut self, actor: &str, reason: &str) -> Result<Receipt> {
        let (lost, now) = (self.review_losses()?, self.shared.now());
        if let Err(refused) = self.with_state(|state| rules::may_accept_loss(state, actor, reason))? {
            if let Some(attempt) = &refused.attempt {
                self.stage_attempt(actor, None, attempt)?;
                self.commit()?;
            }
            return Err(refused.refusal.into());
        }
        if lost.is_empty() {
            refuse!(
                WrongState,
                "nothing shows that this ledger has lost events, so there is nothing to accept"
            );
        }
        // Their sources are about to be replaced.
        lost.iter().try_for_each(|trace| self.shared.keep_trace(trace))?;
        let change = Overruled::Loss.change(None, loss::account(&lost, reason));
        let event = self.with_state(|state| {
            stamp(Some(&state.journal), None, now)
                .map(|times| next_event(state, actor, times, change.clone()))
        })?;
        let receipt = self.push(event?)?;
        self.commit()?;
        self.shared.note_losses(&[]);
        Ok(receipt)
    }
}
