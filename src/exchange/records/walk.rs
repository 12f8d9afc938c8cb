//! Lists a directory tree that is to be filed.

use std::{
    fs::{self, Metadata},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::Duration,
};

use super::Filing;
use crate::{
    error::{Error, Result},
    ledger::steady_file::is_unchanged,
    model::{limits, name::count},
};

/// A file that was changed more lately than this may still be being written.
const REST: Duration = Duration::from_secs(1);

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
    let own = ledger.and_then(|ledger| ledger.metadata().ok()).map(|own| (own.dev(), own.ino()));
    fs::read_dir(source).map_err(|cause| Error::unreadable(source, cause))?;
    let (mut found, mut waiting, mut passed_over) =
        (Vec::new(), vec![(source.to_owned(), None, 0)], Vec::new());
    while let Some((folder, parent, depth)) = waiting.pop() {
        let listed = fs::read_dir(&folder).and_then(|items| {
            items
                .map(|item| item.and_then(|item| Ok((item.path(), item.metadata()?))))
                .collect::<Result<Vec<_>, _>>()
        });
        let mut items = listed
            .inspect_err(|cause| filing.problems.push(format!("{}: {cause}", folder.display())))
            .unwrap_or_default();
        items.sort_by(|(a, _), (b, _)| a.as_os_str().cmp(b.as_os_str()));
        for (path, metadata) in items {
            if !(metadata.is_dir() || metadata.is_file()) || own == Some((metadata.dev(), metadata.ino())) {
                passed_over.push(path);
            } else if depth >= limits::DEPTH {
                filing.problems.push(format!("{}: more than {} levels deep", path.display(), limits::DEPTH));
            } else {
                waiting.extend(metadata.is_dir().then(|| (path.clone(), Some(found.len()), depth + 1)));
                found.push(Found { path, parent, metadata, is_changing: false });
            }
        }
    }
    let note = |first: &PathBuf| {
        format!(
            "Passed over {}: links, devices and the ledger itself are not filed. The first is {}.",
            count(passed_over.len(), "item"),
            first.display()
        )
    };
    filing.notes.extend(passed_over.first().map(note));
    await_rest(&mut found);
    Ok(found)
}

/// Waits for the newest files to have rested, and marks those that did not.
fn await_rest(found: &mut [Found]) {
    let age = |item: &Found| {
        item.metadata.modified().ok()?.elapsed().ok().filter(|age| *age < REST && item.metadata.is_file())
    };
    let recent: Vec<_> = found.iter_mut().filter_map(|item| Some((age(item)?, item))).collect();
    if let Some(youngest) = recent.iter().map(|(age, _)| *age).min() {
        std::thread::sleep(REST - youngest);
    }
    recent.into_iter().for_each(|(_, item)| item.is_changing = item.has_changed());
}
