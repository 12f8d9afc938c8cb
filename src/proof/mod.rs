//! Transparency-log formats: an RFC 6962 tree, C2SP checkpoints, proofs and cosignatures, and time stamps. No ledger
//! needed.

mod attestation;
mod checkpoint;
mod cosignature;
mod keys;
pub mod merkle;
mod proofs;
pub mod time_stamp;

pub use attestation::{Attestation, OutsideTime, Trust};
pub use checkpoint::Checkpoint;
#[cfg(feature = "server")]
pub use cosignature::Cosigner;
pub use cosignature::WitnessKey;
pub use keys::{SigningKey, VerifierKey};
pub use proofs::{ConsistencyProof, InclusionProof};
pub use time_stamp::{Roots, TimeStamp};
