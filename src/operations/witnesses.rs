//! When a short-lived process asks the witnesses and time-stamp authorities of its settings file.
//!
//! The server differs on purpose: it asks in the background, so that a slow witness never delays a write.

use std::path::{Path, PathBuf};

use crate::{error::Result, ledger::Ledger, outside::settings::Settings};

/// Makes the ledger ask before its first event that depends on the clock, which includes every erasure. The file is
/// read only then, so that a mistake in it cannot keep a hold from being placed.
pub fn ask_when_needed(ledger: &Ledger, settings: PathBuf, warn: fn(String)) {
    ledger.ask_clocks_by(move |ledger| attest(ledger, &settings, "the log so far", warn));
}

/// Asks now. For commands that are streamed, which would otherwise ask while they hold the write lock.
pub fn ask_now(ledger: &Ledger) -> Result<()> {
    ledger.outside_clocks().ask_once()
}

/// If this process has erased anything, has that witnessed before it exits.
pub fn report_erasures(ledger: &Ledger, settings: &Path, warn: fn(String)) {
    if ledger.last_erasure() > 0
        && let Err(cause) = attest(ledger, settings, "this erasure", warn)
    {
        warn(cause.to_string());
    }
}

/// A party that does not answer only causes a warning. It is an error if none could be asked at all.
fn attest(ledger: &Ledger, settings: &Path, what: &str, warn: fn(String)) -> Result<()> {
    let Some(outside) = Settings::read(settings)?.parties()? else { return Ok(()) };
    let round = match outside.ask(ledger) {
        // If a witness has shown that events were lost, the commit reports that, which matters more.
        Err(cause) if !ledger.outside_clocks().have_answered() && !ledger.is_stopped() => return Err(cause),
        round => round,
    };
    if let Err(cause) = round.and_then(|round| round.into_complete()) {
        warn(format!("{what} is not witnessed: {cause}"));
    }
    Ok(())
}
