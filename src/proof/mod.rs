//! Transparency-log formats: an RFC 6962 tree, C2SP checkpoints and C2SP proofs. No ledger needed.

mod checkpoint;
mod keys;
pub mod merkle;
mod proofs;

pub use checkpoint::Checkpoint;
pub use keys::{SigningKey, VerifierKey};
pub use proofs::{ConsistencyProof, InclusionProof};
