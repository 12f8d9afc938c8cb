//! One sheet's cells, gathered into rows.

use calamine::Dimensions;

use crate::exchange::{
    error::Cause,
    sheet::{COLUMNS_MAX, FILE_BYTES_MAX, HEADER_WITHIN_ROWS, Result, Row, Rows},
};

/// A row and a column, counted from 0.
pub type Place = (u32, u32);

#[derive(Default)]
pub struct Grid {
    pub rows: Vec<Row>,
    /// Whether a date may be shown as a month or a year, unknown to the reader.
    pub may_hide_months: bool,
}

/// Takes cells in the order of their rows.
#[derive(Default)]
pub struct GridBuilder {
    rows: Rows,
    number: usize,
    cells: Vec<String>,
    shown: Vec<(Place, String)>,
    /// A small file can use one long text in every cell.
    bytes: u64,
}

impl GridBuilder {
    pub fn put(&mut self, place: Place, stored: String, shown: Option<String>) -> Result<()> {
        let number = place.0 as usize + 1;
        let column = place.1 as usize;
        if number != self.number {
            self.rows.push(std::mem::replace(&mut self.number, number), std::mem::take(&mut self.cells))?;
        }
        let shown = shown.filter(|shown| *shown != stored);
        self.bytes += (stored.len() + shown.as_ref().map_or(0, String::len)) as u64;
        if self.bytes > FILE_BYTES_MAX {
            return Err(Cause::TooLarge("its cells have more than 256 MiB of text".into())
                .at(format!("row {number}")));
        }
        self.shown.extend(shown.map(|shown| (place, shown)));
        if !stored.is_empty() {
            // One past the limit is enough for the row to be refused.
            self.cells.resize(column.min(COLUMNS_MAX), String::new());
            self.cells.push(stored);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Grid> {
        self.rows.push(self.number, self.cells)?;
        let mut grid = Grid { rows: self.rows.rows, may_hide_months: false };
        grid.rows.sort_by_key(|row| row.number);
        self.shown.into_iter().for_each(|(place, text)| grid.show(place, text));
        Ok(grid)
    }
}

impl Grid {
    fn index_of(&self, row: u32) -> usize {
        self.rows.partition_point(|found| found.number <= row as usize)
    }

    pub fn cell(&self, (row, column): Place) -> &str {
        let found = self.rows.get(self.index_of(row)).filter(|found| found.number == row as usize + 1);
        found.map_or("", |found| found.cell(Some(column as usize)))
    }

    /// A row that stores nothing stays out, as the spare rows of a form do.
    pub fn show(&mut self, (row, column): Place, text: String) {
        let index = self.index_of(row);
        let found = self.rows.get_mut(index).filter(|found| found.number == row as usize + 1);
        found.into_iter().for_each(|found| found.show(column as usize, text.clone()));
    }

    /// Copies each vertically merged cell into all the rows that it covers.
    pub fn fill(&mut self, merges: &[Dimensions]) -> Result<()> {
        let mut bytes = 0;
        for Dimensions { start, end } in merges {
            let text = self.cell(*start).to_owned();
            let below = self.index_of(start.0.saturating_add(1));
            for row in self.rows.iter_mut().skip(below).take_while(|row| row.number <= end.0 as usize + 1) {
                bytes += text.len() as u64 + 1;
                if bytes > FILE_BYTES_MAX {
                    return Err(
                        Cause::TooLarge("merged cells repeat more than 256 MiB of text".into()).into()
                    );
                }
                row.show(start.1 as usize, text.clone());
            }
        }
        // A workbook does not store a header's empty cells, so nothing can overflow it.
        let width = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        self.rows.iter_mut().take(HEADER_WITHIN_ROWS).for_each(|row| row.cells.resize(width, String::new()));
        Ok(())
    }
}
