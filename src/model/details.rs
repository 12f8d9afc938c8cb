//! What an event about a sealed entry leaves out of the log.

use serde::{Deserialize, Serialize};

use super::{Change, Event, Fields, Hash, RequestKey, Seq, event::*};

/// Stands in the log for a sealed text.
pub const SEALED: &str = "[sealed]";
/// Is shown for a sealed text once that is gone.
pub const ERASED: &str = "[erased]";

/// The sealed values of one event.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Details {
    /// The event's name, tag, link kind, version group, reason, source, place, borrower or checksum. None has two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub blake3: Option<Hash>,
    #[serde(default, skip_serializing_if = "Fields::is_empty")]
    pub fields: Fields,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub request: Option<RequestKey>,
}

/// What the log and the snapshot have in place of a sealed name: the event that created the entry tells it
/// from its siblings.
pub fn stand_in(created: Seq, is_erased: bool) -> compact_str::CompactString {
    compact_str::format_compact!("[{} {created}]", if is_erased { "erased" } else { "sealed" })
}

/// The event that a stand-in names, and the text after it.
pub fn read_stand_in(text: &str) -> Option<(Seq, &str)> {
    let (number, rest) = text.strip_prefix("[sealed ").or(text.strip_prefix("[erased "))?.split_once(']')?;
    Some((number.parse().ok()?, rest))
}

macro_rules! sealable_text {
    ($change:expr) => {
        match $change {
            Change::EntryCreated(EntryCreated { name: text, .. })
            | Change::Renamed(Renamed { name: text, .. })
            | Change::TagAdded(TagAdded { tag: text, .. })
            | Change::TagRemoved(TagRemoved { tag: text, .. })
            | Change::LinkAdded(LinkAdded { kind: text, .. })
            | Change::LinkRemoved(LinkRemoved { kind: text, .. })
            | Change::VersionAdded(VersionAdded { group: text, .. })
            | Change::VersionRemoved(VersionRemoved { group: text, .. })
            | Change::Restored(Restored { reason: Some(text), .. })
            | Change::Purged(Purged { reason: text, .. })
            | Change::Frozen(Frozen { reason: text, .. })
            | Change::ReviewConcluded(ReviewConcluded { reason: text, .. })
            | Change::ReviewPostponed(ReviewPostponed { reason: text, .. })
            | Change::Retained(Retained { reason: text, .. })
            | Change::Unretained(Unretained { reason: text, .. })
            | Change::UnreadableCleared(UnreadableCleared { reason: text, .. })
            | Change::Recalled(Recalled { reason: text, .. })
            | Change::HistoryAttested(HistoryAttested { source: text, .. })
            | Change::PlaceSet(PlaceSet { place: text, .. })
            | Change::CheckedOut(CheckedOut { to: text, .. })
            | Change::ReportedMissing(ReportedMissing { reason: text, .. })
            | Change::ChecksumSet(ChecksumSet { checksum: text, .. })
            | Change::PurgeOrdered(PurgeOrdered { reason: text, .. })
            | Change::WrittenOff(WrittenOff { reason: text, .. })
            | Change::AccessReviewWithdrawn(AccessReviewWithdrawn { reason: text, .. })
            | Change::Refused(Attempt { message: text, .. }) => Some(text),
            _ => None,
        }
    };
}

impl Change {
    /// The text that is sealed if the event's entry is.
    pub fn sealable_text(&self) -> Option<&String> {
        if self.has_a_persons_text() { sealable_text!(self) } else { None }
    }

    pub fn sealable_text_mut(&mut self) -> Option<&mut String> {
        if self.has_a_persons_text() { sealable_text!(self) } else { None }
    }

    /// The message of a refusal is the ledger's own, and is logged without sealed names.
    fn has_a_persons_text(&self) -> bool {
        !matches!(self, Self::Refused(_)) || self.reason_despite_doubts().is_some()
    }
}

impl Event {
    /// Whether its text is not in the log.
    pub fn withholds_text(&self) -> bool {
        self.sealed.is_some() && self.change.sealable_text().is_some_and(|text| text == SEALED)
    }

    /// Puts back what was sealed.
    pub fn reveal(&mut self, details: Details) {
        if let Some((place, text)) = self.change.sealable_text_mut().zip(details.text) {
            *place = text;
        }
        if let Some(((_, blob), hash)) = self.change.blob_mut().zip(details.blake3) {
            blob.blake3 = hash;
        }
        if let Change::FieldsSet(set) = &mut self.change {
            set.fields.extend(details.fields);
        }
        self.request = self.request.or(details.request);
    }
}
