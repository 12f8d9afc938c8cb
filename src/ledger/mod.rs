//! The `Ledger`: it ties the rules to storage, and is the only thing that writes.

pub mod attestations;
mod clocks;
mod current;
pub mod damage;
pub mod details;
mod events;
pub mod gate;
mod keys;
mod location;
pub mod loss;
mod open;
mod parts;
mod progress;
mod projection;
pub mod queue;
mod receipt;
mod resources;
pub mod revocations;
pub mod scan;
mod search;
mod setup;
mod signing;
pub mod stamp;
pub mod steady_file;
mod write;

use std::sync::Arc;

pub use damage::Damage;
pub use events::{Logged, read_event};
pub use keys::{CHECKPOINT, VERIFIER};
pub use location::{Location, Purpose, Site};
pub use loss::{Trace, TraceSource};
pub use open::Options;
pub use parts::checkable_parts;
pub use progress::Progress;
pub use projection::Projection;
pub use receipt::Receipt;
pub use setup::Setup;
#[cfg(feature = "cli")]
pub use write::Screening;
pub use write::{Encryption, Moved};

use crate::{
    error::{Result, locked},
    model::{Hash, Seq, Timestamp},
    state::State,
    storage::{Encrypted, Snapshots, Store, bucket::Buckets},
};

/// A records-management ledger. Clones share it, and any number of threads and processes may use it at once.
///
/// It trusts the actor that a [`Request`](crate::Request) names. File permissions are what guard it.
#[derive(Clone)]
pub struct Ledger(Arc<Parts>);

/// Each part owns its fields, and uses only parts that are listed before it. What takes several of them, such as a
/// commit or a signature, is a method of [`Ledger`].
struct Parts {
    location: Location,
    resources: Arc<resources::Resources>,
    keys: Arc<keys::Keys>,
    damage: Arc<damage::DamageRegister>,
    log: Arc<events::LogReader>,
    losses: Arc<loss::LossRegister>,
    current: current::Current,
    attestations: attestations::Attestations,
    outside_clocks: clocks::OutsideClocks,
    /// None: this machine has nowhere to keep one.
    search_index: Option<crate::search::SearchIndex>,
    writers: write::Writers,
}

impl Ledger {
    /// Things that a person should hear of, such as bytes set aside after a crash. Each is given once.
    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.0.resources.notices))
    }

    /// Brings the snapshot up to date, so that other processes start quickly. Dropping the last
    /// clone does the same, so only a long-lived program need call this, now and then.
    pub fn save_snapshot(&self) {
        self.0.current.save_snapshot();
    }

    /// For a long import: frees what it has added to the state so far. What is needed again comes from the snapshot.
    #[cfg(feature = "cli")]
    pub(crate) fn unload(&self) {
        let _writing = self.0.writers.lock();
        self.0.current.unload();
    }

    /// As dropping it, but leaves the state for the system to free, which is far quicker.
    #[cfg(feature = "cli")]
    pub(crate) fn close_for_exit(self) {
        std::mem::forget(self.0.current.last_seen());
    }

    /// Folds the whole log into memory, judging each event by the rules. After this, no query waits
    /// for the disk. Other threads may read and write meanwhile.
    pub fn load(&self) -> Result<()> {
        self.0.current.replay_beside_writers(|| self.0.writers.lock())
    }
}

impl std::fmt::Debug for Ledger {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "Ledger({})", self.store())
    }
}

/// What the layers above may use.
impl Ledger {
    pub(crate) fn location(&self) -> &Location {
        &self.0.location
    }

    pub(crate) fn store(&self) -> &dyn Store {
        &*self.0.resources.store
    }

    pub(crate) fn encryption(&self) -> &Encrypted {
        &self.0.resources.encryption
    }

    pub(crate) fn buckets(&self) -> &Buckets {
        &self.0.resources.buckets
    }

    pub(crate) fn snapshots(&self) -> Option<&Snapshots> {
        self.0.resources.snapshots.as_deref()
    }

    pub(crate) fn progress(&self) -> &Progress {
        &self.0.resources.progress
    }

    pub(crate) fn clock_time(&self) -> Timestamp {
        self.0.resources.now()
    }

    pub(crate) fn damage_register(&self) -> &damage::DamageRegister {
        &self.0.damage
    }

    pub(crate) fn log_reader(&self) -> &events::LogReader {
        &self.0.log
    }

    pub(crate) fn loss_register(&self) -> &loss::LossRegister {
        &self.0.losses
    }

    pub(crate) fn current(&self) -> &current::Current {
        &self.0.current
    }

    /// The state after every write that was acknowledged before this call.
    pub(crate) fn latest(&self) -> Result<Arc<Projection>> {
        self.0.current.latest()
    }

    /// Runs `work` on that state. It may run more than once.
    pub(crate) fn read_latest<T>(&self, work: impl Fn(&State) -> Result<T>) -> Result<T> {
        self.0.current.read(&*self.latest()?, work)
    }

    /// False once the log has been cut, or restored from a copy that lacks this event.
    pub(crate) fn has_event(&self, seq: Seq, hash: Hash) -> Result<bool> {
        self.read_latest(|state| self.0.log.has_event(state, seq, hash))
    }

    pub(crate) fn attestations(&self) -> &attestations::Attestations {
        &self.0.attestations
    }

    #[cfg(feature = "outside")]
    pub(crate) fn outside_clocks(&self) -> &clocks::OutsideClocks {
        &self.0.outside_clocks
    }

    fn notify(&self, notices: impl IntoIterator<Item = String>) {
        self.0.resources.notify(notices);
    }
}
