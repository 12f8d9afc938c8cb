//! Holds a message's bytes: in memory if it is small, and otherwise in an unnamed temporary file.

use std::io::{self, BufWriter, Read, Write};

use crate::model::{Attachment, ContentFile};

const MOST_IN_MEMORY: usize = 8 << 20;

#[derive(Default)]
pub struct Spool {
    bytes: Vec<u8>,
    file: Option<BufWriter<ContentFile>>,
}

impl Spool {
    pub fn of(mut content: impl Read) -> io::Result<Attachment> {
        let mut spool = Self::default();
        io::copy(&mut content, &mut spool)?;
        spool.finish()
    }

    pub fn finish(self) -> io::Result<Attachment> {
        let Some(file) = self.file else { return Ok(Attachment::Bytes(self.bytes.into())) };
        Ok(Attachment::File(file.into_inner()?.into()))
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.file.is_none() && self.bytes.len() + bytes.len() > MOST_IN_MEMORY {
            let file = self.file.insert(BufWriter::with_capacity(256 << 10, ContentFile::temporary()?));
            file.write_all(&std::mem::take(&mut self.bytes))?;
        }
        match &mut self.file {
            Some(file) => file.write(bytes),
            None => self.bytes.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn size(content: &Attachment) -> io::Result<u64> {
    match content {
        Attachment::Bytes(bytes) => Ok(bytes.len() as u64),
        Attachment::File(file) => file.size(),
    }
}

/// Reads content from its start, and leaves a file's position alone.
pub fn open(content: &Attachment) -> Box<dyn Read + '_> {
    match content {
        Attachment::Bytes(bytes) => Box::new(&**bytes),
        Attachment::File(file) => Box::new(ReadAt { file, at: 0 }),
    }
}

/// The first `length` bytes, or all if there are fewer.
pub fn head(content: impl Read, length: usize) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(length);
    content.take(length as u64).read_to_end(&mut head)?;
    Ok(head)
}

pub struct ReadAt<'a> {
    pub file: &'a ContentFile,
    pub at: u64,
}

impl Read for ReadAt<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read_at(buffer, self.at)?;
        self.at += length as u64;
        Ok(length)
    }
}
