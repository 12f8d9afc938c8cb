//! Transfer, accession, destruction, recall, and changing a cut-off folder's schedule.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::custody::Confirmed;
use crate::model::{EntryId, Versioned};

events! {
    Rescheduled { entry: EntryId, schedule: Versioned }
    Recalled {
        entry: EntryId,
        reason: String,
        /// The records whose transfers it reverses, besides the folder's own.
        records: Vec<EntryId>,
    }
}

/// The outcome of a transfer, accession or destruction.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// The record folder.
    pub entry: EntryId,
    /// The records that took the step.
    pub records: Vec<EntryId>,
    /// Whether the folder took it too.
    pub folder: bool,
    /// Present where external records were destroyed by their keeper. It needs format 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<Box<Confirmed>>,
}

macro_rules! steps {
    ($($name:ident),*) => {$(
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
        #[serde(transparent)]
        pub struct $name(pub Step);

        impl $name {
            pub fn entry(&self) -> Option<EntryId> {
                Some(self.0.entry)
            }
        }
    )*};
}

steps!(Transferred, Accessioned, Destroyed);
