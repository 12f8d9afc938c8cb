//! What people decide about an ending: a folder's review, and the retention of one record.

use super::{Narrated, Telling};
use crate::model::event::{Retained, ReviewConcluded, ReviewPostponed, Unretained};

impl Narrated for ReviewConcluded {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("concluded the review of {} with {}: {}", told.path(self.entry), self.outcome, self.reason)
    }
}

impl Narrated for ReviewPostponed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("postponed the review of {} until {}: {}", told.path(self.entry), self.until, self.reason)
    }
}

impl Narrated for Retained {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        let then = told.viewpoint.as_of(told.event.seq);
        let retention = then.at.state.find_id(self.entry).and_then(|record| then.at.retention(record));
        let how_long = retention.map(|retention| retention.what.in_words(then)).unwrap_or_default();
        format!("retained {} {how_long}: {}", told.path(self.entry), self.reason)
    }
}

impl Narrated for Unretained {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("lifted the retention of {}: {}", told.path(self.entry), self.reason)
    }
}
