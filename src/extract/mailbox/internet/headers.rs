//! Decodes a block of headers. The mail library parses each value.

use encoding_rs::Encoding;
use mail_parser::{ContentType, HeaderValue, parsers::MessageStream};

use super::date;
use crate::extract::{
    bytes::Bytes,
    mail::mime,
    mailbox::item::{Envelope, Person, one_line},
    text::encoding,
};

pub struct Headers<'a> {
    /// One header on each line, already unfolded.
    pub block: &'a [u8],
    /// That of the body, which is the likeliest for raw 8-bit text in a header.
    pub charset: Option<&'static Encoding>,
}

impl Headers<'_> {
    /// The values of the headers with this name, each with the line break that the library expects.
    fn all(&self, name: &str) -> impl Iterator<Item = Vec<u8>> {
        self.block.split(|byte| *byte == b'\n').filter_map(move |line| {
            let (start, rest) = line.split_at_checked(name.len())?;
            let value = start
                .eq_ignore_ascii_case(name.as_bytes())
                .then_some(rest)?
                .trim_ascii_start()
                .strip_prefix(b":")?;
            // Raw bytes inside an encoded word are in the charset that it names.
            let is_all_encoded = value.trim_ascii().starts_with(b"=?") && value.trim_ascii().ends_with(b"?=");
            let text = (!is_all_encoded).then(|| encoding::decode_once(value, self.charset));
            Some([text.as_deref().map_or(value, str::as_bytes), b"\n"].concat())
        })
    }

    fn raw(&self, name: &str) -> impl Iterator<Item = String> {
        self.all(name).map(|value| one_line(&String::from_utf8_lossy(&value)))
    }

    pub fn text(&self, name: &str) -> String {
        let value = self.all(name).next().unwrap_or_default();
        one_line(MessageStream::new(&value).parse_unstructured().as_text().unwrap_or_default())
    }

    /// A header with parameters, such as Content-Type.
    pub fn parameters(&self, name: &str) -> Option<ContentType<'static>> {
        match MessageStream::new(&self.all(name).next()?).parse_content_type().into_owned() {
            HeaderValue::ContentType(found) => Some(found),
            _ => None,
        }
    }

    fn people(&self, name: &str) -> Vec<Person> {
        let mut people = Vec::new();
        for value in self.all(name) {
            let parsed = MessageStream::new(&value).parse_address();
            people.extend(parsed.as_address().into_iter().flat_map(|list| list.iter()).map(|found| Person {
                name: one_line(found.name().unwrap_or_default()),
                address: one_line(found.address().unwrap_or_default()),
            }));
        }
        people.retain(|person| *person != Person::default());
        people
    }

    /// Whether any header is one that mail has.
    pub fn has_common(&self) -> bool {
        let mut names = self.block.split(|byte| *byte == b'\n').filter_map(mime::header_name);
        names.any(|name| mime::COMMON_HEADERS.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes())))
    }

    pub fn envelope(&self) -> Envelope {
        let ids = |name| ids(&self.raw(name).next().unwrap_or_default());
        // Each server puts its Received header on top, with the date after the last semicolon.
        let received = |value: String| date::parse(date::without_comments(&value).rsplit_once(';')?.1);
        Envelope {
            from: ["from", "sender"]
                .into_iter()
                .flat_map(|name| self.people(name))
                .next()
                .unwrap_or_default(),
            to: self.people("to"),
            cc: self.people("cc"),
            bcc: self.people("bcc"),
            subject: self.text("subject"),
            sent: self.raw("date").next().and_then(|value| date::parse(&value)),
            received: self.raw("received").find_map(received),
            message_id: ids("message-id").into_iter().next().unwrap_or_default(),
            in_reply_to: ids("in-reply-to").into_iter().next().unwrap_or_default(),
            references: ids("references"),
            ..Envelope::default()
        }
    }
}

/// The message ids in a header's value. Some programs leave out the angle brackets.
pub fn ids(value: &str) -> Vec<String> {
    let words: Vec<_> = value.split_whitespace().collect();
    let found: Vec<_> = if value.contains('<') {
        value.split('<').skip(1).filter_map(|rest| rest.split('>').next()).collect()
    } else {
        words.iter().copied().filter(|word| words.len() == 1 || word.as_bytes().has(b"@")).collect()
    };
    found.into_iter().map(one_line).filter(|id| !id.is_empty()).collect()
}
