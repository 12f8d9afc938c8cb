//! Internet mail: an `.eml` file, a Maildir file, or a message of an mbox.

pub mod date;
pub mod headers;
pub mod identity;
mod lines;
pub mod mbox;
mod parts;

use std::io::{self, Read};

use encoding_rs::Encoding;
use mail_parser::decoders::charsets::map::charset_decoder;

use self::{
    headers::Headers,
    lines::Lines,
    parts::{Part, Role, Structure},
};
use super::item::{Description, Envelope};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    limits::Limits,
    mail::mime,
    text::{encoding, html},
};

pub const CUT_SHORT: &str = "it is cut short";

/// Whether the start of a file is that of a message: two common headers, or one that is typical of mail.
pub fn is_message(start: &[u8]) -> bool {
    let Ok(mut lines) = Lines::of_message(start) else { return false };
    let mut common = 0;
    let mut strays = 0;
    // Whether a header is one that a settings file would not have.
    let mut is_telling = false;
    while let Ok(Some(line)) = lines.next() {
        if line.is_blank() {
            return common > 0 && strays == 0 && is_telling;
        }
        match mime::header_name(line.text) {
            _ if !line.is_start || mime::is_folded(line.text) => {}
            Some(name)
                if mime::COMMON_HEADERS.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes())) =>
            {
                common += 1;
                is_telling |= line.text.has(b"@")
                    || line.text.has(b"multipart/")
                    || name.eq_ignore_ascii_case(b"subject");
            }
            Some(_) => {}
            None if line.offset == 0 || strays == 2 => return false,
            None => strays += 1,
        }
        if common == 2 {
            return true;
        }
    }
    false
}

/// The bytes up to and with the first blank line.
pub fn header_block(start: &[u8]) -> &[u8] {
    let ends =
        [&b"\n\n"[..], b"\n\r\n"].map(|blank| memchr::memmem::find(start, blank).map(|at| at + blank.len()));
    start.head(ends.into_iter().flatten().min().unwrap_or(start.len()))
}

pub fn describe(content: impl Read, limits: Limits) -> io::Result<Description> {
    Ok(description(&parts::scan(content, limits)?))
}

fn description(structure: &Structure) -> Description {
    // One header is often too short to guess a charset from.
    let guess = || str::from_utf8(&structure.headers).is_err().then(|| encoding::guess(&structure.headers));
    let declared = structure.charset.filter(|charset| *charset != encoding_rs::UTF_8);
    let headers = Headers { block: &structure.headers, charset: declared.or_else(guess) };
    let envelope = Envelope {
        attachments: with_role(structure, Role::Attachment).map(|part| part.name.clone()).collect(),
        problem: if headers.has_common() {
            structure.problem.clone()
        } else {
            Some("it has no mail headers".into())
        },
        ..headers.envelope()
    };
    Description { envelope, labels: headers.text("x-gmail-labels"), identity: None }
}

/// The envelope, the body and the sizes of the attachments. `None` unless the bytes are one message.
pub fn show(bytes: &[u8], limits: Limits) -> Option<(Envelope, String, Vec<u64>)> {
    let structure = scan_one(bytes, limits)?;
    let body = |role| {
        with_role(&structure, role).map(|part| text(bytes, part, limits)).collect::<Vec<_>>().join("\n")
    };
    let plain = Some(body(Role::Plain)).filter(|plain| !plain.trim().is_empty());
    let sizes = with_role(&structure, Role::Attachment).map(|part| decode(bytes, part, limits).len() as u64);
    Some((description(&structure).envelope, plain.unwrap_or_else(|| body(Role::Html)), sizes.collect()))
}

pub fn attachment(bytes: &[u8], index: usize, limits: Limits) -> Option<(String, Vec<u8>)> {
    let structure = scan_one(bytes, limits)?;
    let part = with_role(&structure, Role::Attachment).nth(index)?;
    Some((part.name.clone(), decode(bytes, part, limits)))
}

fn scan_one(bytes: &[u8], limits: Limits) -> Option<Structure> {
    let is_many = mbox::starts_with_separator(bytes)
        && !mbox::Mbox::new(bytes, None).next(&mut io::sink()).ok()??.is_last;
    (!is_many && is_message(bytes)).then(|| parts::scan(bytes, limits).ok())?
}

fn with_role(structure: &Structure, role: Role) -> impl Iterator<Item = &Part> {
    structure.parts.iter().filter(move |part| part.role == role)
}

fn decode(message: &[u8], part: &Part, limits: Limits) -> Vec<u8> {
    let body = message.get(part.body.start as usize..part.body.end as usize).unwrap_or_default();
    let step = |context: &mut Context| {
        Ok(mime::decode_transfer(context, body, &part.transfer_encoding).into_owned())
    };
    match Context::collect(limits, step).0 {
        // A part that is not really encoded is better shown as it is than as nothing.
        Ok(decoded) if !decoded.is_empty() || body.trim_ascii().is_empty() => decoded,
        _ => body.to_vec(),
    }
}

fn text(message: &[u8], part: &Part, limits: Limits) -> String {
    let mut bytes = decode(message, part, limits);
    if part.deletes_spaces {
        bytes = mime::without_soft_breaks(&bytes);
    }
    let label = part.charset.as_bytes();
    let text = match (Encoding::for_label_no_replacement(label), charset_decoder(label)) {
        // Charsets that only the mail library knows, such as UTF-7.
        (None, Some(decode)) => decode(&bytes),
        (declared, _) => {
            encoding::decode_once(&bytes, declared.or_else(|| encoding::declared_in_markup(&bytes))).into()
        }
    };
    if part.role == Role::Html { html::shown_text(&text) } else { text }
}
