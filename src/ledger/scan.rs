//! Reads the log from one place to another, hashing and parsing ahead of whoever folds it.

use std::{
    ops::{ControlFlow, Range},
    sync::mpsc,
    thread,
};

use crate::{
    error::{Error, Result},
    model::{Change, Event, Hash},
    state::Position,
    storage::{
        Store,
        line::{self, Flaw},
    },
};

const LINES_PER_PARCEL: usize = 512;
const HANDFUL: usize = 32;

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

pub fn changes(lines: &[Line]) -> impl Iterator<Item = &Change> {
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
        if let Ok((_, Event { change: Change::LedgerCreated(genesis), .. })) = line::read(bytes) {
            ledger = Some(genesis.ledger);
        }
        Ok(ControlFlow::Break(()))
    })?;
    Ok(ledger)
}
