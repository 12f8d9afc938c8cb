//! One tantivy index, and reading its last commit.

use std::{
    fs, io,
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use serde::{Deserialize, Serialize};
use tantivy::{
    DocId, DocSet, Index, InvertedIndexReader, SegmentMeta, SegmentReader, TERMINATED, TantivyError,
    directory::{Directory, MmapDirectory},
    postings::{Postings, TermInfo},
    schema::IndexRecordOption,
};

use super::{
    files::{EncryptedFiles, IndexKey},
    schema::{LAYOUT, tokenizers},
};
use crate::{
    error::{Error, Result, locked},
    model::{Hash, Seq},
};

/// tantivy's list of segments, which each commit replaces.
pub(super) const META: &str = "meta.json";
/// A writer may delete a segment between the reading of that list and the opening of the segment.
const OPEN_ATTEMPTS: usize = 5;

/// Where a part of the index stands in the log. It is committed together with the documents.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    pub(super) layout: u32,
    /// The hash of the key that its files are encrypted with.
    #[serde(default)]
    pub(super) key: Option<Hash>,
    /// Every event up to this one is indexed.
    pub through: Seq,
    /// No file has anything left of what was erased up to this event.
    pub erased_through: Seq,
    /// The newest event that the writer knew of. If the log lacks it, the index belongs to another log.
    pub head: (Seq, Hash),
}

/// Gives the key that a part's files must have now. None: they are not encrypted.
pub type KeySource = Box<dyn Fn() -> Result<Option<IndexKey>> + Send + Sync>;

pub struct Part {
    pub(super) folder: PathBuf,
    pub(super) key: KeySource,
    /// With the bytes of [`META`] that it was opened from.
    opened: Mutex<Option<(Vec<u8>, Arc<Segments>)>>,
}

/// One commit of a part. It does not change.
pub struct Segments {
    pub cursor: Cursor,
    pub(super) readers: Vec<SegmentReader>,
    key: Option<IndexKey>,
    pub(super) folder: PathBuf,
}

impl Part {
    pub(super) fn new(folder: PathBuf, key: KeySource) -> Self {
        Self { folder, key, opened: Mutex::default() }
    }

    pub fn exists(&self) -> bool {
        self.folder.try_exists().unwrap_or(true)
    }

    /// The last commit. None: there is none that this release can read.
    pub fn latest(&self) -> Option<Arc<Segments>> {
        let mut opened = locked(&self.opened);
        let earlier = opened.take();
        for _ in 0..OPEN_ATTEMPTS {
            let meta = fs::read(self.folder.join(META)).ok()?;
            let segments = match &earlier {
                Some((read, segments)) if *read == meta => Ok(Arc::clone(segments)),
                _ => (self.key)().and_then(|key| {
                    guarded(&self.folder, || {
                        self.open(key, earlier.as_ref().map(|(_, segments)| &**segments))
                    })
                }),
            };
            if let Ok(segments) = segments {
                *opened = Some((meta, Arc::clone(&segments)));
                return Some(segments);
            }
        }
        None
    }

    /// Lets go of the mapped files, so that the space of deleted ones is freed.
    pub(super) fn close(&self) {
        locked(&self.opened).take();
    }

    fn open(&self, key: Option<IndexKey>, earlier: Option<&Segments>) -> tantivy::Result<Arc<Segments>> {
        let index = open_index(&self.folder, key)?;
        let meta = index.load_metas()?;
        let cursor = meta.payload.and_then(|payload| serde_json::from_str::<Cursor>(&payload).ok());
        let cursor =
            cursor.filter(|cursor| cursor.layout == LAYOUT && cursor.key == key.map(|key| Hash::of(&key)));
        let cursor = cursor.ok_or_else(|| TantivyError::SchemaError("it has another layout".into()))?;
        let reader = |segment: SegmentMeta| {
            let is_same = |reader: &&SegmentReader| {
                (reader.segment_id(), reader.delete_opstamp()) == (segment.id(), segment.delete_opstamp())
            };
            let open = earlier.and_then(|earlier| earlier.readers.iter().find(is_same)).cloned();
            open.map_or_else(|| SegmentReader::open(&index.segment(segment)), Ok)
        };
        let readers = meta.segments.into_iter().map(reader).collect::<Result<_, _>>()?;
        Ok(Arc::new(Segments { cursor, readers, key, folder: self.folder.clone() }))
    }
}

impl Segments {
    /// Runs `work` on each segment, and joins what it finds.
    pub(super) fn gather<T>(
        &self,
        mut work: impl FnMut(&SegmentReader, &mut Vec<T>) -> tantivy::Result<()>,
    ) -> Result<Vec<T>> {
        let mut found = Vec::new();
        guarded(&self.folder, || self.readers.iter().try_for_each(|reader| work(reader, &mut found)))?;
        Ok(found)
    }

    /// Whether every file has its checksum. Reading does not check that.
    pub fn is_sound(&self) -> bool {
        guarded(&self.folder, || open_index(&self.folder, self.key)?.validate_checksum())
            .is_ok_and(|bad| bad.is_empty())
    }
}

pub(super) fn open_index(folder: &Path, key: Option<IndexKey>) -> tantivy::Result<Index> {
    let files = MmapDirectory::open(folder)?;
    let files: Box<dyn Directory> = match key {
        Some(key) => Box::new(EncryptedFiles(files, key)),
        None => Box::new(files),
    };
    let mut index = Index::open(files)?;
    index.set_tokenizers(tokenizers());
    Ok(index)
}

/// tantivy trusts its files, and can panic on damaged ones.
pub(super) fn guarded<T>(folder: &Path, work: impl FnOnce() -> tantivy::Result<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(answer)) => return Ok(answer),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "it is damaged".into(),
    };
    let action = format!("use the search index in {} (`index --rebuild` makes it anew)", folder.display());
    Err(Error::storage(action, io::Error::other(cause)))
}

/// The term that is `text`, or every term that begins with it. tantivy's own prefix queries stop at a limit.
pub(super) fn terms(index: &InvertedIndexReader, text: &str, is_prefix: bool) -> io::Result<Vec<TermInfo>> {
    if !is_prefix {
        return index.terms().get(text).map(Vec::from_iter);
    }
    let mut stream = index.terms().range().ge(text).into_stream()?;
    let mut found = Vec::new();
    while stream.advance() && stream.key().starts_with(text.as_bytes()) {
        found.push(stream.value().clone());
    }
    Ok(found)
}

/// Visits each document that has the term and is not deleted, with how often it has it.
pub(super) fn each_document(
    segment: &SegmentReader,
    index: &InvertedIndexReader,
    term: &TermInfo,
    mut visit: impl FnMut(DocId, u32),
) -> io::Result<()> {
    let mut postings = index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqs)?;
    while postings.doc() != TERMINATED {
        if !segment.is_deleted(postings.doc()) {
            visit(postings.doc(), postings.term_freq());
        }
        postings.advance();
    }
    Ok(())
}

/// Reads a column of 32-bit numbers.
pub(super) fn column(segment: &SegmentReader, name: &str) -> tantivy::Result<impl Fn(DocId) -> u32 + use<>> {
    let column = segment.fast_fields().u64(name)?.first_or_default_col(0);
    Ok(move |document| column.get_val(document) as u32)
}
