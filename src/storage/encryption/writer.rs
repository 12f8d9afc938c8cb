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
}

fn keys_of(blobs: &[(StagedBlob, BlobKey)]) -> Vec<WrappedKey<'_>> {
    blobs.iter().filter_map(|(staged, key)| Some((*key, &*staged.key.as_ref()?.wrapped))).collect()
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

    fn check_staged(&self, staged: &StagedBlob) -> Result<()> {
        if staged.key.as_ref().map(|key| &key.master) != self.1.state()?.map(|state| state.master).as_ref() {
            return Err(unusable(
                "the master key changed during the upload; nothing was stored, so try again",
            ));
        }
        self.0.check_staged(staged)
    }

    /// The blobs go first, so that whatever removes them after a crash finds their keys.
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        self.0.promote(blobs)?;
        self.0.put_keys(&keys_of(blobs))
    }

    /// The key goes first. So the blob that is there must need none, or be of no use.
    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        blobs.first().map_or(Ok(()), |(staged, _)| self.check_staged(staged))?;
        self.0.put_keys(&keys_of(blobs))?;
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
