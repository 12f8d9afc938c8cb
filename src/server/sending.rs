//! Runs the outbox in the background.

use std::time::{Duration, Instant};

use super::App;
use crate::{
    model::{Day, Seq},
    operations::Sender,
    outbox::Effort,
};

pub const PAUSE: Duration = Duration::from_secs(1);
/// Alarms and retries come with no event.
const IDLE_PAUSE: Duration = Duration::from_secs(5);
const THOROUGH_EVERY: Duration = Duration::from_mins(15);
/// On a busy ledger, rounds that find nothing to send take at most one part in this many of the time.
const IDLE_SHARE: u32 = 50;

/// While the disk is full, what is sent cannot be noted, and so is sent again by the next round.
const FULL_DISK_PAUSE: Duration = Duration::from_hours(1);

#[derive(Default)]
pub struct Dispatcher {
    /// The end of the log before the last round, the end of that round, and how long to rest after it.
    last: Option<(Seq, Instant, Duration)>,
    last_thorough: Option<(Instant, Option<Day>)>,
    last_error: Option<String>,
    is_disk_full: bool,
}

impl Dispatcher {
    pub fn send_what_is_due(&mut self, app: &App) {
        let now = app.ledger.now().ok();
        let (seq, day) =
            (now.as_ref().map(|now| now.seq()).unwrap_or_default(), now.and_then(|now| now.day().ok()));
        let idle = if self.is_disk_full { FULL_DISK_PAUSE } else { IDLE_PAUSE };
        if self.last.is_some_and(|(seen, ended, rest)| {
            ended.elapsed() < rest.max(if seen == seq { idle } else { PAUSE })
        }) {
            return;
        }
        let is_thorough =
            self.last_thorough.is_none_or(|(time, then)| then != day || time.elapsed() >= THOROUGH_EVERY);
        let (began, outbox) = (Instant::now(), &app.config.outbox);
        let outcome = outbox.send(&app.ledger, if is_thorough { Effort::Thorough } else { Effort::Quick });
        let mut rest = (began.elapsed() * IDLE_SHARE).min(IDLE_PAUSE);
        if let Ok(Some(sent)) = &outcome {
            app.metrics.delivered.inc_by((sent.messages + sent.webhook_calls) as u64);
            if sent.messages + sent.webhook_calls > 0 {
                rest = Duration::ZERO;
            }
            if is_thorough && !sent.has_unsent_mail {
                self.last_thorough = Some((Instant::now(), day));
            }
        }
        self.last = Some((seq, Instant::now(), rest));
        self.is_disk_full = outcome.as_ref().is_err_and(|cause| cause.is_lack_of_space());
        let error = outcome.err().map(|cause| cause.to_string());
        if let Some(cause) = error.as_ref().filter(|_| error != self.last_error) {
            tracing::error!(cause, "notifications could not be sent");
        }
        self.last_error = error;
        if let Ok(status) = outbox.status(&Sender::named(&app.ledger, "")) {
            app.metrics.outbox_queued.set(status.queued as i64);
            app.metrics.outbox_failures.set((status.failures.len() + self.last_error.iter().len()) as i64);
        }
    }
}
