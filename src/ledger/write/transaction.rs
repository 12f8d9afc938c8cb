//! The events of one commit, while they are being decided. Nobody else sees them.

use std::sync::Arc;

use super::working::WorkingCopy;
use crate::{
    error::{Error, Result},
    ledger::{Projection, Receipt, Shared, read_event},
    model::{Change, EntryId, Event, Seq, event::Frozen, limits},
    state::{PageFault, State, StoredEvent},
    storage::{Writer, line},
};

pub struct Transaction<'a> {
    pub shared: &'a Shared,
    pub writer: &'a mut dyn Writer,
    /// The last event before it.
    pub base: Seq,
    pub staged: Staged,
    /// Drawn a command early, so that its place in the index can be fetched meanwhile.
    pub next_id: EntryId,
}

/// What the commit is to do.
pub struct Staged {
    pub lines: Vec<u8>,
    /// The state after those lines.
    pub state: WorkingCopy,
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

impl<'a> Transaction<'a> {
    pub fn new(shared: &'a Shared, writer: &'a mut dyn Writer, projection: Arc<Projection>) -> Self {
        let (base, state) = (projection.seq(), WorkingCopy::of(projection));
        let staged = Staged {
            lines: Vec::new(),
            state,
            erasing: Vec::new(),
            holds: Vec::new(),
            touched: Touched::default(),
        };
        Self { shared, writer, base, staged, next_id: EntryId::random() }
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

    /// Erasing cannot be undone, so it never rests on a snapshot, nor on a log that breaks the rules or
    /// has lost events. True: the state was replaced, so what was decided on it must be decided again.
    pub fn prepare_to_erase(&mut self) -> Result<bool> {
        let is_replaced = self.staged.state.projection.state.resident().is_none();
        if is_replaced {
            self.rebase(self.shared.resident()?)
                .map_err(|PageFault| Error::internal("the log was not replayed"))??;
        }
        if self.staged.erasing.is_empty() {
            self.shared.stop_erasing_if_lost()?;
        }
        self.staged.state.projection.audited().map(|_| is_replaced)
    }

    /// Folds the staged lines into another projection of the same log, and goes on with that.
    fn rebase(&mut self, mut projection: Arc<Projection>) -> Result<Result<()>, PageFault> {
        if projection.seq() != self.base {
            return Ok(Err(Error::damaged(self.base, "the log changed while it was locked")));
        }
        let mut offset = 0;
        for bytes in self.staged.lines.split(|byte| *byte == b'\n').filter(|bytes| !bytes.is_empty()) {
            let (seq, start) = (projection.seq().next(), offset);
            offset += bytes.len() + 1;
            let (start, end) = (self.writer.position(seq, start), self.writer.position(seq.next(), offset));
            let pushed = match read_event(seq, bytes) {
                Ok((hash, event)) => {
                    Arc::make_mut(&mut projection).push(&StoredEvent { event, hash, start, end })?
                }
                Err(error) => Err(error),
            };
            if pushed.is_err() {
                return Ok(pushed);
            }
        }
        self.staged.state = WorkingCopy::of(projection);
        Ok(Ok(()))
    }

    /// Stages an event that was made from the state that [`Transaction::read`] has just shown.
    pub fn push(&mut self, event: Event) -> Result<Receipt> {
        let lines = &mut self.staged.lines;
        self.writer.foresee(lines)?;
        let offset = lines.len();
        if offset > 1 << 24 {
            // Address space is free, and growing by doubling would copy and clear gigabytes.
            let _ = lines.try_reserve_exact(limits::BATCH_BYTES.saturating_sub(offset));
        }
        let hash = line::write(&event, lines);
        let (line, batch, events) = (limits::EVENT_BYTES, limits::BATCH_BYTES, limits::EVENTS);
        if lines.len() - offset > line || lines.len() > batch || event.seq.0 > events {
            lines.truncate(offset);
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
        let receipt = Receipt::of(&event);
        self.staged.state.last = Some(StoredEvent { event, hash, start, end });
        Ok(receipt)
    }
}
