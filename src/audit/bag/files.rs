//! The files that a bag really has, and how they differ from a list.

use std::{
    collections::{BTreeMap, HashSet},
    fs::{self, File},
    path::{Path, PathBuf},
};

use sha2::{Digest, Sha256};
use walkdir::WalkDir;

use crate::{
    error::{Error, Result},
    model::{
        Hash,
        name::{count, quote},
    },
    storage::stream,
};

/// The error says what is wrong with the bag, in sentences.
pub type Check<T> = std::result::Result<T, String>;

pub const MANIFESTS: [&str; 2] = ["manifest-sha256.txt", "tagmanifest-sha256.txt"];
const FAULTS_SHOWN: usize = 10;

pub struct Files {
    root: PathBuf,
    /// The SHA-256 hash of each. None: it is a link or a device, and is never read.
    hashes: BTreeMap<String, Option<Hash>>,
}

impl Files {
    pub fn hash(root: &Path) -> Result<Self> {
        let mut hashes = BTreeMap::new();
        let mut buffer = vec![0; 1 << 17];
        for item in WalkDir::new(root).min_depth(1) {
            let item = item.map_err(|cause| Error::unreadable(root, cause))?;
            let path = item.path();
            let name = path.strip_prefix(root).unwrap_or(path).to_string_lossy().into_owned();
            if item.file_type().is_file() {
                let mut file = File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
                let mut digest = Sha256::new();
                stream(&mut file, &mut buffer, |piece| {
                    digest.update(piece);
                    Ok(())
                })?;
                hashes.insert(name, Some(Hash(digest.finalize().into())));
            } else if !item.file_type().is_dir() {
                hashes.insert(name, None);
            }
        }
        Ok(Self { root: root.into(), hashes })
    }

    pub fn has(&self, name: &str) -> bool {
        self.hashes.contains_key(name)
    }

    pub fn below<'a>(&'a self, folder: &'a str) -> impl Iterator<Item = &'a str> {
        self.hashes.keys().map(String::as_str).filter(move |name| name.starts_with(folder))
    }

    /// Only a file that was found in the bag has a path, so a name from its metadata cannot lead outside.
    fn path(&self, name: &str) -> Check<PathBuf> {
        match self.hashes.get(name) {
            Some(Some(_)) => Ok(self.root.join(name)),
            _ => Err(format!("The file {} is missing.", quote(name))),
        }
    }

    pub fn open(&self, name: &str) -> Check<File> {
        File::open(self.path(name)?).map_err(|cause| unreadable(name, cause))
    }

    pub fn text(&self, name: &str) -> Check<String> {
        fs::read_to_string(self.path(name)?).map_err(|cause| unreadable(name, cause))
    }

    /// Each line of `list` must be true, and each file for which `must_be_listed` holds must have one.
    pub fn compare(&self, list: &str, what: &str, must_be_listed: impl Fn(&str) -> bool) -> Check<()> {
        let mut faults = Vec::new();
        let mut listed = HashSet::new();
        for line in list.lines() {
            let (hash, name) = line.split_once(' ').unwrap_or(("", line));
            let name = name.trim_start();
            listed.insert(name);
            match self.hashes.get(name) {
                None => faults.push(format!("{name} is missing")),
                Some(actual) if actual.is_some() && *actual == hash.parse().ok() => {}
                Some(_) => faults.push(format!("{name} was changed")),
            }
        }
        let added = self.below("").filter(|name| must_be_listed(name) && !listed.contains(name));
        faults.extend(added.map(|name| format!("{name} was added")));
        if faults.is_empty() {
            return Ok(());
        }
        let differences = count(faults.len(), "difference");
        let more = if faults.len() > FAULTS_SHOWN { "; and more" } else { "" };
        faults.truncate(FAULTS_SHOWN);
        Err(format!("The bag was altered. It has {differences} from {what}: {}{more}.", faults.join("; ")))
    }
}

pub fn unreadable(name: &str, cause: impl std::fmt::Display) -> String {
    format!("The file {name} cannot be read: {cause}.")
}
