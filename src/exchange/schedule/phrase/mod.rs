//! A small grammar for the words in which schedules say how long to keep a record, and what then.
//!
//! It must account for every word. Where the words leave a choice, it takes the reading that cannot be
//! early, and notes that.

mod clauses;
mod endings;
mod event;
mod openers;
mod parsed;
mod period;
mod subject;
mod timing;
mod tokens;

pub use parsed::{Ending, Phrase, Start, Term, When};
pub use period::{Unit, is_a_number, periods_in, rough_days, unit, unit_named};
pub use tokens::{mentions, opens_with, sentences, words_of};

use crate::model::Day;
use tokens::{Context, Input};

/// Longer than any real instruction. It bounds the work, since the parser backtracks.
const TEXT_BYTES_MAX: usize = 1_000;

/// What the column says about how to read its cells.
#[derive(Debug, Clone, Copy, Default)]
pub struct Expecting {
    /// The unit for a bare number.
    pub unit: Option<Unit>,
    /// Whether bare words may name an event.
    pub trigger: bool,
}

/// Why a text could not be read.
#[derive(Debug, Clone, PartialEq)]
pub enum PhraseError {
    /// The text from the first word that was not understood.
    Words(String),
    NoUnit,
    Date,
    TooLong,
}

pub fn read(text: &str, expecting: Expecting) -> Result<Phrase, PhraseError> {
    if text.len() > TEXT_BYTES_MAX {
        return Err(PhraseError::TooLong);
    }
    let tokens = tokens::tokens(text);
    let is_month =
        |word: &str| "jan feb mar apr may jun jul aug sep oct nov dec".split(' ').any(|month| word == month);
    if text.parse::<Day>().is_ok()
        || (text.len() < 12 && tokens.len() > 1 && tokens.iter().any(|token| is_month(&token.word)))
    {
        return Err(PhraseError::Date);
    }
    let mut input = Input { input: &tokens, state: Context { text, expecting } };
    let parsed = clauses::instruction(&mut input).filter(|_| !tokens.is_empty() || text.is_empty());
    let mut parsed = parsed.ok_or_else(|| match (input.first(), tokens.as_slice()) {
        (_, [only]) if period::number(&only.word).is_some() => PhraseError::NoUnit,
        (rest, _) => {
            PhraseError::Words(text.get(rest.map_or(0, |token| token.span.start)..).unwrap_or(text).into())
        }
    })?;
    if ["see note", "(note "].iter().any(|words| text.to_lowercase().contains(words)) {
        parsed.notes.push(clauses::FOOTNOTE.into());
        parsed.endings.push(Ending::Review);
    }
    Ok(parsed)
}

impl std::fmt::Display for PhraseError {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Words(_) => f.write_str("some words were not understood"),
            Self::NoUnit => f.write_str("a number has no unit"),
            Self::Date => f.write_str(
                "there is a date instead of a period; a spreadsheet may have made it from a range such as 4-7",
            ),
            Self::TooLong => write!(f, "the text is longer than {TEXT_BYTES_MAX} bytes"),
        }
    }
}
