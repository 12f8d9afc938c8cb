//! Lengths of time in years, months and days.

use std::{fmt, str::FromStr};

use super::{ParseError, limits::PERIOD_YEARS, name::count, name::quote};

/// An ISO 8601 period of years, months and days, such as `P3Y`, `P1Y6M` or `P30D`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Period {
    years: u32,
    months: u32,
    days: u32,
}

impl Period {
    /// The period with these parts, unless it is longer than 1,000 years.
    pub fn new(years: u32, months: u32, days: u32) -> Option<Self> {
        let whole_years = u64::from(years) + u64::from(months).div_ceil(12) + u64::from(days).div_ceil(366);
        (whole_years <= PERIOD_YEARS.into()).then_some(Self { years, months, days })
    }

    /// Part by part, unless the sum is too long.
    #[cfg(feature = "cli")]
    pub(crate) fn plus(self, more: Self) -> Option<Self> {
        Self::new(self.years + more.years, self.months + more.months, self.days + more.days)
    }

    #[cfg(feature = "server")]
    pub(crate) fn parts(self) -> [u32; 3] {
        [self.years, self.months, self.days]
    }

    pub(crate) fn whole_months(self) -> i32 {
        (self.years * 12 + self.months).cast_signed()
    }

    pub(crate) fn days(self) -> i32 {
        self.days.cast_signed()
    }

    /// "1 year 6 months".
    pub fn in_words(self) -> String {
        let parts = [(self.years, "year"), (self.months, "month"), (self.days, "day")];
        let words: Vec<_> =
            parts.iter().filter(|(n, _)| *n > 0).map(|(n, unit)| count(*n as usize, unit)).collect();
        if words.is_empty() { count(0, "day") } else { words.join(" ") }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if *self == Self::default() {
            return f.write_str("P0D");
        }
        f.write_str("P")?;
        let parts = [(self.years, 'Y'), (self.months, 'M'), (self.days, 'D')];
        parts.iter().filter(|(n, _)| *n > 0).try_for_each(|(n, unit)| write!(f, "{n}{unit}"))
    }
}

impl FromStr for Period {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let malformed =
            || ParseError(format!("{} is not a period; write it like P3Y, P1Y6M or P30D", quote(text)));
        let mut rest = text.strip_prefix('P').filter(|rest| !rest.is_empty()).ok_or_else(malformed)?;
        let mut parts = [0; 3];
        for (part, unit) in parts.iter_mut().zip(['Y', 'M', 'D']) {
            let Some((number, after)) = rest.split_once(unit) else { continue };
            if number.is_empty() || !number.bytes().all(|byte| byte.is_ascii_digit()) {
                return Err(malformed());
            }
            (*part, rest) = (number.parse().unwrap_or(u32::MAX), after);
        }
        if !rest.is_empty() {
            return Err(malformed());
        }
        let [years, months, days] = parts;
        Self::new(years, months, days).ok_or_else(|| {
            ParseError(format!(
                "the period {} is longer than {PERIOD_YEARS} years; for ever is the final step \"keep\"",
                quote(text)
            ))
        })
    }
}

as_text!(Period, "a period such as P3Y, P1Y6M or P30D", { "pattern": "^P([0-9]+Y)?([0-9]+M)?([0-9]+D)?$" });
