//! A private state, for deciding one command after another before any is committed.

use std::sync::Arc;

use crate::{
    error::Result,
    ledger::Projection,
    model::Seq,
    state::{PageFault, State, StoredEvent},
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
    pub fn read<T>(&mut self, work: impl FnOnce(&State) -> T) -> Result<Result<T>, PageFault> {
        if let Some(last) = self.last.take()
            && let Err(error) = Arc::make_mut(&mut self.projection).apply(&last)?
        {
            return Ok(Err(error));
        }
        self.projection.state.read(work).map(Ok)
    }
}
