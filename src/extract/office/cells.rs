//! The cells of a workbook, row by row, with dates as dates.

use std::{fmt::Write, io::Cursor};

use calamine::{Cell, Data, DataRef, Reader, SheetType, Xls, Xlsb, Xlsx};

use crate::extract::{
    context::Context,
    outcome::{DAMAGED, Outcome},
};

pub fn read_xlsx(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|_| DAMAGED)?;
    for name in worksheets(context, &workbook) {
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(|_| DAMAGED)?;
        write_rows(context, || cells.next_cell().map_err(|_| DAMAGED))?;
    }
    Ok(())
}

pub fn read_xlsb(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut workbook = Xlsb::new(Cursor::new(bytes)).map_err(|_| DAMAGED)?;
    for name in worksheets(context, &workbook) {
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(|_| DAMAGED)?;
        write_rows(context, || cells.next_cell().map_err(|_| DAMAGED))?;
    }
    Ok(())
}

pub fn read_xls(context: &mut Context, bytes: &[u8]) -> Outcome {
    let mut workbook = Xls::new(Cursor::new(bytes)).map_err(|_| DAMAGED)?;
    for name in worksheets(context, &workbook) {
        for cells in workbook.worksheet_range(&name).map_err(|_| DAMAGED)?.rows() {
            let mut row = String::new();
            cells.iter().for_each(|cell| add(&mut row, cell));
            context.text(&row);
        }
    }
    Ok(())
}

/// Writes the name of every sheet, and returns those that have cells.
fn worksheets<'a>(context: &mut Context, workbook: &impl Reader<Cursor<&'a [u8]>>) -> Vec<String> {
    let sheets = workbook.sheets_metadata().iter().inspect(|sheet| context.text(&sheet.name));
    let sheets = sheets.filter(|sheet| matches!(sheet.typ, SheetType::WorkSheet | SheetType::MacroSheet));
    sheets.map(|sheet| sheet.name.clone()).collect()
}

/// Cells are streamed, since a table with one far cell would fill the memory.
fn write_rows<'a>(
    context: &mut Context,
    mut next: impl FnMut() -> Outcome<Option<Cell<DataRef<'a>>>>,
) -> Outcome {
    let mut row = String::new();
    let mut row_number = 0;
    loop {
        let cell = next();
        if !matches!(&cell, Ok(Some(cell)) if cell.get_position().0 == row_number) {
            context.text(&row);
            row.clear();
        }
        let Some(cell) = cell? else { return Ok(()) };
        row_number = cell.get_position().0;
        add(&mut row, &cell.get_value().clone().into());
    }
}

fn add(row: &mut String, cell: &Data) {
    let _ = match cell {
        Data::Empty => Ok(()),
        Data::DateTime(time) if time.is_datetime() => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, ..) => write!(row, "{year}-{month:02}-{day:02}\t"),
            (year, month, day, hour, minute, ..) => {
                write!(row, "{year}-{month:02}-{day:02} {hour:02}:{minute:02}\t")
            }
        },
        _ => write!(row, "{cell}\t"),
    };
}
