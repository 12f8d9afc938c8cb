//! Reading a document's bytes and annotations, checked against the hashes in the log.

use std::{
    collections::VecDeque,
    fmt,
    io::{self, Read},
};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{
        Blob, Code, EntryKind, EntryRef, FindingKind, Hash, Privilege, Remedy, Right,
        event::{ContentRead, Reading},
    },
    rules::Viewpoint,
    state::{EntryIx, Part, PartKind},
    storage::BlobKey,
};

/// A document's bytes, streamed. A read fails at the end of any part that does not match its hash in the log.
pub struct Content {
    ledger: Ledger,
    size: u64,
    /// The newest part.
    last: Option<BlobKey>,
    parts: VecDeque<(BlobKey, Blob)>,
    open: Option<(Box<dyn Read + Send>, Box<blake3::Hasher>)>,
}

/// A note on a document.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Annotation {
    /// The note.
    pub text: String,
    /// The event that added it.
    pub event: Cited,
}

impl View {
    /// The entity tag of the present content. None: there is none, or no such entry.
    #[cfg(feature = "server")]
    pub(crate) fn content_tag(&self, entry: &EntryRef) -> Result<Option<Hash>> {
        self.query(|query| Ok(query.entry(entry).ok().and_then(|entry| query.at.content_tag(entry))))
    }

    /// The content that a document had at this moment, unless it has been erased since.
    ///
    /// Where its series logs reads, this is logged durably first, and needs a reader: see [`View::read_by`].
    pub fn content(&self, entry: impl Into<EntryRef>) -> Result<Content> {
        let content = self.content_asked_for(&entry.into())?;
        self.log_read(&content, Reading::Opened).map(|()| content)
    }

    /// As [`View::content_unlogged`], for a person who has asked for it. A denial is logged where a read would be.
    pub(crate) fn content_asked_for(&self, entry: &EntryRef) -> Result<Content> {
        let content = self.content_unlogged(entry);
        if let Some(reader) = &self.reader
            && content.as_ref().is_err_and(|error| error.code() == "denied")
        {
            let (entry, newest_part) = self.query(|query| {
                let entry = query.entry(entry)?;
                Ok((query.at.id(entry), query.at.content(entry).last().map(|part| part.seq)))
            })?;
            if let Some(through) = newest_part {
                self.ledger.log_denied_read(reader, &ContentRead { entry, how: Reading::Opened, through })?;
            }
        }
        content
    }

    /// Call this before any of its bytes is given out.
    pub(crate) fn log_read(&self, content: &Content, how: Reading) -> Result<()> {
        self.log_reads(content.last, how)
    }

    /// Logs those of the documents whose series ask for that now, whatever moment the view is of.
    pub(crate) fn log_reads(
        &self,
        newest_parts: impl IntoIterator<Item = BlobKey>,
        how: Reading,
    ) -> Result<()> {
        let read = |key: BlobKey| ContentRead { entry: key.entry, how, through: key.seq };
        let reads = Vec::from_iter(newest_parts.into_iter().map(read));
        let logging_series = self.ledger.read_latest(|state| {
            let asking = reads.iter().find_map(|read| state.now().read_log(state.find_id(read.entry)?));
            Ok(asking.map(|(series, _)| Viewpoint::open(state.now()).path(series)))
        })?;
        match (logging_series, &self.reader) {
            (None, _) => Ok(()),
            (Some(_), Some(reader)) => self.ledger.log_reads(reader, &reads),
            (Some(series), None) => Err(Error::Input(format!(
                "reads below {series} are logged, so say who reads them: name a user, as you would for a command"
            ))),
        }
    }

    /// Logs no read, so use it only for the size, the tag or the media type.
    pub(crate) fn content_unlogged(&self, entry: impl Into<EntryRef>) -> Result<Content> {
        self.ledger.store().check_has_content()?;
        let entry = entry.into();
        self.query(|query| {
            let entry = query.readable(&entry, Right::Read)?;
            if query.at.content(entry).next().is_none() {
                refuse!(NotFound, "{} has no content; it stands for a paper record", query.path(entry));
            }
            Ok(self.reader(query, entry, query.at.content(entry)))
        })
    }

    /// A document's annotations, oldest first. Reading any is logged as [`View::content`] is.
    pub fn annotations(&self, entry: impl Into<EntryRef>) -> Result<Vec<Annotation>> {
        self.ledger.store().check_has_content()?;
        let entry = entry.into();
        let (id, notes): (_, Vec<Annotation>) = self.query(|query| {
            let entry = query.readable(&entry, Right::SeeAnnotations)?;
            let read = |part: &Part| {
                let mut bytes = Vec::new();
                self.reader(query, entry, [part]).read_to_end(&mut bytes).map_err(Content::cause)?;
                let text = String::from_utf8(bytes)
                    .map_err(|_| Error::damaged(part.seq, "its annotation is not UTF-8"))?;
                Ok(Annotation { text, event: query.cite(part.seq) })
            };
            let notes = query.at.parts(entry).iter().filter(|part| part.kind == PartKind::Annotation);
            Ok((query.at.id(entry), notes.map(read).collect::<Result<_>>()?))
        })?;
        let newest = notes.last().map(|note| BlobKey { entry: id, seq: note.event.seq });
        self.log_reads(newest, Reading::Annotations).map(|()| notes)
    }

    pub(crate) fn reader<'a>(
        &self,
        query: Query,
        entry: EntryIx,
        parts: impl IntoIterator<Item = &'a Part>,
    ) -> Content {
        let entry = query.at.id(entry);
        let parts: VecDeque<_> =
            parts.into_iter().map(|part| (BlobKey { entry, seq: part.seq }, part.blob)).collect();
        let size = parts.iter().fold(0, |size: u64, (_, blob)| size.saturating_add(blob.size));
        let last = parts.back().map(|(key, _)| *key);
        Content { ledger: self.ledger.clone(), size, last, parts, open: None }
    }
}

impl Ledger {
    pub(crate) fn content_fault_in_words(&self, kind: FindingKind) -> &'static str {
        match kind {
            FindingKind::ContentMissing if matches!(self.encryption().state(), Ok(Some(_))) => {
                "is missing, or its key is"
            }
            FindingKind::ContentMissing => "is missing",
            _ => "does not match its hash",
        }
    }

    /// Why a part could not be read whole. It is damage, and is recorded, unless a destruction overtook the read.
    fn content_fault(&self, key: BlobKey, kind: FindingKind) -> Error {
        match self.is_erased_now(key.entry) {
            Ok(true) => Code::WrongState.because("the content was erased while it was being read").into(),
            Ok(false) => {
                self.damage_register().record(vec![(kind, key.seq)]);
                Error::damaged(key.seq, format_args!("its content {}", self.content_fault_in_words(kind)))
            }
            Err(error) => error,
        }
    }
}

impl Query<'_> {
    pub(super) fn readable(self, wanted: &EntryRef, right: Right) -> Result<EntryIx> {
        let entry = self.entry(wanted)?;
        let path = self.path(entry);
        let node = self.at.node(entry);
        if node.kind != EntryKind::Document {
            refuse!(Invalid, "{path} is a {}, and only a document has content", node.kind.noun());
        }
        if !self.may(right, entry) {
            let remedy = Remedy::GrantRights { entry: self.at.id(entry), rights: [right].into() };
            refuse!(Denied, remedy = remedy, "this needs the right {} on {path}", right.in_words());
        }
        if self.hides_deleted(entry) {
            let context = |reason: &str| format!("{path} has since been deleted, so {reason}");
            return Err(Privilege::RecordsManagement.needed().with_context(context).into());
        }
        match node.erased {
            Some(erased) => refuse!(WrongState, "the content of {path} was erased {}", self.when(erased)),
            None if self.is_of_a_package() => Ok(entry),
            None if self.at.parts(entry).iter().any(|part| part.blob.hash().is_none()) => Err(
                Error::damaged(node.created(), format_args!("a sealed hash of {path} is missing or altered")),
            ),
            None => Ok(entry),
        }
    }
}

impl Content {
    /// How many bytes there are in all.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Tells whether its document is erased later on.
    #[cfg(feature = "server")]
    pub(crate) fn erasure_watch(&self) -> super::ErasureWatch {
        super::ErasureWatch::new(&self.ledger, Vec::from_iter(self.last.map(|key| key.entry)))
    }

    /// The entity tag of these bytes.
    #[cfg(feature = "server")]
    pub(crate) fn tag(&self) -> Hash {
        Blob::tag_of(self.parts.iter().map(|(_, blob)| blob)).unwrap_or_default()
    }

    /// The ledger's own error inside one that a read gave.
    pub(crate) fn cause(error: io::Error) -> Error {
        Error::from_io("read the content", error)
    }
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(&(key, blob)) = self.parts.front().filter(|_| !buffer.is_empty()) {
            let fault = |kind| io::Error::other(self.ledger.content_fault(key, kind));
            let (source, hasher) = match &mut self.open {
                Some(open) => open,
                None => {
                    let source = self.ledger.store().open(key).map_err(io::Error::other)?;
                    self.open
                        .insert((source.ok_or_else(|| fault(FindingKind::ContentMissing))?, Box::default()))
                }
            };
            // age reports altered or truncated ciphertext with these.
            let is_altered = |cause: &io::Error| {
                matches!(cause.kind(), io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof)
            };
            let count = source.read(buffer).map_err(|cause| {
                if is_altered(&cause) { fault(FindingKind::ContentAltered) } else { cause }
            })?;
            hasher.update(buffer.get(..count).unwrap_or_default());
            // Checked before the last bytes go out, so that a reader who counts bytes cannot miss the error.
            if (count == 0 || hasher.count() >= blob.size) && Hash(hasher.finalize().into()) != blob.blake3 {
                return Err(fault(FindingKind::ContentAltered));
            }
            if count > 0 {
                return Ok(count);
            }
            self.parts.pop_front();
            self.open = None;
        }
        Ok(0)
    }
}

impl fmt::Debug for Content {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Content({} bytes)", self.size)
    }
}
