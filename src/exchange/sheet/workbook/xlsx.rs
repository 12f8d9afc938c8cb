//! One sheet of an XLSX workbook, cell by cell: as a range, one far-off cell would take gigabytes.

use std::io::Cursor;

use calamine::{Data, DataRef, Dimensions, Xlsx, XlsxError};

use super::{Grid, GridBuilder, NO_VALUE, Result, shown, unreadable};

pub fn read(xlsx: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<(Grid, Vec<Dimensions>)> {
    let mut cells = match xlsx.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(Default::default()),
        cells => cells.map_err(unreadable)?,
    };
    let mut grid = GridBuilder::default();
    let mut has_blanks = false;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(unreadable)? {
        let value = Data::from(cell.get_value().clone());
        let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
        let shown = format.and_then(|format| shown::in_format(&value, &format.format_code));
        has_blanks |= value == Data::Empty;
        grid.put(cell.get_position(), shown::plain(&value), shown)?;
    }
    drop(cells);
    let mut grid = grid.finish()?;
    if has_blanks {
        let mut cells = xlsx.worksheet_cells_reader(name).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(unreadable)? {
            if cell.formula.is_some() && cell.value == DataRef::Empty {
                grid.show(cell.pos, NO_VALUE.into());
            }
        }
    }
    Ok((grid, xlsx.merge_cells_by_sheet_name(name).map_err(unreadable)?))
}
