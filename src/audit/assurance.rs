//! How much of the log outside parties have seen, and when it was last verified.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    ledger::Ledger,
    model::{Seq, Timestamp},
    proof::OutsideTime,
};

const VERIFIED: &str = "status/verified";

/// How far the log is looked after. These are the ledger's own notes: only a verification proves anything.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Assurance {
    /// How many events all the parties that the operator asked for have seen.
    pub witnessed: u64,
    /// When the last of them saw those.
    pub witnessed_at: Option<OutsideTime>,
    /// How many events came after those.
    pub unwitnessed: u64,
    /// The time of the oldest of them.
    pub unwitnessed_since: Option<Timestamp>,
    /// The last verification by a server.
    pub verified: Option<Verified>,
    /// When this was worked out.
    pub now: Timestamp,
}

/// A verification that a server ran.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Verified {
    /// When it ended.
    pub time: Timestamp,
    /// Whether nothing was found.
    pub ok: bool,
    /// How many events the log had.
    pub events: u64,
}

impl Ledger {
    /// How far the log is witnessed, and when a server last verified it.
    pub fn assurance(&self) -> Result<Assurance> {
        let verified = self.last_verified()?;
        self.read_latest(|state| {
            let newest = self.attestations().newest(state, true)?.map(|kept| kept.attestation);
            let witnessed = newest.as_ref().map_or(0, |attestation| attestation.checkpoint.size());
            let oldest = Some(Seq::new(witnessed).next()).filter(|seq| *seq <= state.seq());
            Ok(Assurance {
                witnessed,
                witnessed_at: newest.and_then(|attestation| attestation.times(None).pop()),
                unwitnessed: state.seq().get().saturating_sub(witnessed),
                unwitnessed_since: oldest.map(|seq| state.journal.stamp(seq).time),
                verified: verified.clone(),
                now: self.clock_time(),
            })
        })
    }

    pub(crate) fn last_verified(&self) -> Result<Option<Verified>> {
        self.store().get_json(VERIFIED)
    }

    #[cfg(feature = "server")]
    pub(crate) fn note_verified(&self, verification: &super::Verification) -> Result<()> {
        let note = Verified { time: Timestamp::now(), ok: verification.ok, events: verification.events };
        self.store().set_json(VERIFIED, &note)
    }
}
