//! Dates in headers: RFC 5322 with its obsolete forms, C's `asctime`, and ISO 8601.
//!
//! The mail library accepts dates that do not exist, and chrono rejects a wrong weekday or an unknown zone.

use chrono::{DateTime, FixedOffset, Month, NaiveDate, NaiveTime, Weekday};

pub const WEEKDAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
/// Hours east of UTC: the zones of RFC 5322, then common ones that have only one meaning.
const ZONES: &[(&str, i32)] = &[
    ("EDT", -4),
    ("EST", -5),
    ("CDT", -5),
    ("CST", -6),
    ("MDT", -6),
    ("MST", -7),
    ("PDT", -7),
    ("PST", -8),
    ("AKDT", -8),
    ("AKST", -9),
    ("HST", -10),
    ("WEST", 1),
    ("CET", 1),
    ("MET", 1),
    ("MEZ", 1),
    ("CEST", 2),
    ("MEST", 2),
    ("MESZ", 2),
    ("EET", 2),
    ("EEST", 3),
    ("HKT", 8),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
];

/// A missing or unknown zone is taken as UTC, as RFC 5322 says of "-0000". A date in numbers alone must start with
/// its year, since 01/02/2024 has two meanings.
pub fn parse(text: &str) -> Option<DateTime<FixedOffset>> {
    let text = without_comments(text).to_ascii_uppercase().replace(" :", ":").replace(": ", ":");
    if let Ok(time) = text.trim().parse::<DateTime<FixedOffset>>() {
        return DateTime::from_timestamp(time.timestamp(), 0).map(|whole| whole.with_timezone(time.offset()));
    }
    let mut month = None;
    let mut numbers = Vec::new();
    let mut time = None;
    let mut half_day = None;
    let mut offset = None;
    let mut zone = None;
    for word in text.split([' ', '\t', ',', '"']).filter(|word| !word.is_empty()) {
        // An offset may be joined to the time or to "GMT".
        let sign = word.find(['+', '-']).filter(|_| time.is_some() || word.contains(':'));
        let (word, signed) = word.split_at(sign.unwrap_or(word.len()));
        if !signed.is_empty() {
            offset = Some(seconds_east(signed)?);
        }
        if word.contains(':') {
            time = time.is_none().then_some(word);
            time?;
            continue;
        }
        for word in word.split(['-', '/', '.']).filter(|word| !word.is_empty()) {
            if word.bytes().all(|byte| byte.is_ascii_digit()) {
                numbers.push((word.parse::<u16>().ok()?, word.len()));
            } else if let Ok(named) = word.replace("SEPTEMBER", "SEP").replace("SEPT", "SEP").parse::<Month>()
            {
                month = month.is_none().then_some(named.number_from_month());
                month?;
            } else if matches!(word, "AM" | "PM") {
                half_day = Some(word);
            } else if time.is_some() && word.len() <= 5 && zone.is_none() {
                zone = Some(word);
            } else if word.parse::<Weekday>().is_err() && word != "AT" {
                // Any word may be a weekday at the start, or the name of a zone after its offset.
                let is_first = time.is_none() && month.is_none() && numbers.is_empty();
                if !is_first && offset.is_none() {
                    return None;
                }
            }
        }
    }
    let (year, month, day) = match (month, numbers.as_slice()) {
        (None, [year @ (_, 4), (month, _), (day, _)]) => (year, u32::from(*month), day),
        (Some(month), [year @ (_, 4), (day, _)] | [(day, _), year]) => (year, month, day),
        _ => return None,
    };
    let year = match *year {
        (year @ ..50, 2) => year + 2000,
        (year, 2 | 3) => year + 1900,
        (year @ 1900.., 4) => year,
        _ => return None,
    };
    let named = ZONES.iter().find(|(name, _)| Some(*name) == zone).map(|(_, hours)| hours * 3600);
    let offset = FixedOffset::east_opt(offset.or(named).unwrap_or(0))?;
    let date = NaiveDate::from_ymd_opt(year.into(), month, (*day).into())?;
    date.and_time(time_of_day(time?, half_day)?).and_local_timezone(offset).single()
}

fn time_of_day(text: &str, half_day: Option<&str>) -> Option<NaiveTime> {
    let whole = text.split('.').next()?;
    let numbers: Vec<u32> = whole.split(':').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    let (hour, minute, second) = match numbers[..] {
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second @ ..=60] => (hour, minute, second.min(59)),
        _ => return None,
    };
    let hour = match (half_day, hour) {
        (Some("AM"), 12) => 0,
        (Some("PM"), ..12) => hour + 12,
        _ => hour,
    };
    NaiveTime::from_hms_opt(hour, minute, second)
}

/// Reads "+0530", "+05:30", "-500" or "+1".
fn seconds_east(text: &str) -> Option<i32> {
    let text = text.replace(':', "");
    let number = i32::from(text.parse::<i16>().ok()?);
    let (hours, minutes) = if text.len() <= 3 { (number, 0) } else { (number / 100, number % 100) };
    (minutes.abs() < 60).then_some(hours * 3600 + minutes * 60)
}

pub fn without_comments(text: &str) -> String {
    let mut depth = 0_usize;
    let visible = |character| {
        match character {
            '(' => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => return (depth == 0).then_some(character),
        }
        Some(' ')
    };
    text.chars().filter_map(visible).collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
}
