//! The `Ledger`: it ties the rules to storage, and is the only thing that writes.

pub mod attestations;
mod clocks;
mod current;
pub mod damage;
pub mod details;
mod events;
pub mod gate;
mod location;
pub mod loss;
mod open;
mod progress;
mod projection;
pub mod queue;
mod receipt;
pub mod revocations;
pub mod scan;
mod setup;
mod signing;
pub mod stamp;
pub mod steady_file;
mod write;

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

pub use damage::Damage;
pub use events::{Logged, read_event};
pub use location::{Location, Purpose, Site};
pub use loss::{Trace, TraceSource};
pub use open::Options;
pub use progress::Progress;
pub use projection::{Projection, Source};
pub use receipt::Receipt;
pub use setup::Setup;
pub use signing::{CHECKPOINT, VERIFIER};

use crate::{
    error::{Result, locked},
    model::{Citation, Request, Timestamp},
    storage::{SeenFile, Snapshots, Store},
};

/// A records-management ledger. Clones share it, and any number of threads and processes may use it at once.
///
/// It trusts the actor that a [`Request`](crate::Request) names. File permissions are what guard it.
#[derive(Clone)]
pub struct Ledger(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub location: Location,
    pub store: Arc<dyn Store>,
    pub snapshots: Option<Arc<Snapshots>>,
    pub progress: Progress,
    /// Where the private key is, or will be made.
    signing_key: Option<PathBuf>,
    /// Whether the user named that place, which asks for a key to be made there if there is none.
    is_key_named: bool,
    /// Where `init` makes a key, unless it is told otherwise.
    usual_key: Option<PathBuf>,
    seen: Vec<SeenFile>,
    losses: loss::Losses,
    known_damage: damage::KnownDamage,
    /// Whether views are given although events that this process had read are gone.
    pub reads_after_loss: bool,
    clock: fn() -> Timestamp,
    current: current::Current,
    /// Held through a commit, so that this process has one writer.
    writing: Mutex<write::Cleanup>,
    is_swept: std::sync::atomic::AtomicBool,
    /// Single commands that wait for a commit.
    commands: queue::Queue<(Request, write::Upload), Receipt>,
    /// The newest attestation that this process knows of.
    to_follow: Mutex<Option<Citation>>,
    /// The last event by which this process erased anything.
    pub last_erasure: std::sync::atomic::AtomicU32,
    pub outside_clocks: clocks::OutsideClocks,
    notices: Mutex<Vec<String>>,
    /// Records filed up to this event have been tried against the standing queries.
    settled_through: std::sync::atomic::AtomicU32,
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
        std::mem::forget(self.0.last_seen());
    }

    /// Folds the whole log into memory, holding each event to the rules. After this, no query waits
    /// for the disk. Other threads may read and write meanwhile.
    pub fn load(&self) -> Result<()> {
        self.0.replay_beside_writers()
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
}

impl Drop for Shared {
    fn drop(&mut self) {
        self.save_snapshot();
    }
}
