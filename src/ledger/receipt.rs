//! What a command gives back.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{EntryId, Event, Seq};

/// Says that a command's event, and its content, are durable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Receipt {
    /// The event's number.
    pub seq: Seq,
    /// The entry that it was about, or that it created.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<EntryId>,
}

impl Receipt {
    pub(super) fn of(event: &Event) -> Self {
        Self { seq: event.seq, entry: event.change.entry() }
    }
}
