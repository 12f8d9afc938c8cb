//! The events that no command asks for: the first, an upgrade, and the record of a refusal.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use crate::model::{Code, EntryId, Settings};

pub type LedgerCreated = Genesis;
pub type Refused = Attempt;

/// The first event. Its actor is the first user, who gets every privilege and every right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Genesis {
    /// The version of the log format.
    pub format: u32,
    /// The version of the rules that the events were decided by.
    pub rules: u32,
    /// The identity of the ledger.
    pub ledger: Uuid,
    /// The id of the folder `/`.
    pub root: EntryId,
    pub settings: Settings,
}

events! {
    /// This event and those after it are of a newer format. Its actor is empty if no user was named.
    Upgraded { format: u32, rules: u32 }
}

/// An attempt that was denied or restricted. It changes no state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Attempt {
    /// The command's `do`.
    pub command: String,
    /// The entry that it was aimed at; for a creation, the parent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<EntryId>,
    pub code: Code,
    pub message: String,
}

impl Genesis {
    pub fn entry(&self) -> Option<EntryId> {
        Some(self.root)
    }
}

impl Attempt {
    pub fn entry(&self) -> Option<EntryId> {
        self.entry
    }
}
