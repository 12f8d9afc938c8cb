//! Visits mailboxes and watched folders, each at its own pace.

use std::time::Instant;

use super::App;
use crate::{
    exchange::capture::collect::{self, Source, SourceStatus},
    operations::Sender,
};

/// Each source, with the end of its last round.
pub struct Collector(Vec<(Source, Option<Instant>)>);

impl Collector {
    pub fn new(sources: Vec<Source>) -> Self {
        Self(sources.into_iter().map(|source| (source, None)).collect())
    }

    pub fn collect_what_is_due(&mut self, app: &App) {
        for (source, last) in &mut self.0 {
            if *app.stopping.borrow() || last.is_some_and(|last| last.elapsed() < source.every) {
                continue;
            }
            match source.collect(&app.ledger, &app.config.program) {
                Ok(collected) if collected.filed > 0 => {
                    tracing::info!(source = source.name, filed = collected.filed, "collected");
                    app.metrics.captured.inc_by(collected.filed as u64);
                }
                Ok(_) => {}
                Err(cause) => tracing::error!(source = source.name, %cause, "nothing could be collected"),
            }
            *last = Some(Instant::now());
        }
    }
}

impl App {
    /// Caches what `/metrics` reports of the sources.
    pub(super) fn count_waiting_items(&self) {
        let Ok(all) = collect::sources(&Sender::named(&self.ledger, ""), &self.config.sources) else {
            return;
        };
        let total = |of: fn(&SourceStatus) -> usize| all.iter().map(of).sum::<usize>() as i64;
        self.metrics.capture_waiting.set(total(|source| source.waiting.len()));
        self.metrics.capture_failing.set(total(|source| source.failure.iter().len()));
    }
}
