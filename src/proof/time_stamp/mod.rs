//! RFC 3161 time stamps, on the three signed lines of a checkpoint.

#[cfg(feature = "outside")]
mod signed_data;
#[cfg(feature = "outside")]
mod token;

use std::{fmt, str::FromStr};

use base64::{Engine, prelude::BASE64_STANDARD};

#[cfg(feature = "outside")]
pub use token::{answer_to, query};

use super::Checkpoint;
use crate::model::{ParseError, Timestamp};

/// An RFC 3161 time-stamp token. As text it is base64.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TimeStamp(Vec<u8>);

/// The certificates to which a time-stamp authority's own must lead.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Roots(Vec<Vec<u8>>);

/// What a sound token says.
pub struct Stamped {
    pub time: Timestamp,
    /// The subject of the certificate that signed it.
    pub authority: String,
    /// Why that does not lead to the roots, if it does not.
    pub distrust: Option<String>,
}

impl TimeStamp {
    /// The token in DER, as `openssl ts -token_in` takes it.
    pub fn der(&self) -> &[u8] {
        &self.0
    }

    /// Fails unless it is of this checkpoint, and signed by the certificate that it carries.
    #[cfg(not(feature = "outside"))]
    pub(crate) fn read(&self, _: &Checkpoint, _: &Roots) -> Result<Stamped, String> {
        Err("this build lacks the feature `outside`, and so cannot read it".into())
    }

    /// Fails unless it is of this checkpoint, and signed by the certificate that it carries.
    #[cfg(feature = "outside")]
    pub(crate) fn read(&self, checkpoint: &Checkpoint, roots: &Roots) -> Result<Stamped, String> {
        token::check(&self.0, checkpoint.body.as_bytes(), &roots.0)
    }
}

impl Roots {
    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes in those too.
    pub fn add(&mut self, more: &Self) {
        self.0.extend_from_slice(&more.0);
    }
}

impl fmt::Display for TimeStamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&BASE64_STANDARD.encode(&self.0))
    }
}

impl FromStr for TimeStamp {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        BASE64_STANDARD.decode(text).map(Self).map_err(|_| ParseError("a time stamp is base64".into()))
    }
}

as_text!(TimeStamp, "an RFC 3161 time-stamp token, in base64", { "minLength": 1 });
