//! Encryption at rest, as a store that wraps any other.
//!
//! Each blob is an age file, made for a key of its own. That *content key* is kept in the key store, as an age file
//! made for the *master key*, which is outside the ledger. Erasing a record erases its content keys.
//!
//! Every ledger has this wrapper, since another process may turn encryption on at any time.

mod master;
mod reading;
mod staging;
mod store;
mod writer;

use std::{
    io,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

pub use master::{MasterFile, state_home};
pub use reading::Protection;

use super::Store;
use crate::error::{Error, Result, locked};
use master::Masters;

/// It is in the key store, so it always goes with the keys that it describes.
const STATE: &str = "content-keys/state";
/// The ledger's UUID, outside the key store. It tells a key store that is missing from a ledger that needs none.
const MARK: &str = "encryption/ledger";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct EncryptionState {
    pub ledger: Uuid,
    /// The master key's public key.
    pub master: String,
    /// The one before it, until no content key needs it.
    pub old_master: Option<String>,
    /// Whether content from before the encryption may still be in the clear.
    pub has_plain_content: bool,
}

impl EncryptionState {
    pub fn is_finished(&self) -> bool {
        self.old_master.is_none() && !self.has_plain_content
    }
}

pub struct Encrypted(Arc<dyn Store>, Keyring);

struct Keyring {
    /// The master key's file, unless it is in its usual place.
    named_file: Option<PathBuf>,
    loaded: Mutex<Option<Arc<Masters>>>,
}

fn unusable(cause: impl Into<String>) -> Error {
    Error::storage("use the encrypted content", io::Error::other(cause.into()))
}

impl Encrypted {
    pub fn over(store: Arc<dyn Store>, master_key: Option<PathBuf>) -> Self {
        Self(store, Keyring { named_file: master_key, loaded: Mutex::default() })
    }

    /// None: the ledger is not encrypted.
    pub fn state(&self) -> Result<Option<EncryptionState>> {
        let (mark, json) = (self.0.get(MARK)?, self.0.get(STATE)?);
        let is_ours =
            |state: &EncryptionState| mark.as_ref().is_none_or(|mark| *mark == state.ledger.to_string());
        match json.as_deref().map(serde_json::from_str) {
            None if mark.is_none() => Ok(None),
            Some(Ok(state)) if is_ours(&state) => Ok(Some(state)),
            _ => Err(unusable(format!(
                "its key store is not there: {STATE} in {} is missing, damaged or another ledger's. Put it back, or \
                 run `recover --from BACKUP`. Nothing has been erased",
                self.0
            ))),
        }
    }

    pub fn named_master_file(&self) -> Option<PathBuf> {
        self.1.named_file.clone()
    }

    pub fn master_file(&self, ledger: Uuid) -> Result<MasterFile> {
        let usual = || Some(state_home(ledger)?.join("master.key"));
        let path = self.named_master_file().or_else(usual);
        let path = path.ok_or_else(|| unusable("there is no place for the master key; give --master-key"))?;
        // A rotation must replace the file, and not a link to it.
        Ok(MasterFile { path: path.canonicalize().unwrap_or(path), ledger })
    }

    /// Makes `master` the key of all new content. What is stored stays as it is. It needs the write lock.
    pub fn adopt(&self, ledger: Uuid, master: String) -> Result<()> {
        self.put_state(&match self.state()? {
            Some(state) if state.master == master => state,
            Some(state) => {
                EncryptionState { old_master: state.old_master.or(Some(state.master)), master, ..state }
            }
            None => EncryptionState {
                ledger,
                master,
                old_master: None,
                has_plain_content: !self.0.list()?.is_empty(),
            },
        })
    }

    /// If the key store has lost its state, begins that anew under the master key that is at hand. It needs the write
    /// lock.
    pub fn mend_key_store(&self, ledger: Uuid) -> Result<()> {
        if self.0.get_json::<EncryptionState>(STATE)?.is_some() || self.state().is_ok() {
            return Ok(());
        }
        let master = self.master_file(ledger)?.public_key()?;
        self.put_state(&EncryptionState { ledger, master, old_master: None, has_plain_content: true })
    }

    fn put_state(&self, state: &EncryptionState) -> Result<()> {
        self.masters(state)?;
        self.0.set_json(STATE, state).and_then(|()| self.0.set(MARK, Some(&state.ledger.to_string())))
    }

    /// Notes that every sound key is under `master`, and whether all content is encrypted. It needs the write lock.
    pub fn finish(&self, master: &str, is_all_encrypted: bool) -> Result<()> {
        let Some(state) = self.state()?.filter(|state| state.master == master) else { return Ok(()) };
        let has_plain_content = state.has_plain_content && !is_all_encrypted;
        self.0.set_json(STATE, &EncryptionState { old_master: None, has_plain_content, ..state })
    }

    /// Fails if the ledger is encrypted, and lacks its master key or its key store.
    pub fn check_keys(&self) -> Result<()> {
        self.masters_on_disk().map(drop)
    }

    /// Bypasses the cache: new content must not be encrypted to a key whose file is gone.
    fn masters_on_disk(&self) -> Result<Option<Masters>> {
        self.state()?.map(|state| self.master_file(state.ledger)?.load(&state)).transpose()
    }

    fn cached_masters(&self) -> Result<Option<Arc<Masters>>> {
        self.state()?.map(|state| self.masters(&state)).transpose()
    }

    /// Fails unless every key that the ledger needs is at hand.
    fn masters(&self, state: &EncryptionState) -> Result<Arc<Masters>> {
        let mut loaded = locked(&self.1.loaded);
        if let Some(masters) = loaded.as_ref().filter(|masters| masters.has_keys_for(state)) {
            return Ok(Arc::clone(masters));
        }
        let masters = self.master_file(state.ledger)?.load(state)?;
        Ok(Arc::clone(loaded.insert(masters.into())))
    }

    /// The key of this machine's search index. It changes with the master key.
    pub fn index_key(&self) -> Result<Option<[u8; 32]>> {
        Ok(self.cached_masters()?.map(|masters| masters.derive("recordkeep 2027-01 search index")))
    }
}
