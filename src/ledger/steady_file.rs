//! A file that is to become a record, and so must not change while it is read.

use std::{
    fs::{File, Metadata},
    io::{self, Read},
    os::unix::fs::MetadataExt,
    path::Path,
};

use crate::error::{Error, Result};

pub struct SteadyFile {
    file: File,
    opened: Metadata,
}

/// Whether two looks at a file show the same bytes, as far as its size and time of change tell.
pub fn is_unchanged(before: &Metadata, after: &Metadata) -> bool {
    let version = |found: &Metadata| (found.len(), found.mtime(), found.mtime_nsec());
    !before.is_file() || version(before) == version(after)
}

impl SteadyFile {
    pub fn open(path: &Path) -> Result<Self> {
        let opened = File::open(path).and_then(|file| Ok(Self { opened: file.metadata()?, file }));
        opened.map_err(|cause| Error::unreadable(path, cause))
    }

    /// Fails where [`SteadyFile::open`] or the first read would. Opening a pipe could use it up.
    pub fn check(path: &Path) -> Result<()> {
        match path.metadata() {
            Ok(found) if found.is_dir() => Err(Error::unreadable(path, "it is a directory")),
            Ok(found) if !found.is_file() => Ok(()),
            _ => Self::open(path).map(drop),
        }
    }
}

impl Read for SteadyFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        if count == 0 && !is_unchanged(&self.opened, &self.file.metadata()?) {
            return Err(io::Error::other("it changed while it was read; try again once it is complete"));
        }
        Ok(count)
    }
}
