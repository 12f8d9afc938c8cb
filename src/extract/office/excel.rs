//! Excel's binary format, as in [MS-XLS]: what a workbook holds besides its cells.

use super::{cells, drawing};
use crate::extract::{
    bytes::{Bytes, latin1, utf16, utf16_runs},
    context::Context,
    outcome::{DAMAGED, ENCRYPTED, Outcome},
    text::{encoding, paragraph::without_header_codes},
};

const END: usize = 0x0A;
const HEADER: usize = 0x14;
const FOOTER: usize = 0x15;
const NOTE: usize = 0x1C;
const PASSWORD: usize = 0x2F;
const CONTINUE: usize = 0x3C;
const PICTURES: usize = 0xEB;
const DRAWING: usize = 0xEC;
const TEXT_BOX: usize = 0x1B6;
const LINK: usize = 0x1B8;
const VALIDATION: usize = 0x1BE;
const BEGIN: usize = 0x809;
const MORE_HEADERS: usize = 0x89C;
const CHART_TEXT: usize = 0x100D;

/// `file` is the compound file that holds the `workbook` stream.
pub fn read(context: &mut Context, workbook: &[u8], file: &[u8]) -> Outcome {
    let mut drawings = Vec::new();
    match read_records(context, workbook, &mut drawings) {
        Err(fault) if fault.failure == ENCRYPTED.failure => return Err(fault),
        Err(fault) => context.gap(fault),
        Ok(()) => {}
    }
    context.attempt(|context| cells::read_xls(context, file));
    drawing::read(context, &drawings);
    Ok(())
}

fn read_records(context: &mut Context, mut rest: &[u8], drawings: &mut Vec<u8>) -> Outcome {
    let is_old = rest.u16_at(4)? < 0x600;
    let mut open_sheets = 0;
    // The stream may be padded after its last sheet.
    while open_sheets > 0 || matches!(rest.u16_at(0), Ok(BEGIN)) {
        let kind = rest.u16_at(0)?;
        let body = take_record(&mut rest)?;
        let mut continued = Vec::new();
        while matches!(rest.u16_at(0), Ok(CONTINUE)) {
            continued.push(take_record(&mut rest)?);
        }
        match kind {
            BEGIN => open_sheets += 1,
            END => open_sheets -= 1,
            PASSWORD => return Err(ENCRYPTED),
            PICTURES | DRAWING => drawings.extend([body].iter().chain(&continued).copied().flatten()),
            HEADER | FOOTER | NOTE | TEXT_BOX | CHART_TEXT if body.is_empty() => {}
            HEADER | FOOTER if is_old => context.text(&without_header_codes(&old_text(body.after(1)?))),
            NOTE if is_old => context.text(&old_text(body.after(6)?)),
            CHART_TEXT if is_old => context.text(&old_text(body.after(3)?)),
            // Excel 95's drawing objects, whose text follows fields of varying length.
            0x5D if is_old => context.text(&old_text(body.after(70).unwrap_or_default())),
            HEADER | FOOTER => context.text(&without_header_codes(&string(body.after(2)?, body.u16_at(0)?)?)),
            NOTE => context.text(&string(body.after(10)?, body.u16_at(8)?)?),
            CHART_TEXT => context.text(&string(body.after(3)?, body.u8_at(2)?)?),
            TEXT_BOX => context.text(&continued_string(&continued, body.u16_at(10)?)?),
            LINK => context.text(&utf16_runs(body)),
            VALIDATION => read_strings(context, body.after(4)?, 4)?,
            MORE_HEADERS => read_strings(context, body.after(38).unwrap_or_default(), 4)?,
            _ => {}
        }
    }
    if rest.iter().all(|byte| *byte == 0) || !rest.has(&[0x09, 0x08, 0x10, 0]) {
        Ok(())
    } else {
        Err(DAMAGED)
    }
}

fn take_record<'a>(rest: &mut &'a [u8]) -> Outcome<&'a [u8]> {
    let record = rest.split_off(..4 + rest.u16_at(2)?).ok_or(DAMAGED)?;
    record.after(4)
}

fn old_text(bytes: &[u8]) -> String {
    encoding::decode(bytes, None).text.into()
}

/// Up to `length` characters, after a byte that tells their width.
fn string(bytes: &[u8], length: usize) -> Outcome<String> {
    Ok(match bytes.split_first() {
        None if length == 0 => String::new(),
        None => return Err(DAMAGED),
        Some((flags, text)) if flags & 1 == 0 => latin1(text.head(length)),
        Some((_, text)) => utf16(text.head(2 * length)),
    })
}

fn continued_string(records: &[&[u8]], mut length: usize) -> Outcome<String> {
    let mut text = String::new();
    let mut records = records.iter();
    while length > 0 {
        let piece = string(records.next().ok_or(DAMAGED)?, length)?;
        length = length.saturating_sub(piece.encode_utf16().count());
        text.push_str(&piece);
    }
    Ok(text)
}

/// Up to `count` strings, each after its length.
fn read_strings(context: &mut Context, mut rest: &[u8], count: usize) -> Outcome {
    for _ in 0..count {
        let (Ok(length), Ok(flags)) = (rest.u16_at(0), rest.u8_at(2)) else { break };
        let text = string(rest.after(2)?, length)?;
        context.text(&if text.starts_with('&') { without_header_codes(&text) } else { text });
        rest = rest.after(3 + (length << (flags & 1)))?;
    }
    Ok(())
}
