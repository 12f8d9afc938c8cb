//! An Outlook message in a compound file, as in [MS-OXMSG].

use super::mapi::{BINARY, Properties, STRING, WIDE_STRING, fixed_size, is_ragged_list};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome},
    storage::Storage,
};

pub const FIXED_VALUES: &str = "__properties_version1.0";
pub const VALUE_PREFIX: &str = "__substg1.0_";
pub const NAMES: &str = "__nameid_version1.0";
pub const ATTACHED_OBJECT: &str = "__substg1.0_3701000D";

pub fn is_message(storage: &Storage) -> bool {
    storage.has(FIXED_VALUES) || storage.has(NAMES)
}

pub fn read(context: &mut Context, storage: &Storage) -> Outcome {
    read_message(context, storage, 32)
}

/// `header` is the length of the header of the fixed values, which is shorter in an attached message.
fn read_message(context: &mut Context, storage: &Storage, header: usize) -> Outcome {
    let message = properties(context, storage, header, Properties::default())?;
    message.write(context);
    let mut attachments = 0;
    for entry in storage.entries()? {
        let child = storage.child(entry.name());
        if entry.name().starts_with("__recip_") {
            context.attempt(|context| {
                properties(context, &child, 8, message.inner()).map(|all| all.write(context))
            });
        } else if entry.name().starts_with("__attach_") {
            attachments += 1;
            context.attempt(|context| read_attachment(context, &child, &message));
        }
    }
    if attachments < storage.stream(FIXED_VALUES)?.u32_at(20)? { Err(DAMAGED) } else { Ok(()) }
}

fn read_attachment(context: &mut Context, storage: &Storage, message: &Properties) -> Outcome {
    let attachment = properties(context, storage, 8, message.inner())?;
    attachment.write(context);
    let object = storage.child(ATTACHED_OBJECT);
    context.part(attachment.attachment_label(), |context| match storage.has(ATTACHED_OBJECT) {
        true if is_message(&object) => read_message(context, &object, 24),
        true => context.parse(&object.to_file()?),
        false => attachment.read_attached_file(context),
    });
    Ok(())
}

pub fn properties(
    context: &mut Context,
    storage: &Storage,
    header: usize,
    mut all: Properties,
) -> Outcome<Properties> {
    for entry in storage.entries()?.iter().filter(|entry| entry.is_stream()) {
        let Some(name) = entry.name().strip_prefix(VALUE_PREFIX) else { continue };
        context.attempt(|_| {
            let tag = name.get(..8).and_then(|tag| usize::from_str_radix(tag, 16).ok()).ok_or(DAMAGED)?;
            // A ragged list has a stream of lengths, and a numbered stream for each value.
            if !is_ragged_list(tag & 0xFFFF) || name.len() > 8 {
                all.add(tag >> 16, tag & 0xFFFF, &storage.stream(entry.name())?);
            }
            Ok(())
        });
    }
    let fixed = storage.stream(FIXED_VALUES).unwrap_or_default();
    for entry in fixed.after(header).unwrap_or_default().as_chunks::<16>().0 {
        let id = entry.u16_at(2)?;
        match entry.u16_at(0)? {
            kind if let Some(size) = fixed_size(kind) => all.add(id, kind, entry.span(8, size)?),
            // The stated size of an empty string is that of its terminator.
            STRING | WIDE_STRING | BINARY if entry.u32_at(8)? > 2 && all.get(id).is_none() => {
                context.gap(DAMAGED)
            }
            _ => {}
        }
    }
    Ok(all)
}
