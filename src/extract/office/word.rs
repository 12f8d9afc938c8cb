//! Word's binary format, as in [MS-DOC]. One table of pieces holds the body, notes, headers, comments and text boxes.

use std::ops::Range;

use encoding_rs::WINDOWS_1252;

use super::drawing;
use crate::{
    extract::{
        bytes::{Bytes, utf16, utf16_runs},
        context::Context,
        outcome::{DAMAGED, ENCRYPTED, Fault, Outcome},
        storage::Storage,
        text::{
            encoding,
            paragraph::{Paragraph, Run},
        },
    },
    model::ReadFailure,
};

/// Places in the header's list of tables.
const CHARACTER_FORMATS: usize = 12;
const PIECES: usize = 33;
/// The authors of comments, document variables, and the authors of changes.
const STRING_TABLES: [usize; 3] = [36, 60, 51];

const OLD_VERSION: Fault =
    Fault::fixed(ReadFailure::Unsupported, "is from Word 95 or earlier, and can be read only in part");

pub fn read(context: &mut Context, storage: &Storage) -> Outcome {
    const IS_ENCRYPTED: usize = 0x100;
    const USES_TABLE_1: usize = 0x200;
    let document = storage.stream("WordDocument")?;
    let flags = document.u16_at(10)?;
    if flags & IS_ENCRYPTED != 0 {
        return Err(ENCRYPTED);
    }
    if document.u16_at(2)? < 0xC0 {
        return read_old(context, &document, flags);
    }
    let tables = storage.stream(if flags & USES_TABLE_1 == 0 { "0Table" } else { "1Table" })?;
    let table = |index: usize| match document.u32_at(158 + 8 * index)? {
        0 => Ok(&[][..]),
        length => tables.span(document.u32_at(154 + 8 * index)?, length),
    };
    let mut story = Story::default();
    context.attempt(|_| {
        tracked_changes(&document, table(CHARACTER_FORMATS)?).map(|found| story.changes = found)
    });
    context.attempt(|context| story.read_pieces(context, &document, table(PIECES)?));
    story.paragraph.finish(context);
    for index in STRING_TABLES {
        context.text(&utf16_runs(table(index).unwrap_or_default()));
    }
    drawing::read(context, &document);
    drawing::read(context, &tables);
    if storage.has("Data") {
        let data = storage.stream("Data")?;
        drawing::read(context, &data);
        read_form_fields(context, &data);
    }
    Ok(())
}

/// Unless it was saved the fast way, the text of Word 6 and 95 is in one piece.
fn read_old(context: &mut Context, document: &[u8], flags: usize) -> Outcome {
    const FAST_SAVED: usize = 0x4;
    const HAS_PICTURES: usize = 0x8;
    let text = document.get(document.u32_at(24)?..document.u32_at(28)?).ok_or(DAMAGED)?;
    let mut story = Story::default();
    story.add(context, &encoding::decode(text, None).text, Run::Plain);
    story.paragraph.finish(context);
    if flags & (FAST_SAVED | HAS_PICTURES) == 0 { Ok(()) } else { Err(OLD_VERSION) }
}

/// The choices of a drop-down are not in the text. They follow the marker that starts a form field's data.
fn read_form_fields(context: &mut Context, data: &[u8]) {
    const HEADER: usize = 68;
    for at in memchr::memmem::find_iter(data, &[0xFF; 4]).filter_map(|at| at.checked_sub(HEADER)) {
        if let (Ok(length), Ok(HEADER)) = (data.u32_at(at), data.u16_at(at + 4)) {
            context.text(&utf16_runs(data.span(at, length).unwrap_or_default()));
        }
    }
}

/// Where the inserted and deleted text is in the document's stream, in order.
fn tracked_changes(document: &[u8], table: &[u8]) -> Outcome<Vec<(Range<usize>, Run)>> {
    let mut changes = Vec::new();
    let pages = table.len().saturating_sub(4) / 8;
    for index in 0..pages {
        let page = document.span(512 * (table.u32_at(4 * (pages + 1 + index))? & 0x3F_FFFF), 512)?;
        let runs = page.u8_at(511)?;
        for run in 0..runs {
            let at = 2 * page.u8_at(4 * (runs + 1) + run)?;
            if at > 0
                && let Some(change) = change_in(page.span(at + 1, page.u8_at(at)?)?)
            {
                changes.push((page.u32_at(4 * run)?..page.u32_at(4 * run + 4)?, change));
            }
        }
    }
    changes.sort_by_key(|(range, _)| range.start);
    Ok(changes)
}

fn change_in(mut formats: &[u8]) -> Option<Run> {
    let mut change = None;
    while let (Ok(code), Ok(value)) = (formats.u16_at(0), formats.u8_at(2)) {
        match code {
            0x800 if value & 1 != 0 => return Some(Run::Deleted),
            0x801 if value & 1 != 0 => change = Some(Run::Inserted),
            _ => {}
        }
        let length = [1, 1, 2, 4, 2, 2, 1 + value, 3].get(code >> 13).copied()?;
        formats = formats.get(2 + length..).unwrap_or_default();
    }
    change
}

#[derive(Default)]
struct Story {
    changes: Vec<(Range<usize>, Run)>,
    paragraph: Paragraph,
    /// For each open field, whether its instructions are still being read.
    fields: Vec<bool>,
}

impl Story {
    fn read_pieces(&mut self, context: &mut Context, document: &[u8], mut table: &[u8]) -> Outcome {
        const IS_NARROW: usize = 1 << 30;
        // Formats may come first.
        while table.u8_at(0)? == 1 {
            table = table.after(3 + table.u16_at(1)?)?;
        }
        let table = table.counted_at(1)?;
        let count = table.len().checked_sub(4).ok_or(DAMAGED)? / 12;
        for index in 0..count {
            let length = table.u32_at(4 * index + 4)?.checked_sub(table.u32_at(4 * index)?).ok_or(DAMAGED)?;
            let place = table.u32_at(4 * (count + 1) + 8 * index + 2)?;
            let is_narrow = place & IS_NARROW != 0;
            let mut at = if is_narrow { (place & !IS_NARROW) / 2 } else { place };
            let end = at + if is_narrow { length } else { 2 * length };
            while at < end {
                let (stop, run) =
                    match self.changes.get(self.changes.partition_point(|(range, _)| range.end <= at)) {
                        Some((range, run)) if range.start <= at => (range.end, *run),
                        Some((range, _)) => (range.start, Run::Plain),
                        None => (end, Run::Plain),
                    };
                let bytes = document.get(at..stop.clamp(at + 1, end)).ok_or(DAMAGED)?;
                let text = if is_narrow {
                    WINDOWS_1252.decode_without_bom_handling(bytes).0
                } else {
                    utf16(bytes).into()
                };
                self.add(context, &text, run);
                at += bytes.len();
            }
        }
        Ok(())
    }

    fn add(&mut self, context: &mut Context, text: &str, run: Run) {
        for character in text.chars() {
            let run = if self.fields.last() == Some(&true) { Run::Code } else { run };
            match character {
                '\r' | '\u{7}' | '\u{C}' => self.paragraph.finish(context),
                '\u{13}' => {
                    self.fields.push(true);
                    self.paragraph.add(" ", Run::Code);
                }
                '\u{14}' => {
                    self.fields.pop();
                    self.fields.push(false);
                }
                '\u{15}' => drop(self.fields.pop()),
                // An optional hyphen, and the anchors of comments and drawings.
                '\u{1F}' | '\u{5}' | '\u{8}' => {}
                _ => self.paragraph.add(character.encode_utf8(&mut [0; 4]), run),
            }
        }
    }
}
