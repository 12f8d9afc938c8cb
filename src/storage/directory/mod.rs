//! A ledger in a directory: JSONL segments for the log and for sealed details, and one file for each part of content.

mod content;
mod content_keys;
mod details;
mod disk;
#[cfg(test)]
pub mod faulty_disk;
mod key_value;
mod log;
mod package;
mod segments;
mod staging;
mod tail;
mod writer;

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock},
};

pub use disk::{Disk, OWNER_ONLY, RealDisk, SHARED, folder_of};
pub use package::PACKAGE;

use crate::{
    error::{Doing, Error, Result},
    model::EntryId,
};

/// A segment takes no further commit once it is this long. A commit never spans two.
const SEGMENT_BYTES: u64 = 64 << 20;

pub struct Directory {
    root: PathBuf,
    events: PathBuf,
    content: PathBuf,
    /// Has the staging areas, and promoted content until its event is committed.
    incoming: PathBuf,
    content_keys: PathBuf,
    details: PathBuf,
    disk: Arc<dyn Disk>,
    segment_bytes: u64,
    is_package: bool,
    segments: Mutex<Arc<[PathBuf]>>,
    content_folders_synced: OnceLock<()>,
    details_padding: Mutex<Option<details::Padding>>,
}

impl Directory {
    pub fn open(root: &Path) -> Result<Self> {
        let directory = Self::on(root, Arc::new(RealDisk), SEGMENT_BYTES);
        match directory.events.metadata() {
            Ok(found) if found.is_dir() => Ok(directory),
            Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => {
                Err(Error::storage(format_args!("open {}", root.display()), cause))
            }
            _ => Err(Error::NotALedger(root.display().to_string())),
        }
    }

    pub fn create(root: &Path) -> Result<Self> {
        if root.exists() && !root.is_dir() {
            return Err(Error::Input(format!("{} is a file; a ledger needs a directory", root.display())));
        }
        Self::on(root, Arc::new(RealDisk), SEGMENT_BYTES).create_log_folder()
    }

    pub fn on(root: &Path, disk: Arc<dyn Disk>, segment_bytes: u64) -> Self {
        Self {
            root: root.into(),
            events: root.join("events"),
            content: root.join("content"),
            incoming: root.join("content/incoming"),
            content_keys: root.join("content-keys"),
            details: root.join("details"),
            disk,
            segment_bytes,
            is_package: package::is_package(root),
            segments: Mutex::default(),
            content_folders_synced: OnceLock::new(),
            details_padding: Mutex::default(),
        }
    }

    pub fn create_log_folder(self) -> Result<Self> {
        self.disk.ensure_folder(&self.events).map(|()| self)
    }
}

impl fmt::Display for Directory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.root.display().fmt(f)
    }
}

/// The folder below `top` that has an entry's files.
fn shard(top: &Path, entry: EntryId) -> PathBuf {
    top.join(format!("{:02x}", entry.bytes()[0]))
}

/// The paths in a folder, in name order. A folder that is not there is empty.
fn listing(folder: &Path) -> Result<Vec<PathBuf>> {
    let Some(items) = folder.read_dir().doing_if_exists("list", folder)? else { return Ok(Vec::new()) };
    let mut paths: Vec<_> =
        items.map(|item| Ok(item.doing("list", folder)?.path())).collect::<Result<_>>()?;
    paths.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
    Ok(paths)
}
