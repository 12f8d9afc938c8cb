//! What waits in the outbox, and what has failed.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    Outbox,
    memory::{Failure, Memory, RETRY},
};
use crate::{
    error::Result,
    model::{Privilege, Seq, Timestamp, Zone},
    operations::Sender,
    present::{Tabular, cells},
};

/// The outbox after its last round.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OutboxStatus {
    /// Whether the settings name a mail server.
    pub sends_mail: bool,
    /// How many messages were still to be sent.
    pub queued: usize,
    /// The webhooks in the settings.
    pub webhooks: Vec<WebhookStatus>,
    /// What could not be delivered, and will be tried again.
    pub failures: Vec<DeliveryFailure>,
}

/// How far a webhook has come.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WebhookStatus {
    /// Its name in the settings.
    pub name: String,
    /// The user whose rights limit it.
    pub owner: String,
    /// All up to this event has been delivered or passed over. Null before its first round.
    pub through: Option<Seq>,
}

/// Something that could not be delivered.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DeliveryFailure {
    /// One message, all mail, or a webhook.
    pub what: String,
    /// Why the last try failed.
    pub cause: String,
    /// When the first did.
    pub since: Timestamp,
    /// How many tries there have been.
    pub attempts: u32,
}

/// It is for those who could mend a failure.
fn check_may_see(by: &Sender) -> Result<()> {
    by.require(Privilege::ManageTrustees).or_else(|_| by.require(Privilege::RecordsManagement))
}

/// The next round tries every failure, and sends the hold notices that a restore has held back.
pub fn retry_now(by: &Sender) -> Result<()> {
    check_may_see(by)?;
    by.ledger.store().set_json(RETRY, &Timestamp::now())
}

impl Outbox {
    pub fn status(&self, by: &Sender) -> Result<OutboxStatus> {
        check_may_see(by)?;
        let Memory { queued, mail_server, refused, webhooks: cursors, .. } = Memory::load(&by.ledger)?;
        let cursor = |name: &String| cursors.get(name);
        let webhooks = self.webhooks.iter().map(|webhook| WebhookStatus {
            name: webhook.name.clone(),
            owner: webhook.owner.clone(),
            through: cursor(&webhook.name).map(|cursor| cursor.through),
        });
        let of_webhooks = self.webhooks.iter().filter_map(|webhook| cursor(&webhook.name)?.failure.clone());
        let of_mail = mail_server.into_iter().chain(refused.into_values()).filter(|_| self.sends_mail());
        let failure =
            |Failure { what, cause, since, attempts, .. }| DeliveryFailure { what, cause, since, attempts };
        Ok(OutboxStatus {
            sends_mail: self.sends_mail(),
            queued: if self.sends_mail() { queued } else { 0 },
            webhooks: webhooks.collect(),
            failures: of_webhooks.chain(of_mail).map(failure).collect(),
        })
    }
}

impl Tabular for OutboxStatus {
    const COLUMNS: &[&str] = &["what", "since", "attempts", "cause"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let row = |failure: &DeliveryFailure| {
            cells(&[&failure.what, &zone.local(failure.since), &failure.attempts, &failure.cause])
        };
        self.failures.iter().map(row).collect()
    }
}
