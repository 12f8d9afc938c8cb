//! What the outbox remembers between rounds. Only the holder of its lock writes it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Day, EntryId, Hash, Seq, Timestamp},
};

const MEMORY: &str = "outbox/memory";
/// The time at which someone last asked for every failure to be tried again.
pub const RETRY: &str = "outbox/retry";
/// The pause after a failure starts at the first, and doubles up to the second.
const PAUSE_SECONDS: (i64, i64) = (5, 3600);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    /// An event of the log that all this is about. A log that was restored from an older backup lacks it.
    pub log: Option<(Seq, Hash, Timestamp)>,
    /// Set once the ledger was found to be a restored copy: its last event then, and the day.
    pub restored: Option<(Seq, Timestamp)>,
    /// For each address, what it has been told of things that still wait.
    pub told: BTreeMap<String, BTreeMap<String, Told>>,
    /// Who gets alarms, for the day on which the log cannot be read.
    pub administrators: Vec<String>,
    /// How many messages were left to send after the last round.
    pub queued: usize,
    pub mail_server: Option<Failure>,
    /// The messages that the mail server refused, by their ids.
    pub refused: BTreeMap<String, Failure>,
    pub webhooks: BTreeMap<String, Cursor>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Told {
    pub mark: i64,
    pub day: Day,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    /// All up to this event has been delivered.
    pub through: Seq,
    /// The path in the settings and what it named, so that a rename does not stop the webhook.
    pub under: Option<(String, EntryId)>,
    pub failure: Option<Failure>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    /// Such as "hold notice to bo@example.org".
    pub what: String,
    pub cause: String,
    pub since: Timestamp,
    pub tried: Timestamp,
    pub attempts: u32,
}

impl Failure {
    pub fn after(earlier: Option<&Self>, what: String, cause: String) -> Self {
        let tried = Timestamp::now();
        let (since, attempts) = earlier.map_or((tried, 1), |earlier| (earlier.since, earlier.attempts + 1));
        Self { what, cause, since, tried, attempts }
    }

    pub fn is_due(&self, retry_asked: Option<Timestamp>) -> bool {
        let pause = (PAUSE_SECONDS.0 << self.attempts.saturating_sub(1).min(16)).min(PAUSE_SECONDS.1);
        // A clock that was set back must not make it wait for longer.
        Some(self.tried) <= retry_asked || !(0..pause).contains(&Timestamp::now().seconds_since(self.tried))
    }
}

impl Memory {
    pub fn load(ledger: &Ledger) -> Result<Self> {
        Ok(ledger.store().get_json(MEMORY)?.unwrap_or_default())
    }

    pub fn save(&self, ledger: &Ledger) -> Result<()> {
        ledger.store().set_json(MEMORY, self)
    }
}
