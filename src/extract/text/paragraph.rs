//! Joins the runs of a paragraph, with its tracked changes.

use std::mem;

use crate::extract::context::Context;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Run {
    #[default]
    Plain,
    Inserted,
    Deleted,
    /// The instructions of a field, such as a link's address. They are not part of the sentence around them.
    Code,
}

/// A changed paragraph is written as it is and as it was, so that a phrase of either version is found.
#[derive(Default)]
pub struct Paragraph {
    current: String,
    original: String,
    codes: String,
    is_changed: bool,
}

impl Paragraph {
    pub fn add(&mut self, text: &str, run: Run) {
        if matches!(run, Run::Plain | Run::Inserted) {
            self.current.push_str(text);
        }
        if matches!(run, Run::Plain | Run::Deleted) {
            self.original.push_str(text);
        }
        if run == Run::Code {
            self.codes.push_str(text);
        }
        self.is_changed |= matches!(run, Run::Inserted | Run::Deleted);
    }

    /// Writes the paragraph, and starts the next.
    pub fn finish(&mut self, context: &mut Context) {
        let done = mem::take(self);
        context.text(&done.current);
        if done.is_changed {
            context.text(&done.original);
        }
        context.text(&done.codes);
    }
}

/// Removes the formatting codes from a spreadsheet's header or footer, where "&CDraft" is "Draft", centred.
pub fn without_header_codes(header: &str) -> String {
    let mut text = String::new();
    let mut characters = header.chars().peekable();
    while let Some(character) = characters.next() {
        if character != '&' {
            text.push(character);
            continue;
        }
        match characters.next() {
            Some('&') => text.push('&'),
            Some('"') => drop(characters.find(|c| *c == '"')),
            Some('K') => drop(characters.nth(5)),
            Some('0'..='9') => while characters.next_if(char::is_ascii_digit).is_some() {},
            Some('B' | 'I' | 'U' | 'E' | 'S' | 'X' | 'Y') => {}
            _ => text.push(' '),
        }
    }
    text
}
