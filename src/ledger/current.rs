//! The owner of the state. Only this file replaces or changes the projection that the process shares.
//! Everyone else gets a version of it, which never changes.

use std::sync::{
    Arc, Mutex, OnceLock,
    atomic::{AtomicBool, Ordering},
};

use super::{
    damage::DamageRegister,
    loss::{LossRegister, Trace, stop_error},
    projection::{Loader, Projection, Source},
    resources::Resources,
};
use crate::{
    error::{Error, Result, locked},
    model::Seq,
    state::{Position, State, StateError, StoredEvent},
};

/// A shorter tail is replayed in less time than a snapshot takes to save.
const UNSAVED_EVENTS_MAX: u64 = 32;
/// If more pages were loaded, save at once: the unsaved events may be what made every process load them.
const CHEAP_PAGES_MAX: u32 = 512;

pub struct Current {
    resources: Arc<Resources>,
    damage: Arc<DamageRegister>,
    losses: Arc<LossRegister>,
    loader: Loader,
    /// Whether views are given although events that this process had read are gone.
    reads_after_loss: bool,
    /// The fold of the committed log as last seen. If it is not usable, it must be loaded.
    projection: Mutex<Arc<Projection>>,
    /// Set once a line that follows what was read is found damaged. From then on every call fails.
    unreadable: OnceLock<Error>,
    has_sole_writer: AtomicBool,
}

/// While this lives, the projection has every acknowledged event, so readers need not look at the log, nor
/// wait for a sync.
pub struct SoleWriter<'a>(&'a Current);

impl Drop for SoleWriter<'_> {
    fn drop(&mut self) {
        self.0.has_sole_writer.store(false, Ordering::SeqCst);
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        self.save_snapshot();
    }
}

impl Current {
    pub fn new(
        resources: Arc<Resources>,
        damage: Arc<DamageRegister>,
        losses: Arc<LossRegister>,
        reads_after_loss: bool,
    ) -> Self {
        let loader = Loader { resources: Arc::clone(&resources), damage: Arc::clone(&damage) };
        let (projection, unreadable, has_sole_writer) = Default::default();
        Self { resources, damage, losses, loader, reads_after_loss, projection, unreadable, has_sole_writer }
    }

    /// The version that was last seen, without a look at the log.
    pub(super) fn last_seen(&self) -> Arc<Projection> {
        Arc::clone(&locked(&self.projection))
    }

    /// Why the log cannot be read, if it cannot.
    pub fn unreadable(&self) -> Option<&Error> {
        self.unreadable.get()
    }

    /// As [`Current::latest`], if that takes no waiting. It may lack a commit that is not yet acknowledged.
    #[cfg(feature = "server")]
    pub fn latest_at_once(&self) -> Option<Arc<Projection>> {
        let guard = self.projection.try_lock().ok()?;
        let current = Arc::clone(&guard);
        let has_sole_writer = self.has_sole_writer.load(Ordering::SeqCst);
        drop(guard);
        let is_latest = || has_sole_writer || self.resources.store.still_ends_at(current.head().end);
        (self.is_sound(&current) && is_latest()).then_some(current)
    }

    fn is_sound(&self, projection: &Projection) -> bool {
        projection.is_usable() && self.unreadable().is_none()
    }

    /// For a writer that has caught up, and that drops this before it lets go of its lock.
    pub(super) fn sole_writer(&self) -> SoleWriter<'_> {
        self.has_sole_writer.store(true, Ordering::SeqCst);
        SoleWriter(self)
    }

    /// The state after every write that was acknowledged before this call.
    pub fn latest(&self) -> Result<Arc<Projection>> {
        let current = self.last_seen();
        if self.is_sound(&current) && self.resources.store.still_ends_at(current.head().end) {
            return Ok(current);
        }
        let known = current.known();
        // A second handle would force a copy on write.
        drop(current);
        self.catch_up(self.resources.store.end_after(known)?)
    }

    /// As [`Current::latest`], but an error if events that this process had read are gone, and nobody would say so.
    pub fn latest_for_view(&self) -> Result<Arc<Projection>> {
        let latest = self.latest()?;
        if self.losses.has_lost_what_was_read() && !self.reads_after_loss {
            self.stop_if_lost()?;
        }
        Ok(latest)
    }

    /// Checks the log against every trace of it, and gives those that it lacks.
    pub(super) fn review_losses(&self) -> Result<Vec<Trace>> {
        let traces = self.losses.traces(self.latest()?.head().ledger)?;
        let lost = self.read(&*self.latest()?, |state| self.losses.lost(state, &traces))?;
        self.losses.note_losses(&lost);
        Ok(lost)
    }

    pub(super) fn stop_if_lost(&self) -> Result<()> {
        stop_error(&self.review_losses()?).map_or(Ok(()), Err)
    }

    /// A fold of the whole log that nobody else has.
    pub fn private_replay(&self) -> Result<Projection> {
        self.loader.load(Source::Log)
    }

    /// As [`Current::latest`], resting on no snapshot.
    pub fn resident(&self) -> Result<Arc<Projection>> {
        let latest = self.latest()?;
        if latest.state.resident().is_some() { Ok(latest) } else { self.replay() }
    }

    /// Reads the whole log again, and shares the result.
    fn replay(&self) -> Result<Arc<Projection>> {
        Ok(self.share(self.damage.record_if_damaged(self.private_replay())?))
    }

    /// Replays the log while other threads write. It takes their lock only at the end, to catch up.
    pub(super) fn replay_beside_writers<Guard>(&self, lock_writers: impl FnOnce() -> Guard) -> Result<()> {
        // A snapshot that is vouched for has the events as they were written, so holds can still be placed by it.
        let has_sound_state = self.latest().is_ok_and(|latest| latest.has_passed_audit());
        let replayed = self.damage.record_if_damaged(self.private_replay());
        let mut replayed =
            replayed.map_err(|error| if has_sound_state { error } else { self.remember_if_damage(error) })?;
        self.loader.advance(&mut replayed, self.resources.store.end()?)?;
        let _writing = lock_writers();
        self.loader.advance(&mut replayed, self.resources.store.end()?)?;
        self.share(replayed);
        Ok(())
    }

    fn share(&self, replayed: Projection) -> Arc<Projection> {
        let replayed = Arc::new(replayed);
        let mut current = locked(&self.projection);
        // A commit may have been published meanwhile.
        if replayed.seq() >= current.seq() {
            *current = Arc::clone(&replayed);
        }
        replayed
    }

    /// Runs `work` on `version`, or on a later one if a page of that fails.
    pub fn read<T>(&self, version: &Projection, work: impl Fn(&State) -> Result<T>) -> Result<T> {
        self.retry(version.state.try_read(&work), |fresh| fresh.state.try_read(&work))
    }

    /// Runs `work` on the latest state, which no forger can have shaped, and in which the rules allow every event.
    pub fn read_audited<T>(&self, work: impl Fn(&State) -> Result<T>) -> Result<T> {
        let first = self.latest()?.read_audited(&work);
        self.retry(first, |fresh| fresh.read_audited(&work))
    }

    /// The one retry boundary, for readers and writers. If `outcome` is a page fault, this tries `again` on whatever
    /// snapshot there is now, and at last on the log alone.
    #[inline]
    pub fn retry<T>(
        &self,
        mut outcome: Result<T, StateError>,
        mut again: impl FnMut(Arc<Projection>) -> Result<T, StateError>,
    ) -> Result<T> {
        let mut attempts = 0;
        loop {
            match outcome {
                Ok(answer) => return Ok(answer),
                Err(StateError::Other(error)) => return Err(error),
                Err(StateError::PageFault) => attempts += 1,
            }
            outcome = again(match attempts {
                1 | 2 => self.latest()?,
                3 => self.resident()?,
                _ => return Err(Error::internal("a state from the log lacked a page")),
            });
        }
    }

    /// `end` is where the log was found to end. None: it lacked an event that was read from it.
    pub(super) fn catch_up(&self, end: Option<Position>) -> Result<Arc<Projection>> {
        let mut current = locked(&self.projection);
        if let Some(damage) = self.unreadable() {
            return Err(damage.clone());
        }
        let before = current.seq();
        let advanced = match end {
            _ if before == Seq::ZERO => Ok(()),
            Some(end) if end <= current.head().end => Ok(()),
            Some(end) => self.loader.advance(Arc::make_mut(&mut current), end),
            None => Err(Error::damaged(before, "the log no longer has it")),
        };
        match advanced {
            Err(Error::Damaged { .. })
                if !self.loader.is_in_log(current.head(), self.resources.store.end()?)? =>
            {
                self.losses.note_lost_head(current.head());
                *current = Arc::default();
            }
            // Another thread has already read the log afresh.
            Err(_) if end.is_none() => {
                self.loader.advance(Arc::make_mut(&mut current), self.resources.store.end()?)?
            }
            advanced => advanced.map_err(|error| self.remember_if_damage(error))?,
        }
        if !current.is_usable() {
            *current = Arc::new(self.loader.load(Source::SnapshotOrLog)?);
        }
        if current.seq() != before {
            self.losses.mark_seen(&current);
        }
        Ok(Arc::clone(&current))
    }

    /// Shares what a commit has made durable: `version`, and after it the event `last`.
    pub(super) fn publish(&self, version: Arc<Projection>, last: Option<StoredEvent>) {
        let mut current = locked(&self.projection);
        if current.seq() >= last.as_ref().map_or(version.seq(), |last| last.event.seq) {
            // A reader has already found it in the log.
            return;
        }
        // This is now the only handle, unless a reader has one, so no page is copied.
        *current = version;
        // After a page fault, the next call loads the event from the log.
        if let Some(Err(StateError::Other(error))) = last.map(|last| Arc::make_mut(&mut current).apply(&last))
        {
            self.remember_if_damage(error);
        }
    }

    /// If the error is damage, every later call fails with it.
    pub(super) fn remember_if_damage(&self, error: Error) -> Error {
        match error {
            Error::Damaged { .. } => self.unreadable.get_or_init(|| error).clone(),
            _ => error,
        }
    }

    /// Saves a snapshot and goes on from that, so that the pages in memory are freed.
    #[cfg(feature = "cli")]
    pub(super) fn unload(&self) {
        self.save_snapshot();
        let mut current = locked(&self.projection);
        let is_saved = *locked(&current.saved) == Some(current.seq());
        if is_saved
            && let Ok(loaded) = self.loader.load(Source::SnapshotOrLog)
            && loaded.head().hash == current.head().hash
        {
            *current = Arc::new(loaded);
        }
    }

    pub(super) fn save_snapshot(&self) {
        let Some(snapshots) = &self.resources.snapshots else { return };
        let current = self.last_seen();
        let unsaved = |saved: Seq| current.seq().get().saturating_sub(saved.get());
        let most = if current.state.pages_loaded() > CHEAP_PAGES_MAX { 1 } else { UNSAVED_EVENTS_MAX };
        let is_worth_it = locked(&current.saved).is_none_or(|saved| unsaved(saved) >= most);
        if is_worth_it
            && self.is_sound(&current)
            && self.stop_if_lost().is_ok()
            && snapshots.save(&current.state, current.has_passed_audit()).is_some()
        {
            *locked(&current.saved) = Some(current.seq());
        }
    }
}
