//! Snapshots: pages in sled, and beside it a manifest that lists them by hash.
//!
//! Nothing here can fail a command. Whatever goes wrong, the log has the answer.

mod manifest;
mod secret;

use std::{
    fs::{self, File},
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, Weak},
    thread,
    time::{Duration, Instant},
};

use sled::IVec;

use manifest::Manifest;
use secret::Secret;

use super::Mark;
use crate::{
    error::locked,
    model::Hash,
    state::{CheckedState, DetailSource, Image, PageSource},
};

/// sled shuts other processes out, so it is closed as soon as it is not being used.
const IDLE: Duration = Duration::from_millis(100);
/// The state keeps every page that it loads, so sled need cache little.
const CACHE_BYTES: u64 = 8 << 20;
/// Waiting for sled is worth about as long as replaying the log would take.
const REPLAY_PER_EVENT: Duration = Duration::from_micros(3);
const FLUSH_BYTES: usize = 16 << 20;
/// Growth below this is not worth a compaction.
const SLACK_BYTES: u64 = 2 << 20;

#[derive(Default)]
pub struct Snapshots {
    folder: PathBuf,
    /// The file of the secret that vouches for them.
    secret: Option<PathBuf>,
    this: Weak<Self>,
    inner: Mutex<Inner>,
    saving: Mutex<()>,
}

#[derive(Default)]
struct Inner {
    lease: Option<(Arc<Lease>, Instant)>,
    time_limit: Duration,
    /// The last attempt to open sled found it in use, which is no sign of damage.
    busy: bool,
    /// A manifest not to attach to again, and whether it is to be replaced.
    rejected: Option<(Hash, bool)>,
}

/// The fields drop in this order, so sled is closed before the next process is let in.
struct Lease {
    pages: sled::Db,
    _lock: File,
}

fn key((table, page): (u8, u32)) -> [u8; 5] {
    let [a, b, c, d] = page.to_be_bytes();
    [table, a, b, c, d]
}

/// sled has been seen to panic on damaged files.
fn catch_panic<T>(work: impl FnOnce() -> sled::Result<T>) -> sled::Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(sled::Error::Unsupported("sled panicked".into())))
}

impl Snapshots {
    pub fn new(folder: PathBuf, secret: Option<PathBuf>) -> Arc<Self> {
        Arc::new_cyclic(|this| Self { folder, secret, this: this.clone(), ..Self::default() })
    }

    pub fn exists(&self) -> bool {
        self.folder.join("manifest").exists()
    }

    /// The manifest, if it passes its checksum. This only reads.
    pub fn manifest(&self) -> Option<Manifest> {
        let bytes = fs::read(self.folder.join("manifest")).ok()?;
        Manifest::read(&bytes, self.secret.as_deref().and_then(Secret::read).as_ref())
    }

    /// The event at which the snapshot of this ledger stands, whichever release saved it.
    pub fn mark(&self, ledger: uuid::Uuid) -> Option<Mark> {
        let bytes = fs::read(self.folder.join("manifest")).ok()?;
        let (owner, seq, hash) = Image::stands_at(Manifest::checked(&bytes)?)?;
        (owner == ledger).then_some(Mark { seq, hash })
    }

    pub fn attach(
        self: &Arc<Self>,
        manifest: &Manifest,
        details: Box<dyn DetailSource>,
    ) -> Option<CheckedState> {
        let mut inner = locked(&self.inner);
        inner.time_limit = REPLAY_PER_EVENT * manifest.image.head.seq.0;
        if inner.rejected.is_some_and(|(checksum, _)| checksum == manifest.checksum) {
            return None;
        }
        let pages = Attached { snapshots: Arc::clone(self), manifest: manifest.checksum };
        manifest.image.attach(Box::new(pages), details)
    }

    /// Stops using a manifest whose pages could not be had, or that does not match the log.
    pub fn reject(&self, checksum: Hash) {
        let mut inner = locked(&self.inner);
        inner.rejected = Some((checksum, !std::mem::take(&mut inner.busy)));
    }

    fn lease(&self, recreate: bool) -> Option<Arc<Lease>> {
        let mut inner = locked(&self.inner);
        if recreate {
            inner.lease = None;
        }
        let lease = match inner.lease.take() {
            Some((lease, _)) => lease,
            None => {
                let opened = self.open(recreate, inner.time_limit);
                inner.busy = matches!(opened, Err(Unavailable::Busy));
                let lease = Arc::new(opened.ok()?);
                let this = self.this.clone();
                let watched = Arc::downgrade(&lease);
                thread::Builder::new().spawn(move || close_when_idle(&this, &watched)).ok()?;
                lease
            }
        };
        inner.lease = Some((Arc::clone(&lease), Instant::now()));
        Some(lease)
    }

    fn open(&self, recreate: bool, time_limit: Duration) -> Result<Lease, Unavailable> {
        let deadline = Instant::now() + time_limit + Duration::from_millis(10);
        let wait = || {
            if Instant::now() >= deadline {
                return Err(Unavailable::Busy);
            }
            thread::sleep(Duration::from_millis(2));
            Ok(())
        };
        let lock = File::open(&self.folder).map_err(|_| Unavailable::Broken)?;
        while lock.try_lock().is_err() {
            wait()?;
        }
        let path = self.folder.join("pages");
        if recreate {
            let _ = fs::remove_file(self.folder.join("manifest"));
            let _ = fs::remove_dir_all(&path).or_else(|_| fs::remove_file(&path));
        }
        loop {
            match catch_panic(|| open_sled(&path)) {
                Ok(pages) => return Ok(Lease { pages, _lock: lock }),
                // sled's own lock can outlive its last handle for a moment.
                Err(sled::Error::Io(cause)) if cause.to_string().contains("could not acquire lock") => {
                    wait()?
                }
                Err(_) => return Err(Unavailable::Broken),
            }
        }
    }

    /// Stores the pages of `state` that have changed, then its manifest. Returns None if it could not.
    /// `is_audited`: the rules have allowed every event in it, so it may be vouched for.
    pub fn save(&self, state: &CheckedState, is_audited: bool) -> Option<()> {
        let _saving = locked(&self.saving);
        // Not `create_dir_all`: a ledger that was removed meanwhile must not come back as an empty folder.
        let _ = fs::create_dir(&self.folder);
        let usable = || {
            let replace =
                locked(&self.inner).rejected.filter(|(_, replace)| *replace).map(|(checksum, _)| checksum);
            let ours = |found: &Manifest| found.image.head.ledger == state.head().ledger;
            self.manifest().filter(|found| ours(found) && Some(found.checksum) != replace)
        };
        let lease = match self.lease(usable().is_none()) {
            None if !locked(&self.inner).busy => self.lease(true)?,
            lease => lease?,
        };
        // Read again, now that no other process can be saving.
        let secret = self.secret.as_deref().filter(|_| is_audited).and_then(Secret::read_or_make);
        let stored = usable();
        let ours = (state.head().seq, secret.is_some());
        if stored.as_ref().is_some_and(|found| (found.image.head.seq, found.is_vouched) >= ours) {
            return Some(());
        }
        let stored = stored.map(|found| found.image);
        let size_before = lease.pages.size_on_disk().ok().filter(|_| stored.is_some()).unwrap_or(0);
        let image = store_pages(&lease.pages, state, stored.as_ref())?;
        let draft = self.folder.join("manifest.new");
        fs::write(&draft, Manifest::write(&image, secret.as_ref()))
            .and_then(|()| fs::rename(&draft, self.folder.join("manifest")))
            .ok()?;
        locked(&self.inner).rejected = None;
        self.compact(lease, size_before);
        Some(())
    }

    /// sled does not reuse the space of pages that were replaced, so once it has grown by a fifth, what is
    /// live is copied to a new one. If that is cut short, a page is missed and the snapshot is rebuilt.
    fn compact(&self, lease: Arc<Lease>, size_before: u64) -> Option<()> {
        let path = self.folder.join("pages");
        let draft = self.folder.join("pages.new");
        let note = self.folder.join("size");
        let size = lease.pages.size_on_disk().ok()?;
        // Nearly all of it was written just now, and so is live.
        if size_before <= size / 20 {
            return fs::write(note, size.to_string()).ok();
        }
        let compact_size =
            fs::read_to_string(&note).ok().and_then(|size| size.parse::<u64>().ok()).unwrap_or(0);
        if size <= compact_size.saturating_add(compact_size / 5).saturating_add(SLACK_BYTES) {
            return None;
        }
        // Readers of this process wait meanwhile. If one is reading now, the next save will do it.
        let mut inner = locked(&self.inner);
        inner.lease = None;
        let Lease { pages, _lock: lock } =
            Arc::try_unwrap(lease).map_err(|shared| inner.lease = Some((shared, Instant::now()))).ok()?;
        let _ = fs::remove_dir_all(&draft);
        let copied = catch_panic(|| {
            let copy = open_sled(&draft)?;
            insert_all(&copy, pages.iter()).and_then(|()| copy.size_on_disk())
        });
        drop(pages);
        let size = copied.ok()?;
        fs::remove_dir_all(&path).and_then(|()| fs::rename(&draft, &path)).ok()?;
        fs::write(note, size.to_string()).ok().map(|()| drop(lock))
    }
}

fn open_sled(path: &Path) -> sled::Result<sled::Db> {
    sled::Config::new().path(path).cache_capacity(CACHE_BYTES).flush_every_ms(None).open()
}

fn insert_all(pages: &sled::Db, new: impl Iterator<Item = sled::Result<(IVec, IVec)>>) -> sled::Result<()> {
    let mut unflushed = 0;
    for page in new {
        let (key, bytes) = page?;
        unflushed += bytes.len();
        pages.insert(key, bytes)?;
        if unflushed > FLUSH_BYTES {
            unflushed = pages.flush().map(|_| 0)?;
        }
    }
    pages.flush().map(drop)
}

/// The pages that `stored` lacks are encoded while another thread gives them to sled.
fn store_pages(pages: &sled::Db, state: &CheckedState, stored: Option<&Image>) -> Option<Image> {
    let (sender, encoded) = std::sync::mpsc::sync_channel::<((u8, u32), Vec<u8>)>(1024);
    let page = |(address, bytes): (_, Vec<u8>)| Ok((key(address).as_slice().into(), bytes.into()));
    let insert = move || insert_all(pages, encoded.into_iter().map(page));
    thread::scope(|scope| {
        let inserter = thread::Builder::new().spawn_scoped(scope, || catch_panic(insert)).ok()?;
        // A blank page must not replace a stored one.
        let send = move |address, bytes| {
            state.check().ok().and_then(|()| sender.send((address, bytes)).ok()).ok_or(())
        };
        let image = state.read(|state| state.image(stored, send));
        inserter.join().ok()?.ok().and(image.ok()?.ok())
    })
}

enum Unavailable {
    Busy,
    Broken,
}

fn close_when_idle(snapshots: &Weak<Snapshots>, watched: &Weak<Lease>) {
    while watched.strong_count() > 0 {
        thread::sleep(IDLE / 2);
        let Some(snapshots) = snapshots.upgrade() else { return };
        let mut inner = locked(&snapshots.inner);
        inner.lease.take_if(|(lease, used)| Arc::strong_count(lease) == 1 && used.elapsed() > IDLE);
    }
}

/// The pages of one manifest.
struct Attached {
    snapshots: Arc<Snapshots>,
    manifest: Hash,
}

impl PageSource for Attached {
    fn fetch(&self, address: (u8, u32)) -> Option<Vec<u8>> {
        let lease = self.snapshots.lease(false)?;
        Some(catch_panic(|| lease.pages.get(key(address))).ok()??.to_vec())
    }

    fn failed(&self) {
        self.snapshots.reject(self.manifest);
    }
}
