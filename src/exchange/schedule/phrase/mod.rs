//! Reads the words in which schedules give a retention period and a disposition.
//!
//! Every word must be understood. One that is not gives an error, which sends the row to review.

mod disposition;
mod period;
mod start;
mod words;

pub use disposition::disposition;
pub use period::{Unit, unit};
pub use start::start;

use period::{is_endless, number};
use start::read_start;
use words::{Words, is_in, tokens};

use super::Start;
use crate::model::{Final, Period, name::quote};

/// What a retention phrase says.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Retention {
    /// None: for ever.
    pub period: Option<Period>,
    pub start: Option<Start>,
    /// Where the phrase itself says what happens at the end.
    pub ending: Option<Final>,
}

const PHRASE_BYTES_MAX: usize = 300;
const NOT_UNDERSTOOD: &str = "is a range, or has words that are not understood";
const FOREVER: &str = "permanent|permanently|perm|pm|p|forever|for ever|indefinite|indefinitely|unlimited|\
    in perpetuity|perpetual|perpetuity|permanent retention|permanent record|do not destroy|never destroy|never";

/// Reads a retention cell. `default` is the unit that its column's heading gives, if any.
pub fn retention(text: &str, default: Option<Unit>) -> Result<Retention, String> {
    if let Ok(period) = text.to_uppercase().parse::<Period>() {
        return Ok(Retention {
            period: Some(period).filter(|period| !is_endless(period.whole_months() as u64 * 100 / 12, None)),
            ..Retention::default()
        });
    }
    let read = |tokens: Vec<String>| {
        read_retention(Words(&tokens.iter().map(String::as_str).collect::<Vec<_>>()), default)
    };
    let understood = match text {
        "" => return Err("no retention is given".into()),
        "-1" | "∞" => Ok(Retention::default()),
        _ if text.len() > PHRASE_BYTES_MAX => Err("is too long to be one plain period"),
        _ if looks_like_a_date(text) => {
            Err("is a date, not a period; a spreadsheet may have made it from a range such as 4-7")
        }
        _ => read(tokens(text)),
    };
    understood.map_err(|cause| format!("the retention {} {cause}", quote(text)))
}

fn looks_like_a_date(text: &str) -> bool {
    let is_month = |word: &String| {
        "jan feb mar apr may jun jul aug sep oct nov dec".split(' ').any(|month| word == month)
    };
    text.parse::<crate::model::Day>().is_ok() || (text.len() < 12 && tokens(text).iter().any(is_month))
}

fn read_retention(mut words: Words, default: Option<Unit>) -> Result<Retention, &'static str> {
    const DESTROY: &str = "destroy|delete|shred|dispose|dispose of|discard";
    words.take("retain|keep|hold|maintain");
    if is_in(FOREVER, words.0) {
        return Ok(Retention::default());
    }
    let destroys = words.take(DESTROY) | words.take_last(DESTROY);
    let ending = destroys.then_some(Final::Destroy);
    if destroys {
        words.take_last("then|and then|and");
        words.take_last(";");
    }
    if words.0.get(1).is_some_and(|next| number(next).is_some()) {
        words.take("after|when|for");
    }
    words.take("for at least|at least|not less than|no less than|a minimum of|minimum of|minimum");
    let (period, start) = match words.0.first().and_then(|first| number(first)) {
        Some(_) => period_then_trigger(words, default)?,
        None => trigger_then_period(words, default)?,
    };
    Ok(Retention { period, start, ending })
}

/// "7 years", "2 years after separation", "3 years + current".
fn period_then_trigger(
    mut words: Words,
    default: Option<Unit>,
) -> Result<(Option<Period>, Option<Start>), &'static str> {
    let (period, implied) = words.period(default)?;
    words.take("old|minimum");
    if words.0.is_empty() {
        return Ok((period, implied));
    }
    let added = words.take("+|plus");
    if !added && !words.take("after|from|following|past|beyond|post") {
        return Err(NOT_UNDERSTOOD);
    }
    match (implied, read_start(words)?) {
        (_, Start::Event(_) | Start::Superseded | Start::Filing) if added => {
            Err("adds something to the period that is not understood")
        }
        (None, start) => Ok((period, Some(start))),
        (Some(implied), start) if start == implied || start == Start::Filing => Ok((period, Some(implied))),
        (Some(_), _) => Err("counts whole years from an event; define that cutoff by hand"),
    }
}

/// "CY+2", "termination + 7 years", "until superseded".
fn trigger_then_period(
    mut words: Words,
    default: Option<Unit>,
) -> Result<(Option<Period>, Option<Start>), &'static str> {
    let introduced =
        words.take("until|when|upon|after|on") || matches!(words.0, ["while", ..] | ["life", "of", ..]);
    // Alone, "annually" or "fiscal" says how often or what kind, and not how long.
    let is_vague = !introduced && is_in("year|yr|annually|fiscal|calendar|current|c", words.0);
    let Some(plus) = words.0.iter().position(|word| ["+", "plus"].contains(word)) else {
        return match read_start(words)? {
            start @ Start::Event(_) if introduced => Ok((Some(Period::default()), Some(start))),
            start @ (Start::Superseded | Start::EndOf(_)) if !is_vague => {
                Ok((Some(Period::default()), Some(start)))
            }
            _ => Err("is not a period that is understood"),
        };
    };
    let (trigger, period) = words.0.split_at(plus);
    let (start, mut rest) = (read_start(Words(trigger))?, Words(period.get(1..).unwrap_or_default()));
    // In this shorthand a bare number is years, so after CY or FY a heading in months leaves it in doubt.
    let unit = default
        .or(Some(Unit::Years))
        .filter(|unit| *unit == Unit::Years || !matches!(start, Start::EndOf(_)));
    match (rest.period(unit)?, rest.0) {
        ((period, implied), []) if implied.as_ref().is_none_or(|implied| *implied == start) => {
            Ok((period, Some(start)))
        }
        _ => Err("has words after its period that are not understood"),
    }
}

/// Every "number unit" in free text, except in "1 year of service", where it describes an event.
pub fn periods_in(text: &str) -> Vec<Period> {
    let tokens = tokens(text);
    let words: Vec<_> = tokens.iter().map(String::as_str).collect();
    let period_at = |start| {
        let mut rest = Words(words.get(start..)?);
        rest.period(None).ok()?.0.filter(|_| !rest.take("of"))
    };
    (0..words.len()).filter_map(period_at).collect()
}

/// Whether free text holds one of these phrases, which have bars between them.
pub fn mentions(text: &str, phrases: &str) -> bool {
    let tokens = tokens(text);
    let words: Vec<_> = tokens.iter().map(String::as_str).collect();
    (0..words.len()).any(|start| Words(words.get(start..).unwrap_or_default()).take(phrases))
}
