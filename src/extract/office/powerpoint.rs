//! PowerPoint's binary format, as in [MS-PPT]. Every record is visited, even those that an edit left unused.

use super::drawing;
use crate::extract::{
    bytes::{Bytes, latin1, utf16},
    context::{Context, named},
    outcome::{ENCRYPTED, Outcome, TOO_DEEP, UNSUPPORTED},
    storage::Storage,
};

const DEEPEST: usize = 100;
const SOUND: usize = 2023;
const WIDE_TEXT: usize = 4000;
const NARROW_TEXT: usize = 4008;
const STRING: usize = 4026;
const OBJECT: usize = 4113;
/// Not marked as a container, though it holds records, such as comments.
const TAG_DATA: usize = 5003;
const ENCRYPTED_TOKEN: usize = 0xF3D1_C4DF;

pub fn read(context: &mut Context, storage: &Storage) -> Outcome {
    if matches!(storage.stream("Current User").and_then(|user| user.u32_at(12)), Ok(ENCRYPTED_TOKEN)) {
        return Err(ENCRYPTED);
    }
    // Only PowerPoint 95 has this stream, and its records differ.
    if storage.has("Header") && !storage.has("PP97_DUALSTORAGE") {
        return Err(UNSUPPORTED);
    }
    let document = storage.stream("PowerPoint Document")?;
    context.attempt(|context| read_records(context, &document, 0));
    drawing::read(context, &document);
    if storage.has("Pictures") {
        drawing::read(context, &storage.stream("Pictures")?);
    }
    Ok(())
}

fn read_records(context: &mut Context, mut rest: &[u8], depth: usize) -> Outcome {
    while rest.len() >= 8 {
        let options = rest.u16_at(0)?;
        let body = rest.counted_at(4)?;
        match rest.u16_at(2)? {
            _ if depth > DEEPEST => return Err(TOO_DEEP),
            _ if options & 0xF == 0xF => context.attempt(|context| read_records(context, body, depth + 1)),
            // Other programs keep data of any form in tags.
            TAG_DATA => drop(read_records(context, body, depth + 1)),
            STRING if body.starts_with(b"_\0_\0_\0P\0P\0T\0") => {}
            WIDE_TEXT | STRING => context.text(&utf16(body)),
            NARROW_TEXT => context.text(&latin1(body)),
            SOUND => context.file(named("sound", ""), body),
            OBJECT => {
                context.part(named("embedded object", ""), |context| read_object(context, body, options))
            }
            _ => {}
        }
        rest = rest.after(8 + body.len())?;
    }
    Ok(())
}

fn read_object(context: &mut Context, body: &[u8], options: usize) -> Outcome {
    if options >> 4 == 0 {
        return context.parse(body);
    }
    let unpacked = drawing::inflate(context, body.after(4)?, body.u32_at(0)?);
    context.parse(&unpacked)
}
