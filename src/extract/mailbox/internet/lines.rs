//! Reads lines in bounded memory, with a view of what follows each.

use std::io::{self, Read};

use crate::extract::{bytes::Bytes, mail::mime};

/// A longer line comes in pieces.
const LONGEST_PIECE: usize = 32 << 10;
/// At least this much is in view after a line.
pub const LOOKAHEAD: usize = 8 << 10;
const READ_BYTES: usize = 64 << 10;
pub const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub struct Lines<R> {
    input: R,
    buffer: Vec<u8>,
    /// The start of the unread part of `buffer`.
    at: usize,
    is_drained: bool,
    /// The offset in the input of the next byte.
    pub offset: u64,
    /// The byte that ends a line, once the start of the input has been seen.
    ending: Option<u8>,
    is_at_start: bool,
    /// Where Apple Mail says that the message ends, and its own notes begin.
    wrapper_end: Option<u64>,
}

pub struct Line<'a> {
    /// With the line ending.
    pub raw: &'a [u8],
    /// Without the line ending.
    pub text: &'a [u8],
    /// False for the later pieces of a long line.
    pub is_start: bool,
    pub is_ended: bool,
    pub offset: u64,
    pub following: &'a [u8],
}

impl Line<'_> {
    pub fn is_blank(&self) -> bool {
        self.is_start && self.text.is_empty()
    }

    pub fn end(&self) -> u64 {
        self.offset + self.raw.len() as u64
    }

    /// Whether this is "From " after any number of ">", as an mbox quotes it.
    pub fn quoted_from(&self) -> Option<&[u8]> {
        let rest = self.text.get(self.text.iter().position(|byte| *byte != b'>')?..)?;
        (self.is_start && rest.len() < self.text.len() && rest.starts_with(b"From ")).then_some(rest)
    }
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            buffer: Vec::new(),
            at: 0,
            is_drained: false,
            offset: 0,
            ending: None,
            is_at_start: true,
            wrapper_end: None,
        }
    }

    /// The lines of one message, without a byte-order mark, Apple Mail's wrapper or a leading "From " line.
    pub fn of_message(input: R) -> io::Result<Self> {
        let mut lines = Self::new(input);
        lines.skip_blank_start()?;
        let first = first_line(lines.peek()?);
        let length = str::from_utf8(first).ok().and_then(|line| line.trim().parse::<u32>().ok());
        let is_separator = (first.starts_with(b"From ") || first.starts_with(b">From "))
            && mime::header_name(first).is_none();
        let skipped = first.len();
        let rest = lines.peek()?.after(skipped).unwrap_or_default().trim_ascii_start();
        // Without headers after it, the line is content.
        if (length.is_some() || is_separator) && mime::header_name(first_line(rest)).is_some() {
            lines.next()?;
            lines.wrapper_end = length.map(|length| lines.offset + u64::from(length));
        }
        Ok(lines)
    }

    pub fn skip_blank_start(&mut self) -> io::Result<()> {
        if self.peek()?.starts_with(BYTE_ORDER_MARK) {
            self.at += BYTE_ORDER_MARK.len();
            self.offset += BYTE_ORDER_MARK.len() as u64;
        }
        while matches!(self.peek()?, [b'\r' | b'\n', ..]) {
            self.at += 1;
            self.offset += 1;
        }
        Ok(())
    }

    pub fn peek(&mut self) -> io::Result<&[u8]> {
        if !self.is_drained && self.buffer.len() - self.at < LONGEST_PIECE + LOOKAHEAD {
            self.buffer.drain(..self.at);
            self.at = 0;
            self.buffer.reserve(READ_BYTES);
            self.is_drained =
                self.input.by_ref().take(READ_BYTES as u64).read_to_end(&mut self.buffer)? < READ_BYTES;
        }
        Ok(self.buffer.get(self.at..).unwrap_or_default())
    }

    pub fn next(&mut self) -> io::Result<Option<Line<'_>>> {
        self.peek()?;
        let mut unread = self.buffer.get(self.at..).unwrap_or_default();
        let ending = *self.ending.get_or_insert_with(|| mime::line_ending(unread));
        // The stated length is believed only if the notes are there.
        if let Some(left) = self.wrapper_end.and_then(|end| end.checked_sub(self.offset))
            && let Some((message, notes)) = unread.split_at_checked(left as usize)
            && notes.head(16).trim_ascii_start().starts_with(b"<?xml")
        {
            unread = message;
        }
        let piece = unread.head(LONGEST_PIECE);
        let found = memchr::memchr(ending, piece);
        let (raw, following) = unread.split_at(found.map_or(piece.len(), |at| at + 1));
        if raw.is_empty() {
            return Ok(None);
        }
        let mut text = raw.strip_suffix(b"\n").unwrap_or(raw);
        while let Some(shorter) = text.strip_suffix(b"\r") {
            text = shorter;
        }
        let line = Line {
            raw,
            text,
            is_start: self.is_at_start,
            is_ended: found.is_some(),
            offset: self.offset,
            following,
        };
        self.is_at_start = line.is_ended;
        self.at += raw.len();
        self.offset = line.end();
        Ok(Some(line))
    }
}

pub fn first_line(bytes: &[u8]) -> &[u8] {
    bytes.head(memchr::memchr2(b'\r', b'\n', bytes).unwrap_or(bytes.len()))
}
