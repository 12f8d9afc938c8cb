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

use std::{
    fmt,
    io::{self, Read},
    ops::Range,
    sync::Arc,
};

use crate::{
    error::{Error, Result},
    model::{Blob, EntryId, FindingKind, Hash, Seq},
};

/// Content is stored per record and per event, never shared: erasing one record cannot touch another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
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
    pub blob: Blob,
    /// None: it is not encrypted.
    pub key: Option<Arc<StagedKey>>,
}

pub struct StagedKey {
    pub wrapped: Vec<u8>,
    /// The public key of the master key that wraps it.
    pub master: String,
    /// The hash and size of the blob as it is stored.
    pub stored: Blob,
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

/// The range that has every byte of a blob.
pub const WHOLE: Range<u64> = 0..u64::MAX;

/// What needs no write lock.
pub trait BlobStore: Send + Sync {
    /// Makes a new staging area, and locks it.
    fn staging(&self) -> Result<Box<dyn Staging + '_>>;
    /// Reads those of the bytes in `range` that the blob has. None: there is no such blob.
    fn open(&self, key: BlobKey, range: Range<u64>) -> Result<Option<Box<dyn Read + Send>>>;
    fn content_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>>;
    /// Every promoted blob, and each of which only the key is left, in no order.
    fn list(&self) -> Result<Vec<BlobKey>>;
    fn holds_any_of(&self, entries: &[EntryId], search: Search) -> Result<bool>;
    /// Whether a process died and left staged blobs behind.
    fn has_orphans(&self) -> Result<bool>;
}

/// A locked staging area. Dropping it discards what was not promoted, as far as that can be done, and unlocks it.
pub trait Staging {
    fn put(&mut self, source: &mut dyn Read) -> Result<StagedBlob>;
    /// Makes durable what was put. Only then may it be promoted.
    fn sync(&mut self) -> Result<()>;
    /// Durably removes what was not promoted. Nothing may be put afterwards.
    fn discard(&mut self) -> Result<()>;
}

/// What needs the write lock.
pub trait BlobWriter {
    /// Gives staged blobs their keys, just before the commit of their events. They are removed if that fails.
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
    /// Durably replaces the content of an event that is already committed.
    fn replace(&mut self, staged: StagedBlob, key: BlobKey) -> Result<()>;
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

/// Streams `source` to `sink` in pieces of at most `buffer`'s size, hashing it on the way.
pub fn stream(
    source: &mut dyn Read,
    buffer: &mut [u8],
    mut sink: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Blob> {
    let unreadable = |cause| Error::Input(format!("cannot read the content: {cause}"));
    let mut hasher = blake3::Hasher::new();
    loop {
        let piece = match source.read(buffer) {
            Ok(0) => return Ok(Blob { blake3: Hash(hasher.finalize().into()), size: hasher.count() }),
            Ok(count) => buffer.get(..count).unwrap_or_default(),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) => return Err(cause.downcast().unwrap_or_else(unreadable)),
        };
        hasher.update(piece);
        sink(piece)?;
    }
}

/// Reads one blob, and says whether it is missing or differs from what is `expected`.
pub fn fault_of(
    store: &dyn BlobStore,
    key: BlobKey,
    expected: Blob,
    buffer: &mut [u8],
) -> Result<Option<FindingKind>> {
    match store.open(key, WHOLE)?.map(|mut source| stream(&mut source, buffer, |_| Ok(()))) {
        Some(Ok(blob)) if blob == expected => Ok(None),
        Some(Err(error @ Error::Storage { .. })) => Err(error),
        Some(_) => Ok(Some(FindingKind::ContentAltered)),
        None => Ok(Some(FindingKind::ContentMissing)),
    }
}
