//! Why content could not be read in full.

keywords! {
    /// Why a document's content could not be read in full.
    ReadFailure, "cause" {
        /// It, or a part of it, is encrypted.
        Password = "password",
        /// It, or a part of it, is of a type whose text cannot be read.
        Unsupported = "unsupported",
        /// It needs a helper program that is not installed.
        MissingProgram = "missing_program",
        /// Reading it took too much time or memory, or it is too large or too deeply nested.
        Limit = "limit",
        /// It, or a part of it, is corrupt.
        Damaged = "damaged",
    }
}

impl ReadFailure {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Password => "it needs a password or a key",
            Self::Unsupported => "it has a type of content whose text cannot be read",
            Self::MissingProgram => "it needs a helper program that is not installed",
            Self::Limit => "it goes past a limit on size, depth, time or memory",
            Self::Damaged => "it is corrupt",
        }
    }
}
