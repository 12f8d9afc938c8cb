//! Calendar days.

use std::{fmt, str::FromStr};

use chrono::{Datelike, NaiveDate};

use super::{ParseError, Period, name::quote};

/// A calendar day in the ledger's time zone, written `2020-12-31`.
///
/// Arithmetic stops at 9999-12-31, so a date that overflows never falls due.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(i32);

impl Day {
    pub(crate) const FIRST: Self = Self(1);
    pub(crate) const UNIX_EPOCH: Self = Self(719_163);
    pub(crate) const LAST: Self = Self(3_652_059);

    /// The day with this year (1–9999), month and day of the month, if there is one.
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Self> {
        NaiveDate::from_ymd_opt(year, month, day).filter(|_| (1..=9999).contains(&year)).map(Self::from_date)
    }

    #[inline]
    pub(crate) fn from_date(date: NaiveDate) -> Self {
        Self(date.num_days_from_ce()).clamp(Self::FIRST, Self::LAST)
    }

    pub(crate) fn date(self) -> NaiveDate {
        NaiveDate::from_num_days_from_ce_opt(self.0).unwrap_or(NaiveDate::MAX)
    }

    /// The year.
    pub fn year(self) -> i32 {
        self.date().year()
    }

    /// The day this many days later, or earlier if negative.
    #[inline]
    pub fn plus_days(self, days: i32) -> Self {
        Self(self.0.saturating_add(days)).clamp(Self::FIRST, Self::LAST)
    }

    /// The days from `earlier` to this day.
    pub fn days_since(self, earlier: Self) -> i32 {
        self.0.saturating_sub(earlier.0)
    }

    /// Adds years and months together, then days. A day that does not exist becomes the first of
    /// the next month, so a leap day never brings a date forward.
    pub fn plus(self, period: Period) -> Self {
        let date = self.date();
        let months = month_number(date).saturating_add(period.whole_months());
        Self::in_month(months, date.day())
            .or_else(|| Self::in_month(months.saturating_add(1), 1))
            .unwrap_or(Self::LAST)
            .plus_days(period.days())
    }

    /// Months since January of the year 0.
    pub(crate) fn month_number(self) -> i32 {
        month_number(self.date())
    }

    pub(crate) fn in_month(month_number: i32, day: u32) -> Option<Self> {
        Self::from_ymd(month_number.div_euclid(12), month_number.rem_euclid(12).cast_unsigned() + 1, day)
    }
}

fn month_number(date: NaiveDate) -> i32 {
    date.year() * 12 + date.month0().cast_signed()
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.date().fmt(f)
    }
}

impl fmt::Debug for Day {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The value of a run of ASCII digits of fixed, small length.
#[inline]
pub(super) fn digits(bytes: &[u8]) -> Option<u32> {
    bytes.iter().try_fold(0, |value, byte| byte.is_ascii_digit().then(|| value * 10 + u32::from(byte - b'0')))
}

impl FromStr for Day {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let parts = match *text.as_bytes() {
            [a, b, c, d, b'-', e, f, b'-', g, h] => {
                digits(&[a, b, c, d]).zip(digits(&[e, f])).zip(digits(&[g, h]))
            }
            _ => None,
        };
        let ((year, month), day) = parts.ok_or_else(|| {
            ParseError(format!("{} is not a date; write YYYY-MM-DD, with a year of four digits", quote(text)))
        })?;
        Self::from_ymd(year.cast_signed(), month, day)
            .ok_or_else(|| ParseError(format!("{} is not a date: the calendar has no such day", quote(text))))
    }
}

as_text!(Day, "a date, YYYY-MM-DD", packed, { "format": "date" });
