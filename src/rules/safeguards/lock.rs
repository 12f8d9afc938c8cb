//! Whether a record is locked, and since when.

use crate::{
    model::Seq,
    rules::ancestry,
    state::{AsOf, EntryIx},
};

#[derive(Debug, Clone, Copy)]
pub struct Lock {
    pub series: EntryIx,
    /// The event that locked the series, or that brought the entry below it.
    pub since: Seq,
}

impl Lock {
    /// A record's first lock, wherever it stands now. Any other entry is locked only where it stands.
    pub fn on(at: AsOf, entry: EntryIx) -> Option<Self> {
        if at.state.catalog.safeguarding.locks.is_empty() {
            return None;
        }
        let stays = ancestry(at, entry).filter(|(_, stay)| at.is_document(entry) || stay.contains(&at.seq));
        let locks = stays.filter_map(|(series, stay)| {
            let since = Self::placed_on(at, series)?.max(stay.start);
            stay.contains(&since).then_some(Self { series, since })
        });
        locks.min_by_key(|lock| lock.since)
    }

    /// The event that locked this very series.
    pub fn placed_on(at: AsOf, series: EntryIx) -> Option<Seq> {
        at.state.catalog.safeguarding.locks.get(&series).copied().filter(|locked| *locked <= at.seq)
    }
}
