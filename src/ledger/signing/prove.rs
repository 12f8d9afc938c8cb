//! Proving what a checkpoint covers.

use super::contradiction;
use crate::{
    error::Result,
    ledger::{Ledger, events::SubtreeCache},
    model::Seq,
    proof::{Checkpoint, ConsistencyProof, InclusionProof, merkle},
    state::State,
    storage::line,
};

const PROOFS_AT_ONCE: usize = 512;

impl Ledger {
    /// Proves that event `seq` is in `checkpoint`. Without one, the first that outside parties have seen is used;
    /// or else the newest; or a new one is signed if that does not reach the event, as by [`Ledger::checkpoint`].
    pub fn prove(&self, seq: Seq, checkpoint: Option<&Checkpoint>) -> Result<InclusionProof> {
        let newest = self.latest()?.seq();
        if seq == Seq::ZERO || seq > newest {
            refuse!(NotFound, "there is no event {seq}; the log runs from 1 to {newest}");
        }
        let checkpoint = self.checkpoint_covering(seq.get(), checkpoint)?;
        self.read_latest(|state| self.prove_in(state, seq, &checkpoint, &mut SubtreeCache::default()))
    }

    /// Proves events that `checkpoint` covers. In ascending order, they share most of the work.
    pub(crate) fn prove_each(
        &self,
        seqs: &[Seq],
        checkpoint: &Checkpoint,
        mut each: impl FnMut(InclusionProof) -> Result<()>,
    ) -> Result<()> {
        let latest = self.latest()?;
        for some in seqs.chunks(PROOFS_AT_ONCE) {
            let proofs: Vec<_> = self.0.current.read(&latest, |state| {
                let mut known = SubtreeCache::default();
                some.iter().map(|seq| self.prove_in(state, *seq, checkpoint, &mut known)).collect()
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
        let size = newer.map_or(self.latest()?.seq().get(), Checkpoint::size);
        if older.size() == 0 || older.size() > size {
            refuse!(Invalid, "the older checkpoint covers {} events, and the newer {size}", older.size());
        }
        let checkpoint = self.checkpoint_covering(size, newer)?;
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
            let ranges = merkle::consistency_path(old_size, checkpoint.size());
            self.0.log.subtrees(state, ranges, &mut SubtreeCache::default())
        };
        let path = if old_size == 0 { Vec::new() } else { self.read_latest(path)? };
        Ok(ConsistencyProof { old_size, path, checkpoint: checkpoint.clone() })
    }

    fn prove_in(
        &self,
        state: &State,
        seq: Seq,
        checkpoint: &Checkpoint,
        known: &mut SubtreeCache,
    ) -> Result<InclusionProof> {
        let index = seq.get() - 1;
        let mut event = None;
        self.0.log.lines_of(state, &[seq], |_, bytes| {
            self.0.log.read_logged(state, seq, bytes)?;
            event = line::split(bytes).ok().map(|(_, event)| event.to_vec());
            Ok(())
        })?;
        let path = self.0.log.subtrees(state, merkle::inclusion_path(index, checkpoint.size()), known)?;
        let proof = InclusionProof { event, index, path, checkpoint: checkpoint.clone() };
        if proof.holds() { Ok(proof) } else { Err(contradiction(seq)) }
    }
}
