//! What a period counts from: filing, the end of a year, a birthday, or an event in the schedule's own words.

use winnow::{Parser, combinator::opt, error::EmptyError, stream::Stream};

use super::{
    Start, Term,
    openers::{CHOICES, ENDS, opens_a_clause, opens_a_date},
    period::{amount, kind_of_year, leading_period},
    tokens::{
        Context, Input, Parsed, Token, after, attempt, begins, bracketed, has, is_one_of, need, phrase, take,
    },
};
use crate::model::Period;

/// Words that say more than an event can.
const NOT_OF_AN_EVENT: &str = "permanently|perm|forever|indefinite|indefinitely|unless|except|if|, otherwise|see|\
    ditto|same as|as above|varies|variable|according|accordance|retain|keep|archival|archivist|state \
    archives|the archives|to archives|\
    before|prior to|whichever|minimum|maximum|exceed|based on|tbd|*|?|[|#|%|=";
/// "Current certificate plus 1" counts certificates.
const COUNTED: &str =
    "current|previous|prior|most recent|latest|version|versions|copy|copies|edition|editions";
const CREATION: &str = "creation|created|cr|creation age|filing|filed|record|document|record creation|creation record|\
    document creation|record is created|record created|records were created|record was created|they are created|\
    records are created|they were created|it was created|records relate|record relates|they relate|\
    created or received|creation or receipt";
const WORDS_MAX: usize = 60;

const CODES: [(&str, &str); 11] = [
    ("so|s / o", "superseded or obsolete"),
    ("dob", "birth"),
    ("ac|cl", "closed"),
    ("au", "audit"),
    ("act|active", "no longer active"),
    ("la|loa", "end of the asset's life"),
    ("av", "no longer valuable"),
    ("t|term|ter", "termination"),
    ("exp", "expiration"),
    ("sep", "separation"),
    ("e|evt|event", "event"),
];
const CODED_CYCLES: [(&str, &str); 4] = [
    ("ay|aye|sy", "school_year"),
    ("fy|fe|fye|cfy|eofy|sfy|eosfy", "fiscal_year"),
    ("ffy|ffe|eoffy", "federal_fiscal_year"),
    ("cy|ce|cye|ccy|eoy|eocy|ye|cu|cur", "calendar_year"),
];

/// How many tokens the words of an event run for.
fn extent(tokens: &[Token]) -> usize {
    let mut length = 0;
    while let rest @ [_, next @ ..] = after(tokens, length) {
        let joined = after(next, usize::from(begins(", or|, and", rest)));
        let is_joint = begins(",|or|and", rest) && (opens_a_date(joined) || opens_a_clause(joined));
        // "1 year of service" is part of an event.
        let is_period = leading_period(rest).is_some_and(|(_, then)| !begins("of", then));
        let aside = bracketed(rest);
        let is_clause = aside.is_some_and(|inner| opens_a_clause(inner) || opens_a_date(inner));
        if is_joint
            || is_period
            || is_clause
            || [ENDS, CHOICES, "destroy|shred|)"].iter().any(|list| begins(list, rest))
        {
            break;
        }
        length += aside.map_or(1, |inner| inner.len() + 2);
    }
    length - usize::from(length > 0 && begins(",", after(tokens, length - 1)))
}

/// The words of an event, or of another start.
pub fn words<'a>(input: &mut Input<'a>) -> Parsed<&'a [Token]> {
    let words = input.next_slice(extent(input));
    let is_list =
        has("or|and", words) || words.split(|token| token.word == ",").skip(1).all(|item| item.len() <= 2);
    let last = |count: usize| after(words, words.len().saturating_sub(count));
    let is_cut_short = words.is_empty()
        || (begins("or|and|of|the|to|permanent|/|-", last(1)) && !begins("disposed of", last(2)));
    need((0..words.len()).filter_map(|start| bracketed(after(words, start))).all(only_explains))?;
    need(is_list && !is_cut_short && words.len() <= WORDS_MAX && !has(NOT_OF_AN_EVENT, words))?;
    Ok(words)
}

/// Whether a remark in brackets says no more than what an event is.
fn only_explains(remark: &[Token]) -> bool {
    const SAYS_MORE: &str = "permanent|not|never|longer|age|excepted|historical|min|but";
    let is_a_gloss = remark.len() == 1
        || begins("or|as defined|as described|e g|i e|eg|ie|including|includes|such as|for example", remark);
    is_a_gloss
        && !has(SAYS_MORE, remark)
        && (0..remark.len()).all(|start| leading_period(after(remark, start)).is_none())
}

pub fn start(input: &mut Input) -> Parsed<Term> {
    attempt(input, age).map_or_else(|| meaning(input.state, words(input)?).ok_or(EmptyError), Ok)
}

/// A start with no word before it to announce it. Unless it is a code or the like, something else must show
/// that it is one.
pub fn bare_start(input: &mut Input) -> Parsed<Term> {
    let code = |input: &mut Input| {
        let term = input.get(..1).and_then(coded).ok_or(EmptyError)?;
        input.next_slice(1);
        need(input.is_empty() || leading_period(input).is_some() || amount(&mut input.clone()).is_ok())?;
        Ok(term)
    };
    if let Some(term) = attempt(input, code).or_else(|| attempt(input, age)) {
        return Ok(term);
    }
    let words = words(input)?;
    let term = meaning(input.state, words).ok_or(EmptyError)?;
    need(term.cycle.is_some() || !has(COUNTED, words))?;
    need(term.stands_alone || input.state.expecting.trigger || begins("+|plus", input))?;
    Ok(term)
}

/// "age 25", "the child reaches 21 years of age", "the 18th birthday".
fn age(input: &mut Input) -> Parsed<Term> {
    const REACHES: &str = "reaches|reach|reaching|turns|attains|is|becomes|would be|would reach";
    let who = input.iter().take(5).position(|token| begins(REACHES, std::slice::from_ref(token)));
    let who = who.filter(|length| {
        extent(input) >= *length && !has("or|and", input.get(..*length).unwrap_or_default())
    });
    let mut is_age = who.is_some_and(|length| begins("turns", after(input, length)));
    input.next_slice(who.unwrap_or(0));
    let reaches = take(input, REACHES);
    take(input, "the|their|his or her");
    is_age |= take(input, "age|age of");
    let years = amount(input)?;
    is_age |= take(input, "years of age|th birthday|st birthday|nd birthday|rd birthday");
    is_age |= opt(phrase("years old|years")).parse_next(input)?.is_some() && reaches && who != Some(0);
    let period = u32::try_from(years / 100).ok().and_then(|years| Period::new(years, 0, 0));
    need(is_age && period.is_some() && years % 100 == 0)?;
    let notes = vec!["an age is counted from the event \"birth\"".into()];
    Ok(Term { period, notes, stands_alone: true, ..Term::from(Start::Event("birth".into())) })
}

fn coded(words: &[Token]) -> Option<Term> {
    let event = CODES.iter().find(|(codes, _)| is_one_of(codes, words)).map(|(_, event)| Start::Coded(event));
    let superseded =
        is_one_of("s|us|sup|superseded|supersession|being superseded", words).then_some(Start::Superseded);
    let cycle = CODED_CYCLES.iter().find(|(codes, _)| is_one_of(codes, words)).map(|(_, cycle)| *cycle);
    let term = Term { cycle, stands_alone: true, ..Term::from(event.or(superseded).unwrap_or_default()) };
    Some(term).filter(|term| !term.is_bare())
}

pub fn meaning(context: Context, words: &[Token]) -> Option<Term> {
    let is_filler = |token: &&Token| ["the", "of", "date"].contains(&token.word.as_str());
    let plain: Vec<_> = words.iter().filter(|token| !is_filler(token)).cloned().collect();
    if let Some(term) =
        coded(&plain).or_else(|| attempt(&mut Input { input: &plain, state: context }, end_of_cycle))
    {
        return Some(term);
    }
    let start = match () {
        () if is_one_of(CREATION, &plain) => Start::Filing,
        () if is_one_of("cutoff|cut off|file cutoff|file break", &plain) => Start::Cutoff,
        () if words.iter().map(|token| token.word.len()).sum::<usize>() <= 3 => return None,
        () if !plain.iter().any(|token| token.word.starts_with(char::is_alphabetic)) => return None,
        () => Start::Event(name(context, words)),
    };
    Some(Term {
        stands_alone: begins("no longer|superseded|obsolete|life|useful life", &plain),
        ..Term::from(start)
    })
}

/// A last remark in brackets is not part of the name.
fn name(context: Context, words: &[Token]) -> String {
    let is_last = |start: &usize| {
        bracketed(after(words, *start)).is_some_and(|inner| start + inner.len() + 2 == words.len())
    };
    context.spelling(words.get(..(1..words.len()).find(is_last).unwrap_or(words.len())).unwrap_or(words))
}

/// "End of the fiscal year", "calendar year end", "close of the year in which the case was closed". It reads
/// words that have lost their "the" and "of".
fn end_of_cycle(input: &mut Input) -> Parsed<Term> {
    let mut ends = take(input, "end|close|completion");
    if let Some(term) = coded(input).filter(|term| term.cycle.is_some()) {
        input.finish();
        return Ok(term);
    }
    let is_current = take(input, "current|each|same|that|c");
    let kind = attempt(input, kind_of_year);
    let nouns =
        [("year|yr|annual|annually", "calendar_year"), ("month", "monthly"), ("quarter", "quarterly")];
    let noun = nouns.into_iter().find(|(words, _)| take(input, words)).map(|(_, cycle)| cycle);
    ends |= take(input, "end|ends|close");
    let cycle = match (kind, noun) {
        (Some(kind), Some("calendar_year") | None) => kind,
        (None, Some("calendar_year")) => noun,
        (None, None) if is_current => Some("calendar_year"),
        (None | Some(Some("calendar_year")), _) => noun.filter(|_| ends),
        _ => None,
    };
    let mut term = Term { cycle: Some(cycle.ok_or(EmptyError)?), stands_alone: ends, ..Term::default() };
    if kind.is_none() && term.cycle == Some("calendar_year") {
        term.notes.push("a year of no stated kind is taken as the calendar year".into());
    }
    let is_of = take(input, "in which|during which|to which|for which");
    if !input.is_empty() && !is_one_of(CREATION, input) {
        need(noun.is_some() && (is_of || ends) && !begins("or|and|,|after|following", input))?;
        term.start = Start::Event(name(input.state, input));
    }
    Ok(term)
}
