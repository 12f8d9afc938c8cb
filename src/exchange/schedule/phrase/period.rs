//! Numbers and units: "7 years", "seven (7) yrs", "18 mo".

use super::{
    NOT_UNDERSTOOD,
    words::{Words, is_in},
};
use crate::{exchange::schedule::Start, model::Period};

const NUMBER_WORDS: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen \
    fourteen fifteen sixteen seventeen eighteen nineteen twenty";
const TENS: &str = "thirty forty fifty sixty seventy eighty ninety";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    Years,
    Months,
    Weeks,
    Days,
    Hours,
}

pub fn unit(word: &str) -> Option<Unit> {
    let units = [
        ("y|yr|yrs|year|years|year's", Unit::Years),
        ("m|mo|mos|mon|mth|mths|month|months", Unit::Months),
        ("w|wk|wks|week|weeks", Unit::Weeks),
        ("d|day|days", Unit::Days),
        ("h|hr|hrs|hour|hours", Unit::Hours),
    ];
    units.into_iter().find(|(spellings, _)| is_in(spellings, &[&word.to_lowercase()])).map(|(_, unit)| unit)
}

/// A number in hundredths.
pub fn number(word: &str) -> Option<u64> {
    let spelt = NUMBER_WORDS
        .split(' ')
        .position(|known| known == word)
        .or_else(|| Some(TENS.split(' ').position(|known| known == word)? * 10 + 30));
    let (whole, fraction) = match word.split_once(['.', ',']) {
        Some((thousands, rest)) if rest.len() == 3 && word.contains(',') => {
            (format!("{thousands}{rest}"), "0")
        }
        Some((whole, fraction)) => (whole.into(), fraction),
        None => (word.into(), "0"),
    };
    let written = || {
        Some(
            u64::from(whole.parse::<u32>().ok()?) * 100
                + format!("{fraction:0<2}").parse::<u64>().ok().filter(|_| fraction.len() <= 2)?,
        )
    };
    spelt.map(|value| value as u64 * 100).or_else(written)
}

/// The numbers that schedules use to mean for ever.
pub fn is_endless(hundredths: u64, unit: Option<Unit>) -> bool {
    let in_years = matches!(unit, None | Some(Unit::Years));
    [999, 9_999, 99_999, 999_999].contains(&(hundredths / 100))
        || (in_years && (hundredths == 9_900 || hundredths >= 50_000))
}

impl Words<'_> {
    /// "seven", "7", "twenty five" or "seven (7)".
    fn number(&mut self) -> Option<u64> {
        let spelt = self.0.first().is_some_and(|word| word.starts_with(char::is_alphabetic));
        let mut value = self.take_if(number)?;
        if spelt && value >= 2_000 {
            value += self
                .take_if(|word| {
                    number(word).filter(|ones| *ones < 1_000 && word.starts_with(char::is_alphabetic))
                })
                .unwrap_or(0);
        }
        self.take_if(|word| {
            number(word).filter(|again| *again == value && spelt != word.starts_with(char::is_alphabetic))
        });
        Some(value)
    }

    /// A period, or None inside for ever; and the cycle that "fiscal years" implies.
    pub fn period(&mut self, default: Option<Unit>) -> Result<(Option<Period>, Option<Start>), &'static str> {
        let (mut parts, mut start, mut last) = ([0; 3], None, None);
        while let Some(value) = self.number() {
            for (kind, cycle) in
                [("fiscal|financial|full fiscal", "fiscal_year"), ("calendar|full calendar", "calendar_year")]
            {
                start = self.take(kind).then_some(Start::EndOf(cycle)).or(start);
            }
            let unit = self.take_if(unit).or(default.filter(|_| last.is_none()));
            start = start.filter(|_| unit == Some(Unit::Years) || last.is_some());
            if last.is_none()
                && self.0.first().is_none_or(|next| number(next).is_none())
                && is_endless(value, unit)
            {
                return Ok((None, None));
            }
            let unit = unit.ok_or(match self.0 {
                [] => "has a number with no unit; if the column is in years, give --map years=COLUMN",
                _ => NOT_UNDERSTOOD,
            })?;
            let [years, months, days] = &mut parts;
            let (part, amount) = match unit {
                _ if last.is_some_and(|last| last as u8 >= unit as u8) => {
                    return Err("gives more than one period");
                }
                Unit::Years if value % 100 == 0 => (years, value),
                Unit::Years => (months, value * 12),
                Unit::Months => (months, value),
                Unit::Weeks => (days, value * 7),
                Unit::Days => (days, value),
                Unit::Hours => (days, value.div_ceil(2_400) * 100),
            };
            *part += u32::try_from(amount / 100)
                .ok()
                .filter(|_| amount % 100 == 0)
                .ok_or("is not a whole number of months or days")?;
            last = Some(unit);
            if self.0.get(1).is_some_and(|next| number(next).is_some()) {
                self.take("and");
            }
        }
        let [years, months, days] = parts;
        last.ok_or("gives no period")?;
        Ok((Some(Period::new(years, months, days).ok_or("is longer than 1,000 years")?), start))
    }
}
