//! Numbers and units: "7 years", "seven (7) yrs", "18 mo", "3 fiscal years", "4-7 years".

use winnow::{
    Parser,
    combinator::{delimited, opt, preceded},
    error::EmptyError,
    token::any,
};

use super::{
    Expecting, Term,
    tokens::{Context, Input, Parsed, Token, after, attempt, need, phrase, take, tokens, words_of},
};
use crate::model::Period;

const NUMBER_WORDS: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen \
    fourteen fifteen sixteen seventeen eighteen nineteen twenty";
const TENS: &str = "thirty forty fifty sixty seventy eighty ninety";

/// From the longest to the shortest.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Unit {
    Biennia,
    Years,
    Months,
    Weeks,
    Days,
    Hours,
}

pub fn unit(word: &str) -> Option<Unit> {
    let units = [
        ("biennium|biennia|bienna|bienniums", Unit::Biennia),
        ("y|yr|yrs|year|years|year's|years'", Unit::Years),
        ("m|mo|mos|mon|mth|mths|month|months", Unit::Months),
        ("w|wk|wks|week|weeks", Unit::Weeks),
        ("d|day|days", Unit::Days),
        ("h|hr|hrs|hour|hours", Unit::Hours),
    ];
    let is_spelt = |spellings: &str| spellings.split('|').any(|spelling| spelling.eq_ignore_ascii_case(word));
    units.into_iter().find(|(spellings, _)| is_spelt(spellings)).map(|(_, unit)| unit)
}

/// The one unit that a heading names.
pub fn unit_named(heading: &str) -> Option<Unit> {
    let words = words_of(heading);
    let mut units = words.split(' ').filter(|word| word.len() > 1).filter_map(unit);
    units.next().filter(|first| units.all(|other| other == *first))
}

pub fn is_a_number(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit()) && number(cell).is_some()
}

/// A number in hundredths.
pub fn number(word: &str) -> Option<u64> {
    let spelt = NUMBER_WORDS
        .split(' ')
        .position(|known| known == word)
        .or((word == "nil").then_some(0))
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
pub fn endless(input: &mut Input) -> Parsed<()> {
    if take(input, "- 1|∞") {
        return need(input.is_empty());
    }
    let whole = amount(input)? / 100;
    let unit = attempt(input, unit_word).or(input.state.expecting.unit);
    let in_years = matches!(unit, None | Some(Unit::Years));
    need([999, 9_999, 99_999, 999_999].contains(&whole) || (in_years && (whole == 99 || whole >= 500)))
}

fn word<'a, T>(read: impl Fn(&str) -> Option<T>) -> impl Parser<Input<'a>, T, EmptyError> {
    any.verify_map(move |token: Token| read(&token.word))
}

fn unit_word(input: &mut Input) -> Parsed<Unit> {
    word(unit).parse_next(input)
}

/// "seven", "7", "twenty five", "one hundred" or "seven (7)".
pub fn amount(input: &mut Input) -> Parsed<u64> {
    let is_spelt = |word: &str| word.starts_with(char::is_alphabetic);
    let (mut value, was_spelt) = word(|word| Some((number(word)?, is_spelt(word)))).parse_next(input)?;
    if was_spelt && take(input, "hundred") {
        value *= 100;
    } else if was_spelt && value >= 2_000 {
        value += attempt(input, word(|word| number(word).filter(|ones| *ones < 1_000 && is_spelt(word))))
            .unwrap_or(0);
    }
    let again = word(|word| number(word).filter(|again| *again == value && was_spelt != is_spelt(word)));
    attempt(input, delimited(opt(phrase("(")), again, opt(phrase(")"))));
    Ok(value)
}

/// A period, with the cycle that its kind of year implies. Of a range it gives the minimum.
pub fn period(input: &mut Input) -> Parsed<Term> {
    let iso = take(input, "p");
    let least = amount(input)?;
    let mut term = Term::default();
    let upper = || preceded(phrase("-|to|but no later than|but not more than|but no more than"), amount);
    let mut is_range = !iso && attempt(input, upper().verify(|most| *most > least)).is_some();
    take(input, "full|complete|additional|more|further");
    let kind = attempt(input, kind_of_year);
    let first =
        attempt(input, unit_word).or(input.state.expecting.unit).or((least == 0).then_some(Unit::Days));
    let mut last = first.ok_or(EmptyError)?;
    let mut parts = in_parts(least, last).ok_or(EmptyError)?;
    while let Some((value, unit)) =
        attempt(input, preceded(opt(phrase("and|,")), (amount, unit_word)).verify(|(_, unit)| *unit > last))
    {
        parts.iter_mut().zip(in_parts(value, unit).ok_or(EmptyError)?).for_each(|(part, more)| *part += more);
        last = unit;
    }
    let length = |[years, months, days]: [u64; 3]| {
        Period::new(years.try_into().ok()?, months.try_into().ok()?, days.try_into().ok()?)
    };
    term.period = Some(length(parts).ok_or(EmptyError)?);
    let is_longer = |(value, unit): &(u64, Unit)| {
        in_parts(*value, *unit).and_then(length).map(rough_days) > term.period.map(rough_days)
    };
    is_range |= attempt(input, (upper(), unit_word).verify(is_longer)).is_some();
    term.notes.extend(is_range.then(|| "of a range, the minimum is taken".into()));
    match first {
        Some(Unit::Biennia) => {
            term.cycle = Some("fiscal_year");
            term.notes.push(
                "a biennium is taken as two fiscal years, with one more for the biennium under way".into(),
            );
        }
        Some(Unit::Years) => term.cycle = kind.flatten(),
        // "30 calendar days" are plain days.
        _ => need(matches!(kind, None | Some(Some("calendar_year"))))?,
    }
    Ok(term)
}

/// The cycle, or None for years that run from the day itself.
pub fn kind_of_year(input: &mut Input) -> Parsed<Option<&'static str>> {
    let kinds = [
        ("federal fiscal", Some("federal_fiscal_year")),
        ("fiscal|financial|state fiscal|budget", Some("fiscal_year")),
        ("calendar", Some("calendar_year")),
        ("school|academic", Some("school_year")),
        ("anniversary", None),
    ];
    kinds.into_iter().find(|(words, _)| take(input, words)).map(|(_, cycle)| cycle).ok_or(EmptyError)
}

/// Years, months and days. None: the amount is no whole number of months or days.
fn in_parts(hundredths: u64, unit: Unit) -> Option<[u64; 3]> {
    let parts = match unit {
        Unit::Biennia => [hundredths * 2 + 100, 0, 0],
        Unit::Years if hundredths.is_multiple_of(100) => [hundredths, 0, 0],
        Unit::Years => [0, hundredths * 12, 0],
        Unit::Months => [0, hundredths, 0],
        Unit::Weeks => [0, 0, hundredths * 7],
        Unit::Days => [0, 0, hundredths],
        Unit::Hours => [0, 0, hundredths.div_ceil(2_400) * 100],
    };
    parts.iter().all(|part| part.is_multiple_of(100)).then(|| parts.map(|part| part / 100))
}

/// For comparing periods that are stated in different units.
pub fn rough_days(period: Period) -> i64 {
    i64::from(period.whole_months()) * 1_461 / 48 + i64::from(period.days())
}

/// The period that the tokens begin with, if it has its unit, and what follows it.
pub fn leading_period(tokens: &[Token]) -> Option<(Period, &[Token])> {
    let mut input = Input { input: tokens, state: Context { text: "", expecting: Expecting::default() } };
    let found = period(&mut input).ok()?.period?;
    (input.len() + 1 < tokens.len()).then_some((found, input.input))
}

pub fn has_a_period(words: &[Token]) -> bool {
    (0..words.len()).any(|start| leading_period(after(words, start)).is_some())
}

/// Every number with a unit in free text.
pub fn periods_in(text: &str) -> Vec<Period> {
    let tokens = tokens(text);
    (0..tokens.len()).filter_map(|start| Some(leading_period(after(&tokens, start))?.0)).collect()
}
