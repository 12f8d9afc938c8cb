//! Reads the words in which schedules give a retention period and a disposition.
//!
//! Every word must be understood. One that is not gives an error, which sends the row to review.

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

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unit {
    Years,
    Months,
    Weeks,
    Days,
    Hours,
}

const PHRASE_BYTES_MAX: usize = 300;
const FOREVER: &str = "permanent|permanently|perm|pm|p|forever|for ever|indefinite|indefinitely|unlimited|in perpetuity|perpetual|perpetuity|permanent retention|permanent record|do not destroy|never destroy|never";
const NUMBER_WORDS: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty";
const TENS: &str = "thirty forty fifty sixty seventy eighty ninety";
const FISCAL_YEAR: &str = "fy|fe|fye|cfy|eofy|fiscal|fiscal year|financial year";
const CALENDAR_YEAR: &str = "cy|ce|cye|ccy|eoy|ye|year|yr|calendar|calendar year";
const FILING: &str = "creation|created|cr|creation age|filing|filed|record|document|creation record|record creation|record is created|they are created";
/// Words that join alternatives or add conditions.
const COMPOUND: &str = "or and whichever unless except if but then provided plus otherwise while until after longer later sooner see per varies variable permanent permanently review not no";

fn is_in(list: &str, words: &[&str]) -> bool {
    list.split('|').any(|phrase| phrase.split(' ').eq(words.iter().copied()))
}

/// Lower-case words, numbers and marks, each on its own.
fn tokens(text: &str) -> Vec<String> {
    let (mut tokens, mut previous) = (Vec::<String>::new(), ' ');
    let mut chars = text.chars().flat_map(char::to_lowercase).peekable();
    while let Some(c) = chars.next() {
        let in_number = previous.is_ascii_digit()
            && matches!(c, '.' | ',')
            && chars.peek().is_some_and(char::is_ascii_digit);
        let in_word = previous.is_alphabetic() && matches!(c, '\'' | '’');
        let joins = in_number
            || in_word
            || (c.is_ascii_digit() && previous.is_ascii_digit())
            || (c.is_alphabetic() && previous.is_alphabetic());
        let is_hyphen =
            c == '-' && chars.peek().is_some_and(|next| next.is_alphabetic()) && !previous.is_whitespace();
        match tokens.last_mut() {
            Some(last) if joins => last.push(c),
            _ if c.is_whitespace()
                || is_hyphen
                || matches!(c, '.' | ',' | '(' | ')' | '_' | ':')
                    && !chars.peek().is_some_and(|next| c == '.' && next.is_ascii_digit()) => {}
            _ => tokens.push(c.into()),
        }
        previous = if in_number || in_word { previous } else { c };
    }
    tokens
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
fn number(word: &str) -> Option<u64> {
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
fn is_endless(hundredths: u64, unit: Option<Unit>) -> bool {
    let in_years = matches!(unit, None | Some(Unit::Years));
    [999, 9_999, 99_999, 999_999].contains(&(hundredths / 100))
        || (in_years && (hundredths == 9_900 || hundredths >= 50_000))
}

/// The words that are left to read.
struct Words<'a>(&'a [&'a str]);

impl Words<'_> {
    /// Takes the longest of the phrases that the words begin with.
    fn take(&mut self, list: &str) -> bool {
        let length = (1..=self.0.len().min(4))
            .rev()
            .find(|length| self.0.get(..*length).is_some_and(|start| is_in(list, start)));
        self.0 = self.0.get(length.unwrap_or(0)..).unwrap_or_default();
        length.is_some()
    }

    fn take_last(&mut self, list: &str) -> bool {
        let start = (self.0.len().saturating_sub(4)..self.0.len())
            .find(|start| self.0.get(*start..).is_some_and(|end| is_in(list, end)));
        self.0 = self.0.get(..start.unwrap_or(self.0.len())).unwrap_or_default();
        start.is_some()
    }

    fn take_if<T>(&mut self, read: impl Fn(&str) -> Option<T>) -> Option<T> {
        let (first, rest) = self.0.split_first()?;
        read(first).inspect(|_| self.0 = rest)
    }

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
    fn period(&mut self, default: Option<Unit>) -> Result<(Option<Period>, Option<Start>), &'static str> {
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
            let unit =
                unit.ok_or("has a number with no unit; if the column is in years, give --map years=COLUMN")?;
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
    words.take("for at least|at least|a minimum of|minimum of|minimum");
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
        return Err("is a range, or has words that are not understood");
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
    let introduced = words.take("until|when|upon|after|on");
    let Some(plus) = words.0.iter().position(|word| ["+", "plus"].contains(word)) else {
        return match read_start(words)? {
            start @ Start::Event(_) if introduced => Ok((Some(Period::default()), Some(start))),
            start @ (Start::Superseded | Start::EndOf(_)) => Ok((Some(Period::default()), Some(start))),
            _ => Err("is not a period that is understood"),
        };
    };
    let (trigger, period) = words.0.split_at(plus);
    let (start, mut rest) = (read_start(Words(trigger))?, Words(period.get(1..).unwrap_or_default()));
    // In this shorthand a bare number is years.
    match (rest.period(default.or(Some(Unit::Years)))?, rest.0) {
        ((period, implied), []) if implied.as_ref().is_none_or(|implied| *implied == start) => {
            Ok((period, Some(start)))
        }
        _ => Err("has words after its period that are not understood"),
    }
}

/// Reads a cell that names what retention is counted from.
pub fn start(text: &str) -> Result<Start, String> {
    let tokens = tokens(text.get(..PHRASE_BYTES_MAX).unwrap_or(text));
    let all: Vec<_> = tokens.iter().map(String::as_str).collect();
    let mut words = Words(&all);
    words.take("cut off|cutoff");
    words.take("after|from|until|upon|on|at|when");
    let read = if text.len() > PHRASE_BYTES_MAX { Err("is too long") } else { read_start(words) };
    read.map_err(|cause| format!("the trigger {} {cause}", quote(text)))
}

fn read_start(words: Words) -> Result<Start, &'static str> {
    let plain: Vec<_> = words
        .0
        .iter()
        .copied()
        .filter(|word| !["the", "of", "date", "current", "each"].contains(word))
        .collect();
    let mut core = Words(&plain);
    let ends = core.take("end|close") | core.take_last("end|close");
    let coded = [
        ("ac", "closed"),
        ("act|active|while active", "no longer active"),
        ("la|loa", "end of the asset's life"),
        ("av", "no longer valuable"),
        ("t|term|ter", "termination"),
        ("exp", "expiration"),
        ("sep", "separation"),
        ("e|evt|event", "event"),
    ];
    let is_plain_word = |word: &&str| {
        word.chars().all(|c| c.is_alphabetic() || "'’".contains(c))
            && !COMPOUND.split(' ').any(|mark| mark == *word)
    };
    Ok(match core.0 {
        cycle if is_in(FISCAL_YEAR, cycle) => Start::EndOf("fiscal_year"),
        cycle if is_in(CALENDAR_YEAR, cycle) || cycle == ["annually"] => Start::EndOf("calendar_year"),
        ["month"] if ends => Start::EndOf("monthly"),
        ["quarter"] if ends => Start::EndOf("quarterly"),
        _ if is_in(FILING, &plain) => Start::Filing,
        _ if is_in("us|sup|superseded|supersession|being superseded", &plain) => Start::Superseded,
        _ if is_in(
            "superseded or obsolete|superseded / obsolete|obsolete or superseded|no longer needed|no longer active|no longer in use",
            &plain,
        ) =>
        {
            Start::Event(plain.join(" "))
        }
        _ => match coded.iter().find(|(codes, _)| is_in(codes, &plain)) {
            Some((_, event)) => Start::Event((*event).into()),
            None if plain.concat().len() <= 3 => return Err("uses a code that is not understood"),
            None if words.0.len() > 8 || !words.0.iter().all(is_plain_word) => {
                return Err("is compound or has conditions");
            }
            None => Start::Event(words.0.join(" ")),
        },
    })
}

/// Reads a disposition cell. `Keep` also stands for "permanent".
pub fn disposition(text: &str) -> Result<Final, String> {
    const FILLER: &str = "to|the|of|by|and|secure|securely|confidential|confidentially|non|state|national|university|records|record|in|agency|office";
    let kinds = [
        (
            Final::Destroy,
            "destroy|destruction|destroyed|shred|shredding|delete|deletion|dispose|disposal|discard|recycle|purge|erase|temporary|temp|d|/",
        ),
        (
            Final::Accession,
            "archive|archives|archival|accession|nara|transfer|send|permanent|permanently|preserve|preservation",
        ),
        (
            Final::Keep,
            "permanent|permanently|perm|p|keep|retain|retention|preserve|preservation|forever|indefinite|indefinitely",
        ),
    ];
    let tokens = tokens(text.get(..PHRASE_BYTES_MAX).unwrap_or(text));
    let words: Vec<_> = tokens.iter().map(String::as_str).filter(|word| !is_in(FILLER, &[word])).collect();
    let names_an_archive =
        words.iter().any(|word| is_in("archive|archives|archival|accession|nara", &[word]));
    let fits = |(kind, vocabulary): &(Final, &str)| {
        words.iter().all(|word| is_in(vocabulary, &[word])) && names_an_archive == (*kind == Final::Accession)
    };
    match kinds.iter().find(|kind| fits(kind)) {
        _ if is_in(FOREVER, &words) => Ok(Final::Keep),
        Some((kind, _)) if words.iter().any(|word| *word != "/") && text.len() <= PHRASE_BYTES_MAX => {
            Ok(*kind)
        }
        _ if text.is_empty() => Err("no disposition is given".into()),
        _ => Err(format!("the disposition {} is not plainly to destroy, to archive or to keep", quote(text))),
    }
}

/// Every "number unit" in free text.
pub fn periods_in(text: &str) -> Vec<Period> {
    let tokens = tokens(text);
    let words: Vec<_> = tokens.iter().map(String::as_str).collect();
    (0..words.len()).filter_map(|start| Words(words.get(start..)?).period(None).ok()?.0).collect()
}

/// Whether free text speaks of keeping for ever.
pub fn speaks_of_keeping(text: &str) -> bool {
    let tokens = tokens(text);
    let words: Vec<_> = tokens.iter().map(String::as_str).collect();
    (0..words.len()).any(|start| {
        Words(words.get(start..).unwrap_or_default())
            .take("permanent|permanently|forever|indefinitely|archival|do not destroy|never destroy")
    })
}
