//! The ledger's private key: where it is, when it is made, and who may use it.

use std::{
    fs::{self, File},
    io::ErrorKind,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::resources::Resources;
use crate::{
    error::{Doing, Error, Result},
    proof::{Checkpoint, SigningKey, VerifierKey},
    storage::directory::{Disk, OWNER_ONLY, RealDisk, folder_of},
};

/// In the key-value store: the public key, and the newest checkpoint.
pub const VERIFIER: &str = "keys/verifier.key";
pub const CHECKPOINT: &str = "keys/checkpoint";

pub struct Keys {
    resources: Arc<Resources>,
    /// Where the private key is, or will be made.
    path: Option<PathBuf>,
    /// Whether the user named that place, which asks for a key to be made there if there is none.
    is_named: bool,
    /// Where `init` makes a key, unless it is told otherwise.
    default_path: Option<PathBuf>,
}

fn lock_folder(key: &Path) -> Result<File> {
    File::open(folder_of(key))
        .and_then(|folder| folder.lock().map(|()| folder))
        .doing("lock the folder of", key)
}

fn last_signed_path(key: &Path) -> PathBuf {
    key.with_added_extension("last")
}

/// The private key, locked against other signers.
pub struct Signer {
    pub key: SigningKey,
    /// The file with the last checkpoint signed. It is beside the key, so a rollback of the ledger does not lose it.
    pub last_signed: PathBuf,
    _lock: File,
}

impl Keys {
    pub fn new(resources: Arc<Resources>, named: Option<PathBuf>, default_path: Option<PathBuf>) -> Self {
        Self { resources, is_named: named.is_some(), path: named.or(default_path.clone()), default_path }
    }

    /// Why nothing can be signed here, if the key is not at hand or its folder is read-only. If the user named the
    /// key, that is an error.
    pub fn why_unusable(&self, origin: &str) -> Result<Option<Error>> {
        let signer = self.signer(origin).and_then(|signer| {
            let probe = tempfile::tempfile_in(folder_of(&signer.last_signed));
            probe.map(drop).doing("write beside the private key", &signer.last_signed)
        });
        match signer {
            Err(cause) if self.is_named => Err(cause),
            signer => Ok(signer.err()),
        }
    }

    pub fn verifier(&self, origin: &str) -> Result<VerifierKey> {
        match self.resources.store.get(VERIFIER)? {
            Some(text) if !self.path.as_deref().is_some_and(Path::exists) => Ok(text.parse()?),
            _ => Ok(self.signer(origin)?.key.verifier().clone()),
        }
    }

    fn key_path(&self) -> Result<&Path> {
        if self.resources.store.is_package() {
            refuse!(
                WrongState,
                "this is an audit package, which is read-only and has no private key to sign with"
            );
        }
        let none =
            || Error::Input("this ledger keeps no private key; give its file with --signing-key".into());
        self.path.as_deref().ok_or_else(none)
    }

    /// As [`Keys::make_first_key`], and says so, since it may follow a restore.
    pub fn make_key(&self, origin: &str) -> Result<()> {
        let notice =
            "a new private key was made; give auditors its verifier key, in place of any that they have";
        self.make_first_key(origin).map(|is_made| self.resources.notify(is_made.then(|| notice.into())))
    }

    /// Makes the private key, unless there is one here or the ledger has published one. Says whether it did.
    pub fn make_first_key(&self, origin: &str) -> Result<bool> {
        let path = self.key_path()?;
        if path.exists() || self.resources.store.get(VERIFIER)?.is_some() {
            return Ok(false);
        }
        let disk: &dyn Disk = &RealDisk;
        disk.ensure_folder(folder_of(path))?;
        let _lock = lock_folder(path)?;
        let is_missing = !path.exists();
        if is_missing {
            let mut seed = [0; 32];
            getrandom::fill(&mut seed)
                .map_err(|cause| Error::storage("make a key", std::io::Error::other(cause.to_string())))?;
            let key = SigningKey::from_seed(origin, &seed);
            disk.replace(path, key.reveal().as_bytes(), OWNER_ONLY)?;
        }
        Ok(is_missing)
    }

    /// Where a key is kept apart, its last checkpoint may be all that shows a restore.
    pub fn check_named_key(&self) -> Result<()> {
        let Some(key) = self.path.as_ref().filter(|_| self.is_named) else { return Ok(()) };
        match fs::read(last_signed_path(key)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound && key.exists() => Ok(()),
            Err(cause) if self.resources.store.get(VERIFIER)?.is_some() => Err(Error::unreadable(
                key,
                format!("{cause}; it would show lost events, so nothing is erased"),
            )),
            _ => Ok(()),
        }
    }

    /// Whether this ledger's key signed it. The key may not be published yet, as in a copy from before its first use.
    pub fn has_signed(&self, checkpoint: &Checkpoint) -> Result<bool> {
        let published = self.resources.store.get(VERIFIER)?.and_then(|text| text.parse::<VerifierKey>().ok());
        let mut keys = published.into_iter().chain(self.path.as_deref().and_then(verifier_at));
        Ok(keys.any(|key| checkpoint.is_signed_by(&key)))
    }

    /// The last checkpoint that the key signed, if its file can be read.
    pub fn last_signed(&self) -> Option<Checkpoint> {
        fs::read_to_string(last_signed_path(self.path.as_ref()?)).ok()?.parse().ok()
    }

    /// The first use of a key publishes it, which makes it the ledger's.
    pub fn signer(&self, origin: &str) -> Result<Signer> {
        if self.is_named {
            self.make_key(origin)?;
        }
        let path = self.key_path()?;
        let text = read_key(path).map_err(|cause| {
            let remedy = match self.resources.store.get(VERIFIER) {
                Ok(None) => "give the private key with --signing-key, or if there never was one, `checkpoint` makes it",
                _ => "give this ledger's private key with --signing-key; if lost, see docs/operator/operations.md",
            };
            Error::unreadable(path, format_args!("{cause}; {remedy}"))
        })?;
        let key =
            SigningKey::parse(&text).ok_or_else(|| Error::unreadable(path, "it is not a private key"))?;
        let lock = lock_folder(path)?;
        let published = self.resources.store.get(VERIFIER)?;
        if path.metadata().doing("examine", path)?.permissions().mode() & 0o077 != 0 {
            let path = path.display();
            return Err(Error::Input(format!(
                "other users may read the private key {path}; run chmod 600 on it"
            )));
        }
        let verifier = key.verifier().to_string();
        if key.verifier().name() != origin || published.as_ref().is_some_and(|text| text.trim() != verifier) {
            bad_input!("{} is not this ledger's private key", path.display());
        }
        if published.is_none() {
            self.resources.store.set(VERIFIER, Some(&format!("{verifier}\n")))?;
            // A key that `init` made and that never signed anything is not the ledger's now.
            if let Some(default) = &self.default_path
                && verifier_at(default).is_some_and(|other| other != *key.verifier())
                && !last_signed_path(default).exists()
            {
                fs::remove_file(default).doing("remove", default)?;
            }
        }
        Ok(Signer { key, last_signed: last_signed_path(path), _lock: lock })
    }
}

fn read_key(path: &Path) -> std::io::Result<String> {
    crate::model::text::unicode(&fs::read(path)?).map(Into::into).map_err(std::io::Error::other)
}

/// The public half of the private key in a file.
fn verifier_at(path: &Path) -> Option<VerifierKey> {
    Some(SigningKey::parse(&read_key(path).ok()?)?.verifier().clone())
}
