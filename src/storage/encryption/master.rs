//! The master key: a file as `age-keygen` writes it. Those that it has replaced are kept beside it.
#![expect(deprecated, reason = "the age in Debian cannot read the post-quantum kind of key")]

use std::{
    env,
    fs::{self, DirBuilder, DirEntry},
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
    error::{Doing, Error, Result},
    model::text,
    storage::directory::{Disk, OWNER_ONLY, RealDisk, folder_of},
};

const DISK: &dyn Disk = &RealDisk;
/// An earlier key's file has this extension, and then this much of its public key.
const RETIRED: &str = "old-";
const RETIRED_CHARACTERS: usize = 16;
/// A key that recordkeep makes has this comment, with a UUID.
const OWNER: &str = "# for the ledger ";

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
    pub fn has_keys_for(&self, state: &EncryptionState) -> bool {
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

pub struct MasterFile {
    pub path: PathBuf,
    pub ledger: Uuid,
}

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
    pub(super) fn public_key(&self) -> Result<String> {
        Ok(read(&self.path)?.ok_or_else(|| self.missing())?.to_public().to_string())
    }

    fn missing(&self) -> Error {
        unusable(format!(
            "the master key is not at {}; put it back, or name its file with --master-key. Nothing has been erased",
            self.path.display()
        ))
    }

    /// None: there is no file. Rotating a key that two ledgers share would leave the other without it.
    fn own_bytes(&self) -> Result<Option<Vec<u8>>> {
        let bytes = fs::read(&self.path).doing_if_exists("read the master key", &self.path)?;
        let text = bytes.as_deref().and_then(|bytes| text::unicode(bytes).ok()).unwrap_or_default();
        if text
            .lines()
            .filter_map(|line| line.strip_prefix(OWNER))
            .any(|owner| owner.trim() != self.ledger.to_string())
        {
            bad_input!("{} is the master key of another ledger; give each its own file", self.path.display());
        }
        Ok(bytes)
    }

    /// Gives the public key. A key that is already there is used.
    pub fn read_or_make(&self) -> Result<String> {
        if self.own_bytes()?.is_some() { self.public_key() } else { self.make() }
    }

    fn make(&self) -> Result<String> {
        let key = new_key();
        let (public, ledger) = (key.to_public(), self.ledger);
        let text = format!(
            "# recordkeep's master key\n{OWNER}{ledger}\n# public key: {public}\n{}",
            key_file_text(&key)
        );
        write(&self.path, text.as_bytes()).map(|()| public.to_string())
    }

    /// Keeps the key under another name, and makes a new one. Gives its public key.
    pub fn replace(&self) -> Result<String> {
        if let Some(old) = self.own_bytes()? {
            let name =
                String::from_iter(self.public_key()?.chars().skip("age1".len()).take(RETIRED_CHARACTERS));
            write(&self.path.with_added_extension(format!("{RETIRED}{name}")), &old)?;
        }
        self.make()
    }

    /// One that was renamed in any way is not among them, so that an operator can try doing without it.
    pub fn retired(&self) -> Vec<PathBuf> {
        let start = self.path.with_added_extension(RETIRED);
        let start = start.file_name().unwrap_or_default().as_encoded_bytes();
        let is_retired = |file: &DirEntry| {
            file.file_name()
                .as_encoded_bytes()
                .strip_prefix(start)
                .is_some_and(|rest| rest.len() == RETIRED_CHARACTERS)
        };
        let files = folder_of(&self.path).read_dir().into_iter().flatten().flatten();
        files.filter(is_retired).map(|file| file.path()).collect()
    }

    pub(super) fn load(&self, state: &EncryptionState) -> Result<Masters> {
        // An earlier key that cannot be read matters only if it is needed, and is then named below.
        let earlier = self.retired().into_iter().filter_map(|file| read(&file).ok()?);
        let mut keys = Vec::from_iter(read(&self.path)?.into_iter().chain(earlier));
        keys.sort_by_cached_key(|key| key.to_public().to_string() != state.master);
        let recipient = keys.first().map(Identity::to_public).ok_or_else(|| self.missing())?;
        let (public, path) =
            (Vec::from_iter(keys.iter().map(|key| key.to_public().to_string())), self.path.display());
        match [&state.master].into_iter().chain(&state.old_master).find(|needed| !public.contains(needed)) {
            Some(needed) => Err(unusable(format!(
                "it needs the master key whose public key is {needed}, and that is neither {path} nor \
                 {path}.{RETIRED}…. Nothing has been erased"
            ))),
            None => Ok(Masters { keys, public, recipient }),
        }
    }
}
