//! Properties, closing, event dates, reviews and cutoff.

use crate::model::{Day, EntryId, Versioned, command::present};

events! {
    /// A property that is absent stays as it was, and a null unsets it.
    PropertiesSet {
        entry: EntryId,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        cutoff: Option<Option<String>>,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        schedule: Option<Option<String>>,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        review: Option<Option<String>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    }
    Closed { entry: EntryId }
    Reopened { entry: EntryId }
    EventDateSet {
        entry: EntryId,
        event: String,
        date: Option<Day>,
        /// The version that the folder keeps while it has an event date.
        instruction: Versioned,
        /// Whether the folder's events are now complete, which closes it.
        complete: bool,
    }
    AlternateDateSet { entry: EntryId, date: Option<Day> }
    ReviewDateSet { entry: EntryId, date: Option<Day> }
    CutOff { entry: EntryId, eligible: Day, instruction: Versioned, schedule: Versioned }
    CutoffReversed { entry: EntryId }
}
