//! The manifest's file: the image, a voucher, and a checksum of both.

use super::secret::Secret;
use crate::{model::Hash, state::Image};

/// A manifest as found, with the checksum that identifies it.
pub struct Manifest {
    pub image: Image,
    pub checksum: Hash,
    /// Whether a holder of the secret says that it descends from a replay in which the rules allowed every event.
    pub is_vouched: bool,
}

impl Manifest {
    pub fn read(bytes: &[u8], secret: Option<&Secret>) -> Option<Self> {
        let (rest, checksum) = bytes.split_last_chunk::<32>()?;
        let (image, voucher) = rest.split_last_chunk::<32>()?;
        let mut hasher = blake3::Hasher::new();
        let digest = hasher.update(image).finalize();
        (hasher.update(voucher).finalize() == *checksum).then_some(())?;
        let is_vouched = secret.is_some_and(|secret| secret.voucher(&digest) == *voucher);
        Some(Self { image: Image::from_bytes(image)?, checksum: Hash(*checksum), is_vouched })
    }

    /// Without a secret the voucher is zeros.
    pub fn write(image: &Image, secret: Option<&Secret>) -> Vec<u8> {
        let mut bytes = image.to_bytes();
        let mut hasher = blake3::Hasher::new();
        let digest = hasher.update(&bytes).finalize();
        let voucher = secret.map_or([0; 32], |secret| secret.voucher(&digest).into());
        bytes.extend(voucher);
        bytes.extend(hasher.update(&voucher).finalize().as_bytes());
        bytes
    }

    /// What comes before the checksum, which every layout ends with.
    pub fn checked(bytes: &[u8]) -> Option<&[u8]> {
        let (rest, checksum) = bytes.split_last_chunk::<32>()?;
        (blake3::hash(rest) == *checksum).then_some(rest)
    }
}
