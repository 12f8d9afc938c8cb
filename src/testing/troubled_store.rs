//! A store for tests that fails once, on cue, in ways that a failing disk cannot be made to.

use std::{
    fmt,
    io::{self, Read},
    ops::Range,
    sync::{Arc, Mutex},
};

use crate::storage::{
    BlobKey, BlobStore, BlobWriter, DetailStore, DetailWriter, EachDetailLine, EachLine, KeyValueStore,
    Known, Log, LogWriter, Search, StagedBlob, Staging, Store, Writer,
};
use crate::{
    error::{Error, Result, locked},
    model::{EntryId, Seq},
    state::Position,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Trouble {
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
pub struct Cue(Arc<Mutex<Option<Trouble>>>);

impl Cue {
    pub fn set(&self, trouble: Trouble) {
        *locked(&self.0) = Some(trouble);
    }

    fn check(&self, trouble: Trouble) -> Result<()> {
        let failure = |_| Err(Error::storage("go on", io::Error::other("it was told to fail")));
        locked(&self.0).take_if(|set| *set == trouble).map_or(Ok(()), failure)
    }
}

pub struct Troubled<T>(T, Cue);

impl<S: Store> Troubled<S> {
    pub fn over(store: S) -> (Self, Cue) {
        let cue = Cue::default();
        (Self(store, cue.clone()), cue)
    }
}

/// Passes these methods on unchanged.
macro_rules! unchanged {
    (mut $($name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(fn $name(&mut self, $($argument: $type),*) -> $answer { self.0.$name($($argument),*) })*
    };
    ($($name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {
        $(fn $name(&self, $($argument: $type),*) -> $answer { self.0.$name($($argument),*) })*
    };
}

impl<S: Store> Log for Troubled<S> {
    unchanged! {
        end() -> Result<Position>;
        end_after(known: Known) -> Result<Option<Position>>;
        sync_seen() -> Result<()>;
        await_writer() -> Result<()>;
        leftovers() -> Result<Vec<String>>;
    }

    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()> {
        let mut lines = 0..;
        self.0.read(range, &mut |place, line| {
            self.1.check(Trouble::ReadFailsAfter(lines.next().unwrap()))?;
            each(place, line)
        })
    }

    fn lock(&self, known: Known) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(Troubled(self.0.lock(known)?, self.1.clone())))
    }
}

impl LogWriter for Troubled<Box<dyn Writer + '_>> {
    unchanged! {
        end() -> Position;
        continues() -> bool;
        position(seq: Seq, offset: usize) -> Position;
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        self.1.check(Trouble::CommitPanics).unwrap();
        self.1.check(Trouble::CommitFails)?;
        self.0.commit(lines).and_then(|()| self.1.check(Trouble::CommitIsUnconfirmed))
    }
}

impl BlobWriter for Troubled<Box<dyn Writer + '_>> {
    unchanged! { in_doubt() -> Result<Vec<BlobKey>>; }
    unchanged! { mut
        promote(blobs: &[(StagedBlob, BlobKey)]) -> Result<()>;
        replace(staged: StagedBlob, key: BlobKey) -> Result<()>;
        remove_orphans() -> Result<usize>;
        resolve(committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()>;
    }

    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        self.1.check(Trouble::EraseFails).and_then(|()| self.0.erase(entries, search))
    }
}

impl DetailWriter for Troubled<Box<dyn Writer + '_>> {
    unchanged! { has_stray_details() -> bool; }
    unchanged! { mut
        put_details(first: Seq, lines: &[u8]) -> Result<()>;
        flag_stray_details() -> Result<()>;
        repair_details(lines: &[u8]) -> Result<()>;
        erase_details(seqs: &[Seq]) -> Result<usize>;
        sweep_details(is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize>;
    }
}

impl<S: Store> BlobStore for Troubled<S> {
    unchanged! {
        open(key: BlobKey, range: Range<u64>) -> Result<Option<Box<dyn Read + Send>>>;
        list() -> Result<Vec<BlobKey>>;
        holds_any_of(entries: &[EntryId], search: Search) -> Result<bool>;
        has_orphans() -> Result<bool>;
    }

    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        let mut staging = self.0.staging()?;
        let Err(death) = self.1.check(Trouble::DiesAfterStaging) else { return Ok(staging) };
        staging.put(&mut &b"orphan"[..]).and_then(|_| staging.sync())?;
        std::mem::forget(staging);
        Err(death)
    }
}

impl<S: Store> DetailStore for Troubled<S> {
    unchanged! {
        details(seqs: &[Seq], each: EachDetailLine) -> Result<()>;
        all_details(each: EachDetailLine) -> Result<()>;
    }
}

impl<S: Store> KeyValueStore for Troubled<S> {
    unchanged! {
        get(name: &str) -> Result<Option<String>>;
        set(name: &str, value: Option<&str>) -> Result<()>;
        names(folder: &str) -> Result<Vec<String>>;
    }
}

impl<S: Store> fmt::Display for Troubled<S> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}
