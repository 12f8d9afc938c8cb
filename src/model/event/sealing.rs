//! Keeping details out of the log, so that they can be erased.

use crate::model::EntryId;

events! {
    DetailsSealed {
        entry: EntryId,
        /// The fields that stay in the open.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        keep: Vec<String>,
    }
}
