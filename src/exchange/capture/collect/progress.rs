//! What is remembered of a source between rounds. It only saves work: if it is lost, everything is read again, and
//! the marks in the log keep that from being filed twice.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Hash, Seq, Timestamp},
};

/// The time at which someone last asked for all that waits to be tried again.
pub const RETRY: &str = "capture/retry";
/// A source is not read further while this many of its items wait.
const WAITING_MAX: usize = 10_000;
/// The pause before another try is as long as the item has waited, within these bounds.
const PAUSE_SECONDS: (i64, i64) = (10 * 60, 24 * 3600);
/// A round that changes nothing is noted at most this often.
const IDLE_SECONDS: i64 = 60;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Remembered {
    /// The end of the log when this was saved. A log that was restored from an older backup lacks that event.
    log: Option<(Seq, Hash)>,
    pub checked: Option<Timestamp>,
    pub failure: Option<String>,
    /// For each folder of a mailbox: its UIDVALIDITY, and the last UID that was filed or is waiting.
    pub cursors: BTreeMap<String, (u32, u32)>,
    /// The stamps of the files that were filed and are still there.
    pub filed: BTreeSet<u64>,
    /// By what the source calls each item.
    pub waiting: BTreeMap<String, Waiting>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Waiting {
    pub cause: String,
    pub since: Timestamp,
    pub tried: Timestamp,
    /// A file's stamp, or a message's UID.
    pub version: u64,
    /// Whether it has left the source without being filed.
    pub is_gone: bool,
}

pub struct Progress {
    pub ledger: Ledger,
    key: String,
    retry_asked: Option<Timestamp>,
    saved: Remembered,
    pub now: Remembered,
}

pub fn key_of(source: &str) -> String {
    format!("capture/{}", Hash::of(source.as_bytes()))
}

impl Progress {
    pub fn load(ledger: &Ledger, source: &str) -> Result<Self> {
        let key = key_of(source);
        let saved: Remembered = ledger.store().get_json(&key)?.unwrap_or_default();
        let mut now = saved.clone();
        if !saved.log.map_or(Ok(true), |(seq, hash)| ledger.has_event(seq, hash))? {
            (now.cursors, now.filed) = Default::default();
        }
        let retry_asked = ledger.store().get_json(RETRY)?;
        now.waiting.retain(|_, waiting| !waiting.is_gone || Some(waiting.tried) > retry_asked);
        Ok(Self { ledger: ledger.clone(), key, retry_asked, saved, now })
    }

    pub fn is_due(&self, waiting: &Waiting) -> bool {
        let pause = waiting.tried.seconds_since(waiting.since).clamp(PAUSE_SECONDS.0, PAUSE_SECONDS.1);
        !waiting.is_gone
            && (Some(waiting.tried) <= self.retry_asked
                || Timestamp::now().seconds_since(waiting.tried) >= pause)
    }

    pub fn check_has_room(&self) -> Result<()> {
        if self.now.waiting.len() >= WAITING_MAX {
            refuse!(
                WrongState,
                "{WAITING_MAX} of its items wait, so nothing new is taken until some have been filed"
            );
        }
        Ok(())
    }

    pub fn wait(&mut self, item: String, version: u64, cause: String) {
        let tried = Timestamp::now();
        let since = self.now.waiting.get(&item).map_or(tried, |earlier| earlier.since);
        self.now.waiting.insert(item, Waiting { cause, since, tried, version, is_gone: false });
    }

    /// It stays in the queue until someone has seen it.
    pub fn note_gone(&mut self, item: &str) {
        if let Some(waiting) = self.now.waiting.get_mut(item).filter(|waiting| !waiting.is_gone) {
            (waiting.is_gone, waiting.tried) = (true, Timestamp::now());
        }
    }

    /// Call it only after all that it counts as filed is durable.
    pub fn save(&mut self) -> Result<()> {
        let latest = self.ledger.latest()?;
        (self.now.log, self.now.checked) = (Some((latest.seq(), latest.head().hash)), Some(Timestamp::now()));
        self.ledger.store().set_json(&self.key, &self.now)?;
        self.saved = self.now.clone();
        Ok(())
    }

    pub fn finish(mut self, failure: Option<String>) -> Result<()> {
        self.now.failure = failure;
        let is_recent =
            self.saved.checked.is_some_and(|checked| Timestamp::now().seconds_since(checked) < IDLE_SECONDS);
        if is_recent && self.now == self.saved { Ok(()) } else { self.save() }
    }
}
