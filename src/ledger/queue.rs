//! Gathers callers that arrive together, threads and async tasks alike, so that they share one trip to the
//! disk or the database.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Mutex,
};

use crate::error::{Error, Result, locked};

/// Whoever finds the queue empty leads the next group: one call of [`Queue::serve`], which takes all who
/// have joined by the time that its turn comes. So no caller serves longer than its own group.
pub struct Queue<In, Out> {
    waiting: Mutex<Vec<(In, oneshot::Sender<Result<Out>>)>>,
    turn: Mutex<()>,
}

#[must_use]
pub struct Ticket<Out> {
    /// Whether this caller must ensure that [`Queue::serve`] is called.
    pub leads: bool,
    outcome: oneshot::Receiver<Result<Out>>,
}

impl<In, Out> Default for Queue<In, Out> {
    fn default() -> Self {
        Self { waiting: Mutex::default(), turn: Mutex::default() }
    }
}

impl<In, Out> Queue<In, Out> {
    /// The group that takes `item` begins after this call does, so it sees every earlier write.
    pub fn join(&self, item: In) -> Ticket<Out> {
        let (sender, outcome) = oneshot::channel();
        let mut waiting = locked(&self.waiting);
        waiting.push((item, sender));
        Ticket { leads: waiting.len() == 1, outcome }
    }

    /// `work` gives one outcome for each item, in order.
    pub fn serve(&self, work: impl FnOnce(Vec<In>) -> Vec<Result<Out>>) {
        let _turn = locked(&self.turn);
        let (items, senders): (Vec<_>, Vec<_>) = locked(&self.waiting).drain(..).unzip();
        // A bug must fail its own group, and no other.
        let outcomes = catch_unwind(AssertUnwindSafe(|| work(items))).unwrap_or_default();
        senders.into_iter().zip(outcomes).for_each(|(sender, outcome)| _ = sender.send(outcome));
    }
}

impl<Out> Ticket<Out> {
    pub fn wait(self) -> Result<Out> {
        self.outcome.recv().map_err(unanswered)?
    }

    #[cfg(feature = "server")]
    pub async fn outcome(self) -> Result<Out> {
        self.outcome.await.map_err(unanswered)?
    }
}

fn unanswered(_: oneshot::RecvError) -> Error {
    Error::internal("look at the log before you retry")
}
