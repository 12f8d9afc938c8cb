//! Placing and releasing holds, and their matters.

use crate::model::{EntryId, Filter, MatterFacts};

events! {
    Frozen { entry: EntryId, hold: String, reason: String }
    Unfrozen { entry: EntryId, hold: String }
    MatterOpened { hold: String, reason: String, facts: MatterFacts }
    MatterUpdated { hold: String, facts: MatterFacts }
    MatterClosed { hold: String, reason: String }
    StandingQuerySet { hold: String, query: Filter, reason: String }
    StandingQueryEnded { hold: String, reason: String }
}
