//! Finds the headers and MIME parts of a message in one pass, without keeping any body.
//!
//! An attached message is one part. What is inside it belongs to its own envelope.

use std::{
    io::{self, Read},
    ops::Range,
};

use encoding_rs::Encoding;

use super::{
    CUT_SHORT,
    headers::Headers,
    lines::{Line, Lines, first_line},
};
use crate::extract::{limits::Limits, mail::mime, mailbox::item::one_line};

const LONGEST_HEADERS: usize = 1 << 20;
const MOST_PARTS: usize = 10_000;
/// In bytes, for a name or any other parameter that is kept for each part.
const LONGEST_PARAMETER: usize = 1000;

#[derive(Default)]
pub struct Structure {
    /// Those of the message, unfolded.
    pub headers: Vec<u8>,
    /// The first that any part declares.
    pub charset: Option<&'static Encoding>,
    /// Every part that is not a multipart.
    pub parts: Vec<Part>,
    pub problem: Option<String>,
}

#[derive(Default)]
pub struct Part {
    pub role: Role,
    pub name: String,
    pub charset: String,
    pub transfer_encoding: String,
    pub deletes_spaces: bool,
    /// The offsets of the encoded body.
    pub body: Range<u64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Plain,
    Html,
    Attachment,
}

struct Multipart {
    boundary: Vec<u8>,
    is_digest: bool,
    /// Its whole body as text, until a boundary is found.
    unsplit: Option<Part>,
}

#[derive(Default)]
struct Scanner {
    found: Structure,
    deepest: usize,
    /// Those that are not closed yet, outermost first.
    multiparts: Vec<Multipart>,
    /// The headers so far, until the body starts.
    headers: Option<Vec<u8>>,
    is_past_first_headers: bool,
    part: Option<Part>,
}

pub fn scan(content: impl Read, limits: Limits) -> io::Result<Structure> {
    let mut lines = Lines::of_message(content)?;
    let mut scanner = Scanner { deepest: limits.depth, headers: Some(Vec::new()), ..Scanner::default() };
    // The line break before a boundary belongs to the boundary.
    let mut text_end = 0;
    let mut is_ended = true;
    while let Some(line) = lines.next()? {
        if !scanner.boundary(&line, text_end) && scanner.headers.is_some() {
            scanner.header(&line);
        }
        text_end = line.offset + line.text.len() as u64;
        is_ended = line.is_ended;
    }
    let ends_in_a_header = scanner.headers.is_some() && !is_ended;
    scanner.start_body(lines.offset);
    scanner.end_part(lines.offset);
    if scanner.close_multiparts(0, lines.offset) || ends_in_a_header {
        scanner.report(CUT_SHORT);
    }
    Ok(scanner.found)
}

impl Scanner {
    fn report(&mut self, problem: &str) {
        self.found.problem.get_or_insert_with(|| problem.to_owned());
    }

    /// Handles the line and returns true if it is a boundary.
    fn boundary(&mut self, line: &Line, text_end: u64) -> bool {
        let Some(text) = line.text.strip_prefix(b"--").filter(|_| line.is_start) else { return false };
        let found = self.multiparts.iter_mut().enumerate().rev().find_map(|(level, multipart)| {
            let rest = text.strip_prefix(multipart.boundary.as_slice())?.trim_ascii();
            matches!(rest, b"" | b"--").then(|| multipart.unsplit = None)?;
            Some((level, rest.is_empty()))
        });
        let Some((level, has_more)) = found else { return false };
        if self.headers.as_ref().is_some_and(|headers| !headers.is_empty()) {
            self.start_body(text_end);
        }
        self.end_part(text_end);
        // An inner multipart without its last boundary has lost nothing, since the outer one goes on.
        self.close_multiparts(level + usize::from(has_more), text_end);
        self.headers = has_more.then(Vec::new);
        true
    }

    /// Leaves `level` multiparts open, and returns whether there were more.
    fn close_multiparts(&mut self, level: usize, end: u64) -> bool {
        let closed = self.multiparts.split_off(level.min(self.multiparts.len()));
        let had_more = !closed.is_empty();
        for part in closed.into_iter().filter_map(|multipart| multipart.unsplit) {
            self.report("the parts that it declares are missing");
            self.part = Some(part);
            self.end_part(end);
        }
        had_more
    }

    fn header(&mut self, line: &Line) {
        let is_continued = !line.is_start || mime::is_folded(line.text);
        if line.is_blank() {
            return self.start_body(line.end());
        }
        if !is_continued && !is_header(line.text) {
            if !self.is_past_first_headers {
                self.report(if line.is_ended {
                    "a line among its headers is not a header"
                } else {
                    CUT_SHORT
                });
            }
            // Unless more headers follow, this is a body that has no blank line before it.
            if !is_header(first_line(line.following)) {
                return self.start_body(line.offset);
            }
        }
        let Some(headers) = &mut self.headers else { return };
        if headers.len() + line.text.len() > LONGEST_HEADERS {
            return self.report("its headers are longer than 1 MiB");
        }
        if !is_continued {
            headers.push(b'\n');
        }
        headers.extend(line.text);
    }

    fn start_body(&mut self, offset: u64) {
        let Some(block) = self.headers.take() else { return };
        let headers = Headers { block: &block, charset: self.found.charset };
        let content_type = headers.parameters("content-type");
        let disposition = headers.parameters("content-disposition");
        let parameter = |name| content_type.as_ref().and_then(|found| found.attribute(name));
        let name = disposition.as_ref().and_then(|found| found.attribute("filename")).or(parameter("name"));
        let is_attached = name.is_some() || disposition.as_ref().is_some_and(|found| found.is_attachment());
        let is_in_digest = self.multiparts.last().is_some_and(|multipart| multipart.is_digest);
        let kind = content_type.as_ref().and_then(|found| Some((found.ctype(), found.subtype()?)));
        let kind = kind.unwrap_or(if is_in_digest { ("message", "rfc822") } else { ("text", "plain") });
        let part = Part {
            role: match kind {
                ("text", "html") if !is_attached => Role::Html,
                ("text", "plain" | "enriched" | "richtext") | ("multipart", _) if !is_attached => Role::Plain,
                _ => Role::Attachment,
            },
            name: shortened(name.unwrap_or_default()),
            charset: shortened(parameter("charset").unwrap_or_default()),
            transfer_encoding: shortened(&headers.text("content-transfer-encoding")).to_ascii_lowercase(),
            deletes_spaces: parameter("delsp").is_some_and(|value| value.eq_ignore_ascii_case("yes")),
            body: offset..offset,
        };
        let charset = Encoding::for_label_no_replacement(part.charset.as_bytes());
        // A label of ASCII says nothing about 8-bit text.
        let says_more = charset.is_some_and(Encoding::is_ascii_compatible)
            && !part.charset.eq_ignore_ascii_case("us-ascii");
        self.found.charset = self.found.charset.or(charset.filter(|_| says_more));
        match (kind, parameter("boundary")) {
            (("multipart", _), _) if self.multiparts.len() >= self.deepest => {
                self.report(&format!("it is nested more than {} deep", self.deepest));
            }
            (("multipart", subtype), Some(boundary)) => self.multiparts.push(Multipart {
                boundary: boundary.trim_end().into(),
                is_digest: subtype == "digest",
                unsplit: Some(part),
            }),
            (("multipart", _), None) => {
                self.report("the parts that it declares are missing");
                self.part = Some(part);
            }
            _ => self.part = Some(part),
        }
        if !std::mem::replace(&mut self.is_past_first_headers, true) {
            self.found.headers = block;
        }
    }

    fn end_part(&mut self, end: u64) {
        let Some(mut part) = self.part.take() else { return };
        part.body.end = end.max(part.body.start);
        if self.found.parts.len() < MOST_PARTS {
            self.found.parts.push(part);
        } else {
            self.report("it has more than 10,000 parts");
        }
    }
}

/// RFC 5322 allows any visible character in a name.
fn is_header(line: &[u8]) -> bool {
    let name = memchr::memchr(b':', line).and_then(|at| line.get(..at)).unwrap_or_default().trim_ascii_end();
    !name.is_empty() && name.iter().all(u8::is_ascii_graphic)
}

fn shortened(text: &str) -> String {
    one_line(text.split_at(text.floor_char_boundary(LONGEST_PARAMETER)).0)
}
