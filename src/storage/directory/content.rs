//! Content files: `content/<first two digits>/<uuid>.<seq>`.

use std::{
    collections::{BTreeSet, HashSet},
    fs::File,
    io::{ErrorKind, Read},
    path::{Path, PathBuf},
};

use super::{Directory, disk::SHARED, listing};
use crate::{
    error::{Doing, Result},
    model::{Blob, EntryId},
    storage::{BlobKey, ContentStore, stream},
};

/// With more files than this, one sync of the file system is cheaper than one for each.
const SYNCS_MAX: usize = 64;

fn key_of(path: &Path) -> Option<BlobKey> {
    let (entry, seq) = path.file_name()?.to_str()?.split_once('.')?;
    Some(BlobKey { entry: entry.parse().ok()?, seq: seq.parse().ok()? })
}

/// Any file that begins with an entry's id is that entry's, an editor's backup copy too.
fn owner_of(path: &Path) -> Option<EntryId> {
    path.file_name()?.to_str()?.get(..36)?.parse().ok()
}

impl Directory {
    fn shard(&self, entry: EntryId) -> PathBuf {
        self.content.join(format!("{:02x}", entry.bytes()[0]))
    }

    /// Each once.
    fn shards(&self, entries: impl Iterator<Item = EntryId>) -> Vec<PathBuf> {
        let mut seen = BTreeSet::new();
        entries.filter(|entry| seen.insert(entry.bytes()[0])).map(|entry| self.shard(entry)).collect()
    }

    fn settled_path(&self, key: BlobKey) -> PathBuf {
        self.shard(key.entry).join(key.to_string())
    }

    fn incoming_path(&self, key: BlobKey) -> PathBuf {
        self.incoming.join(key.to_string())
    }

    pub(super) fn prepare_for_content(&self) -> Result<()> {
        if self.content_folders_synced.get().is_none() || !self.incoming.is_dir() {
            self.disk.ensure_folder(&self.content)?;
            self.disk.ensure_folder(&self.incoming)?;
            self.content_folders_synced.get_or_init(|| ());
        }
        Ok(())
    }

    pub(super) fn receive(&self, key: BlobKey, source: &mut dyn Read, buffer: &mut [u8]) -> Result<Blob> {
        let path = self.incoming_path(key);
        let file = self.disk.create(&path, SHARED).doing("create", &path)?;
        stream(source, buffer, |piece| self.disk.write(&file, &path, piece).doing("write", &path))
            .inspect_err(|_| _ = self.drop_incoming(&[key]))
    }

    pub(super) fn make_durable(&self, keys: &[BlobKey]) -> Result<()> {
        let at_once = || self.disk.sync_everything(&self.incoming).doing("sync", &self.incoming);
        if keys.is_empty() || (keys.len() > SYNCS_MAX && at_once()?) {
            return Ok(());
        }
        for path in keys.iter().map(|key| self.incoming_path(*key)) {
            File::open(&path).and_then(|file| self.disk.sync(&file, &path)).doing("sync", &path)?;
        }
        self.disk.sync_folder(&self.incoming).doing("sync", &self.incoming)
    }

    /// A rename is atomic and readers look in both places, so this needs no sync.
    pub(super) fn settle(&self, keys: &[BlobKey]) -> Result<()> {
        let shards = self.shards(keys.iter().map(|key| key.entry));
        let missing: Vec<_> = shards.iter().filter(|shard| !shard.is_dir()).collect();
        missing.iter().try_for_each(|shard| self.disk.make_folder(shard).doing("create", shard))?;
        if !missing.is_empty() {
            self.disk.sync_folder(&self.content).doing("sync", &self.content)?;
        }
        keys.iter().try_for_each(|key| {
            let to = self.settled_path(*key);
            self.disk.rename(&self.incoming_path(*key), &to).doing("move content to", &to)
        })
    }

    /// Durably, or a power cut would bring back bytes that no event accounts for.
    pub(super) fn drop_incoming(&self, keys: &[BlobKey]) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        for path in keys.iter().map(|key| self.incoming_path(*key)) {
            self.disk.remove(&path).doing("remove", &path)?;
        }
        self.disk.sync_folder(&self.incoming).doing("sync", &self.incoming)
    }

    pub(super) fn in_transit(&self) -> Result<Vec<BlobKey>> {
        Ok(listing(&self.incoming)?.iter().filter_map(|path| key_of(path)).collect())
    }

    /// The folders that could hold something of these entries, each with what it does hold.
    fn files_of(&self, entries: &[EntryId]) -> impl Iterator<Item = Result<(PathBuf, Vec<PathBuf>)>> {
        let wanted: HashSet<_> = entries.iter().copied().collect();
        [self.incoming.clone()]
            .into_iter()
            .chain(self.shards(entries.iter().copied()))
            .filter(|folder| folder.is_dir())
            .map(move |folder| {
                let mut files = listing(&folder)?;
                files.retain(|path| owner_of(path).is_some_and(|owner| wanted.contains(&owner)));
                Ok((folder, files))
            })
    }

    pub(super) fn erase(&self, entries: &[EntryId]) -> Result<usize> {
        let mut count = 0;
        for found in self.files_of(entries) {
            let (folder, files) = found?;
            files.iter().try_for_each(|path| self.disk.remove(path).doing("erase", path))?;
            // Even if nothing was here: an earlier attempt may have removed it and then been killed.
            self.disk.sync_folder(&folder).doing("sync", &folder)?;
            count += files.len();
        }
        Ok(count)
    }
}

impl ContentStore for Directory {
    fn open(&self, key: BlobKey) -> Result<Option<Box<dyn Read + Send>>> {
        // The third try catches a file that was settled between the first two.
        for locate in [Self::settled_path, Self::incoming_path, Self::settled_path] {
            let path = locate(self, key);
            match File::open(&path) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                opened => return Ok(Some(Box::new(opened.doing("open", &path)?))),
            }
        }
        Ok(None)
    }

    fn list(&self) -> Result<Vec<BlobKey>> {
        // Files only ever leave `incoming`, so listing it first misses none.
        let mut keys = self.in_transit()?;
        for shard in listing(&self.content)?.iter().filter(|shard| shard.is_dir() && **shard != self.incoming)
        {
            let stray = |path: &Path| Some(BlobKey { entry: owner_of(path)?, seq: crate::model::Seq::ZERO });
            keys.extend(listing(shard)?.iter().filter_map(|path| key_of(path).or_else(|| stray(path))));
        }
        Ok(keys)
    }

    fn holds_any_of(&self, entries: &[EntryId]) -> Result<bool> {
        self.files_of(entries).try_fold(false, |any, found| Ok(any || !found?.1.is_empty()))
    }
}
