//! A private state, for deciding one command after another before any is committed.

use std::sync::Arc;

use crate::{
    ledger::Projection,
    model::Seq,
    state::{State, StateError, StoredEvent},
};

/// It forks from the shared state on its first change, and the last event is folded in only when the next
/// command needs it. So a lone command copies nothing: its event changes the shared state in place.
pub struct WorkingCopy {
    pub projection: Arc<Projection>,
    pub last: Option<StoredEvent>,
}

impl WorkingCopy {
    pub fn of(projection: Arc<Projection>) -> Self {
        Self { projection, last: None }
    }

    pub fn seq(&self) -> Seq {
        self.last.as_ref().map_or(self.projection.seq(), |last| last.event.seq)
    }

    /// Runs `work` on the state after every event so far.
    #[inline]
    pub fn read<T>(&mut self, work: impl FnOnce(&State) -> T) -> Result<T, StateError> {
        if let Some(last) = self.last.take() {
            Arc::make_mut(&mut self.projection).apply(&last)?;
        }
        self.projection.state.read(work)
    }
}
