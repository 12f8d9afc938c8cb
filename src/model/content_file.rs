//! A file of content that is on its way into the ledger. A temporary one is encrypted, with a key that only this
//! process has, so that no disk block keeps a copy that a destruction cannot erase.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    os::unix::fs::FileExt,
};

use super::Keystream;

pub struct ContentFile {
    file: File,
    keystream: Option<Keystream>,
}

impl From<File> for ContentFile {
    fn from(file: File) -> Self {
        Self { file, keystream: None }
    }
}

impl ContentFile {
    /// It has no name, and disappears when it is dropped. Write each of its bytes only once.
    pub fn temporary() -> io::Result<Self> {
        let mut key = [0; 32];
        getrandom::fill(&mut key).map_err(io::Error::other)?;
        Ok(Self { file: tempfile::tempfile()?, keystream: Some(Keystream::new(&key, &[])) })
    }

    pub fn size(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    /// It leaves the position alone.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let length = self.file.read_at(buffer, offset)?;
        if let Some((keystream, read)) = self.keystream.as_ref().zip(buffer.get_mut(..length)) {
            keystream.apply(offset, read);
        }
        Ok(length)
    }
}

impl Read for &ContentFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // It may be a pipe, which has no position.
        let Some(keystream) = &self.keystream else { return (&self.file).read(buffer) };
        let offset = (&self.file).stream_position()?;
        let length = (&self.file).read(buffer)?;
        keystream.apply(offset, buffer.get_mut(..length).unwrap_or_default());
        Ok(length)
    }
}

impl Seek for &ContentFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        (&self.file).seek(position)
    }
}

impl Write for &ContentFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stored = bytes.to_vec();
        if let Some(keystream) = &self.keystream {
            keystream.apply((&self.file).stream_position()?, &mut stored);
        }
        (&self.file).write_all(&stored).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Write for ContentFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_temporary_file_reads_back_at_any_offset_and_is_not_stored_in_the_clear() {
        let (mut file, text) = (ContentFile::temporary().unwrap(), "the secret terms ".repeat(1_000));
        text.as_bytes().chunks(777).for_each(|piece| file.write_all(piece).unwrap());
        let mut piece = [0; 6];
        file.read_at(&mut piece, 17 * 300 + 4).unwrap();
        assert_eq!(&piece, b"secret");
        (&file).rewind().unwrap();
        assert_eq!(io::read_to_string(&file).unwrap(), text);
        let mut stored = vec![0; text.len()];
        file.file.read_exact_at(&mut stored, 0).unwrap();
        assert!(memchr::memmem::find(&stored, b"secret").is_none());
    }
}
