//! The cells of an inventory, and their dates.

use super::{InventoryOptions, clock, custody};
use crate::{
    exchange::{
        dates::{self, DateOrder, Reading},
        error::{Cause, Fault},
        records::Remarks,
        sheet::{Columns, Row, Table, column_letters, heading_key},
    },
    model::{Day, name::quote},
};

pub const DATE_ROLES: [&str; 3] = ["date", "start", "end"];
const BOXES: &str = "box|box number|box no|box #|box id|container|carton";

pub struct Reader<'a> {
    pub table: &'a Table,
    pub columns: &'a Columns,
    pub options: &'a InventoryOptions<'a>,
    pub order: Option<DateOrder>,
    pub today: Day,
    /// The column that names a folder's box, where another names the folder.
    pub box_column: Option<usize>,
    pub date_begins_a_span: bool,
    pub custody_columns: Columns,
}

impl<'a> Reader<'a> {
    pub fn new(
        table: &'a Table,
        columns: &'a Columns,
        options: &'a InventoryOptions<'a>,
        order: Option<DateOrder>,
        today: Day,
    ) -> Self {
        let is_a_box =
            |heading: &String| BOXES.split('|').any(|known| heading_key(known) == heading_key(heading));
        let box_column = (0..)
            .zip(&table.header)
            .position(|(column, heading)| columns.is_free(column) && is_a_box(heading));
        Self {
            table,
            columns,
            options,
            order,
            today,
            box_column,
            custody_columns: custody::columns(&table.header, &options.mapping.hints),
            date_begins_a_span: clock::date_begins_a_span(table, columns),
        }
    }

    pub fn fault(&self, row: &Row, column: usize, cause: Cause) -> Fault {
        cause.at(self.table.place(row, column))
    }

    pub fn field_name(&self, column: usize) -> String {
        let heading = self.table.header.get(column).filter(|heading| !heading.is_empty());
        heading.cloned().unwrap_or_else(|| format!("column {}", column_letters(column)))
    }

    /// What a cell says of a date, in this workbook.
    pub fn reading(&self, text: &str) -> Result<Reading, Cause> {
        dates::read_in(self.table, text, self.today)
    }

    /// The cell's day, and the text to keep as a field.
    pub fn date(&self, row: &Row, text: &str, remarks: &mut Remarks) -> Result<(Option<Day>, String), Cause> {
        let reading = self.reading(text)?;
        let Some(day) = reading.day(text, self.order)? else { return Ok((None, text.into())) };
        let mut remark =
            |kind, day: Day| remarks.add(kind, format!("row {}, {} as {day}", row.number, quote(text)));
        let has_full_year = text.contains(&day.year().to_string());
        if !has_full_year && day.year() < 2000 {
            remark("Read as a date before 2000, although the cell does not give the century", day);
        } else if !has_full_year && text.parse::<f64>().is_err() && day != self.today {
            remark("Read with the last two digits as the year", day);
        }
        if matches!(reading, Reading::Until(_)) && day.year() <= self.today.year() + 1 {
            if day > self.today {
                remark("Filed as of today, because its period has not ended", self.today);
            }
            return Ok((Some(day.min(self.today)), text.into()));
        }
        if day > self.today {
            return Err(Cause::FutureDate { text: text.into(), day });
        }
        let is_range = text.contains(['–', '—']) || text.contains(" - ") || text.contains(" to ");
        Ok((Some(day), if is_range { text.into() } else { day.to_string() }))
    }
}
