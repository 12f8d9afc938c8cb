//! Carries the requests that are waiting to the ledger together, so that they share a trip to the
//! disk or the database, and need no thread each.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex},
};

use tokio::sync::oneshot;

use super::Problem;
use crate::{error::locked, ledger::Ledger};

/// Gives one answer for each item, in order.
type Work<In, Out> = fn(&Ledger, Vec<In>) -> Vec<Result<Out, Problem>>;

pub struct Shuttle<In, Out> {
    work: Work<In, Out>,
    queue: Mutex<Queue<In, Out>>,
}

struct Queue<In, Out> {
    waiting: Vec<(In, oneshot::Sender<Result<Out, Problem>>)>,
    running: bool,
}

impl<In: Send + 'static, Out: Send + 'static> Shuttle<In, Out> {
    pub fn new(work: Work<In, Out>) -> Arc<Self> {
        Arc::new(Self { work, queue: Mutex::new(Queue { waiting: Vec::new(), running: false }) })
    }

    /// The trip that takes `item` begins after this call does, so it sees every earlier write.
    pub async fn send(self: &Arc<Self>, ledger: &Ledger, item: In) -> Result<Out, Problem> {
        let (sender, answer) = oneshot::channel();
        let was_running = {
            let mut queue = locked(&self.queue);
            queue.waiting.push((item, sender));
            std::mem::replace(&mut queue.running, true)
        };
        if !was_running {
            let (this, ledger) = (Arc::clone(self), ledger.clone());
            tokio::task::spawn_blocking(move || this.run(&ledger));
        }
        answer.await.map_err(|cause| Problem::internal(&cause))?
    }

    fn run(&self, ledger: &Ledger) {
        loop {
            let mut queue = locked(&self.queue);
            queue.running = !queue.waiting.is_empty();
            if !queue.running {
                return;
            }
            let (items, senders): (Vec<_>, Vec<_>) = queue.waiting.drain(..).unzip();
            drop(queue);
            // A bug must fail its own trip, and not strand all later ones.
            let answers = catch_unwind(AssertUnwindSafe(|| (self.work)(ledger, items))).unwrap_or_default();
            senders.into_iter().zip(answers).for_each(|(sender, answer)| _ = sender.send(answer));
        }
    }
}
