//! Collects text and gaps while a file is read, and applies the limits.

use std::{
    collections::HashSet,
    hash::BuildHasher,
    io::Read,
    mem,
    panic::{AssertUnwindSafe, catch_unwind},
};

use super::{
    limits::Limits,
    outcome::{DAMAGED, Extracted, Fault, Gap, Outcome, TOO_DEEP, TOO_LARGE},
};
use crate::model::ReadFailure;

/// Beyond this many, a gap is listed only if its cause is new.
const MOST_GAPS: usize = 20;
const LONGEST_NAME: usize = 80;
/// A message names only this many of the innermost parts, and the outermost.
const MOST_NAMES: usize = 3;

const TOO_MUCH_TEXT: Fault = Fault::fixed(ReadFailure::Limit, "has more text than the limit allows");
const TOO_MANY_PARTS: Fault = Fault::fixed(ReadFailure::Limit, "has more parts than the limit allows");

/// Reads a file of any type.
pub type Parser = fn(&mut Context, &[u8]) -> Outcome;

pub struct Context<'a> {
    pub limits: Limits,
    parser: Parser,
    /// Receives what was read since its last call, so that a crash loses little.
    progress: &'a mut dyn FnMut(Extracted),
    unsent: Extracted,
    /// The names of the parts being read, outermost first.
    path: Vec<String>,
    gaps: Vec<Gap>,
    seen: HashSet<u64>,
    parts: usize,
    unpacked: u64,
    text_length: usize,
}

impl<'a> Context<'a> {
    /// Reads a file, and returns what was not yet passed to `progress`.
    pub fn run(
        bytes: &[u8],
        limits: Limits,
        parser: Parser,
        progress: &'a mut dyn FnMut(Extracted),
    ) -> Extracted {
        let mut context = Self::new(limits, parser, progress);
        context.attempt(|context| parser(context, bytes));
        context.unsent
    }

    /// Runs a step that returns a value, and gives all of its text and gaps with it. Files inside are not read.
    pub fn collect<T>(
        limits: Limits,
        step: impl FnOnce(&mut Context) -> Outcome<T>,
    ) -> (Outcome<T>, Extracted) {
        let mut text = String::new();
        let mut progress = |more: Extracted| text.push_str(&more.text);
        let mut context = Context::new(limits, |_, _| Ok(()), &mut progress);
        let outcome = context.catching(step);
        context.checkpoint();
        let gaps = context.gaps;
        (outcome, Extracted { text, gaps })
    }

    fn new(limits: Limits, parser: Parser, progress: &'a mut dyn FnMut(Extracted)) -> Self {
        Self {
            limits,
            parser,
            progress,
            unsent: Extracted::default(),
            path: Vec::new(),
            gaps: Vec::new(),
            seen: HashSet::new(),
            parts: 0,
            unpacked: 0,
            text_length: 0,
        }
    }

    /// Adds text that is separate from the text before it.
    pub fn text(&mut self, text: &str) {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0');
        let room = self.limits.text.saturating_sub(self.text_length);
        let (kept, lost) = text.split_at(text.floor_char_boundary(room));
        if !lost.is_empty() {
            self.record(TOO_MUCH_TEXT.about("The file"));
        }
        if kept.is_empty() {
            return;
        }
        self.text_length += kept.len() + 1;
        let all = &mut self.unsent.text;
        if kept.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n' | b'\r' | b'\t')) {
            all.push_str(kept);
        } else {
            all.extend(without_colour_codes(kept).flat_map(str::chars).filter_map(visible));
        }
        all.push('\n');
    }

    /// Reports that the current part was not read in full.
    pub fn gap(&mut self, fault: Fault) {
        let mut names: Vec<_> =
            self.path.iter().rev().map(String::as_str).filter(|name| !name.is_empty()).collect();
        if names.len() > MOST_NAMES {
            names.drain(MOST_NAMES..names.len() - 1);
        }
        let mut subject = if names.is_empty() { "the file".to_owned() } else { names.join(" in ") };
        if let Some(initial) = subject.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
        self.record(fault.about(&subject));
    }

    fn record(&mut self, gap: Gap) {
        let is_full = self.gaps.len() >= MOST_GAPS;
        if !self.gaps.iter().any(|known| *known == gap || (is_full && known.failure == gap.failure)) {
            self.gaps.push(gap.clone());
            self.unsent.gaps.push(gap);
        }
    }

    /// Runs a step whose failure or panic must not stop the steps after it.
    pub fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Outcome) {
        if let Err(fault) = self.catching(step) {
            self.gap(fault);
        }
    }

    /// Runs a step, and takes a panic in it for damage.
    pub fn catching<T>(&mut self, step: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        catch_unwind(AssertUnwindSafe(|| step(self))).unwrap_or(Err(DAMAGED))
    }

    /// Reads a part, such as "page 3". Gaps inside it carry its name, unless that is empty.
    pub fn part(&mut self, name: String, read: impl FnOnce(&mut Self) -> Outcome) {
        self.parts += 1;
        if self.parts > self.limits.parts {
            return self.record(TOO_MANY_PARTS.about("The file"));
        }
        self.checkpoint();
        self.path.push(name);
        self.attempt(
            |context| if context.path.len() > context.limits.depth { Err(TOO_DEEP) } else { read(context) },
        );
        self.path.pop();
    }

    /// Reads a part that is a file of any type.
    pub fn file(&mut self, name: String, bytes: &[u8]) {
        self.part(name, |context| context.parse(bytes));
    }

    /// Reads the current part as a file of any type. Call it only inside [`Self::part`], which bounds the recursion.
    pub fn parse(&mut self, bytes: &[u8]) -> Outcome {
        (self.parser)(self, bytes)
    }

    /// Passes on what was read so far, which restarts the time limit of a step.
    pub fn checkpoint(&mut self) {
        (self.progress)(mem::take(&mut self.unsent));
    }

    /// Decompresses as much as the limits and any damage allow, and reports a gap if that is not all.
    pub fn unpack(&mut self, reader: impl Read) -> Vec<u8> {
        let room = self.limits.unpacked_total.saturating_sub(self.unpacked).min(self.limits.unpacked_part);
        let mut bytes = Vec::new();
        let result = reader.take(room + 1).read_to_end(&mut bytes);
        self.unpacked += bytes.len() as u64;
        match result {
            Err(error) => self.gap(error.into()),
            Ok(length) if length as u64 > room => {
                self.gap(TOO_LARGE);
                bytes.truncate(self.limits.text.min(length - 1));
            }
            Ok(_) => {}
        }
        bytes
    }

    /// False if these bytes were met before in this file, as a logo is in every message of a mailbox.
    pub fn is_new(&mut self, bytes: &[u8]) -> bool {
        self.seen.insert(self.seen.hasher().hash_one(bytes))
    }
}

/// What to call a part in a message, such as `the attachment "minutes.doc"`.
pub fn named(kind: &str, name: &str) -> String {
    let name: Vec<_> =
        name.chars().filter_map(visible).map(|c| if c.is_whitespace() { ' ' } else { c }).collect();
    let end: String = name.iter().skip(name.len().saturating_sub(LONGEST_NAME)).collect();
    match end.trim() {
        "" => format!("an unnamed {kind}"),
        end if name.len() > LONGEST_NAME => format!("the {kind} \"…{end}\""),
        end => format!("the {kind} \"{end}\""),
    }
}

/// The pieces between a terminal's control sequences, whose last letter would join the next word.
fn without_colour_codes(text: &str) -> impl Iterator<Item = &str> {
    let mut pieces = text.split("\u{1b}[");
    let after_code = |piece| {
        let rest = str::trim_start_matches(piece, |c| matches!(c, ' '..='?'));
        rest.strip_prefix(|c| matches!(c, '@'..='~')).unwrap_or(piece)
    };
    pieces.next().into_iter().chain(pieces.map(after_code))
}

/// Drops soft hyphens and direction marks, which would split a word that looks whole.
fn visible(character: char) -> Option<char> {
    match character {
        '\u{AD}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}' | '\u{FEFF}' => None,
        '\n' | '\r' | '\t' => Some(character),
        _ if character.is_control() => Some(' '),
        _ => Some(character),
    }
}
