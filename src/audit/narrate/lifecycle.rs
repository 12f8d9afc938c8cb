//! Properties, closing, event dates, reviews and cutoff.

use super::{Narrated, Telling};
use crate::model::{
    Day,
    event::{
        AlternateDateSet, Closed, CutOff, CutoffReversed, EventDateSet, PropertiesSet, Reopened,
        ReviewDateSet,
    },
    name::quote,
};

impl Narrated for PropertiesSet {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let setting = |(what, value): (&str, &Option<Option<String>>)| match value.as_ref()? {
            Some(name) => Some(format!("{what} {}", quote(name))),
            None => Some(format!("{what} unset")),
        };
        let settings = [("cutoff", &self.cutoff), ("schedule", &self.schedule), ("review", &self.review)];
        let filed = self.filed.map(|filed| format!("filed {filed}"));
        let settings: Vec<_> = settings.into_iter().filter_map(setting).chain(filed).collect();
        format!("set the properties of {}: {}", told.path(self.entry), settings.join(", "))
    }
}

impl Narrated for Closed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("closed {}", told.path(self.entry))
    }
}

impl Narrated for Reopened {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("reopened {}", told.path(self.entry))
    }
}

impl Narrated for EventDateSet {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let closing = if self.complete { "; its events are complete, so it is closed" } else { "" };
        dated(&format!("the event {}", quote(&self.event)), &told.path(self.entry), self.date) + closing
    }
}

impl Narrated for AlternateDateSet {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        dated("the alternate event", &told.path(self.entry), self.date)
    }
}

impl Narrated for ReviewDateSet {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        dated("the last review", &told.path(self.entry), self.date)
    }
}

impl Narrated for CutOff {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        let (path, schedule) = (told.path(self.entry), quote(&self.schedule.name));
        format!("cut off {path}, eligible since {}, under the schedule {schedule}", self.eligible)
    }
}

impl Narrated for CutoffReversed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("reversed the cutoff of {}", told.path(self.entry))
    }
}

fn dated(what: &str, path: &str, date: Option<Day>) -> String {
    match date {
        Some(date) => format!("set {what} of {path} to {date}"),
        None => format!("unset {what} of {path}"),
    }
}
