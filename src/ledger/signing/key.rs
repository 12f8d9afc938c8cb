//! The ledger's private key: where it is, when it is made, and who may use it.

use std::{
    fs::{self, File},
    io::ErrorKind,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use super::VERIFIER;
use crate::{
    error::{Doing, Error, Result},
    ledger::{Ledger, Shared},
    proof::{Checkpoint, SigningKey, VerifierKey},
    storage::directory::{Disk, OWNER_ONLY, RealDisk, folder_of},
};

impl Ledger {
    /// Why nothing can be signed here, if the cause is only that the key is not at hand or the ledger is read-only.
    pub(crate) fn why_unsigned(&self) -> Result<Option<Error>> {
        self.0.check_may_sign()?;
        let signer = self.0.signer().and_then(|signer| {
            let probe = tempfile::tempfile_in(folder_of(&signer.memory));
            probe.map(drop).doing("write beside the private key", &signer.memory)
        });
        match signer {
            Err(cause) if self.0.is_key_named => Err(cause),
            signer => Ok(signer.err()),
        }
    }

    /// The key that checks this ledger's checkpoints.
    pub fn verifier_key(&self) -> Result<VerifierKey> {
        match self.0.store.get(VERIFIER)? {
            Some(text) if !self.0.key_path()?.exists() => Ok(text.parse()?),
            _ => Ok(self.0.signer()?.key.verifier().clone()),
        }
    }
}

fn take_turn(key: &Path) -> Result<File> {
    File::open(folder_of(key))
        .and_then(|folder| folder.lock().map(|()| folder))
        .doing("lock the folder of", key)
}

fn memory_of(key: &Path) -> PathBuf {
    key.with_added_extension("last")
}

/// The private key, locked against other signers.
pub struct Signer {
    pub key: SigningKey,
    /// The last checkpoint signed. It is kept beside the key, so rolling the ledger back does not lose it.
    pub memory: PathBuf,
    _turn: File,
}

impl Shared {
    fn key_path(&self) -> Result<&Path> {
        let none =
            || Error::Input("this ledger keeps no private key; give its file with --signing-key".into());
        self.signing_key.as_deref().ok_or_else(none)
    }

    /// As [`Shared::make_first_key`], and says so, since it may follow a restore.
    pub fn make_key(&self) -> Result<()> {
        let news = "a new private key was made; give auditors its `key`, in place of any that they have";
        self.make_first_key().map(|is_made| self.notify(is_made.then(|| news.into())))
    }

    /// Makes the private key, unless there is one here or the ledger has published one. Says whether it did.
    pub fn make_first_key(&self) -> Result<bool> {
        let (path, disk): (_, &dyn Disk) = (self.key_path()?, &RealDisk);
        if path.exists() || self.store.get(VERIFIER)?.is_some() {
            return Ok(false);
        }
        disk.ensure_folder(folder_of(path))?;
        let _turn = take_turn(path)?;
        let is_wanted = !path.exists();
        if is_wanted {
            let mut seed = [0; 32];
            getrandom::fill(&mut seed)
                .map_err(|cause| Error::storage("make a key", std::io::Error::other(cause.to_string())))?;
            let key = SigningKey::from_seed(&self.latest()?.head().origin(), &seed);
            disk.replace(path, key.reveal().as_bytes(), OWNER_ONLY)?;
        }
        Ok(is_wanted)
    }

    /// Where a key is kept apart, its last checkpoint may be all that shows a restore.
    pub fn check_named_key(&self) -> Result<()> {
        let Some(key) = self.signing_key.as_ref().filter(|_| self.is_key_named) else { return Ok(()) };
        match fs::read(memory_of(key)) {
            Err(cause) if cause.kind() == ErrorKind::NotFound && key.exists() => Ok(()),
            Err(cause) if self.store.get(VERIFIER)?.is_some() => Err(Error::unreadable(
                key,
                format_args!("{cause}; it would show lost events, so nothing is erased"),
            )),
            _ => Ok(()),
        }
    }

    /// Whether this ledger's key signed it. The key may not be published yet, as in a copy from before its first use.
    pub fn has_signed(&self, checkpoint: &Checkpoint) -> Result<bool> {
        let published = self.store.get(VERIFIER)?.and_then(|text| text.parse::<VerifierKey>().ok());
        let private =
            self.signing_key.as_ref().and_then(|path| SigningKey::parse(&fs::read_to_string(path).ok()?));
        let mut keys = published.iter().chain(private.as_ref().map(SigningKey::verifier));
        Ok(keys.any(|key| checkpoint.is_signed_by(key)))
    }

    /// The last checkpoint that the key signed, if its file can be read.
    pub fn last_signed(&self) -> Option<Checkpoint> {
        fs::read_to_string(memory_of(self.signing_key.as_ref()?)).ok()?.parse().ok()
    }

    /// The first use of a key publishes it, which makes it the ledger's.
    pub(super) fn signer(&self) -> Result<Signer> {
        if self.is_key_named {
            self.make_key()?;
        }
        let path = self.key_path()?;
        let text = fs::read_to_string(path).map_err(|cause| {
            let way_out = match self.store.get(VERIFIER) {
                Ok(None) => "give the private key with --signing-key, or if there never was one, `checkpoint` makes it",
                _ => "give this ledger's private key with --signing-key; if lost, see docs/operator/operations.md",
            };
            Error::unreadable(path, format_args!("{cause}; {way_out}"))
        })?;
        let key =
            SigningKey::parse(&text).ok_or_else(|| Error::unreadable(path, "it is not a private key"))?;
        let turn = take_turn(path)?;
        let (origin, published) = (self.latest()?.head().origin(), self.store.get(VERIFIER)?);
        if path.metadata().doing("examine", path)?.permissions().mode() & 0o077 != 0 {
            return Err(Error::Input(format!(
                "other users may read the private key {}; run chmod 600 on it",
                path.display()
            )));
        }
        let verifier = format!("{}\n", key.verifier());
        if key.verifier().name() != origin
            || published.as_ref().is_some_and(|published| published.trim() != verifier.trim())
        {
            return Err(Error::Input(format!("{} is not this ledger's private key", path.display())));
        }
        if published.is_none() {
            self.store.set(VERIFIER, Some(&verifier))?;
            // A key that `init` made and that never signed anything is not the ledger's now.
            let is_other = |file: &&PathBuf| {
                fs::read_to_string(file).is_ok_and(|other| {
                    SigningKey::parse(&other).is_some_and(|other| other.verifier() != key.verifier())
                })
            };
            if let Some(unused) =
                self.usual_key.as_ref().filter(is_other).filter(|file| !memory_of(file).exists())
            {
                fs::remove_file(unused).doing("remove", unused)?;
            }
        }
        Ok(Signer { key, memory: memory_of(path), _turn: turn })
    }
}
