//! What is fixed when a ledger is made.

use std::{fmt, str::FromStr};

use chrono::{NaiveTime, TimeDelta, TimeZone};
use chrono_tz::Tz;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Day, ParseError, Timestamp, name};

keywords! {
    /// Which rules govern tags, links, versions and the alternate event.
    #[derive(Default)]
    Profile, "profile" {
        /// Metadata always needs `write_metadata`.
        V7_1 = "7.1",
        /// Readers may add tags, links and versions, and records managers may remove them.
        #[default]
        V7_2 = "7.2",
    }
}

/// An IANA time zone. It decides on which day an event falls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Zone(Tz);

impl Zone {
    /// The day on which `time` falls here.
    pub fn day(self, time: Timestamp) -> Day {
        Day::from_date(time.utc().with_timezone(&self.0).date_naive())
    }

    /// The first instant of `day` here.
    pub fn start_of(self, day: Day) -> Timestamp {
        self.first_instant(day.date().and_time(NaiveTime::MIN))
    }

    /// The last instant of `day` here.
    pub fn end_of(self, day: Day) -> Timestamp {
        let next = self.first_instant(day.date().and_time(NaiveTime::MIN) + TimeDelta::days(1));
        let last_written = Day::LAST.date().and_time(NaiveTime::MIN).and_utc() + TimeDelta::days(1);
        Timestamp::from_unix_micros(next.min(Timestamp::from_utc(last_written)).unix_micros() - 1)
    }

    /// Clocks may skip midnight, and some zones have skipped a whole day.
    fn first_instant(self, midnight: chrono::NaiveDateTime) -> Timestamp {
        let minutes = (0..=25 * 60).map(|minute| midnight + TimeDelta::minutes(minute));
        let first = minutes.filter_map(|local| self.0.from_local_datetime(&local).earliest()).next();
        Timestamp::from_utc(first.map_or(midnight.and_utc(), |time| time.to_utc()))
    }

    /// `time` as a clock here shows it, to the second.
    pub fn local(self, time: Timestamp) -> String {
        time.utc().with_timezone(&self.0).format("%Y-%m-%d %H:%M:%S").to_string()
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl FromStr for Zone {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        Tz::from_str_insensitive(text).map(Self).map_err(|_| {
            let hint = name::suggest(text, chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name()))
                .unwrap_or_else(|| "; use an IANA name such as America/Chicago".into());
            ParseError(format!("unknown time zone {}{hint}", name::quote(text)))
        })
    }
}

as_text!(Zone, "an IANA time zone", { "examples": ["America/Chicago"] });

/// The choices that a ledger keeps for life.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The rules for tags, links and versions.
    pub profile: Profile,
    /// The zone whose calendar days the ledger counts in.
    pub timezone: Zone,
    /// The last month of the fiscal year, 1–12.
    pub fiscal_year_end: u8,
}

impl Default for Settings {
    fn default() -> Self {
        Self { profile: Profile::default(), timezone: Zone::default(), fiscal_year_end: 9 }
    }
}
