//! Content files: `content/<first two digits>/<uuid>.<seq>`.

use std::{
    collections::{BTreeSet, HashSet},
    fs::File,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use walkdir::WalkDir;

use super::{Directory, disk::folder_of, listing, shard, staging::Area, writer::Appender};
use crate::{
    error::{Doing, Result},
    model::{EntryId, Seq, name::count},
    storage::{BlobKey, BlobStore, BlobWriter, Log, Search, Source, StagedBlob, Staging, WrappedKey},
    threads,
};

const REMOVERS: usize = 64;
const REMOVALS_PER_THREAD_MIN: usize = 256;

fn key_of(path: &Path) -> Option<BlobKey> {
    let (entry, seq) = path.file_name()?.to_str()?.split_once('.')?;
    Some(BlobKey { entry: entry.parse().ok()?, seq: seq.parse().ok()? })
}

/// Any file with an entry's id in its name is that entry's, an editor's or a file manager's copy too.
fn owner_of(path: &Path) -> Option<EntryId> {
    let name = path.file_name()?.as_encoded_bytes();
    let mut candidates = name.windows(36).filter(|text| text.get(8) == Some(&b'-'));
    candidates.find_map(|text| str::from_utf8(text).ok()?.parse().ok())
}

fn is_shard(path: &Path) -> bool {
    let is_digit = |byte: &u8| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    path.file_name().is_some_and(|name| name.len() == 2 && name.as_encoded_bytes().iter().all(is_digit))
}

/// Adds the files in and below `folder`. A link counts as a file, so the walk never leaves the ledger by one.
fn gather(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    for item in WalkDir::new(folder).min_depth(1) {
        match item {
            Ok(item) => files.extend((!item.file_type().is_dir()).then(|| item.into_path())),
            Err(cause) if cause.io_error().is_some_and(|cause| cause.kind() == ErrorKind::NotFound) => {}
            Err(cause) => return Err(cause.into()).doing("list", folder),
        }
    }
    Ok(())
}

/// Each once.
fn shards(top: &Path, entries: impl Iterator<Item = EntryId>) -> Vec<PathBuf> {
    let mut seen = BTreeSet::new();
    entries.filter(|entry| seen.insert(entry.bytes()[0])).map(|entry| shard(top, entry)).collect()
}

impl Directory {
    fn settled_path(&self, key: BlobKey) -> PathBuf {
        shard(&self.content, key.entry).join(key.to_string())
    }

    fn incoming_path(&self, key: BlobKey) -> PathBuf {
        self.incoming.join(key.to_string())
    }

    /// Moves content from `incoming` to its shard. Readers look in both places, so this needs no sync.
    pub(super) fn settle(&self, keys: &[BlobKey]) -> Result<()> {
        let shards = shards(&self.content, keys.iter().map(|key| key.entry));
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
        self.disk.sync_folder(&self.incoming).doing("sync", &self.incoming)?;
        if self.content_keys.is_dir() { self.remove_keys(keys) } else { Ok(()) }
    }

    /// The files below `top`: in `incoming`, in the shards that `wanted` accepts, and in whatever else stands there.
    fn files(&self, top: &Path, wanted: impl Fn(&Path) -> bool) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        if top == self.content {
            // Files only ever leave `incoming`, so listing it first misses none.
            gather(&self.incoming, &mut files)?;
        }
        // A file system's own folder, if `top` is the top of one, is closed to all but root.
        let is_foreign = |path: &PathBuf| *path == self.incoming || path.ends_with("lost+found");
        for path in listing(top)?.into_iter().filter(|path| !is_foreign(path)) {
            match path.is_dir() && (is_shard(&path) || !path.is_symlink()) {
                true if !is_shard(&path) || wanted(&path) => gather(&path, &mut files)?,
                true => {}
                false => files.push(path),
            }
        }
        Ok(files)
    }

    fn files_of(&self, top: &Path, entries: &[EntryId], search: Search) -> Result<Vec<PathBuf>> {
        let wanted: HashSet<_> = entries.iter().collect();
        let likely = shards(top, entries.iter().copied());
        let mut files =
            self.files(top, |shard| search == Search::Everywhere || likely.iter().any(|one| one == shard))?;
        files.retain(|path| owner_of(path).is_some_and(|owner| wanted.contains(&owner)));
        Ok(files)
    }

    /// Each once. A stray copy of an entry's file has the `seq` 0.
    fn keys_in(&self, files_below: impl Fn(&Path) -> Result<Vec<PathBuf>>) -> Result<Vec<BlobKey>> {
        let stray = |path: &Path| Some(BlobKey { entry: owner_of(path)?, seq: Seq::ZERO });
        let mut all = BTreeSet::new();
        for top in [&self.content, &self.content_keys] {
            all.extend(files_below(top)?.iter().filter_map(|path| key_of(path).or_else(|| stray(path))));
        }
        Ok(all.into_iter().collect())
    }

    /// Returns how many files there were.
    fn erase_below(&self, top: &Path, entries: &[EntryId], search: Search) -> Result<usize> {
        let files = self.files_of(top, entries, search)?;
        self.remove_all(&files)?;
        // Even where nothing was: an earlier attempt may have removed it and then been killed.
        let usual = shards(top, entries.iter().copied()).into_iter().chain([top.join("incoming")]);
        let emptied = files.iter().map(|path| folder_of(path).to_owned());
        let folders: BTreeSet<_> = usual.filter(|folder| folder.is_dir()).chain(emptied).collect();
        folders.iter().try_for_each(|folder| self.disk.sync_folder(folder).doing("sync", folder))?;
        Ok(files.len())
    }

    /// Where the file system discards each file's blocks as it goes, a removal mostly waits for the device.
    fn remove_all(&self, files: &[PathBuf]) -> Result<()> {
        let remove =
            |part: &[PathBuf]| part.iter().try_for_each(|path| self.disk.remove(path).doing("erase", path));
        let parts = Vec::from_iter(files.chunks(files.len().div_ceil(REMOVERS).max(REMOVALS_PER_THREAD_MIN)));
        threads::each(&parts, |part| remove(part)).into_iter().collect()
    }

    /// A sentence about what stands in `content` and was not put there by the ledger.
    pub(super) fn note_on_strays(&self) -> Result<Option<String>> {
        let mut strays = listing(&self.content)?;
        strays.retain(|path| !is_shard(path) && *path != self.incoming && !path.ends_with("lost+found"));
        let note = |first: &PathBuf| {
            let items = count(strays.len(), "item");
            let first = first.display();
            format!("The content folder holds {items} that the ledger did not make, such as {first}.")
        };
        Ok(strays.first().map(note))
    }
}

impl BlobStore for Directory {
    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        self.check_writable()?;
        Ok(Box::new(Area::create(self)?))
    }

    fn has_orphans(&self) -> Result<bool> {
        Ok(self.for_orphaned_areas(|folder| Ok(listing(folder)?.len()))? > 0)
    }

    fn is_staging(&self, area: u32) -> Result<bool> {
        self.is_area_locked(area)
    }

    fn open(&self, key: BlobKey) -> Result<Option<Source>> {
        self.check_has_content()?;
        // The third try catches a file that was settled between the first two.
        for locate in [Self::settled_path, Self::incoming_path, Self::settled_path] {
            let path = locate(self, key);
            if let Some(file) = File::open(&path).doing_if_exists("open", &path)? {
                return Ok(Some(Box::new(file)));
            }
        }
        Ok(None)
    }

    fn list(&self) -> Result<Vec<BlobKey>> {
        self.keys_in(|top| self.files(top, |_| true))
    }

    fn content_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>> {
        self.read_key(key)
    }

    fn list_of(&self, entries: &[EntryId], search: Search) -> Result<Vec<BlobKey>> {
        self.keys_in(|top| self.files_of(top, entries, search))
    }
}

impl BlobWriter for Appender<'_> {
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        if blobs.is_empty() {
            return Ok(());
        }
        let Directory { disk, incoming, .. } = self.directory;
        for &(StagedBlob { area, number, .. }, key) in blobs {
            let to = self.directory.incoming_path(key);
            disk.rename(&self.directory.staged_path(area, number), &to).doing("move content to", &to)?;
            self.promoted.push(key);
        }
        disk.sync_folder(incoming).doing("sync", incoming)
    }

    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        let promoted = self.promote(blobs);
        // After a failure they are left in doubt. To drop them would drop their keys, which the old blobs may need.
        let keys = std::mem::take(&mut self.promoted);
        let Directory { disk, content, .. } = self.directory;
        promoted.and_then(|()| self.directory.settle(&keys))?;
        let shards = shards(content, keys.iter().map(|key| key.entry));
        disk.sync_folders(&Vec::from_iter(shards.iter().map(PathBuf::as_path)), content)
    }

    fn put_keys(&mut self, keys: &[WrappedKey]) -> Result<()> {
        self.directory.write_keys(keys)
    }

    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        let directory = self.directory;
        directory.erase_below(&directory.content_keys, entries, search)?;
        directory.erase_below(&directory.content, entries, search)
    }

    fn remove_orphans(&mut self) -> Result<usize> {
        self.directory.for_orphaned_areas(|folder| self.directory.remove_area(folder))
    }

    fn in_doubt(&self) -> Result<Vec<BlobKey>> {
        Ok(listing(&self.directory.incoming)?.iter().filter_map(|path| key_of(path)).collect())
    }

    fn resolve(&mut self, committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()> {
        self.directory.sync_seen()?;
        self.directory.settle(committed)?;
        self.directory.drop_incoming(uncommitted)
    }
}
