//! Encrypting a ledger's content, and changing its master key. Both can be interrupted, and run again.

use std::path::PathBuf;

use serde::Serialize;

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Blob, Seq},
    storage::{BlobKey, BlobStore, MasterFile, Protection},
};

/// Other writers wait for this many parts at most.
const PARTS_AT_ONCE: usize = 128;

/// A blob, with its hash if the log has one.
type Part = (BlobKey, Option<Blob>);

/// What [`Ledger::encrypt`] or [`Ledger::rotate_master_key`] did.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Encryption {
    /// The master key's file. Without it no content can be read.
    pub master_key: PathBuf,
    /// The files of earlier master keys. Backups need them until they have been run again.
    pub old_master_keys: Vec<PathBuf>,
    /// The parts of content that were in the clear, and are now encrypted.
    pub parts_encrypted: usize,
    /// The content keys that were put under the present master key.
    pub keys_rewrapped: usize,
    /// The events whose content is missing or altered, and was left as it is.
    pub damaged: Vec<Seq>,
}

impl Ledger {
    /// Encrypts all content, and all that is filed from now on. It makes the master key, unless its file has one.
    /// On a ledger that is encrypted, it finishes whatever was interrupted. The search index must then be built anew.
    pub fn encrypt(&self) -> Result<Encryption> {
        // Earlier releases would file in the clear, and destroy a record without its key.
        self.check_format_3("encryption")?;
        // A rotation may have died when it had only just made its key.
        self.adopt_master(MasterFile::read_or_make).and_then(|()| self.finish_encrypting())
    }

    /// Makes a new master key, and puts every content key under it. No content is rewritten. The old key is kept beside
    /// the new one; once it is destroyed, old copies of the key store and of the search index are of no use.
    pub fn rotate_master_key(&self) -> Result<Encryption> {
        match self.encryption().state()? {
            None => refuse!(WrongState, "this ledger is not encrypted; `encrypt` does that"),
            Some(state) if state.old_master.is_some() => {
                refuse!(WrongState, "a rotation was interrupted; run `encrypt` to finish it first")
            }
            Some(_) => self.adopt_master(MasterFile::replace).and_then(|()| self.finish_encrypting()),
        }
    }

    fn master_file(&self) -> Result<MasterFile> {
        self.encryption().master_file(self.latest()?.head().ledger)
    }

    fn adopt_master(&self, make: fn(&MasterFile) -> Result<String>) -> Result<()> {
        self.store().check_has_content()?;
        let file = self.master_file()?;
        if self.location().contains(&file.path) {
            bad_input!(
                "the master key must be outside the ledger, or every copy of the ledger would have it"
            );
        }
        let _writer = self.lock_and_sweep(self.store())?;
        // A key that is missing or wrong must not be replaced.
        self.encryption().check_keys()?;
        self.encryption().adopt(self.latest()?.head().ledger, make(&file)?)
    }

    /// Brings what is stored into line with the present master key.
    pub(crate) fn finish_encrypting(&self) -> Result<Encryption> {
        let (store, file) = (self.encryption(), self.master_file()?);
        let Some(state) = store.state()? else { return Ok(Encryption::default()) };
        store.check_keys().and_then(|()| self.clear_stale_index())?;
        let parts = self.all_parts()?;
        // A rotation needs only the keys. To tell of damaged content too is not worth a request for each object.
        let is_rotation = state.old_master.is_some() && !state.has_plain_content;
        let reads_content = !is_rotation || self.buckets().used()?.is_empty();
        let mut done =
            Encryption { old_master_keys: file.retired(), master_key: file.path, ..Encryption::default() };
        let mut task = self.progress().task("Encrypting", Some(parts.len() as u64));
        for some in Vec::from_iter(parts).chunks(PARTS_AT_ONCE) {
            if reads_content {
                self.encrypt_parts(some, &mut done)?;
            }
            done.keys_rewrapped += self.rewrap_keys(some)?;
            task.advance(some.len() as u64);
        }
        done.damaged.sort_unstable();
        self.lock_and_sweep(self.store())
            .and_then(|_writer| store.finish(&state.master, done.damaged.is_empty()))?;
        if done.parts_encrypted > 0 {
            self.erase_replaced_objects();
        }
        Ok(done)
    }

    fn encrypt_parts(&self, parts: &[Part], done: &mut Encryption) -> Result<()> {
        let store = self.encryption();
        let mut staging = store.staging_copies_of(&Vec::from_iter(parts.iter().map(|(key, _)| key.entry)))?;
        let mut unfinished = Vec::new();
        for &(key, logged) in parts {
            let plain = match store.protection(key)? {
                Protection::Plain => store.open(key)?,
                Protection::Missing if logged.is_some() => None,
                Protection::Missing | Protection::Encrypted => continue,
            };
            let staged = plain.map(|mut plain| staging.put(&mut plain)).transpose()?;
            unfinished.push((
                key,
                logged,
                staged.filter(|(_, read)| logged.is_none_or(|blob| blob == *read)),
            ));
        }
        if !unfinished.is_empty() {
            staging.sync()?;
            let mut writer = self.lock_and_sweep(self.store())?;
            let mut encrypted = Vec::new();
            // Each is looked at again, since it may have been erased, repaired or encrypted before the lock was taken.
            for (key, logged, staged) in unfinished {
                match (store.protection(key)?, staged) {
                    _ if self.is_erased_now(key.entry)? => {}
                    (Protection::Plain, Some((staged, _))) => encrypted.push((staged, key)),
                    (Protection::Plain | Protection::Missing, _) => {
                        done.damaged.extend(logged.map(|_| key.seq))
                    }
                    (Protection::Encrypted, _) => {}
                }
            }
            writer.replace(&encrypted)?;
            done.parts_encrypted += encrypted.len();
        }
        staging.discard()
    }

    /// Also where the content is away or damaged, since it may be put back. Gives how many there were.
    fn rewrap_keys(&self, parts: &[Part]) -> Result<usize> {
        let (mut writer, mut rewrapped) = (self.lock_and_sweep(self.store())?, Vec::new());
        for &(key, _) in parts {
            // A key that was left of a destroyed record must end with the old master key.
            if !self.is_erased_now(key.entry)? {
                rewrapped.extend(self.encryption().rewrapped(key)?.map(|wrapped| (key, wrapped)));
            }
        }
        writer.replace_keys(&Vec::from_iter(rewrapped.iter().map(|(key, wrapped)| (*key, &**wrapped))))?;
        Ok(rewrapped.len())
    }
}
