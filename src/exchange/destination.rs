//! Puts a bag, or a certificate with its annex, where the user asked, but only once it is complete.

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
/// Not a hidden name: what a killed process leaves holds copies of records, and must be seen.
const UNFINISHED: &str = "recordkeep-unfinished-";

/// Where the files are written until they are all there. Dropping it removes what is left.
pub struct Scratch {
    folder: TempDir,
    /// Held while this process lives, so that others can tell an abandoned folder from one in use.
    _lock: fs::File,
}

impl Scratch {
    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// Removes what killed processes left in `folder`. What cannot be removed, such as another user's, stays in sight.
fn remove_abandoned(folder: &Path) {
    let items = fs::read_dir(folder).into_iter().flatten().flatten();
    for path in items
        .filter(|item| item.file_name().as_encoded_bytes().starts_with(UNFINISHED.as_bytes()))
        .map(|item| item.path())
    {
        // An empty one may be about to be locked.
        let has_files = fs::read_dir(&path).is_ok_and(|mut inside| inside.next().is_some());
        if has_files && fs::File::open(&path).is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(&path);
        }
    }
}

pub struct Destination {
    path: PathBuf,
    /// An existing directory is filled, not replaced: it may be the working directory or a mount point.
    exists: bool,
}

impl Destination {
    pub fn check(given: &Path) -> Result<Self> {
        let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
        let start = given.components().collect();
        let path: PathBuf =
            std::iter::successors(Some(start), follow).take(LINKS_MAX).last().unwrap_or_default();
        let exists = path.symlink_metadata().is_ok();
        remove_abandoned(if exists { &path } else { folder_of(&path) });
        let is_empty = |inside: fs::ReadDir| inside.flatten().all(|item| item.file_name() == "lost+found");
        if exists && !fs::read_dir(&path).is_ok_and(is_empty) {
            return Err(Error::Input(format!(
                "{} is already there; choose a new or empty directory",
                given.display()
            )));
        }
        Ok(Self { path, exists })
    }

    fn folder(&self) -> &Path {
        if self.exists { &self.path } else { folder_of(&self.path) }
    }

    /// A place to build it, on the same file system.
    pub fn scratch(&self) -> Result<Scratch> {
        fs::create_dir_all(self.folder()).doing("create", self.folder())?;
        let folder = tempfile::Builder::new()
            .prefix(UNFINISHED)
            .tempdir_in(self.folder())
            .doing("create", &self.path)?;
        let lock = fs::File::open(folder.path()).doing("create", &self.path)?;
        // A file system without locks refuses the other process's too, which then removes nothing.
        let _ = lock.lock();
        Ok(Scratch { folder, _lock: lock })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_next_export_removes_what_a_killed_one_left_but_not_what_a_running_one_holds() {
        let top = tempfile::tempdir().unwrap();
        let running = Destination::check(&top.path().join("first")).unwrap().scratch().unwrap();
        fs::write(running.path().join("copy"), "a record").unwrap();
        let abandoned = top.path().join(format!("{UNFINISHED}killed"));
        fs::create_dir(&abandoned).unwrap();
        fs::write(abandoned.join("copy"), "a record").unwrap();

        Destination::check(&top.path().join("second")).unwrap();
        assert!(!abandoned.exists() && running.path().join("copy").exists());
    }
}
