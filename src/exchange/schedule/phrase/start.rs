//! What a period counts from: filing, the end of a cycle, or an event.

use super::{
    PHRASE_BYTES_MAX,
    words::{Words, is_in, tokens},
};
use crate::{exchange::schedule::Start, model::name::quote};

const FISCAL_YEAR: &str = "fy|fe|fye|cfy|eofy|fiscal|fiscal year|financial year";
const CALENDAR_YEAR: &str = "cy|ce|cye|ccy|eoy|ye|year|yr|calendar|calendar year";
const FILING: &str = "creation|created|cr|creation age|filing|filed|record|document|creation record|\
    record creation|record is created|they are created";
/// Words that join alternatives or add conditions.
const COMPOUND: &str = "or and whichever unless except if but then provided plus otherwise while until after \
    longer later sooner see per varies variable permanent permanently review not no before retain keep perm \
    indefinite indefinitely forever archive archives archival archivist destroy destroying temporary fixed \
    based";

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

pub fn read_start(words: Words) -> Result<Start, &'static str> {
    let plain: Vec<_> = words
        .0
        .iter()
        .copied()
        .filter(|word| !["the", "of", "date", "current", "each"].contains(word))
        .collect();
    let mut core = Words(&plain);
    core.take_last("in which created|in which filed");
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
        cycle if is_in(CALENDAR_YEAR, cycle) || cycle == ["annually"] || is_in("current|c", words.0) => {
            Start::EndOf("calendar_year")
        }
        ["month"] if ends => Start::EndOf("monthly"),
        ["quarter"] if ends => Start::EndOf("quarterly"),
        _ if is_in(FILING, &plain) => Start::Filing,
        _ if is_in("us|sup|superseded|supersession|being superseded", &plain) => Start::Superseded,
        _ if is_in(
            "superseded or obsolete|superseded / obsolete|obsolete or superseded|no longer needed|\
             no longer active|no longer in use",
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
