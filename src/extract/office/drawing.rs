//! Pictures, WordArt and alternative text in the older Office formats, as in [MS-ODRAW].
//!
//! Each program stores these records in its own places, so they are found by their headers.

use std::io::Read;

use crate::extract::{
    bytes::{Bytes, bitmap_file, utf16},
    context::{Context, named},
    outcome::Outcome,
};

const PROPERTIES: usize = 0xF00B;
const WORD_ART: usize = 0xC0;
const DESCRIPTION: usize = 0x381;

pub fn read(context: &mut Context, stream: &[u8]) {
    let mut resume = 0;
    // The fourth byte of every record's header is the same.
    for at in memchr::memchr_iter(0xF0, stream).filter_map(|at| at.checked_sub(3)) {
        let (Ok(options), Ok(kind), Ok(body)) =
            (stream.u16_at(at), stream.u16_at(at + 2), stream.counted_at(at + 4))
        else {
            continue;
        };
        let instance = options >> 4;
        // An odd instance has a second identifier.
        let identifiers = 16 * (1 + instance % 2);
        match (kind, instance & !1, options & 0xF) {
            _ if at < resume => continue,
            (PROPERTIES, _, 3) => {
                // It may not be a record at all.
                let _ = read_properties(context, body, instance);
                continue;
            }
            (0xF01A, 0x3D4, 0) | (0xF01B, 0x216, 0) | (0xF01C, 0x542, 0) => {
                context
                    .part(named("picture", ""), |context| read_metafile(context, body.after(identifiers)?));
            }
            (0xF01D | 0xF02A, 0x46A | 0x6E2, 0) | (0xF01E, 0x6E0, 0) | (0xF029, 0x6E4, 0) => {
                context.part(named("picture", ""), |context| context.parse(body.after(identifiers + 1)?));
            }
            (0xF01F, 0x7A8, 0) => {
                context.part(named("picture", ""), |c| c.parse(&bitmap_file(body.after(identifiers + 1)?)?));
            }
            _ => continue,
        }
        resume = at + 8 + body.len();
    }
}

fn read_metafile(context: &mut Context, body: &[u8]) -> Outcome {
    const DEFLATE: usize = 0;
    let data = body.after(34)?;
    if body.u8_at(32)? != DEFLATE {
        return context.parse(data);
    }
    let unpacked = inflate(context, data, body.u32_at(0)?);
    context.parse(&unpacked)
}

/// Office may leave a zlib stream unfinished, so this stops at the stated length.
pub fn inflate(context: &mut Context, packed: &[u8], length: usize) -> Vec<u8> {
    context.unpack(flate2::bufread::ZlibDecoder::new(packed).take(length as u64))
}

/// Long values follow the table of properties, in its order.
fn read_properties(context: &mut Context, body: &[u8], count: usize) -> Outcome {
    const IS_LONG: usize = 0x8000;
    let mut at = 6 * count;
    for property in body.span(0, at)?.chunks(6) {
        if property.u16_at(0)? & IS_LONG != 0 {
            let value = body.span(at, property.u32_at(2)?)?;
            at += value.len();
            if matches!(property.u16_at(0)? & 0x3FFF, WORD_ART | DESCRIPTION) {
                context.text(&utf16(value));
            }
        }
    }
    Ok(())
}
