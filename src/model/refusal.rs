//! Why the rules said no.

use schemars::JsonSchema;
use serde::Serialize;

keywords! {
    /// The kind of a refusal.
    Code, "refusal code" {
        /// Something named does not exist.
        NotFound = "not_found",
        /// It is already there.
        Exists = "exists",
        /// Malformed, or the wrong kind of entry.
        Invalid = "invalid",
        /// A right is not granted, or a privilege is missing.
        Denied = "denied",
        /// Granted, but a restriction forbids it.
        Restricted = "restricted",
        /// The entry is not at that point of its life.
        WrongState = "wrong_state",
        /// The date has not come.
        NotDue = "not_due",
    }
}

impl Code {
    /// Whether an attempt refused in this way is itself appended to the log.
    pub(crate) fn is_logged(self) -> bool {
        matches!(self, Self::Denied | Self::Restricted)
    }

    pub(crate) fn because(self, message: impl Into<String>) -> Refusal {
        Refusal {
            code: self,
            message: message.into(),
            conceals: None,
            is_stale: false,
            is_safeguard: false,
            owed_holds: Box::default(),
        }
    }
}

/// A command or a question that the rules refused.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The kind.
    pub code: Code,
    /// The cause, and the way out.
    pub message: String,
    /// An entry that exists, but is reported as absent to a user who may not browse it.
    #[serde(skip)]
    pub(crate) conceals: Option<super::EntryId>,
    /// The content is not the version that the sender named.
    #[serde(skip)]
    pub(crate) is_stale: bool,
    /// Only the safeguards or a lock stand in the way.
    #[serde(skip)]
    pub(crate) is_safeguard: bool,
    /// The holds that a standing query must place before the command can be judged: each record, and the hold's name.
    #[serde(skip)]
    pub(crate) owed_holds: Box<[(super::EntryId, String)]>,
}

/// Returns a refusal with a formatted message.
macro_rules! refuse {
    ($code:ident, $($message:tt)+) => {
        return Err($crate::model::Code::$code.because(format!($($message)+)).into())
    };
}
