//! Changing a part of the index. A writer holds its lock for one batch, so an erasure never waits long.

use std::{
    collections::BTreeMap,
    fs::{self, DirBuilder, File, OpenOptions, TryLockError},
    io,
    os::unix::fs::{DirBuilderExt, OpenOptionsExt},
    path::Path,
};

use tantivy::{
    Index, IndexWriter, TantivyDocument, Term,
    directory::Directory,
    index::SegmentId,
    indexer::{IndexWriterOptions, NoMergePolicy},
};

use super::{
    part::{Cursor, META, Part, guarded, open_index},
    schema::{LAYOUT, VERSION, schema},
};
use crate::{
    error::{Doing, Result},
    model::{Hash, Seq},
};

const MEMORY_BYTES: usize = 128 << 20;
/// This many segments of about one size are merged.
const MERGE_FACTOR: usize = 8;
/// Larger segments are left alone, because an erasure rewrites each segment that it touches.
const MERGED_BYTES_MAX: u64 = 4 << 20;
const SMALLEST_TIER_BYTES: u64 = 64 << 10;

/// Whether to wait for another writer.
#[derive(Clone, Copy, PartialEq)]
pub enum Wait {
    Yes,
    No,
}

/// The sole right to change a part, across processes.
pub struct Locked<'a> {
    part: &'a Part,
    lock: File,
}

impl Part {
    /// None: another writer has it.
    pub fn lock(&self, wait: Wait) -> Result<Option<Locked<'_>>> {
        // Not recursively: if the ledger's own folder is gone, it must not come back empty.
        for folder in self.folder.parent().into_iter().chain([self.folder.as_path()]) {
            match DirBuilder::new().mode(0o770).create(folder) {
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {}
                outcome => outcome.doing("create", folder)?,
            }
        }
        let path = self.folder.with_extension("lock");
        let lock =
            OpenOptions::new().create(true).append(true).mode(0o660).open(&path).doing("open", &path)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) if wait == Wait::No => return Ok(None),
            Err(TryLockError::WouldBlock) => lock.lock(),
            taken => taken.map_err(io::Error::from),
        }
        .doing("lock", &path)?;
        Ok(Some(Locked { part: self, lock }))
    }
}

impl Locked<'_> {
    /// Clears it unless it can be read with the key that it must have now.
    pub fn clear_if_stale(&self) -> Result<()> {
        self.part.close();
        if self.part.latest().is_some() { Ok(()) } else { self.clear() }
    }

    /// Durably removes every file. A part whose key is missing only seems unreadable, so that is an error.
    pub fn clear(&self) -> Result<()> {
        (self.part.key)()?;
        let folder = &self.part.folder;
        self.part.close();
        // First, so that a crash leaves no index rather than half of one.
        fs::remove_file(folder.join(META)).doing_if_exists("clear", folder)?;
        let cleared = fs::read_dir(folder)
            .and_then(|mut files| files.try_for_each(|file| fs::remove_file(file?.path())));
        cleared.and_then(|()| File::open(folder)?.sync_all()).doing("clear", folder)
    }

    /// Adds the documents, removes the versions that these events made, and moves the cursor to `through`. `head` is
    /// the log's last event, and `removed` must cover all that was erased up to it. No file then has any of that.
    pub fn write(
        &self,
        earlier: Option<Cursor>,
        added: Vec<TantivyDocument>,
        removed: &[Seq],
        through: Seq,
        head: (Seq, Hash),
    ) -> Result<()> {
        let folder = &self.part.folder;
        let key = (self.part.key)()?;
        let done = Cursor {
            layout: LAYOUT,
            key: key.map(|key| Hash::of(&key)),
            through,
            erased_through: head.0,
            head,
        };
        if earlier.is_none_or(|earlier| earlier.key != done.key) {
            self.clear()?;
            if earlier.is_some() {
                return Err(io::Error::other("the master key has changed, so it must be built anew"))
                    .doing("add to", folder);
            }
        }
        let written = guarded(folder, || {
            if earlier.is_none() {
                Index::create_in_dir(folder, schema())?;
            }
            let index = open_index(folder, key)?;
            let options =
                IndexWriterOptions::builder().memory_budget_per_thread(MEMORY_BYTES).num_merge_threads(1);
            let mut writer: IndexWriter = index.writer_with_options(options.build())?;
            writer.set_merge_policy(Box::new(NoMergePolicy));
            // A writer that crashed may have left a segment that no commit lists.
            collect_garbage(&writer)?;
            for version in removed {
                writer.delete_term(Term::from_field_u64(VERSION, version.get()));
            }
            added.into_iter().try_for_each(|document| writer.add_document(document).map(drop))?;
            let unmerged = earlier.filter(|_| !removed.is_empty());
            commit(
                &mut writer,
                unmerged.map_or(done, |earlier| Cursor { erased_through: earlier.erased_through, ..done }),
            )?;
            for segments in merges(&index, folder)? {
                writer.merge(&segments).wait()?;
            }
            collect_garbage(&writer)?;
            if unmerged.is_some() {
                commit(&mut writer, done)?;
            }
            writer.wait_merging_threads()
        });
        if !removed.is_empty() {
            self.part.close();
        }
        written.and_then(|()| self.share_with_group().doing("set the permissions of", folder))
    }

    /// tantivy writes its lists for their owner alone, but several users may share a ledger.
    fn share_with_group(&self) -> io::Result<()> {
        let permissions = self.lock.metadata()?.permissions();
        for name in [META, ".managed.json"] {
            match fs::set_permissions(self.part.folder.join(name), permissions.clone()) {
                // It is still the one that another user wrote.
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {}
                outcome => outcome?,
            }
        }
        Ok(())
    }
}

fn commit(writer: &mut IndexWriter, cursor: Cursor) -> tantivy::Result<()> {
    let mut commit = writer.prepare_commit()?;
    commit.set_payload(&serde_json::json!(cursor).to_string());
    commit.commit().map(drop)
}

fn collect_garbage(writer: &IndexWriter) -> tantivy::Result<()> {
    match writer.garbage_collect_files().wait()?.failed_to_delete_files.first() {
        Some(file) => Err(io::Error::other(format!("{} could not be deleted", file.display())).into()),
        None => Ok(writer.index().directory().sync_directory()?),
    }
}

/// The groups of segments to merge. A deleted document's terms and text stay in its segment until that is merged, so
/// each such segment is merged by itself. Small segments are merged in tiers.
fn merges(index: &Index, folder: &Path) -> tantivy::Result<Vec<Vec<SegmentId>>> {
    let mut bytes = BTreeMap::<String, u64>::new();
    for file in fs::read_dir(folder)? {
        let file = file?;
        let segment = file.path().file_prefix().unwrap_or_default().to_string_lossy().into_owned();
        *bytes.entry(segment).or_default() += file.metadata().map_or(0, |metadata| metadata.len());
    }
    let mut groups = Vec::new();
    let mut tiers = BTreeMap::<u32, Vec<SegmentId>>::new();
    for segment in index.searchable_segment_metas()? {
        let size = bytes.get(&segment.id().uuid_string()).copied().unwrap_or_default();
        if segment.has_deletes() {
            groups.push(vec![segment.id()]);
        } else if size < MERGED_BYTES_MAX {
            let tier =
                (size / SMALLEST_TIER_BYTES).checked_ilog(MERGE_FACTOR as u64).map_or(0, |tier| tier + 1);
            tiers.entry(tier).or_default().push(segment.id());
        }
    }
    groups.extend(tiers.values().flat_map(|tier| tier.chunks_exact(MERGE_FACTOR)).map(Vec::from));
    Ok(groups)
}
