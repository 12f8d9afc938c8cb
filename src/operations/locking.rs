//! Locking a series' retention for good.

use super::{Intent, Sender};
use crate::{
    error::Result,
    model::{Command, EntryRef, Request, name},
    reports::LockPreview,
};

impl Sender {
    /// What the lock would bind, and the request that places it.
    pub fn preview_lock(&self, series: &EntryRef, intent: Intent) -> Result<(LockPreview, Request)> {
        self.check(&[self.request(Command::lock_retention(series))], intent)?;
        let view = self.view()?;
        // By UUID, so that a rename in between cannot make it lock another series.
        let id = view.show(series)?.summary.id;
        Ok((view.lock_preview(id)?, self.request(Command::lock_retention(id))))
    }
}

impl LockPreview {
    /// A person confirms a lock by typing the name of the series.
    pub(crate) fn is_confirmed_by(&self, typed: &str) -> bool {
        name::same(typed.trim(), self.name.trim())
    }
}
