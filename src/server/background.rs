//! The server's background work: loading the log, saving snapshots, indexing, collecting, sending, erasing from
//! buckets, getting checkpoints witnessed, and verifying.

use std::{
    collections::HashSet,
    path::Path,
    sync::{Arc, mpsc},
    thread,
    time::{Duration, Instant},
};

use super::{
    App, SharedApp,
    collecting::Collector,
    sending::{self, Dispatcher},
};
use crate::{
    audit::{Anchors, Verification},
    error::{Error, Result, locked},
    ledger::{Ledger, Screening},
    model::Timestamp,
    operations::Indexer,
    outside::Outside,
    proof::{Checkpoint, VerifierKey},
    search::Wait,
};

/// Commands beside the server replay what the snapshot lacks, so it must not fall far behind.
const SNAPSHOT_EVERY: Duration = Duration::from_secs(10);
const TICK: Duration = Duration::from_millis(250);
/// How long startup waits for the first answers from outside parties, which reveal a restored log or a wrong clock.
const FIRST_ROUND: Duration = Duration::from_secs(2);
/// The minimum pause between rounds of witnessing: after an erasure, and while the clock is wrong.
const AFTER_ERASURE: Duration = Duration::from_secs(1);
const WHILE_SKEWED: Duration = Duration::from_secs(15);
/// How often to check whether a verification is due.
const POLL_EVERY: Duration = Duration::from_mins(1);
/// Each attempt reads all the content from the start.
const AFTER_FAILED_VERIFICATION: Duration = Duration::from_hours(1);
/// How often to look for objects to delete. After each failure the pause doubles, up to `BUCKETS_PAUSE_MAX`.
const BUCKETS_EVERY: Duration = Duration::from_secs(5);
const BUCKETS_PAUSE_MAX: Duration = Duration::from_hours(1);
const INDEX_EVERY: Duration = Duration::from_secs(1);
/// A search scans this many events' entries in well under a millisecond, so fewer are not worth a commit.
const UNINDEXED_EVENTS_MAX: u64 = 1_000;

pub async fn run_maintenance(app: SharedApp) {
    for round in 0_u64.. {
        tokio::time::sleep(SNAPSHOT_EVERY).await;
        let app = Arc::clone(&app);
        let _ = tokio::task::spawn_blocking(move || {
            let ledger = &app.ledger;
            if let Err(cause) =
                ledger.losses().and_then(|_| ledger.damage()).and_then(|_| ledger.attestations().refresh())
            {
                tracing::error!(%cause, "the ledger cannot be read");
            }
            ledger.hold_settled(round == 0);
            // Another node may have erased something.
            if let Err(cause) = ledger.erase_from_index(Wait::No) {
                tracing::error!(%cause, "erased text is still indexed");
            }
            ledger.save_snapshot();
            app.refresh_metrics();
            app.count_waiting_items();
            for notice in ledger.take_notices() {
                tracing::warn!(notice, "a notice from the ledger");
            }
        })
        .await;
    }
}

/// Repeats `work` on a detached thread. Shutdown does not wait for it, since it may be slow.
fn repeat(app: &SharedApp, pause: Duration, mut work: impl FnMut(&App) + Send + 'static) -> Result<()> {
    let app = Arc::downgrade(app);
    let started = thread::Builder::new().spawn(move || {
        while let Some(app) = app.upgrade().filter(|app| !*app.stopping.borrow()) {
            work(&app);
            drop(app);
            thread::sleep(pause);
        }
    });
    started.map(drop).map_err(|cause| Error::storage("start a thread", cause))
}

/// Folds the whole log into memory. Where a snapshot is vouched for, requests are answered from that meanwhile.
pub fn load(ledger: &Ledger) -> Result<()> {
    // This also removes the credentials that a restore has brought back, before anyone can use them.
    ledger.damage()?;
    let latest = ledger.latest()?;
    if latest.state.resident().is_some() {
        return Ok(());
    }
    if !latest.has_passed_audit() {
        return ledger.load();
    }
    let ledger = ledger.clone();
    let started = thread::Builder::new().spawn(move || match ledger.load() {
        Ok(()) => tracing::info!("the whole log is in memory"),
        Err(cause) => tracing::error!(%cause, "the ledger cannot be read"),
    });
    started.map(drop).map_err(|cause| Error::storage("start a thread", cause))
}

/// Repeats a step of indexing, at a low priority. A failure is logged once, and not every second.
fn keep_indexing(app: &SharedApp, mut step: impl FnMut(&App) -> Result<()> + Send + 'static) -> Result<()> {
    let mut last_failure = None;
    repeat(app, INDEX_EVERY, move |app| {
        // On Linux this concerns only the thread, and the threads and processes that it starts.
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(None, 19);
        let failure = step(app).err().map(|cause| cause.to_string());
        if let Some(cause) = failure.as_ref().filter(|_| failure != last_failure) {
            tracing::error!(cause, "the search index could not be brought up to date");
        }
        last_failure = failure;
    })
}

fn start_indexing(app: &SharedApp, program: &Path) -> Result<()> {
    let indexer = Arc::new(Indexer::new(&app.ledger, program, 1, UNINDEXED_EVENTS_MAX));
    let descriptions = Arc::clone(&indexer);
    keep_indexing(app, move |_| descriptions.index_descriptions())?;
    let mut is_repaired = false;
    keep_indexing(app, move |app| {
        if !is_repaired && indexer.repair()? > 0 {
            app.ledger.screen(Screening::Everything)?;
        }
        is_repaired = true;
        indexer.index_content().map(drop)
    })
}

/// Tries again what a bucket has refused to delete, and what a crash has left in one.
fn keep_erasing_from_buckets(app: &SharedApp) -> Result<()> {
    let (mut pause, mut due, mut failed) = (Duration::ZERO, Instant::now(), HashSet::<String>::new());
    repeat(app, BUCKETS_EVERY, move |app| {
        let waiting = HashSet::from_iter(app.ledger.buckets().waiting().unwrap_or_default());
        if !waiting.is_subset(&failed) {
            pause = Duration::ZERO;
        } else if Instant::now() < due {
            return;
        }
        if let Err(cause) = app.ledger.erase_from_buckets() {
            tracing::error!(%cause, "a bucket still has what should be erased");
            pause = (pause * 2).clamp(BUCKETS_EVERY, BUCKETS_PAUSE_MAX);
            (due, failed) = (Instant::now() + pause, waiting);
        }
    })
}

pub fn start(app: &SharedApp) -> Result<()> {
    app.refresh_metrics();
    keep_erasing_from_buckets(app)?;
    if app.config.indexes {
        start_indexing(app, &app.config.program)?;
    }
    // Mailboxes share a thread, since there may be thousands.
    let (mailboxes, folders): (Vec<_>, Vec<_>) =
        app.config.sources.iter().cloned().partition(|source| source.is_a_mailbox());
    for sources in
        folders.into_iter().map(|folder| vec![folder]).chain((!mailboxes.is_empty()).then_some(mailboxes))
    {
        let mut collector = Collector::new(sources);
        repeat(app, TICK, move |app| collector.collect_what_is_due(app))?;
    }
    if app.config.outbox.is_set_up() {
        let mut dispatcher = Dispatcher::default();
        repeat(app, sending::PAUSE, move |app| dispatcher.send_what_is_due(app))?;
    }
    if let Some(every) = app.config.verify_every {
        // Skip the first turn: the server is still replaying the log, and users are waiting.
        let poll = every.min(POLL_EVERY);
        let mut not_before = Instant::now() + poll;
        repeat(app, poll, move |app| {
            if Instant::now() >= not_before
                && let Err(cause) = app.verify_if_due(every)
            {
                tracing::error!(%cause, "the ledger could not be verified");
                not_before = Instant::now() + every.min(AFTER_FAILED_VERIFICATION);
            }
        })?;
    }
    let Some(outside) = app.config.outside.clone() else { return Ok(()) };
    let (answered, first_answer) = mpsc::sync_channel(1);
    let mut last = None::<LastRound>;
    repeat(app, TICK, move |app| {
        if last.as_ref().is_none_or(|last| last.is_next_due(app)) {
            let erasure = app.ledger.last_erasure();
            last = Some(LastRound { all_answered: app.attest(&outside), ended: Instant::now(), erasure });
            let _ = answered.try_send(());
        }
    })?;
    let _ = first_answer.recv_timeout(FIRST_ROUND);
    Ok(())
}

/// Runs at shutdown, so that no event is left unwitnessed and the next start has little to replay.
pub fn finish(app: &App) {
    if let Some(outside) = app.config.outside.as_ref().filter(|_| app.has_unwitnessed()) {
        app.attest(outside);
    }
    app.ledger.save_snapshot();
}

struct LastRound {
    ended: Instant,
    /// The last erasure that it covered.
    erasure: u32,
    /// Whether every party answered.
    all_answered: bool,
}

impl LastRound {
    fn is_next_due(&self, app: &App) -> bool {
        let ledger = &app.ledger;
        let waited = self.ended.elapsed();
        let every = app.config.attest_every;
        if ledger.outside_clocks().check(ledger.clock_time()).is_err() {
            return waited >= every.min(WHILE_SKEWED);
        }
        (waited >= AFTER_ERASURE && ledger.last_erasure() != self.erasure)
            || (waited >= every && (!self.all_answered || app.has_unwitnessed()))
    }
}

impl App {
    fn has_unwitnessed(&self) -> bool {
        let witnessed = locked(&self.metrics.assurance).as_ref().map_or(0, |assurance| assurance.witnessed);
        self.ledger.now().is_ok_and(|now| now.seq().get() > witnessed)
    }

    /// Returns whether every party answered.
    fn attest(&self, outside: &Outside) -> bool {
        let failures = outside.ask(&self.ledger).map_or_else(|cause| vec![cause], |round| round.failures);
        failures.iter().for_each(|cause| tracing::warn!(%cause, "a checkpoint was not witnessed"));
        if let Err(cause) = self.ledger.outside_clocks().check(self.ledger.clock_time()) {
            tracing::error!(%cause, "the clock is wrong");
        }
        self.metrics.outside_failures.inc_by(failures.len() as u64);
        self.refresh_metrics();
        failures.is_empty()
    }

    /// Caches what `/metrics` reports, so that it never waits for storage.
    fn refresh_metrics(&self) {
        if let Ok(assurance) = self.ledger.assurance() {
            *locked(&self.metrics.assurance) = Some(assurance);
        }
    }

    /// Another node's verification counts too.
    fn verify_if_due(&self, every: Duration) -> Result<()> {
        let age =
            self.ledger.last_verified()?.map(|last| Timestamp::now().seconds_since(last.time).unsigned_abs());
        let turn = self.whole_log.try_acquire();
        if turn.is_ok() && age.is_none_or(|age| age >= every.as_secs()) {
            let verification = self.verify(Anchors::default())?;
            verification.findings.iter().for_each(
                |finding| tracing::error!(kind = %finding.kind, seq = finding.seq.get(), "not verified"),
            );
            tracing::info!(ok = verification.ok, events = verification.events, "verified");
        }
        Ok(())
    }

    /// Also compares the log with what the witnesses last saw, and records the result.
    pub(super) fn verify(&self, mut anchors: Anchors) -> Result<Verification> {
        let ledger = &self.ledger;
        let silent = self
            .config
            .outside
            .as_ref()
            .map_or(Ok(Vec::new()), |outside| outside.add_to(&mut anchors, ledger))?;
        let mut verification = ledger.verify(&anchors)?;
        verification.note_unanswered(&silent);
        // If the ledger found no damage, a failure only means that the caller gave the wrong checkpoint or key.
        let ledger_is_at_fault = ledger.is_stopped() || ledger.first_known_damage().is_some();
        let brought_nothing = anchors.checkpoints.is_empty() && anchors.key.is_none();
        if verification.ok || ledger_is_at_fault || brought_nothing {
            self.ledger.note_verified(&verification)?;
            self.refresh_metrics();
        }
        Ok(verification)
    }

    /// A pass is not recorded, since it says nothing of the earlier events. A fault of the ledger is.
    pub(super) fn verify_since(
        &self,
        trusted: &Checkpoint,
        key: Option<&VerifierKey>,
    ) -> Result<Verification> {
        let verification = self.ledger.verify_since(trusted, key)?;
        if !verification.ok && (self.ledger.is_stopped() || self.ledger.first_known_damage().is_some()) {
            self.ledger.note_verified(&verification)?;
            self.refresh_metrics();
        }
        Ok(verification)
    }
}
