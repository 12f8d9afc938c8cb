//! Where the log, content, sealed details and snapshots are kept. The traits say what a back end must promise.

pub mod detail_line;
pub mod directory;
pub mod line;
#[cfg(feature = "postgres")]
pub mod postgres;
mod seen;
mod snapshots;

use std::{
    fmt,
    io::{self, Read},
    ops::{ControlFlow, Range},
};

pub use seen::{Mark, SeenFile};
pub use snapshots::Snapshots;

use crate::{
    error::{Error, Result},
    model::{Blob, EntryId, FindingKind, Hash, Seq},
    state::Position,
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

/// Is given each line, without its newline, and where it stands.
pub type EachLine<'a> = &'a mut dyn FnMut(Range<Position>, &[u8]) -> Result<ControlFlow<()>>;

/// The last event that a reader has seen: where it ends, and its hash. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Known {
    pub end: Position,
    #[cfg_attr(
        not(feature = "postgres"),
        expect(dead_code, reason = "a directory knows a line by its place")
    )]
    pub hash: Hash,
}

/// Where to look for what is stored of an entry.
#[derive(Clone, Copy, PartialEq)]
pub enum Search {
    /// Where it belongs, and in whatever the store did not make itself.
    Likely,
    /// Among other entries' content too, which means listing it all.
    Everywhere,
}

pub trait Log: Send + Sync {
    /// Where the committed log ends.
    fn end(&self) -> Result<Position>;
    /// The same, unless the log is seen to have lost the event that was known.
    fn end_after(&self, known: Known) -> Result<Option<Position>>;
    /// Whether the log surely still ends at `known`, where that can be told without waiting.
    fn still_ends_at(&self, _known: Position) -> bool {
        false
    }
    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()>;
    /// Waits to be the only writer, and sets aside what a crashed one left unfinished.
    fn lock(&self, known: Known) -> Result<Box<dyn Writer + '_>>;
    /// Makes durable what a writer wrote but could not confirm. Whatever is about to rest on an event
    /// for good, such as an erasure, a signature or a repeated receipt, calls this first.
    fn sync_seen(&self) -> Result<()>;
    /// Waits until whoever is writing now has finished, erasure included. It changes nothing.
    fn await_writer(&self) -> Result<()>;
    /// Sentences about bytes that are not part of the log: unfinished, or set aside.
    fn leftovers(&self) -> Result<Vec<String>>;
}

pub trait Writer {
    fn end(&self) -> Position;
    /// False if the log was seen to have lost the event that was known.
    fn continues(&self) -> bool;
    /// Whether nobody else can write for as long as this lives. A lock in a database goes with its connection.
    fn cannot_lose_its_lock(&self) -> bool {
        false
    }
    /// Where the event `seq` will begin, if `offset` bytes of this commit come before it.
    fn position(&self, seq: Seq, offset: usize) -> Position;
    /// What was set aside on taking the lock.
    fn take_notices(&mut self) -> Vec<String> {
        Vec::new()
    }
    /// Stores content that becomes durable with the next commit.
    fn put(&mut self, key: BlobKey, source: &mut dyn Read) -> Result<Blob>;
    /// Comes before every commit, even with no lines. They are the sealed details of its events, of which `first`
    /// is the first, and are durable no later than those.
    fn put_details(&mut self, first: Seq, lines: &[u8]) -> Result<()>;
    /// Appends whole lines. On return they, and the content put before them, survive a power cut.
    fn commit(&mut self, lines: &[u8]) -> Result<()>;
    /// Forgets the content put since the last commit.
    fn discard(&mut self) -> Result<()>;
    /// Replaces the content of a committed event, durably, if `source` has the `sound` bytes. Says whether it had.
    fn mend(&mut self, key: BlobKey, source: &mut dyn Read, sound: Blob) -> Result<bool>;
    /// Removes, durably, all that is stored for these entries. Returns how many parts there were.
    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize>;
    /// Stores the details of committed events again, durably.
    fn mend_details(&mut self, lines: &[u8]) -> Result<()>;
    /// Removes, durably, the details of these events, which ascend. Returns how many lines there were.
    fn erase_details(&mut self, seqs: &[Seq]) -> Result<usize>;
    /// The same for every line, wherever it is, that `is_kept` does not accept.
    fn sweep_details(&mut self, is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize>;
    /// Whether a write that never finished may have left details, which only `sweep_details` finds.
    fn has_stray_details(&self) -> bool {
        false
    }
    /// Makes that so, durably: events were lost, and their details may be anywhere.
    fn expect_stray_details(&mut self) -> Result<()> {
        Ok(())
    }
    /// Whether a crashed writer left content behind that `sweep` must look at.
    /// It never did, where content is committed in one transaction with its event.
    fn in_transit(&self) -> Result<bool> {
        Ok(false)
    }
    /// Settles content that a crashed writer left in transit. Returns how many parts were never committed.
    fn sweep(&mut self, _is_committed: &dyn Fn(BlobKey) -> bool) -> Result<usize> {
        Ok(0)
    }
}

pub trait ContentStore: Send + Sync {
    fn open(&self, key: BlobKey) -> Result<Option<Box<dyn Read + Send>>>;
    /// Everything stored, in no order.
    fn list(&self) -> Result<Vec<BlobKey>>;
    fn holds_any_of(&self, entries: &[EntryId], search: Search) -> Result<bool>;
}

/// Is given a line of details, without its newline. It may be damaged, or one of several for its event.
pub type EachDetailLine<'a> = &'a mut dyn FnMut(&[u8]);

pub trait DetailStore: Send + Sync {
    /// What is stored for these events, which ascend.
    fn details(&self, seqs: &[Seq], each: EachDetailLine) -> Result<()>;
    /// Everything stored, in no order.
    fn all_details(&self, each: EachDetailLine) -> Result<()>;
}

/// Small named values that are not events: the verifier key, the newest checkpoint, credentials.
/// Names are `folder/file`, made by this crate alone.
pub trait KeyValueStore: Send + Sync {
    fn get(&self, name: &str) -> Result<Option<String>>;
    /// None removes it.
    fn set(&self, name: &str, value: Option<&str>) -> Result<()>;
    fn names(&self, folder: &str) -> Result<Vec<String>>;
}

pub trait Store: Log + ContentStore + DetailStore + KeyValueStore + fmt::Display {}

impl<T: Log + ContentStore + DetailStore + KeyValueStore + fmt::Display> Store for T {}

/// Streams `source` to `sink` in pieces of at most `buffer`'s size, hashing it on the way.
pub fn stream(
    source: &mut dyn Read,
    buffer: &mut [u8],
    mut sink: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Blob> {
    let mut hasher = blake3::Hasher::new();
    loop {
        let piece = match source.read(buffer) {
            Ok(0) => return Ok(Blob { blake3: Hash(hasher.finalize().into()), size: hasher.count() }),
            Ok(count) => buffer.get(..count).unwrap_or_default(),
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) => {
                return Err(cause
                    .downcast()
                    .unwrap_or_else(|cause| Error::Input(format!("cannot read the content: {cause}"))));
            }
        };
        hasher.update(piece);
        sink(piece)?;
    }
}

/// Reads one part of content, and says what is wrong with it.
pub fn fault_of(
    store: &dyn Store,
    key: BlobKey,
    sound: Blob,
    buffer: &mut [u8],
) -> Result<Option<FindingKind>> {
    match store.open(key)?.map(|mut source| stream(&mut source, buffer, |_| Ok(()))) {
        Some(Ok(blob)) if blob == sound => Ok(None),
        Some(Err(error @ Error::Storage { .. })) => Err(error),
        Some(_) => Ok(Some(FindingKind::ContentAltered)),
        None => Ok(Some(FindingKind::ContentMissing)),
    }
}
