//! Writes a message as a `.msg` file, as in [MS-OXMSG]. Equal messages give equal bytes.

use std::{io::Write, path::Path};

use super::{
    Message, Object,
    names::{FIRST_NAMED, Names},
};
use crate::extract::{
    bytes::Bytes,
    mail::{
        mapi::{
            ATTACHMENT_DATA, BINARY, INTEGER, LIST, OBJECT, Properties, Property, STRING, WIDE_STRING,
            fixed_size, is_ragged_list,
        },
        msg::{ATTACHED_OBJECT, FIXED_VALUES, NAMES, VALUE_PREFIX},
    },
    outcome::Outcome,
    storage::{self, NewFile, Storage},
};

/// The class of an Outlook message's root folder.
const MESSAGE_CLASS: u128 = 0x00020D0B_0000_0000_C000_000000000046;
const READABLE_AND_WRITABLE: usize = 6;
/// Has a flag that tells a reader to look for strings in UTF-16.
const STORE_SUPPORT: usize = 0x340D;
const UNICODE_FLAG: usize = 0x40000;

struct Writer {
    file: NewFile,
    /// The old ids of the named properties, in the order of their new ones.
    named: Vec<usize>,
}

pub fn write(message: &Message, names: &Names) -> Outcome<Vec<u8>> {
    let mut writer = Writer { file: storage::create()?, named: Vec::new() };
    writer.file.set_storage_clsid("/", uuid::Uuid::from_u128(MESSAGE_CLASS))?;
    writer.message(Path::new("/"), message, 32)?;
    writer.file.create_storage(NAMES)?;
    for (id, bytes) in names.write(&writer.named) {
        writer.stream(Path::new(NAMES), &format!("{VALUE_PREFIX}{id:04X}{BINARY:04X}"), &bytes)?;
    }
    storage::finish(writer.file)
}

impl Writer {
    /// `header` is the length of the header of the fixed values.
    fn message(&mut self, folder: &Path, message: &Message, header: usize) -> Outcome {
        let recipients = message.recipients.len();
        let attachments = message.attachments.len();
        let mut fixed = words(&[0, 0, recipients, attachments, recipients, attachments]);
        fixed.resize(header, 0);
        let is_unicode = message.properties.all.iter().any(|property| property.kind == WIDE_STRING);
        if is_unicode && message.properties.get(STORE_SUPPORT).is_none() {
            fixed.extend(words(&[STORE_SUPPORT << 16 | INTEGER, READABLE_AND_WRITABLE, UNICODE_FLAG, 0]));
        }
        self.properties(folder, &message.properties, fixed)?;
        for (index, recipient) in message.recipients.iter().enumerate() {
            self.properties(&folder.join(format!("__recip_version1.0_#{index:08X}")), recipient, vec![0; 8])?;
        }
        for (index, attached) in message.attachments.iter().enumerate() {
            let folder = folder.join(format!("__attach_version1.0_#{index:08X}"));
            let mut fixed = vec![0; 8];
            if let Some(object) = &attached.object {
                let inner = folder.join(ATTACHED_OBJECT);
                let kind = match object {
                    Object::Message(message) => self.message(&inner, message, 24).map(|()| 1)?,
                    Object::Ole(bytes) => {
                        Storage::root(&storage::open(bytes)?).copy_to(&mut self.file, &inner).map(|()| 4)?
                    }
                };
                fixed.extend(words(&[
                    ATTACHMENT_DATA << 16 | OBJECT,
                    READABLE_AND_WRITABLE,
                    0xFFFF_FFFF,
                    kind,
                ]));
            }
            self.properties(&folder, &attached.properties, fixed)?;
        }
        Ok(())
    }

    /// `fixed` is the start of the stream that lists the properties.
    fn properties(&mut self, folder: &Path, properties: &Properties, mut fixed: Vec<u8>) -> Outcome {
        self.file.create_storage_all(folder)?;
        for values in properties.all.chunk_by(|one, next| one.id == next.id && one.kind == next.kind) {
            let Some(first) = values.first().filter(|first| first.kind != OBJECT) else { continue };
            let kind = first.kind | if first.is_list { LIST } else { 0 };
            let tag = self.new_id(first.id) << 16 | kind;
            let name = format!("{VALUE_PREFIX}{tag:08X}");
            fixed.extend(words(&[tag, READABLE_AND_WRITABLE]));
            if fixed_size(kind).is_some() {
                fixed.extend(first.value.iter().chain(&[0; 8]).take(8));
            } else if is_ragged_list(kind) {
                fixed.extend(words(&[self.list(folder, &name, values)?, 0]));
            } else {
                // A string's stated size counts a terminator that its stream does not have.
                let text = unterminated(first);
                self.stream(folder, &name, text)?;
                fixed.extend(words(&[text.len() + terminator(kind).len(), 0]));
            }
        }
        self.stream(folder, FIXED_VALUES, &fixed)
    }

    /// Writes a stream for each value and one of their lengths, and returns the size of that.
    fn list(&mut self, folder: &Path, name: &str, values: &[Property]) -> Outcome<usize> {
        let mut lengths = Vec::new();
        for (index, property) in values.iter().enumerate() {
            let value = [unterminated(property), terminator(property.kind)].concat();
            self.stream(folder, &format!("{name}-{index:08X}"), &value)?;
            lengths.extend(words(&[value.len(), 0]).head(if property.kind == BINARY { 8 } else { 4 }));
        }
        self.stream(folder, name, &lengths)?;
        Ok(lengths.len())
    }

    /// A `.msg` numbers its named properties without gaps, and a PST's map has those of every item.
    fn new_id(&mut self, id: usize) -> usize {
        if id < FIRST_NAMED {
            return id;
        }
        FIRST_NAMED
            + self.named.iter().position(|known| *known == id).unwrap_or_else(|| {
                self.named.push(id);
                self.named.len() - 1
            })
    }

    fn stream(&mut self, folder: &Path, name: &str, bytes: &[u8]) -> Outcome {
        let mut stream = self.file.create_stream(folder.join(name))?;
        stream.write_all(bytes)?;
        Ok(stream.flush()?)
    }
}

fn terminator(kind: usize) -> &'static [u8] {
    match kind {
        STRING => &[0],
        WIDE_STRING => &[0, 0],
        _ => &[],
    }
}

fn unterminated(property: &Property) -> &[u8] {
    property.value.strip_suffix(terminator(property.kind)).unwrap_or(&property.value)
}

fn words(values: &[usize]) -> Vec<u8> {
    values.iter().flat_map(|value| (*value as u32).to_le_bytes()).collect()
}
