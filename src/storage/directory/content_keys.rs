//! The key store: `content-keys/<first two digits>/<uuid>.<seq>`. It may be another file system than `content`.

use std::{collections::BTreeSet, fs, path::PathBuf};

use super::{
    Directory,
    disk::{SHARED, folder_of},
    shard,
};
use crate::{
    error::{Doing, Result},
    storage::{BlobKey, WrappedKey},
};

impl Directory {
    fn key_path(&self, key: BlobKey) -> PathBuf {
        shard(&self.content_keys, key.entry).join(key.to_string())
    }

    fn draft_path(&self, key: BlobKey) -> PathBuf {
        self.key_path(key).with_added_extension("new")
    }

    pub(super) fn read_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>> {
        let path = self.key_path(key);
        fs::read(&path).doing_if_exists("read", &path)
    }

    /// Durably. A crash leaves each key as it was, or new.
    pub(super) fn write_keys(&self, keys: &[WrappedKey]) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        let disk = &self.disk;
        let drafts = Vec::from_iter(keys.iter().map(|(key, _)| self.draft_path(*key)));
        let shards = BTreeSet::from_iter(drafts.iter().map(|draft| folder_of(draft)));
        for shard in shards.iter().filter(|shard| !shard.is_dir()) {
            disk.make_folder(shard).doing("create", shard)?;
        }
        for (draft, (_, wrapped)) in drafts.iter().zip(keys) {
            disk.create(draft, SHARED)
                .and_then(|file| disk.write(&file, draft, wrapped))
                .doing("write", draft)?;
        }
        disk.sync_data(&drafts, &self.content_keys)?;
        for (draft, (key, _)) in drafts.iter().zip(keys) {
            disk.rename(draft, &self.key_path(*key)).doing("rename", draft)?;
        }
        // Whoever made a shard may have been killed before its name was durable.
        let folders = Vec::from_iter([&*self.content_keys].into_iter().chain(shards));
        disk.sync_folders(&folders, &self.content_keys)
    }

    /// For blobs that were never committed. A key that comes back after a power cut opens nothing.
    pub(super) fn remove_keys(&self, keys: &[BlobKey]) -> Result<()> {
        let mut paths = keys.iter().flat_map(|key| [self.draft_path(*key), self.key_path(*key)]);
        paths.try_for_each(|path| self.disk.remove(&path).doing_if_exists("remove", &path).map(drop))
    }
}
