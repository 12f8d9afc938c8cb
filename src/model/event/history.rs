//! What happened to an entry before it came into this ledger.

use crate::model::{Day, EntryId, PriorFact};

events! {
    /// The actor's statement about the past. It is not an act of this ledger, which checked nothing of it.
    HistoryAttested { entry: EntryId, fact: PriorFact, on: Day, source: String }
}
