//! A thread that writes and chains the lines of a long atomic batch, while the next commands are decided.

use std::{
    panic::resume_unwind,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread::{self, JoinHandle},
};

use super::lines;
use crate::{
    error::Error,
    model::{Event, Hash, Seq},
    proof::merkle::{self, Tree},
    state::Head,
};

const PARCEL_EVENTS: usize = 256;
/// Enough to ride out a stall of either thread.
const PARCELS_AHEAD: usize = 32;

/// Events, each with how many bytes the commit had sealed by then.
type Parcel = Vec<(Event, usize)>;

pub struct Scribe {
    parcel: Parcel,
    sender: SyncSender<Parcel>,
    thread: JoinHandle<Result<Written, Unwritten>>,
}

pub struct Written {
    /// The commit's lines so far.
    pub lines: Vec<u8>,
    /// Where each of the scribe's begins, and then where the last ends.
    pub bounds: Vec<usize>,
    pub hash: Hash,
    pub tree: Tree,
}

/// The event that passed a limit. The lines before it are given up too.
pub struct Unwritten {
    pub seq: Seq,
    pub error: Error,
}

impl Scribe {
    /// Takes over `lines`, whose last is the event at `head`. None, and they stay: no thread could be had.
    pub fn start(lines: &mut Vec<u8>, head: &Head) -> Option<Self> {
        let ((hand_over, begun), (sender, parcels)) = (sync_channel(1), sync_channel(PARCELS_AHEAD));
        let (hash, tree) = (head.hash, head.tree.clone());
        let work = move || {
            let lines: Vec<u8> = begun.recv().unwrap_or_default();
            Written { bounds: vec![lines.len()], lines, hash, tree }.with(&parcels)
        };
        let thread = thread::Builder::new().spawn(work).ok()?;
        let _ = hand_over.send(std::mem::take(lines));
        Some(Self { parcel: Vec::new(), sender, thread })
    }

    /// False: it has stopped, and [`Scribe::finish`] says why.
    #[must_use]
    pub fn take(&mut self, event: Event, detail_bytes: usize) -> bool {
        self.parcel.push((event, detail_bytes));
        self.parcel.len() < PARCEL_EVENTS
            || self
                .sender
                .send(std::mem::replace(&mut self.parcel, Vec::with_capacity(PARCEL_EVENTS)))
                .is_ok()
    }

    pub fn finish(self) -> Result<Written, Unwritten> {
        let _ = self.sender.send(self.parcel);
        drop(self.sender);
        self.thread.join().unwrap_or_else(|bug| resume_unwind(bug))
    }
}

impl Written {
    fn with(mut self, parcels: &Receiver<Parcel>) -> Result<Self, Unwritten> {
        for (mut event, detail_bytes) in parcels.iter().flatten() {
            event.prev = self.hash;
            self.hash = lines::append(&mut self.lines, &event, detail_bytes)
                .map_err(|error| Unwritten { seq: event.seq, error })?;
            self.tree.push(merkle::leaf(&self.hash.0));
            self.bounds.push(self.lines.len());
        }
        Ok(self)
    }
}
