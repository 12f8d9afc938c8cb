//! What the holder of the write lock does for buckets. It contacts none.

use std::sync::{Arc, atomic::Ordering};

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

    fn take_objects(&mut self, blobs: &[(StagedBlob, BlobKey)]) {
        for staged in blobs.iter().filter_map(|(staged, _)| staged.object.clone()) {
            staged.is_promoted.store(true, Ordering::SeqCst);
            self.2.push(staged);
        }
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

    fn check_staged(&self, staged: &StagedBlob) -> Result<()> {
        let Some(staged) = &staged.object else { return Ok(()) };
        let is_open = self.1.upload(staged.object.upload)?.is_some_and(|upload| upload.area.is_some());
        if !is_open || self.1.state()?.and_then(|state| state.target).as_ref() != Some(&staged.object.bucket)
        {
            let cause =
                "the upload was given up, or the content is being moved; nothing was stored, so try again";
            return Err(unusable(cause.into()));
        }
        Ok(())
    }

    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        self.take_objects(blobs);
        self.0.promote(blobs)
    }

    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        blobs.first().map_or(Ok(()), |(staged, _)| self.check_staged(staged))?;
        self.1.note_objects_of(blobs.iter().map(|(_, key)| *key))?;
        self.take_objects(blobs);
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
