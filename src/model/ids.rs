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

    pub(crate) fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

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

/// The value of each lower-case hex digit, and 0xFF for any other byte.
#[allow(clippy::indexing_slicing, reason = "evaluated at compile time")]
const HEX_VALUES: [u8; 256] = {
    let mut values = [0xFF; 256];
    let mut digit = 0;
    while digit < 16 {
        values[b"0123456789abcdef"[digit] as usize] = digit as u8;
        digit += 1;
    }
    values
};

impl Hash {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(blake3::hash(bytes).into())
    }

    /// Upper case is refused: one flipped bit must not spell the same hash.
    #[inline]
    pub(crate) fn from_hex(digits: &[u8]) -> Option<Self> {
        let digits: &[u8; 64] = digits.try_into().ok()?;
        let value = |digit: u8| HEX_VALUES.get(usize::from(digit)).copied().unwrap_or(0xFF);
        let (mut bytes, mut seen) = ([0; 32], 0);
        for (byte, &[high, low]) in bytes.iter_mut().zip(digits.as_chunks().0) {
            seen |= value(high) | value(low);
            *byte = value(high) << 4 | value(low);
        }
        (seen < 16).then_some(Self(bytes))
    }

    pub(crate) fn hex(&self) -> [u8; 64] {
        let (mut digits, digit) = ([0; 64], |value: u8| value + if value < 10 { b'0' } else { b'a' - 10 });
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
