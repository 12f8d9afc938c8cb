//! Opens a blob, whether or not it is encrypted. Its reader checks it against the hash in the log.

use std::io::{BufReader, ErrorKind};

use age::{DecryptError, Decryptor, x25519::Identity};

use super::Encrypted;
use crate::{
    error::{Error, Result, locked},
    storage::{BlobKey, Source, streams::Peeked},
};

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
    fn examine(&self, key: BlobKey, stored: Option<Source>) -> Result<Opened> {
        let Some(stored) = stored else { return Ok(Opened::Missing) };
        let Ok(stored) = Peeked::of(stored, AGE.len()) else { return Ok(Opened::Plain(None)) };
        if stored.start() != AGE {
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
                Err(Error::from_io("read the content", cause))
            }
            Err(_) => Ok(Opened::Plain(None)),
        }
    }

    /// What the stored bytes that `open` gives would read as, if they were the blob `key`.
    pub fn decrypt(&self, key: BlobKey, open: impl Fn() -> Result<Option<Source>>) -> Result<Option<Source>> {
        match self.examine(key, open()?)? {
            Opened::Missing => Ok(None),
            Opened::Plain(None) => open(),
            Opened::Plain(Some(source)) | Opened::Decrypted(source) => Ok(Some(source)),
        }
    }

    pub fn protection(&self, key: BlobKey) -> Result<Protection> {
        Ok(match self.examine(key, self.0.open(key)?)? {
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
