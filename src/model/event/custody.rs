//! Owners, and the custody of paper and external records.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{Day, EntryId};

events! {
    OwnerSet { entry: EntryId, group: Option<String> }
    PlaceSet { entry: EntryId, place: String }
    CheckedOut {
        entry: EntryId,
        to: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
    }
    ReportedMissing { entry: EntryId, reason: String }
    CheckedIn { entry: EntryId }
    ChecksumSet { entry: EntryId, checksum: String, size: u64 }
    BarcodeSet { entry: EntryId, barcode: String }
    ShelfDefined {
        name: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        barcode: Option<String>,
    }
    DestructionOrdered {
        /// The record folder.
        entry: EntryId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        keeper: Option<String>,
        records: Vec<EntryId>,
    }
    PurgeOrdered {
        entry: EntryId,
        reason: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        keeper: Option<String>,
    }
    /// Missing records were disposed of as lost. Nobody says that they were destroyed.
    WrittenOff {
        /// A record, or a record folder.
        entry: EntryId,
        reason: String,
        records: Vec<EntryId>,
        /// Whether the record folder was written off too.
        folder: bool,
    }
}

/// A person's word that external records were destroyed as ordered.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Confirmed {
    pub by: String,
    pub method: String,
    /// The ordered records that were left out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub except: Vec<EntryId>,
    /// Whether the records were named, and are not all that were ordered.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub only: bool,
}
