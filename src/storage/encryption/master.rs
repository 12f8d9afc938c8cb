//! The master key: a file as `age-keygen` writes it. Those that it has replaced are kept beside it.
#![expect(deprecated, reason = "the age in Debian cannot read the post-quantum kind of key")]

use std::{
    env,
    fs::{self, DirBuilder},
    os::unix::fs::{DirBuilderExt, PermissionsExt},
    path::{Path, PathBuf},
};

use age::{
    secrecy::ExposeSecret,
    x25519::{Identity, Recipient},
};
use uuid::Uuid;

use super::{EncryptionState, unusable};
use crate::{
    error::{Doing, Result},
    model::text,
    storage::directory::{Disk, OWNER_ONLY, RealDisk, folder_of},
};

const DISK: &dyn Disk = &RealDisk;
const RETIRED: &str = "old-";

/// Where this machine keeps what belongs to a ledger and must not be inside it.
pub fn state_home(ledger: Uuid) -> Option<PathBuf> {
    let usual = || Some(env::home_dir()?.join(".local/state"));
    Some(
        env::var_os("XDG_STATE_HOME").map(PathBuf::from).or_else(usual)?.join(format!("recordkeep/{ledger}")),
    )
}

pub fn new_key() -> Identity {
    Identity::generate()
}

fn key_file_text(key: &Identity) -> String {
    format!("{}\n", key.to_string().expose_secret())
}

fn key_in(bytes: &[u8]) -> Option<Identity> {
    text::unicode(bytes).ok()?.lines().find_map(|line| line.trim().parse().ok())
}

/// Every master key that is at hand.
pub struct Masters {
    /// The first is the ledger's present one.
    keys: Vec<Identity>,
    public: Vec<String>,
    pub recipient: Recipient,
}

impl Masters {
    pub fn suit(&self, state: &EncryptionState) -> bool {
        self.public.first() == Some(&state.master)
            && state.old_master.iter().all(|old| self.public.contains(old))
    }

    pub fn wrap(&self, content_key: &Identity) -> Result<Vec<u8>> {
        age::encrypt(&self.recipient, key_file_text(content_key).as_bytes())
            .map_err(|cause| unusable(cause.to_string()))
    }

    /// The content key, and whether it is wrapped by the present master key.
    pub fn unwrap(&self, wrapped: &[u8]) -> Option<(Identity, bool)> {
        let open = |(place, master)| Some((key_in(&age::decrypt(master, wrapped).ok()?)?, place == 0));
        self.keys.iter().enumerate().find_map(open)
    }

    pub fn derive(&self, purpose: &str) -> [u8; 32] {
        blake3::derive_key(purpose, self.keys.first().map(key_file_text).unwrap_or_default().as_bytes())
    }
}

pub struct MasterFile(pub PathBuf);

fn read(path: &Path) -> Result<Option<Identity>> {
    let Some(bytes) = fs::read(path).doing_if_exists("read the master key", path)? else { return Ok(None) };
    if path.metadata().doing("read the master key", path)?.permissions().mode() & 0o004 != 0 {
        return Err(unusable(format!(
            "every user can read the master key {}; run chmod o-r on it",
            path.display()
        )));
    }
    let malformed = || unusable(format!("{} has no line that is a valid AGE-SECRET-KEY-1…", path.display()));
    key_in(&bytes).ok_or_else(malformed).map(Some)
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = folder_of(path);
    DirBuilder::new().recursive(true).mode(0o700).create(folder).doing("create", folder)?;
    DISK.replace(path, bytes, OWNER_ONLY)?;
    // Content will depend on it, so folders that are new must outlast a power cut too.
    folder.ancestors().skip(1).for_each(|above| _ = DISK.sync_folder(above));
    Ok(())
}

impl MasterFile {
    /// Gives the public half. A key that is already there is used.
    pub fn read_or_make(&self) -> Result<String> {
        read(&self.0)?.map_or_else(|| self.make(), |key| Ok(key.to_public().to_string()))
    }

    fn make(&self) -> Result<String> {
        let key = new_key();
        let text = format!(
            "# A master key of recordkeep.\n# public key: {}\n{}",
            key.to_public(),
            key_file_text(&key)
        );
        write(&self.0, text.as_bytes()).map(|()| key.to_public().to_string())
    }

    /// Keeps the key under another name, and makes a new one. Gives its public half.
    pub fn replace(&self) -> Result<String> {
        if let Some(old) = read(&self.0)? {
            let name = String::from_iter(old.to_public().to_string().chars().skip(4).take(16));
            let whole = fs::read(&self.0).doing("read the master key", &self.0)?;
            write(&self.0.with_added_extension(format!("{RETIRED}{name}")), &whole)?;
        }
        self.make()
    }

    pub fn retired(&self) -> Vec<PathBuf> {
        let start = self.0.with_added_extension(RETIRED);
        let start = start.file_name().unwrap_or_default().as_encoded_bytes();
        let files = folder_of(&self.0).read_dir().into_iter().flatten().flatten();
        files
            .filter(|file| file.file_name().as_encoded_bytes().starts_with(start))
            .map(|file| file.path())
            .collect()
    }

    pub(super) fn load(&self, state: &EncryptionState) -> Result<Masters> {
        let path = self.0.display();
        let files = [self.0.clone()].into_iter().chain(self.retired());
        let mut keys: Vec<_> = files.filter_map(|file| read(&file).transpose()).collect::<Result<_>>()?;
        keys.sort_by_cached_key(|key| key.to_public().to_string() != state.master);
        let Some(recipient) = keys.first().map(Identity::to_public) else {
            return Err(unusable(format!(
                "the master key is not at {path}; put it back, or name its file with --master-key. Nothing has been \
                 erased"
            )));
        };
        let public = Vec::from_iter(keys.iter().map(|key| key.to_public().to_string()));
        match [&state.master].into_iter().chain(&state.old_master).find(|needed| !public.contains(needed)) {
            Some(needed) => Err(unusable(format!(
                "it needs the master key whose public key is {needed}, and that is neither {path} nor \
                 {path}.{RETIRED}…. Nothing has been erased"
            ))),
            None => Ok(Masters { keys, public, recipient }),
        }
    }
}
