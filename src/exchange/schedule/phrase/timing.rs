//! When: a period from a start, or several of them with a choice between.

use winnow::{
    Parser,
    combinator::{eof, opt, preceded},
    error::EmptyError,
    stream::Stream,
};

use super::{
    Start, Term, Unit, When,
    event::{self, bare_start, meaning, start},
    openers::{AT_LEAST, opens_a_clause, opens_a_date},
    period::{amount, period},
    tokens::{Input, Parsed, attempt, begins, has, need, phrase, take, tokens},
};
use crate::model::{formula::Pick, name::quote};

const FROM: &str = "after|from|following|past|beyond|post|since|, after|, from|( after|( from|- after";
pub const CANNOT_BE_EARLY: &str = "the text leaves a choice, and the latest date is taken";

pub fn timing(input: &mut Input) -> Parsed<When> {
    let announced = [
        ("later of|latest of|longer of|greater of", Pick::Latest),
        ("earlier of|earliest of|sooner of|shorter of", Pick::Earliest),
    ];
    let announced = announced
        .into_iter()
        .find(|(words, _)| attempt(input, (opt(phrase("the|until the|for the")), phrase(words))).is_some());
    let mut terms = vec![term(input)?];
    // A comma joins only a list that goes on to an "or".
    let mut whole = (1, input.checkpoint());
    loop {
        let is_comma = take(input, ",|;");
        let is_or = take(input, "or|and / or");
        let Some(next) = terms.last().filter(|_| is_comma || is_or).and_then(|last| alternative(input, last))
        else {
            break;
        };
        terms.push(next);
        if is_or {
            whole = (terms.len(), input.checkpoint());
        }
    }
    terms.truncate(whole.0);
    input.reset(&whole.1);
    let stated = attempt(input, choice).flatten().or(announced.map(|(_, pick)| pick));
    if let Some(first) = terms.first_mut().filter(|_| stated.is_none() && whole.0 > 1) {
        first.notes.push(CANNOT_BE_EARLY.into());
    }
    let is_alone = terms.len() == 1;
    let terms = terms.into_iter().flat_map(|term| among_events(input, term, stated.filter(|_| is_alone)));
    Ok(When::of(stated.unwrap_or(Pick::Latest), terms.map(When::Term)))
}

/// The period of "2 years after one thing, or after another" is the other's too.
fn alternative(input: &mut Input, last: &Term) -> Option<Term> {
    let shares_a_period = begins("after", input) && last.is_event();
    let mut next = if opens_a_date(input) {
        attempt(input, term)?
    } else {
        // The event's words would have run on, so this follows a period or an age.
        let is_clause = opens_a_clause(input);
        attempt(input, start).filter(|_| !is_clause).map(|event| Term { stands_alone: true, ..event })?
    };
    if shares_a_period && next.period.is_none() {
        next.period = last.period;
    }
    Some(next)
}

/// "Closing or final payment, whichever is later" is two events. A longer list stays one, for a person to date.
fn among_events(input: &Input, mut term: Term, pick: Option<Pick>) -> Vec<Term> {
    let Start::Event(name) = term.start.clone() else { return vec![term] };
    let words = tokens(&name);
    let context = super::Context { text: &name, ..input.state };
    let parts: Option<Vec<_>> =
        words.split(|token| token.word == "or").map(|part| meaning(context, part)).collect();
    match (pick, parts) {
        (Some(_), Some(parts)) if parts.len() == 2 && !has(",|(", &words) => {
            let whole =
                |part: Term| Term { start: part.start, cycle: part.cycle.or(term.cycle), ..term.clone() };
            return parts.into_iter().map(whole).collect();
        }
        (Some(pick), _) if has("or|and|,", &words) => {
            term.start = Start::Event(format!("{name}, whichever is {}", pick.word()));
        }
        (None, _) if has("or", &words) => {
            term.notes
                .push(format!("{} is one event, to be dated by the last of them that applies", quote(&name)));
        }
        _ => {}
    }
    vec![term]
}

/// None: it leaves the choice open.
pub fn choice(input: &mut Input) -> Parsed<Option<Pick>> {
    take(input, ",|;|(|-");
    let picks = [
        ("later|latest|last|longer|longest|greater|greatest", Some(Pick::Latest)),
        ("sooner|soonest|earlier|earliest|first|shorter|shortest|less|lesser", Some(Pick::Earliest)),
        ("appropriate|applicable|applies", None),
    ];
    phrase("whichever|which ever|whatever|as").parse_next(input)?;
    take(input, "date|period|event");
    take(input, "is|comes|occurs|happens|is the");
    let (_, pick) = picks.into_iter().find(|(words, _)| take(input, words)).ok_or(EmptyError)?;
    take(input, ")");
    Ok(pick)
}

fn term(input: &mut Input) -> Parsed<Term> {
    take(input, "immediately|at any time");
    attempt(input, period_first).map_or_else(|| start_first(input), Ok)
}

/// "7 years", "when 3 years old", "2 years after separation", "3 years plus current".
fn period_first(input: &mut Input) -> Parsed<Term> {
    let is_after = take(input, "after");
    take(input, "for|when|when records are|when the records are|when record is|when they are|until|once");
    take(input, AT_LEAST);
    let mut term = period(input)?;
    need(!begins("of age", input))?;
    if take(input, "old") {
        term.start = Start::Filing;
    }
    take(input, "minimum|( minimum )|min|later");
    let is_bracketed = begins("(", input);
    let from = match () {
        () if term.start == Start::Filing => None,
        () if take(input, FROM) || (is_after && take(input, "of")) => Some(start(input)?),
        () => {
            attempt(input, preceded(phrase("+|plus|and"), start).verify(|added: &Term| added.cycle.is_some()))
                .or_else(|| attempt(input, preceded(phrase("+|plus"), start).verify(Term::is_event)))
        }
    };
    let Some(from) = from else { return Ok(term) };
    need(!is_bracketed || take(input, ")"))?;
    // The kind of a plain "current year" is that of the period's own years.
    if term.cycle.is_none() || from.notes.is_empty() || from.cycle.is_none() {
        need(term.cycle.zip(from.cycle).is_none_or(|(one, other)| one == other))?;
        term.cycle = term.cycle.or(from.cycle);
        term.notes.extend(from.notes);
    }
    from.period.into_iter().for_each(|age| term.add(age));
    term.start = from.start;
    Ok(term)
}

/// "until superseded", "CY+2", "termination plus 7 years", "for the life of the asset".
fn start_first(input: &mut Input) -> Parsed<Term> {
    let mut term = if take(input, "while|as long as|for as long as|so long as") {
        take(input, "it is|they are");
        let words = event::words(input)?;
        let lead = if words.len() <= 3 { "no longer" } else { "end of the time that" };
        Term {
            stands_alone: true,
            ..Term::from(Start::Event(format!("{lead} {}", input.state.spelling(words))))
        }
    } else if announces_a_start(input) {
        Term { stands_alone: true, ..start(input)? }
    } else {
        bare_start(input)?
    };
    // In this shorthand a bare number is years, so after CY or FY a heading in months leaves it in doubt.
    let unit = input
        .state
        .expecting
        .unit
        .or(Some(Unit::Years))
        .filter(|unit| *unit == Unit::Years || term.cycle.is_none());
    let mut rest = *input;
    rest.state.expecting.unit = unit;
    need(unit.is_some() || attempt(&mut input.clone(), (phrase("+|plus"), amount, eof)).is_none())?;
    let is_short = matches!(term.start, Start::Coded(_) | Start::Superseded) || term.cycle.is_some();
    let plus = opt(phrase("+|plus|, plus|. plus|; plus|and"))
        .verify(|plus| plus.is_some() || is_short || input.state.expecting.trigger);
    if let Some(more) = attempt(&mut rest, preceded((plus, opt(phrase(":")), opt(phrase(AT_LEAST))), period))
    {
        need(more.cycle.zip(term.cycle).is_none_or(|(one, other)| one == other) && !begins(FROM, &rest))?;
        input.input = rest.input;
        more.period.into_iter().for_each(|period| term.add(period));
        term.cycle = term.cycle.or(more.cycle);
        term.notes.extend(more.notes);
    }
    Ok(term)
}

fn announces_a_start(input: &mut Input) -> bool {
    let is_life = |input: &mut Input| {
        take(input, "for|for the|the");
        need(begins("life of|useful life|duration of|lifetime of", input))
    };
    let opens = "until|until :|till|through|when|upon|after|on|once|from|from :|following|at|at the same time|\
        at the same time as";
    attempt(input, is_life).is_some() || take(input, opens)
}
