//! The events of one commit, while they are being decided. Nobody else sees them.

use std::{ops::Range, sync::Arc};

use super::{lines, salts::Salts, working::WorkingCopy};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Projection, Receipt, read_event},
    model::{Change, Details, EntryId, Event, Hash, Seq, event::Frozen},
    rules,
    state::{Position, State, StateError, StoredEvent},
    storage::{BlobKey, StagedBlob, Writer, detail_line},
};

pub struct Transaction<'a> {
    pub ledger: &'a Ledger,
    pub writer: &'a mut dyn Writer,
    /// The last event before it.
    pub base: Seq,
    pub staged: Staged,
    /// The id of the next entry to be created.
    pub next_id: EntryId,
    salts: Salts,
    /// Why the work that an earlier write left could not be finished. Only urgent events may then be staged.
    pub unfinished_cleanup: Option<Error>,
    pub is_clock_checked: bool,
    /// The last staging area whose content was found fit to commit.
    pub checked_area: Option<u32>,
}

/// What the commit is to do.
pub struct Staged {
    pub lines: Vec<u8>,
    /// Their sealed details.
    pub details: Vec<u8>,
    /// Their content.
    pub blobs: Vec<(StagedBlob, BlobKey)>,
    /// The state after those lines.
    pub state: WorkingCopy,
    /// Whether it erases anything: the content of these, or sealed details.
    pub erases: bool,
    pub erasing: Vec<EntryId>,
    pub holds: Vec<(EntryId, String)>,
    pub touched: Touched,
}

/// What needs follow-up work after the commit.
#[derive(Default)]
pub struct Touched {
    /// What may have come to match a standing query, new entries aside.
    pub entries: Vec<EntryId>,
    /// What was released from a hold.
    pub released: Vec<EntryId>,
    pub everything: bool,
    /// Whether the credentials that others made now matter.
    pub approvals: bool,
}

impl Touched {
    fn note(&mut self, change: &Change) {
        use Change as C;
        match change {
            // Each of these can give a standing query a new wording.
            C::StandingQuerySet(_)
            | C::StandingQueryEnded(_)
            | C::CustodiansAdded(_)
            | C::CustodiansRemoved(_) => self.everything = true,
            C::Unfrozen(_) => self.released.extend(change.entry()),
            C::SafeguardsSet(_) | C::DisposalProposed(_) | C::DisposalApproved(_) => self.approvals = true,
            C::Renamed(_)
            | C::Moved(_)
            | C::Restored(_)
            | C::FieldsSet(_)
            | C::TagAdded(_)
            | C::TagRemoved(_)
            | C::UnreadableCleared(_)
            | C::PropertiesSet(_) => {
                self.entries.extend(change.entry());
            }
            _ => {}
        }
    }
}

impl<'a> Transaction<'a> {
    pub fn new(
        ledger: &'a Ledger,
        writer: &'a mut dyn Writer,
        projection: Arc<Projection>,
        unfinished_cleanup: Option<Error>,
    ) -> Self {
        let base = projection.seq();
        let state = WorkingCopy::of(projection);
        let staged = Staged {
            lines: Vec::new(),
            details: Vec::new(),
            blobs: Vec::new(),
            state,
            erases: false,
            erasing: Vec::new(),
            holds: Vec::new(),
            touched: Touched::default(),
        };
        Self {
            ledger,
            writer,
            base,
            staged,
            next_id: EntryId::random(),
            salts: Salts::default(),
            unfinished_cleanup,
            is_clock_checked: false,
            checked_area: None,
        }
    }

    /// Runs `work` on the state after every staged event.
    pub fn read<T>(&mut self, work: impl Fn(&State) -> T) -> Result<T> {
        let first = self.staged.state.read(&work);
        self.ledger
            .0
            .current
            .retry(first, |fresh| self.rebase(fresh).and_then(|()| self.staged.state.read(&work)))
    }

    /// Folds the staged lines into another projection of the same log, and goes on with that.
    pub(super) fn rebase(&mut self, mut projection: Arc<Projection>) -> Result<(), StateError> {
        if projection.seq() != self.base {
            return Err(Error::damaged(self.base, "the log changed while it was locked").into());
        }
        let mut offset = 0;
        let mut sealed = detail_line::each_in(&self.staged.details).peekable();
        for bytes in self.staged.lines.split(|byte| *byte == b'\n').filter(|bytes| !bytes.is_empty()) {
            let seq = projection.seq().next();
            let start = self.writer.position(seq, offset);
            offset += bytes.len() + 1;
            let end = self.writer.position(seq.next(), offset);
            let (hash, event) = read_event(seq, bytes)?;
            let line = sealed.next_if(|(of, _)| *of == seq).and_then(|(_, line)| detail_line::read(line));
            let details = line.map(|(_, details)| Box::new(details));
            Arc::make_mut(&mut projection).push(&StoredEvent::new(event, hash, start..end, details))?;
        }
        if self.staged.state.projection.is_unverified() {
            Arc::make_mut(&mut projection).rejudges_new_events = true;
        }
        self.staged.state = WorkingCopy::of(projection);
        Ok(())
    }

    pub fn check_cleaned_up(&self, change: &Change) -> Result<()> {
        self.unfinished_cleanup
            .as_ref()
            .filter(|_| !change.is_urgent())
            .map_or(Ok(()), |cause| Err(cause.clone()))
    }

    /// Stages an event that was made from the state that [`Transaction::read`] has just shown.
    pub fn push(&mut self, mut event: Event) -> Result<Receipt> {
        self.check_cleaned_up(&event.change)?;
        let (receipt, erases) =
            self.read(|state| (Receipt::of(state.now(), &event), rules::erases(state.now(), &event.change)))?;
        if event.seq == self.base.next() {
            event.follows =
                self.ledger.0.attestations.citation_due(self.staged.state.projection.head()).map(Box::new);
        }
        let before = self.staged.details.len();
        let details = self.seal(&mut event)?;
        let (hash, place) = self.write_line(&event).inspect_err(|_| self.staged.details.truncate(before))?;
        if let Change::Frozen(Frozen { entry, hold, .. }) = &event.change {
            self.staged.holds.push((*entry, hold.clone()));
        }
        self.staged.touched.note(&event.change);
        self.staged.erasing.extend_from_slice(event.change.erased());
        self.staged.erases |= erases;
        self.staged.state.last = Some(StoredEvent::new(event, hash, place, details));
        Ok(receipt)
    }

    /// Gives the line's hash, and where it will stand.
    fn write_line(&mut self, event: &Event) -> Result<(Hash, Range<Position>)> {
        let start = self.writer.position(event.seq, self.staged.lines.len());
        let hash = lines::append(&mut self.staged.lines, event, self.staged.details.len())?;
        Ok((hash, start..self.writer.position(event.seq.next(), self.staged.lines.len())))
    }

    /// Stages the event's sealed details, and leaves their commitment in their place.
    fn seal(&mut self, event: &mut Event) -> Result<Option<Box<Details>>> {
        let sealing = self.read(|state| rules::Sealing::of(state.now(), &event.change))?;
        let Some(details) = sealing.and_then(|sealing| sealing.take(event)) else { return Ok(None) };
        let is_erased_at_once = self.read(|state| {
            state.load_details_for(&event.change);
            rules::outlives_its_details(state.now(), &event.change)
        })?;
        let out = if is_erased_at_once { &mut Vec::new() } else { &mut self.staged.details };
        lines::make_room(out);
        event.sealed = Some(detail_line::write(event.seq, &self.salts.next()?, &details, out));
        Ok(Some(Box::new(details)))
    }
}
