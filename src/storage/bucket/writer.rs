//! What the holder of the write lock does for buckets. It contacts none.

use std::{
    collections::BTreeSet,
    sync::{Arc, atomic::Ordering},
};

use super::{Buckets, staging::StagedObject, unusable};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    state::Position,
    storage::{BlobKey, BlobWriter, LogWriter, Search, StagedBlob, WrappedKey, Writer},
};

/// The last field has the objects that the next commit covers.
pub struct BucketWriter<'a>(pub Box<dyn Writer + 'a>, &'a Buckets, Vec<Arc<StagedObject>>);

impl<'a> BucketWriter<'a> {
    pub fn over(writer: Box<dyn Writer + 'a>, buckets: &'a Buckets) -> Self {
        Self(writer, buckets, Vec::new())
    }

    /// Staging needs no lock, so the upload may have been given up since, or its bucket left.
    fn take_objects(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        let objects = Vec::from_iter(blobs.iter().filter_map(|(staged, _)| staged.object.clone()));
        for id in BTreeSet::from_iter(objects.iter().map(|staged| staged.object.upload)) {
            let bucket =
                self.1.upload(id)?.filter(|upload| upload.area.is_some()).map(|upload| upload.bucket);
            if bucket.is_none() || bucket != self.1.state()?.and_then(|state| state.target) {
                let cause = "the upload was given up, or the content is being moved; nothing was stored, so try again";
                return Err(unusable(cause.into()));
            }
        }
        objects.iter().for_each(|staged| staged.is_promoted.store(true, Ordering::SeqCst));
        self.2.extend(objects);
        Ok(())
    }

    fn conclude(&mut self, outcome: Result<()>) -> Result<()> {
        self.2.drain(..).for_each(|staged| staged.is_committed.store(outcome.is_ok(), Ordering::SeqCst));
        outcome
    }
}

impl BlobWriter for BucketWriter<'_> {
    unchanged! { in_doubt() -> Result<Vec<BlobKey>>; }
    unchanged! { mut
        put_keys(keys: &[WrappedKey]) -> Result<()>;
        replace_keys(keys: &[WrappedKey]) -> Result<()>;
        remove_orphans() -> Result<usize>;
        resolve(committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()>;
    }

    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        self.take_objects(blobs)?;
        self.0.promote(blobs)
    }

    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        self.1.note_objects_of(blobs.iter().map(|(_, key)| *key))?;
        self.take_objects(blobs)?;
        let outcome = self.0.replace(blobs);
        self.conclude(outcome)
    }

    /// The objects are only noted. They are deleted once the lock is released.
    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        if self.1.folder()?.is_some() {
            self.1.note_objects_of(self.1.0.list_of(entries, search)?)?;
        }
        self.0.erase(entries, search)
    }
}

impl LogWriter for BucketWriter<'_> {
    unchanged! {
        end() -> Position;
        continues() -> bool;
        cannot_lose_its_lock() -> bool;
        position(seq: Seq, offset: usize) -> Position;
    }
    unchanged! { mut take_notices() -> Vec<String>; }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        let outcome = self.0.commit(lines);
        self.conclude(outcome)
    }
}
