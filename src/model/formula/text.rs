//! A formula as people type it: `later(filed + 2y, next(fiscal_year, award) + 6m)`.

use std::{fmt, str::FromStr};

use winnow::{
    Parser,
    ascii::{Caseless, alpha1, digit1, multispace0},
    combinator::{alt, cut_err, delimited, eof, fail, opt, preceded, repeat, separated, terminated},
    error::{ContextError, ErrMode, StrContext},
    token::{any, none_of, take_while},
};

use super::{Form, Formula, Pick, Term};
use crate::model::{
    ParseError, Period,
    json_object::without_position,
    limits,
    name::{quote, single_spaced},
};

type Parsed<T> = winnow::ModalResult<T>;

/// The word for the base. An event of this name needs quotes.
const FILED: &str = "filed";
const CLOSE: &str = "expected a comma or a closing bracket";
const NAME: &str = "expected the word filed, or an event such as award; a name with a number or a sign in it goes in \
    double quotes, and a period follows a +";

impl FromStr for Formula {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        if text.trim_start().starts_with('{') {
            let placed =
                |cause| ParseError(format!("{} (character {})", without_position(&cause), cause.column()));
            return serde_json::from_str(text).map_err(placed);
        }
        let end =
            needed(preceded(multispace0, eof), "expected the end; join parts with later(…) or sooner(…)");
        terminated(|input: &mut &str| formula(input, 0), end).parse(text).map_err(|error| {
            let (read, rest) = text.split_at_checked(error.offset()).unwrap_or((text, ""));
            let cause = error.inner().context().find_map(|context| match context {
                StrContext::Label(cause) => Some(*cause),
                _ => None,
            });
            let place = match rest.trim() {
                "" => "its end".into(),
                rest => format!("character {}, {}", read.chars().count() + 1, quote(rest)),
            };
            ParseError(format!("the formula cannot be read at {place}: {}", cause.unwrap_or(NAME)))
        })
    }
}

/// After any spaces, `parser` must match.
fn needed<'i, T>(
    parser: impl Parser<&'i str, T, ErrMode<ContextError>>,
    cause: &'static str,
) -> impl Parser<&'i str, T, ErrMode<ContextError>> {
    preceded(multispace0, cut_err(parser.context(StrContext::Label(cause))))
}

fn sign<'i>(sign: char) -> impl Parser<&'i str, char, ErrMode<ContextError>> {
    preceded(multispace0, sign)
}

fn formula(input: &mut &str, depth: usize) -> Parsed<Formula> {
    // Each list may stand in a `next`. The judge holds the formula itself to the limit.
    if depth > 2 * limits::FORMULA_DEPTH + 1 {
        return needed(fail, "it is nested more than 8 deep").parse_next(input);
    }
    let inner = |input: &mut &str| formula(input, depth + 1);
    let opening = |word| (multispace0, Caseless(word), sign('('));
    let latest = alt((opening("later"), opening("latest"))).value(Pick::Latest);
    let earliest = alt((opening("sooner"), opening("earlier"), opening("earliest"))).value(Pick::Earliest);
    let mut whole = if let Some(pick) = opt(alt((latest, earliest))).parse_next(input)? {
        let parts = terminated(separated(1.., inner, sign(',')), needed(')', CLOSE)).parse_next(input)?;
        Formula(Form::List(pick, parts))
    } else if opt(opening("next")).parse_next(input)?.is_some() {
        let cycle = needed(alt((quoted, words)), "expected the name of a cycle").parse_next(input)?;
        needed(',', "expected a comma, as in next(fiscal_year, filed)").parse_next(input)?;
        let mut start = inner(input)?;
        if start.terms().iter().any(|term| term.cycle.is_some() || term.plus.is_some()) {
            return needed(fail, "next(…) starts at a filing or an event; add a period after it")
                .parse_next(input);
        }
        needed(')', "expected a closing bracket").parse_next(input)?;
        start.terms_mut().into_iter().for_each(|term| term.cycle = Some(cycle.clone()));
        start
    } else {
        let bare = words.map(|name| Some(name).filter(|name| !name.eq_ignore_ascii_case(FILED)));
        Term { event: needed(alt((quoted.map(Some), bare)), NAME).parse_next(input)?, ..Term::default() }
            .into()
    };
    while opt(sign('+')).parse_next(input)?.is_some() {
        if whole.terms().iter().any(|term| term.plus.is_some()) {
            return needed(fail, "a date takes one period; write it whole, such as 1y6m").parse_next(input);
        }
        let cause = "expected a period of at most 1,000 years, such as 2y, 1y6m, 30d or 2 years";
        let plus = needed(period, cause).parse_next(input)?;
        whole.terms_mut().into_iter().for_each(|term| term.plus = Some(plus));
    }
    Ok(whole)
}

/// "filed 2y" or "filed - 2y" is a slip, and must not pass for the name of an event.
fn is_bare(name: &str) -> bool {
    let is_word = |word: &str| word.starts_with(char::is_alphabetic) && word.chars().all(is_of_a_word);
    let is_joining =
        |word: &str| [FILED, "or", "and", "plus"].iter().any(|reserved| word.eq_ignore_ascii_case(reserved));
    name.split(' ').all(is_word) && !(name.contains(' ') && name.split(' ').any(is_joining))
}

fn is_of_a_word(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '_' | '-' | '\'')
}

fn words(input: &mut &str) -> Parsed<String> {
    let name = take_while(1.., |c| !matches!(c, ',' | '(' | ')' | '+' | '"'));
    let tidied = name.map(single_spaced);
    tidied.verify(|name: &String| is_bare(name)).parse_next(input)
}

fn quoted(input: &mut &str) -> Parsed<String> {
    let letters = repeat(0.., alt((preceded('\\', any), none_of('"'))));
    delimited('"', letters, needed('"', "expected a closing quote")).parse_next(input)
}

fn period(input: &mut &str) -> Parsed<Period> {
    let unit = alpha1.verify_map(|unit: &str| match unit.to_lowercase().as_str() {
        "y" | "yr" | "yrs" | "year" | "years" => Some('Y'),
        "m" | "mo" | "month" | "months" => Some('M'),
        "d" | "day" | "days" => Some('D'),
        _ => None,
    });
    let part = (preceded(multispace0, digit1), preceded(multispace0, unit));
    let parts = repeat(1..=3, part.map(|(number, unit)| format!("{number}{unit}")));
    let iso = preceded(opt(Caseless("p")), parts).map(|parts: Vec<String>| format!("P{}", parts.concat()));
    iso.verify_map(|iso| iso.parse().ok()).parse_next(input)
}

fn spelt(name: &str) -> String {
    if is_bare(name) && !name.eq_ignore_ascii_case(FILED) {
        return name.into();
    }
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Text that parses back to the same formula.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Form::List(pick, parts) => {
                let parts: Vec<_> = parts.iter().map(ToString::to_string).collect();
                write!(f, "{}({})", pick.word(), parts.join(", "))
            }
            Form::Term(Term { event, cycle, plus }) => {
                let start = event.as_deref().map_or(FILED.into(), spelt);
                match cycle {
                    Some(cycle) => write!(f, "next({}, {start})", spelt(cycle))?,
                    None => f.write_str(&start)?,
                }
                let short = |plus: &Period| plus.to_string().replace('P', "").to_lowercase();
                plus.iter().try_for_each(|plus| write!(f, " + {}", short(plus)))
            }
        }
    }
}
