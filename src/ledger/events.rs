//! Reads events and Merkle hashes back from the log, by where the state says that they are.

use std::{
    collections::HashMap,
    ops::{ControlFlow, Range},
    sync::Arc,
};

use super::{damage::DamageRegister, details, resources::Resources};
use crate::{
    error::{Error, Result},
    model::{Event, FindingKind, Hash, Seq},
    proof::{
        Checkpoint,
        merkle::{self, Node},
    },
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

/// The roots of subtrees that have been worked out.
pub type SubtreeCache = HashMap<Range<u64>, Node>;

pub struct LogReader {
    pub(super) resources: Arc<Resources>,
    pub(super) damage: Arc<DamageRegister>,
}

impl LogReader {
    /// Reads the lines of consecutive events.
    pub fn lines(
        &self,
        state: &State,
        seqs: Range<Seq>,
        mut each: impl FnMut(Seq, &[u8]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        let mut seq = seqs.start;
        let mut stopped = false;
        let range = state.journal.position(seqs.start)..state.journal.position(seqs.end);
        let misplaced = |seq| self.misread(state, seq, "it is not where it was in the log");
        if !range.is_empty() {
            self.resources.store.read(range, &mut |_, line| {
                let flow = if seq < seqs.end { each(seq, line)? } else { return Err(misplaced(seq)) };
                (seq, stopped) = (seq.next(), flow.is_break());
                Ok(flow)
            })?;
        }
        if seq >= seqs.end || stopped { Ok(()) } else { Err(misplaced(seq)) }
    }

    /// Whether event `seq` of this log has the hash.
    pub fn has_event(&self, state: &State, seq: Seq, hash: Hash) -> Result<bool> {
        let mut found = (seq == state.seq()).then_some(state.journal.head.hash);
        if (Seq::FIRST..state.seq()).contains(&seq) {
            self.lines(state, seq..seq.next(), |_, bytes| {
                found = line::stated_hash(bytes);
                Ok(ControlFlow::Break(()))
            })?;
        }
        Ok(found == Some(hash))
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

    /// Records damage, unless the whole log was replaced. The traces report that as a loss.
    fn record_misread(&self, state: &State, seq: Seq) {
        let head = &state.journal.head;
        let range = state.journal.position(head.seq)..head.end;
        let Ok(Some((_, last))) = self.resources.store.first_line(range) else { return };
        if line::check(&last).map_or_else(|flaw| flaw == line::Flaw::Hash, |(hash, _)| hash == head.hash) {
            self.damage.record(vec![(FindingKind::Altered, seq)]);
        }
    }

    /// Reads the lines of these events, without checking their hashes.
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
        let kept = |event: &Event| Some((event.seq, state.detail_status(event)?.commitment()?));
        let wanted: Vec<_> = events.iter().filter_map(|(_, event)| kept(event)).collect();
        let with_line = |line: &[u8], details| Some((str::from_utf8(line).ok()?.to_owned(), details));
        let mut found = details::fetch(&*self.resources.store, &wanted, with_line)?.into_iter();
        let reveal = |(hash, mut event): (Hash, Event)| {
            let (opening, details) = kept(&event).and_then(|_| found.next()?.sound()?).unzip();
            state.reveal(&mut event, details);
            Logged { hash, event, opening }
        };
        Ok(events.into_iter().map(reveal).collect())
    }

    pub fn begins_with(&self, state: &State, signed: &Checkpoint) -> Result<bool> {
        let size = signed.size();
        let length = state.seq().get();
        if size >= length {
            return Ok(size == length && state.journal.head.tree.root() == signed.root);
        }
        Ok(self.subtrees(state, std::iter::once(0..size), &mut SubtreeCache::default())? == [signed.root])
    }

    /// Reads an event for a signed document, and checks it against the Merkle tree in `state`.
    pub fn event_to_sign(&self, state: &State, seq: Seq) -> Result<Logged> {
        let mut read = None;
        self.events(state, &[seq], |logged| {
            read = Some(logged);
            Ok(())
        })?;
        let leaves = self.sound_block(state, seq)?;
        let sound = read.filter(|logged| leaves.contains(&merkle::leaf(&logged.hash.0)));
        sound.ok_or_else(|| Error::damaged(seq, "it changed while it was read"))
    }

    /// The leaves that a proof of event `seq` rereads, if the log still has them as they were folded.
    pub fn sound_block(&self, state: &State, seq: Seq) -> Result<Vec<Node>> {
        let (block, root) = state.journal.head.tree.block_of(seq.previous().get());
        let first = Seq::new(block.start + 1);
        let leaves = self.leaves(state, block.clone())?;
        if root != Some(merkle::root_of(&leaves)) {
            let cause = format_args!("it, or one of the events up to {}, was altered", block.end);
            return self.damage.record_if_damaged(Err(Error::damaged(first, cause)));
        }
        Ok(leaves)
    }

    fn leaves(&self, state: &State, range: Range<u64>) -> Result<Vec<Node>> {
        let mut leaves = Vec::new();
        self.lines(state, Seq::new(range.start + 1)..Seq::new(range.end + 1), |seq, bytes| {
            let (hash, _) = line::check(bytes).map_err(|flaw| self.misread(state, seq, flaw))?;
            leaves.push(merkle::leaf(&hash.0));
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(leaves)
    }

    pub fn subtrees(
        &self,
        state: &State,
        ranges: impl IntoIterator<Item = Range<u64>>,
        known: &mut SubtreeCache,
    ) -> Result<Vec<Node>> {
        let mut leaves = |range| self.leaves(state, range);
        let root = |range: Range<u64>| {
            if let Some(root) = known.get(&range) {
                return Ok(*root);
            }
            let root = state.journal.head.tree.subtree(range.clone(), &mut leaves)?;
            known.insert(range, root);
            Ok(root)
        };
        ranges.into_iter().map(root).collect()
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
