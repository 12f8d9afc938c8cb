//! A store for tests that injects one failure, in ways that a failing disk cannot be made to.

use std::{
    fmt, io,
    ops::Range,
    sync::{Arc, Mutex},
};

use crate::storage::{
    BlobKey, BlobStore, BlobWriter, DetailStore, DetailWriter, EachDetailLine, EachLine, KeyValueStore,
    KnownEnd, Log, LogWriter, Search, Source, StagedBlob, Staging, Store, WrappedKey, Writer,
};
use crate::{
    error::{Error, Result, locked},
    model::{EntryId, Seq},
    state::Position,
};

#[derive(Clone, Copy, PartialEq)]
pub enum StoreFault {
    /// After this many lines.
    ReadFailsAfter(usize),
    /// It leaves a staged blob behind. In PostgreSQL, that is an orphan once the store is dropped.
    DiesAfterStaging,
    CommitPanics,
    CommitFails,
    /// The commit stands, but its writer never hears that.
    CommitIsUnconfirmed,
    EraseFails,
}

#[derive(Clone, Default)]
pub struct Trigger(Arc<Mutex<Option<StoreFault>>>);

impl Trigger {
    pub fn set(&self, fault: StoreFault) {
        *locked(&self.0) = Some(fault);
    }

    fn check(&self, fault: StoreFault) -> Result<()> {
        let failure = |_| Err(Error::storage("go on", io::Error::other("it was told to fail")));
        locked(&self.0).take_if(|set| *set == fault).map_or(Ok(()), failure)
    }
}

pub struct FaultyStore<T>(T, Trigger);

impl<S: Store> FaultyStore<S> {
    pub fn over(store: S) -> (Self, Trigger) {
        let trigger = Trigger::default();
        (Self(store, trigger.clone()), trigger)
    }
}

impl<S: Store> Log for FaultyStore<S> {
    unchanged! {
        end() -> Result<Position>;
        end_after(known: KnownEnd) -> Result<Option<Position>>;
        sync_seen() -> Result<()>;
        await_writer() -> Result<()>;
        instance() -> Result<String>;
        leftovers() -> Result<Vec<String>>;
    }

    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()> {
        let mut lines = 0..;
        self.0.read(range, &mut |place, line| {
            self.1.check(StoreFault::ReadFailsAfter(lines.next().unwrap()))?;
            each(place, line)
        })
    }

    fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(FaultyStore(self.0.lock(known)?, self.1.clone())))
    }
}

impl LogWriter for FaultyStore<Box<dyn Writer + '_>> {
    unchanged! {
        end() -> Position;
        continues() -> bool;
        position(seq: Seq, offset: usize) -> Position;
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        self.1.check(StoreFault::CommitPanics).unwrap();
        self.1.check(StoreFault::CommitFails)?;
        self.0.commit(lines).and_then(|()| self.1.check(StoreFault::CommitIsUnconfirmed))
    }
}

impl BlobWriter for FaultyStore<Box<dyn Writer + '_>> {
    unchanged! { in_doubt() -> Result<Vec<BlobKey>>; }
    unchanged! { mut
        promote(blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
        replace(blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
        put_keys(keys: &[WrappedKey]) -> Result<()>;
        replace_keys(keys: &[WrappedKey]) -> Result<()>;
        remove_orphans() -> Result<usize>;
        resolve(committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()>;
    }

    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        self.1.check(StoreFault::EraseFails).and_then(|()| self.0.erase(entries, search))
    }
}

impl DetailWriter for FaultyStore<Box<dyn Writer + '_>> {
    unchanged! { has_stray_details() -> bool; }
    unchanged! { mut
        put_details(first: Seq, lines: &[u8]) -> Result<()>;
        flag_stray_details() -> Result<()>;
        repair_details(lines: &[u8]) -> Result<()>;
        erase_details(seqs: &[Seq]) -> Result<usize>;
        sweep_details(is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize>;
    }
}

impl<S: Store> BlobStore for FaultyStore<S> {
    unchanged! {
        is_staging(area: u32) -> Result<bool>;
        open(key: BlobKey) -> Result<Option<Source>>;
        content_key(key: BlobKey) -> Result<Option<Vec<u8>>>;
        list() -> Result<Vec<BlobKey>>;
        list_of(entries: &[EntryId], search: Search) -> Result<Vec<BlobKey>>;
        has_orphans() -> Result<bool>;
    }

    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        let mut staging = self.0.staging()?;
        let Err(death) = self.1.check(StoreFault::DiesAfterStaging) else { return Ok(staging) };
        staging.put(&mut &b"orphan"[..]).and_then(|_| staging.sync())?;
        std::mem::forget(staging);
        Err(death)
    }
}

impl<S: Store> DetailStore for FaultyStore<S> {
    unchanged! {
        details(seqs: &[Seq], each: EachDetailLine) -> Result<()>;
        all_details(each: EachDetailLine) -> Result<()>;
    }
}

impl<S: Store> KeyValueStore for FaultyStore<S> {
    unchanged! {
        get(name: &str) -> Result<Option<String>>;
        set(name: &str, value: Option<&str>) -> Result<()>;
        names(folder: &str) -> Result<Vec<String>>;
        try_lock_outbox() -> Result<Option<Box<dyn crate::storage::OutboxLock + '_>>>;
    }
}

impl<S: Store> fmt::Display for FaultyStore<S> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
