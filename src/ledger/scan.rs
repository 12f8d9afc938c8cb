//! Reads the log from one place to another, hashing and parsing ahead of whoever folds it.

use std::{
    ops::{ControlFlow, Range},
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
};

use super::details::{self, Found};
use crate::{
    error::{Error, Result},
    model::{Change, Event, Hash},
    proof::merkle::{self, Tree},
    state::{Position, StoredEvent},
    storage::{
        Store,
        line::{self, Flaw},
    },
};

const LINES_PER_CHUNK: usize = 256;
const CHUNKS_AHEAD: usize = 64;

/// A line after hashing and parsing.
pub type Line = Result<Sound, Box<Flawed>>;

pub struct Sound {
    pub stored: StoredEvent,
    /// Sealed details are stored for it, but not those that it commits to.
    pub has_other_details: bool,
}

pub struct Flawed {
    pub place: Range<Position>,
    /// The hash that the line states, if it states one.
    pub hash: Option<Hash>,
    pub flaw: Flaw,
}

fn read(place: Range<Position>, bytes: &[u8], tree: &mut Option<Tree>) -> Line {
    match line::read(bytes) {
        Ok((hash, event)) => {
            let subtree = tree.as_mut().map(|tree| tree.push(merkle::leaf(&hash.0)));
            let stored = StoredEvent { subtree, ..StoredEvent::new(event, hash, place, None) };
            Ok(Sound { stored, has_other_details: false })
        }
        Err(flaw) => {
            // What stands for it in the tree is the caller's choice.
            *tree = None;
            Err(Box::new(Flawed { place, hash: line::split(bytes).ok().map(|(hash, _)| hash), flaw }))
        }
    }
}

fn with_details(store: &dyn Store, mut lines: Vec<Line>) -> Result<Vec<Line>> {
    if store.is_package() {
        // They were left out on purpose, so they count as empty and not as missing.
        let sealed = lines.iter_mut().flatten().filter(|line| line.stored.event.sealed.is_some());
        sealed.for_each(|line| line.stored.details = Some(Box::default()));
        return Ok(lines);
    }
    let events = lines.iter().flatten().map(|line| &line.stored.event);
    let wanted = Vec::from_iter(events.filter_map(|event| Some((event.seq, event.sealed?))));
    let found = details::fetch(store, &wanted, |_, details| Box::new(details))?;
    let sealed = lines.iter_mut().flatten().filter(|line| line.stored.event.sealed.is_some());
    for (details, line) in found.into_iter().zip(sealed) {
        (line.has_other_details, line.stored.details) = (matches!(details, Found::Other), details.sound());
    }
    Ok(lines)
}

/// Hands the lines to `each`, a chunk at a time. Past the first chunk, a second thread hashes and
/// parses ahead. A caller that adds every line to a Merkle tree gives that tree's edge, and is spared the hashing.
pub fn scan(
    store: &dyn Store,
    range: Range<Position>,
    mut tree: Option<Tree>,
    mut each: impl FnMut(&mut [Line]) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let mut first = Vec::new();
    let mut rest = None;
    let outcome = store.read(range.clone(), &mut |place, bytes| {
        if first.len() == LINES_PER_CHUNK {
            rest = Some(place.start..range.end);
            return Ok(ControlFlow::Break(()));
        }
        first.push(read(place, bytes, &mut tree));
        Ok(ControlFlow::Continue(()))
    });
    if each(&mut with_details(store, first)?)?.is_break() {
        return Ok(());
    }
    let Some(rest) = outcome.map(|()| rest)? else { return Ok(()) };
    thread::scope(|scope| {
        let (sender, chunks) = mpsc::sync_channel(CHUNKS_AHEAD);
        let (give_back, spent) = mpsc::channel();
        let reader = thread::Builder::new()
            .spawn_scoped(scope, move || read_ahead(store, rest, tree, &sender, &spent));
        reader.map_err(|cause| Error::storage("start a thread", cause))?;
        for chunk in chunks {
            let mut chunk: Vec<Line> = chunk?;
            if each(&mut chunk)?.is_break() {
                return Ok(());
            }
            let _ = give_back.send(chunk);
        }
        Ok(())
    })
}

/// Used chunks come back through `spent`, since memory is freed most cheaply by the thread that allocated it.
fn read_ahead(
    store: &dyn Store,
    range: Range<Position>,
    mut tree: Option<Tree>,
    sender: &SyncSender<Result<Vec<Line>>>,
    spent: &Receiver<Vec<Line>>,
) {
    let fresh = || {
        let mut chunk = spent.try_recv().unwrap_or_else(|_| Vec::with_capacity(LINES_PER_CHUNK));
        chunk.clear();
        chunk
    };
    let mut chunk = fresh();
    let outcome = store.read(range, &mut |place, bytes| {
        chunk.push(read(place, bytes, &mut tree));
        let is_unwanted = chunk.len() == LINES_PER_CHUNK
            && sender.send(with_details(store, std::mem::replace(&mut chunk, fresh()))).is_err();
        Ok(if is_unwanted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    let _ = sender.send(with_details(store, chunk)).and_then(|()| sender.send(outcome.map(|()| Vec::new())));
}

/// The UUID in the first event, if there is a sound one.
pub fn identity(store: &dyn Store) -> Result<Option<uuid::Uuid>> {
    let Some((_, bytes)) = store.first_line(Position::default()..store.end()?)? else { return Ok(None) };
    let Ok((_, Event { change: Change::LedgerCreated(genesis), .. })) = line::read(&bytes) else {
        return Ok(None);
    };
    Ok(Some(genesis.ledger))
}
