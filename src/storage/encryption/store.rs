//! The traits of a store. All but content is passed on unchanged.

use super::{Encrypted, staging::Area, writer::EncryptedWriter};
use crate::{
    error::Result,
    model::EntryId,
    storage::{BlobKey, BlobStore, Search, Source, Staging},
};

wraps_content_only!(Encrypted, EncryptedWriter);

impl BlobStore for Encrypted {
    unchanged! {
        is_staging(area: u32) -> Result<bool>;
        content_key(key: BlobKey) -> Result<Option<Vec<u8>>>;
        list() -> Result<Vec<BlobKey>>;
        has_orphans() -> Result<bool>;
    }

    /// A key store that is not there would seem to have nothing.
    fn list_of(&self, entries: &[EntryId], search: Search) -> Result<Vec<BlobKey>> {
        self.state().and_then(|_| self.0.list_of(entries, search))
    }

    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        self.staging_copies_of(&[])
    }

    /// The public key would do, but then content could be filed under a key that is lost.
    fn staging_copies_of(&self, entries: &[EntryId]) -> Result<Box<dyn Staging + '_>> {
        let masters = self.masters_on_disk()?;
        let staging = self.0.staging_copies_of(entries)?;
        let Some(masters) = masters else { return Ok(staging) };
        Ok(Box::new(Area { masters, staging, buffer: vec![0; 1 << 17] }))
    }

    fn open(&self, key: BlobKey) -> Result<Option<Source>> {
        self.decrypt(key, || self.0.open(key))
    }
}
