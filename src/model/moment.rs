//! Instants, and the ways to name a point in a ledger's history.

use std::{fmt, ops::Range, str::FromStr};

use chrono::{DateTime, Datelike, NaiveDate, Timelike, Utc};

use super::{Day, ParseError, Seq, day::digits, name::quote};

/// In microseconds since 1970.
const YEARS_1_TO_9999: Range<i64> = -62_135_596_800_000_000..253_402_300_800_000_000;

/// An instant, to the microsecond. It is read from RFC 3339 and written in UTC.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp(i64);

impl Timestamp {
    pub(crate) fn to_the_second(self) -> String {
        chrono::DateTime::from_timestamp_micros(self.0)
            .unwrap_or_default()
            .to_rfc3339_opts(chrono::SecondsFormat::Secs, true)
    }

    /// None past the year 9999.
    pub(crate) fn from_unix_seconds(seconds: u64) -> Option<Self> {
        let micros = i64::try_from(seconds).ok()?.checked_mul(1_000_000)?;
        YEARS_1_TO_9999.contains(&micros).then_some(Self(micros))
    }

    /// Negative if this is the earlier.
    pub(crate) fn seconds_since(self, other: Self) -> i64 {
        self.unix_micros().saturating_sub(other.unix_micros()) / 1_000_000
    }

    /// What the system clock says.
    pub fn now() -> Self {
        Self::from_utc(Utc::now())
    }

    /// The instant this many microseconds after the start of 1970, UTC.
    pub fn from_unix_micros(micros: i64) -> Self {
        Self(micros)
    }

    /// Microseconds since the start of 1970, UTC.
    pub fn unix_micros(self) -> i64 {
        self.0
    }

    pub(crate) fn from_utc(time: DateTime<Utc>) -> Self {
        Self(time.timestamp_micros())
    }

    pub(crate) fn utc(self) -> DateTime<Utc> {
        DateTime::from_timestamp_micros(self.0).unwrap_or_default()
    }

    pub(super) const CANONICAL_BYTES: usize = 27;

    /// The log's own spelling, which replay reads millions of times.
    pub(super) fn from_canonical(text: &str) -> Option<Self> {
        let bytes: &[u8; Self::CANONICAL_BYTES] = text.as_bytes().try_into().ok()?;
        let [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', _, _, b':', _, _, b'.', .., b'Z'] = bytes
        else {
            return None;
        };
        let part = |start: usize, end: usize| digits(bytes.get(start..end)?);
        let date = NaiveDate::from_ymd_opt(part(0, 4)?.cast_signed(), part(5, 7)?, part(8, 10)?)?;
        let time = date.and_hms_micro_opt(part(11, 13)?, part(14, 16)?, part(17, 19)?, part(20, 26)?)?;
        Some(Self::from_utc(time.and_utc())).filter(|time| YEARS_1_TO_9999.contains(&time.0))
    }

    /// None if its year does not fit.
    pub(super) fn to_canonical(self) -> Option<[u8; Self::CANONICAL_BYTES]> {
        let time = self.utc().naive_utc();
        let mut text = *b"0000-00-00T00:00:00.000000Z";
        let year = u32::try_from(time.year()).ok().filter(|year| *year <= 9999)?;
        let mut put = |place: Range<usize>, mut number: u32| {
            for digit in text.get_mut(place).unwrap_or_default().iter_mut().rev() {
                (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
            }
        };
        put(0..4, year);
        put(5..7, time.month());
        put(8..10, time.day());
        put(11..13, time.hour());
        put(14..16, time.minute());
        put(17..19, time.second());
        put(20..26, time.nanosecond() / 1000);
        Some(text)
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.to_canonical() {
            Some(text) => f.write_str(str::from_utf8(&text).unwrap_or_default()),
            None => f.write_str(&self.utc().to_rfc3339_opts(chrono::SecondsFormat::Micros, true)),
        }
    }
}

impl fmt::Debug for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Timestamp {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let problem = |cause: &dyn fmt::Display| {
            ParseError(format!("{} is not a time ({cause}); write it like 2020-12-31T17:00:00Z", quote(text)))
        };
        if let Some(time) = Self::from_canonical(text) {
            return Ok(time);
        }
        let time =
            Self::from_utc(DateTime::parse_from_rfc3339(text).map_err(|cause| problem(&cause))?.to_utc());
        if YEARS_1_TO_9999.contains(&time.0) { Ok(time) } else { Err(problem(&"year out of range")) }
    }
}

as_text!(Timestamp, "an RFC 3339 time", packed, { "format": "date-time" });

/// A point in a ledger's history, or in its future.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// After the newest event.
    #[default]
    Now,
    /// After every event stamped at or before this time.
    Time(Timestamp),
    /// The end of this day in the ledger's time zone.
    EndOf(Day),
    /// Just after this event.
    After(Seq),
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Now => f.write_str("now"),
            Self::Time(time) => time.fmt(f),
            Self::EndOf(day) => day.fmt(f),
            Self::After(seq) => write!(f, "seq:{seq}"),
        }
    }
}

impl FromStr for Moment {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.strip_prefix("seq:") {
            Some(number) => number.parse().map(Self::After),
            None if text == "now" => Ok(Self::Now),
            None if text.len() > 10 => text.parse().map(Self::Time),
            None => text.parse().map(Self::EndOf),
        }
    }
}

as_text!(Moment, "a date, an RFC 3339 time, seq:N or now", { "examples": ["2020-12-31"] });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_lies_in_the_years_1_to_9999_in_utc() {
        for text in ["0001-01-01T00:00:00.000000Z", "9999-12-31T23:59:59.999999Z"] {
            assert_eq!(text.parse::<Timestamp>().unwrap().to_string(), text);
        }
        for text in ["0000-12-31T23:59:59.999999Z", "0001-01-01T00:00:00+00:01", "9999-12-31T23:59:00-00:01"]
        {
            assert!(text.parse::<Timestamp>().unwrap_err().0.contains("year out of range"), "{text}");
        }
        let read = [253_402_300_799, 253_402_300_800, u64::MAX].map(Timestamp::from_unix_seconds);
        assert_eq!(read, ["9999-12-31T23:59:59Z".parse().ok(), None, None]);
    }
}
