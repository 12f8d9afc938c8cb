//! Transfer, accession, destruction, recall, and changing a cut-off folder's schedule.

use super::{Narrated, Telling};
use crate::model::{
    Step, Versioned,
    event::{Accessioned, Destroyed, Recalled, Rescheduled, Transferred},
    name::{count, quote},
};

impl Narrated for Rescheduled {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let Versioned { name, version } = &self.schedule;
        format!("put {} on the schedule {}, version {version}", told.path(self.entry), quote(name))
    }
}

impl Narrated for Recalled {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let (path, records) = (told.path(self.entry), count(self.records.len(), "record"));
        format!("recalled {path} with {records}, reversing every transfer: {}", self.reason)
    }
}

impl Narrated for Transferred {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("transferred {}", took(told, &self.0))
    }
}

impl Narrated for Accessioned {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("accessioned {}", took(told, &self.0))
    }
}

impl Narrated for Destroyed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("destroyed {}", took(told, &self.0))
    }
}

fn took(told: &Telling, step: &Step) -> String {
    let (path, records) = (told.path(step.entry), count(step.records.len(), "record"));
    match (step.records.len(), step.folder) {
        (0, _) => format!("the record folder {path}"),
        (_, true) => format!("{path} with {records}"),
        (_, false) => format!("{records} of {path}, leaving the folder partial"),
    }
}
