//! Health and readiness probes for a load balancer.

use std::time::Duration;

use axum::{extract::State, http::StatusCode};

use super::{Problem, SharedApp, blocking};
use crate::ledger::Ledger;

const TIMEOUT: Duration = Duration::from_secs(5);

/// A node that has found the log damaged or behind must be taken out of service. This never blocks.
pub async fn health(State(app): State<SharedApp>) -> Result<&'static str, Problem> {
    match app.ledger.unreadable() {
        Some(damage) => Err(damage.clone().into()),
        None if app.ledger.is_stopped() => Err(Problem::stopped()),
        None => Ok("ok\n"),
    }
}

/// Whether the storage answers now, and has lost no events.
pub async fn readiness(State(app): State<SharedApp>) -> Result<&'static str, Problem> {
    let ask = async {
        // One at a time, so that hung storage does not tie up a thread for each probe.
        let turn = app.readiness_probes.clone().acquire_owned().await;
        let ledger = app.ledger.clone();
        blocking(move || check_no_losses(&ledger).map(|()| drop(turn))).await
    };
    let silent =
        |_| Problem::new(StatusCode::SERVICE_UNAVAILABLE, "storage", "the storage did not answer in time");
    tokio::time::timeout(TIMEOUT, ask).await.map_err(silent)?.map(|()| "ready\n")
}

/// Fails if the ledger has lost events.
pub fn check_no_losses(ledger: &Ledger) -> Result<(), Problem> {
    if ledger.losses()?.is_empty() { Ok(()) } else { Err(Problem::stopped()) }
}
