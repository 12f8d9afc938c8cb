//! Lets threads that write at the same time share one commit.

use std::{
    collections::HashMap,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Condvar, Mutex, PoisonError},
};

use super::Receipt;
use crate::{
    error::{Error, Result, locked},
    model::Request,
};

#[derive(Default)]
pub struct Group {
    queue: Mutex<Queue>,
    finished: Condvar,
}

#[derive(Default)]
struct Queue {
    waiting: Vec<Request>,
    tickets_given: u64,
    led: bool,
    outcomes: HashMap<u64, Result<Receipt>>,
}

impl Group {
    /// Whichever thread finds no one leading carries out all that are waiting, its own among them.
    pub fn submit(
        &self,
        request: Request,
        carry_out: impl Fn(&[Request]) -> Vec<Result<Receipt>>,
    ) -> Result<Receipt> {
        let mut queue = locked(&self.queue);
        let ticket = queue.tickets_given;
        queue.tickets_given += 1;
        queue.waiting.push(request);
        loop {
            if let Some(outcome) = queue.outcomes.remove(&ticket) {
                return outcome;
            }
            if queue.led {
                queue = self.finished.wait(queue).unwrap_or_else(PoisonError::into_inner);
                continue;
            }
            let requests = std::mem::take(&mut queue.waiting);
            let first = queue.tickets_given - requests.len() as u64;
            queue.led = true;
            drop(queue);
            // A bug must fail its own group, and not strand all later ones.
            let outcomes = catch_unwind(AssertUnwindSafe(|| carry_out(&requests))).unwrap_or_else(|_| {
                vec![
                    Err(Error::storage(
                        "finish the write",
                        std::io::Error::other("an internal fault; look at the log before you retry")
                    ));
                    requests.len()
                ]
            });
            queue = locked(&self.queue);
            queue.outcomes.extend((first..).zip(outcomes));
            queue.led = false;
            self.finished.notify_all();
        }
    }
}
