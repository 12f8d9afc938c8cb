//! The log as rows with validity spans. Both peers are loaded from this, not from recordkeep's state.

use std::{collections::HashMap, hash::Hash, path::Path};

use anyhow::Result;
use recordkeep::Timestamp;
use serde::Deserialize;

/// One line of the log, as far as the workload uses it.
#[derive(Deserialize)]
pub struct Line<'a> {
    pub hash: &'a str,
    #[serde(borrow)]
    pub event: Event<'a>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Event<'a> {
    pub seq: u32,
    pub prev: &'a str,
    time: Timestamp,
    #[serde(rename = "type")]
    what: &'a str,
    #[serde(alias = "root")]
    pub entry: &'a str,
    #[serde(alias = "to")]
    parent: &'a str,
    kind: &'a str,
    #[serde(alias = "group")]
    trustee: &'a str,
    member: &'a str,
    scope: &'a str,
    hold: &'a str,
    allow: Vec<&'a str>,
    deny: Vec<&'a str>,
}

pub fn read_log(ledger: &Path) -> Result<String> {
    let mut segments =
        ledger.join("events").read_dir()?.map(|item| Ok(item?.path())).collect::<Result<Vec<_>>>()?;
    segments.sort();
    segments.iter().map(|segment| Ok(std::fs::read_to_string(segment)?)).collect()
}

pub const FOREVER: i64 = i64::MAX;

/// Rows of (key, value, from, to). Setting a key ends its last row.
pub struct Spans<K, V> {
    pub rows: Vec<(K, V, i64, i64)>,
    open: HashMap<K, usize>,
}

impl<K, V> Default for Spans<K, V> {
    fn default() -> Self {
        Self { rows: Vec::new(), open: HashMap::new() }
    }
}

impl<K: Copy + Eq + Hash, V> Spans<K, V> {
    fn set(&mut self, key: K, value: Option<V>, time: i64) {
        if let Some(row) = self.open.remove(&key) {
            self.rows[row].3 = time;
        }
        if let Some(value) = value {
            self.open.insert(key, self.rows.len());
            self.rows.push((key, value, time, FOREVER));
        }
    }

    pub fn current(&self) -> impl Iterator<Item = (K, &V)> {
        self.rows.iter().filter(|row| row.3 == FOREVER).map(|(key, value, ..)| (*key, value))
    }
}

/// All that decides `modify_contents` on a record. Every scope that the workload sets on a folder reaches its records.
#[derive(Default)]
pub struct Model<'a> {
    pub numbers: HashMap<&'a str, u32>,
    /// Each record's id, and when it was made.
    pub records: Vec<(&'a str, i64)>,
    pub parents: Spans<u32, u32>,
    /// True allows, false denies.
    pub access: Spans<(u32, &'a str, &'a str), bool>,
    pub members: Spans<(&'a str, &'a str), ()>,
    /// Holds and cutoffs.
    pub restrictions: Spans<(u32, &'a str), ()>,
    pub end: i64,
}

impl<'a> Model<'a> {
    pub fn of(log: &'a str) -> Result<Self> {
        let mut model = Self::default();
        for line in log.lines() {
            let event = serde_json::from_str::<Line>(line)?.event;
            let (time, next) = (event.time.unix_micros(), model.numbers.len() as u32);
            let entry = *model.numbers.entry(event.entry).or_insert(next);
            match event.what {
                "entry_created" | "moved" => {
                    model.parents.set(entry, Some(model.numbers[event.parent]), time)
                }
                "access_set" => {
                    let says =
                        |rights: &[&str], verdict| rights.contains(&"modify_contents").then_some(verdict);
                    model.access.set(
                        (entry, event.trustee, event.scope),
                        says(&event.deny, false).or(says(&event.allow, true)),
                        time,
                    );
                }
                "member_added" => model.members.set((event.member, event.trustee), Some(()), time),
                "member_removed" => model.members.set((event.member, event.trustee), None, time),
                "frozen" | "cut_off" => model.restrictions.set((entry, event.hold), Some(()), time),
                "unfrozen" => model.restrictions.set((entry, event.hold), None, time),
                _ => {}
            }
            model.records.extend((event.kind == "document").then_some((event.entry, time)));
            model.end = time;
        }
        Ok(model)
    }
}

/// May this user modify this record at this time?
pub struct Question<'a> {
    pub user: String,
    pub record: &'a str,
    pub time: i64,
}
