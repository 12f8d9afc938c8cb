//! A directory tree of files.

mod by_date;
mod joining;

use std::{
    collections::{BTreeMap, HashMap},
    ffi::OsStr,
    os::unix::fs::MetadataExt,
    path::Path,
};

use super::{
    FiledRecord, Filing, JOINED, Periods, Remarks, has_had_content,
    walk::{Found, walk},
};
use crate::{
    error::Result,
    exchange::{
        batch::{Batch, find_marked, mark},
        remedy::Note,
        seals::{Seals, note_on_erased},
    },
    ledger::Receipt,
    model::{Command, Day, EntryKind, RequestKey, Timestamp, name},
    operations::Sender,
    query::Query,
    state::EntryIx,
};
use joining::Joining;

/// Files share a sync, up to this many or this much, so that an interrupted run keeps most of its work.
const COMMIT_FILES: usize = 5_000;
const COMMIT_BYTES: u64 = 256 << 20;
const STILL_WRITTEN: &str = "it is still being written; run this again once it is complete";

#[derive(Clone, Copy)]
pub struct IngestOptions<'a> {
    pub into: &'a str,
    /// Whether a file is filed as of the day it was last modified.
    pub use_modified: bool,
    pub by_date: Option<Periods<'a>>,
    /// Seals the series first, except for these fields.
    pub seal: Option<&'a [String]>,
    /// Whether files may join a record folder that another source made.
    pub join: bool,
    pub dry_run: bool,
}

/// Files everything below `source`. In a series, each directory becomes a record folder, or each period does.
/// Files succeed or fail separately, and one that an earlier run filed is skipped.
pub fn ingest(by: &Sender, source: &Path, options: IngestOptions) -> Result<Filing> {
    let IngestOptions { into, use_modified, by_date, seal, join, dry_run } = options;
    let mut walked = Filing::default();
    let found = walk(source, by.ledger.location().directory(), &mut walked)?;
    walked.notes.extend(seal.map(|keep| seal_first(by, into, keep, dry_run)).transpose()?.flatten());
    let (batch, mut files, mut filing) = by.view()?.query(|query| {
        let mut planner = Planner {
            query,
            source,
            use_modified,
            batch: Batch::default(),
            files: HashMap::new(),
            remarks: Remarks::default(),
            filing: walked.clone(),
            joining: Joining::default(),
        };
        planner.plan(by, &found, into, by_date)?;
        if !join {
            planner.joining.check(query, &by.ledger)?;
        }
        let erased =
            (!planner.files.is_empty()).then(|| note_on_erased(query, query.entry_at(into))).flatten();
        planner.filing.notes.extend(erased.into_iter().chain(planner.remarks.notes()));
        Ok((planner.batch, planner.files, planner.filing))
    })?;
    let mut waiting = batch.requests(by).into_iter().enumerate().peekable();
    let mut task = by.ledger.progress().task("Filing", Some(batch.len() as u64));
    let mut events = Vec::new();
    while waiting.peek().is_some() {
        let mut indexes = Vec::new();
        let mut parcel = Vec::new();
        let mut bytes = 0;
        while let Some((index, request)) =
            waiting.next_if(|_| dry_run || (parcel.len() < COMMIT_FILES && bytes < COMMIT_BYTES))
        {
            let item = files.get(&index).map(|(item, _)| item);
            if let Some(item) = item.filter(|item| item.is_changing || item.has_changed()) {
                filing.problems.push(format!("{}: {STILL_WRITTEN}", item.path.display()));
                continue;
            }
            bytes += item.map_or(0, |item| item.metadata.len());
            indexes.push(index);
            parcel.push(request);
        }
        let outcomes = if dry_run {
            by.rehearse(&parcel)?
        } else {
            let mut done = |receipt: Receipt| events.push(receipt.seq);
            by.ledger.apply_each(&parcel).into_iter().map(|outcome| outcome.map(&mut done)).collect()
        };
        for (index, outcome) in indexes.into_iter().zip(outcomes) {
            match (outcome, files.remove(&index)) {
                (Ok(()), Some((_, record))) => filing.records.push(record),
                (Ok(()), None) => filing.folders += 1,
                (Err(error), _) if error.is_request_error() => {
                    filing.problems.push(batch.placed(index, error).to_string())
                }
                (Err(error), _) => return Err(error),
            }
        }
        task.advance(parcel.len() as u64);
    }
    filing.filed = filing.records.len();
    filing.notes.extend(by.duplicate_notices(&events).into_iter().map(Note::from));
    Ok(filing)
}

/// A commit of its own, since no file may be filed if sealing is refused.
fn seal_first(by: &Sender, into: &str, keep: &[String], dry_run: bool) -> Result<Option<Note>> {
    let (batch, note) = by.view()?.query(|query| {
        let mut batch = Batch::default();
        let path = batch.ensure_container(query, into)?;
        let note = Seals::of(query, &[path], keep).add_to(&mut batch);
        Ok((batch, note))
    })?;
    batch.run(by, dry_run).map(|_| note)
}

struct Planner<'a, 'f> {
    query: Query<'a>,
    source: &'a Path,
    use_modified: bool,
    batch: Batch,
    /// By the index of each command that files a document.
    files: HashMap<usize, (&'f Found, FiledRecord)>,
    remarks: Remarks,
    filing: Filing,
    joining: Joining,
}

/// A file or directory, with its mark and the entry that an earlier run made of it.
struct Item<'f> {
    found: &'f Found,
    mark: RequestKey,
    earlier: Option<EntryIx>,
}

/// A directory's place in the ledger.
#[derive(Clone, Default)]
struct Place {
    path: String,
    is_series: bool,
}

/// The record folder that takes a directory's own files, where the directory is a series.
enum Loose {
    At(String),
    /// With its mark, unless a folder that is gone has used it.
    ToMake(Option<RequestKey>),
}

/// A name that is not UTF-8 keeps its other bytes as `%FC`, so that two such names stay two.
pub fn as_text(name: &OsStr) -> String {
    let escaped = |bytes: &[u8]| bytes.iter().map(|byte| format!("%{byte:02X}")).collect::<String>();
    name.as_encoded_bytes()
        .utf8_chunks()
        .map(|chunk| format!("{}{}", chunk.valid(), escaped(chunk.invalid())))
        .collect()
}

/// For each pair, the entry that has the first mark, or else the second.
fn find_by_either(query: Query, by: &Sender, marks: &[[RequestKey; 2]]) -> Result<Vec<Option<EntryIx>>> {
    let found = find_marked(query, &by.ledger, marks.as_flattened())?;
    Ok(found.chunks(2).map(|pair| pair.iter().find_map(|entry| *entry)).collect())
}

/// The name of the folder that a record was filed in, as it was then.
fn first_folder_name(query: Query<'_>, record: EntryIx) -> &str {
    let then = query.at.state.as_of(query.at.node(record).events.first().copied().unwrap_or_default());
    then.parent(record).map_or("", |folder| then.name(folder))
}

impl<'f> Planner<'_, 'f> {
    fn plan(&mut self, by: &Sender, found: &'f [Found], into: &str, by_date: Option<Periods>) -> Result<()> {
        let query = self.query;
        let top = self.batch.ensure_container(query, into)?.trim_end_matches('/').to_owned();
        let nearest = self.batch.nearest_existing(query, &top);
        let is_series = nearest.is_some_and(|entry| query.at.kind(entry) == EntryKind::Series);
        let name = self.source_name();
        let source = self.source;
        let plain_identity = |path: &Path| {
            let inside = path.strip_prefix(source).unwrap_or(path);
            format!("{}\0{:?}", name::fold(&top), inside.as_os_str().as_encoded_bytes())
        };
        // In a series, the source's own files go into a folder of its name, so another source's are others.
        let is_loose = |item: &Found| is_series && item.parent.is_none() && !item.metadata.is_dir();
        let identity = |path: &Path, is_loose: bool| {
            plain_identity(path) + &if is_loose { format!("\0{name}") } else { String::new() }
        };
        // A folder's mark names its source, so that another source's directory of the same name is not taken for it.
        // Releases 0.1 and 0.2 left that out.
        let origin = format!(
            "\0source\0{:?}",
            source.canonicalize().unwrap_or_default().as_os_str().as_encoded_bytes()
        );
        let folder_marks = |identity: String| [mark(&format!("{identity}{origin}")), mark(&identity)];
        let marks = found.iter().map(|item| match identity(&item.path, is_loose(item)) {
            identity if item.metadata.is_dir() => folder_marks(identity),
            identity => [mark(&identity); 2],
        });
        let marks = Vec::from_iter(marks);
        let earlier = find_by_either(query, by, &marks)?;
        let mut items: Vec<_> = found
            .iter()
            .zip(marks)
            .zip(earlier)
            .map(|((found, [mark, _]), earlier)| Item { found, mark, earlier })
            .collect();
        // The first release marked such a file by its name alone.
        let loose: Vec<_> = items.iter_mut().filter(|item| is_loose(item.found)).collect();
        let old_marks: Vec<_> = loose.iter().map(|item| mark(&plain_identity(&item.found.path))).collect();
        for (item, record) in loose.into_iter().zip(find_marked(query, &by.ledger, &old_marks)?) {
            let record = record.filter(|record| name::same(first_folder_name(query, *record), &name));
            item.earlier = item.earlier.or(record);
        }
        if let Some(periods) = by_date {
            return self.by_date(&items, query.entry_at(&top)?, periods);
        }
        let loose_mark = |path: &Path, is_top| folder_marks(identity(path, is_top) + "\0loose");
        self.by_directory(by, found, &items, Place { path: top.clone(), is_series }, loose_mark)
    }

    fn by_directory(
        &mut self,
        by: &Sender,
        found: &[Found],
        items: &[Item<'f>],
        top: Place,
        loose_mark: impl Fn(&Path, bool) -> [RequestKey; 2],
    ) -> Result<()> {
        let query = self.query;
        let with_files: BTreeMap<_, _> = found
            .iter()
            .filter(|item| !item.metadata.is_dir())
            .map(|item| (item.parent, item.path.parent().unwrap_or(self.source)))
            .collect();
        let loose_marks: Vec<_> =
            with_files.iter().map(|(parent, path)| loose_mark(path, parent.is_none())).collect();
        let earlier_loose = find_by_either(query, by, &loose_marks)?;
        let is_folder = |entry: &EntryIx| !query.at.is_document(*entry) && query.at.is_live(*entry);
        // The folders that earlier runs made keep their names, whatever has since come to sort before them.
        for folder in
            items.iter().map(|item| &item.earlier).chain(&earlier_loose).flatten().copied().filter(is_folder)
        {
            self.batch.first_mention(&query.address(folder));
        }
        let loose = earlier_loose.into_iter().zip(loose_marks).map(|(earlier, [mark, _])| match earlier {
            Some(folder) if is_folder(&folder) => Loose::At(query.address(folder)),
            _ => Loose::ToMake(earlier.is_none().then_some(mark)),
        });
        let mut loose: HashMap<_, _> = with_files.into_keys().zip(loose).collect();
        let dates = self.earliest_within(found);
        let mut places = HashMap::from([(None, top)]);
        // Directories first, so that none loses its name to a folder of loose files.
        let (folders, files): (Vec<_>, Vec<_>) =
            items.iter().enumerate().partition(|(_, item)| item.found.metadata.is_dir());
        for (index, &Item { found: item, mark, earlier }) in folders {
            self.batch.origin(item.path.display().to_string());
            let parent = places.get(&item.parent).cloned().unwrap_or_default();
            let place = match earlier {
                Some(entry) if is_folder(&entry) => Place { path: query.address(entry), is_series: false },
                _ => {
                    let name = self.name_of(item);
                    let filed = dates.get(&Some(index)).copied();
                    self.folder(&parent, &name, filed, earlier.is_none().then_some(mark), &item.path)
                }
            };
            places.insert(Some(index), place);
        }
        for (_, &Item { found: item, mark, earlier }) in files {
            self.batch.origin(item.path.display().to_string());
            match (earlier, places.get(&item.parent).zip(loose.get_mut(&item.parent))) {
                (Some(entry), _) => self.compare(item, entry),
                (None, Some((place, loose))) => {
                    let folder = self.folder_for_files(place, loose, item, dates.get(&item.parent).copied());
                    self.note_if_joined(&folder);
                    self.file(item, &folder, mark);
                }
                (None, None) => {}
            }
        }
        Ok(())
    }

    fn source_name(&self) -> String {
        let absolute = self.source.canonicalize().unwrap_or_default();
        absolute.file_name().map_or("files".into(), as_text)
    }

    fn name_of(&mut self, item: &Found) -> String {
        let name = item.path.file_name().unwrap_or_default();
        if name.to_str().is_none() {
            self.remarks
                .add("Not UTF-8, so each invalid byte in the name is written like %FC", as_text(name));
        }
        as_text(name)
    }

    /// The folder for one directory. No two directories of a run share one.
    fn folder(
        &mut self,
        parent: &Place,
        name: &str,
        filed: Option<Day>,
        mark: Option<RequestKey>,
        of: &Path,
    ) -> Place {
        let query = self.query;
        let wanted = format!("{}/{name}", parent.path);
        let there = query.entry_at(&wanted).ok();
        let is_free =
            there.is_none_or(|entry| !query.at.is_document(entry)) && self.batch.first_mention(&wanted);
        if let Some(entry) = there.filter(|_| is_free) {
            self.joining.found_by_name(query.at, entry, of);
            return Place { path: wanted, is_series: query.at.kind(entry) == EntryKind::Series };
        }
        let path = if is_free { wanted } else { self.renamed(&parent.path, name, of) };
        let command = match parent.is_series {
            true => Command::CreateRecordFolder { path: path.clone(), filed },
            false => Command::CreateFolder { path: path.clone(), filed: None },
        };
        self.batch.push_marked(command, mark);
        Place { path, is_series: false }
    }

    /// Warns when files join an existing record folder, which may belong to another source.
    fn note_if_joined(&mut self, folder: &str) {
        if !self.batch.first_mention(&format!("joined:{folder}")) {
            return;
        }
        let nearest = self.batch.nearest_existing(self.query, folder);
        let home = nearest.and_then(|entry| self.query.at.enclosing(entry, EntryKind::RecordFolder));
        if let Some(home) =
            home.filter(|home| self.batch.first_mention(&format!("joined:{}", self.query.at.id(*home))))
        {
            self.joining.gets_files(home);
            self.remarks.add(JOINED, self.query.path(home));
        }
    }

    fn renamed(&mut self, parent: &str, name: &str, of: &Path) -> String {
        let path = self.batch.free_path(self.query, parent, name, &mut 0);
        if path != format!("{parent}/{name}") {
            self.remarks.add("Renamed, because the name was taken", format!("{} as {path}", of.display()));
        }
        path
    }

    /// A record cannot stand directly in a series.
    fn folder_for_files(
        &mut self,
        place: &Place,
        loose: &mut Loose,
        item: &Found,
        filed: Option<Day>,
    ) -> String {
        let mark = match loose {
            _ if !place.is_series => return place.path.clone(),
            Loose::At(path) => return path.clone(),
            Loose::ToMake(mark) => *mark,
        };
        let name = if item.parent.is_none() { self.source_name() } else { "Loose files".into() };
        let path = self.folder(place, &name, filed, mark, item.path.parent().unwrap_or(self.source)).path;
        *loose = Loose::At(path.clone());
        path
    }

    fn file(&mut self, item: &'f Found, folder: &str, mark: RequestKey) {
        let name = self.name_of(item);
        let path = self.renamed(folder, &name, &item.path);
        let filed = self.filed(item);
        let source = item.path.display().to_string();
        let modified = self.use_modified.then(|| self.modified(item).to_string());
        if let Some(modified) = modified.as_ref().filter(|_| filed.is_none()) {
            self.remarks
                .add("Filed as of today, because its date cannot be right", format!("{source} ({modified})"));
        }
        let read_from = modified.unwrap_or_default();
        let day = filed.unwrap_or(self.query.day());
        let record = FiledRecord { source, path: path.clone(), filed: day, read_from, remarks: Vec::new() };
        self.files.insert(self.batch.len(), (item, record));
        let command = Command::CreateDocument { path, filed, file: Some(item.path.clone()), text: None };
        self.batch.push_marked(command, Some(mark));
    }

    fn modified(&self, item: &Found) -> Day {
        let time = Timestamp::from_unix_micros(item.metadata.mtime().saturating_mul(1_000_000));
        self.query.at.settings().timezone.day(time)
    }

    /// Broken copies and archives leave times at the start of 1970 or 1980, which would make a file due at once.
    fn filed(&self, item: &Found) -> Option<Day> {
        let is_credible = |day: &Day| Some(*day) > Day::from_ymd(1980, 1, 2) && *day <= self.query.day();
        self.use_modified.then(|| self.modified(item)).filter(is_credible)
    }

    /// For each directory, the earliest date of a file in or below it. A folder's date counts toward its
    /// cutoff, so it must not be later than its files'.
    fn earliest_within(&self, found: &[Found]) -> HashMap<Option<usize>, Day> {
        let mut dates = HashMap::new();
        for (index, item) in found.iter().enumerate().rev() {
            let date =
                if item.metadata.is_dir() { dates.get(&Some(index)).copied() } else { self.filed(item) };
            if let Some(day) = date {
                dates.entry(item.parent).and_modify(|earliest| *earliest = day.min(*earliest)).or_insert(day);
            }
        }
        dates
    }

    fn compare(&mut self, item: &Found, entry: EntryIx) {
        let is_the_same = has_had_content(self.query.at, entry, &item.path);
        self.joining.compared(self.query.at, entry, is_the_same);
        if is_the_same {
            self.filing.already_there += 1;
        } else {
            let file = item.path.display();
            let path = self.query.path(entry);
            self.filing
                .problems
                .push(format!("{file}: it differs from what was filed as {path}, which was left as it is"));
        }
    }
}
