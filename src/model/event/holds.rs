//! Placing and releasing holds, and their matters.

use crate::model::{Custodian, EntryId, Filter, MatterFacts};

events! {
    Frozen { entry: EntryId, hold: String, reason: String }
    Unfrozen { entry: EntryId, hold: String }
    MatterOpened { hold: String, reason: String, facts: MatterFacts }
    MatterUpdated { hold: String, facts: MatterFacts }
    MatterClosed { hold: String, reason: String }
    StandingQuerySet { hold: String, query: Filter, reason: String }
    StandingQueryEnded { hold: String, reason: String }
    /// The matter holds what was and will be captured from their mailboxes, as by a standing query.
    CustodiansAdded { hold: String, custodians: Vec<Custodian> }
    CustodiansRemoved { hold: String, emails: Vec<String>, reason: String }
}

impl Frozen {
    /// A hold that a standing query places. The reason leaves the query out, since it may name other parties.
    pub fn by_standing_query(entry: EntryId, hold: &str) -> Self {
        Self { entry, hold: hold.into(), reason: "The matter's standing query calls for it".into() }
    }
}
