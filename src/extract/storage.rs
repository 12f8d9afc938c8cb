//! A folder in a compound file, the container of the older Office formats and of Outlook's `.msg`.

use std::{
    cell::RefCell,
    io::{self, Cursor, Read},
    path::PathBuf,
};

use cfb::{CompoundFile, Entry};

use super::outcome::{DAMAGED, Outcome};

pub type File<'a> = RefCell<CompoundFile<Cursor<&'a [u8]>>>;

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
        let mut copy = CompoundFile::create(Cursor::new(Vec::new()))?;
        let mut file = self.file.borrow_mut();
        for entry in file.walk_storage(&self.path)?.skip(1).collect::<Vec<_>>() {
            let path = entry.path().strip_prefix(&self.path).map_err(|_| DAMAGED)?;
            if entry.is_stream() {
                io::copy(&mut file.open_stream(entry.path())?, &mut copy.create_stream(path)?)?;
            } else {
                copy.create_storage(path)?;
            }
        }
        copy.flush()?;
        Ok(copy.into_inner().into_inner())
    }
}
