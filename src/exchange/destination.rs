//! Puts a bag, or a certificate with its annex, where the user asked, only once it is whole.

use std::{
    fs,
    path::{Path, PathBuf},
};

use tempfile::TempDir;

use crate::{
    error::{Doing, Error, Result},
    storage::directory::{Disk, RealDisk, folder_of},
};

const LINKS_MAX: usize = 40;
/// Without this file, what is there is not a bag.
const DECLARATION: &str = "bagit.txt";

pub struct Destination {
    path: PathBuf,
    /// Such a directory is filled, not replaced: it may be the working one, or the top of a file system.
    exists: bool,
}

impl Destination {
    pub fn check(given: &Path) -> Result<Self> {
        let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
        let start = given.components().collect();
        let path: PathBuf =
            std::iter::successors(Some(start), follow).take(LINKS_MAX).last().unwrap_or_default();
        let exists = path.symlink_metadata().is_ok();
        let is_empty = |inside: fs::ReadDir| inside.flatten().all(|item| item.file_name() == "lost+found");
        if exists && !fs::read_dir(&path).is_ok_and(is_empty) {
            return Err(Error::Input(format!(
                "{} is already there; give a new or empty directory",
                given.display()
            )));
        }
        Ok(Self { path, exists })
    }

    fn folder(&self) -> &Path {
        if self.exists { &self.path } else { folder_of(&self.path) }
    }

    /// A place to build it, on the same file system.
    pub fn scratch(&self) -> Result<TempDir> {
        fs::create_dir_all(self.folder()).doing("create", self.folder())?;
        tempfile::Builder::new().prefix(".bag").tempdir_in(self.folder()).doing("create", &self.path)
    }

    pub fn take(&self, scratch: &Path) -> Result<()> {
        let moved = RealDisk.sync_everything(scratch).and_then(|_| {
            if !self.exists {
                return fs::rename(scratch, &self.path);
            }
            let mut names = fs::read_dir(scratch)?
                .map(|item| Ok(item?.file_name()))
                .collect::<std::io::Result<Vec<_>>>()?;
            names.sort_by_key(|name| name == DECLARATION);
            names.iter().try_for_each(|name| fs::rename(scratch.join(name), self.path.join(name)))
        });
        moved.and_then(|()| RealDisk.sync_folder(self.folder())).doing("write", &self.path)
    }
}
