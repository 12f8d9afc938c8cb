//! The `Ledger`: it ties the rules to storage, and is the only thing that writes.

mod group;
mod location;
pub mod loss;
mod open;
mod progress;
mod receipt;
pub mod replay;
mod session;
mod signing;
pub mod stamp;
pub mod steady_file;
mod write;

use std::{
    ops::{ControlFlow, Range},
    path::PathBuf,
    sync::{Arc, Mutex, OnceLock},
};

pub use location::{Location, Purpose, Site};
pub use loss::{Trace, TraceSource};
pub use open::{Options, Setup};
pub use progress::Progress;
pub use receipt::Receipt;
pub use signing::{CHECKPOINT, VERIFIER};

use crate::{
    error::{Error, Result, locked},
    model::{Event, Hash, Seq, Timestamp},
    state::{Position, State},
    storage::{SeenFile, Snapshots, Store, line},
};
use replay::{Folded, Source};

/// A shorter tail is replayed in less time than a snapshot takes to save.
const UNSAVED_EVENTS_MAX: u64 = 32;

/// A records-management ledger. Clones share it, and any number of threads and processes may use it at once.
///
/// It trusts the actor that a [`Request`](crate::Request) names. File permissions are what guard it.
#[derive(Clone)]
pub struct Ledger(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub location: Location,
    pub store: Box<dyn Store>,
    pub snapshots: Option<Arc<Snapshots>>,
    pub progress: Progress,
    /// Where the private key is, or will be made.
    signing_key: Option<PathBuf>,
    /// Whether the user named that place, which asks for a key to be made there if there is none.
    is_key_named: bool,
    /// Where `init` makes a key, unless it is told otherwise.
    usual_key: Option<PathBuf>,
    seen: Option<SeenFile>,
    losses: loss::Losses,
    /// Whether views are given although events that this process had read are gone.
    pub reads_after_loss: bool,
    clock: fn() -> Timestamp,
    /// The fold of the committed log as last seen. Empty: it must be loaded.
    current: Mutex<Arc<Folded>>,
    /// Set once a line that follows what was read is found damaged. From then on every call fails.
    pub damage: OnceLock<Error>,
    writing: Mutex<session::Tidiness>,
    group: group::Group,
    notices: Mutex<Vec<String>>,
}

impl Ledger {
    /// Things that a person should hear of, such as bytes set aside after a crash. Each is given once.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.0.notices))
    }

    /// Brings the snapshot up to date, so that other processes start quickly. Dropping the last
    /// clone does the same, so only a long-lived program need call this, now and then.
    pub fn save_snapshot(&self) {
        self.0.save_snapshot();
    }

    /// As dropping it, but leaves the state for the system to free, which is far quicker.
    #[cfg(feature = "cli")]
    pub(crate) fn close_for_exit(self) {
        std::mem::forget(Arc::clone(&locked(&self.0.current)));
    }

    /// Folds the whole log into memory, holding each event to the rules. After this, no query waits
    /// for the disk, and neither does a first `destroy`.
    pub fn load(&self) -> Result<()> {
        let folded = Arc::new(self.0.load(Source::Log)?);
        *locked(&self.0.current) = folded;
        Ok(())
    }
}

impl std::fmt::Debug for Ledger {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Ledger({})", self.0.store)
    }
}

impl Shared {
    pub fn now(&self) -> Timestamp {
        (self.clock)()
    }

    fn notify(&self, notices: impl IntoIterator<Item = String>) {
        locked(&self.notices).extend(notices);
    }

    /// As [`Shared::latest`], if that takes no waiting.
    pub fn latest_at_once(&self) -> Option<Arc<Folded>> {
        let current = Arc::clone(&*self.current.try_lock().ok()?);
        let is_sound =
            current.state.seq() > Seq::ZERO && self.damage.get().is_none() && !current.state.is_faulty();
        (is_sound && self.store.still_ends_at(current.state.journal.head.end)).then_some(current)
    }

    /// The state after every write that was acknowledged before this call.
    pub fn latest(&self) -> Result<Arc<Folded>> {
        if let Some(current) = self.latest_at_once() {
            return Ok(current);
        }
        let known = locked(&self.current).known();
        self.caught_up(self.store.end_after(known)?)
    }

    /// As [`Shared::latest`], resting on no snapshot.
    pub fn resident(&self) -> Result<Arc<Folded>> {
        let latest = self.latest()?;
        if latest.snapshot.is_none() {
            return Ok(latest);
        }
        let folded = Arc::new(self.load(Source::Log)?);
        *locked(&self.current) = Arc::clone(&folded);
        Ok(folded)
    }

    fn marks_every_event(&self) -> bool {
        self.seen.as_ref().is_some_and(|seen| seen.marks_every_event)
    }

    /// Remembers an error for good, if it is damage.
    fn noted(&self, error: Error) -> Error {
        if matches!(error, Error::Damaged { .. }) { self.damage.get_or_init(|| error).clone() } else { error }
    }

    /// `end` is where the log was found to end. None: it lacked an event that was read from it.
    fn caught_up(&self, end: Option<Position>) -> Result<Arc<Folded>> {
        let mut current = locked(&self.current);
        if let Some(damage) = self.damage.get() {
            return Err(damage.clone());
        }
        let before = current.state.seq();
        let advanced = match end {
            _ if before == Seq::ZERO => Ok(()),
            Some(end) if end <= current.state.journal.head.end => Ok(()),
            Some(end) => self.advance(Arc::make_mut(&mut current), end),
            None => Err(Error::damaged(before, "the log no longer has it")),
        };
        match advanced {
            _ if current.state.is_faulty() && end.is_some() => {}
            Err(Error::Damaged { .. })
                if !self.stands_in_log(&current.state.journal.head, self.store.end()?)? =>
            {
                self.outrun(&current.state);
                *current = Arc::default();
            }
            // Another thread has already read the log afresh.
            Err(_) if end.is_none() => self.advance(Arc::make_mut(&mut current), self.store.end()?)?,
            advanced => advanced.map_err(|error| self.noted(error))?,
        }
        // It stands inside a batch if a read of the log failed there.
        if current.state.seq() == Seq::ZERO
            || current.state.is_faulty()
            || current.state.journal.head.in_batch
        {
            if current.state.is_faulty() {
                self.blame_snapshot(&current);
            }
            *current = Arc::new(self.load(Source::SnapshotOrLog)?);
        }
        if self.marks_every_event() && current.state.seq() != before {
            self.mark_seen(&current.state);
        }
        Ok(Arc::clone(&current))
    }

    /// Runs `work` on `folded`, and again on a sound state if a snapshot page failed under it.
    pub fn read<T>(&self, folded: &Folded, work: impl Fn(&State) -> Result<T>) -> Result<T> {
        let attempt =
            |state: &State| (!state.is_faulty()).then(|| work(state)).filter(|_| !state.is_faulty());
        if let Some(answer) = attempt(&folded.state) {
            return answer;
        }
        for _ in 0..2 {
            if let Some(answer) = attempt(&self.latest()?.state) {
                return answer;
            }
        }
        let sound = Arc::new(self.load(Source::Log)?);
        *locked(&self.current) = Arc::clone(&sound);
        work(&sound.state)
    }

    /// Reads the lines of consecutive events.
    pub fn lines(
        &self,
        state: &State,
        seqs: Range<Seq>,
        mut each: impl FnMut(Seq, &[u8]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut seq, mut stopped) = (seqs.start, false);
        let range = state.journal.position(seqs.start)..state.journal.position(seqs.end);
        if state.is_faulty() || seqs.is_empty() {
            return Ok(());
        }
        self.store.read(range, &mut |_, line| {
            let flow = each(seq, line)?;
            (seq, stopped) = (seq.next(), flow.is_break());
            Ok(flow)
        })?;
        if seq == seqs.end || stopped {
            Ok(())
        } else {
            Err(Error::damaged(seq, "it is not where it was in the log"))
        }
    }

    /// Reads the events with these numbers, which must ascend, checking each one's hash.
    pub fn events(
        &self,
        state: &State,
        seqs: &[Seq],
        mut each: impl FnMut(Hash, Event, &[u8]) -> Result<()>,
    ) -> Result<()> {
        // Reading past a few lines is cheaper than seeking.
        for run in seqs.chunk_by(|a, b| b.get() - a.get() <= 16) {
            let (Some(first), Some(last)) = (run.first(), run.last()) else { continue };
            self.lines(state, *first..last.next(), |seq, line| {
                if run.binary_search(&seq).is_ok() {
                    let (hash, event) = read_event(seq, line)?;
                    each(hash, event, line)?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(())
    }

    fn save_snapshot(&self) {
        let (Some(snapshots), folded) = (&self.snapshots, Arc::clone(&locked(&self.current))) else { return };
        let saved = folded.saved.get();
        let seq = folded.state.seq();
        let worth_it = saved
            .map_or(seq > Seq::ZERO, |saved| seq.get().saturating_sub(saved.get()) >= UNSAVED_EVENTS_MAX);
        let whole =
            !folded.state.is_faulty() && self.damage.get().is_none() && !folded.state.journal.head.in_batch;
        if worth_it && whole && self.stop_if_lost().is_ok() && snapshots.save(&folded.state).is_some() {
            folded.saved.set(seq);
        }
    }
}

/// Reads a line that should be event `seq`.
pub fn read_event(seq: Seq, line: &[u8]) -> Result<(Hash, Event)> {
    let (hash, event) = line::read(line).map_err(|flaw| Error::damaged(seq, flaw))?;
    if event.seq != seq {
        return Err(Error::damaged(seq, format_args!("event {} stands in its place", event.seq)));
    }
    Ok((hash, event))
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.save_snapshot();
    }
}
