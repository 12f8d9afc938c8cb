//! Creating, renaming, moving, deleting, restoring and purging.

use super::custody::Confirmed;
use crate::model::{Blob, Day, EntryId, EntryKind, Fields};

events! {
    EntryCreated {
        entry: EntryId,
        parent: EntryId,
        kind: EntryKind,
        name: String,
        /// Absent: the day of the event.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        content: Option<Blob>,
        /// The default values that a record got from its series' template.
        #[serde(default, skip_serializing_if = "Fields::is_empty")]
        defaults: Fields,
    }
    Renamed { entry: EntryId, name: String }
    Moved { entry: EntryId, to: EntryId }
    Deleted { entry: EntryId }
    Restored {
        entry: EntryId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
    }
    Purged {
        entry: EntryId,
        reason: String,
        /// Present where an external record was destroyed by its keeper. It needs format 3.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        confirmed: Option<Box<Confirmed>>,
    }
}
