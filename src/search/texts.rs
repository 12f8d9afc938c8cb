//! The index of content: one document for each version, with its text and what could not be read of it.

use std::sync::Arc;

use tantivy::{
    DocId, DocSet, InvertedIndexReader, SegmentReader, TantivyDocument, Term,
    postings::{Postings, TermInfo},
    schema::{IndexRecordOption, Value},
};

use super::{
    Segments,
    part::{column, each_document, terms},
    schema::{ENTRY_COLUMN, GAPS, KEYS, TEXT, VERSION, VERSION_COLUMN},
};
use crate::{
    error::Result,
    model::{Keyword, ReadFailure, Seq, filter::TextPattern},
    state::EntryIx,
};

/// The key of versions that another try might read in full. Those that were not read have the key of their cause.
#[cfg(feature = "cli")]
const WORTH_RETRYING: &str = "retry";

pub struct Texts(pub Arc<Segments>);

/// A version that has a `text:` term.
#[derive(Clone, Copy)]
pub struct Hit {
    pub version: Seq,
    pub entry: EntryIx,
    /// How often it has it.
    pub count: u32,
    /// About how many words it has.
    pub length: u32,
}

/// A version that was not read in full.
#[derive(Clone, Copy)]
pub struct Unread {
    pub version: Seq,
    pub entry: EntryIx,
    pub failure: ReadFailure,
}

/// What is indexed of one version.
#[derive(Default)]
pub struct VersionText {
    pub text: String,
    /// A sentence for each part that was not read.
    pub gaps: Vec<String>,
}

#[cfg(feature = "cli")]
impl VersionText {
    pub fn document(
        &self,
        (version, entry): (Seq, EntryIx),
        failure: Option<ReadFailure>,
        is_worth_retrying: bool,
    ) -> TantivyDocument {
        let mut document = TantivyDocument::with_capacity(self.text.len() + 32);
        document.add_u64(super::schema::ENTRY, entry.row().into());
        document.add_u64(VERSION, version.get());
        document.add_text(TEXT, &self.text);
        self.gaps.iter().for_each(|gap| document.add_text(GAPS, gap));
        for key in failure.map(Keyword::word).into_iter().chain(is_worth_retrying.then_some(WORTH_RETRYING)) {
            document.add_text(KEYS, key);
        }
        document
    }
}

impl Texts {
    /// Every version up to this event is indexed, unless it was erased.
    pub fn through(&self) -> Seq {
        self.0.cursor.through
    }

    /// The versions after event `after` that have the pattern, oldest first.
    pub fn hits(&self, pattern: &TextPattern, after: Seq) -> Result<Vec<Hit>> {
        let mut hits = self.0.gather(|segment, hits| {
            if after > Seq::ZERO && segment.fast_fields().u64(VERSION_COLUMN)?.max_value() <= after.get() {
                return Ok(());
            }
            let counts = count_occurrences(segment, pattern)?;
            if !counts.is_empty() {
                let identity = identity(segment)?;
                let lengths = segment.get_fieldnorms_reader(TEXT)?;
                hits.extend(counts.into_iter().map(|(document, count)| {
                    let (version, entry) = identity(document);
                    Hit { version, entry, count, length: lengths.fieldnorm(document) }
                }));
            }
            Ok(())
        })?;
        hits.retain(|hit| hit.version > after);
        hits.sort_by_key(|hit| hit.version);
        Ok(hits)
    }

    /// Oldest first.
    pub fn unread(&self) -> Result<Vec<Unread>> {
        let mut unread = Vec::new();
        for &failure in ReadFailure::ALL {
            let versions = self.with_key(failure.word())?.into_iter();
            unread.extend(versions.map(|(version, entry)| Unread { version, entry, failure }));
        }
        unread.sort_by_key(|unread| unread.version);
        Ok(unread)
    }

    #[cfg(feature = "cli")]
    pub fn worth_retrying(&self) -> Result<Vec<(Seq, EntryIx)>> {
        self.with_key(WORTH_RETRYING)
    }

    fn with_key(&self, key: &str) -> Result<Vec<(Seq, EntryIx)>> {
        self.0.gather(|segment, versions| {
            let index = segment.inverted_index(KEYS)?;
            for term in terms(&index, key, false)? {
                let identity = identity(segment)?;
                each_document(segment, &index, &term, |document, _| versions.push(identity(document)))?;
            }
            Ok(())
        })
    }

    /// The versions after event `after` that it has, oldest first.
    pub fn versions_after(&self, after: Seq) -> Result<Vec<Seq>> {
        let mut versions = self.0.gather(|segment, versions| {
            let column = segment.fast_fields().u64(VERSION_COLUMN)?;
            if column.max_value() > after.get() {
                let all = segment.doc_ids_alive().filter_map(|document| column.first(document)).map(Seq::new);
                versions.extend(all.filter(|version| *version > after));
            }
            Ok(())
        })?;
        versions.sort_unstable();
        Ok(versions)
    }

    /// None: the index does not have it.
    pub fn text_of(&self, version: Seq) -> Result<Option<VersionText>> {
        let term = Term::from_field_u64(VERSION, version.get());
        let found = self.0.gather(|segment, found| {
            let index = segment.inverted_index(VERSION)?;
            let mut documents = Vec::new();
            if let Some(term) = index.get_term_info(&term)? {
                each_document(segment, &index, &term, |document, _| documents.push(document))?;
            }
            for document in documents {
                let stored: TantivyDocument = segment.get_store_reader(0)?.get(document)?;
                let texts = |field| stored.get_all(field).filter_map(|value| value.as_str());
                found.push(VersionText {
                    text: texts(TEXT).collect(),
                    gaps: texts(GAPS).map(Into::into).collect(),
                });
            }
            Ok(())
        })?;
        Ok(found.into_iter().next())
    }
}

fn identity(segment: &SegmentReader) -> tantivy::Result<impl Fn(DocId) -> (Seq, EntryIx)> {
    let version = column(segment, VERSION_COLUMN)?;
    let row = column(segment, ENTRY_COLUMN)?;
    Ok(move |document| (Seq(version(document)), EntryIx::in_row(row(document))))
}

/// The documents that have the pattern, each with how often.
fn count_occurrences(segment: &SegmentReader, pattern: &TextPattern) -> tantivy::Result<Vec<(DocId, u32)>> {
    let index = segment.inverted_index(TEXT)?;
    let words = pattern.words().iter().map(|word| terms(&index, &word.text, word.is_prefix));
    let words = words.collect::<Result<Vec<_>, _>>()?;
    let rarest =
        words.iter().min_by_key(|terms| terms.iter().map(|term| u64::from(term.doc_freq)).sum::<u64>());
    let mut counts = Vec::new();
    for term in rarest.into_iter().flatten() {
        each_document(segment, &index, term, |document, count| counts.push((document, count)))?;
    }
    counts.sort_by_key(|(document, _)| *document);
    let sum = |same: &[(DocId, u32)]| Some((same.first()?.0, same.iter().map(|(_, count)| count).sum()));
    let counts = Vec::from_iter(counts.chunk_by(|one, other| one.0 == other.0).filter_map(sum));
    if words.len() == 1 || counts.is_empty() {
        return Ok(counts);
    }
    let documents = Vec::from_iter(counts.into_iter().map(|(document, _)| document));
    let positions = words.iter().map(|terms| positions_in(&index, terms, &documents));
    let positions = positions.collect::<Result<Vec<_>, _>>()?;
    let count = |(place, document): (usize, DocId)| {
        let of_each_word = positions.iter().map(|word| word.get(place).map(Vec::as_slice));
        let count = pattern.occurrences(&of_each_word.collect::<Option<Vec<_>>>()?).len();
        (count > 0).then_some((document, count as u32))
    };
    Ok(documents.into_iter().enumerate().filter_map(count).collect())
}

/// For each of the documents, which ascend, the positions at which it has any of the terms.
fn positions_in(
    index: &InvertedIndexReader,
    terms: &[TermInfo],
    documents: &[DocId],
) -> tantivy::Result<Vec<Vec<u32>>> {
    let mut all = vec![Vec::new(); documents.len()];
    for term in terms {
        let mut postings =
            index.read_postings_from_terminfo(term, IndexRecordOption::WithFreqsAndPositions)?;
        loop {
            let place = documents.partition_point(|document| *document < postings.doc());
            let Some((document, positions)) = documents.get(place).zip(all.get_mut(place)) else { break };
            if postings.seek(*document) == *document {
                postings.append_positions_with_offset(0, positions);
                postings.advance();
            }
        }
    }
    if terms.len() > 1 {
        all.iter_mut().for_each(|positions| positions.sort_unstable());
    }
    Ok(all)
}
