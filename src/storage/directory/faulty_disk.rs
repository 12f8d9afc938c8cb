//! A disk for tests: it fails on cue, and knows which bytes and names a power cut would lose.

use std::{
    collections::HashMap,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::Mutex,
};

use super::{Disk, RealDisk};
use crate::error::locked;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    /// That one operation fails. A write gets halfway.
    Once,
    /// The process dies in that operation: it and all later ones fail.
    Death,
    /// From that operation on, nothing that takes space succeeds.
    Full,
}

#[derive(Default)]
pub struct FaultyDisk(Mutex<Tracker>);

#[derive(Default)]
struct Tracker {
    operations: usize,
    fault: Option<(usize, Fault)>,
    /// A longer write finds no room.
    write_bytes_max: Option<usize>,
    /// What each file held at its last sync.
    durable: HashMap<PathBuf, Vec<u8>>,
    /// Changes to folders that no sync has covered, oldest first.
    unsynced: Vec<FolderChange>,
}

enum FolderChange {
    Made(PathBuf),
    /// With what it replaced.
    Renamed(PathBuf, PathBuf, Option<Vec<u8>>),
    Removed(PathBuf, Vec<u8>),
    RemovedFolder(PathBuf),
}

impl FaultyDisk {
    /// Sets the fault for the operation `after` others from now.
    pub fn arm(&self, after: usize, fault: Fault) {
        let mut tracker = locked(&self.0);
        tracker.fault = Some((tracker.operations + after, fault));
    }

    pub fn limit_writes(&self, bytes: usize) {
        locked(&self.0).write_bytes_max = Some(bytes);
    }

    /// Clears the fault, and says whether it was reached.
    pub fn disarm(&self) -> bool {
        let mut tracker = locked(&self.0);
        tracker.fault.take().is_some_and(|(at, _)| tracker.operations > at)
    }

    /// Loses every unsynced name, and keeps `kept` (0 to 1) of each file's unsynced bytes.
    pub fn cut_power(&self, kept: f64) {
        let mut tracker = locked(&self.0);
        for (path, durable) in tracker.durable.drain() {
            let written = fs::read(&path).unwrap();
            let shared = durable.iter().zip(&written).take_while(|(old, new)| old == new).count();
            let changed = written.trim_ascii_end().len().saturating_sub(shared);
            let end = shared + (changed as f64 * kept) as usize;
            fs::write(path, [&written[..end], durable.get(end..).unwrap_or_default()].concat()).unwrap();
        }
        for change in tracker.unsynced.drain(..).rev() {
            let _ = match change {
                FolderChange::Made(path) => fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)),
                FolderChange::Renamed(from, to, replaced) => {
                    fs::rename(&to, from).and_then(|()| replaced.map_or(Ok(()), |bytes| fs::write(to, bytes)))
                }
                FolderChange::Removed(path, bytes) => fs::write(path, bytes),
                FolderChange::RemovedFolder(path) => fs::create_dir(path),
            };
        }
    }

    fn step<T>(
        &self,
        takes_space: bool,
        operation: impl FnOnce(&mut Tracker) -> io::Result<T>,
    ) -> io::Result<T> {
        let mut tracker = locked(&self.0);
        tracker.operations += 1;
        let now = tracker.operations - 1;
        match tracker.fault {
            Some((at, Fault::Once)) if now == at => Err(io::Error::other("failed")),
            Some((at, Fault::Death)) if now >= at => Err(io::Error::other("dead")),
            Some((at, Fault::Full)) if now >= at && takes_space => Err(io::ErrorKind::StorageFull.into()),
            _ => operation(&mut tracker),
        }
    }
}

impl Tracker {
    fn before_changing(&mut self, path: &Path) {
        self.durable.entry(path.into()).or_insert_with(|| fs::read(path).unwrap_or_default());
    }
}

impl Disk for FaultyDisk {
    fn create(&self, path: &Path, mode: u32) -> io::Result<File> {
        self.step(true, |tracker| {
            tracker.unsynced.extend((!path.exists()).then(|| FolderChange::Made(path.into())));
            tracker.before_changing(path);
            RealDisk.create(path, mode)
        })
    }

    fn write(&self, file: &File, path: &Path, bytes: &[u8]) -> io::Result<()> {
        // Each half can fail, so that a write can be torn.
        let (first, second) = bytes.split_at(bytes.len() * 3 / 5);
        [first, second].into_iter().try_for_each(|half| {
            self.step(true, |tracker| {
                tracker.before_changing(path);
                let fits = tracker.write_bytes_max.is_none_or(|most| bytes.len() <= most);
                if fits { RealDisk.write(file, path, half) } else { Err(io::ErrorKind::StorageFull.into()) }
            })
        })
    }

    fn write_at(&self, file: &File, path: &Path, bytes: &[u8], offset: u64) -> io::Result<()> {
        let torn = bytes.trim_ascii_end().len() * 3 / 5;
        [(0, &bytes[..torn]), (torn as u64, &bytes[torn..])].into_iter().try_for_each(|(start, half)| {
            self.step(true, |tracker| {
                tracker.before_changing(path);
                RealDisk.write_at(file, path, half, offset + start)
            })
        })
    }

    fn truncate(&self, file: &File, path: &Path, length: u64) -> io::Result<()> {
        self.step(false, |tracker| {
            tracker.before_changing(path);
            RealDisk.truncate(file, path, length)
        })
    }

    fn sync(&self, _: &File, path: &Path) -> io::Result<()> {
        self.step(false, |tracker| {
            tracker.durable.remove(path);
            Ok(())
        })
    }

    fn sync_folder(&self, folder: &Path) -> io::Result<()> {
        self.step(false, |tracker| {
            let inside = |path: &PathBuf| path.parent() == Some(folder);
            tracker.unsynced.retain(|change| match change {
                FolderChange::Made(path)
                | FolderChange::Removed(path, _)
                | FolderChange::RemovedFolder(path) => !inside(path),
                FolderChange::Renamed(from, to, _) => !inside(from) && !inside(to),
            });
            Ok(())
        })
    }

    fn sync_everything(&self, _: &Path) -> io::Result<bool> {
        self.step(false, |tracker| {
            tracker.durable.clear();
            tracker.unsynced.clear();
            Ok(true)
        })
    }

    fn make_folder(&self, path: &Path) -> io::Result<()> {
        self.step(true, |tracker| {
            RealDisk.make_folder(path).map(|()| tracker.unsynced.push(FolderChange::Made(path.into())))
        })
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        self.step(false, |tracker| {
            let replaced = tracker.durable.remove(to).or_else(|| fs::read(to).ok());
            RealDisk.rename(from, to)?;
            let durable = tracker.durable.remove(from);
            tracker.durable.extend(durable.map(|bytes| (to.into(), bytes)));
            tracker.unsynced.push(FolderChange::Renamed(from.into(), to.into(), replaced));
            Ok(())
        })
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.step(false, |tracker| {
            let bytes = tracker.durable.remove(path).map_or_else(|| fs::read(path), Ok)?;
            tracker.unsynced.push(FolderChange::Removed(path.into(), bytes));
            RealDisk.remove(path)
        })
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        self.step(false, |tracker| {
            RealDisk.remove_folder(path)?;
            tracker.unsynced.push(FolderChange::RemovedFolder(path.into()));
            Ok(())
        })
    }
}
