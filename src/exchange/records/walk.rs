//! Lists a directory tree that is to be filed.

use std::{
    fs::{self, Metadata},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::Duration,
};

use walkdir::WalkDir;

use super::Filing;
use crate::{
    error::{Error, Result},
    ledger::steady_file::is_unchanged,
    model::{limits, name::count},
};

/// A file that was changed more recently than this may still be being written.
const QUIET_PERIOD: Duration = Duration::from_secs(1);

/// A file or directory, with the place in the list of the directory that it is in.
pub struct Found {
    pub path: PathBuf,
    pub parent: Option<usize>,
    pub metadata: Metadata,
    pub is_changing: bool,
}

impl Found {
    pub fn has_changed(&self) -> bool {
        self.path.metadata().is_ok_and(|now| !is_unchanged(&self.metadata, &now))
    }
}

/// Parents come before their children, and siblings in name order. Links are not followed.
pub fn walk(source: &Path, ledger: Option<&Path>, filing: &mut Filing) -> Result<Vec<Found>> {
    let inode = |metadata: &Metadata| (metadata.dev(), metadata.ino());
    let ledger = ledger.and_then(|ledger| ledger.metadata().ok()).map(|metadata| inode(&metadata));
    fs::read_dir(source).map_err(|cause| Error::unreadable(source, cause))?;
    let mut found = Vec::new();
    let mut skipped = Vec::new();
    // The index in `found` of each directory above the current item.
    let mut ancestors = Vec::new();
    let mut items = WalkDir::new(source).min_depth(1).sort_by_file_name().into_iter();
    while let Some(item) = items.next() {
        let (metadata, depth, path) =
            match item.and_then(|item| Ok((item.metadata()?, item.depth(), item.into_path()))) {
                Ok(item) => item,
                Err(failure) => {
                    let cause = failure.io_error().map_or_else(|| failure.to_string(), ToString::to_string);
                    filing.problems.push(format!("{}: {cause}", failure.path().unwrap_or(source).display()));
                    continue;
                }
            };
        let is_directory = metadata.is_dir();
        ancestors.truncate(depth - 1);
        if !(is_directory || metadata.is_file()) || ledger == Some(inode(&metadata)) {
            skipped.push(path);
        } else if depth > limits::DEPTH {
            filing.problems.push(format!("{}: more than {} levels deep", path.display(), limits::DEPTH));
        } else {
            found.push(Found { path, parent: ancestors.last().copied(), metadata, is_changing: false });
            ancestors.push(found.len() - 1);
            continue;
        }
        if is_directory {
            items.skip_current_dir();
        }
    }
    let note = |first: &PathBuf| {
        format!(
            "Skipped {}: links, devices and the ledger itself are not filed. The first is {}.",
            count(skipped.len(), "item"),
            first.display()
        )
    };
    filing.notes.extend(skipped.first().map(note).map(Into::into));
    mark_changing(&mut found);
    Ok(found)
}

/// Waits out the quiet period of the newest files, and marks those that changed meanwhile.
fn mark_changing(found: &mut [Found]) {
    let age = |item: &Found| {
        item.metadata
            .modified()
            .ok()?
            .elapsed()
            .ok()
            .filter(|age| *age < QUIET_PERIOD && item.metadata.is_file())
    };
    let recent: Vec<_> = found.iter_mut().filter_map(|item| Some((age(item)?, item))).collect();
    if let Some(youngest) = recent.iter().map(|(age, _)| *age).min() {
        std::thread::sleep(QUIET_PERIOD - youngest);
    }
    recent.into_iter().for_each(|(_, item)| item.is_changing = item.has_changed());
}
