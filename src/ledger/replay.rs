//! From stored bytes to state: attach to a snapshot or start from nothing, then fold the rest.

use std::{
    ops::{ControlFlow, Range},
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
        mpsc,
    },
    thread,
};

use super::{
    Shared,
    stamp::{is_ahead, relies_on_its_date},
};
use crate::{
    error::{Error, Result},
    model::{Event, Hash, Seq},
    rules,
    state::{Position, Sealed, State},
    storage::{
        Known, Store,
        line::{self, Flaw},
    },
};

const LINES_PER_PARCEL: usize = 512;
const HANDFUL: usize = 32;
/// A shorter log is replayed in less time than sled takes to open.
const SNAPSHOT_EVENTS_MIN: u64 = 128;

/// A state, and how far it can be believed.
#[derive(Clone, Default)]
pub struct Folded {
    pub state: State,
    /// The checksum of the snapshot that it began from. None: every event was read and held to the rules.
    pub snapshot: Option<Hash>,
    /// The first event that the rules do not allow.
    pub violation: Option<(Seq, String)>,
    pub saved: SavedAt,
}

/// The event at which the stored snapshot is known to stand.
#[derive(Clone, Default)]
pub struct SavedAt(Arc<AtomicU32>);

impl SavedAt {
    pub fn get(&self) -> Option<Seq> {
        Some(Seq(self.0.load(Ordering::Relaxed))).filter(|seq| *seq > Seq::ZERO)
    }

    pub fn set(&self, seq: Seq) {
        self.0.store(seq.0, Ordering::Relaxed);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    SnapshotOrLog,
    Log,
}

/// A line after hashing and parsing.
pub struct Line {
    pub place: Range<Position>,
    /// The hash that the line states, if it states one.
    pub hash: Option<Hash>,
    pub event: Option<Event>,
    pub flaw: Option<Flaw>,
}

impl Line {
    fn read(place: Range<Position>, bytes: &[u8]) -> Self {
        let Ok((hash, body)) = line::split(bytes) else {
            return Self { place, hash: None, event: None, flaw: Some(Flaw::Frame) };
        };
        let parsed = line::parse(body);
        let flaw = if Hash::of(body) == hash { parsed.as_ref().err().cloned() } else { Some(Flaw::Hash) };
        Self { place, hash: Some(hash), event: parsed.ok(), flaw }
    }
}

pub fn changes(lines: &[Line]) -> impl Iterator<Item = &crate::model::Change> {
    lines.iter().filter_map(|line| Some(&line.event.as_ref()?.change))
}

/// Hands the lines to `each`, a handful at a time. Past the first parcel, a second thread hashes and
/// parses ahead.
pub fn scan(
    store: &dyn Store,
    range: Range<Position>,
    mut each: impl FnMut(&mut [Line]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let (mut count, mut rest) = (0, None);
    store.read(range.clone(), &mut |place, bytes| {
        count += 1;
        if count > LINES_PER_PARCEL {
            rest = Some(place.start..range.end);
            return Ok(ControlFlow::Break(()));
        }
        each(&mut [Line::read(place, bytes)])
    })?;
    let Some(rest) = rest else { return Ok(()) };
    thread::scope(|scope| {
        let (sender, parcels) = mpsc::sync_channel(8);
        let reader = thread::Builder::new().spawn_scoped(scope, move || {
            let mut parcel = Vec::with_capacity(LINES_PER_PARCEL);
            let outcome = store.read(rest, &mut |place, bytes| {
                parcel.push(Line::read(place, bytes));
                let full = parcel.len() == LINES_PER_PARCEL;
                let unwanted = full
                    && sender
                        .send(Ok(std::mem::replace(&mut parcel, Vec::with_capacity(LINES_PER_PARCEL))))
                        .is_err();
                Ok(if unwanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            });
            let _ = sender.send(Ok(parcel)).and_then(|()| sender.send(outcome.map(|()| Vec::new())));
        });
        reader.map_err(|cause| Error::storage("start a thread", cause))?;
        for parcel in parcels {
            for handful in parcel?.chunks_mut(HANDFUL) {
                if each(handful)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    })
}

/// The UUID in the first event, if there is a sound one.
pub fn identity(store: &dyn Store) -> Result<Option<uuid::Uuid>> {
    let mut ledger = None;
    store.read(Position::default()..store.end()?, &mut |_, bytes| {
        if let Ok((_, Event { change: crate::model::Change::LedgerCreated(genesis), .. })) = line::read(bytes)
        {
            ledger = Some(genesis.ledger);
        }
        Ok(ControlFlow::Break(()))
    })?;
    Ok(ledger)
}

impl Folded {
    pub fn known(&self) -> Known {
        Known { end: self.state.journal.head.end, hash: self.state.journal.head.hash }
    }

    /// Folds in the next event, if it continues the chain.
    pub fn push(&mut self, sealed: &Sealed) -> Result<()> {
        let (event, head) = (&sealed.event, &self.state.journal.head);
        let seq = head.seq.next();
        if event.seq != seq || event.prev != head.hash {
            return Err(Error::damaged(seq, "it does not follow from the event before it"));
        }
        if seq > Seq::FIRST && event.time < head.time {
            return Err(Error::damaged(seq, "its time is earlier than that of the event before it"));
        }
        if self.snapshot.is_none() && self.violation.is_none() {
            self.violation = rules::audit(&self.state, event).err().map(|cause| (seq, cause));
        }
        self.state.apply(sealed).map_err(|cause| Error::damaged(seq, cause))
    }
}

impl Shared {
    pub fn load(&self, source: Source) -> Result<Folded> {
        // The manifest comes first, so that one saved meanwhile cannot seem to be ahead of the log.
        let manifest = self.snapshots.as_ref().and_then(|snapshots| Some((snapshots, snapshots.manifest()?)));
        let end = self.store.end()?;
        let saved = SavedAt::default();
        if let Some((snapshots, manifest)) = manifest {
            if !self.stands_in_log(&manifest.image.head, end).unwrap_or(false) {
                snapshots.reject(manifest.checksum);
            } else if let Some(state) = snapshots.attach(&manifest) {
                saved.set(state.seq());
                let mut folded = Folded {
                    state,
                    snapshot: Some(manifest.checksum),
                    saved: saved.clone(),
                    ..Folded::default()
                };
                if source == Source::SnapshotOrLog && folded.state.seq().get() >= SNAPSHOT_EVENTS_MIN {
                    let advanced = self.advance(&mut folded, end);
                    if !folded.state.is_faulty() {
                        return advanced.map(|()| folded);
                    }
                    snapshots.reject(manifest.checksum);
                    saved.set(Seq::ZERO);
                }
            }
        }
        let mut folded = Folded { saved, ..Folded::default() };
        self.advance(&mut folded, end)?;
        if folded.state.seq() == Seq::ZERO {
            return Err(Error::NotALedger(self.store.to_string()));
        }
        Ok(folded)
    }

    /// Whether the event at which a state stands is in this log, in that very place.
    pub(super) fn stands_in_log(&self, head: &crate::state::Head, end: Position) -> Result<bool> {
        let mut found = false;
        let read = (head.end <= end).then(|| {
            self.store.read(head.start..head.end, &mut |place, bytes| {
                found = place == (head.start..head.end)
                    && line::read(bytes)
                        .is_ok_and(|(hash, event)| (hash, event.seq) == (head.hash, head.seq));
                Ok(ControlFlow::Break(()))
            })
        });
        read.transpose().map(|_| found)
    }

    pub(super) fn blame_snapshot(&self, faulty: &Folded) {
        if let Some((snapshots, checksum)) = self.snapshots.as_ref().zip(faulty.snapshot) {
            snapshots.reject(checksum);
        }
    }

    /// Folds in the log up to `end`.
    pub(super) fn advance(&self, folded: &mut Folded, end: Position) -> Result<()> {
        let mut task = self.progress.task("Reading the log", None);
        scan(&*self.store, folded.state.journal.head.end..end, |lines| {
            task.advance(lines.len() as u64);
            folded.state.warm(changes(lines));
            for line in lines {
                let seq = folded.state.seq().next();
                match (line.flaw.take(), line.hash.zip(line.event.take())) {
                    (None, Some((hash, event))) => {
                        if folded.snapshot.is_none()
                            && relies_on_its_date(&event.change)
                            && is_ahead(event.time, self.now())
                        {
                            folded.violation.get_or_insert((
                                seq,
                                format!("it relies on the date {}, which has not come", event.time),
                            ));
                        }
                        folded.push(&Sealed { event, hash, start: line.place.start, end: line.place.end })?
                    }
                    (Some(Flaw::Newer(cause)), _) if seq == Seq::FIRST => {
                        return Err(Error::NewerFormat(cause));
                    }
                    (flaw, _) => return Err(Error::damaged(seq, flaw.unwrap_or(Flaw::Frame))),
                }
            }
            Ok(if folded.state.is_faulty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if folded.state.journal.head.in_batch {
            return Err(Error::damaged(folded.state.seq(), "the rest of its batch is missing"));
        }
        Ok(())
    }
}
