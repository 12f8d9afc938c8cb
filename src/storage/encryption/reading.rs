//! Opens a blob, whether or not it is encrypted. Its reader checks it against the hash in the log.

use std::{
    io::{self, BufReader, ErrorKind, Read},
    ops::Range,
};

use age::{DecryptError, Decryptor, x25519::Identity};

use super::Encrypted;
use crate::{
    error::{Error, Result, locked},
    storage::{BlobKey, WHOLE},
};

type Source = Box<dyn Read + Send>;

/// How every age file begins. A user's document may be one too.
const AGE: &[u8] = b"age-encryption.org/v1\n";

/// How a blob is stored.
pub enum Protection {
    /// It is not there, or its key is not.
    Missing,
    /// Or else it is damaged.
    Plain,
    Encrypted,
}

enum Opened {
    Missing,
    /// With its bytes, if they are still at their start.
    Plain(Option<Source>),
    Decrypted(Source),
}

/// Unlike `Read::chain`, it fills the first buffer. So a small document is checked before any of it is given out.
struct Rejoined(io::Cursor<Vec<u8>>, Source);

impl Read for Rejoined {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.0.read(buffer)?;
        Ok(start + self.1.read(buffer.get_mut(start..).unwrap_or_default())?)
    }
}

fn read_failed(cause: io::Error) -> Error {
    Error::from_io("read the content", cause)
}

impl Encrypted {
    /// None: it is not there, or is damaged.
    fn content_key(&self, key: BlobKey) -> Result<Option<Identity>> {
        let wrapped = self.0.content_key(key)?;
        let loaded = locked(&self.1.loaded).clone();
        if let Some((found, _)) = loaded.and_then(|masters| masters.unwrap(wrapped.as_ref()?)) {
            return Ok(Some(found));
        }
        // Only once all that it needs is known to be at hand is a key that does not open at fault itself.
        let masters = self.cached_masters()?;
        Ok(masters.and_then(|masters| masters.unwrap(&wrapped?)).map(|(found, _)| found))
    }

    /// The blob comes before its key, which is stored first. So neither is missed while the ledger is being encrypted.
    fn open_whole(&self, key: BlobKey) -> Result<Opened> {
        let Some(mut stored) = self.0.open(key, WHOLE)? else { return Ok(Opened::Missing) };
        let mut start = Vec::with_capacity(AGE.len());
        if stored.by_ref().take(AGE.len() as u64).read_to_end(&mut start).is_err() {
            return Ok(Opened::Plain(None));
        }
        let is_age = start == AGE;
        let stored = Rejoined(io::Cursor::new(start), stored);
        if !is_age {
            return Ok(Opened::Plain(Some(Box::new(stored))));
        }
        let Some(content_key) = self.content_key(key)? else {
            let may_be_plain = self.state()?.is_none_or(|state| state.has_plain_content);
            return Ok(if may_be_plain { Opened::Plain(Some(Box::new(stored))) } else { Opened::Missing });
        };
        let decryptor = Decryptor::new_buffered(BufReader::new(stored));
        match decryptor
            .and_then(|decryptor| decryptor.decrypt([&content_key as &dyn age::Identity].into_iter()))
        {
            Ok(plain) => Ok(Opened::Decrypted(Box::new(plain))),
            Err(DecryptError::Io(cause)) if cause.kind() != ErrorKind::UnexpectedEof => {
                Err(read_failed(cause))
            }
            Err(_) => Ok(Opened::Plain(None)),
        }
    }

    pub(super) fn open_range(&self, key: BlobKey, range: Range<u64>) -> Result<Option<Source>> {
        match self.open_whole(key)? {
            Opened::Missing => Ok(None),
            Opened::Plain(Some(whole)) if range == WHOLE => Ok(Some(whole)),
            Opened::Plain(_) => self.0.open(key, range),
            Opened::Decrypted(mut whole) => {
                io::copy(&mut whole.by_ref().take(range.start), &mut io::sink()).map_err(read_failed)?;
                Ok(Some(Box::new(whole.take(range.end.saturating_sub(range.start)))))
            }
        }
    }

    pub fn protection(&self, key: BlobKey) -> Result<Protection> {
        Ok(match self.open_whole(key)? {
            Opened::Missing => Protection::Missing,
            Opened::Plain(_) => Protection::Plain,
            Opened::Decrypted(_) => Protection::Encrypted,
        })
    }

    /// If the blob's key is under an earlier master key: the same key under the present one.
    pub fn rewrapped(&self, key: BlobKey) -> Result<Option<Vec<u8>>> {
        let Some((masters, wrapped)) = self.cached_masters()?.zip(self.0.content_key(key)?) else {
            return Ok(None);
        };
        let old = masters.unwrap(&wrapped).filter(|(_, is_present)| !is_present);
        old.map(|(content_key, _)| masters.wrap(&content_key)).transpose()
    }
}
