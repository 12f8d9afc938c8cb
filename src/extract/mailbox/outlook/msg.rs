//! Reads a `.msg` file into a message.

use super::{Attached, Message, Object, names::Names};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    mail::{
        mapi::Properties,
        msg::{ATTACHED_OBJECT, FIXED_VALUES, NAMES, VALUE_PREFIX, is_message, properties},
    },
    outcome::{DAMAGED, Outcome},
    storage::{self, Storage},
};

/// Whether a compound file that cannot be opened has the names of a message's streams in it.
pub fn has_traces(bytes: &[u8]) -> bool {
    [VALUE_PREFIX, NAMES, FIXED_VALUES]
        .iter()
        .any(|name| bytes.has(&Vec::from_iter(name.encode_utf16().flat_map(u16::to_le_bytes))))
}

/// `None` for a compound file of another kind.
pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome<Option<(Message, Names)>> {
    let file = storage::open(bytes)?;
    let root = Storage::root(&file);
    if !is_message(&root) {
        return Ok(None);
    }
    let map = properties(context, &root.child(NAMES), 0, Properties::default()).unwrap_or_default();
    Ok(Some((read_message(context, &root, 32)?, Names::read(&map))))
}

/// `header` is the length of the header of the fixed values.
fn read_message(context: &mut Context, storage: &Storage, header: usize) -> Outcome<Message> {
    let mut message = Message::new(properties(context, storage, header, Properties::default())?);
    for entry in storage.entries()? {
        let child = storage.child(entry.name());
        context.attempt(|context| {
            if entry.name().starts_with("__recip_") {
                message.recipients.push(properties(context, &child, 8, message.properties.inner())?);
            } else if entry.name().starts_with("__attach_") {
                message.attachments.push(read_attachment(context, &child, &message.properties)?);
            }
            Ok(())
        });
    }
    let stated = storage.stream(FIXED_VALUES).and_then(|fixed| fixed.u32_at(20));
    if !stated.is_ok_and(|count| count <= message.attachments.len()) {
        context.gap(DAMAGED);
    }
    Ok(message)
}

fn read_attachment(context: &mut Context, storage: &Storage, message: &Properties) -> Outcome<Attached> {
    let properties = properties(context, storage, 8, message.inner())?;
    let inner = storage.child(ATTACHED_OBJECT);
    let mut object = None;
    context.part(properties.attachment_label(), |context| {
        object = Some(match storage.has(ATTACHED_OBJECT) {
            true if is_message(&inner) => Object::Message(read_message(context, &inner, 24)?),
            true => Object::Ole(inner.to_file()?),
            false => return properties.read_attached_file(context),
        });
        Ok(())
    });
    Ok(Attached { properties, object })
}
