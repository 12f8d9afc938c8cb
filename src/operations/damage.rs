//! Accepting that the ledger is damaged or has lost events.

use super::{Intent, Sender};
use crate::{
    error::Result,
    ledger::{Damage, Ledger, Receipt, Trace},
    model::{Hash, Privilege},
};

/// Everything that keeps the ledger from erasing and signing.
pub struct Evidence {
    pub lost: Vec<Trace>,
    pub damage: Vec<Damage>,
}

impl Evidence {
    pub fn is_empty(&self) -> bool {
        self.lost.is_empty() && self.damage.is_empty()
    }

    pub fn digest(&self) -> Hash {
        Ledger::evidence_digest(&self.lost, &self.damage)
    }

    /// One sentence for each finding.
    pub fn findings(&self) -> impl Iterator<Item = String> {
        self.lost.iter().map(ToString::to_string).chain(self.damage.iter().map(ToString::to_string))
    }
}

impl Sender {
    /// The preview of [`Sender::accept_damage`].
    pub fn evidence(&self, intent: Intent) -> Result<Evidence> {
        let attempt = |digest| self.accept_damage("denied", Some(digest)).err();
        self.require(Privilege::ViewAudit)
            .or_else(|_| self.require(Privilege::RecordsManagement))
            .map_err(|denial| self.log_refusal(denial, intent, attempt))?;
        Ok(Evidence { lost: self.ledger.losses()?, damage: self.ledger.damage()? })
    }

    /// `shown` is the digest of the evidence that the user saw. The API has no preview, so it accepts what there is.
    pub fn accept_damage(&self, reason: &str, shown: Option<Hash>) -> Result<Receipt> {
        self.ledger.accept_damage_by(&self.author, reason, shown)
    }
}
