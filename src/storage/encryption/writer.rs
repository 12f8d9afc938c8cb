//! Stores each blob together with its key.

use super::{Encrypted, unusable};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    state::Position,
    storage::{BlobKey, BlobWriter, LogWriter, Search, StagedBlob, WrappedKey, Writer},
};

pub struct EncryptedWriter<'a>(pub Box<dyn Writer + 'a>, &'a Encrypted);

impl<'a> EncryptedWriter<'a> {
    pub fn over(writer: Box<dyn Writer + 'a>, store: &'a Encrypted) -> Self {
        Self(writer, store)
    }

    /// Staging needs no lock, so the master key may have changed since.
    fn keys_of<'b>(&self, blobs: &'b [(StagedBlob, BlobKey)]) -> Result<Vec<WrappedKey<'b>>> {
        let master = self.1.state()?.map(|state| state.master);
        if blobs.iter().any(|(staged, _)| staged.key.as_ref().map(|key| &key.master) != master.as_ref()) {
            return Err(unusable(
                "the master key changed during the upload; nothing was stored, so try again",
            ));
        }
        Ok(blobs.iter().filter_map(|(staged, key)| Some((*key, &*staged.key.as_ref()?.wrapped))).collect())
    }
}

impl BlobWriter for EncryptedWriter<'_> {
    unchanged! { in_doubt() -> Result<Vec<BlobKey>>; }
    unchanged! { mut
        put_keys(keys: &[WrappedKey]) -> Result<()>;
        replace_keys(keys: &[WrappedKey]) -> Result<()>;
        remove_orphans() -> Result<usize>;
        resolve(committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()>;
    }

    /// Fails while the key store is missing, since its keys would survive the erasure.
    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        self.1.state().and_then(|_| self.0.erase(entries, search))
    }

    /// The blobs go first, so that whatever removes them after a crash finds their keys.
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        let keys = if blobs.is_empty() { Vec::new() } else { self.keys_of(blobs)? };
        self.0.promote(blobs)?;
        self.0.put_keys(&keys)
    }

    /// The key goes first. So the blob that is there must need none, or be of no use.
    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        let keys = self.keys_of(blobs)?;
        self.0.put_keys(&keys)?;
        self.0.replace(blobs)
    }
}

impl LogWriter for EncryptedWriter<'_> {
    unchanged! {
        end() -> Position;
        continues() -> bool;
        cannot_lose_its_lock() -> bool;
        position(seq: Seq, offset: usize) -> Position;
    }
    unchanged! { mut
        take_notices() -> Vec<String>;
        commit(lines: &[u8]) -> Result<()>;
    }
}
