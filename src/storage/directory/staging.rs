//! Staging areas: `content/incoming/staging-<area>/<number>`. The owner holds an `flock` on the folder.

use std::{
    fs::{File, TryLockError},
    io::Read,
    path::{Path, PathBuf},
};

use super::{Directory, disk::SHARED, listing};
use crate::{
    error::{Doing, Result},
    storage::{Source, StagedBlob, Staging, blob::new_area, stream},
};

const PREFIX: &str = "staging-";

pub struct Area<'a> {
    directory: &'a Directory,
    id: u32,
    count: u32,
    unsynced: Vec<PathBuf>,
    buffer: Vec<u8>,
    /// None once the area is removed.
    lock: Option<File>,
}

enum AreaLock {
    Gone,
    Owned,
    /// With a shared lock on it.
    Orphaned(File),
}

impl AreaLock {
    fn of(path: &Path) -> Result<Self> {
        let Some(folder) = File::open(path).doing_if_exists("open", path)? else { return Ok(Self::Gone) };
        match folder.try_lock_shared() {
            Ok(()) => Ok(Self::Orphaned(folder)),
            Err(TryLockError::WouldBlock) => Ok(Self::Owned),
            Err(TryLockError::Error(cause)) => Err(cause).doing("lock", path),
        }
    }
}

impl Directory {
    fn area_path(&self, id: u32) -> PathBuf {
        self.incoming.join(format!("{PREFIX}{id:08x}"))
    }

    pub(super) fn staged_path(&self, area: u32, number: u32) -> PathBuf {
        self.area_path(area).join(number.to_string())
    }

    pub(super) fn is_area_locked(&self, area: u32) -> Result<bool> {
        Ok(matches!(AreaLock::of(&self.area_path(area))?, AreaLock::Owned))
    }

    /// Calls `each` for every area whose owner is gone, and sums the results. No new owner can lock it meanwhile.
    pub(super) fn for_orphaned_areas(&self, each: impl Fn(&Path) -> Result<usize>) -> Result<usize> {
        let mut sum = 0;
        for path in listing(&self.incoming)? {
            let is_area =
                path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(PREFIX.as_bytes()));
            if is_area && let AreaLock::Orphaned(_held) = AreaLock::of(&path)? {
                sum += each(&path)?;
            }
        }
        Ok(sum)
    }

    /// Returns how many blobs it had. An empty folder that comes back after a power cut is removed again.
    pub(super) fn remove_area(&self, folder: &Path) -> Result<usize> {
        let files = listing(folder)?;
        files.iter().try_for_each(|path| self.disk.remove(path).doing("remove", path))?;
        if !files.is_empty() {
            self.disk.sync_folder(folder).doing("sync", folder)?;
        }
        self.disk.remove_folder(folder).doing_if_exists("remove", folder)?;
        Ok(files.len())
    }
}

impl<'a> Area<'a> {
    pub fn create(directory: &'a Directory) -> Result<Self> {
        if directory.content_folders_synced.get().is_none() || !directory.incoming.is_dir() {
            directory.disk.ensure_folder(&directory.content)?;
            directory.disk.ensure_folder(&directory.incoming)?;
            directory.content_folders_synced.get_or_init(|| ());
        }
        // Until the folder is locked, a writer may take it for an orphan and remove it.
        loop {
            let id = new_area();
            let path = directory.area_path(id);
            directory.disk.make_folder(&path).doing("create", &path)?;
            let Some(folder) = File::open(&path).doing_if_exists("open", &path)? else { continue };
            folder.lock().doing("lock", &path)?;
            if path.is_dir() {
                let buffer = vec![0; 1 << 17];
                let lock = Some(folder);
                return Ok(Self { directory, id, count: 0, unsynced: Vec::new(), buffer, lock });
            }
        }
    }
}

impl Staging for Area<'_> {
    fn area(&self) -> u32 {
        self.id
    }

    fn store(&mut self, source: &mut dyn Read) -> Result<StagedBlob> {
        let disk = &self.directory.disk;
        let number = self.count;
        self.count += 1;
        let path = self.directory.staged_path(self.id, number);
        let file = disk.create(&path, SHARED).doing("create", &path)?;
        let write = |piece: &[u8]| disk.write(&file, &path, piece).doing("write", &path);
        // A partial file is emptied at once: it may be taking the room that a hold needs.
        let size =
            stream(source, &mut self.buffer, write).inspect_err(|_| _ = disk.truncate(&file, &path, 0))?;
        self.unsynced.push(path);
        Ok(StagedBlob::new(self.id, number, size))
    }

    /// Their names need no sync, since promotion gives them new ones.
    fn sync(&mut self) -> Result<()> {
        self.directory.disk.sync_data(&std::mem::take(&mut self.unsynced), &self.directory.incoming)
    }

    fn read_back(&self, staged: &StagedBlob) -> Result<Option<Source>> {
        let path = self.directory.staged_path(self.id, staged.number);
        Ok(File::open(&path).doing_if_exists("open", &path)?.map(|file| Box::new(file) as Source))
    }

    fn discard(&mut self) -> Result<()> {
        let Some(_lock) = self.lock.take() else { return Ok(()) };
        self.directory.remove_area(&self.directory.area_path(self.id)).map(drop)
    }
}

impl Drop for Area<'_> {
    fn drop(&mut self) {
        let _ = self.discard();
    }
}
