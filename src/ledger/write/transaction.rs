//! The events of one commit, while they are being decided. Nobody else sees them.

use std::sync::Arc;

use super::{salts::Salts, working::WorkingCopy};
use crate::{
    error::{Error, Result},
    ledger::{Projection, Receipt, Shared, read_event},
    model::{Change, Details, EntryId, Event, Seq, event::Frozen, limits},
    rules,
    state::{PageFault, State, StoredEvent},
    storage::{Writer, detail_line, line},
};

pub struct Transaction<'a> {
    pub shared: &'a Shared,
    pub writer: &'a mut dyn Writer,
    /// The last event before it.
    pub base: Seq,
    pub staged: Staged,
    /// Drawn a command early, so that its place in the index can be fetched meanwhile.
    pub next_id: EntryId,
    salts: Salts,
}

/// What the commit is to do.
pub struct Staged {
    pub lines: Vec<u8>,
    /// Their sealed details.
    pub details: Vec<u8>,
    /// The state after those lines.
    pub state: WorkingCopy,
    /// Whether it erases anything: the content of these, or sealed details.
    pub erases: bool,
    pub erasing: Vec<EntryId>,
    pub holds: Vec<(EntryId, String)>,
    pub touched: Touched,
}

/// What a commit leaves to be seen to afterwards.
#[derive(Default)]
pub struct Touched {
    /// What may have come to match a standing query, new entries aside.
    pub entries: Vec<EntryId>,
    pub everything: bool,
    /// Whether the credentials that others made now matter.
    pub approvals: bool,
}

impl Touched {
    fn note(&mut self, change: &Change) {
        use Change as C;
        match change {
            C::StandingQuerySet(_) => self.everything = true,
            C::SafeguardsSet(_) | C::DisposalProposed(_) | C::DisposalApproved(_) => self.approvals = true,
            C::Renamed(_)
            | C::Moved(_)
            | C::Restored(_)
            | C::FieldsSet(_)
            | C::TagAdded(_)
            | C::TagRemoved(_)
            | C::PropertiesSet(_) => {
                self.entries.extend(change.entry());
            }
            _ => {}
        }
    }
}

/// Address space is free, and growing a large batch by doubling would copy and clear gigabytes.
fn make_room(bytes: &mut Vec<u8>) {
    if bytes.len() > 1 << 24 {
        let _ = bytes.try_reserve_exact(limits::BATCH_BYTES.saturating_sub(bytes.len()));
    }
}

impl<'a> Transaction<'a> {
    pub fn new(shared: &'a Shared, writer: &'a mut dyn Writer, projection: Arc<Projection>) -> Self {
        let (base, state) = (projection.seq(), WorkingCopy::of(projection));
        let staged = Staged {
            lines: Vec::new(),
            details: Vec::new(),
            state,
            erases: false,
            erasing: Vec::new(),
            holds: Vec::new(),
            touched: Touched::default(),
        };
        Self { shared, writer, base, staged, next_id: EntryId::random(), salts: Salts::default() }
    }

    /// Runs `work` on the state after every staged event.
    pub fn read<T>(&mut self, work: impl Fn(&State) -> T) -> Result<T> {
        self.staged.state.read(&work).or_else(|fault| {
            self.shared.retry(fault, |fresh| match self.rebase(fresh)? {
                Ok(()) => self.staged.state.read(&work),
                Err(error) => Ok(Err(error)),
            })
        })?
    }

    /// Erasing cannot be undone, so it rests on no state that a forger may have shaped, nor on a log that breaks
    /// the rules or has lost events. `audit` is that of the state which decided it. True: it must be decided again.
    pub fn prepare_to_erase(&mut self, audit: Option<Result<()>>) -> Result<bool> {
        let is_replaced = audit.is_none();
        if is_replaced {
            self.rebase(self.shared.resident()?)
                .map_err(|PageFault| Error::internal("the log was not replayed"))??;
        }
        if !self.staged.erases {
            let (shared, base) = (self.shared, self.base);
            shared.stop_erasing_if_lost()?;
            // Or no certificate could be made of it.
            shared.read(&*shared.latest()?, |state| shared.sound_block(state, base))?;
        }
        audit.unwrap_or_else(|| self.staged.state.projection.replayed().map(drop)).map(|()| is_replaced)
    }

    /// Folds the staged lines into another projection of the same log, and goes on with that.
    fn rebase(&mut self, mut projection: Arc<Projection>) -> Result<Result<()>, PageFault> {
        if projection.seq() != self.base {
            return Ok(Err(Error::damaged(self.base, "the log changed while it was locked")));
        }
        let (mut offset, mut sealed) = (0, detail_line::each_in(&self.staged.details).peekable());
        for bytes in self.staged.lines.split(|byte| *byte == b'\n').filter(|bytes| !bytes.is_empty()) {
            let (seq, start) = (projection.seq().next(), offset);
            offset += bytes.len() + 1;
            let (start, end) = (self.writer.position(seq, start), self.writer.position(seq.next(), offset));
            let pushed = match read_event(seq, bytes) {
                Ok((hash, event)) => {
                    let own =
                        sealed.next_if(|(own, _)| *own == seq).and_then(|(_, line)| detail_line::read(line));
                    let details = own.map(|(_, details)| Box::new(details));
                    Arc::make_mut(&mut projection).push(&StoredEvent { event, hash, start, end, details })?
                }
                Err(error) => Err(error),
            };
            if pushed.is_err() {
                return Ok(pushed);
            }
        }
        if self.staged.state.projection.is_in_doubt() {
            Arc::make_mut(&mut projection).doubts_its_own = true;
        }
        self.staged.state = WorkingCopy::of(projection);
        Ok(Ok(()))
    }

    /// Stages an event that was made from the state that [`Transaction::read`] has just shown.
    pub fn push(&mut self, mut event: Event) -> Result<Receipt> {
        let (receipt, erases) =
            self.read(|state| (Receipt::of(state.now(), &event), rules::erases(state.now(), &event.change)))?;
        if self.staged.lines.is_empty() {
            event.follows = self.shared.citation_due(self.staged.state.projection.head()).map(Box::new);
        }
        let (before, details) = (self.staged.details.len(), self.seal(&mut event)?);
        let lines = &mut self.staged.lines;
        self.writer.foresee(lines)?;
        let offset = lines.len();
        [&mut *lines, &mut self.staged.details].into_iter().for_each(make_room);
        let hash = line::write(&event, lines);
        let (line, batch, events) = (limits::EVENT_BYTES, limits::BATCH_BYTES, limits::EVENTS);
        if lines.len() - offset > line
            || lines.len() + self.staged.details.len() > batch
            || event.seq.0 > events
        {
            lines.truncate(offset);
            self.staged.details.truncate(before);
            refuse!(
                Invalid,
                "past a limit: {line} bytes in an event, {batch} in a batch, or {events} events in a ledger"
            );
        }
        let (start, end) =
            (self.writer.position(event.seq, offset), self.writer.position(event.seq.next(), lines.len()));
        if let Change::Frozen(Frozen { entry, hold, .. }) = &event.change {
            self.staged.holds.push((*entry, hold.clone()));
        }
        self.staged.touched.note(&event.change);
        self.staged.erasing.extend_from_slice(event.change.erased());
        self.staged.erases |= erases;
        self.staged.state.last = Some(StoredEvent { event, hash, start, end, details });
        Ok(receipt)
    }

    /// Stages the event's sealed details, and leaves their commitment in their place.
    fn seal(&mut self, event: &mut Event) -> Result<Option<Box<Details>>> {
        if !self.read(|state| state.has_seals())? {
            return Ok(None);
        }
        // What a page fault may spoil is a copy.
        let sealed = self.read(|state| {
            let mut open = event.clone();
            let details = rules::take_details(state.now(), &mut open)?;
            state.load_details_for(&open.change);
            Some((rules::outlives_its_details(state.now(), &open.change), open, details))
        })?;
        let Some((is_erased_at_once, open, details)) = sealed else { return Ok(None) };
        let out = if is_erased_at_once { &mut Vec::new() } else { &mut self.staged.details };
        let commitment = detail_line::write(event.seq, &self.salts.next()?, &details, out);
        *event = Event { sealed: Some(commitment), ..open };
        Ok(Some(Box::new(details)))
    }
}
