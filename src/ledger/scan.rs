//! Reads the log from one place to another, hashing and parsing ahead of whoever folds it.

use std::{
    ops::{ControlFlow, Range},
    sync::mpsc,
    thread,
};

use super::details::{self, Found};
use crate::{
    error::{Error, Result},
    model::{Change, Details, Event, Hash},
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
    pub details: Found<Box<Details>>,
}

impl Line {
    fn read(place: Range<Position>, bytes: &[u8]) -> Self {
        let Ok((hash, body)) = line::split(bytes) else {
            return Self { place, hash: None, event: None, flaw: Some(Flaw::Frame), details: Found::Nothing };
        };
        let parsed = line::parse(body);
        let flaw = if Hash::of(body) == hash { parsed.as_ref().err().cloned() } else { Some(Flaw::Hash) };
        Self { place, hash: Some(hash), event: parsed.ok(), flaw, details: Found::Nothing }
    }
}

pub fn events_in(lines: &[Line]) -> impl Iterator<Item = &Event> + Clone {
    lines.iter().filter_map(|line| line.event.as_ref())
}

fn with_details(store: &dyn Store, mut lines: Vec<Line>) -> Result<Vec<Line>> {
    let sealed = |line: &Line| line.event.as_ref().and_then(|event| Some((event.seq, event.sealed?)));
    let found =
        details::fetch(store, &Vec::from_iter(lines.iter().filter_map(sealed)), |_, own| Box::new(own))?;
    lines
        .iter_mut()
        .filter(|line| sealed(line).is_some())
        .zip(found)
        .for_each(|(line, own)| line.details = own);
    Ok(lines)
}

/// Hands the lines to `each`, a handful at a time. Past the first parcel, a second thread hashes and
/// parses ahead.
pub fn scan(
    store: &dyn Store,
    range: Range<Position>,
    mut each: impl FnMut(&mut [Line]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let (mut first, mut rest) = (Vec::new(), None);
    let outcome = store.read(range.clone(), &mut |place, bytes| {
        if first.len() == LINES_PER_PARCEL {
            rest = Some(place.start..range.end);
            return Ok(ControlFlow::Break(()));
        }
        first.push(Line::read(place, bytes));
        Ok(ControlFlow::Continue(()))
    });
    for line in with_details(store, first)?.chunks_mut(1) {
        if each(line)?.is_break() {
            return Ok(());
        }
    }
    let Some(rest) = outcome.map(|()| rest)? else { return Ok(()) };
    thread::scope(|scope| {
        let (sender, parcels) = mpsc::sync_channel(8);
        let reader = thread::Builder::new().spawn_scoped(scope, move || {
            let mut parcel = Vec::with_capacity(LINES_PER_PARCEL);
            let outcome = store.read(rest, &mut |place, bytes| {
                parcel.push(Line::read(place, bytes));
                let full = parcel.len() == LINES_PER_PARCEL;
                let unwanted = full
                    && sender
                        .send(with_details(
                            store,
                            std::mem::replace(&mut parcel, Vec::with_capacity(LINES_PER_PARCEL)),
                        ))
                        .is_err();
                Ok(if unwanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            });
            let _ = sender
                .send(with_details(store, parcel))
                .and_then(|()| sender.send(outcome.map(|()| Vec::new())));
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
