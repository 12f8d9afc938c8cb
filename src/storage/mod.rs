//! Where the log, content, sealed details and snapshots are kept. The traits say what a back end must promise.

#[macro_use]
mod forward;

mod blob;
pub mod bucket;
pub mod detail_line;
pub mod directory;
mod encryption;
pub mod line;
#[cfg(feature = "postgres")]
pub mod postgres;
mod seen;
mod snapshots;
mod streams;

use std::{
    fmt,
    ops::{ControlFlow, Range},
};

use serde::{Serialize, de::DeserializeOwned};

pub use blob::{BlobKey, BlobStore, BlobWriter, Search, Source, StagedBlob, StagedKey, Staging, WrappedKey};
#[cfg(feature = "postgres")]
pub use encryption::state_home;
pub use encryption::{Encrypted, MasterFile, Protection};
pub use seen::{Mark, SeenFile};
pub use snapshots::Snapshots;
pub use streams::{fault_in, fault_of, stream};

use crate::{
    error::Result,
    model::{Hash, Seq},
    state::Position,
};

/// Receives each line, without its newline, and its position.
pub type EachLine<'a> = &'a mut dyn FnMut(Range<Position>, &[u8]) -> Result<ControlFlow<()>>;

/// The last event that a reader has seen: where it ends, and its hash. The default is none.
#[derive(Clone, Copy, Default)]
pub struct KnownEnd {
    pub end: Position,
    #[cfg_attr(
        not(feature = "postgres"),
        expect(dead_code, reason = "a directory knows a line by its place")
    )]
    pub hash: Hash,
}

pub trait Log: Send + Sync {
    /// Where the committed log ends.
    fn end(&self) -> Result<Position> {
        Ok(self.end_after(KnownEnd::default())?.unwrap_or_default())
    }
    /// The same, unless the log is seen to have lost the event that was known.
    fn end_after(&self, known: KnownEnd) -> Result<Option<Position>>;
    /// Whether the log surely still ends at `known`, where that can be told without waiting.
    fn still_ends_at(&self, _known: Position) -> bool {
        false
    }
    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()>;
    /// Waits to be the only writer, and sets aside what a crashed one left unfinished.
    fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>>;
    /// Whether this is an audit package, which has no content or sealed details and refuses every write.
    fn is_package(&self) -> bool {
        false
    }
    fn check_has_content(&self) -> Result<()> {
        if self.is_package() {
            refuse!(
                WrongState,
                "this is an audit package, which has no content; use the ledger itself for this"
            );
        }
        Ok(())
    }
    /// Makes durable what a writer wrote but could not confirm. Whatever is about to rest on an event
    /// for good, such as an erasure, a signature or a repeated receipt, calls this first.
    fn sync_seen(&self) -> Result<()>;
    /// Waits until whoever is writing now has finished, erasure included. It changes nothing.
    fn await_writer(&self) -> Result<()>;
    /// Tells this store from a copy of it. It is the same on every node, and after a rename or a failover.
    fn instance(&self) -> Result<String>;
    /// Sentences about bytes that are not part of the log: unfinished, or set aside.
    fn leftovers(&self) -> Result<Vec<String>>;
}

/// The holder of the write lock. Dropping it undoes what was not committed, and releases the lock.
pub trait Writer: LogWriter + BlobWriter + DetailWriter {}

impl<T: LogWriter + BlobWriter + DetailWriter> Writer for T {}

pub trait LogWriter {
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
    /// Appends whole lines. On return they survive a power cut, and so do the blobs and details that came with them.
    fn commit(&mut self, lines: &[u8]) -> Result<()>;
}

pub trait DetailWriter {
    /// Stores the sealed details of the next commit, whose first event is `first`. Call it even if there are none.
    fn put_details(&mut self, first: Seq, lines: &[u8]) -> Result<()>;
    /// Durably stores the details of committed events again.
    fn repair_details(&mut self, lines: &[u8]) -> Result<()>;
    /// Durably removes the details of these events, which ascend. Returns how many lines there were.
    fn erase_details(&mut self, seqs: &[Seq]) -> Result<usize>;
    /// The same for every line, wherever it is, that `is_kept` does not accept.
    fn sweep_details(&mut self, is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize>;
    /// Whether a write that never finished may have left details, which only `sweep_details` finds.
    fn has_stray_details(&self) -> bool {
        false
    }
    /// Persists a flag that forces a full sweep: events were lost, and their details may be anywhere.
    fn flag_stray_details(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Receives a line of details, without its newline. It may be damaged, or one of several for its event.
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
    /// A value that is not UTF-8 reads as empty. No reader accepts that, so it counts as damaged, and yet does not
    /// keep the ledger from opening to take a hold.
    fn get(&self, name: &str) -> Result<Option<String>>;
    /// None removes it.
    fn set(&self, name: &str, value: Option<&str>) -> Result<()>;
    fn names(&self, folder: &str) -> Result<Vec<String>>;
    /// Takes the lock that lets one process, on any node, send notifications. None: another has it.
    #[cfg(feature = "server")]
    fn try_lock_outbox(&self) -> Result<Option<Box<dyn OutboxLock + '_>>>;
}

/// It is released when it is dropped, or when its owner dies.
#[cfg(feature = "server")]
pub trait OutboxLock {
    /// A lock in a database goes with its connection.
    fn is_held(&self) -> bool {
        true
    }
}

/// The folder of the outbox's values.
#[cfg(feature = "server")]
pub const OUTBOX: &str = "outbox";

pub trait Store: Log + BlobStore + DetailStore + KeyValueStore + fmt::Display {}

impl<T: Log + BlobStore + DetailStore + KeyValueStore + fmt::Display> Store for T {}

impl dyn Store + '_ {
    /// None too if the value does not parse.
    pub fn get_json<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        Ok(self.get(name)?.and_then(|json| serde_json::from_str(&json).ok()))
    }

    pub fn set_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.set(name, Some(&serde_json::json!(value).to_string()))
    }

    /// The first line in `range`, with its position.
    pub fn first_line(&self, range: Range<Position>) -> Result<Option<(Range<Position>, Vec<u8>)>> {
        let mut first = None;
        self.read(range, &mut |place, line| {
            first = Some((place, line.to_vec()));
            Ok(ControlFlow::Break(()))
        })?;
        Ok(first)
    }
}
