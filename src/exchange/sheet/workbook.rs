//! XLSX, XLS and ODS.

use std::{
    io::{self, Cursor, Read},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, Reader, Sheets};

use super::{COLUMNS_MAX, Fit, Hints, Row, Rows, best_header, tidy};
use crate::{
    error::{Error, Result},
    model::name::{self, quote},
};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const UNPACKED_BYTES_MAX: u64 = 1 << 30;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_one(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("the workbook cannot be read ({cause}); if it has a password, save it without one"))
}

/// The rows of the named sheet, or of the first that has a header.
pub fn rows(bytes: &[u8], hints: &Hints, fit: Fit, notes: &mut Vec<String>) -> Result<Vec<Row>> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
    }
    // The parser is not ours, and a damaged file must not end the process.
    catch_unwind(AssertUnwindSafe(|| choose_sheet(bytes, hints, fit, notes)))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

/// Unpacks it to nowhere, since the sizes that an archive states can be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let (mut archive, mut left) =
        (zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?, UNPACKED_BYTES_MAX);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let unpacked = if part.size() > left {
            part.size()
        } else {
            io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(unreadable)?
        };
        left = left
            .checked_sub(unpacked)
            .ok_or_else(|| Error::Input("the workbook unpacks to more than 1 GiB".into()))?;
    }
    Ok(())
}

fn choose_sheet(bytes: &[u8], hints: &Hints, fit: Fit, notes: &mut Vec<String>) -> Result<Vec<Row>> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &hints.sheet {
        let missing = || {
            Error::Input(format!("the workbook has no sheet {}; it has {}", quote(wanted), names.join(", ")))
        };
        return sheet(&mut workbook, names.iter().find(|name| name::same(name, wanted)).ok_or_else(missing)?);
    }
    let mut chosen: Option<(bool, Vec<Row>)> = None;
    for name in &names {
        let rows = sheet(&mut workbook, name)?;
        match (&chosen, best_header(&rows, fit).is_some()) {
            (Some((true, _)), true) => notes.push(format!(
                "The sheet {} has a header too, and was not read; give --sheet to read it.",
                quote(name)
            )),
            (Some((true, _)), false) => {}
            (Some((false, first)), false) if !first.is_empty() => {}
            (_, has_header) => chosen = Some((has_header, rows)),
        }
    }
    Ok(chosen.map(|(_, rows)| rows).unwrap_or_default())
}

fn sheet(workbook: &mut Workbook, name: &str) -> Result<Vec<Row>> {
    let (mut rows, mut current) = (Rows::default(), (0, Vec::new()));
    let mut put = |(row, column): (u32, u32), value: &Data| {
        let (number, text) = (row as usize + 1, text(value));
        if number != current.0 {
            let (finished, cells) = std::mem::replace(&mut current, (number, Vec::new()));
            rows.push(finished, cells)?;
        }
        if !text.is_empty() {
            // One past the limit is enough for the row to be refused.
            current.1.resize((column as usize).min(COLUMNS_MAX), String::new());
            current.1.push(text);
        }
        Ok::<_, Error>(())
    };
    if let Sheets::Xlsx(xlsx) = workbook {
        // Cell by cell: as a range, one far-off cell would take gigabytes.
        let mut cells = match xlsx.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(Vec::new()),
            cells => cells.map_err(unreadable)?,
        };
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        range
            .used_cells()
            .try_for_each(|(row, column, value)| put((top + row as u32, left + column as u32), value))?;
    }
    rows.push(current.0, current.1)?;
    // A workbook does not store a header's empty cells, so nothing can overflow it.
    let width = rows.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    rows.rows
        .iter_mut()
        .take(super::HEADER_WITHIN_ROWS)
        .for_each(|row| row.cells.resize(width, String::new()));
    Ok(rows.rows)
}

fn text(value: &Data) -> String {
    match value {
        Data::DateTime(time) if time.is_datetime() => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        Data::DateTimeIso(time) => time.chars().take(10).collect(),
        Data::String(text) => tidy(text),
        other => other.to_string(),
    }
}
