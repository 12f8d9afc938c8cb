//! Work that takes longer than a person should look at a blank page. It goes on while a page shows its progress.

use std::{
    cell::RefCell,
    collections::HashMap,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::response::Response;
use tokio::sync::watch;

use crate::{error::locked, ledger::Progress, model::Hash};

/// Beyond this many, a request simply waits for its answer.
const JOBS_MAX: usize = 256;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Job>>> = const { RefCell::new(None) };
}

/// By a hash of the session and the address, so that nobody picks up another's.
#[derive(Default)]
pub struct Jobs(Mutex<HashMap<Hash, Arc<Job>>>);

#[derive(Default)]
pub struct Job {
    /// How long its answer is kept for its browser.
    keep: Duration,
    pub step: Mutex<Option<Step>>,
    answer: Mutex<Option<Response>>,
    finished: watch::Sender<Option<Instant>>,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub name: &'static str,
    pub done: u64,
    pub total: Option<u64>,
}

/// Tells the ledger's progress to whichever job the reporting thread is doing.
pub fn progress() -> Progress {
    Progress::to(|name, report| {
        let step = report.map(|(done, total)| Step { name, done, total });
        CURRENT.with_borrow(|job| job.iter().for_each(|job| *locked(&job.step) = step));
    })
}

impl Jobs {
    pub fn find(&self, key: Hash) -> Option<Arc<Job>> {
        let mut jobs = locked(&self.0);
        jobs.retain(|_, job| job.finished.borrow().is_none_or(|finished| finished.elapsed() < job.keep));
        jobs.get(&key).cloned()
    }

    /// False if there is no room for it.
    pub fn keep(&self, key: Hash, job: &Arc<Job>) -> bool {
        let mut jobs = locked(&self.0);
        let has_room = jobs.len() < JOBS_MAX;
        if has_room {
            jobs.insert(key, Arc::clone(job));
        }
        has_room
    }

    pub fn forget(&self, key: Hash) {
        locked(&self.0).remove(&key);
    }
}

impl Job {
    pub fn new(keep: Duration) -> Arc<Self> {
        Arc::new(Self { keep, ..Self::default() })
    }

    /// Runs `work` on this thread, as this job's.
    pub fn during<T>(self: Arc<Self>, work: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self));
        let outcome = work();
        CURRENT.set(None);
        outcome
    }

    pub fn finish(&self, answer: Response) {
        *locked(&self.answer) = Some(answer);
        self.finished.send_replace(Some(Instant::now()));
    }

    /// None: another request has taken the answer.
    pub async fn answer(&self) -> Option<Response> {
        self.finished.subscribe().wait_for(Option::is_some).await.ok()?;
        locked(&self.answer).take()
    }
}
