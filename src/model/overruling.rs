//! Destroying despite doubts. The person's reason is logged just before the destruction, as the message of a
//! `refused` event, which every release can read.

use super::{Attempt, Change, Code, EntryId};

const DESPITE_DOUBTS: &str = "despite_doubts";

impl Change {
    pub fn despite_doubts(entry: Option<EntryId>, reason: String) -> Self {
        Self::Refused(Attempt {
            command: DESPITE_DOUBTS.into(),
            entry,
            code: Code::Restricted,
            message: reason,
        })
    }

    /// The reason, if this gives one to destroy despite doubts.
    pub fn reason_despite_doubts(&self) -> Option<&str> {
        match self {
            Self::Refused(Attempt { command, code: Code::Restricted, message, .. })
                if command == DESPITE_DOUBTS =>
            {
                Some(message)
            }
            _ => None,
        }
    }

    /// Whether the ledger would have stopped here, and a person went on.
    pub fn is_overruling(&self) -> bool {
        self.reason_despite_doubts().is_some() || self.acceptance().is_some()
    }
}
