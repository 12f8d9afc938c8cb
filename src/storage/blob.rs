//! The traits for content. Each part of a record's content is one blob.
//!
//! | step | write lock | where the bytes are |
//! |---|---|---|
//! | stage | not held | in a staging area, under a number, since the event's `seq` is not known yet |
//! | promote | held | under their [`BlobKey`]; they stand or fall with the commit that follows |
//! | erase | held | gone |
//!
//! A staging area is locked for as long as its owner lives, by a lock that the system or the database releases when
//! the owner dies. So an area that is not locked holds only orphans, and one that is locked is never touched.

use std::{fmt, io::Read, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{bucket::StagedObject, streams::Hashed};
use crate::{
    error::Result,
    model::{Blob, EntryId, Seq},
};

/// Content is stored per record and per event, never shared: erasing one record cannot touch another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BlobKey {
    pub entry: EntryId,
    pub seq: Seq,
}

impl fmt::Display for BlobKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.entry, self.seq)
    }
}

/// Names a blob in a staging area. It is of use only while that [`Staging`] lives.
#[derive(Clone)]
pub struct StagedBlob {
    pub area: u32,
    pub number: u32,
    /// How many bytes the back end has of it.
    #[cfg_attr(not(feature = "postgres"), expect(dead_code))]
    pub size: u64,
    /// None: it is not encrypted.
    pub key: Option<Arc<StagedKey>>,
    /// None: it is not in a bucket.
    pub object: Option<Arc<StagedObject>>,
}

impl StagedBlob {
    pub fn new(area: u32, number: u32, size: u64) -> Self {
        Self { area, number, size, key: None, object: None }
    }
}

pub struct StagedKey {
    pub wrapped: Vec<u8>,
    /// The public key of the master key that wraps it.
    pub master: String,
}

/// The key of an encrypted blob, itself encrypted by the master key. To a back end it is only bytes.
pub type WrappedKey<'a> = (BlobKey, &'a [u8]);

/// Where to look for what is stored of an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    /// Where it belongs, and in whatever the store did not make itself.
    Likely,
    /// Among other entries' content too, which means listing it all.
    Everywhere,
}

/// The bytes of a blob.
pub type Source = Box<dyn Read + Send>;

/// What needs no write lock.
pub trait BlobStore: Send + Sync {
    /// Makes a new staging area, and locks it.
    fn staging(&self) -> Result<Box<dyn Staging + '_>>;
    /// The same, for new copies of these entries' content. Whatever is left of it counts as theirs.
    fn staging_copies_of(&self, _entries: &[EntryId]) -> Result<Box<dyn Staging + '_>> {
        self.staging()
    }
    /// Whether the owner of that staging area still lives.
    fn is_staging(&self, area: u32) -> Result<bool>;
    /// None: there is no such blob.
    fn open(&self, key: BlobKey) -> Result<Option<Source>>;
    fn content_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>>;
    /// Every promoted blob, and each of which only the key is left, in no order.
    fn list(&self) -> Result<Vec<BlobKey>>;
    /// The same, for these entries only.
    fn list_of(&self, entries: &[EntryId], search: Search) -> Result<Vec<BlobKey>>;
    /// Whether a process died and left staged blobs behind.
    fn has_orphans(&self) -> Result<bool>;
}

/// A locked staging area. Dropping it discards what was not promoted, as far as that can be done, and unlocks it.
pub trait Staging: Sync {
    fn area(&self) -> u32;
    fn store(&mut self, source: &mut dyn Read) -> Result<StagedBlob>;
    /// Makes durable what was put. Only then may it be promoted, or read back.
    fn sync(&mut self) -> Result<()>;
    /// A blob that was encrypted on its way in stays so.
    fn read_back(&self, staged: &StagedBlob) -> Result<Option<Source>>;
    /// Durably removes what was not promoted. Nothing may be put afterwards.
    fn discard(&mut self) -> Result<()>;
}

impl dyn Staging + '_ {
    /// Stores a blob, and gives the hash and size of what `source` had.
    pub fn put(&mut self, source: &mut dyn Read) -> Result<(StagedBlob, Blob)> {
        let mut source = Hashed::of(source);
        Ok((self.store(&mut source)?, source.blob()))
    }
}

/// What needs the write lock.
pub trait BlobWriter {
    /// Staging needs no lock, so what it relied on may have changed since. One blob answers for its whole area. Whoever
    /// staged without the lock asks this before `promote`.
    fn check_staged(&self, _staged: &StagedBlob) -> Result<()> {
        Ok(())
    }
    /// Gives staged blobs their keys, just before the commit of their events. They are removed if that fails.
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
    /// Durably replaces the content of events that are already committed. The blobs are of one area.
    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
    /// Stores keys, no later than the commit or the `replace` that follows. They go when their blobs do.
    fn put_keys(&mut self, keys: &[WrappedKey]) -> Result<()>;
    /// The same, durably.
    fn replace_keys(&mut self, keys: &[WrappedKey]) -> Result<()> {
        self.put_keys(keys)
    }
    /// Durably removes all that is stored for these entries, keys too. Returns how many blobs there were.
    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize>;
    /// Durably removes every staging area that is not locked. Returns how many blobs there were.
    fn remove_orphans(&mut self) -> Result<usize>;
    /// The blobs that a crashed writer promoted, and whose commit may or may not have followed.
    /// There are none where content is promoted in one transaction with its event.
    fn in_doubt(&self) -> Result<Vec<BlobKey>> {
        Ok(Vec::new())
    }
    /// Keeps the blobs in doubt that were `committed`, and durably removes the `uncommitted`.
    fn resolve(&mut self, _committed: &[BlobKey], _uncommitted: &[BlobKey]) -> Result<()> {
        Ok(())
    }
}

/// The number of a new staging area. It has 31 bits, so that it fits a signed integer.
pub fn new_area() -> u32 {
    uuid::Uuid::new_v4().as_fields().0 >> 1
}
