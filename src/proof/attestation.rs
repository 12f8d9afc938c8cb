//! A checkpoint as outside parties saw it, and which of them a reader believes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Checkpoint, Roots, TimeStamp, WitnessKey};
use crate::model::{Citation, Hash, Timestamp, name::count};

/// A checkpoint with its cosignatures and time stamps.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Attestation {
    /// It carries the cosignatures.
    pub checkpoint: Checkpoint,
    /// Their keys, as the ledger's operator had them. A reader should use their own copies.
    pub witnesses: Vec<WitnessKey>,
    /// On the checkpoint's first three lines.
    pub time_stamps: Vec<TimeStamp>,
}

/// A time by another's clock.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct OutsideTime {
    /// To the second.
    pub time: Timestamp,
    /// The witness's name, or the subject of the authority's certificate.
    pub by: String,
}

/// The outside parties that a reader believes. The default is none, and asks for none.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Trust {
    /// The witnesses.
    pub witnesses: Vec<WitnessKey>,
    /// How many of them must have cosigned.
    pub quorum: usize,
    /// The roots of the time-stamp authorities.
    pub roots: Roots,
    /// Whether one of those must have stamped it.
    pub needs_time_stamp: bool,
}

impl Attestation {
    pub(crate) fn bare(checkpoint: Checkpoint) -> Self {
        Self { checkpoint, witnesses: Vec::new(), time_stamps: Vec::new() }
    }

    pub(crate) fn citation(&self) -> Citation {
        let mut hasher = blake3::Hasher::new();
        hasher.update(self.checkpoint.to_string().as_bytes());
        self.time_stamps.iter().for_each(|stamp| _ = hasher.update(stamp.der()));
        Citation { size: self.checkpoint.size(), hash: Hash(hasher.finalize().into()) }
    }

    /// Earliest first: those of the parties in `trust`, or else of all whose signatures fit the keys that came with it.
    pub(crate) fn times(&self, trust: Option<&Trust>) -> Vec<OutsideTime> {
        let witnesses = trust.map_or(&self.witnesses, |trust| &trust.witnesses);
        let none = Roots::default();
        let cosigned = |key: &WitnessKey| {
            Some(OutsideTime { time: self.checkpoint.cosigned_by(key)?, by: key.name().into() })
        };
        let stamped = |stamp: &TimeStamp| {
            let read = stamp.read(&self.checkpoint, trust.map_or(&none, |trust| &trust.roots)).ok()?;
            (trust.is_none() || read.distrust.is_none())
                .then_some(OutsideTime { time: read.time, by: read.authority })
        };
        let mut times: Vec<_> = witnesses.iter().filter_map(cosigned).collect();
        times.extend(self.time_stamps.iter().filter_map(stamped));
        times.sort_by_key(|seen| seen.time);
        times
    }
}

impl Trust {
    pub(crate) fn is_empty(&self) -> bool {
        self.witnesses.is_empty() && self.roots.is_empty() && self.quorum == 0 && !self.needs_time_stamp
    }

    /// What it lacks, as a clause.
    pub(crate) fn shortfall(&self, attestation: &Attestation) -> Option<String> {
        let checkpoint = &attestation.checkpoint;
        let mut cosigners = Vec::new();
        for key in self.witnesses.iter().filter(|key| checkpoint.cosigned_by(key).is_some()) {
            cosigners.extend((!cosigners.contains(&key)).then_some(key));
        }
        if cosigners.len() < self.quorum {
            let absent = self.witnesses.iter().filter(|key| !cosigners.contains(key));
            let absent = Vec::from_iter(absent.map(WitnessKey::name)).join(" or ");
            let has = count(cosigners.len(), "cosignature");
            return Some(format!("has {has} of the {} that it needs, and none by {absent}", self.quorum));
        }
        let mut fault = Some("has no time stamp".into()).filter(|_| self.needs_time_stamp);
        for stamp in attestation.time_stamps.iter().filter(|_| self.needs_time_stamp) {
            let cause = stamp.read(checkpoint, &self.roots).map_or_else(Some, |read| read.distrust)?;
            fault = Some(format!("has a time stamp, but {cause}"));
        }
        fault
    }
}
