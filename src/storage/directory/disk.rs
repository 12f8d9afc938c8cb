//! Every operation that changes a file, behind one trait, so that tests can fail each in turn.

use std::{
    fs::{self, DirBuilder, File, OpenOptions},
    io::{self, Write},
    os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use crate::error::{Doing, Result};

/// Nothing for other users, whatever the umask. The group gets what the umask leaves.
pub const SHARED: u32 = 0o660;
pub const OWNER_ONLY: u32 = 0o600;
/// With more files than this, one sync of the file system is cheaper than one for each.
const SYNCS_MAX: usize = 64;

pub trait Disk: Send + Sync {
    /// Makes the file, or empties it.
    fn create(&self, path: &Path, mode: u32) -> io::Result<File>;
    fn write(&self, file: &File, path: &Path, bytes: &[u8]) -> io::Result<()>;
    fn write_at(&self, file: &File, path: &Path, bytes: &[u8], offset: u64) -> io::Result<()>;
    fn truncate(&self, file: &File, path: &Path, length: u64) -> io::Result<()>;
    fn sync(&self, file: &File, path: &Path) -> io::Result<()>;
    fn sync_folder(&self, path: &Path) -> io::Result<()>;
    /// Syncs the whole file system in one call, or returns false where that cannot be done.
    fn sync_everything(&self, within: &Path) -> io::Result<bool>;
    fn make_folder(&self, path: &Path) -> io::Result<()>;
    fn rename(&self, from: &Path, to: &Path) -> io::Result<()>;
    fn remove(&self, path: &Path) -> io::Result<()>;
    fn remove_folder(&self, path: &Path) -> io::Result<()>;
}

impl dyn Disk + '_ {
    /// Makes the folder and those above it, durably.
    pub fn ensure_folder(&self, path: &Path) -> Result<()> {
        let parent = folder_of(path);
        if !parent.is_dir() && parent != path {
            self.ensure_folder(parent)?;
        }
        match self.make_folder(path) {
            Err(_) if path.is_dir() => {}
            made => made.doing("create", path)?,
        }
        // Even if it was there: whoever made it may have been killed before this point.
        self.sync_folder(parent).doing("sync", parent)
    }

    /// Makes the bytes of the files durable. They are all in or below `folder`.
    pub fn sync_data(&self, paths: &[PathBuf], folder: &Path) -> Result<()> {
        if paths.len() > SYNCS_MAX && self.sync_everything(folder).doing("sync", folder)? {
            return Ok(());
        }
        paths
            .iter()
            .try_for_each(|path| File::open(path).and_then(|file| self.sync(&file, path)).doing("sync", path))
    }

    /// The same for the names in these folders.
    pub fn sync_folders(&self, paths: &[&Path], folder: &Path) -> Result<()> {
        if paths.len() > SYNCS_MAX && self.sync_everything(folder).doing("sync", folder)? {
            return Ok(());
        }
        paths.iter().try_for_each(|path| self.sync_folder(path).doing("sync", path))
    }

    /// Makes the files durable, with their names.
    pub fn sync_files(&self, paths: &[PathBuf], folder: &Path) -> Result<()> {
        self.sync_data(paths, folder)?;
        self.sync_folder(folder).doing("sync", folder)
    }

    /// Replaces a small file, so that a crash leaves the old one or the new.
    pub fn replace(&self, path: &Path, bytes: &[u8], mode: u32) -> Result<()> {
        let draft = path.with_file_name(format!(".{}.new", uuid::Uuid::new_v4()));
        let written = self.create(&draft, mode).and_then(|file| {
            self.write(&file, &draft, bytes)?;
            self.sync(&file, &draft)?;
            self.rename(&draft, path)
        });
        if written.is_err() {
            let _ = self.remove(&draft);
        }
        written.and_then(|()| self.sync_folder(folder_of(path))).doing("write", path)
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Once a file's time has been asked for, Linux stamps its next write finely, and so the next of every other file
/// too. Each sync of those then writes an inode as well. So this asks for the length alone.
pub fn length_of(path: &Path) -> io::Result<u64> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxFlags, statx};
        let found = statx(CWD, path, AtFlags::empty(), StatxFlags::SIZE).ok();
        if let Some(found) = found.filter(|found| found.stx_mask & StatxFlags::SIZE.bits() != 0) {
            return Ok(found.stx_size);
        }
    }
    Ok(path.metadata()?.len())
}

pub struct RealDisk;

impl Disk for RealDisk {
    fn create(&self, path: &Path, mode: u32) -> io::Result<File> {
        OpenOptions::new().write(true).create(true).truncate(true).mode(mode).open(path)
    }

    fn write(&self, mut file: &File, _: &Path, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    fn write_at(&self, file: &File, _: &Path, bytes: &[u8], offset: u64) -> io::Result<()> {
        file.write_all_at(bytes, offset)
    }

    fn truncate(&self, file: &File, _: &Path, length: u64) -> io::Result<()> {
        file.set_len(length)
    }

    fn sync(&self, file: &File, _: &Path) -> io::Result<()> {
        file.sync_data()
    }

    fn sync_folder(&self, path: &Path) -> io::Result<()> {
        File::open(path)?.sync_all()
    }

    #[cfg(target_os = "linux")]
    fn sync_everything(&self, within: &Path) -> io::Result<bool> {
        rustix::fs::syncfs(File::open(within)?)?;
        Ok(true)
    }

    #[cfg(not(target_os = "linux"))]
    fn sync_everything(&self, _: &Path) -> io::Result<bool> {
        Ok(false)
    }

    fn make_folder(&self, path: &Path) -> io::Result<()> {
        DirBuilder::new().mode(0o770).create(path)
    }

    fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(from, to)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn remove_folder(&self, path: &Path) -> io::Result<()> {
        fs::remove_dir(path)
    }
}
