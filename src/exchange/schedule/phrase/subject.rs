//! The words between a verb and its date, which say what records are meant: "Retain *signed minutes* 10 years".

use winnow::{Parser, combinator::preceded, error::EmptyError, stream::Stream};

use super::{
    Ending, When,
    endings::{Place, for_ever, peek_in, place},
    openers::opens_a_date,
    period::{number, unit},
    timing::timing,
    tokens::{Input, Parsed, Token, attempt, begins, has, need, phrase},
};

/// Words that would make a subject say something about time.
const NOT_OF_A_SUBJECT: &str = "after|until|upon|when|while|following|before|since|unless|except|if|current|previous|\
    prior|plus|+|permanent|permanently|according|accordance|same|life|than|exceed|up to|maximum|longer|most|archives|\
    whichever|destroy|retain|transfer to|then|.|within|per|every|approximately|about|see|archival review";

/// A date that begins with a number or a word such as "until".
pub fn announced_timing(input: &mut Input) -> Parsed<When> {
    need(
        opens_a_date(input)
            || begins("no sooner|not sooner|no earlier|at least|for|on|at|following|a minimum", input),
    )?;
    timing(input)
}

/// A date, or else for ever.
pub fn how_long(input: &mut Input) -> Parsed<Result<When, Ending>> {
    attempt(input, preceded(peek_in, place.verify(|place| matches!(place, Place::Office))));
    let for_ever = attempt(
        input,
        preceded(|input: &mut Input| need(!begins("p|pm|never|permanent record", input)), for_ever),
    );
    for_ever.map_or_else(|| announced_timing(input).map(Ok), |ending| Ok(Err(ending)))
}

/// The words before a colon that say which records the rule after it is for.
pub fn label(input: &mut Input) -> Parsed<Vec<Token>> {
    /// These name one part of a rule, or say that it is not settled.
    const NOT_OF_A_LABEL: &str = "trigger|event|start|from|stage|phase|semi|dormant|additional|further|later|\
        afterwards|subsequently|review|proposed|provisional|suggested|tbc|tbd|to be confirmed|was|formerly|option|not";
    let (words, ()) = with_subject(input, |input| phrase(":").parse_next(input))?;
    need(!words.is_empty() && !has(NOT_OF_A_LABEL, &words))?;
    Ok(words)
}

/// The subject of a passive sentence, up to its verb.
pub fn passive(input: &mut Input) -> Parsed<Vec<Token>> {
    const AUXILIARIES: &str = "will be|shall be|must be|should be|may be|can be|are to be|is to be|are|is";
    const VERBS: &str = "destroyed|disposed of|deleted|shredded|discarded|purged|erased|securely|confidentially|\
        retained|kept|held|stored|maintained|preserved|transferred";
    let (words, ()) = with_subject(input, |input| {
        phrase(AUXILIARIES).parse_next(input)?;
        need(begins(VERBS, input))
    })?;
    need(!has("no|not|none|never|some|other|others|remaining|only|,|;|:|(", &words))?;
    Ok(words)
}

/// Words that say which records are meant, and then what `parser` reads.
pub fn with_subject<T>(input: &mut Input, parser: fn(&mut Input) -> Parsed<T>) -> Parsed<(Vec<Token>, T)> {
    const WORDS_MAX: usize = 60;
    let mut subject: Vec<Token> = Vec::new();
    need(
        !begins("with|not|no|as|only|,", input)
            || opens_a_date(input)
            || begins("no sooner|not sooner|no earlier", input),
    )?;
    loop {
        // "At" and "on" begin many a subject's own words.
        let is_weak = !subject.is_empty() && begins("on|at|for|following", input) && !opens_a_date(input);
        if let Some(read) = (!is_weak).then(|| attempt(input, parser)).flatten() {
            need(subject.last().is_none_or(|last| {
                number(&last.word).is_none() && !["/", "-", "or", "to"].contains(&last.word.as_str())
            }))?;
            return Ok((subject, read));
        }
        let is_over = subject.last().is_some_and(|last| [";", ":"].contains(&last.word.as_str()))
            || subject.len() == WORDS_MAX;
        let is_unit = input.first().is_some_and(|token| token.word.len() > 2 && unit(&token.word).is_some());
        need(!is_over && !is_unit && !begins(NOT_OF_A_SUBJECT, input))?;
        subject.push(input.next_token().ok_or(EmptyError)?);
    }
}
