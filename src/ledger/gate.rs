//! The one gate before anything is erased or signed. It is closed while the log has lost events, or damage was found,
//! until a person accepts that.

use super::{Damage, Ledger};
use crate::{
    error::Result,
    model::{Code, Refusal, Remedy, name::count},
};

impl Ledger {
    /// The damage that has been found and that nobody has accepted. While there is any, nothing is erased or
    /// signed; other commands go on. [`Ledger::accept_loss`] accepts it.
    pub fn damage(&self) -> Result<Vec<Damage>> {
        self.remove_restored_credentials()?;
        self.0.damage.open_damage(self.latest()?.head())
    }

    /// The first of what [`Ledger::damage`] last found. This waits for nothing.
    #[cfg(feature = "server")]
    pub(crate) fn first_known_damage(&self) -> Option<Damage> {
        self.0.damage.first_open()
    }

    /// Why the log cannot be read, if it cannot.
    #[cfg(feature = "server")]
    pub(crate) fn unreadable(&self) -> Option<&crate::error::Error> {
        self.0.current.unreadable()
    }

    /// Called with the write lock held, before an erasure is staged or finished.
    pub(super) fn check_may_erase(&self) -> Result<()> {
        self.check_trusted()?;
        self.0.keys.check_named_key()
    }

    /// Called too before a keeper is told to destroy anything, since a hold may be among what was lost.
    pub(crate) fn check_trusted(&self) -> Result<()> {
        self.stop_if_lost()?;
        self.check_undamaged()
    }

    pub(super) fn check_may_sign(&self) -> Result<()> {
        if let Some(trace) = self.losses()?.into_iter().max_by_key(|trace| trace.seq) {
            let reason = format!("{trace}: it was cut, rolled back or rewritten, so nothing is signed");
            return Err(Code::WrongState.because(reason).with_remedy(Remedy::AcceptLoss).into());
        }
        self.check_undamaged()
    }

    pub(super) fn check_undamaged(&self) -> Result<()> {
        refusal_for(&self.damage()?).map_or(Ok(()), |refusal| Err(refusal.into()))
    }
}

/// Why nothing is erased or signed, if there is any damage.
pub fn refusal_for(damage: &[Damage]) -> Option<Refusal> {
    let (first, others) = damage.split_first()?;
    let more = match others.len() {
        0 => String::new(),
        others => format!(", with {}", count(others, "other finding")),
    };
    let reason = format!(
        "the ledger is damaged: {first}{more}. Nothing is erased or signed until a records manager accepts that"
    );
    Some(Code::WrongState.because(reason).with_remedy(Remedy::AcceptDamage))
}
