//! Delimited text: its encoding and its separator.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Fit, HEADER_WITHIN_ROWS, Hints, Result, Row, Rows, header, tidy};
use crate::{
    exchange::{
        error::Cause,
        remedy::{Note, Remedy},
    },
    model::{
        csv_out::unguard,
        text::{self, Charset},
    },
};

const SEPARATORS: [u8; 4] = *b",\t;|";
/// Follows the text as a row of its own. If it ends up inside a cell, a quote was never closed.
const END_MARK: &str = "\u{4}end\u{4}";
/// The reader takes eight bytes for each cell of a row, before its width can be checked.
const ROW_BYTES_MAX: u64 = 16 << 20;

pub fn rows(bytes: &[u8], hints: &Hints, fit: Fit, notes: &mut Vec<Note>) -> Result<Vec<Row>> {
    let text = decode(bytes, hints, notes)?;
    // Excel's way to state the separator.
    let stated = text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.bytes().next());
    let score = |separator: &u8| {
        let Ok(rows) = parse(&text, *separator, HEADER_WITHIN_ROWS) else { return (0, usize::MAX, 0) };
        // The true separator gives many rows one width. Another may divide a few cells into more parts.
        let alike = |width: usize| (rows.iter().filter(|row| row.cells.len() == width).count(), width);
        let widths = rows.iter().map(|row| row.cells.len()).filter(|width| *width > 1);
        let (count, width) = widths.map(alike).max().unwrap_or_default();
        (header::recognised(&rows, fit).map_or(0, |(_, fit)| fit), count, width)
    };
    parse(
        &text,
        stated.or_else(|| SEPARATORS.into_iter().rev().max_by_key(score)).unwrap_or(b','),
        usize::MAX,
    )
}

fn parse(text: &str, separator: u8, row_limit: usize) -> Result<Vec<Row>> {
    use std::io::Read;
    let source = text.as_bytes().chain(&b"\n"[..]).chain(END_MARK.as_bytes()).take(0);
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(source);
    let mut rows = Rows::default();
    let mut number = 0;
    let mut record = csv::StringRecord::new();
    while rows.rows.len() < row_limit {
        // The reader passes over empty lines, which a spreadsheet counts.
        let start = reader.position().byte() as usize;
        let breaks = text.get(start..).unwrap_or_default().bytes().take_while(|byte| b"\r\n".contains(byte));
        let after_cr = start > 0 && text.get(start - 1..).is_some_and(|rest| rest.starts_with("\r\n"));
        number += 1 + breaks.filter(|byte| *byte == b'\n').count().saturating_sub(after_cr.into());
        reader.get_mut().set_limit(ROW_BYTES_MAX);
        let read = reader.read_record(&mut record);
        if reader.get_ref().limit() == 0 {
            let cause = "a row is longer than 16 MiB; a quote may be opened and never closed";
            return Err(Cause::TooLarge(cause.into()).at(format!("row {number}")));
        }
        read.map_err(|cause| Cause::MalformedCsv(cause.to_string()).at(format!("row {number}")))?;
        match record.iter().next_back() {
            None | Some(END_MARK) => break,
            Some(last) if last.ends_with(END_MARK) && row_limit == usize::MAX => {
                let column = super::column_letters(record.len() - 1);
                let cause = Cause::MalformedCsv("a quote is opened and never closed".into());
                return Err(cause.at(format!("row {number}, column {column}")));
            }
            Some(_) => {
                let mut cells = record.iter().map(|cell| tidy(unescape(cell)));
                let mut kept = Vec::from_iter(cells.by_ref().take(super::COLUMNS_MAX));
                // One past the limit is enough for the row to be refused.
                kept.extend(cells.find(|cell| !cell.is_empty()));
                rows.push(number, kept)?;
            }
        }
    }
    Ok(rows.rows)
}

/// Undoes the two ways of keeping text as text in a spreadsheet: `'=1` and `="007"`.
fn unescape(cell: &str) -> &str {
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or_else(|| unguard(cell))
}

fn decode<'a>(bytes: &'a [u8], hints: &Hints, notes: &mut Vec<Note>) -> Result<Cow<'a, str>> {
    let named = |label: &String| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| Cause::UnknownEncoding(label.clone()))
    };
    let named = hints.encoding.as_ref().map(named).transpose()?;
    let (text, encoding) =
        text::decode(bytes, named.map_or(Charset::Any, Charset::Exactly)).map_err(Cause::Undecodable)?;
    if text.trim_end_matches('\0').contains('\0') {
        return Err(Cause::NotText.into());
    }
    if named.is_none() && ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) {
        let guess =
            format!("The file is not UTF-8, and was read as {}, so letters may be wrong.", encoding.name());
        notes.push(Note::from(guess).with(Remedy::NameEncoding));
    }
    Ok(text)
}
