//! The commands by which routine work destroys a record: the ledger's own, or an order to a keeper.

use crate::{
    model::{Command, EntryKind, KEEPER_FIELD},
    query::{Query, nearest_field},
    state::EntryIx,
};

impl Query<'_> {
    /// The user whom the entry's series names as the keeper of its external records.
    fn usual_keeper(self, entry: EntryIx) -> Option<String> {
        nearest_field(self.at, self.at.enclosing(entry, EntryKind::Series)?, KEEPER_FIELD)
    }

    /// For a record folder, or a deleted record with the `reason` for its purge.
    pub(super) fn destruction(self, target: EntryIx, is_external: bool, reason: &str) -> Command {
        let (entry, reason) = (self.at.id(target).into(), reason.into());
        match (self.at.is_document(target), is_external) {
            (false, false) => Command::Destroy { entry },
            (false, true) => Command::OrderDestruction { entry, keeper: self.usual_keeper(target) },
            (true, false) => Command::Purge { entry, reason },
            (true, true) => Command::OrderPurge { entry, reason, keeper: self.usual_keeper(target) },
        }
    }
}
