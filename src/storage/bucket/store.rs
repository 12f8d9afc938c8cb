//! The traits of a store. All but content is passed on unchanged.

use super::{Buckets, staging::Area, writer::BucketWriter};
use crate::{
    error::Result,
    model::EntryId,
    storage::{BlobKey, BlobStore, Search, Source, Staging},
};

wraps_content_only!(Buckets, BucketWriter);

/// The lists have pointers, and ask no bucket.
impl BlobStore for Buckets {
    unchanged! {
        is_staging(area: u32) -> Result<bool>;
        content_key(key: BlobKey) -> Result<Option<Vec<u8>>>;
        list() -> Result<Vec<BlobKey>>;
        list_of(entries: &[EntryId], search: Search) -> Result<Vec<BlobKey>>;
    }

    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        self.staging_copies_of(&[])
    }

    fn staging_copies_of(&self, entries: &[EntryId]) -> Result<Box<dyn Staging + '_>> {
        let Some(state) = self.state()? else { return self.0.staging() };
        Ok(Box::new(Area::create(self, state, entries)?))
    }

    fn open(&self, key: BlobKey) -> Result<Option<Source>> {
        self.follow(|| self.0.open(key))
    }

    fn has_orphans(&self) -> Result<bool> {
        Ok(self.0.has_orphans()? || !self.dead_uploads()?.is_empty())
    }
}
