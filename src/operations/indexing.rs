//! Brings the search index up to date with the log. It takes no write lock, except to log a screening.

use std::{
    num::NonZero,
    path::Path,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::{Duration, Instant},
};

use schemars::JsonSchema;
use serde::Serialize;
use tantivy::TantivyDocument;

use crate::{
    error::{Error, Result, locked},
    extract::{Extracted, Extractor, Gap},
    ledger::{Ledger, Screening},
    model::{ReadFailure, Seq},
    query::{Content, View},
    search::{VersionText, Wait, description},
    state::EntryIx,
    threads,
};

/// A batch becomes one segment. These bound the memory, the time that an erasure takes to rewrite a segment, and the
/// work that an interruption loses.
const BATCH_BYTES: usize = 32 << 20;
const BATCH_VERSIONS: usize = 100_000;
const BATCH_TIME: Duration = Duration::from_secs(10);
const BATCH_EVENTS: u64 = 200_000;
/// Each runs its parsers in a process of its own, which may take a lot of memory.
const WORKERS_MAX: usize = 8;

/// The event that made a version, and its document.
type Version = (Seq, EntryIx);
type Batch = Vec<(Version, TantivyDocument)>;

/// What [`Ledger::index`] did.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Indexed {
    /// How many versions of content it read.
    pub read: usize,
    /// How many versions in the index could not be read in full, by this run or an earlier one.
    pub unreadable: usize,
    /// How many of those need a helper program that is not installed.
    pub missing_program: usize,
    /// How many holds screening placed.
    pub holds: usize,
}

pub struct Indexer {
    ledger: Ledger,
    extractors: Vec<Mutex<Extractor>>,
    /// It makes no commit for fewer events than this, unless they have content. A search scans that many quickly.
    lag_max: u64,
}

impl Ledger {
    /// Indexes all names, fields and content, and screens the content against standing queries. It also retries files
    /// that lacked a helper program, and replaces an index that is damaged.
    ///
    /// `program` is the `recordkeep` binary, which is run as a child process to extract text.
    pub fn index(&self, program: impl AsRef<Path>) -> Result<Indexed> {
        let workers = thread::available_parallelism().map_or(1, NonZero::get).min(WORKERS_MAX);
        let indexer = Indexer::new(self, program.as_ref(), workers, 0);
        let retried = indexer.repair()?;
        indexer.index_descriptions()?;
        let read = retried + indexer.index_content()?;
        let holds = self.screen(Screening::Everything)?.len();
        let unread = self.indexed_texts()?.map(|texts| texts.unread()).transpose()?.unwrap_or_default();
        let missing_program =
            unread.iter().filter(|unread| unread.failure == ReadFailure::MissingProgram).count();
        Ok(Indexed { read, unreadable: unread.len(), missing_program, holds })
    }

    /// Empties the search index, so that [`Ledger::index`] reads everything again.
    pub fn clear_index(&self) -> Result<()> {
        self.clear_index_unless(|_| false)
    }
}

impl Indexer {
    pub fn new(ledger: &Ledger, program: &Path, workers: usize, lag_max: u64) -> Self {
        let extractors = (0..workers).map(|_| Mutex::new(Extractor::new(program))).collect();
        Self { ledger: ledger.clone(), extractors, lag_max }
    }

    /// Drops a damaged index, and reads again what may have become readable. Gives how many versions that was.
    pub fn repair(&self) -> Result<usize> {
        self.ledger.clear_index_unless(|segments| segments.is_sound())?;
        self.ledger.erase_from_index(Wait::Yes)?;
        let Some(texts) = self.ledger.indexed_texts()? else { return Ok(0) };
        let through = texts.through();
        self.read_in_batches(&texts.worth_retrying()?, |batch, _| {
            self.ledger.add_texts(through..through, batch)
        })
    }

    pub fn index_descriptions(&self) -> Result<()> {
        let cursor =
            || Ok::<_, Error>(self.ledger.indexed_descriptions()?.map(|index| index.0.cursor.through));
        let end = self.ledger.latest()?.seq();
        let mut from = cursor()?.unwrap_or_default();
        let mut task = self.ledger.progress().task("Indexing names and fields", Some(events(from, end)));
        while events(from, end) > self.lag_max {
            let to = Seq::new(from.get() + BATCH_EVENTS).min(end);
            let documents = self.ledger.read_latest(|state| {
                let at = state.as_of(to);
                let describe =
                    |part: &[EntryIx]| Vec::from_iter(part.iter().map(|entry| description(at, *entry, from)));
                Ok(threads::in_parts(&at.changed_after(from), 10_000, describe)
                    .into_iter()
                    .flatten()
                    .collect())
            })?;
            self.ledger.add_descriptions(from..to, documents)?;
            task.advance(events(from, to));
            from = moved_on(from, cursor()?)?;
        }
        Ok(())
    }

    /// Gives how many versions it read.
    pub fn index_content(&self) -> Result<usize> {
        self.ledger.erase_from_index(Wait::Yes)?;
        let cursor = || Ok::<_, Error>(self.ledger.indexed_texts()?.map(|texts| texts.through()));
        let end = self.ledger.latest()?.seq();
        let mut from = cursor()?.unwrap_or_default();
        let mut read = 0;
        while from < end {
            let versions = self.ledger.read_latest(|state| Ok(state.as_of(end).versions_after(from)))?;
            if versions.is_empty() && events(from, end) <= self.lag_max {
                break;
            }
            let through = |done: usize| versions.get(done).map_or(end, |(next, _)| next.previous());
            if versions.is_empty() {
                self.ledger.add_texts(from..end, Vec::new())?;
            }
            read += self.read_in_batches(&versions, |batch, done| {
                let start = if done.start == 0 { from } else { through(done.start) };
                self.ledger.add_texts(start..through(done.end), batch)
            })?;
            from = moved_on(from, cursor()?)?;
        }
        Ok(read)
    }

    /// Hands each batch to `write`, with its range in `versions`, while it reads the next. It stops if `write` gives
    /// false. Gives how many versions were written.
    fn read_in_batches(
        &self,
        versions: &[Version],
        write: impl Fn(Batch, std::ops::Range<usize>) -> Result<bool> + Sync,
    ) -> Result<usize> {
        let task = Mutex::new(
            self.ledger.progress().task("Reading content", Some(versions.len() as u64)).reporting_each(),
        );
        let read = |done: usize| {
            self.read_batch(versions.get(done..).unwrap_or_default(), &|| locked(&task).advance(1))
        };
        let mut done = 0;
        let mut batch = read(done)?;
        while !batch.is_empty() {
            let range = done..done + batch.len();
            let waiting = Mutex::new(batch);
            let (written, next) = threads::both(
                || write(std::mem::take(&mut locked(&waiting)), range.clone()),
                || read(range.end),
            );
            if !written? {
                break;
            }
            (done, batch) = (range.end, next?);
        }
        Ok(done)
    }

    /// Reads the first few versions, with no gap among them.
    fn read_batch(&self, versions: &[Version], report: &(dyn Fn() + Sync)) -> Result<Batch> {
        let view = self.ledger.now()?;
        let started = Instant::now();
        let next = AtomicUsize::new(0);
        let bytes = AtomicUsize::new(0);
        let versions = versions.get(..BATCH_VERSIONS).unwrap_or(versions);
        let parts = threads::each(&self.extractors, |extractor| {
            let mut documents = Vec::new();
            while let Some(&version) = versions.get(next.fetch_add(1, Ordering::Relaxed)) {
                let (text, failure, is_worth_retrying) =
                    read_version(&view, &mut locked(extractor), version)?;
                documents.push((version, text.document(version, failure, is_worth_retrying)));
                report();
                let so_far = bytes.fetch_add(text.text.len(), Ordering::Relaxed) + text.text.len();
                if so_far >= BATCH_BYTES || started.elapsed() >= BATCH_TIME {
                    break;
                }
            }
            Ok(documents)
        });
        let mut batch =
            Vec::from_iter(parts.into_iter().collect::<Result<Vec<Batch>>>()?.into_iter().flatten());
        batch.sort_by_key(|(version, _)| *version);
        Ok(batch)
    }
}

fn events(from: Seq, to: Seq) -> u64 {
    to.get().saturating_sub(from.get())
}

/// The cursor after a write. Another indexer may have moved it instead.
fn moved_on(from: Seq, cursor: Option<Seq>) -> Result<Seq> {
    let unreadable =
        || Error::storage("read back the search index", std::io::Error::other("it is gone or unreadable"));
    cursor.filter(|cursor| *cursor != from).ok_or_else(unreadable)
}

/// Its text, why some of it was not read, and whether a later try could do better.
fn read_version(
    view: &View,
    extractor: &mut Extractor,
    (version, document): Version,
) -> Result<(VersionText, Option<ReadFailure>, bool)> {
    let content = view.query(|query| {
        let parts = || query.at.state.as_of(version).content(document);
        Ok(parts().all(|part| part.blob.hash().is_some()).then(|| view.reader(query, document, parts())))
    })?;
    let extracted = content.map(|mut content| {
        let size = content.size();
        extractor.read(&mut content, size).map_err(Content::cause)
    });
    let (Extracted { text, gaps }, is_lost) = match extracted {
        Some(Ok(extracted)) => (extracted, false),
        // A refusal means that it was erased meanwhile, and then it is not written.
        None | Some(Err(Error::Damaged { .. } | Error::Refused(_))) => {
            let message = "Its stored content is missing or altered; verify the ledger.".into();
            (
                Extracted { text: String::new(), gaps: vec![Gap { failure: ReadFailure::Damaged, message }] },
                true,
            )
        }
        Some(Err(error)) => return Err(error),
    };
    // A missing program comes first, since installing it is the first thing to try.
    let failures = gaps.iter().map(|gap| gap.failure);
    let failure = failures.min_by_key(|failure| *failure != ReadFailure::MissingProgram);
    let gaps = gaps.into_iter().map(|gap| gap.message).collect();
    Ok((VersionText { text, gaps }, failure, is_lost || failure == Some(ReadFailure::MissingProgram)))
}
