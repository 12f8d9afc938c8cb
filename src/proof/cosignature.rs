//! C2SP `tlog-cosignature` v1: a witness says that it saw a checkpoint at a time, and no other history.

use std::{fmt, str::FromStr};

#[cfg(feature = "server")]
use super::SigningKey;
use super::{Checkpoint, VerifierKey, keys::COSIGNING};
use crate::model::{ParseError, Timestamp};

/// The public key of a witness: `name+id+base64`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WitnessKey(VerifierKey);

impl WitnessKey {
    /// The witness's name.
    pub fn name(&self) -> &str {
        self.0.name()
    }
}

impl fmt::Display for WitnessKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for WitnessKey {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        VerifierKey::parse(text, COSIGNING).map(Self)
    }
}

as_text!(WitnessKey, "a witness's key, name+id+base64", { "minLength": 1 });

fn message(seconds: u64, checkpoint: &Checkpoint) -> String {
    format!("cosignature/v1\ntime {seconds}\n{}", checkpoint.body)
}

impl Checkpoint {
    /// When the witness cosigned it, by its own clock. None: it did not, or a line in its name is false.
    pub fn cosigned_by(&self, witness: &WitnessKey) -> Option<Timestamp> {
        let time = |signed: &[u8]| {
            let (id, rest) = signed.split_first_chunk::<4>()?;
            let (seconds, signature) = rest.split_first_chunk::<8>()?;
            let seconds = u64::from_be_bytes(*seconds);
            let is_sound = witness.0.accepts(message(seconds, self).as_bytes(), &[id, signature].concat());
            Timestamp::from_unix_seconds(seconds).filter(|_| is_sound)
        };
        let claimed = self.signatures.iter().filter(|(name, signed)| witness.0.is_claimed_by(name, signed));
        claimed.map(|(_, signed)| time(signed)).min()?
    }

    /// Takes over the witness's line from another copy of this checkpoint.
    #[cfg(feature = "outside")]
    pub(crate) fn take_cosignature(&mut self, from: &Self, witness: &WitnessKey) {
        let is_its = |(name, signed): &(String, Vec<u8>)| witness.0.is_claimed_by(name, signed);
        self.signatures.retain(|line| !is_its(line));
        self.signatures.extend(from.signatures.iter().find(|line| is_its(line)).cloned());
    }
}

/// A witness's private key.
#[cfg(feature = "server")]
pub struct Cosigner(SigningKey);

#[cfg(feature = "server")]
impl Cosigner {
    /// None: a key cannot have that name.
    pub fn from_seed(name: &str, seed: &[u8; 32]) -> Option<Self> {
        super::keys::is_key_name(name).then(|| Self(SigningKey::of_kind(COSIGNING, name, seed)))
    }

    pub fn parse(text: &str) -> Option<Self> {
        SigningKey::parse_kind(COSIGNING, text).map(Self)
    }

    pub fn reveal(&self) -> String {
        self.0.reveal()
    }

    pub fn public(&self) -> WitnessKey {
        WitnessKey(self.0.verifier().clone())
    }

    /// The checkpoint with the signature of `log` and this witness's, and no other.
    pub fn cosign(&self, checkpoint: &Checkpoint, log: &VerifierKey, now: Timestamp) -> Checkpoint {
        let seconds = (now.unix_micros() / 1_000_000).unsigned_abs();
        let mut signed = self.0.sign(message(seconds, checkpoint).as_bytes());
        signed.splice(4..4, seconds.to_be_bytes());
        let mut cosigned = checkpoint.clone();
        let by_log = checkpoint.signatures.iter().find(|(name, signed)| log.is_claimed_by(name, signed));
        cosigned.signatures =
            by_log.cloned().into_iter().chain([(self.0.verifier().name().into(), signed)]).collect();
        cosigned
    }
}
