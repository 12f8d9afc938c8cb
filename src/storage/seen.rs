//! What this machine remembers apart from the log: the furthest event that it has seen, and the credentials that
//! it knows to be revoked.

use std::{
    collections::HashSet,
    fs::{self, File, OpenOptions},
    io::{Read, Write},
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use uuid::Uuid;

use super::{
    directory::{SHARED, folder_of},
    line,
};
use crate::model::{Hash, Seq};

/// An event, by its number and its hash.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub seq: Seq,
    pub hash: Hash,
}

pub struct SeenFile {
    pub path: PathBuf,
    /// Where the first release kept its marks, one for each URL. They are only read.
    pub earlier: Vec<PathBuf>,
    /// A file without which it is not written, so that a mistyped path gets none.
    pub beside: Option<PathBuf>,
}

/// None for another ledger's. The first release did not name the ledger.
fn parse(text: &[u8], ledger: Uuid) -> Option<Mark> {
    let mut words = str::from_utf8(text).ok()?.split(' ');
    let mark = Mark { seq: words.next()?.parse().ok()?, hash: line::stated_hash(words.next()?.as_bytes())? };
    let owner = words.next().and_then(|owner| owner.parse::<Uuid>().ok());
    owner.is_none_or(|owner| owner == ledger).then_some(mark)
}

fn read(path: &Path, ledger: Uuid) -> Option<Mark> {
    let mut file = File::open(path).ok()?;
    let mut text = Vec::new();
    file.lock_shared().and_then(|()| file.read_to_end(&mut text)).ok()?;
    parse(&text, ledger)
}

impl SeenFile {
    /// A key is kept apart from the ledger, so a restore does not take this one back.
    pub fn beside_key(key: &Path) -> Self {
        let path = key.with_added_extension("seen");
        Self { path, earlier: Vec::new(), beside: Some(key.into()) }
    }

    pub fn marks(&self, ledger: Uuid) -> impl Iterator<Item = Mark> {
        [&self.path].into_iter().chain(&self.earlier).filter_map(move |path| read(path, ledger))
    }

    /// Makes the file, and its folder, if need be.
    fn open(&self, path: &Path, options: &mut OpenOptions) -> Option<File> {
        self.beside.as_ref().is_none_or(|file| file.exists()).then_some(())?;
        let options = options.create(true).mode(SHARED);
        options.open(path).or_else(|_| fs::create_dir(folder_of(path)).and_then(|()| options.open(path))).ok()
    }

    fn revoked_path(&self) -> PathBuf {
        self.path.with_extension("revoked")
    }

    pub fn revoked(&self) -> HashSet<Hash> {
        let text = fs::read_to_string(self.revoked_path()).unwrap_or_default();
        text.lines().filter_map(|line| line.parse().ok()).collect()
    }

    /// None: there were none, or they could not be written.
    pub fn note_revoked<'a>(&self, credentials: impl Iterator<Item = &'a Hash>) -> Option<()> {
        // Each newline comes first, so that a torn line spoils only itself.
        let lines: String = credentials.map(|credential| format!("\n{credential}")).collect();
        let mut file =
            (!lines.is_empty()).then(|| self.open(&self.revoked_path(), File::options().append(true)))??;
        file.write_all(lines.as_bytes()).and_then(|()| file.sync_all()).ok()
    }

    /// Moves the mark, if `may_replace` lets the present one go. Losing the file only loses a
    /// safeguard, so it is not synced, and a failure here fails nothing.
    pub fn advance(&self, ledger: Uuid, to: Mark, may_replace: impl FnOnce(Mark) -> bool) -> Option<()> {
        let mut file = self.open(&self.path, File::options().read(true).write(true).truncate(false))?;
        let mut text = Vec::new();
        file.lock().and_then(|()| file.read_to_end(&mut text)).ok()?;
        if parse(&text, ledger).is_some_and(|mark| mark == to || !may_replace(mark)) {
            return None;
        }
        file.write_all_at(format!("{:020} {{\"hash\":\"{} {ledger}", to.seq.get(), to.hash).as_bytes(), 0)
            .ok()
    }
}
