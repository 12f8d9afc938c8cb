//! Small named values, one file each.

use std::fs;

use super::{
    Directory,
    disk::{SHARED, folder_of},
    listing,
};
use crate::{
    error::{Doing, Result},
    storage::KeyValueStore,
};

impl KeyValueStore for Directory {
    fn get(&self, name: &str) -> Result<Option<String>> {
        let path = self.root.join(name);
        let bytes = fs::read(&path).doing_if_exists("read", &path)?;
        Ok(bytes.map(|bytes| String::from_utf8(bytes).unwrap_or_default()))
    }

    fn set(&self, name: &str, value: Option<&str>) -> Result<()> {
        self.check_writable()?;
        let path = self.root.join(name);
        let Some(value) = value else {
            let removed = self.disk.remove(&path).doing_if_exists("remove", &path)?;
            return removed
                .map_or(Ok(()), |()| self.disk.sync_folder(folder_of(&path)).doing("remove", &path));
        };
        self.disk.ensure_folder(folder_of(&path))?;
        self.disk.replace(&path, value.as_bytes(), SHARED)
    }

    fn names(&self, folder: &str) -> Result<Vec<String>> {
        let files = listing(&self.root.join(folder))?;
        let names =
            files.iter().filter_map(|path| path.file_name()?.to_str()).filter(|name| !name.starts_with('.'));
        Ok(names.map(|name| format!("{folder}/{name}")).collect())
    }

    #[cfg(feature = "server")]
    fn try_lock_outbox(&self) -> Result<Option<Box<dyn crate::storage::OutboxLock + '_>>> {
        self.check_writable()?;
        let path = self.root.join(crate::storage::OUTBOX);
        if !path.is_dir() {
            self.disk.ensure_folder(&path)?;
        }
        let folder = fs::File::open(&path).doing("open", &path)?;
        match folder.try_lock() {
            Ok(()) => Ok(Some(Box::new(FolderLock(folder)))),
            Err(fs::TryLockError::WouldBlock) => Ok(None),
            Err(fs::TryLockError::Error(cause)) => Err(cause).doing("lock", &path),
        }
    }
}

#[cfg(feature = "server")]
struct FolderLock(fs::File);

#[cfg(feature = "server")]
impl crate::storage::OutboxLock for FolderLock {}

/// A child process that is just starting may share the file, so closing it is not enough.
#[cfg(feature = "server")]
impl Drop for FolderLock {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}
