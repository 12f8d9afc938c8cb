//! Placing and releasing holds.

use crate::model::EntryId;

events! {
    Frozen { entry: EntryId, hold: String, reason: String }
    Unfrozen { entry: EntryId, hold: String }
}
