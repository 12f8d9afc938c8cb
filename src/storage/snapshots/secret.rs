//! The key for a snapshot's voucher, which is a MAC of its manifest. Whoever can write to the snapshot but cannot
//! read this file cannot forge one.

use std::{
    fs::{File, Metadata},
    io::{Read, Write},
    os::unix::fs::MetadataExt,
    path::Path,
};

use crate::storage::directory::folder_of;

/// Another release may judge or fold differently, so it does not take this one's word.
const CONTEXT: &str = concat!("recordkeep ", env!("CARGO_PKG_VERSION"), " audited snapshot");

pub struct Secret([u8; 32]);

fn is_ours(file: &Metadata) -> bool {
    file.uid() == rustix::process::geteuid().as_raw()
}

impl Secret {
    /// None too if another user made the file, or may have read it.
    pub fn read(path: &Path) -> Option<Self> {
        let is_private = |file: Metadata| file.is_file() && is_ours(&file) && file.mode() & 0o077 == 0;
        // Before it is opened too, since opening a pipe would wait for ever.
        let mut file = path.metadata().is_ok_and(is_private).then(|| File::open(path).ok())??;
        let mut bytes = [0; 32];
        file.read_exact(&mut bytes).ok()?;
        file.metadata().is_ok_and(is_private).then(|| Self::from_stored(&bytes))
    }

    /// Only in a folder of this user's, so that a visit by root does not take the secret from the ledger's owner.
    /// It is not synced: losing it costs one replay.
    pub fn read_or_make(path: &Path) -> Option<Self> {
        Self::read(path).or_else(|| {
            let folder =
                Some(folder_of(path)).filter(|found| found.metadata().is_ok_and(|found| is_ours(&found)))?;
            let (mut draft, mut bytes) = (tempfile::NamedTempFile::new_in(folder).ok()?, [0; 32]);
            getrandom::fill(&mut bytes).ok()?;
            draft.write_all(&bytes).ok()?;
            draft.persist(path).ok().map(|_| Self::from_stored(&bytes))
        })
    }

    fn from_stored(bytes: &[u8; 32]) -> Self {
        Self(blake3::derive_key(CONTEXT, bytes))
    }

    pub fn voucher(&self, digest: &blake3::Hash) -> blake3::Hash {
        blake3::keyed_hash(&self.0, digest.as_bytes())
    }
}
