//! Work that takes longer than a person should look at a blank page. It goes on while a page shows its progress.

use std::{
    cell::RefCell,
    collections::HashMap,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::{
    body::{Body, Bytes, HttpBody, to_bytes},
    response::Response,
};
use tokio::sync::watch;

use crate::{error::locked, ledger::Progress, model::Hash};

/// Beyond this many, a request simply waits for its answer.
const JOBS_MAX: usize = 256;
/// A page goes stale, but what a form did must not be lost.
const PAGE_KEPT: Duration = Duration::from_secs(5);
const OUTCOME_KEPT: Duration = Duration::from_secs(15 * 60);
/// A longer answer is given only once.
const REPEATED_BYTES_MAX: usize = 1 << 20;

thread_local! {
    static CURRENT: RefCell<Option<Arc<Job>>> = const { RefCell::new(None) };
}

/// By a hash of the session and the address, so that nobody picks up another's.
#[derive(Default)]
pub struct Jobs(Mutex<HashMap<Hash, Arc<Job>>>);

#[derive(Default)]
pub struct Job {
    /// Whether it is a form's. Its answer cannot be computed again, so it is kept for longer, and for a reload.
    is_a_form: bool,
    pub step: Mutex<Option<Step>>,
    answer: Mutex<Option<Answer>>,
    finished: watch::Sender<Option<Instant>>,
}

enum Answer {
    Once(Response),
    /// So that the page can be loaded again.
    Repeated {
        response: Response<Bytes>,
        was_given: bool,
    },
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
        jobs.retain(|_, job| !job.has_expired());
        jobs.get(&key).cloned()
    }

    /// False if there is no room for it.
    pub fn keep(&self, key: Hash, job: &Arc<Job>) -> bool {
        let mut jobs = locked(&self.0);
        if jobs.len() >= JOBS_MAX {
            let given = jobs.iter().filter(|(_, job)| job.was_given());
            if let Some(oldest) = given.min_by_key(|(_, job)| *job.finished.borrow()).map(|(key, _)| *key) {
                jobs.remove(&oldest);
            }
        }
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
    pub fn new(is_a_form: bool) -> Arc<Self> {
        Arc::new(Self { is_a_form, ..Self::default() })
    }

    fn has_expired(&self) -> bool {
        let kept = if self.is_a_form { OUTCOME_KEPT } else { PAGE_KEPT };
        self.finished.borrow().is_some_and(|finished| finished.elapsed() >= kept)
    }

    /// Runs `work` on this thread, as this job's.
    pub fn during<T>(self: Arc<Self>, work: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self));
        let outcome = work();
        CURRENT.set(None);
        outcome
    }

    pub async fn finish(&self, response: Response) {
        let is_short =
            response.body().size_hint().upper().is_some_and(|size| size <= REPEATED_BYTES_MAX as u64);
        let answer = if is_short && self.is_a_form {
            let (head, body) = response.into_parts();
            let bytes = to_bytes(body, REPEATED_BYTES_MAX).await.unwrap_or_default();
            Answer::Repeated { response: Response::from_parts(head, bytes), was_given: false }
        } else {
            Answer::Once(response)
        };
        *locked(&self.answer) = Some(answer);
        self.finished.send_replace(Some(Instant::now()));
    }

    /// None: it could be given only once, and another request has taken it.
    pub async fn answer(&self) -> Option<Response> {
        self.finished.subscribe().wait_for(Option::is_some).await.ok()?;
        let mut answer = locked(&self.answer);
        match answer.take()? {
            Answer::Once(response) => Some(response),
            Answer::Repeated { response, .. } => {
                *answer = Some(Answer::Repeated { response: response.clone(), was_given: true });
                Some(response.map(Body::from))
            }
        }
    }

    fn was_given(&self) -> bool {
        let is_finished = self.finished.borrow().is_some();
        is_finished && matches!(*locked(&self.answer), None | Some(Answer::Repeated { was_given: true, .. }))
    }
}
