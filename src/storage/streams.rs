//! Copying, hashing and checking the bytes of blobs.

use std::io::{self, Cursor, Read};

use super::{BlobKey, BlobStore, Source};
use crate::{
    error::{Error, Result},
    model::{Blob, FindingKind, Hash},
};

/// Hashes what is read through it.
pub struct Hashed<'a>(&'a mut dyn Read, blake3::Hasher);

impl<'a> Hashed<'a> {
    pub fn of(source: &'a mut dyn Read) -> Self {
        Self(source, blake3::Hasher::new())
    }

    pub fn blob(&self) -> Blob {
        Blob { blake3: Hash(self.1.finalize().into()), size: self.1.count() }
    }
}

impl Read for Hashed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.update(buffer.get(..count).unwrap_or_default());
        Ok(count)
    }
}

/// A store's own failure stays one. Anything else is a fault of the content.
pub fn unreadable(cause: io::Error) -> Error {
    cause.downcast().unwrap_or_else(|cause| Error::Input(format!("cannot read the content: {cause}")))
}

/// Streams `source` to `sink` in pieces of at most `buffer`'s size. Returns how many bytes there were.
pub fn stream(
    source: &mut dyn Read,
    buffer: &mut [u8],
    mut sink: impl FnMut(&[u8]) -> Result<()>,
) -> Result<u64> {
    let mut size = 0;
    loop {
        let count = match source.read(buffer) {
            Ok(0) => return Ok(size),
            Ok(count) => count,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
            Err(cause) => return Err(unreadable(cause)),
        };
        sink(buffer.get(..count).unwrap_or_default())?;
        size += count as u64;
    }
}

/// A source whose first bytes have been looked at.
pub struct Peeked {
    start: Cursor<Vec<u8>>,
    rest: Source,
}

impl Peeked {
    pub fn of(mut source: Source, length: usize) -> io::Result<Self> {
        let mut start = Vec::with_capacity(length);
        source.by_ref().take(length as u64).read_to_end(&mut start)?;
        Ok(Self { start: Cursor::new(start), rest: source })
    }

    pub fn start(&self) -> &[u8] {
        self.start.get_ref()
    }

    /// Leaves out this many of the bytes that were looked at.
    pub fn after(mut self, length: usize) -> Self {
        self.start.set_position(length as u64);
        self
    }
}

/// Unlike `Read::chain`, it fills the first buffer. So a small document is checked before any of it is given out.
impl Read for Peeked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.start.read(buffer)?;
        match buffer.get_mut(count..).unwrap_or_default() {
            [] => Ok(count),
            room => Ok(count + self.rest.read(room)?),
        }
    }
}

/// Reads one blob, and says whether it is missing or differs from what is `expected`.
pub fn fault_of(store: &dyn BlobStore, key: BlobKey, expected: Blob) -> Result<Option<FindingKind>> {
    fault_in(store.open(key)?, expected)
}

pub fn fault_in(source: Option<Source>, expected: Blob) -> Result<Option<FindingKind>> {
    let Some(mut source) = source else { return Ok(Some(FindingKind::ContentMissing)) };
    let mut source = Hashed::of(&mut source);
    match stream(&mut source, &mut vec![0; expected.size.clamp(1 << 12, 1 << 17) as usize], |_| Ok(())) {
        Ok(_) if source.blob() == expected => Ok(None),
        Err(error @ Error::Storage { .. }) => Err(error),
        _ => Ok(Some(FindingKind::ContentAltered)),
    }
}
