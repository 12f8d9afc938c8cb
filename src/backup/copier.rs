//! Appends to a copy the events that it lacks, with their content.

use std::ops::ControlFlow;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, read_event},
    model::{Change, Seq},
    state::{Position, State},
    storage::{BlobKey, Known, Store, Writer},
};

/// A copy commits about this much at a time, so that an interrupted one resumes.
const COMMIT_BYTES: usize = 8 << 20;

pub struct Copier<'a> {
    source: &'a Ledger,
    pub writer: Box<dyn Writer + 'a>,
    copied_through: Seq,
    pub events_copied: u64,
    pub parts_copied: u64,
}

impl<'a> Copier<'a> {
    pub fn begin(source: &'a Ledger, store: &'a dyn Store, count: Seq, end: Position) -> Result<Self> {
        let mut writer = store.lock(Known::default())?;
        if writer.end() != end {
            refuse!(WrongState, "something else is writing to {store}; nothing was copied");
        }
        if writer.in_transit()? {
            writer.sweep(&|key| key.seq <= count)?;
        }
        Ok(Self { source, writer, copied_through: count, events_copied: 0, parts_copied: 0 })
    }

    /// Stops early at content that is missing, and gives its key.
    pub fn copy_to_the_end_of(&mut self, state: &State) -> Result<Option<BlobKey>> {
        let (shared, mut lines, mut parts, mut missing) = (&self.source.0, Vec::new(), 0, None);
        let mut task = shared.progress.task("Copying", Some(state.seq().get() - self.copied_through.get()));
        shared.lines(state, self.copied_through.next()..state.seq().next(), |seq, line| {
            let (_, mut event) = read_event(seq, line)?;
            let is_kept = |change: &Change| {
                change
                    .entry()
                    .and_then(|id| state.find_id(id))
                    .is_some_and(|entry| state.node(entry).erased.is_none())
            };
            if let Some((entry, blob)) = is_kept(&event.change).then(|| event.change.blob_mut()).flatten() {
                let key = BlobKey { entry, seq };
                let Some(mut content) = shared.store.open(key)? else {
                    missing = Some(key);
                    return Ok(ControlFlow::Break(()));
                };
                if self.writer.put(key, &mut content)? != *blob {
                    return Err(Error::damaged(seq, "its content does not match its hash"));
                }
                parts += 1;
            }
            lines.extend_from_slice(line);
            lines.push(b'\n');
            task.advance(1);
            if !event.more && (lines.len() >= COMMIT_BYTES || seq == state.seq()) {
                self.writer.commit(&std::mem::take(&mut lines))?;
                self.events_copied += seq.get() - self.copied_through.get();
                self.parts_copied += std::mem::take(&mut parts);
                self.copied_through = seq;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        self.writer.discard()?;
        Ok(missing)
    }
}
