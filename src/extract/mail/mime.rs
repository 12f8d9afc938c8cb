//! An Internet message, as in an `.eml` file, with its headers and attachments.
//!
//! The library parses headers and transfer encodings. Parts are split here, so that a missing end is noticed, and so
//! that a part is read by its bytes when its declared type or charset is wrong.

use std::borrow::Cow;

use encoding_rs::Encoding;
use mail_parser::{
    MessageParser, MimeHeaders,
    decoders::{base64::base64_decode, charsets::map::charset_decoder},
    parsers::MessageStream,
};

use crate::extract::{
    bytes::Bytes,
    context::{Context, named},
    outcome::{DAMAGED, ENCRYPTED, Outcome},
    text::{self, encoding, escapes, html, plain},
};

pub const COMMON_HEADERS: &[&str] = &[
    "cc",
    "content-transfer-encoding",
    "content-type",
    "date",
    "delivered-to",
    "from",
    "message-id",
    "mime-version",
    "received",
    "return-path",
    "subject",
    "to",
];
/// Headers that start like this are signatures and the notes of spam filters.
const MACHINE_HEADERS: &[&str] = &[
    "arc-",
    "authentication-results",
    "content-transfer-encoding",
    "content-type",
    "dkim-",
    "mime-version",
    "x-gm-m",
    "x-google-",
    "x-microsoft-antispam",
    "x-ms-exchange-antispam",
];

/// Whether the bytes start with a block of headers that has two common ones, or a MIME type.
pub fn is_mail(bytes: &[u8]) -> bool {
    let mut common = 0;
    let ending = line_ending(bytes);
    for line in without_prefix(bytes).split(|byte| *byte == ending).filter(|line| !is_folded(line)) {
        let Some(name) = header_name(line) else { return false };
        common += COMMON_HEADERS.iter().filter(|known| name.eq_ignore_ascii_case(known.as_bytes())).count();
        if common == 2 || name.eq_ignore_ascii_case(b"content-type") {
            return true;
        }
    }
    false
}

/// Old Macintosh programs end lines with a carriage return alone.
pub fn line_ending(bytes: &[u8]) -> u8 {
    let start = bytes.head(4096);
    if start.has(b"\r") && !start.has(b"\n") { b'\r' } else { b'\n' }
}

/// Skips a byte-order mark, blank lines, and the length that Apple Mail puts first.
fn without_prefix(bytes: &[u8]) -> &[u8] {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes).trim_ascii_start();
    let (_, rest) = bytes.split_at(bytes.iter().take_while(|byte| byte.is_ascii_digit()).count());
    if rest.first().is_some_and(u8::is_ascii_whitespace) { rest.trim_ascii_start() } else { bytes }
}

pub fn is_folded(line: &[u8]) -> bool {
    matches!(line, [b' ' | b'\t', ..])
}

pub fn header_name(line: &[u8]) -> Option<&[u8]> {
    let name = line.get(..memchr::memchr(b':', line.head(100))?)?.trim_ascii_end();
    (!name.is_empty() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.$".contains(byte)))
        .then_some(name)
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let bytes = without_prefix(bytes);
    if line_ending(bytes) == b'\r' {
        let swapped = bytes.iter().map(|byte| if *byte == b'\r' { b'\n' } else { *byte });
        return read_entity(context, &Vec::from_iter(swapped));
    }
    read_entity(context, bytes)?;
    let ends_in_a_header = split_headers(bytes).0.len() == bytes.len() && !bytes.ends_with(b"\n");
    if ends_in_a_header { Err(DAMAGED) } else { Ok(()) }
}

/// Splits at the first blank line, or where the headers stop if no MIME header comes after that.
fn split_headers(bytes: &[u8]) -> (&[u8], &[u8]) {
    let mut end = 0;
    let mut first_stray = None;
    for line in bytes.split_inclusive(|byte| *byte == b'\n') {
        if matches!(line, b"\n" | b"\r\n") {
            break;
        }
        match header_name(line) {
            Some(name) if name.head(8).eq_ignore_ascii_case(b"content-") => first_stray = None,
            None if !is_folded(line) => first_stray = first_stray.or(Some(end)),
            _ => {}
        }
        end += line.len();
    }
    let (headers, body) = bytes.split_at(first_stray.unwrap_or(end));
    (headers, body.strip_prefix(b"\r\n").or(body.strip_prefix(b"\n")).unwrap_or(body))
}

fn read_entity(context: &mut Context, bytes: &[u8]) -> Outcome {
    let (headers, body) = split_headers(bytes);
    if headers.chunks(256).any(encoding::is_binary) {
        context.gap(DAMAGED);
    }
    let terminated = [headers, b"\n\n"].concat();
    let parsed =
        MessageParser::new().parse_headers(&terminated).and_then(|message| message.parts.into_iter().next());
    let parsed = parsed.unwrap_or_default();
    let content_type = parsed.content_type();
    let parameter = |name| content_type.and_then(|content_type| content_type.attribute(name));
    let kind = content_type.map(|kind| (kind.ctype(), kind.subtype().unwrap_or_default()));
    let charset = parameter("charset").unwrap_or_default().as_bytes();
    let declared = Encoding::for_label_no_replacement(charset);
    read_headers(context, headers, declared);
    let name = parsed.attachment_name();
    context.text(name.unwrap_or_default());

    let transfer_encoding =
        parsed.content_transfer_encoding().unwrap_or_default().trim().to_ascii_lowercase();
    let read_body = |context: &mut Context| {
        let mut body = decode_transfer(context, body, &transfer_encoding);
        if parameter("delsp").is_some_and(|value| value.eq_ignore_ascii_case("yes")) {
            body = without_soft_breaks(&body).into();
        }
        match kind.unwrap_or(("text", "plain")) {
            ("multipart", "encrypted") => Err(ENCRYPTED),
            ("multipart", _) => read_multipart(context, &body, parameter("boundary").unwrap_or_default()),
            // The rest is in other messages, or was not downloaded.
            ("message", "partial") => context.parse(&body).and(Err(DAMAGED)),
            ("application", "pgp-signature" | "pgp-keys") => Ok(()),
            // Charsets that only the mail library knows, such as UTF-7.
            ("text", _)
                if declared.is_none()
                    && let Some(decode) = charset_decoder(charset) =>
            {
                text::read(context, decode(&body).as_bytes(), None)
            }
            // A bounce may return a message's headers without its body.
            _ if is_mail(&body) && split_headers(&body).1.trim_ascii().is_empty() && kind.is_some() => {
                read_headers(context, &body, declared);
                Ok(())
            }
            ("text", subtype) if !is_other_format(&body, declared) => {
                if subtype != "html" {
                    return text::read(context, &body, declared);
                }
                let decoded =
                    encoding::decode(&body, declared.or_else(|| encoding::declared_in_markup(&body)));
                html::read(context, &decoded.text).and(if decoded.is_exact { Ok(()) } else { Err(DAMAGED) })
            }
            _ => context.parse(&body),
        }
    };
    let label = match (name, kind) {
        (None, None | Some(("text" | "multipart", _))) => String::new(),
        (name, _) => named("attachment", name.unwrap_or_default()),
    };
    context.part(label, read_body);
    Ok(())
}

/// Whether a part that is declared as text is something else.
fn is_other_format(body: &[u8], declared: Option<&'static Encoding>) -> bool {
    let is_binary =
        encoding::is_binary(body.head(1024)) && declared.is_none_or(Encoding::is_ascii_compatible);
    // A forwarded message starts with headers too, but is in the charset of the part.
    let is_mime =
        (is_mail(body) || body.starts_with(b"From ")) && body.to_ascii_lowercase().has(b"\ncontent-type:");
    is_binary || is_mime || body.starts_with(b"%PDF-") || body.starts_with(b"{\\rtf")
}

fn read_headers(context: &mut Context, headers: &[u8], declared: Option<&'static Encoding>) {
    let text = encoding::decode(headers, declared.filter(|encoding| encoding.is_ascii_compatible())).text;
    let unfolded = text.replace("\r\n", "\n").replace("\n ", " ").replace("\n\t", " ");
    for line in unfolded.lines() {
        let lower = line.to_ascii_lowercase();
        if !MACHINE_HEADERS.iter().any(|start| lower.starts_with(start)) {
            let value =
                header_name(line.as_bytes()).and(line.split_once(':')).map_or(line, |(_, value)| value);
            read_encoded_words(context, value.as_bytes());
        }
    }
    // Some programs leave raw bytes inside encoded words, where decoding twice would garble them.
    for line in headers.split(|byte| *byte == b'\n').filter(|line| line.has(b"=?") && !line.is_ascii()) {
        read_encoded_words(context, line);
    }
}

fn read_encoded_words(context: &mut Context, value: &[u8]) {
    let line = [value, b"\n"].concat();
    context.text(MessageStream::new(&line).parse_unstructured().as_text().unwrap_or_default());
}

fn read_multipart(context: &mut Context, body: &[u8], boundary: &str) -> Outcome {
    let delimiter = format!("--{boundary}");
    // False in the text before the first part and after the last.
    let mut is_part = false;
    let mut start = 0;
    let mut read_until = |context: &mut Context, end: usize, next: usize, is_next_part: bool| {
        let bytes = body.get(start..end).unwrap_or_default();
        let bytes = bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(bytes);
        context.attempt(
            |context| if is_part { read_entity(context, bytes) } else { text::read(context, bytes, None) },
        );
        start = next;
        std::mem::replace(&mut is_part, is_next_part)
    };
    for at in memchr::memmem::find_iter(body, &delimiter) {
        let rest = body.after(at + delimiter.len())?;
        let line = rest.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        if (at == 0 || body.get(at - 1) == Some(&b'\n')) && matches!(line.trim_ascii(), b"" | b"--") {
            read_until(context, at, at + delimiter.len() + line.len(), line.trim_ascii().is_empty());
        }
    }
    let is_unclosed = read_until(context, body.len(), body.len(), false);
    if is_unclosed || !body.has(delimiter.as_bytes()) { Err(DAMAGED) } else { Ok(()) }
}

pub fn decode_transfer<'a>(context: &mut Context, body: &'a [u8], encoding: &str) -> Cow<'a, [u8]> {
    match encoding {
        "base64" => {
            // A mailing list may add a plain footer after the encoded lines.
            let lines = body.split_inclusive(|byte| *byte == b'\n');
            let is_encoded = |line: &&[u8]| line.trim_ascii().iter().all(plain::is_base64_digit);
            let (encoded, rest) = body.split_at(lines.take_while(is_encoded).map(<[u8]>::len).sum());
            context.text(&encoding::decode(rest, None).text);
            let digits = encoded.iter().filter(|byte| !byte.is_ascii_whitespace()).count();
            let starts_encoded =
                |line: &[u8]| line.iter().take_while(|b| plain::is_base64_digit(b)).count() >= 20;
            let has_more = rest.has(b"\0") || rest.split(|byte| *byte == b'\n').any(starts_encoded);
            let decoded = base64_decode(encoded);
            if decoded.is_none() || digits % 4 != 0 || (has_more && !encoded.trim_ascii().ends_with(b"=")) {
                context.gap(DAMAGED);
            }
            decoded.unwrap_or_default().into()
        }
        "quoted-printable" => escapes::quoted_printable(body).into(),
        _ => body.into(),
    }
}

/// In flowed text with `delsp=yes`, a space at the end of a line marks a break that may be inside a word.
pub fn without_soft_breaks(body: &[u8]) -> Vec<u8> {
    let lines = body.split_inclusive(|byte| *byte == b'\n');
    lines
        .flat_map(|line| line.strip_suffix(b" \r\n").or(line.strip_suffix(b" \n")).unwrap_or(line))
        .copied()
        .collect()
}
