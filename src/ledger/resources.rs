//! What every part of a ledger works with.

use std::sync::{Arc, Mutex};

use super::progress::Progress;
use crate::{
    error::locked,
    model::Timestamp,
    storage::{Encrypted, SeenFile, Snapshots, Store, bucket::Buckets},
};

pub struct Resources {
    pub store: Arc<dyn Store>,
    /// The same store, for what concerns its keys.
    pub encryption: Arc<Encrypted>,
    /// The store below that, for what concerns its buckets. It has content as it is stored.
    pub buckets: Arc<Buckets>,
    pub snapshots: Option<Arc<Snapshots>>,
    pub seen: Vec<SeenFile>,
    pub progress: Progress,
    pub clock: fn() -> Timestamp,
    pub notices: Mutex<Vec<String>>,
}

impl Resources {
    pub fn now(&self) -> Timestamp {
        (self.clock)()
    }

    pub fn notify(&self, notices: impl IntoIterator<Item = String>) {
        locked(&self.notices).extend(notices);
    }
}
