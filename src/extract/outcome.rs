//! What extraction returns.

use std::{borrow::Cow, io};

use serde::{Deserialize, Serialize};

use crate::model::ReadFailure;

/// The text of a file. It was read in full if there are no gaps.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Extracted {
    /// All that could be read.
    pub text: String,
    /// What could not be read.
    pub gaps: Vec<Gap>,
}

/// A part of a file that could not be read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    /// The cause.
    pub failure: ReadFailure,
    /// A sentence that names the part and the cause.
    pub message: String,
}

/// A gap as a parser reports it. The parser does not know what its input is called.
#[derive(Debug, Clone)]
pub struct Fault {
    pub failure: ReadFailure,
    /// The rest of a sentence that starts with the name of the part.
    predicate: Cow<'static, str>,
}

pub type Outcome<T = ()> = Result<T, Fault>;

pub const DAMAGED: Fault = Fault::fixed(ReadFailure::Damaged, "is damaged or incomplete");
pub const ENCRYPTED: Fault =
    Fault::fixed(ReadFailure::Password, "is encrypted, and needs a password or a key");
pub const UNSUPPORTED: Fault =
    Fault::fixed(ReadFailure::Unsupported, "is of a type whose text cannot be read");
pub const TOO_SLOW: Fault =
    Fault::fixed(ReadFailure::Limit, "took longer to read than the time limit allows");
pub const TOO_LARGE: Fault = Fault::fixed(ReadFailure::Limit, "unpacks to more than the size limit allows");
pub const TOO_DEEP: Fault = Fault::fixed(ReadFailure::Limit, "is nested more deeply than the limit allows");

impl Fault {
    pub const fn fixed(failure: ReadFailure, predicate: &'static str) -> Self {
        Self { failure, predicate: Cow::Borrowed(predicate) }
    }

    pub fn new(failure: ReadFailure, predicate: String) -> Self {
        Self { failure, predicate: Cow::Owned(predicate) }
    }

    pub fn about(&self, subject: &str) -> Gap {
        Gap { failure: self.failure, message: format!("{subject} {}.", self.predicate) }
    }
}

/// Parsers read from memory, so an I/O error means bad content, or too much of it.
impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::OutOfMemory => {
                Self::fixed(ReadFailure::Limit, "needs more memory than the limit allows")
            }
            _ => DAMAGED,
        }
    }
}
