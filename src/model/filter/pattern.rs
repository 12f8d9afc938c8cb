//! Text to look for. Letter case and accents do not count, and `*` stands for any text.

use super::words::{Word, are_joined};
use crate::model::name;

/// Matches a whole text.
#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    /// What stands between the stars, in its plain form.
    pieces: Vec<String>,
}

/// Matches a run of whole words, whatever marks stand between them.
#[derive(Debug, Clone, PartialEq)]
pub struct Phrase {
    spaced: Pattern,
    /// Its words, numbers first as the rarer. Most texts lack one, and need no closer look.
    needles: Vec<String>,
    whole_words: Vec<Word>,
}

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self { pieces: name::plain(text).split('*').map(Into::into).collect() }
    }

    /// Its text, if it has no star.
    pub fn literal(&self) -> Option<&str> {
        if let [only] = self.pieces.as_slice() { Some(only) } else { None }
    }

    /// What the plain form of every match contains.
    pub fn pieces(&self) -> &[String] {
        &self.pieces
    }

    pub fn matches(&self, text: &str) -> bool {
        match self.literal() {
            Some(literal) if text.is_ascii() => literal.eq_ignore_ascii_case(text),
            _ => self.matches_plain(&name::plain(text)),
        }
    }

    fn matches_plain(&self, text: &str) -> bool {
        let [first, middle @ .., last] = self.pieces.as_slice() else { return self.literal() == Some(text) };
        let inner = text.strip_prefix(first.as_str()).and_then(|rest| rest.strip_suffix(last.as_str()));
        let after = |rest, piece: &String| Some(str::split_once(rest, piece.as_str())?.1);
        inner.and_then(|inner| middle.iter().try_fold(inner, after)).is_some()
    }
}

impl Phrase {
    /// None: it has no letter, digit or star.
    pub fn new(text: &str) -> Option<Self> {
        let words = spaced(&name::plain(text), true);
        let mut needles: Vec<_> =
            words.split([' ', '*']).filter(|word| !word.is_empty()).map(String::from).collect();
        needles.sort_unstable_by_key(|word| word.starts_with(char::is_alphabetic));
        let before_star =
            |word: &str| Word::all_in(word.split('*').next().unwrap_or(word), word.contains('*'));
        let whole_words = words.split(' ').flat_map(before_star).collect();
        let spaced = Pattern::new(&format!("*{words}*"));
        (!words.trim().is_empty()).then_some(Self { spaced, needles, whole_words })
    }

    /// The words, or beginnings of words, that every match has.
    pub fn words(&self) -> &[Word] {
        &self.whole_words
    }

    /// What the plain form of every match contains.
    pub(super) fn pieces(&self) -> &[String] {
        &self.needles
    }

    pub fn is_in(&self, text: &str) -> bool {
        if !text.is_ascii() {
            return self.spaced.matches_plain(&spaced(&name::plain(text), false));
        }
        let is_a_lone_star = self.needles.is_empty() && self.spaced.pieces.len() == 4;
        if is_a_lone_star {
            return text.bytes().any(|byte| byte.is_ascii_alphanumeric());
        }
        self.needles.iter().all(|needle| contains_ascii(text, needle))
            && self.spaced.matches_plain(&spaced(text, false))
    }
}

/// `needle` is in lower case.
pub(super) fn contains_ascii(text: &str, needle: &str) -> bool {
    let (text, needle) = (text.as_bytes(), needle.as_bytes());
    let Some(first) = needle.first() else { return true };
    let mut starts = memchr::memchr2_iter(*first, first.to_ascii_uppercase(), text);
    starts.any(|start| {
        text.get(start..start + needle.len()).is_some_and(|part| part.eq_ignore_ascii_case(needle))
    })
}

/// The words, each with one space before and after it.
fn spaced(plain: &str, keeps_stars: bool) -> String {
    let (mut words, mut last) = (String::with_capacity(plain.len() + 16), ' ');
    words.push(last);
    for c in plain.chars().chain([' ']) {
        let c = if c.is_alphanumeric() || (keeps_stars && c == '*') { c.to_ascii_lowercase() } else { ' ' };
        if last.is_alphanumeric() && c.is_alphanumeric() && !are_joined(last, c) {
            words.push(' ');
        }
        if c != ' ' || last != ' ' {
            words.push(c);
        }
        last = c;
    }
    words
}
