//! Moving content between the ledger's own store and buckets. It can be interrupted, and run again.

use serde::Serialize;

use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Blob, Seq},
    storage::{BlobKey, BlobStore, StagedBlob, Staging, bucket::Place, fault_in},
};

/// Other writers wait for this many parts at most.
const PARTS_AT_ONCE: usize = 128;
/// An interruption loses about this much work at most.
const BYTES_AT_ONCE: u64 = 256 << 20;

/// What [`Ledger::move_content`] did.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Moved {
    /// The parts of content that were copied, checked, and removed from where they were.
    pub parts_moved: usize,
    /// Their size in all.
    pub bytes_moved: u64,
    /// The events whose content could not be checked against the log, and was left where it is.
    pub left: Vec<Seq>,
    /// The other buckets that still have objects of the ledger, and so must stay in the settings.
    pub buckets_not_emptied: Vec<String>,
}

/// A part as it was found before it was copied.
struct Found {
    key: BlobKey,
    blob: Blob,
    place: Place,
    content_key: Option<Vec<u8>>,
}

impl Ledger {
    /// Moves all content, and all that is filed from now on, to the bucket that the settings have under this name. With
    /// None, moves it into the ledger's own directory or database. Others may read and write meanwhile.
    ///
    /// Each part is read back and checked against the log before the old copy is removed. If the move is interrupted,
    /// everything can still be read, and another call goes on with it.
    pub fn move_content(&self, bucket: Option<&str>) -> Result<Moved> {
        let buckets = self.buckets();
        self.store().check_has_content()?;
        if bucket.is_none() && buckets.state()?.is_none() {
            return Ok(Moved::default());
        }
        // Earlier releases would destroy a pointer, and leave its object.
        self.check_format_3("a bucket")?;
        self.encryption().check_keys()?;
        let state = buckets.prepare(bucket)?;
        self.lock_and_sweep(buckets).and_then(|_writer| buckets.adopt(state))?;

        let parts = self.all_parts()?;
        let mut task = self.progress().task("Moving content", Some(parts.len() as u64));
        let (mut done, mut batch) = (Moved::default(), Vec::<Found>::new());
        for (key, logged) in parts {
            task.advance(1);
            match (buckets.place(key)?, logged) {
                (Place::Unknown, None) => {}
                (place, _) if place != Place::Unknown && place.bucket() == bucket => {}
                (_, None) => done.left.push(key.seq),
                (place, Some(blob)) => {
                    batch.push(Found { key, blob, place, content_key: buckets.content_key(key)? })
                }
            }
            if batch.len() >= PARTS_AT_ONCE
                || batch.iter().map(|part| part.blob.size).sum::<u64>() >= BYTES_AT_ONCE
            {
                self.move_parts(&std::mem::take(&mut batch), bucket, &mut done)?;
            }
        }
        self.move_parts(&batch, bucket, &mut done)?;
        let has_left_a_bucket = buckets.used()?.iter().any(|used| Some(used.as_str()) != bucket);
        let unknown = if has_left_a_bucket { buckets.note_returned()? } else { Vec::new() };
        self.erase_replaced_objects();
        if done.left.is_empty() {
            self.lock_and_sweep(buckets).and_then(|_writer| buckets.forget_emptied(bucket, unknown))?;
        }
        done.buckets_not_emptied =
            buckets.used()?.into_iter().filter(|used| Some(used.as_str()) != bucket).collect();
        done.left.sort_unstable();
        Ok(done)
    }

    /// Encrypted content is moved as it is stored, and keeps its key.
    fn move_parts(&self, parts: &[Found], bucket: Option<&str>, done: &mut Moved) -> Result<()> {
        if parts.is_empty() {
            return Ok(());
        }
        let buckets = self.buckets();
        let mut staging =
            buckets.staging_copies_of(&Vec::from_iter(parts.iter().map(|part| part.key.entry)))?;
        let copies = self.copy_and_check(parts, &mut *staging)?;
        let mut writer = self.lock_and_sweep(buckets)?;
        if buckets.state()?.and_then(|state| state.target).as_deref() != bucket {
            refuse!(WrongState, "another run has begun to move the content elsewhere");
        }
        let mut moved = Vec::new();
        for (Found { key, blob, place, content_key }, copy) in parts.iter().zip(copies) {
            // It may have been erased, repaired or encrypted since it was read.
            let now = buckets.place(*key)?;
            let is_unchanged = now == *place && buckets.content_key(*key)? == *content_key;
            match copy {
                _ if self.is_erased_now(key.entry)? => {}
                Some(copy) if is_unchanged => {
                    moved.push((copy, *key));
                    done.bytes_moved += blob.size;
                }
                _ if now != Place::Unknown && now.bucket() == bucket => {}
                _ => done.left.push(key.seq),
            }
        }
        writer.replace(&moved)?;
        done.parts_moved += moved.len();
        drop(writer);
        staging.discard()
    }

    /// Gives each part's copy, if that reads back as the log says it should.
    fn copy_and_check(&self, parts: &[Found], staging: &mut dyn Staging) -> Result<Vec<Option<StagedBlob>>> {
        let mut copies = Vec::new();
        for (part, source) in parts.iter().zip(self.read_each(parts, |part| self.buckets().open(part.key))?) {
            match source.map(|mut source| staging.store(&mut source)).transpose() {
                Err(Error::Input(_)) => copies.push((part, None)),
                copy => copies.push((part, copy?)),
            }
        }
        staging.sync()?;
        self.read_each(&copies, |(part, copy)| {
            let Some(copy) = copy else { return Ok(None) };
            let read_back = self.encryption().decrypt(part.key, || staging.read_back(copy))?;
            Ok(fault_in(read_back, part.blob)?.is_none().then(|| copy.clone()))
        })
    }
}
