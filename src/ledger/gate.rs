//! The one gate before anything is erased or signed. It is closed while the log has lost events, or damage was found,
//! until a person accepts that.

use super::{Damage, Ledger, Shared};
use crate::{error::Result, model::name::count};

impl Ledger {
    /// The damage that has been found and that nobody has accepted. While there is any, nothing is erased or
    /// signed; other commands go on. [`Ledger::accept_loss`] accepts it.
    pub fn damage(&self) -> Result<Vec<Damage>> {
        self.0.review_damage()
    }
}

/// Why nothing is erased or signed, if there is any damage.
pub fn in_words(damage: &[Damage]) -> Option<String> {
    let (first, others) = damage.split_first()?;
    let more = if others.is_empty() {
        String::new()
    } else {
        format!(", with {}", count(others.len(), "other finding"))
    };
    Some(format!(
        "the ledger is damaged: {first}{more}. Nothing is erased or signed until a records manager accepts that with \
         `accept-damage`; `verify` says more"
    ))
}

impl Shared {
    pub(super) fn review_damage(&self) -> Result<Vec<Damage>> {
        self.remove_restored_credentials()?;
        self.open_damage(self.latest()?.head())
    }

    /// Called with the write lock held, before an erasure is staged or finished.
    pub(super) fn check_may_erase(&self) -> Result<()> {
        self.stop_if_lost()?;
        self.check_undamaged()?;
        self.check_named_key()
    }

    pub(super) fn check_may_sign(&self) -> Result<()> {
        if let Some(trace) = self.review_losses()?.into_iter().max_by_key(|trace| trace.seq) {
            refuse!(
                WrongState,
                "{trace}: it was cut, rolled back or rewritten, so nothing is signed until it is restored, or \
                 `accept-loss` accepts that"
            );
        }
        self.check_undamaged()
    }

    pub(super) fn check_undamaged(&self) -> Result<()> {
        match in_words(&self.review_damage()?) {
            Some(cause) => refuse!(WrongState, "{cause}"),
            None => Ok(()),
        }
    }
}
