//! Between which outside times an event was written.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    ledger::{
        Ledger,
        attestations::{StoredAttestation, name_of},
    },
    model::{Citation, Event, Seq},
    proof::{Attestation, Checkpoint, InclusionProof, OutsideTime, Trust},
    query::View,
    state::State,
};

/// Between which times, by other parties' clocks, an event was written.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Dating {
    /// The event.
    pub seq: Seq,
    /// It, or an event before it, names the hash of this attestation, which nobody could have known sooner.
    pub after: Option<Bound>,
    /// This attestation covers it.
    pub before: Option<Bound>,
    /// The proof of the event that names `after`, where a checkpoint covers `seq`.
    pub proof: Option<InclusionProof>,
}

/// One end of a [`Dating`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Bound {
    /// The closest time of any party.
    pub closest: OutsideTime,
    /// The evidence.
    pub attestation: Attestation,
}

impl Dating {
    pub(crate) fn is_known(&self) -> bool {
        self.after.is_some() || self.before.is_some()
    }

    /// Such as "after X and before Y".
    pub(crate) fn in_words(&self) -> String {
        let [after, before] = [&self.after, &self.before].map(|bound| bound.as_ref().map(|end| &end.closest));
        between(after, before)
    }

    /// The time of `after` by the trusted parties, if all that leads from it into `checkpoint` holds.
    pub(super) fn proved_after(&self, checkpoint: &Checkpoint, trust: &Trust) -> Option<OutsideTime> {
        let (proof, attestation) = (self.proof.as_ref()?, &self.after.as_ref()?.attestation);
        let event = Event::from_json(proof.event()?).ok()?;
        let is_linked = proof.checkpoint().body == checkpoint.body
            && proof.holds()
            && proof.seq() <= self.seq
            && event.follows.as_deref() == Some(&attestation.citation());
        attestation.times(Some(trust)).pop().filter(|_| is_linked)
    }
}

impl fmt::Display for OutsideTime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} by the clock of {}", self.time.to_the_second(), self.by)
    }
}

pub(super) fn between(after: Option<&OutsideTime>, before: Option<&OutsideTime>) -> String {
    match (after, before) {
        (Some(after), Some(before)) => format!("no earlier than {after}, and no later than {before}"),
        (Some(after), None) => format!("no earlier than {after}; no outside party had yet seen it"),
        (None, Some(before)) => format!("no later than {before}"),
        (None, None) => "at a time that no outside party attests".into(),
    }
}

impl View {
    /// Between which outside times event `seq` was written, by the parties that the ledger's operator named.
    pub fn dating(&self, seq: Seq) -> Result<Dating> {
        self.audit_query(|_| Ok(()))?;
        if seq == Seq::ZERO || seq > self.seq() {
            refuse!(NotFound, "there is no event {seq}; the last is {}", self.seq());
        }
        let ledger = &self.ledger;
        let first =
            ledger.read_latest(|state| ledger.attestations().first_covering(state, seq.get(), false))?;
        self.ledger.dating(seq, first.clone(), first.map(|attestation| attestation.checkpoint).as_ref())
    }
}

impl Ledger {
    /// For a certificate whose proofs lead to `checkpoint`. None: no outside party attests a time.
    pub(super) fn dating_in(&self, seq: Seq, checkpoint: Option<&Checkpoint>) -> Result<Option<Dating>> {
        let size = checkpoint.map_or(u64::MAX, Checkpoint::size);
        let before = self.best_attestation(size, |attestation| attestation.checkpoint.size() == size)?;
        Ok(Some(self.dating(seq, before, checkpoint)?).filter(Dating::is_known))
    }

    fn dating(
        &self,
        seq: Seq,
        before: Option<Attestation>,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Dating> {
        let cited = self.read_latest(|state| self.last_citation(state, seq))?;
        let read = |(_, citation)| StoredAttestation::read(self.store(), &name_of(citation));
        let stored = cited.map_or(Ok(None), read)?;
        let after = stored.and_then(|stored| {
            Some(Bound { closest: stored.attestation.times(None).pop()?, attestation: stored.attestation })
        });
        let before = before.and_then(|seen| {
            Some(Bound { closest: seen.times(None).into_iter().next()?, attestation: seen })
        });
        let citing = cited.filter(|_| after.is_some()).zip(checkpoint);
        let proof =
            citing.map(|((citing, _), checkpoint)| self.prove(citing, Some(checkpoint))).transpose()?;
        Ok(Dating { seq, after, before, proof })
    }

    fn last_citation(&self, state: &State, through: Seq) -> Result<Option<(Seq, Citation)>> {
        for seq in state.find_citations(through) {
            if let Some(citation) = self.log_reader().event_to_sign(state, seq)?.event.follows {
                return Ok(Some((seq, *citation)));
            }
        }
        Ok(None)
    }
}
