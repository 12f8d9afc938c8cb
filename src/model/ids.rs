//! Identifiers: of entries, of events, of bytes.

use std::{fmt, str::FromStr};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{ParseError, name::quote};

/// The UUID of an entry. It stays the same through renames and moves.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId([u8; 16]);

impl EntryId {
    pub(crate) fn random() -> Self {
        Self(Uuid::new_v4().into_bytes())
    }

    pub(crate) fn bytes(&self) -> &[u8; 16] {
        &self.0
    }
}

impl fmt::Display for EntryId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Uuid::from_bytes(self.0).fmt(f)
    }
}

impl FromStr for EntryId {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let uuid = Uuid::try_parse(text).map_err(|_| ParseError(format!("{} is not a UUID", quote(text))))?;
        Ok(Self(uuid.into_bytes()))
    }
}

as_text!(EntryId, "the UUID of an entry", packed, { "format": "uuid" });

/// The position of an event in the log, from 1. Zero stands for "before the first event".
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
pub struct Seq(pub(crate) u32);

impl Seq {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const FIRST: Self = Self(1);
    pub(crate) const END: Self = Self(u32::MAX);

    /// The event with this number.
    pub fn new(number: u64) -> Self {
        Self(u32::try_from(number).unwrap_or(u32::MAX))
    }

    /// The number.
    pub fn get(self) -> u64 {
        self.0.into()
    }

    #[inline]
    pub(crate) fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    #[inline]
    pub(crate) fn previous(self) -> Self {
        Self(self.0.saturating_sub(1))
    }
}

impl fmt::Display for Seq {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Seq {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse().map(Self::new).map_err(|_| ParseError(format!("{} is not an event number", quote(text))))
    }
}

/// A BLAKE3 hash, written as 64 lower-case hex digits.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Hash(pub(crate) [u8; 32]);

impl Hash {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    /// Upper case is refused: one flipped bit must not spell the same hash.
    #[inline]
    pub(crate) fn from_hex(digits: &[u8]) -> Option<Self> {
        let digits: &[u8; 64] = digits.try_into().ok()?;
        // With no branch and no table, so that many digits are done at a time.
        let is_digit = |digit: &u8| (digit.wrapping_sub(b'0') < 10) | (digit.wrapping_sub(b'a') < 6);
        let mut bytes = [0; 32];
        for (byte, pair) in bytes.iter_mut().zip(digits.as_chunks().0) {
            let pair = u16::from_le_bytes(*pair);
            let values = (pair & 0x0F0F) + (pair >> 6 & 0x0101) * 9;
            *byte = (values << 4 | values >> 8) as u8;
        }
        digits.iter().fold(true, |all, digit| all & is_digit(digit)).then_some(Self(bytes))
    }

    pub(crate) fn hex(&self) -> [u8; 64] {
        let mut digits = [0; 64];
        let digit = |value: u8| value + if value < 10 { b'0' } else { b'a' - 10 };
        for (pair, byte) in digits.as_chunks_mut().0.iter_mut().zip(self.0) {
            *pair = [digit(byte >> 4), digit(byte & 15)];
        }
        digits
    }
}

impl fmt::Display for Hash {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(str::from_utf8(&self.hex()).unwrap_or_default())
    }
}

impl fmt::Debug for Hash {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Hash {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::from_hex(text.as_bytes())
            .ok_or_else(|| ParseError(format!("{} is not 64 lower-case hex digits", quote(text))))
    }
}

as_text!(Hash, "a BLAKE3 hash in hex", packed, { "pattern": "^[0-9a-f]{64}$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hash_is_read_only_from_lower_case_hex_digits() {
        for (place, byte) in (0..64).flat_map(|place| (0..=u8::MAX).map(move |byte| (place, byte))) {
            let mut digits = Hash::of(b"any").hex();
            digits[place] = byte;
            let expected = b"0123456789abcdef".contains(&byte).then_some(digits);
            assert_eq!(Hash::from_hex(&digits).map(|hash| hash.hex()), expected, "{byte} at {place}");
        }
    }
}
