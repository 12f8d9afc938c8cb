//! Splitting text into words. Standing queries are judged by this, so it cannot change.

use std::ops::Range;

use crate::model::name;

/// Longer words are told apart only by their beginning.
const WORD_BYTES: usize = 100;

/// A tokenizer. It gives each word in its plain form, with its place in the text.
pub struct Words<'a> {
    text: &'a str,
    /// The character that was read last.
    read: Range<usize>,
    /// What is left of its plain form, in reverse.
    pending: Vec<char>,
}

/// A word to look for, in its plain form.
#[derive(Debug, Clone, PartialEq)]
pub struct Word {
    pub text: String,
    pub is_prefix: bool,
}

/// Whether two characters belong to one word. A word ends where letters meet digits, and scripts that have no spaces
/// make a word of each character.
#[inline]
pub(super) fn are_joined(last: char, next: char) -> bool {
    let is_unspaced = |c: char| matches!(c, '\u{e00}'..='\u{eff}' | '\u{2e80}'..='\u{9fff}' | '\u{20000}'..);
    last.is_alphanumeric()
        && next.is_alphanumeric()
        && last.is_numeric() == next.is_numeric()
        && !is_unspaced(last)
        && !is_unspaced(next)
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, read: 0..0, pending: Vec::new() }
    }

    /// Puts the next word into `word`, and gives its place.
    pub fn next_into(&mut self, word: &mut String) -> Option<Range<usize>> {
        word.clear();
        while !self.peek()?.is_alphanumeric() {
            self.pending.pop();
        }
        let mut place = self.read.clone();
        while let Some(last) = self.pending.pop() {
            if word.len() < WORD_BYTES {
                word.push(last);
            }
            place.end = self.read.end;
            if !self.peek().is_some_and(|next| are_joined(last, next)) {
                break;
            }
        }
        Some(place)
    }

    #[inline]
    fn peek(&mut self) -> Option<char> {
        while self.pending.is_empty() {
            let c = self.text.get(self.read.end..)?.chars().next()?;
            self.read = self.read.end..self.read.end + c.len_utf8();
            if c.is_ascii() {
                self.pending.push(c.to_ascii_lowercase());
            } else {
                self.pending.extend(name::plain(self.text.get(self.read.clone())?).chars().rev());
            }
        }
        self.pending.last().copied()
    }
}

impl Iterator for Words<'_> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut word = String::new();
        self.next_into(&mut word).map(|_| word)
    }
}

impl Word {
    /// The words of the text. With `is_prefix`, the last may go on.
    pub(super) fn all_in(text: &str, is_prefix: bool) -> Vec<Self> {
        let mut words = Vec::from_iter(Words::new(text).map(|text| Self { text, is_prefix: false }));
        if let Some(last) = words.last_mut() {
            last.is_prefix = is_prefix;
        }
        words
    }

    pub fn matches(&self, word: &str) -> bool {
        if self.is_prefix { word.starts_with(&self.text) } else { word == self.text }
    }
}
