//! A batch of scans, and what is to be done with it.

use super::{audit, confirming, items::ItemResult, scans::Scan, shelving};
use crate::{
    error::Result,
    model::{Day, limits},
    operations::{Intent, Sender},
};

keywords! {
    /// What a batch of scans is for.
    ScanTask, "task" {
        /// Put each box on the shelf that was scanned before it. One that was away is checked in.
        Shelve = "shelve",
        /// Check each box or record out.
        Lend = "lend",
        /// Check each in; after a shelf, put it there too.
        Return = "return",
        /// Confirm that each was destroyed as ordered.
        Confirm = "confirm",
        /// Compare each shelf, and what was scanned after it, with the ledger. Nothing is changed.
        Audit = "audit",
    }
}

pub struct Scanning {
    pub task: ScanTask,
    /// For lending.
    pub to: Option<String>,
    pub until: Option<Day>,
    /// For confirming.
    pub by: Option<String>,
    pub method: Option<String>,
}

impl Scanning {
    fn check(&self) -> Result<()> {
        use ScanTask::{Confirm, Lend};
        let parts = [
            ("to", "the borrower", self.to.is_some(), Lend, true),
            ("until", "a day to be back by", self.until.is_some(), Lend, false),
            ("by", "who destroyed them", self.by.is_some(), Confirm, true),
            ("method", "the method", self.method.is_some(), Confirm, true),
        ];
        for (field, what, is_given, task, is_needed) in parts {
            if is_given && task != self.task {
                refuse!(Invalid, field = field, "`{field}` goes only with the task {task}");
            }
            if !is_given && is_needed && task == self.task {
                refuse!(Invalid, field = field, "give {what}, in `{field}`");
            }
        }
        Ok(())
    }
}

impl Sender {
    /// One result for each scan, in order. An audit adds one for each box that it did not find.
    pub fn scan(&self, how: &Scanning, scans: &[Scan], intent: Intent) -> Result<Vec<ItemResult>> {
        how.check()?;
        if scans.is_empty() || scans.len() > limits::SCANS {
            refuse!(
                Invalid,
                field = "scans",
                "a batch has from 1 to {} scans or confirmations",
                limits::SCANS
            );
        }
        let [to, by, method] =
            [&how.to, &how.by, &how.method].map(|text| text.as_deref().unwrap_or_default());
        self.do_items(intent, |query| match how.task {
            ScanTask::Shelve | ScanTask::Return => {
                Ok(shelving::shelve(query, scans, how.task == ScanTask::Shelve))
            }
            ScanTask::Lend => shelving::lend(query, scans, to, how.until),
            ScanTask::Confirm => Ok(confirming::confirm(query, scans, by, method)),
            ScanTask::Audit => Ok(audit::audit(query, scans)),
        })
    }
}
