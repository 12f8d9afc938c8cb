//! Appends to a copy the events that it lacks, with their content and sealed details.

use std::ops::ControlFlow;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, details, read_event},
    model::{Blob, EntryId, Event, Hash, Seq},
    state::{DetailStatus, Position, State},
    storage::{BlobKey, KnownEnd, Store, Writer},
};

/// A copy commits about this much at a time, so that an interrupted one resumes.
const COMMIT_BYTES: usize = 8 << 20;

pub struct Copier<'a> {
    source: &'a Ledger,
    store: &'a dyn Store,
    pub writer: Box<dyn Writer + 'a>,
    copied_through: Seq,
    pub events_copied: u64,
    pub parts_copied: u64,
}

impl<'a> Copier<'a> {
    pub fn begin(source: &'a Ledger, store: &'a dyn Store, count: Seq, end: Position) -> Result<Self> {
        let mut writer = store.lock(KnownEnd::default())?;
        if writer.end() != end {
            refuse!(WrongState, "something else is writing to {store}; nothing was copied");
        }
        writer.remove_orphans()?;
        let (committed, uncommitted): (Vec<_>, Vec<_>) =
            writer.in_doubt()?.into_iter().partition(|key| key.seq <= count);
        writer.resolve(&committed, &uncommitted)?;
        Ok(Self { source, store, writer, copied_through: count, events_copied: 0, parts_copied: 0 })
    }

    /// Stops early at something that is missing.
    pub fn copy_to_the_end_of(&mut self, state: &State) -> Result<Option<Missing>> {
        let ledger = self.source;
        let mut staging = self.store.staging()?;
        // What the next commit takes.
        let (mut lines, mut blobs, mut sealed) = (Vec::new(), Vec::new(), Vec::new());
        let mut missing = None;
        let mut task = ledger.progress().task("Copying", Some(state.seq().get() - self.copied_through.get()));
        ledger.log_reader().lines(state, self.copied_through.next()..state.seq().next(), |seq, line| {
            let (_, event) = read_event(seq, line)?;
            let commitment = state.detail_status(&event).and_then(DetailStatus::commitment);
            sealed.extend(commitment.map(|commitment| (seq, commitment)));
            if let Some((key, blob)) = content_of(state, &event) {
                let Some(mut content) = ledger.store().open(key)?.filter(|_| !state.lacks(seq)) else {
                    missing = Some(Missing::Content(key));
                    return Ok(ControlFlow::Break(()));
                };
                let (staged, read) = staging.put(&mut content)?;
                if read != blob {
                    return Err(Error::damaged(seq, "its content does not match its hash"));
                }
                blobs.push((staged, key));
            }
            lines.extend_from_slice(line);
            lines.push(b'\n');
            task.advance(1);
            if !event.more && (lines.len() >= COMMIT_BYTES || seq == state.seq()) {
                missing = self.copy_details(&std::mem::take(&mut sealed))?;
                if missing.is_some() {
                    return Ok(ControlFlow::Break(()));
                }
                staging.sync()?;
                self.writer.promote(&blobs)?;
                self.writer.commit(&std::mem::take(&mut lines))?;
                self.events_copied += seq.get() - self.copied_through.get();
                self.parts_copied += std::mem::take(&mut blobs).len() as u64;
                self.copied_through = seq;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        staging.discard()?;
        Ok(missing)
    }

    /// For the next commit.
    fn copy_details(&mut self, sealed: &[(Seq, Hash)]) -> Result<Option<Missing>> {
        let mut lines = Vec::new();
        let fetched = details::fetch(self.source.store(), sealed, |line, _| [line, b"\n"].concat())?;
        for (found, (seq, _)) in fetched.into_iter().zip(sealed) {
            let Some(line) = found.sound() else { return Ok(Some(Missing::Details(*seq))) };
            lines.extend(line);
        }
        self.writer.put_details(self.copied_through.next(), &lines).map(|()| None)
    }
}

pub fn is_erased(state: &State, id: EntryId) -> bool {
    state.find_id(id).is_some_and(|entry| state.node(entry).erased.is_some())
}

/// What the event stored, unless that has been erased.
fn content_of(state: &State, event: &Event) -> Option<(BlobKey, Blob)> {
    let id = event.change.entry()?;
    let parts = state.now().parts(state.find_id(id).filter(|entry| state.node(*entry).erased.is_none())?);
    let part = parts.get(parts.binary_search_by_key(&event.seq, |part| part.seq).ok()?)?;
    Some((BlobKey { entry: id, seq: event.seq }, part.blob))
}

/// What the source lacked when it was to be copied.
pub enum Missing {
    Content(BlobKey),
    Details(Seq),
}

impl Missing {
    /// It is no fault only if an event up to `state` has erased it.
    pub fn check_erased(&self, state: &State) -> Result<()> {
        let (seq, cause, is_erased) = match *self {
            Self::Content(key) => (key.seq, "its content is missing", is_erased(state, key.entry)),
            Self::Details(seq) => {
                let is_it = |&(sealed, status, _): &_| (sealed, status) == (seq, DetailStatus::Erased);
                (seq, "its sealed details are missing or altered", state.all_sealed().iter().any(is_it))
            }
        };
        if is_erased { Ok(()) } else { Err(Error::damaged(seq, cause)) }
    }
}
