//! Outlook items: a `.msg` file, or an item of a PST. Both are read into a [`Message`].

mod envelope;
mod identity;
mod msg;
mod names;
pub mod pst;
mod writer;

use self::names::Names;
use super::item::{Description, Envelope, clause, fault_clause, one_line};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    limits::Limits,
    mail::{
        compressed_rtf,
        mapi::{
            ATTACHMENT_DATA, BODY, CODE_PAGE, HTML_BODY, INTERNET_CODE_PAGE, Properties, RTF_BODY, STRING,
            WIDE_STRING,
        },
    },
    outcome::Gap,
    text::{encoding, html, rtf},
};

#[derive(Default)]
struct Message {
    properties: Properties,
    recipients: Vec<Properties>,
    attachments: Vec<Attached>,
}

#[derive(Default)]
struct Attached {
    properties: Properties,
    /// `None` for a plain file, whose bytes are a property.
    object: Option<Object>,
}

enum Object {
    Message(Message),
    /// As a compound file.
    Ole(Vec<u8>),
}

impl Message {
    /// Settles the code page of 8-bit strings, since a subject or a name alone is too short to guess it from.
    fn new(mut properties: Properties) -> Self {
        let narrow = properties
            .all
            .iter()
            .filter(|found| found.kind == STRING && found.id != HTML_BODY && !found.value.is_ascii());
        let sample = narrow.map(|found| found.value.head(4096)).collect::<Vec<_>>().join(&b'\n');
        if properties.number(CODE_PAGE).is_none() && !sample.is_empty() {
            // Strings are in a Windows code page, so that of the Internet message counts only if it is one.
            let stated =
                properties.number(INTERNET_CODE_PAGE).filter(|page| matches!(page, 874..=950 | 1250..=1258));
            properties.outer_code_page =
                stated.or_else(|| codepage::from_encoding(encoding::guess(&sample)).map(usize::from));
        }
        Self { properties, ..Self::default() }
    }

    fn describe(&self, names: &Names, gaps: &[Gap]) -> Description {
        let envelope = Envelope { problem: gaps.first().map(clause), ..envelope::of(self) };
        Description {
            envelope,
            labels: String::new(),
            identity: gaps.is_empty().then(|| identity::of(self, names)),
        }
    }

    fn html(&self) -> Option<String> {
        let property = self.properties.get(HTML_BODY)?;
        if property.kind == WIDE_STRING {
            return self.properties.text(HTML_BODY);
        }
        let declared = self.properties.number(INTERNET_CODE_PAGE).and_then(encoding::of_code_page);
        let declared = declared.or_else(|| encoding::declared_in_markup(&property.value));
        Some(encoding::decode_once(&property.value, declared).trim_end_matches('\0').to_owned())
    }

    fn body(&self, limits: Limits) -> String {
        let from_rtf = || {
            let packed = &self.properties.get(RTF_BODY)?.value;
            Some(
                Context::collect(limits, |context| rtf::read(context, &compressed_rtf::decompress(packed)?))
                    .1
                    .text,
            )
        };
        let has_text = |text: &String| !text.trim().is_empty();
        let plain = self.properties.text(BODY).filter(has_text);
        plain
            .or_else(|| self.html().map(|page| html::shown_text(&page)).filter(has_text))
            .or_else(from_rtf)
            .unwrap_or_default()
    }
}

impl Attached {
    fn name(&self) -> String {
        one_line(&self.properties.attachment_name())
    }

    fn bytes(&self, names: &Names) -> Vec<u8> {
        match &self.object {
            Some(Object::Message(message)) => writer::write(message, names).unwrap_or_default(),
            Some(Object::Ole(bytes)) => bytes.clone(),
            None => self.properties.get(ATTACHMENT_DATA).map(|data| data.value.clone()).unwrap_or_default(),
        }
    }
}

pub fn unreadable(problem: String) -> Description {
    Description {
        envelope: Envelope { problem: Some(problem), ..Envelope::default() },
        ..Description::default()
    }
}

/// `None` for a compound file of another kind.
pub fn describe(bytes: &[u8], limits: Limits) -> Option<Description> {
    match Context::collect(limits, |context| msg::read(context, bytes)) {
        (Ok(found), rest) => found.map(|(message, names)| message.describe(&names, &rest.gaps)),
        (Err(fault), _) => msg::has_traces(bytes).then(|| unreadable(fault_clause(fault))),
    }
}

/// The envelope, the body and the sizes of the attachments.
pub fn show(bytes: &[u8], limits: Limits) -> Option<(Envelope, String, Vec<u64>)> {
    let (found, rest) = Context::collect(limits, |context| msg::read(context, bytes));
    let (message, names) = found.ok()??;
    let sizes = message.attachments.iter().map(|attached| attached.bytes(&names).len() as u64).collect();
    Some((message.describe(&names, &rest.gaps).envelope, message.body(limits), sizes))
}

pub fn attachment(bytes: &[u8], index: usize, limits: Limits) -> Option<(String, Vec<u8>)> {
    let (message, names) = Context::collect(limits, |context| msg::read(context, bytes)).0.ok()??;
    let attached = message.attachments.get(index)?;
    let mut name = attached.name();
    // Outlook names an attached message by its subject.
    if matches!(attached.object, Some(Object::Message(_)))
        && !name.is_empty()
        && !name.to_lowercase().ends_with(".msg")
    {
        name.push_str(".msg");
    }
    Some((name, attached.bytes(&names)))
}
