//! What the state knows of the log itself: its head, and each event's time, actor and position.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{EntryIx, Timeline, TrusteeIx, pages::Table};
use crate::{
    model::{Details, Event, FORMAT_VERSION, Hash, Offset, Seq, Settings, Timestamp},
    proof::merkle::{self, Tree},
};

/// As many as fit in 6 KiB, which is one of the allocator's sizes.
const STAMPS_PER_PAGE: usize = 255;

/// Where a line begins. Only the log that gave it out knows what it means, but later is greater.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position(pub u64);

/// An event as it stands in the log.
#[derive(Debug, Clone)]
pub struct StoredEvent {
    pub event: Event,
    pub hash: Hash,
    pub start: Position,
    pub end: Position,
    /// Its sealed details, if it has any and they were found.
    pub details: Option<Box<Details>>,
    /// What it adds to the Merkle tree, if whoever read it has worked that out.
    pub subtree: Option<merkle::Node>,
}

impl StoredEvent {
    pub fn new(event: Event, hash: Hash, place: Range<Position>, details: Option<Box<Details>>) -> Self {
        Self { event, hash, start: place.start, end: place.end, details, subtree: None }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Stamp {
    pub time: Timestamp,
    pub position: Position,
    pub actor: TrusteeIx,
    /// How many events of its atomic batch come before it.
    pub place_in_batch: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Head {
    // A snapshot of any layout begins with these three.
    pub ledger: Uuid,
    pub seq: Seq,
    pub hash: Hash,
    pub time: Timestamp,
    /// Where the newest event begins, and where the next will.
    pub start: Position,
    pub end: Position,
    pub settings: Settings,
    pub formats: Timeline<u32>,
    /// The offset that events record, wherever it changes.
    pub(super) offsets: Timeline<Option<Offset>>,
    /// Events up to this one were given their time.
    pub given_through: Seq,
    /// The newest event says that its batch goes on.
    pub in_batch: bool,
    /// The newest event that is not urgent, as a hold is.
    pub last_ordinary: Seq,
    /// The newest event that changed access.
    pub last_access_change: Seq,
    /// The newest event that destroyed or purged an entry.
    pub last_erasure: Seq,
    /// What the batch of the newest ordinary event erased. A writer finishes this before it appends another such
    /// event, so no earlier erasure can be pending.
    pub erasing: Vec<EntryIx>,
    /// The events whose sealed details it erased.
    pub erasing_details: Vec<Seq>,
    /// Each event that accepted a loss of events, with its account of what was lost.
    pub losses_accepted: Vec<(Seq, String)>,
    /// The same for other damage.
    pub damage_accepted: Vec<(Seq, String)>,
    /// The size of the last attestation that an event followed.
    pub followed: u64,
    pub tree: Tree,
    /// The time of the first event on each page of stamps.
    page_times: Vec<Timestamp>,
}

#[derive(Clone, Default)]
pub struct Journal {
    pub head: Head,
    pub(super) stamps: Table<Stamp, STAMPS_PER_PAGE>,
}

impl Journal {
    pub(super) fn record(&mut self, stored: &StoredEvent, actor: TrusteeIx) {
        let head = &mut self.head;
        let event = &stored.event;
        if (self.stamps.len() as usize).is_multiple_of(STAMPS_PER_PAGE) {
            head.page_times.push(event.time);
        }
        let place_in_batch =
            if head.in_batch { self.stamps.get(head.seq.previous().0).place_in_batch + 1 } else { 0 };
        self.stamps.push(Stamp { time: event.time, position: stored.start, actor, place_in_batch });
        (head.seq, head.time) = (head.seq.next(), event.time);
        if let Some(format) = event.change.format_begun() {
            head.formats.set(head.seq, format);
        }
        if head.offsets.get(head.seq) != event.offset.as_ref() {
            head.offsets.set(head.seq, event.offset);
        }
        if let Some(accounts) = event.change.acceptance() {
            head.losses_accepted.extend(accounts.loss.map(|account| (head.seq, account)));
            head.damage_accepted.extend(accounts.damage.map(|account| (head.seq, account)));
        }
        if let Some(citation) = &event.follows {
            head.followed = citation.size;
        }
        if event.written.is_some() {
            head.given_through = head.seq;
        }
        if event.change.is_a_change_of_access() {
            head.last_access_change = head.seq;
        }
        head.in_batch = event.more;
        if !event.change.is_urgent() {
            let batch_start = Seq(head.seq.0.saturating_sub(place_in_batch));
            if std::mem::replace(&mut head.last_ordinary, head.seq) < batch_start {
                head.erasing.clear();
                head.erasing_details.clear();
            }
        }
    }

    pub(super) fn chain(&mut self, stored: &StoredEvent) {
        match stored.subtree {
            Some(subtree) => self.head.tree.push_completed(subtree),
            None => _ = self.head.tree.push(merkle::leaf(&stored.hash.0)),
        }
        (self.head.hash, self.head.start, self.head.end) = (stored.hash, stored.start, stored.end);
    }

    #[inline]
    pub fn stamp(&self, seq: Seq) -> &Stamp {
        self.stamps.get(seq.previous().0)
    }

    /// The first event of the atomic batch that `seq` is in. A lone command is a batch of one.
    pub fn batch_start(&self, seq: Seq) -> Seq {
        Seq(seq.0.saturating_sub(self.stamp(seq).place_in_batch))
    }

    /// Where event `seq` begins, or would.
    pub fn position(&self, seq: Seq) -> Position {
        if seq > self.head.seq { self.head.end } else { self.stamp(seq).position }
    }

    /// The last event stamped at or before `time`.
    pub fn seq_at(&self, time: Timestamp) -> Seq {
        if time >= self.head.time {
            return self.head.seq;
        }
        let Some(page) = self.head.page_times.partition_point(|first| *first <= time).checked_sub(1) else {
            return Seq::ZERO;
        };
        let filled = (self.stamps.len() as usize).saturating_sub(page * STAMPS_PER_PAGE).min(STAMPS_PER_PAGE);
        let stamps = self.stamps.pages.get(page).get(..filled).unwrap_or_default();
        let micros =
            |page: usize| self.head.page_times.get(page).unwrap_or(&self.head.time).unix_micros() as f64;
        let estimate =
            (time.unix_micros() as f64 - micros(page)) / (micros(page + 1) - micros(page)) * filled as f64;
        let (earlier, later) = stamps.split_at((estimate as usize).min(stamps.len()));
        // Interpolation search: walking from an estimate touches a cache line or two, and bisection six.
        let too_late = earlier.iter().rev().take_while(|stamp| stamp.time > time).count();
        let within = earlier.len() - too_late + later.iter().take_while(|stamp| stamp.time <= time).count();
        Seq((page * STAMPS_PER_PAGE + within) as u32)
    }

    /// Whether every event so far was given its time, so that the next may be too.
    #[inline]
    pub fn takes_given_times(&self) -> bool {
        self.head.given_through == self.head.seq
    }
}

impl Head {
    /// The format of event `seq`.
    #[inline]
    pub fn format(&self, seq: Seq) -> u32 {
        self.formats.at(seq.max(Seq::FIRST)).copied().unwrap_or(FORMAT_VERSION)
    }

    /// The events up to `seq` that accepted a loss of events.
    pub fn losses_accepted_by(&self, seq: Seq) -> Vec<Seq> {
        self.losses_accepted
            .iter()
            .map(|(accepted, _)| *accepted)
            .filter(|accepted| *accepted <= seq)
            .collect()
    }

    /// The events up to `seq` that accepted other damage.
    pub fn damage_accepted_by(&self, seq: Seq) -> Vec<Seq> {
        self.damage_accepted
            .iter()
            .map(|(accepted, _)| *accepted)
            .filter(|accepted| *accepted <= seq)
            .collect()
    }

    /// Each once, in order.
    pub fn details_to_erase(&self) -> Vec<Seq> {
        self.erasing_details.iter().copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// The ledger's name in checkpoints.
    pub fn origin(&self) -> String {
        format!("recordkeep/{}", self.ledger)
    }
}
