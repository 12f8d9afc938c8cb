//! Reads single events back from the log, by where the state says that they are.

use std::ops::{ControlFlow, Range};

use super::Shared;
use crate::{
    error::{Error, Result},
    model::{Event, Hash, Seq},
    state::State,
    storage::line,
};

impl Shared {
    /// Reads the lines of consecutive events.
    pub fn lines(
        &self,
        state: &State,
        seqs: Range<Seq>,
        mut each: impl FnMut(Seq, &[u8]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let (mut seq, mut stopped) = (seqs.start, false);
        let range = state.journal.position(seqs.start)..state.journal.position(seqs.end);
        if !range.is_empty() {
            self.store.read(range, &mut |_, line| {
                let flow = if seq < seqs.end { each(seq, line)? } else { return Err(misplaced(seq)) };
                (seq, stopped) = (seq.next(), flow.is_break());
                Ok(flow)
            })?;
        }
        if seq >= seqs.end || stopped { Ok(()) } else { Err(misplaced(seq)) }
    }

    /// Reads the events with these numbers, which must ascend, checking each one's hash.
    pub fn events(
        &self,
        state: &State,
        seqs: &[Seq],
        mut each: impl FnMut(Hash, Event, &[u8]) -> Result<()>,
    ) -> Result<()> {
        // Reading past a few lines is cheaper than seeking.
        for run in seqs.chunk_by(|a, b| b.get() - a.get() <= 16) {
            let (Some(first), Some(last)) = (run.first(), run.last()) else { continue };
            self.lines(state, *first..last.next(), |seq, line| {
                if run.binary_search(&seq).is_ok() {
                    let (hash, event) = read_event(seq, line)?;
                    each(hash, event, line)?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(())
    }
}

/// Reads a line that should be event `seq`.
pub fn read_event(seq: Seq, line: &[u8]) -> Result<(Hash, Event)> {
    let (hash, event) = line::read(line).map_err(|flaw| Error::damaged(seq, flaw))?;
    if event.seq != seq {
        return Err(Error::damaged(seq, format_args!("event {} stands in its place", event.seq)));
    }
    Ok((hash, event))
}

fn misplaced(seq: Seq) -> Error {
    Error::damaged(seq, "it is not where it was in the log")
}
