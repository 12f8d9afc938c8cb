//! The properties of an Outlook message, recipient or attachment, however they were stored.

use std::borrow::Cow;

use encoding_rs::Encoding;

use super::compressed_rtf;
use crate::extract::{
    bytes::{Bytes, utf16},
    context::{Context, named},
    outcome::{DAMAGED, Outcome},
    text::{encoding, html, plain, rtf},
};

pub const INTEGER: usize = 0x03;
/// Stands in for a value that a store could not supply.
const ERROR: usize = 0x0A;
pub const OBJECT: usize = 0x0D;
pub const STRING: usize = 0x1E;
pub const WIDE_STRING: usize = 0x1F;
pub const BINARY: usize = 0x102;
/// Added to a type for a list of its values.
pub const LIST: usize = 0x1000;

pub const ATTACHMENT_DATA: usize = 0x3701;
pub const FILE_NAME: usize = 0x3704;
pub const BODY: usize = 0x1000;
pub const CODE_PAGE: usize = 0x3FFD;
pub const RTF_BODY: usize = 0x1009;
pub const HTML_BODY: usize = 0x1013;
pub const DISPLAY_NAME: usize = 0x3001;
const ATTACHMENT_METHOD: usize = 0x3705;
const LONG_FILE_NAME: usize = 0x3707;
pub const INTERNET_CODE_PAGE: usize = 0x3FDE;
pub const SUBJECT: usize = 0x37;

/// The size of a value of this type, if it is a number, a time or a flag.
pub fn fixed_size(kind: usize) -> Option<usize> {
    match kind {
        0x0B => Some(1),
        0x00..=0x02 => Some(2),
        INTEGER | 0x04 | ERROR => Some(4),
        0x05..=0x07 | 0x14 | 0x40 => Some(8),
        _ => None,
    }
}

/// Whether this type is a list whose values differ in length.
pub fn is_ragged_list(kind: usize) -> bool {
    kind & LIST != 0 && matches!(kind & !LIST, STRING | WIDE_STRING | BINARY)
}

pub struct Property {
    pub id: usize,
    /// Never has [`LIST`].
    pub kind: usize,
    /// A ragged list is stored as one property for each value. Any other list is one property.
    pub is_list: bool,
    pub value: Vec<u8>,
}

type Decoder = for<'a> fn(&'a [u8], Option<&'static Encoding>) -> Cow<'a, str>;

#[derive(Default)]
pub struct Properties {
    pub all: Vec<Property>,
    /// That of the message, which its recipients and attachments share.
    pub outer_code_page: Option<usize>,
}

impl Properties {
    pub fn add(&mut self, id: usize, kind: usize, value: &[u8]) {
        if kind != ERROR {
            self.all.push(Property {
                id,
                kind: kind & !LIST,
                is_list: kind & LIST != 0,
                value: value.to_vec(),
            });
        }
    }

    pub fn get(&self, id: usize) -> Option<&Property> {
        self.all.iter().find(|property| property.id == id)
    }

    pub fn number(&self, id: usize) -> Option<usize> {
        self.get(id)?.value.u32_at(0).ok()
    }

    /// Empty properties for a recipient or attachment of this message.
    pub fn inner(&self) -> Self {
        Self { all: Vec::new(), outer_code_page: self.code_page() }
    }

    pub fn code_page(&self) -> Option<usize> {
        self.number(CODE_PAGE).or(self.outer_code_page)
    }

    /// The text to search, which may have two readings if the code page is in doubt.
    fn text_of(&self, property: &Property) -> Option<String> {
        self.decode(property, |bytes, declared| encoding::decode(bytes, declared).text)
    }

    /// The text to show.
    pub fn shown_text_of(&self, property: &Property) -> Option<String> {
        self.decode(property, encoding::decode_once)
    }

    fn decode(&self, property: &Property, decode: Decoder) -> Option<String> {
        let text = match property.kind {
            WIDE_STRING => utf16(&property.value),
            STRING => {
                let bytes = property.value.strip_suffix(b"\0").unwrap_or(&property.value);
                decode(bytes, self.code_page().and_then(encoding::of_code_page)).into()
            }
            _ => return None,
        };
        Some(text.trim_end_matches('\0').to_owned())
    }

    pub fn text(&self, id: usize) -> Option<String> {
        self.shown_text_of(self.get(id)?).filter(|text| !text.is_empty())
    }

    pub fn attachment_name(&self) -> String {
        [LONG_FILE_NAME, FILE_NAME, DISPLAY_NAME].into_iter().find_map(|id| self.text(id)).unwrap_or_default()
    }

    pub fn attachment_label(&self) -> String {
        named("attachment", &self.attachment_name())
    }

    pub fn message_label(&self) -> String {
        // A data file may start a subject with a marker and the length of its "Re:".
        let subject = self.text(SUBJECT).unwrap_or_default();
        named("message", subject.trim_start_matches(char::is_control))
    }

    /// Writes every string, which covers contacts, appointments and tasks too, and every form of the body.
    pub fn write(&self, context: &mut Context) {
        // A name alone is too short to guess its code page from.
        let narrow = self.all.iter().filter(|property| property.kind == STRING && !property.value.is_ascii());
        let narrow: Vec<_> =
            narrow.filter(|p| p.id != HTML_BODY).map(|property| property.value.as_slice()).collect();
        if self.code_page().is_none() && narrow.len() > 1 {
            let spaced: Vec<_> = narrow.join(&b'\n').into_iter().filter(|byte| *byte != 0).collect();
            context.text(&encoding::decode(&spaced, None).text);
        }
        for property in self.all.iter().filter(|property| !property.value.is_empty()) {
            context.attempt(|context| match (property.id, self.text_of(property)) {
                (BODY, Some(text)) => plain::read(context, &text),
                (HTML_BODY, Some(text)) if property.kind == WIDE_STRING => html::read(context, &text),
                (HTML_BODY, _) => {
                    let declared = self.number(INTERNET_CODE_PAGE).and_then(encoding::of_code_page);
                    let declared = declared.or_else(|| encoding::declared_in_markup(&property.value));
                    html::read(context, &encoding::decode(&property.value, declared).text)
                }
                (RTF_BODY, None) => rtf::read(context, &compressed_rtf::decompress(&property.value)?),
                (_, text) => {
                    context.text(&text.unwrap_or_default());
                    Ok(())
                }
            });
        }
    }

    /// Reads the file of an attachment that is not a message or an OLE object.
    pub fn read_attached_file(&self, context: &mut Context) -> Outcome {
        const BY_VALUE: usize = 1;
        const MESSAGE: usize = 5;
        const OLE: usize = 6;
        match (self.get(ATTACHMENT_DATA), self.number(ATTACHMENT_METHOD)) {
            (Some(data), _) => context.parse(&data.value),
            (None, Some(BY_VALUE | MESSAGE | OLE)) => Err(DAMAGED),
            // A link to a file that is kept elsewhere.
            (None, _) => Ok(()),
        }
    }
}
