//! Text as words and marks, and the parsers that take them.

use std::ops::Range;

use winnow::{Parser, Stateful, combinator::opt, error::EmptyError, stream::Stream};

use super::Expecting;
use crate::model::name::single_spaced;

/// A word or number in lower case, or one mark.
#[derive(Debug, Clone, PartialEq)]
pub struct Token {
    pub word: String,
    pub span: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
pub struct Context<'a> {
    pub text: &'a str,
    pub expecting: Expecting,
}

pub type Input<'a> = Stateful<&'a [Token], Context<'a>>;
pub type Parsed<T> = Result<T, EmptyError>;

/// After these a full stop ends no sentence.
const SHORT_FORMS: &str = "no|etc|dept|approx|min|vs|yr|yrs|mo|mos|ret|sec";
const LAWS: &str =
    "cfr|usc|code|act|section|sec|§|rule|chapter|statute|statutes|orc|ors|oar|rcw|tac|note|fs|gs";
const OF_KEEPING: &str =
    "or|year|years|month|months|day|days|permanent|permanently|retain|keep|until|longer|after";

/// The length of the longest of the phrases, which have bars between them, that the tokens begin with.
pub fn length_of(phrases: &str, tokens: &[Token]) -> Option<usize> {
    let first = tokens.first()?;
    let matching = phrases.split('|').filter(|phrase| phrase.starts_with(&first.word)).filter_map(|phrase| {
        let mut words = phrase.split(' ').enumerate();
        words.try_fold(0, |_, (place, word)| (tokens.get(place)?.word == word).then_some(place + 1))
    });
    matching.max()
}

pub fn begins(phrases: &str, tokens: &[Token]) -> bool {
    length_of(phrases, tokens).is_some()
}

pub fn is_one_of(phrases: &str, tokens: &[Token]) -> bool {
    length_of(phrases, tokens) == Some(tokens.len())
}

pub fn has(phrases: &str, tokens: &[Token]) -> bool {
    (0..tokens.len()).any(|start| begins(phrases, after(tokens, start)))
}

pub fn after(tokens: &[Token], count: usize) -> &[Token] {
    tokens.get(count..).unwrap_or_default()
}

pub fn phrase<'a>(phrases: &'static str) -> impl Parser<Input<'a>, (), EmptyError> {
    move |input: &mut Input<'a>| {
        length_of(phrases, input).map(|length| _ = input.next_slice(length)).ok_or(EmptyError)
    }
}

/// Takes one of the phrases if it is there.
pub fn take(input: &mut Input, phrases: &'static str) -> bool {
    phrase(phrases).parse_next(input).is_ok()
}

/// Runs a parser, and goes back if it fails.
pub fn attempt<'a, T>(input: &mut Input<'a>, parser: impl Parser<Input<'a>, T, EmptyError>) -> Option<T> {
    opt(parser).parse_next(input).ok().flatten()
}

pub fn need(holds: bool) -> Parsed<()> {
    holds.then_some(()).ok_or(EmptyError)
}

impl Context<'_> {
    /// The tokens as they were written, in lower case.
    pub fn spelling(self, tokens: &[Token]) -> String {
        let span = tokens.first().zip(tokens.last()).map(|(first, last)| first.span.start..last.span.end);
        let text = span.and_then(|span| self.text.get(span)).unwrap_or_default();
        single_spaced(&text.to_lowercase())
    }
}

pub fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::<Token>::new();
    let mut previous = ' ';
    for (start, c) in text.char_indices() {
        let end = start + c.len_utf8();
        let last = tokens.last().map_or("", |last| last.word.as_str());
        let rest = text.get(end..).unwrap_or_default();
        let c = match c {
            '‐'..='―' | '−' => '-',
            '’' => '\'',
            // The marks of footnotes.
            '†' | '‡' | '±' | '\u{3a9}' | '\u{2126}' | '¤' | '^' => '*',
            c => c,
        };
        let joins = match c {
            '.' | ',' => previous.is_ascii_digit() && rest.starts_with(|next: char| next.is_ascii_digit()),
            '\'' => previous.is_alphabetic(),
            _ => {
                (c.is_ascii_digit() && previous.is_ascii_digit())
                    || (c.is_alphabetic() && previous.is_alphabetic())
            }
        };
        let is_dropped = match c {
            '-' => previous.is_alphanumeric() && rest.starts_with(char::is_alphabetic),
            '.' if rest.starts_with(|next: char| next.is_ascii_digit()) => previous.is_alphabetic(),
            '.' => {
                let is_short = SHORT_FORMS.split('|').any(|short| short == last)
                    || (last.len() == 1 && previous.is_alphabetic());
                is_short || rest.trim_start().starts_with(char::is_lowercase)
            }
            c => c.is_whitespace() || matches!(c, '_' | '"' | '“' | '”' | '\u{ad}'),
        };
        match tokens.last_mut() {
            Some(last) if joins => {
                last.word.extend(c.to_lowercase());
                last.span.end = end;
            }
            _ if is_dropped => {}
            _ => tokens.push(Token { word: c.to_lowercase().collect(), span: start..end }),
        }
        previous = if joins && !c.is_alphanumeric() { previous } else { c };
    }
    without_asides(&tokens)
}

/// Leaves out the "(s)" of "year(s)", citations in brackets, and an "if necessary" that could only excuse a wait.
fn without_asides(mut rest: &[Token]) -> Vec<Token> {
    let mut kept = Vec::new();
    while let Some((first, others)) = rest.split_first() {
        let is_aside = |inner: &&[Token]| {
            let is_numbered = inner.iter().any(|token| token.word.starts_with(|c: char| c.is_ascii_digit()));
            is_one_of("s", inner) || (is_numbered && has(LAWS, inner) && !has(OF_KEEPING, inner))
        };
        let excuse =
            length_of(", if necessary ,|, if applicable ,|( if applicable )|( if any )|, if any ,", rest);
        match bracketed(rest).filter(is_aside).map(|inner| inner.len() + 2).or(excuse) {
            Some(length) => rest = after(rest, length),
            None => {
                kept.push(first.clone());
                rest = others;
            }
        }
    }
    kept
}

/// What stands within the bracket that the tokens begin with.
pub fn bracketed(tokens: &[Token]) -> Option<&[Token]> {
    const TOKENS_MAX: usize = 60;
    let mut depth = 0;
    let end = tokens.iter().take(TOKENS_MAX).position(|token| {
        depth += i32::from(token.word == "(") - i32::from(token.word == ")");
        depth <= 0
    })?;
    tokens.get(1..end).filter(|_| begins("(", tokens))
}

/// Whether free text holds one of these phrases.
pub fn mentions(text: &str, phrases: &str) -> bool {
    has(phrases, &tokens(text))
}

pub fn opens_with(text: &str, phrases: &str) -> bool {
    begins(phrases, &tokens(text))
}

/// The words and numbers of a heading or a cell, in lower case. "RetentionType" has two.
pub fn words_of(text: &str) -> String {
    let pairs = " ".chars().chain(text.chars()).zip(text.chars());
    let spaced: String = pairs
        .flat_map(|(before, c)| {
            (before.is_lowercase() && c.is_uppercase()).then_some(' ').into_iter().chain([c])
        })
        .collect();
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").to_lowercase()
}

pub fn sentences(text: &str) -> Vec<&str> {
    let ends = tokens(text).into_iter().filter(|token| token.word == ".").map(|token| token.span.end);
    let mut start = 0;
    let parts = ends.chain([text.len()]).filter_map(|end| text.get(std::mem::replace(&mut start, end)..end));
    parts.map(str::trim).filter(|part| !part.is_empty()).collect()
}
