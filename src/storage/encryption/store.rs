//! The traits of a store. All but content is passed on unchanged.

use std::{fmt, io::Read, ops::Range};

use super::{Encrypted, staging::Area, writer::EncryptedWriter};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    state::Position,
    storage::{
        BlobKey, BlobStore, DetailStore, EachDetailLine, EachLine, KeyValueStore, KnownEnd, Log, Search,
        Staging, Writer,
    },
};

impl BlobStore for Encrypted {
    unchanged! {
        content_key(key: BlobKey) -> Result<Option<Vec<u8>>>;
        list() -> Result<Vec<BlobKey>>;
        has_orphans() -> Result<bool>;
    }

    /// A key store that is not there would seem to have nothing.
    fn holds_any_of(&self, entries: &[EntryId], search: Search) -> Result<bool> {
        self.state().and_then(|_| self.0.holds_any_of(entries, search))
    }

    /// The public key would do, but then content could be filed under a key that is lost.
    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        let Some(masters) = self.masters_on_disk()? else { return self.0.staging() };
        Ok(Box::new(Area { masters, staging: self.0.staging()?, buffer: vec![0; 1 << 16] }))
    }

    fn open(&self, key: BlobKey, range: Range<u64>) -> Result<Option<Box<dyn Read + Send>>> {
        self.open_range(key, range)
    }
}

impl Log for Encrypted {
    unchanged! {
        end() -> Result<Position>;
        end_after(known: KnownEnd) -> Result<Option<Position>>;
        still_ends_at(known: Position) -> bool;
        read(range: Range<Position>, each: EachLine) -> Result<()>;
        is_package() -> bool;
        sync_seen() -> Result<()>;
        await_writer() -> Result<()>;
        leftovers() -> Result<Vec<String>>;
    }

    fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(EncryptedWriter(self.0.lock(known)?, self)))
    }
}

impl DetailStore for Encrypted {
    unchanged! {
        details(seqs: &[Seq], each: EachDetailLine) -> Result<()>;
        all_details(each: EachDetailLine) -> Result<()>;
    }
}

impl KeyValueStore for Encrypted {
    unchanged! {
        get(name: &str) -> Result<Option<String>>;
        set(name: &str, value: Option<&str>) -> Result<()>;
        names(folder: &str) -> Result<Vec<String>>;
    }

    #[cfg(feature = "server")]
    unchanged! { try_lock_outbox() -> Result<Option<Box<dyn crate::storage::OutboxLock + '_>>>; }
}

impl fmt::Display for Encrypted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
