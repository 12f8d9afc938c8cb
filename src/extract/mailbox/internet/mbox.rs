//! Splits an mbox into messages, as a stream.
//!
//! Not every program quotes "From " in a body, so a line separates messages only if it looks like a real separator.

use std::io::{self, Read, Write};

use super::{
    date,
    lines::{BYTE_ORDER_MARK, LOOKAHEAD, Lines, first_line},
};
use crate::extract::{
    bytes::Bytes,
    mail::mime,
    mailbox::spool::{self, ReadAt},
};
use crate::model::ContentFile;

const LONGEST_SEPARATOR: usize = 1000;

pub struct Mbox<'a, R> {
    lines: Lines<R>,
    /// For checking a Content-Length header against what is at that place.
    file: Option<&'a ContentFile>,
    is_started: bool,
    is_ended: bool,
}

/// How a message ended.
pub struct End {
    pub offset: u64,
    pub is_last: bool,
    /// The file ends inside a line.
    pub is_cut: bool,
}

impl<'a, R: Read> Mbox<'a, R> {
    pub fn new(input: R, file: Option<&'a ContentFile>) -> Self {
        Self { lines: Lines::new(input), file, is_started: false, is_ended: false }
    }

    /// Writes the next message to `output`. Text before the first separator counts as a message.
    pub fn next(&mut self, output: &mut impl Write) -> io::Result<Option<End>> {
        if self.is_ended {
            return Ok(None);
        }
        if !std::mem::replace(&mut self.is_started, true) {
            self.lines.skip_blank_start()?;
            if starts_with_separator(self.lines.peek()?) {
                self.lines.next()?;
            }
        }
        // A blank line is held back, since it is not part of the message if a separator follows.
        let mut blank = Vec::new();
        let mut introduces_quote = false;
        let mut is_in_headers = true;
        let mut stated_length = None;
        let mut body_end = 0;
        let mut is_cut = false;
        while let Some(line) = self.lines.next()? {
            if line.is_start
                && line.text.starts_with(b"From ")
                && line.offset >= body_end
                && (is_separator(line.text, line.following) && !blank.is_empty()
                    || is_dated(line.text)
                        && !introduces_quote
                        && mime::is_mail(line.following.head(LOOKAHEAD)))
            {
                return Ok(Some(End { offset: line.offset, is_last: false, is_cut: false }));
            }
            output.write_all(&blank)?;
            blank.clear();
            if line.is_blank() {
                blank.extend(line.raw);
                if std::mem::take(&mut is_in_headers)
                    && let Some(end) = stated_length.and_then(|length| line.end().checked_add(length))
                    && self.file.is_some_and(|file| message_ends_at(file, end))
                {
                    body_end = end;
                }
            } else {
                let unquoted = line.quoted_from().and(line.raw.get(1..));
                output.write_all(unquoted.unwrap_or(line.raw))?;
            }
            if is_in_headers && line.is_start {
                stated_length = content_length(line.text).or(stated_length);
            }
            introduces_quote = line.text.ends_with(b":") || line.text.ends_with(b"---");
            is_cut = !line.is_ended;
        }
        self.is_ended = true;
        Ok(Some(End { offset: self.lines.offset, is_last: true, is_cut }))
    }
}

pub fn starts_with_separator(bytes: &[u8]) -> bool {
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes).trim_ascii_start();
    let (line, following) = split_line(bytes);
    // The first line needs less proof than a line in a body.
    line.starts_with(b"From ")
        && mime::header_name(line).is_none()
        && (is_separator(line, following) || mime::is_mail(following.head(LOOKAHEAD)))
}

/// Whether this is text with a dated separator and headers somewhere in it.
pub fn has_separator(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, b"\nFrom ").any(|at| {
        let (line, following) = split_line(bytes.after(at + 1).unwrap_or_default());
        is_dated(line) && mime::is_mail(following.head(LOOKAHEAD)) && !bytes.head(at).has(b"\0")
    })
}

fn split_line(bytes: &[u8]) -> (&[u8], &[u8]) {
    let (line, rest) = bytes.split_at(first_line(bytes).len());
    (line, rest.after(if rest.starts_with(b"\r\n") { 2 } else { 1 }).unwrap_or_default())
}

/// Whether a line that starts with "From ", after a blank line, starts a message.
fn is_separator(line: &[u8], following: &[u8]) -> bool {
    let sender = line.after(5).unwrap_or_default().trim_ascii();
    let is_bare = matches!(sender, b"" | b"-" | b"MAILER-DAEMON") || (sender.has(b"@") && !sender.has(b" "));
    // A date in another language or layout still has a time with seconds.
    let has_time =
        sender.windows(7).any(|time| matches!(time, [b'0'..=b'9', b':', _, _, b':', b'0'..=b'9', _]));
    let has_header = mime::header_name(first_line(following)).is_some();
    (has_header && (is_bare || is_dated(line)))
        || (has_time && (is_dated(line) || mime::is_mail(following.head(LOOKAHEAD))))
}

/// Whether the line is "From ", a sender, and a date that starts with a weekday.
fn is_dated(line: &[u8]) -> bool {
    let line = String::from_utf8_lossy(line.head(LONGEST_SEPARATOR));
    let line = line.split(" remote from ").next().unwrap_or_default();
    let words: Vec<_> = line.split_ascii_whitespace().collect();
    let is_weekday =
        |word: &str| date::WEEKDAYS.iter().any(|day| word.trim_end_matches(',').eq_ignore_ascii_case(day));
    // List archives write a sender as "ann at example.com", and a quoted sender may have spaces.
    (1..words.len()).any(|at| match words.split_at(at) {
        ([_] | [_, _] | [_, _, "at", _], rest @ [day, ..]) => {
            is_weekday(day) && date::parse(&rest.join(" ")).is_some()
        }
        ([.., sender], rest @ [day, ..]) if sender.contains('@') => {
            is_weekday(day) && date::parse(&rest.join(" ")).is_some()
        }
        _ => false,
    })
}

fn content_length(line: &[u8]) -> Option<u64> {
    let (name, value) = line.split_at_checked(15)?;
    name.eq_ignore_ascii_case(b"content-length:").then(|| str::from_utf8(value).ok()?.trim().parse().ok())?
}

/// Whether a separator or the end of the file is at `offset`, perhaps after blank lines.
fn message_ends_at(file: &ContentFile, offset: u64) -> bool {
    let bytes = spool::head(ReadAt { file, at: offset.saturating_sub(1) }, LOOKAHEAD).unwrap_or_default();
    let is_line_end = bytes.head(2).iter().any(|byte| matches!(byte, b'\r' | b'\n'));
    let rest = bytes.after(1).unwrap_or_default().trim_ascii_start();
    let (line, following) = split_line(rest);
    is_line_end && (rest.is_empty() || (line.starts_with(b"From ") && is_separator(line, following)))
}
