//! Why the rules refused a command or a question.

use schemars::JsonSchema;
use serde::Serialize;

use super::{EntryId, Remedy};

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

    /// A refusal of this kind. `reason` says what happened and why, in words that suit every front end.
    pub(crate) fn because(self, reason: impl Into<String>) -> Refusal {
        let reason = reason.into();
        Refusal { code: self, message: reason.clone(), parts: Box::new(Parts { reason, ..Parts::default() }) }
    }
}

/// A command or a question that the rules refused.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, JsonSchema, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The kind of refusal.
    pub code: Code,
    /// Why it was refused, and what to do next.
    pub message: String,
    /// Private, so that nothing can change `message` without changing the reason.
    #[serde(flatten)]
    parts: Box<Parts>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, JsonSchema)]
struct Parts {
    #[serde(skip)]
    reason: String,
    #[serde(skip)]
    cause: Option<Cause>,
    /// The field of the command that is at fault, if one is.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<&'static str>,
    /// What to do next, if one action would help.
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<Remedy>,
}

/// The causes that callers act on, where the [`Code`] does not tell them apart.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Cause {
    /// The entry exists, but is reported as missing because the user may not browse it.
    HiddenEntry(EntryId),
    /// The content is not the version that the sender named.
    StaleContent,
    /// Only the safeguards, a lock or custody prevent it, which is routine.
    Safeguards,
    /// A standing query must place these holds first: each record, with the name of its hold.
    HoldsOwed(Box<[(EntryId, String)]>),
}

impl Refusal {
    /// The message without the remedy.
    pub(crate) fn reason(&self) -> &str {
        &self.parts.reason
    }

    pub(crate) fn cause(&self) -> Option<&Cause> {
        self.parts.cause.as_ref()
    }

    #[cfg(feature = "server")]
    pub(crate) fn field(&self) -> Option<&'static str> {
        self.parts.field
    }

    #[cfg(feature = "server")]
    pub(crate) fn remedy(&self) -> Option<&Remedy> {
        self.parts.remedy.as_ref()
    }

    pub(crate) fn owed_holds(&self) -> &[(EntryId, String)] {
        if let Some(Cause::HoldsOwed(holds)) = self.cause() { holds } else { &[] }
    }

    pub(crate) fn with_cause(mut self, cause: impl Into<Option<Cause>>) -> Self {
        self.parts.cause = cause.into();
        self
    }

    pub(crate) fn in_field(mut self, field: &'static str) -> Self {
        self.parts.field = Some(field);
        self
    }

    pub(crate) fn with_remedy(mut self, remedy: impl Into<Option<Remedy>>) -> Self {
        self.parts.remedy = remedy.into();
        self.with_context(str::to_owned)
    }

    /// Puts more words around the reason, such as the row of a file. The field and the remedy stay.
    pub(crate) fn with_context(mut self, extend: impl FnOnce(&str) -> String) -> Self {
        self.parts.reason = extend(&self.parts.reason);
        self.message = match &self.parts.remedy {
            Some(remedy) => format!("{}; {}", self.parts.reason, remedy.as_command()),
            None => self.parts.reason.clone(),
        };
        self
    }
}

/// Blames a field of the command for a refusal.
pub trait InField {
    fn in_field(self, field: &'static str) -> Self;
}

impl<T> InField for Result<T, Refusal> {
    #[inline]
    fn in_field(self, field: &'static str) -> Self {
        self.map_err(|refusal| refusal.in_field(field))
    }
}

/// Returns a refusal with a formatted reason. `field = …,` or `remedy = …,` may come before the reason.
macro_rules! refuse {
    ($code:ident, field = $field:expr, $($reason:tt)+) => {
        return Err($crate::model::Code::$code.because(format!($($reason)+)).in_field($field).into())
    };
    ($code:ident, remedy = $remedy:expr, $($reason:tt)+) => {
        return Err($crate::model::Code::$code.because(format!($($reason)+)).with_remedy($remedy).into())
    };
    ($code:ident, $($reason:tt)+) => {
        return Err($crate::model::Code::$code.because(format!($($reason)+)).into())
    };
}
