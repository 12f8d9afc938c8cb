//! Logging who reads content.

use super::{Narrated, Telling};
use crate::model::event::{ContentRead, ReadLoggingBegun, ReadLoggingEnded};

impl Narrated for ReadLoggingBegun {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("had reads below {} logged", told.path(self.entry))
    }
}

impl Narrated for ReadLoggingEnded {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("stopped the logging of reads below {}: {}", told.path(self.entry), self.reason)
    }
}

impl Narrated for ContentRead {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("{} {}", self.how.in_words(), told.path(self.entry))
    }
}
