//! Logging who reads content.

use crate::model::{EntryId, Seq};

keywords! {
    /// In what way content was given out.
    Reading, "way of reading" {
        /// Its bytes were asked for.
        Opened = "opened",
        /// It was shown in a page of the console.
        Previewed = "previewed",
        /// It went into an export, with its earlier content and its annotations.
        Exported = "exported",
        /// Its annotations were read.
        Annotations = "annotations",
    }
}

events! {
    ReadLoggingBegun { entry: EntryId }
    ReadLoggingEnded { entry: EntryId, reason: String }
    ContentRead {
        entry: EntryId,
        how: Reading,
        /// The event that stored the newest part of what was read.
        through: Seq,
    }
}

impl Reading {
    /// What the reader did, before the name of the document.
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Opened => "opened",
            Self::Previewed => "previewed",
            Self::Exported => "exported",
            Self::Annotations => "read the annotations of",
        }
    }
}
