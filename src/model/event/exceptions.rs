//! What people decide about an ending: a folder's review, and the retention of one record.

use crate::model::{Day, EntryId, ReviewOutcome};

events! {
    ReviewConcluded { entry: EntryId, outcome: ReviewOutcome, reason: String }
    ReviewPostponed { entry: EntryId, until: Day, reason: String }
    /// With neither `until` nor `with`, for ever.
    Retained {
        entry: EntryId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        until: Option<Day>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        with: Option<EntryId>,
        reason: String,
    }
    Unretained { entry: EntryId, reason: String }
}
