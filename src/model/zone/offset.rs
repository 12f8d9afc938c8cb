//! How far a clock is from UTC.

use std::{fmt, str::FromStr};

use chrono::{NaiveDateTime, TimeDelta};

use crate::model::{Day, ParseError, Timestamp, day::digits, name::quote};

/// No clock has been 16 hours from UTC.
const HOURS_MAX: u32 = 15;

/// How far a clock is ahead of UTC, written `-07:00`. Old local times also have seconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Offset(pub(super) i32);

impl Offset {
    pub(crate) const UTC: Self = Self(0);

    /// The day that such a clock shows at `time`.
    #[inline]
    pub fn day(self, time: Timestamp) -> Day {
        let seconds = time.unix_micros().div_euclid(1_000_000) + i64::from(self.0);
        // No timestamp is so far off that its days overflow.
        Day::UNIX_EPOCH.plus_days(seconds.div_euclid(86_400) as i32)
    }

    /// `time` as such a clock shows it, to the second.
    pub fn clock(self, time: Timestamp) -> String {
        self.local(time).format("%Y-%m-%d %H:%M:%S").to_string()
    }

    fn local(self, time: Timestamp) -> NaiveDateTime {
        let utc = time.utc().naive_utc();
        utc.checked_add_signed(TimeDelta::seconds(self.0.into())).unwrap_or(utc)
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (sign, seconds) = (if self.0 < 0 { '-' } else { '+' }, self.0.unsigned_abs());
        write!(f, "{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60)?;
        if seconds % 60 == 0 { Ok(()) } else { write!(f, ":{:02}", seconds % 60) }
    }
}

impl FromStr for Offset {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let read = || {
            let (sign, parts) = match *text.as_bytes() {
                [sign @ (b'+' | b'-'), a, b, b':', c, d] => (sign, [[a, b], [c, d], *b"00"]),
                [sign @ (b'+' | b'-'), a, b, b':', c, d, b':', e, f] => (sign, [[a, b], [c, d], [e, f]]),
                _ => return None,
            };
            let [hours, minutes, seconds] = parts.map(|part| digits(&part).filter(|value| *value < 60));
            let hours = hours.filter(|hours| *hours <= HOURS_MAX)?;
            let seconds = (hours * 3600 + minutes? * 60 + seconds?).cast_signed();
            Some(Self(if sign == b'-' { -seconds } else { seconds }))
        };
        read().ok_or_else(|| ParseError(format!("{} is not an offset from UTC, such as -07:00", quote(text))))
    }
}

as_text!(Offset, "an offset from UTC", packed, { "pattern": "^[+-](0[0-9]|1[0-5])(:[0-5][0-9]){1,2}$" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_day_is_that_of_the_calendar() {
        let mut rng = fastrand::Rng::with_seed(20);
        for _ in 0..20_000 {
            let offset = Offset(rng.i32(-57_599..57_600));
            let midnight = (rng.i64(-800_000..3_000_000) * 86_400 - i64::from(offset.0)) * 1_000_000;
            for time in [-1, 0, rng.i64(0..86_400_000_000)]
                .map(|micros| Timestamp::from_unix_micros(midnight + micros))
            {
                assert_eq!(offset.day(time), Day::from_date(offset.local(time).date()), "{time} {offset}");
            }
        }
        let ends = [i64::MIN, i64::MAX].map(|micros| Offset::UTC.day(Timestamp::from_unix_micros(micros)));
        assert_eq!(ends, [Day::FIRST, Day::LAST]);
    }
}
