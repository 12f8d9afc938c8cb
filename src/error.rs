//! What can go wrong.

use std::{fmt, io, path::Path, sync::Arc};

use crate::model::{Code, Keyword, ParseError, Refusal, Seq};

/// Returns [`Error::Input`] with a formatted message.
macro_rules! bad_input {
    ($($message:tt)+) => {
        return Err($crate::error::Error::Input(format!($($message)+)))
    };
}

/// Why a call failed.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The rules refused the command or the question.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// Input could not be read or understood. Nothing was changed.
    #[error("{0}")]
    Input(String),
    /// There is no ledger at that location.
    #[error("{0} holds no ledger; run `recordkeep init` to create one")]
    NotALedger(String),
    /// A later release wrote the ledger.
    #[error("{0}; upgrade recordkeep to use this ledger")]
    NewerFormat(String),
    /// The disk or the database failed. A write that ends this way was not acknowledged.
    #[error("could not {action}: {cause}")]
    #[non_exhaustive]
    Storage {
        /// What was being done.
        action: String,
        /// What the system said.
        cause: Arc<io::Error>,
    },
    /// What is stored is not what was committed. It is never repaired.
    #[error(
        "the ledger is damaged at event {seq}: {cause}; run `recordkeep verify` for details, \
         and restore from a backup if you have one"
    )]
    #[non_exhaustive]
    Damaged {
        /// The first event in doubt.
        seq: Seq,
        /// What is wrong with it.
        cause: String,
    },
}

/// The result of a call on a ledger.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The word for this in JSON: the refusal's code, `invalid` for bad input, or `not_a_ledger`,
    /// `newer_format`, `storage` or `damaged`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Refused(refusal) => refusal.code.word(),
            Self::Input(_) => Code::Invalid.word(),
            Self::NotALedger(_) => "not_a_ledger",
            Self::NewerFormat(_) => "newer_format",
            Self::Storage { .. } => "storage",
            Self::Damaged { .. } => "damaged",
        }
    }

    pub(crate) fn storage(action: impl fmt::Display, cause: io::Error) -> Self {
        Self::Storage { action: action.to_string(), cause: Arc::new(cause) }
    }

    /// For a failed read, which may carry one of the ledger's own errors inside it.
    pub(crate) fn from_io(action: &str, cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::storage(action, cause))
    }

    /// A bug, which fails one call and not the program.
    pub(crate) fn internal(what: &str) -> Self {
        Self::storage("finish", io::Error::other(format!("an internal fault; {what}")))
    }

    pub(crate) fn damaged(seq: Seq, cause: impl fmt::Display) -> Self {
        Self::Damaged { seq, cause: cause.to_string() }
    }

    pub(crate) fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn is_lack_of_space(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        let Self::Storage { cause, .. } = self else { return false };
        matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge)
    }

    /// Whether only the one request is at fault, so that others may go on.
    pub(crate) fn is_request_error(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::Input(_))
    }
}

impl From<ParseError> for Error {
    fn from(error: ParseError) -> Self {
        Self::Input(error.0)
    }
}

/// Why an atomic batch changed nothing.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{}{error}", .index.map(|index| format!("command {}: ", index + 1)).unwrap_or_default())]
#[non_exhaustive]
pub struct BatchError {
    /// The place in the batch, from 0, of the request at fault, if one was.
    pub index: Option<usize>,
    /// What went wrong.
    pub error: Error,
}

impl From<Error> for BatchError {
    fn from(error: Error) -> Self {
        Self { index: None, error }
    }
}

/// Says what was being done to which file when the system failed.
pub trait Doing<T> {
    fn doing(self, action: &str, path: &Path) -> Result<T>;
    /// The same, but a file that does not exist gives None.
    fn doing_if_exists(self, action: &str, path: &Path) -> Result<Option<T>>;
}

impl<T> Doing<T> for io::Result<T> {
    fn doing(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::storage(format_args!("{action} {}", path.display()), cause))
    }

    fn doing_if_exists(self, action: &str, path: &Path) -> Result<Option<T>> {
        match self {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            outcome => outcome.map(Some).doing(action, path),
        }
    }
}

/// Locks a mutex, ignoring poisoning: no lock here guards a half-made change.
pub fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
