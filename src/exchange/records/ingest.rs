//! A directory tree of files.

use std::{
    collections::HashMap,
    fs::{self, File, Metadata},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use super::Filing;
use crate::{
    error::{Error, Result},
    exchange::batch::{Batch, Importer, find_marked, mark},
    model::{Blob, Command, Day, EntryKind, Timestamp, limits, name::count},
    query::Look,
    state::EntryIx,
    storage::stream,
};

/// Files share a sync, up to this many or this much, so that an interrupted run keeps most of its work.
const COMMIT_FILES: usize = 5_000;
const COMMIT_BYTES: u64 = 256 << 20;

/// A file or directory, with the place in the list of the directory that it is in.
struct Found {
    path: PathBuf,
    parent: Option<usize>,
    metadata: Metadata,
}

/// Files everything below `source` in `into`. In a series, each directory becomes a record folder.
/// Each file stands alone, and one that an earlier run filed is passed over.
pub fn ingest(by: Importer, source: &Path, into: &str, use_modified: bool, dry_run: bool) -> Result<Filing> {
    let mut walked = Filing::empty();
    let found = walk(source, by.ledger.0.location.directory(), &mut walked)?;
    let source_name = source
        .canonicalize()
        .ok()
        .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
        .unwrap_or("files".into());
    let (batch, sizes, mut filing) = by.view()?.look(|look| {
        let mut planner = Planner {
            look,
            source,
            use_modified,
            batch: Batch::default(),
            sizes: HashMap::new(),
            filing: walked.clone(),
        };
        planner.plan(by, &found, into, &source_name)?;
        Ok((planner.batch, planner.sizes, planner.filing))
    })?;
    let (requests, mut start) = (batch.requests(by), 0);
    let mut task = by.ledger.0.progress.task("Filing", Some(requests.len() as u64));
    while start < requests.len() {
        let mut bytes = 0;
        let ends = (start..requests.len()).find(|index| {
            bytes += sizes.get(index).copied().unwrap_or(0);
            !dry_run && (index - start + 1 >= COMMIT_FILES || bytes >= COMMIT_BYTES)
        });
        let parcel = requests.get(start..ends.map_or(requests.len(), |last| last + 1)).unwrap_or_default();
        let outcomes = if dry_run {
            by.ledger.rehearse(parcel, |_, _, _, _| Ok(()))?
        } else {
            by.ledger.apply_each(parcel).into_iter().map(|outcome| outcome.map(drop)).collect()
        };
        for (index, outcome) in (start..).zip(outcomes) {
            match outcome {
                Ok(()) if sizes.contains_key(&index) => filing.filed += 1,
                Ok(()) => filing.folders += 1,
                Err(error) if error.is_the_requests_own() => {
                    filing.problems.push(batch.placed(index, error).to_string())
                }
                Err(error) => return Err(error),
            }
        }
        start += parcel.len();
        task.advance(parcel.len() as u64);
    }
    Ok(filing)
}

/// Parents come before their children, and siblings in name order. Links are not followed.
fn walk(source: &Path, ledger: Option<&Path>, filing: &mut Filing) -> Result<Vec<Found>> {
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
                found.push(Found { path, parent, metadata });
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
    Ok(found)
}

struct Planner<'a> {
    look: Look<'a>,
    source: &'a Path,
    use_modified: bool,
    batch: Batch,
    /// By the index of each command that files a document.
    sizes: HashMap<usize, u64>,
    filing: Filing,
}

impl Planner<'_> {
    fn plan(&mut self, by: Importer, found: &[Found], into: &str, source_name: &str) -> Result<()> {
        let look = self.look;
        let top = self.batch.ensure_container(look, into)?.trim_end_matches('/').to_owned();
        let kind = |path: &str| look.entry_at(path).ok().map(|entry| look.at.kind(entry));
        let top_is_series = self
            .batch
            .nearest_existing(look, &top)
            .is_some_and(|entry| look.at.kind(entry) == EntryKind::Series);
        let identity = |item: &Found| {
            format!(
                "{}\0{:?}",
                crate::model::name::fold(&top),
                item.path.strip_prefix(self.source).unwrap_or(&item.path).as_os_str().as_encoded_bytes()
            )
        };
        let marks: Vec<_> = found.iter().map(|item| mark(&identity(item))).collect();
        // For each directory: its path in the ledger, and whether that is a series.
        let mut places: HashMap<Option<usize>, (String, bool)> =
            HashMap::from([(None, (top.clone(), top_is_series))]);
        for (((index, item), earlier), mark) in
            found.iter().enumerate().zip(find_marked(look, by.ledger, &marks)?).zip(marks)
        {
            let name = item.path.file_name().unwrap_or_default().to_string_lossy();
            let (mut parent, in_series) = places.get(&item.parent).cloned().unwrap_or_default();
            self.batch.origin(item.path.display().to_string());
            if item.metadata.is_dir() {
                let path = format!("{parent}/{name}");
                self.ensure_folder(&path, in_series, item);
                places.insert(Some(index), (path.clone(), kind(&path) == Some(EntryKind::Series)));
            } else if let Some(entry) = earlier {
                self.compare(item, entry);
            } else {
                if in_series {
                    // A record cannot stand directly in a series.
                    parent = format!(
                        "{parent}/{}",
                        if item.parent.is_none() { source_name } else { "Loose files" }
                    );
                    self.ensure_folder(&parent, true, item);
                }
                let path = self.batch.free_path(look, &parent, &name, &mut 0);
                self.sizes.insert(self.batch.len(), item.metadata.len());
                self.batch.push_marked(
                    Command::CreateDocument {
                        path,
                        filed: self.filed(item),
                        file: Some(item.path.clone()),
                        text: None,
                    },
                    mark,
                );
            }
        }
        Ok(())
    }

    fn filed(&self, item: &Found) -> Option<Day> {
        let modified = Timestamp::from_unix_micros(item.metadata.mtime().saturating_mul(1_000_000));
        // Broken copies and archives leave times at the start of 1970 or 1980, which would make a file due at once.
        let day = Some(self.look.at.settings().timezone.day(modified))
            .filter(|day| Some(*day) > Day::from_ymd(1980, 1, 2));
        day.filter(|_| self.use_modified).map(|day| day.min(self.look.day()))
    }

    fn ensure_folder(&mut self, path: &str, in_series: bool, item: &Found) {
        if self.batch.first_mention(path) && self.look.entry_at(path).is_err() {
            // A folder's date counts toward its cutoff, so it must not be later than its files'.
            let filed = self.use_modified.then(|| self.date_within(item)).flatten();
            self.batch.push(if in_series {
                Command::CreateRecordFolder { path: path.into(), filed }
            } else {
                Command::CreateFolder { path: path.into(), filed: None }
            });
        }
    }

    /// The date of some file in the directory, or of the file itself.
    fn date_within(&self, item: &Found) -> Option<Day> {
        if !item.metadata.is_dir() {
            return self.filed(item);
        }
        let inner = |item: fs::DirEntry| {
            Some(Found {
                path: item.path(),
                parent: None,
                metadata: item.metadata().ok().filter(|found| !found.is_symlink())?,
            })
        };
        fs::read_dir(&item.path).ok()?.flatten().filter_map(inner).find_map(|inner| self.date_within(&inner))
    }

    fn compare(&mut self, item: &Found, entry: EntryIx) {
        let read = || stream(&mut File::open(&item.path).ok()?, &mut [0; 1 << 16], |_| Ok(())).ok();
        let parts = self.look.at.parts(entry);
        let now: Option<Blob> =
            parts.iter().any(|part| part.blob.size == item.metadata.len()).then(read).flatten();
        if parts.iter().any(|part| Some(part.blob) == now) {
            self.filing.already_there += 1;
        } else {
            let (file, path) = (item.path.display(), self.look.path(entry));
            self.filing
                .problems
                .push(format!("{file}: it differs from what was filed as {path}, which was left as it is"));
        }
    }
}
