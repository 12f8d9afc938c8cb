//! Progress reports for long work.

use std::sync::Arc;

/// Reporting on every unit would cost more than the work.
const REPORT_EVERY: u64 = 256;

/// Receives the task's name, and its units done and in all; or None when the task ends.
type Listener = dyn Fn(&'static str, Option<(u64, Option<u64>)>) + Send + Sync;

#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

pub struct Task<'a> {
    listener: Option<&'a Listener>,
    name: &'static str,
    done: u64,
    total: Option<u64>,
    report_every: u64,
}

impl Progress {
    #[cfg(feature = "cli")]
    pub fn to(listener: impl Fn(&'static str, Option<(u64, Option<u64>)>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    pub fn task(&self, name: &'static str, total: Option<u64>) -> Task<'_> {
        Task { listener: self.0.as_deref(), name, done: 0, total, report_every: REPORT_EVERY }
    }
}

impl Task<'_> {
    /// For work whose units can take seconds.
    #[cfg(feature = "cli")]
    pub fn reporting_each(mut self) -> Self {
        self.report_every = 1;
        self
    }

    pub fn advance(&mut self, units: u64) {
        let before = self.done / self.report_every;
        self.done += units;
        if let Some(listener) = self.listener.filter(|_| self.done / self.report_every > before) {
            listener(self.name, Some((self.done, self.total)));
        }
    }
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        if let Some(listener) = self.listener.filter(|_| self.done >= self.report_every) {
            listener(self.name, None);
        }
    }
}
