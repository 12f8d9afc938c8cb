//! A folder in a compound file, the container of the older Office formats and of Outlook's `.msg`.

use std::{
    cell::RefCell,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
    time::UNIX_EPOCH,
};

use cfb::{CompoundFile, Entry, Version};

use super::outcome::{DAMAGED, Outcome};

pub type File<'a> = RefCell<CompoundFile<Cursor<&'a [u8]>>>;

pub type NewFile = CompoundFile<Cursor<Vec<u8>>>;

pub fn create() -> Outcome<NewFile> {
    Ok(CompoundFile::create_with_version(Version::V3, Cursor::new(Vec::new()))?)
}

/// Resets the times of the folders, so that equal content gives equal bytes.
pub fn finish(mut file: NewFile) -> Outcome<Vec<u8>> {
    for entry in file.walk().filter(|entry| !entry.is_stream() && !entry.is_root()).collect::<Vec<_>>() {
        file.set_created_time(entry.path(), UNIX_EPOCH)?;
        file.set_modified_time(entry.path(), UNIX_EPOCH)?;
    }
    file.flush()?;
    Ok(file.into_inner().into_inner())
}

pub fn open(bytes: &[u8]) -> Outcome<File<'_>> {
    Ok(RefCell::new(CompoundFile::open(Cursor::new(bytes))?))
}

pub struct Storage<'a, 'b> {
    file: &'a File<'b>,
    path: PathBuf,
}

impl<'a, 'b> Storage<'a, 'b> {
    pub fn root(file: &'a File<'b>) -> Self {
        Self { file, path: "/".into() }
    }

    pub fn child(&self, name: &str) -> Self {
        Self { file: self.file, path: self.path.join(name) }
    }

    pub fn has(&self, name: &str) -> bool {
        self.file.borrow().exists(self.path.join(name))
    }

    pub fn entries(&self) -> Outcome<Vec<Entry>> {
        Ok(self.file.borrow().read_storage(&self.path)?.collect())
    }

    pub fn stream(&self, name: &str) -> Outcome<Vec<u8>> {
        let mut stream = self.file.borrow_mut().open_stream(self.path.join(name))?;
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes)?;
        if bytes.len() as u64 == stream.len() { Ok(bytes) } else { Err(DAMAGED) }
    }

    /// This folder as a compound file of its own.
    pub fn to_file(&self) -> Outcome<Vec<u8>> {
        let mut copy = create()?;
        self.copy_to(&mut copy, Path::new("/"))?;
        finish(copy)
    }

    /// Copies what is in this folder to a folder of another file.
    pub fn copy_to(&self, copy: &mut NewFile, folder: &Path) -> Outcome {
        let mut file = self.file.borrow_mut();
        for entry in file.walk_storage(&self.path)?.collect::<Vec<_>>() {
            let path = folder.join(entry.path().strip_prefix(&self.path).map_err(|_| DAMAGED)?);
            if entry.is_stream() {
                io::copy(&mut file.open_stream(entry.path())?, &mut copy.create_stream(path)?)?;
            } else {
                copy.create_storage_all(&path)?;
                copy.set_storage_clsid(path, *entry.clsid())?;
            }
        }
        Ok(())
    }
}
