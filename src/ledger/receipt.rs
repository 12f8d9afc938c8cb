//! What a command gives back.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{EntryId, Event, Seq},
    rules::InTheOpen,
    state::AsOf,
};

/// Says that a command's event, and its content, are durable.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Receipt {
    /// The event's number.
    pub seq: Seq,
    /// The entry that it was about, or that it created.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<EntryId>,
    /// For `seal_details`, and a move into a sealed series: what sealing comes too late for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub in_the_open: Option<InTheOpen>,
}

impl Receipt {
    /// A sentence on what all of these came too late to seal, if anything.
    #[cfg(feature = "cli")]
    pub(crate) fn too_late_to_seal(all: &[Self]) -> Option<String> {
        let sum: InTheOpen = all.iter().filter_map(|receipt| receipt.in_the_open).sum();
        (sum.details > 0).then(|| sum.to_string())
    }

    /// `before` stands just before the event.
    pub(super) fn of(before: AsOf, event: &Event) -> Self {
        let in_the_open = InTheOpen::told_by(before, &event.change);
        Self { seq: event.seq, entry: event.change.entry(), in_the_open }
    }
}
