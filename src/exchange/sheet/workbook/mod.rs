//! XLSX, XLS and ODS, read as a person sees them.

mod grid;
mod ods;
mod shown;
mod xlsx;

use std::{
    io::{self, Cursor, Read},
    panic::{AssertUnwindSafe, catch_unwind},
};

use calamine::{Data, Reader, SheetVisible, Sheets};

use super::{Fit, Hints, NO_VALUE, Result, Row, header};
use crate::{
    exchange::{
        error::{Cause, Fault},
        remedy::{Note, Remedy},
    },
    model::name::{self, quote},
};
use grid::{Grid, GridBuilder};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const UNPACKED_BYTES_MAX: u64 = 1 << 30;
const FORMATS_UNREAD: &str = "Warning: number formats are not read from this kind of workbook, so a date that is \
    shown as a month or a year is read as its first day. If it has such dates, save it as XLSX.";

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

fn unreadable(cause: impl std::fmt::Display) -> Fault {
    Cause::MalformedWorkbook(cause.to_string()).into()
}

/// The rows of the named sheet, or of the first visible one that has a header; and whether days count from 1904.
pub fn rows(bytes: &[u8], hints: &Hints, fit: Fit, notes: &mut Vec<Note>) -> Result<(Vec<Row>, bool)> {
    if bytes.starts_with(ZIP) {
        check_unpacked_size(bytes)?;
        // The names of an archive's parts are not packed.
        if memchr::memmem::find(bytes, b"xl/comments").is_some() {
            notes.push("Warning: the workbook has comments on cells, and they are not read.".into());
        }
    }
    // The parser is not ours, and a damaged file must not end the process.
    catch_unwind(AssertUnwindSafe(|| choose_sheet(bytes, hints, fit, notes)))
        .unwrap_or_else(|_| Err(unreadable("it is damaged")))
}

/// Guards against zip bombs by really unpacking it, since the stated sizes can be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let mut left = UNPACKED_BYTES_MAX;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(unreadable)?;
        let unpacked = if part.size() > left {
            part.size()
        } else {
            io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(unreadable)?
        };
        left = left
            .checked_sub(unpacked)
            .ok_or_else(|| Cause::TooLarge("the workbook unpacks to more than 1 GiB".into()))?;
    }
    Ok(())
}

fn choose_sheet(bytes: &[u8], hints: &Hints, fit: Fit, notes: &mut Vec<Note>) -> Result<(Vec<Row>, bool)> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let names = || sheets.iter().map(|sheet| quote(&sheet.name)).collect::<Vec<_>>().join(", ");
    let is_wanted = |name: &str| hints.sheet.as_ref().is_none_or(|wanted| name::same(name, wanted));
    if let Some(wanted) = hints.sheet.clone().filter(|_| !sheets.iter().any(|sheet| is_wanted(&sheet.name))) {
        return Err(Cause::NoSuchSheet { wanted, sheets: names() }.into());
    }
    let not_read = |name: &str, why: &str| {
        Note::from(format!("The sheet {} {why}, and was not read.", quote(name))).with(Remedy::ChooseSheet)
    };
    let mut chosen = None::<(bool, &str, Grid)>;
    let mut filled = Vec::new();
    for sheet in sheets.iter().filter(|sheet| is_wanted(&sheet.name)) {
        if sheet.visible != SheetVisible::Visible && hints.sheet.is_none() {
            notes.push(not_read(&sheet.name, "is hidden"));
            continue;
        }
        let grid = read_sheet(&mut workbook, bytes, &sheet.name)?;
        let has_header = header::recognised(&grid.rows, fit).is_some();
        filled.extend((!grid.rows.is_empty()).then_some((sheet.name.as_str(), has_header)));
        if !grid.rows.is_empty() && chosen.as_ref().is_none_or(|(had_header, ..)| has_header && !had_header) {
            chosen = Some((has_header, &sheet.name, grid));
        }
    }
    let (_, name, grid) = chosen.ok_or_else(|| Cause::EmptySheets(names()))?;
    for (other, has_header) in filled.into_iter().filter(|(other, _)| *other != name) {
        notes.push(not_read(other, if has_header { "has a header too" } else { "is not empty" }));
    }
    notes.extend(grid.may_hide_months.then(|| FORMATS_UNREAD.into()));
    let counts_from_1904 = match &workbook {
        Sheets::Xlsx(xlsx) => xlsx.has_1904_epoch(),
        Sheets::Xls(xls) => xls.has_1904_epoch(),
        Sheets::Xlsb(xlsb) => xlsb.has_1904_epoch(),
        Sheets::Ods(_) => ods::counts_from_1904(bytes)?,
    };
    Ok((grid.rows, counts_from_1904))
}

fn read_sheet(workbook: &mut Workbook, bytes: &[u8], name: &str) -> Result<Grid> {
    let (mut grid, merges) = match workbook {
        Sheets::Xlsx(xlsx) => xlsx::read(xlsx, name)?,
        Sheets::Xls(xls) => (by_range(xls, name)?, xls.merge_cells_by_sheet_name(name).map_err(unreadable)?),
        Sheets::Xlsb(xlsb) => {
            (by_range(xlsb, name)?, xlsb.merge_cells_by_sheet_name(name).map_err(unreadable)?)
        }
        Sheets::Ods(ods) => {
            let mut grid = Grid { may_hide_months: false, ..by_range(ods, name)? };
            let merges = ods::apply_formats(bytes, name, &mut grid)?;
            (grid, merges)
        }
    };
    grid.fill(&merges)?;
    Ok(grid)
}

fn by_range<'a, R: Reader<Cursor<&'a [u8]>, Error: std::fmt::Display>>(
    workbook: &mut R,
    name: &str,
) -> Result<Grid> {
    let values = workbook.worksheet_range(name).map_err(unreadable)?;
    let mut grid = GridBuilder::default();
    let (top, left) = values.start().unwrap_or_default();
    let mut may_hide_months = false;
    for (row, column, value) in values.used_cells() {
        let text = shown::plain(value);
        may_hide_months |= matches!(value, Data::DateTime(_)) && text.ends_with("-01");
        grid.put((top + row as u32, left + column as u32), text, None)?;
    }
    let mut grid = Grid { may_hide_months, ..grid.finish()? };
    // Ignore formulas that calamine cannot parse: their cells still have values.
    let formulas = workbook.worksheet_formula(name).unwrap_or_default();
    let (top, left) = formulas.start().unwrap_or_default();
    let places = formulas.used_cells().map(|(row, column, _)| (top + row as u32, left + column as u32));
    for place in places.filter(|place| values.get_value(*place).is_none_or(|value| *value == Data::Empty)) {
        grid.show(place, NO_VALUE.into());
    }
    Ok(grid)
}
