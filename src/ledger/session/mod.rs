//! One turn as the writer: take the lock, stage events, commit them, and publish the new state.

mod erasure;
mod stage;
mod stop;

pub use erasure::Tidiness;
pub use stage::Failure;

use std::sync::{Arc, MutexGuard};

use crate::ledger::{
    Shared,
    loss::Trace,
    read_event,
    replay::{Folded, Source},
};
use crate::{
    error::{Error, Result, locked},
    model::{EntryId, Seq, limits},
    state::{Sealed, State},
    storage::{Search, Writer},
};

pub struct Session<'a> {
    shared: &'a Shared,
    writer: Box<dyn Writer + 'a>,
    /// The committed state, and the staged events but the last. It forks from the shared one on first change.
    work: Arc<Folded>,
    /// Applied only when needed: a lone command then changes the shared state in place, after its commit.
    unapplied: Option<Sealed>,
    /// Drawn a command early, so that its place in the index can be fetched meanwhile.
    next_id: EntryId,
    lines: Vec<u8>,
    committed: Seq,
    erasing: Vec<EntryId>,
    places_a_hold: bool,
    /// What the log has lost. None: this session has not looked.
    lost: Option<Vec<Trace>>,
    /// Held while this session has the shared state to itself.
    exclusive: Option<MutexGuard<'a, Arc<Folded>>>,
    tidiness: MutexGuard<'a, Tidiness>,
}

impl<'a> Session<'a> {
    pub fn begin(shared: &'a Shared) -> Result<Self> {
        let tidiness = locked(&shared.writing);
        let known = {
            // A first load can be slow, so it is done before other processes are made to wait.
            let loaded = locked(&shared.current).state.seq() > Seq::ZERO;
            if loaded { Arc::clone(&locked(&shared.current)) } else { shared.latest()? }.known()
        };
        let mut writer = shared.store.lock(known)?;
        shared.notify(writer.take_notices());
        let work = shared.caught_up(Some(writer.end()).filter(|_| writer.continues()))?;
        let (committed, lines, erasing) = (work.state.seq(), Vec::new(), Vec::new());
        let mut session = Self {
            shared,
            writer,
            work,
            unapplied: None,
            next_id: EntryId::random(),
            lines,
            committed,
            erasing,
            places_a_hold: false,
            lost: None,
            exclusive: None,
            tidiness,
        };
        if shared.is_stopped() && !session.review_losses()?.is_empty() {
            return Ok(session);
        }
        match session.tidy_up() {
            // A loss that this has just found stops the tidying, but must not stop a hold.
            Err(_) if shared.is_stopped() => {}
            tidied => tidied?,
        }
        Ok(session)
    }

    /// Makes readers wait until the session ends, so that many events need not copy the pages they touch.
    pub fn work_in_place(&mut self) {
        let mut current = locked(&self.shared.current);
        *current = Arc::clone(&EMPTY);
        self.exclusive = Some(current);
    }

    /// Runs `work` on the state after every staged event, replacing a state whose snapshot fails.
    fn with_state<T>(&mut self, work: impl Fn(&State) -> T) -> Result<T> {
        for source in [Source::SnapshotOrLog, Source::Log] {
            let applied = self
                .unapplied
                .take()
                .map(|sealed| (sealed.event.seq, Arc::make_mut(&mut self.work).state.apply(&sealed)));
            let answer = work(&self.work.state);
            match applied {
                _ if self.work.state.is_faulty() => self.shared.blame_snapshot(&self.work),
                Some((seq, Err(cause))) => return Err(Error::damaged(seq, cause)),
                _ => return Ok(answer),
            }
            self.reload(source)?;
        }
        Ok(work(&self.work.state))
    }

    fn reload(&mut self, source: Source) -> Result<()> {
        let mut folded = self.shared.load(source)?;
        if folded.state.seq() != self.committed {
            return Err(Error::damaged(self.committed, "the log changed while it was locked"));
        }
        let mut offset = 0;
        for bytes in self.lines.split(|byte| *byte == b'\n').filter(|bytes| !bytes.is_empty()) {
            let seq = folded.state.seq().next();
            let (hash, event) = read_event(seq, bytes)?;
            let start = self.writer.position(seq, offset);
            offset += bytes.len() + 1;
            let pushed =
                folded.push(&Sealed { event, hash, start, end: self.writer.position(seq.next(), offset) });
            if folded.state.is_faulty() {
                break;
            }
            pushed?;
        }
        (self.work, self.unapplied) = (Arc::new(folded), None);
        Ok(())
    }

    fn leave_snapshot(&mut self) -> Result<()> {
        if self.work.snapshot.is_some() { self.reload(Source::Log) } else { Ok(()) }
    }

    /// An erasure must be done before anything else is appended, so its event is committed at once.
    pub fn is_commit_due(&self) -> bool {
        !self.erasing.is_empty() || self.lines.len() > limits::EVENT_BYTES
    }

    pub fn committed(&self) -> Seq {
        self.committed
    }

    /// Forgets everything staged.
    pub fn roll_back(&mut self) -> Result<()> {
        self.writer.discard()?;
        self.work = self.shared.caught_up(Some(self.writer.end()))?;
        (self.lines, self.erasing, self.unapplied) = Default::default();
        Ok(())
    }

    /// Makes the staged events durable, then erases what they destroy.
    pub fn commit(&mut self) -> Result<()> {
        if self.lines.is_empty() {
            return Ok(());
        }
        self.writer.commit(&self.lines)?;
        self.lines.clear();
        self.committed = self.unapplied.as_ref().map_or(self.work.state.seq(), |sealed| sealed.event.seq);
        if self.exclusive.is_none() {
            self.publish(&mut locked(&self.shared.current));
        }
        let shared = self.shared;
        if std::mem::take(&mut self.places_a_hold) || shared.marks_every_event() {
            // The commit stands, whatever becomes of its mark.
            let _ = self.with_state(|state| shared.mark_seen(state));
        }
        if !self.erasing.is_empty() {
            let erased = self.writer.erase(&std::mem::take(&mut self.erasing), Search::Likely);
            erased.map_err(|cause| {
                let action = format!(
                    "erase the content (event {} is recorded, and the next write finishes it)",
                    self.committed
                );
                Error::storage(action, std::io::Error::other(cause))
            })?;
            self.with_state(|_| ())?;
            self.sweep()?;
            self.tidiness.erased_through = self.committed;
        }
        Ok(())
    }

    /// Makes this session's state, with all that it committed, the shared one.
    fn publish(&mut self, current: &mut Arc<Folded>) {
        if current.state.seq() < self.committed || current.snapshot.is_some() && self.work.snapshot.is_none()
        {
            // Afterwards `work` is the only handle, unless a reader has one, so nothing is copied.
            *current = Arc::clone(&self.work);
            drop(std::mem::replace(&mut self.work, Arc::clone(&EMPTY)));
            if let Some(sealed) = self.unapplied.take() {
                let folded = Arc::make_mut(current);
                let failed = folded.state.apply(&sealed).err().filter(|_| !folded.state.is_faulty());
                failed.map(|cause| self.shared.noted(Error::damaged(sealed.event.seq, cause)));
            }
        }
        (self.work, self.unapplied) = (Arc::clone(current), None);
    }
}

static EMPTY: std::sync::LazyLock<Arc<Folded>> = std::sync::LazyLock::new(Arc::default);

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // With events staged but not committed, the state is worthless and the next call loads it afresh.
        self.tidiness.swept &= self.lines.is_empty();
        if self.lines.is_empty() {
            match self.exclusive.take() {
                Some(mut current) => self.publish(&mut current),
                None => self.publish(&mut locked(&self.shared.current)),
            }
        }
    }
}
