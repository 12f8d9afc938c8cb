//! Reads single events back from the log, by where the state says that they are.

use std::ops::{ControlFlow, Range};

use super::{Shared, details};
use crate::{
    error::{Error, Result},
    model::{Event, FindingKind, Hash, Seq},
    state::State,
    storage::line,
};

const EVENTS_AT_ONCE: usize = 512;

/// An event that was read back, with its sealed details in their places.
pub struct Logged {
    pub hash: Hash,
    pub event: Event,
    /// The stored line of those details, by which anyone can check them.
    pub opening: Option<String>,
}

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
        let misplaced = |seq| self.misread(state, seq, "it is not where it was in the log");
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
        mut each: impl FnMut(Logged) -> Result<()>,
    ) -> Result<()> {
        for some in seqs.chunks(EVENTS_AT_ONCE) {
            let mut read = Vec::new();
            self.lines_of(state, some, |seq, line| {
                self.read_logged(state, seq, line).map(|event| read.push(event))
            })?;
            self.revealed(state, read)?.into_iter().try_for_each(&mut each)?;
        }
        Ok(())
    }

    /// As [`read_event`], for a line of this ledger's log.
    pub fn read_logged(&self, state: &State, seq: Seq, line: &[u8]) -> Result<(Hash, Event)> {
        read_event(seq, line).inspect_err(|_| self.record_misread(state, seq))
    }

    /// The error for an event that `state` has folded in, and that cannot be read again.
    pub fn misread(&self, state: &State, seq: Seq, cause: impl std::fmt::Display) -> Error {
        self.record_misread(state, seq);
        Error::damaged(seq, cause)
    }

    /// That is damage, unless another log has taken this one's place, which the traces show as a loss.
    fn record_misread(&self, state: &State, seq: Seq) {
        let (head, mut is_same_log) = (&state.journal.head, false);
        let read = self.store.read(state.journal.position(head.seq)..head.end, &mut |_, line| {
            is_same_log =
                line::check(line).map_or_else(|flaw| flaw == line::Flaw::Hash, |own| own.0 == head.hash);
            Ok(ControlFlow::Break(()))
        });
        if read.is_ok() && is_same_log {
            self.record_damage(vec![(FindingKind::Altered, seq)]);
        }
    }

    /// Their lines, unchecked.
    pub fn lines_of(
        &self,
        state: &State,
        seqs: &[Seq],
        mut each: impl FnMut(Seq, &[u8]) -> Result<()>,
    ) -> Result<()> {
        // Reading past a few lines is cheaper than seeking.
        for run in seqs.chunk_by(|a, b| b.get() - a.get() <= 16) {
            let (Some(first), Some(last)) = (run.first(), run.last()) else { continue };
            self.lines(state, *first..last.next(), |seq, line| {
                if run.binary_search(&seq).is_ok() {
                    each(seq, line)?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        }
        Ok(())
    }

    /// The events with whatever of their sealed details can be had.
    pub fn revealed(&self, state: &State, events: Vec<(Hash, Event)>) -> Result<Vec<Logged>> {
        let kept = |event: &Event| Some((event.seq, state.custody(event)?.commitment()?));
        let wanted: Vec<_> = events.iter().filter_map(|(_, event)| kept(event)).collect();
        let with_line = |line: &[u8], details| Some((str::from_utf8(line).ok()?.to_owned(), details));
        let mut found = details::fetch(&*self.store, &wanted, with_line)?.into_iter();
        let reveal = |(hash, mut event): (Hash, Event)| {
            let (opening, details) = kept(&event).and_then(|_| found.next()?.sound()?).unzip();
            state.reveal(&mut event, details);
            Logged { hash, event, opening }
        };
        Ok(events.into_iter().map(reveal).collect())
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
