//! Every setting of the safeguards, every disposal list, and every lock.

use std::{collections::BTreeMap, ops::Range};

use serde::{Deserialize, Serialize};

use super::{EntryIx, Timeline, TrusteeIx};
use crate::model::{Day, DoubtKind, Seq, Set};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Safeguarding {
    pub terms: Timeline<Terms>,
    /// By folded name.
    pub lists: BTreeMap<String, ListState>,
    /// Each locked series, with the event that locked it.
    pub locks: BTreeMap<EntryIx, Seq>,
    pub organisation: Timeline<String>,
}

impl Safeguarding {
    /// Whether safeguards or a lock had ever been set by event `seq`.
    pub fn is_used(&self, seq: Seq) -> bool {
        self.terms.at(seq).is_some() || self.locks.values().any(|locked| *locked <= seq)
    }
}

/// One setting of the safeguards.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Terms {
    pub seq: Seq,
    pub stages: Vec<TrusteeIx>,
    pub wait_days: u16,
    pub from: Day,
    pub owners: bool,
}

impl Terms {
    pub fn is_on(&self) -> bool {
        self.owners || !self.stages.is_empty()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ListState {
    pub name: String,
    pub proposed: Seq,
    /// Its stages begin with its records' owners, where the safeguards ask for those.
    pub terms: Terms,
    /// The owner of its records when it was proposed, in that case.
    pub owner: Option<TrusteeIx>,
    /// Its part of the table of listed records. There they are paged, and so cost nothing until they are read.
    pub(super) rows: Range<u32>,
    pub approvals: Timeline<Approved>,
    /// With the reason.
    pub withdrawal: Timeline<String>,
    pub shreddings: Timeline<Shredded>,
}

impl ListState {
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Approved {
    pub struck: usize,
    pub reason: Option<String>,
    pub despite: Option<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Shredded {
    pub by: String,
    pub method: String,
    pub on: Day,
}

/// One record on one list. A list's rows are in the order of their records.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Listed {
    pub record: EntryIx,
    pub doubts: Set<DoubtKind>,
    pub struck: Option<Seq>,
}
