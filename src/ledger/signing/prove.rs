//! Proving what a checkpoint covers.

use std::{
    collections::HashMap,
    ops::{ControlFlow, Range, RangeInclusive},
};

use super::contradiction;
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Logged, Shared},
    model::Seq,
    proof::{
        Checkpoint, ConsistencyProof, InclusionProof,
        merkle::{self, Node},
    },
    state::State,
    storage::line,
};

const PROOFS_AT_ONCE: usize = 512;

/// The roots of subtrees that have been worked out.
type Known = HashMap<Range<u64>, Node>;

impl Ledger {
    /// Proves that event `seq` is in `checkpoint`. Without one, the first that outside parties have seen is used;
    /// or else the newest; or a new one is signed if that does not reach the event, as by [`Ledger::checkpoint`].
    pub fn prove(&self, seq: Seq, checkpoint: Option<&Checkpoint>) -> Result<InclusionProof> {
        let newest = self.0.latest()?.seq();
        if seq == Seq::ZERO || seq > newest {
            refuse!(NotFound, "there is no event {seq}; the log runs from 1 to {newest}");
        }
        let checkpoint = self.0.checkpoint_covering(seq.get(), checkpoint)?;
        let mut proof = Err(contradiction(seq));
        self.prove_each(&[seq], &checkpoint, |made| {
            proof = Ok(made);
            Ok(())
        })?;
        proof
    }

    /// Proves events that `checkpoint` covers. In ascending order, they share most of the work.
    pub(crate) fn prove_each(
        &self,
        seqs: &[Seq],
        checkpoint: &Checkpoint,
        mut each: impl FnMut(InclusionProof) -> Result<()>,
    ) -> Result<()> {
        let latest = self.0.latest()?;
        for some in seqs.chunks(PROOFS_AT_ONCE) {
            let proofs: Vec<_> = self.0.read(&latest, |state| {
                let mut known = Known::default();
                some.iter().map(|seq| self.0.prove(state, *seq, checkpoint, &mut known)).collect()
            })?;
            proofs.into_iter().try_for_each(&mut each)?;
        }
        Ok(())
    }

    /// Proves that the log of `newer`, or of a checkpoint signed now, begins with the log of `older`.
    pub fn prove_consistency(
        &self,
        older: &Checkpoint,
        newer: Option<&Checkpoint>,
    ) -> Result<ConsistencyProof> {
        let size = newer.map_or(self.0.latest()?.seq().get(), Checkpoint::size);
        if older.size() == 0 || older.size() > size {
            refuse!(Invalid, "the older checkpoint covers {} events, and the newer {size}", older.size());
        }
        let checkpoint = self.0.checkpoint_covering(size, newer)?;
        let proof = self.consistency_from(older.size(), &checkpoint)?;
        if proof.holds_from(older) { Ok(proof) } else { Err(contradiction(Seq::new(older.size()))) }
    }

    /// From this log's own first `old_size` events, which `checkpoint` covers. From none, it is empty.
    pub(crate) fn consistency_from(
        &self,
        old_size: u64,
        checkpoint: &Checkpoint,
    ) -> Result<ConsistencyProof> {
        let path = |state: &State| {
            self.0.subtrees(
                state,
                merkle::consistency_path(old_size, checkpoint.size()),
                &mut Known::default(),
            )
        };
        let path = if old_size == 0 { Vec::new() } else { self.0.read(&*self.0.latest()?, path)? };
        Ok(ConsistencyProof { old_size, path, checkpoint: checkpoint.clone() })
    }
}

impl Shared {
    fn prove(
        &self,
        state: &State,
        seq: Seq,
        checkpoint: &Checkpoint,
        known: &mut Known,
    ) -> Result<InclusionProof> {
        let (index, mut event) = (seq.get() - 1, None);
        self.lines_of(state, &[seq], |_, bytes| {
            self.read_logged(state, seq, bytes)?;
            event = line::split(bytes).ok().map(|(_, event)| event.to_vec());
            Ok(())
        })?;
        let path = self.subtrees(state, merkle::inclusion_path(index, checkpoint.size()), known)?;
        let proof = InclusionProof { event, index, path, checkpoint: checkpoint.clone() };
        if proof.holds() { Ok(proof) } else { Err(contradiction(seq)) }
    }

    pub fn begins_with(&self, state: &State, signed: &Checkpoint) -> Result<bool> {
        let (size, length) = (signed.size(), state.seq().get());
        if size >= length {
            return Ok(size == length && state.journal.head.tree.root() == signed.root);
        }
        Ok(self.subtrees(state, std::iter::once(0..size), &mut Known::default())? == [signed.root])
    }

    /// Reads events whose words will be signed. Each must be the very one that was folded into `state`.
    pub fn events_to_sign(
        &self,
        state: &State,
        seqs: RangeInclusive<Seq>,
        mut each: impl FnMut(Logged),
    ) -> Result<()> {
        let seqs = Vec::from_iter((seqs.start().0.max(1)..=seqs.end().0).map(Seq));
        self.events(state, &seqs, |logged| {
            let seq = logged.event.seq;
            if !self.sound_block(state, seq)?.contains(&merkle::leaf(&logged.hash.0)) {
                return Err(Error::damaged(seq, "it changed while it was read"));
            }
            each(logged);
            Ok(())
        })
    }

    /// The leaves that a proof of event `seq` rereads, if the log still has them as they were folded.
    pub fn sound_block(&self, state: &State, seq: Seq) -> Result<Vec<Node>> {
        let (block, root) = state.journal.head.tree.block_of(seq.previous().get());
        let (first, leaves) = (Seq::new(block.start + 1), self.leaves(state, block.clone())?);
        if root != Some(merkle::root_of(&leaves)) {
            let cause = format_args!("it, or one of the events up to {}, was altered", block.end);
            return self.record_if_damaged(Err(Error::damaged(first, cause)));
        }
        Ok(leaves)
    }

    fn leaves(&self, state: &State, range: Range<u64>) -> Result<Vec<Node>> {
        let mut leaves = Vec::new();
        self.lines(state, Seq::new(range.start + 1)..Seq::new(range.end + 1), |seq, bytes| {
            leaves
                .push(merkle::leaf(&line::check(bytes).map_err(|flaw| self.misread(state, seq, flaw))?.0.0));
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(leaves)
    }

    fn subtrees(
        &self,
        state: &State,
        ranges: impl IntoIterator<Item = Range<u64>>,
        known: &mut Known,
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
