//! Outlook's `winmail.dat`, as in [MS-OXTNEF].

use super::mapi::{
    ATTACHMENT_DATA, BINARY, BODY, CODE_PAGE, FILE_NAME, INTEGER, LIST, OBJECT, Properties, STRING,
    WIDE_STRING,
};
use crate::extract::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome},
};

const SENDER: usize = 0x8000;
const SUBJECT: usize = 0x8004;
const TEXT: usize = 0x800C;
const FILE: usize = 0x800F;
const TITLE: usize = 0x8010;
const ATTACHMENT_START: usize = 0x9002;
const MESSAGE_PROPERTIES: usize = 0x9003;
const RECIPIENTS: usize = 0x9004;
const ATTACHMENT_PROPERTIES: usize = 0x9005;
const OEM_CODE_PAGE: usize = 0x9007;

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut message = Properties::default();
    let mut attachments = Vec::new();
    context.attempt(|context| parse(context, bytes.after(6)?, &mut message, &mut attachments));
    message.write(context);
    for attachment in attachments {
        attachment.write(context);
        context.part(attachment.attachment_label(), |context| attachment.read_attached_file(context));
    }
    Ok(())
}

fn parse(
    context: &mut Context,
    mut rest: &[u8],
    message: &mut Properties,
    attachments: &mut Vec<Properties>,
) -> Outcome {
    // Some senders add a line break.
    while !rest.trim_ascii().is_empty() {
        let mut value = rest.counted_at(5)?;
        let end = 9 + value.len();
        let sum = value.iter().fold(0u16, |sum, byte| sum.wrapping_add(u16::from(*byte)));
        let attribute = rest.u16_at(1)?;
        // Old versions of Outlook wrote a wrong sum for the message's class.
        if usize::from(sum) != rest.u16_at(end)? && !matches!(attribute, 0x8008 | 0x6) {
            context.gap(DAMAGED);
        }
        match (attribute, attachments.last_mut()) {
            (SUBJECT | SENDER, _) => message.add(0, STRING, value),
            (TEXT, _) => message.add(BODY, STRING, value),
            (OEM_CODE_PAGE, _) => message.add(CODE_PAGE, INTEGER, value),
            (MESSAGE_PROPERTIES, _) => context.attempt(|_| parse_properties(&mut value, message)),
            (RECIPIENTS, _) => context.attempt(|_| {
                (0..take_number(&mut value)?).try_for_each(|_| parse_properties(&mut value, message))
            }),
            (ATTACHMENT_START, _) => attachments.push(message.inner()),
            (TITLE, Some(attachment)) => attachment.add(FILE_NAME, STRING, value),
            (FILE, Some(attachment)) => attachment.add(ATTACHMENT_DATA, BINARY, value),
            (ATTACHMENT_PROPERTIES, Some(attachment)) => {
                context.attempt(|_| parse_properties(&mut value, attachment))
            }
            (TITLE | FILE | ATTACHMENT_PROPERTIES, None) => context.gap(DAMAGED),
            _ => {}
        }
        rest = rest.after(end + 2)?;
    }
    if message.all.is_empty() && attachments.is_empty() { Err(DAMAGED) } else { Ok(()) }
}

/// Values are padded to four bytes.
fn take<'a>(rest: &mut &'a [u8], length: usize) -> Outcome<&'a [u8]> {
    let value = rest.get(..length).ok_or(DAMAGED)?;
    *rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
    Ok(value)
}

fn take_number(rest: &mut &[u8]) -> Outcome<usize> {
    take(rest, 4)?.u32_at(0)
}

fn parse_properties(rest: &mut &[u8], properties: &mut Properties) -> Outcome {
    const FIRST_NAMED: usize = 0x8000;
    for _ in 0..take_number(rest)? {
        let tag = take_number(rest)?;
        let id = tag >> 16;
        let kind = tag & 0xFFFF & !LIST;
        if id >= FIRST_NAMED {
            let has_text_name = take(rest, 20)?.u32_at(16)? != 0;
            let number = take_number(rest)?;
            take(rest, if has_text_name { number } else { 0 })?;
        }
        let width = match kind {
            STRING | WIDE_STRING | BINARY | OBJECT => None,
            0x01..=0x04 | 0x0A | 0x0B => Some(4),
            0x05..=0x07 | 0x14 | 0x40 => Some(8),
            0x48 => Some(16),
            _ => return Err(DAMAGED),
        };
        let count = if width.is_none() || tag & LIST != 0 { take_number(rest)? } else { 1 };
        for _ in 0..count {
            let length = width.map_or_else(|| take_number(rest), Ok)?;
            let mut value = take(rest, length)?;
            if kind == OBJECT {
                // After an interface id comes a message or a compound file. It replaces the attribute's stand-in.
                value = value.after(16)?;
                properties.all.retain(|property| property.id != id);
            }
            properties.add(id, kind, value);
        }
    }
    Ok(())
}
