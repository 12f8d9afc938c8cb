//! Dates as people write them. Where a cell names a stretch of time, its last day counts, since a
//! later filing date never brings destruction forward.

use crate::{
    exchange::{
        error::Cause,
        schedule::phrase::words_of,
        sheet::{Table, is_blank},
    },
    model::Day,
};

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// The earliest year that two digits stand for.
const FIRST_SHORT_YEAR: u32 = 1969;
/// Spreadsheets count days from here.
const SERIAL_EPOCH: (i32, u32, u32) = (1899, 12, 30);

keywords! {
    /// How to read a date such as 01/02/2020.
    DateOrder, "date order" {
        /// Day first.
        Dmy = "dmy",
        /// Month first.
        Mdy = "mdy",
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Reading {
    /// The cell gives no date.
    Undated,
    /// The date; and the order that it can only have been written in, if that shows.
    Plain(Day, Option<DateOrder>),
    /// A year, a month or a range, by its last day.
    Until(Day),
    Ambiguous {
        dmy: Day,
        mdy: Day,
    },
}

impl Reading {
    /// The day that the cell `text` stands for, in a table whose dates have this order.
    pub fn day(self, text: &str, order: Option<DateOrder>) -> Result<Option<Day>, Cause> {
        let day = match (self, order) {
            (Self::Undated, _) => return Ok(None),
            (Self::Plain(_, Some(shown)), Some(order)) if shown != order => {
                return Err(Cause::WrongDateOrder(text.into()));
            }
            (Self::Ambiguous { dmy, mdy }, None) => {
                return Err(Cause::AmbiguousDate { text: text.into(), dmy, mdy });
            }
            (Self::Plain(day, _) | Self::Until(day), _)
            | (Self::Ambiguous { dmy: day, .. }, Some(DateOrder::Dmy))
            | (Self::Ambiguous { mdy: day, .. }, Some(DateOrder::Mdy)) => day,
        };
        match implausible(text, day) {
            Some(why) => Err(Cause::ImplausibleDate { text: text.into(), why }),
            None => Ok(Some(day)),
        }
    }
}

#[derive(Clone, Copy)]
enum Token {
    /// A value and how many digits it had.
    Number(u32, usize),
    Month(u32),
}

pub fn read(text: &str, today: Day) -> Result<Reading, Cause> {
    let lower = text.to_lowercase();
    if ["", "n.d.", "nd", "n/a", "na", "undated", "unknown", "none", "-", "?"].contains(&lower.as_str()) {
        return Ok(Reading::Undated);
    }
    // "2015+" and "2015-" are both a span with no end.
    let lower = lower.strip_suffix('+').map_or(lower.clone(), |start| format!("{start}-"));
    let ends = [" - ", "–", "—", " to ", " through ", " thru ", "-", "/", ","]
        .iter()
        .filter(|_| text.len() < 80)
        .flat_map(|mark| lower.match_indices(mark));
    let range = || {
        ends.clone().find_map(|(place, mark)| {
            let first = single(lower.get(..place)?.trim())?;
            match lower.get(place + mark.len()..)?.trim() {
                "" | "present" | "current" | "ongoing" | "date" => Some(Reading::Until(today)),
                last => Some(later(first, single(last)?)),
            }
        })
    };
    single(&lower)
        .filter(|_| text.len() < 80 && !lower.ends_with(['-', '–', '—']))
        .or_else(range)
        .ok_or_else(|| Cause::NotADate(text.into()))
}

/// As [`read`], by the epoch of the table's workbook.
pub fn read_in(table: &Table, text: &str, today: Day) -> Result<Reading, Cause> {
    const DAYS_FROM_1900_TO_1904: i32 = 1_462;
    let is_a_serial = || text.parse::<f64>().is_ok_and(|days| (10_000.0..100_000.0).contains(&days));
    Ok(match read(text, today)? {
        Reading::Plain(day, order) if table.counts_from_1904 && is_a_serial() => {
            Reading::Plain(day.plus_days(DAYS_FROM_1900_TO_1904), order)
        }
        reading => reading,
    })
}

/// The order of day and month, if some of the dates show it and none shows the other.
pub fn order_shown<'a>(cells: impl Iterator<Item = &'a str>, today: Day) -> Option<DateOrder> {
    let mut shown = cells
        .filter_map(|cell| if let Ok(Reading::Plain(_, order)) = read(cell, today) { order } else { None });
    shown.next().filter(|first| shown.all(|other| other == *first))
}

/// Whether a cell is what a database exports for "no date": a null, zeros, or the first or last day that it can store.
pub fn is_placeholder(text: &str) -> bool {
    const FIRST_DAYS: [&str; 9] = [
        "0001-01-01",
        "1000-01-01",
        "1753-01-01",
        "1800-01-01",
        "1899-12-30",
        "1899-12-31",
        "1900-01-01",
        "1901-01-01",
        "1970-01-01",
    ];
    const LAST_DAYS: [&str; 4] = ["2079-06-06", "2099-12-31", "2100-01-01", "2199-12-31"];
    const FAR_YEAR: i32 = 2999;
    let numbers = tokens(&text.to_lowercase()).unwrap_or_default().into_iter().map(|token| match token {
        Token::Number(value, digits) => (value, digits),
        Token::Month(month) => (month, 2),
    });
    let numbers = Vec::from_iter(numbers);
    // These are not days of the calendar as `read` has it: 0001-01-01, 1900-01-00, 99999999.
    let is_null = !numbers.is_empty()
        && numbers.iter().all(|(value, _)| [0, 1, 1900, 10_101, 99_999_999].contains(value))
        && (numbers.iter().all(|(value, _)| *value == 0) || numbers.iter().any(|(_, digits)| *digits >= 4))
        && read(text, Day::LAST).is_err();
    let is_extreme = |day: Day| {
        day.year() >= FAR_YEAR || FIRST_DAYS.iter().chain(&LAST_DAYS).any(|known| day.to_string() == *known)
    };
    match read(text, Day::LAST) {
        Ok(Reading::Plain(day, _) | Reading::Ambiguous { dmy: day, .. }) => is_extreme(day),
        Ok(Reading::Until(day)) => day == Day::LAST,
        Ok(Reading::Undated) => true,
        Err(_) => {
            is_null
                || is_blank(text)
                || ["\\N", "NaT", "(null)", "<null>", "infinity"]
                    .iter()
                    .any(|null| text.eq_ignore_ascii_case(null))
        }
    }
}

/// Whether the cell for the end of a span says that it has none.
pub fn is_an_open_end(text: &str) -> bool {
    is_placeholder(text)
        || ["present", "current", "ongoing", "open", "active", "date", "to date"]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a cell may be a placeholder whose year was cut to two digits, as 9999-12-31 is in 12/31/99.
pub fn may_be_a_short_placeholder(text: &str, day: Day) -> bool {
    ["1999-12-31", "2000-01-01", "2001-01-01"].contains(&day.to_string().as_str())
        && !text.contains(&day.year().to_string())
        && text.parse::<f64>().is_err()
}

/// Whether most of a column's first cells are dates. Figures such as 2019 or 3-4-12 may as well be an id or a shelf, so
/// they count only under a heading that speaks of time.
pub fn fill_column(table: &Table, column: usize) -> bool {
    const CELLS: usize = 200;
    const TIME_WORDS: &str =
        "date dates dated dt year years yr fy day from to thru through start end opened closed";
    let heading = words_of(table.header.get(column).map_or("", String::as_str));
    let is_about_time = heading.split(' ').any(|word| TIME_WORDS.split(' ').any(|known| known == word));
    let has_a_year = |cell: &str| {
        let mut numbers =
            cell.split(|c: char| !c.is_ascii_digit()).filter_map(|number| number.parse::<u32>().ok());
        numbers.any(|number| (1800..2200).contains(&number))
    };
    let is_a_date = |cell: &&str| match read(cell, Day::LAST) {
        Ok(Reading::Plain(day, _) | Reading::Until(day) | Reading::Ambiguous { dmy: day, .. })
            if is_about_time =>
        {
            day.year() >= 1600
        }
        Ok(Reading::Plain(..) | Reading::Ambiguous { .. }) => {
            has_a_year(cell) && cell.parse::<f64>().is_err()
        }
        // A column with no heading of its own is often the second half of a merged one.
        Ok(_) => heading.is_empty() && has_a_year(cell),
        Err(_) => false,
    };
    let cells = table.cells(column).take(CELLS * 10).filter(|cell| !is_an_open_end(cell)).take(CELLS);
    let (dates, others): (Vec<_>, Vec<_>) = cells.partition(is_a_date);
    dates.len() > others.len()
}

/// Why a date in figures is probably a spreadsheet mistake. Such dates are old, so the record would be due at once.
pub fn implausible(text: &str, day: Day) -> Option<&'static str> {
    let is_within = |first: (i32, u32, u32), last: (i32, u32, u32)| {
        let [first, last] = [first, last].map(|(year, month, day)| Day::from_ymd(year, month, day));
        (first..=last).contains(&Some(day))
    };
    match () {
        () if text.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| word.len() >= 3) => None,
        () if day.year() < 1600 => Some("is too long ago for a record"),
        () if text.len() <= 4 => None,
        () if is_within((1905, 3, 14), (1905, 9, 30)) || is_within((1909, 3, 15), (1909, 10, 1)) => {
            Some("is what a spreadsheet makes of a year that is typed into a date cell")
        }
        () if is_within((1899, 12, 29), (1900, 4, 9))
            || is_within((1904, 1, 1), (1904, 1, 1))
            || [1753, 1800, 1901, 1970].into_iter().any(|year| is_within((year, 1, 1), (year, 1, 1))) =>
        {
            Some("is what programs write for no date, a small number or a time of day")
        }
        () => None,
    }
}

fn later(first: Reading, last: Reading) -> Reading {
    match (first, last) {
        (
            Reading::Plain(first, _) | Reading::Until(first),
            Reading::Plain(last, _) | Reading::Until(last),
        ) if first > last => Reading::Until(first),
        (Reading::Plain(_, Some(order)), Reading::Plain(last, None)) => Reading::Plain(last, Some(order)),
        _ => last,
    }
}

fn tokens(text: &str) -> Option<Vec<Token>> {
    // A time of day, and whatever follows it, says nothing about the date as it was written.
    let date = text.split_once(':').map_or(text, |(before, _)| {
        before.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('t')
    });
    let mut spaced = String::new();
    for (previous, c) in " ".chars().chain(date.chars()).zip(date.chars()) {
        spaced.extend((previous.is_ascii_digit() != c.is_ascii_digit()).then_some(' '));
        spaced.push(if c.is_alphanumeric() { c } else { ' ' });
    }
    let begins =
        |names: &str, word: &str| names.split(' ').position(|name| word.len() >= 3 && name.starts_with(word));
    let is_filler = |word: &&str| {
        ["st", "nd", "rd", "th", "of", "at", "fy", "cy", "ca", "circa", "c", "年", "月", "日"].contains(word)
            || begins(WEEKDAYS, word).is_some()
    };
    let token = |word: &str| match word.parse() {
        Ok(value) => Some(Token::Number(value, word.len())),
        Err(_) => Some(Token::Month(begins(MONTHS, word)? as u32 + 1)),
    };
    spaced.split_whitespace().filter(|word| !is_filler(word)).map(token).collect()
}

fn single(text: &str) -> Option<Reading> {
    use Token::{Month, Number};
    // As POSIX has it. Taking the latest year that has begun would put a lease's end a century back.
    let year = |value: u32, digits: usize| match digits {
        4 if value >= 1000 => Some(value.cast_signed()),
        2 => Some(value.cast_signed() + if value < FIRST_SHORT_YEAR % 100 { 2000 } else { 1900 }),
        _ => None,
    };
    let plain = |year: Option<i32>, month, day| Some(Reading::Plain(Day::from_ymd(year?, month, day)?, None));
    let until = |year: Option<i32>, month| {
        Some(Reading::Until(
            Day::in_month(Day::from_ymd(year?, month, 1)?.month_number() + 1, 1)?.plus_days(-1),
        ))
    };
    if let Some(decade) = text.strip_suffix("0s").filter(|digits| digits.len() == 3) {
        return until(year(decade.parse::<u32>().ok()? * 10 + 9, 4), 12);
    }
    match *tokens(text)?.as_slice() {
        // How Excel saves a month.
        [Month(m), Number(y, 2)] if text.contains('-') => until(year(y, 2), m),
        [Number(y, 4)] => until(year(y, 4), 12),
        [Number(y, 2)] if text.starts_with("fy") => until(year(y, 2), 12),
        [Number(packed, 8)] => plain(year(packed / 10_000, 4), packed / 100 % 100, packed % 100),
        [Number(serial, 5)] | [Number(serial, 5), Number(..)] if !text.contains(['-', '/']) => {
            let (year, month, day) = SERIAL_EPOCH;
            Some(Reading::Plain(Day::from_ymd(year, month, day)?.plus_days(serial.cast_signed()), None))
        }
        // "2010-11" may be a month or two years. The later is taken.
        [Number(y, 4), Number(next, 2)] if next > 12 || next == (y + 1) % 100 => {
            until(year(y - y % 100 + next + if next < y % 100 { 100 } else { 0 }, 4), 12)
        }
        [Number(y, 4), Number(m, ..=2) | Month(m)] | [Number(m, ..=2) | Month(m), Number(y, 4)] => {
            until(year(y, 4), m)
        }
        [Number(y, 4), Number(m, ..=2) | Month(m), Number(d, ..=2)] => plain(year(y, 4), m, d),
        [Number(d, ..=2), Month(m), Number(y, digits)] | [Month(m), Number(d, ..=2), Number(y, digits)] => {
            plain(year(y, digits), m, d)
        }
        [Number(a, ..=2), Number(b, ..=2), Number(y, digits)] => {
            match (Day::from_ymd(year(y, digits)?, b, a), Day::from_ymd(year(y, digits)?, a, b)) {
                (Some(dmy), Some(mdy)) if dmy == mdy => Some(Reading::Plain(dmy, None)),
                (Some(dmy), Some(mdy)) => Some(Reading::Ambiguous { dmy, mdy }),
                (Some(day), None) => Some(Reading::Plain(day, Some(DateOrder::Dmy))),
                (None, day) => Some(Reading::Plain(day?, Some(DateOrder::Mdy))),
            }
        }
        _ => None,
    }
}
