//! The names of compliance findings.

use std::{fmt, str::FromStr};

use super::{Hash, ParseError, name::quote};

const DIGITS: usize = 12;

/// Names a compliance finding, or one instance of it, such as `f-03a9c41be27d`. Every run gives the same.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConcernId(u64);

impl ConcernId {
    /// Logged reviews hold these, so the text that is hashed must never change, and must have no sealed detail.
    pub(crate) fn of(text: fmt::Arguments) -> Self {
        let hash = Hash::of(text.to_string().as_bytes());
        Self(hash.0.iter().take(DIGITS / 2).fold(0, |id, byte| id << 8 | u64::from(*byte)))
    }
}

impl fmt::Display for ConcernId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "f-{:0DIGITS$x}", self.0)
    }
}

impl FromStr for ConcernId {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let id = text.strip_prefix("f-").and_then(|digits| u64::from_str_radix(digits, 16).ok()).map(Self);
        id.filter(|id| id.to_string() == text && id.0 >> (4 * DIGITS) == 0).ok_or_else(|| {
            ParseError(format!("{} is not the id of a finding, such as f-03a9c41be27d", quote(text)))
        })
    }
}

as_text!(ConcernId, "the id of a compliance finding, or one of its marks", { "pattern": "^f-[0-9a-f]{12}$" });
