//! Where the ledger would have stopped, and a person went on. Format 1 logs the stop as a `refused` event
//! whose `command` is one of these words, with the person's reason as its message.

use super::{Attempt, Change, Code, EntryId, Keyword};

keywords! {
    /// What a person overruled.
    Overruled, "overruling" {
        /// The doubts about the destruction that comes next.
        Doubts = "despite_doubts",
        /// The signs that the log has lost events.
        Loss = "accept_loss",
    }
}

impl Overruled {
    pub fn change(self, entry: Option<EntryId>, message: String) -> Change {
        Change::Refused(Attempt { command: self.word().into(), entry, code: Code::Restricted, message })
    }
}

impl Change {
    /// What this overrules, and its message.
    pub fn overruling(&self) -> Option<(Overruled, &str)> {
        let Self::Refused(attempt @ Attempt { code: Code::Restricted, .. }) = self else { return None };
        let overruled = Overruled::ALL.iter().find(|overruled| overruled.word() == attempt.command)?;
        Some((*overruled, &attempt.message))
    }
}
