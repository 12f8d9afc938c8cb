//! WMF and EMF drawings, which Office uses for pasted tables and for the previews of embedded objects.

use crate::extract::{
    bytes::{Bytes, bitmap_file, utf16, utf16_runs},
    context::{Context, named},
    outcome::{DAMAGED, Outcome, UNSUPPORTED},
    text::encoding,
};

const PLACEABLE: &[u8] = b"\xD7\xCD\xC6\x9A";
const LIBRE_OFFICE: &[u8] = b"VCLMTF";

pub fn is_metafile(bytes: &[u8]) -> bool {
    is_emf(bytes)
        || bytes.starts_with(PLACEABLE)
        || bytes.starts_with(LIBRE_OFFICE)
        || matches!(bytes, [1 | 2, 0, 9, 0, 0, 1 | 3, ..])
}

fn is_emf(bytes: &[u8]) -> bool {
    bytes.starts_with(&[1, 0, 0, 0]) && matches!(bytes.span(40, 4), Ok(b" EMF"))
}

pub fn read(context: &mut Context, bytes: &[u8]) -> Outcome {
    if bytes.starts_with(LIBRE_OFFICE) {
        // Nearly always the preview of a chart or a table. Its strings are found, but not its bitmaps.
        context.text(&utf16_runs(bytes));
        let is_bitmap = |at: usize| matches!(bytes.u32_at(at + 14), Ok(40 | 108 | 124));
        return if memchr::memmem::find_iter(bytes, b"BM").any(is_bitmap) {
            Err(UNSUPPORTED)
        } else {
            Ok(())
        };
    }
    let mut pieces = Vec::new();
    let outcome =
        if is_emf(bytes) { emf(context, bytes, &mut pieces) } else { wmf(context, bytes, &mut pieces) };
    // A record may draw a cell of a table or half a word, so keep both readings.
    context.text(&pieces.join(" "));
    if pieces.len() > 1 {
        context.text(&pieces.concat());
    }
    outcome
}

fn bitmap(context: &mut Context, bitmap: &[u8]) {
    // Some records that can have a bitmap have none.
    if matches!(bitmap.u32_at(0), Ok(40 | 108 | 124)) {
        context.part(named("picture", ""), |context| context.parse(&bitmap_file(bitmap)?));
    }
}

fn emf(context: &mut Context, mut rest: &[u8], pieces: &mut Vec<String>) -> Outcome {
    const END: usize = 14;
    const COMMENT: usize = 70;
    const BIT_BLT: usize = 76;
    const STRETCH_BLT: usize = 77;
    const SET_DI_BITS: usize = 80;
    const STRETCH_DI_BITS: usize = 81;
    const TEXT: usize = 83;
    const WIDE_TEXT: usize = 84;
    const SMALL_TEXT: usize = 108;
    const ALPHA_BLEND: usize = 114;
    loop {
        let record = rest.span(0, rest.u32_at(4)?.max(8))?;
        rest = rest.after(record.len())?;
        match record.u32_at(0)? {
            END => return Ok(()),
            kind @ (TEXT | WIDE_TEXT) if record.u32_at(44)? > 0 => {
                const GLYPH_NUMBERS: usize = 0x10;
                let width = if kind == TEXT { 1 } else { 2 };
                let text = record.span(record.u32_at(48)?, width * record.u32_at(44)?)?;
                pieces.push(match kind {
                    _ if record.u32_at(52)? & GLYPH_NUMBERS != 0 => {
                        context.gap(UNSUPPORTED);
                        continue;
                    }
                    TEXT => encoding::decode(text, None).text.into(),
                    _ => utf16(text),
                });
            }
            SMALL_TEXT => {
                let options = record.u32_at(20)?;
                let text = record.after(if options & 0x100 == 0 { 52 } else { 36 })?;
                let is_wide = options & 0x200 == 0;
                let text = text.span(0, record.u32_at(16)? << usize::from(is_wide))?;
                pieces.push(if is_wide { utf16(text) } else { encoding::decode(text, None).text.into() });
            }
            kind @ (SET_DI_BITS | STRETCH_DI_BITS | BIT_BLT | STRETCH_BLT | ALPHA_BLEND) => {
                let at = if matches!(kind, SET_DI_BITS | STRETCH_DI_BITS) { 48 } else { 84 };
                let part = |at| record.span(record.u32_at(at)?, record.u32_at(at + 4)?);
                bitmap(context, &[part(at)?, part(at + 8)?].concat());
            }
            COMMENT if matches!(record.span(12, 4), Ok(b"EMF+")) => {
                emf_plus(context, record.after(16)?, pieces)?
            }
            _ => {}
        }
    }
}

fn emf_plus(context: &mut Context, mut rest: &[u8], pieces: &mut Vec<String>) -> Outcome {
    const OBJECT: usize = 0x4008;
    const DRAW_STRING: usize = 0x401C;
    const DRAW_DRIVER_STRING: usize = 0x4036;
    const WHOLE_IMAGE: usize = 5;
    while let Ok(record) = rest.u32_at(4).and_then(|length| rest.span(0, length.max(12))) {
        rest = rest.after(record.len())?;
        match record.u16_at(0)? {
            DRAW_STRING => pieces.push(utf16(record.span(40, 2 * record.u32_at(20)?)?)),
            // With this option the values are characters, not glyph numbers.
            DRAW_DRIVER_STRING if record.u32_at(16)? & 1 != 0 => {
                pieces.push(utf16(record.span(28, 2 * record.u32_at(24)?)?));
            }
            // A bitmap that is stored as a PNG or JPEG file.
            OBJECT
                if record.u8_at(3)? == WHOLE_IMAGE && record.u32_at(16)? == 1 && record.u32_at(36)? == 1 =>
            {
                context.file(named("picture", ""), record.after(40)?);
            }
            _ => {}
        }
    }
    Ok(())
}

fn wmf(context: &mut Context, bytes: &[u8], pieces: &mut Vec<String>) -> Outcome {
    const END: usize = 0;
    const TEXT: usize = 0x521;
    const EXTENDED_TEXT: usize = 0xA32;
    const BIT_BLT: usize = 0x940;
    const STRETCH_BLT: usize = 0xB41;
    const SET_DIB: usize = 0xD33;
    const STRETCH_DIB: usize = 0xF43;
    let mut rest = bytes.after(if bytes.starts_with(PLACEABLE) { 40 } else { 18 })?;
    loop {
        let record = rest.span(0, 2 * rest.u32_at(0)?)?;
        rest = rest.after(record.len())?;
        let mut text =
            |at, length| record.span(at, length).map(|t| pieces.push(encoding::decode(t, None).text.into()));
        match record.u16_at(4)? {
            END => return if record.len() == 6 { Ok(()) } else { Err(DAMAGED) },
            TEXT => text(8, record.u16_at(6)?)?,
            EXTENDED_TEXT if record.u16_at(10)? > 0 => {
                let has_rectangle = record.u16_at(12)? & 6 != 0;
                text(if has_rectangle { 22 } else { 14 }, record.u16_at(10)?)?;
            }
            BIT_BLT => bitmap(context, record.after(22)?),
            SET_DIB => bitmap(context, record.after(24)?),
            STRETCH_BLT => bitmap(context, record.after(26)?),
            STRETCH_DIB => bitmap(context, record.after(28)?),
            _ => {}
        }
    }
}
