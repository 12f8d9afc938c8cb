//! A cell's value as text. Its format can add to what it says, but never rounds it.

use calamine::Data;

use crate::exchange::sheet::tidy;

pub fn plain(value: &Data) -> String {
    match value {
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        Data::DateTimeIso(time) => time.chars().take(10).collect(),
        Data::String(text) => tidy(text),
        other => other.to_string(),
    }
}

/// The value under an Excel format, where that shows another thing than [`plain`].
pub fn in_format(value: &Data, format: &str) -> Option<String> {
    let is_date = matches!(value, Data::DateTime(time) if time.is_datetime());
    if let (Data::String(text), true) = (value, format.contains("@\"") || format.contains("\"@")) {
        let [before, _, after] = parts(format.rsplit(';').next()?);
        return Some(tidy(&format!("{before}{text}{after}")));
    }
    if !is_date && !matches!(value, Data::Float(_) | Data::Int(_)) {
        return None;
    }
    let [before, codes, after] = parts(format);
    let text = plain(value);
    if is_date {
        let has = |code: char| codes.to_lowercase().replace("ddd", "").contains(code);
        let length = match (has('d'), has('m'), has('y')) {
            (false, false, true) => 4,
            (false, true, true) => 7,
            _ => 10,
        };
        return text.get(..length).map(Into::into);
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let (whole_codes, fraction_codes) = codes.split_once('.').unwrap_or((&codes, ""));
    let is_plain = codes.eq_ignore_ascii_case("general") || codes.chars().all(|code| "0#.,".contains(code));
    let [digits, places] = [whole_codes, fraction_codes].map(|codes| codes.matches('0').count().min(30));
    let point = if places > 0 || !fraction.is_empty() { "." } else { "" };
    let is_shown = is_plain && !codes.is_empty() && !whole.starts_with('-');
    is_shown.then(|| tidy(&format!("{before}{whole:0>digits$}{point}{fraction:0<places$}{after}")))
}

/// Of a format's first section: the words before its codes, the codes, and the words after them.
fn parts(format: &str) -> [String; 3] {
    let mut before = String::new();
    let mut codes = String::new();
    let mut after = String::new();
    let mut chars = format.chars();
    while let Some(c) = chars.next().filter(|c| *c != ';') {
        let words = if codes.is_empty() { &mut before } else { &mut after };
        match c {
            '"' => words.extend(chars.by_ref().take_while(|c| *c != '"')),
            '\\' => words.extend(chars.next()),
            ' ' | '+' | '-' | '(' | ')' | '$' => words.push(c),
            '[' => _ = chars.by_ref().find(|c| *c == ']'),
            '_' | '*' => _ = chars.next(),
            // Words between the codes, as in 00-000, are left to the plain value.
            _ => codes.extend((!after.is_empty()).then_some(' ').into_iter().chain([c])),
        }
    }
    [before, codes, after]
}

/// The value as ODS shows it, where that is another thing than the `stored` text, and loses nothing.
pub fn as_displayed(stored: &str, displayed: &str) -> Option<String> {
    if let Ok(number) = stored.parse::<f64>() {
        let figure = displayed.trim_matches(|c: char| !c.is_ascii_digit());
        return (figure.parse() == Ok(number)).then(|| tidy(displayed));
    }
    let parts: Vec<_> =
        displayed.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    let is_year = |part: &&str| Some(*part) == stored.get(..4) || Some(*part) == stored.get(2..4);
    let length = match parts.as_slice() {
        [year] if is_year(year) => 4,
        [_, _] if parts.iter().any(is_year) => 7,
        _ => return None,
    };
    stored.get(..length).map(Into::into)
}

#[cfg(test)]
mod tests {
    use calamine::{ExcelDateTime, ExcelDateTimeType};

    use super::*;

    #[test]
    fn a_format_adds_words_and_zeros_and_takes_days_but_never_rounds() {
        let march = Data::DateTime(ExcelDateTime::new(42_430.0, ExcelDateTimeType::DateTime, false));
        let cases = [
            (Data::Float(7.0), "000", "007"),
            (Data::Float(1.1), "0.00", "1.10"),
            (Data::Float(1.4), "0", "1.4"),
            (Data::Float(18.0), r#"0\ "months";[Red]0"#, "18 months"),
            (Data::Float(3.0), r#""AC+"General"#, "AC+3"),
            (Data::String("3 years".into()), r#"@" after closure""#, "3 years after closure"),
            (Data::Float(0.5), "0%", "0.5"),
            (Data::Float(12_345.0), "00-000", "12345"),
            (march.clone(), "[$-409]mmm\\-yy;@", "2016-03"),
            (march.clone(), r#""Filed "yyyy"#, "2016"),
            (march.clone(), "m/d/yy", "2016-03-01"),
            (march, "d-mmm", "2016-03-01"),
        ];
        for (value, format, shown) in cases {
            assert_eq!(in_format(&value, format).unwrap_or(plain(&value)), shown, "{format}");
        }
    }
}
