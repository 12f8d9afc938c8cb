//! The cells of an inventory, and their dates.

use super::InventoryOptions;
use crate::{
    error::{Error, Result},
    exchange::{
        records::{
            DateOrder, Remarks,
            dates::{self, Reading},
        },
        sheet::{Columns, Row, Table, column_letters},
    },
    model::{Day, name::quote},
};

pub const DATE_ROLES: [&str; 3] = ["date", "start", "end"];

/// The order given, or else the one that the file's own dates show.
pub fn date_order(
    table: &Table,
    columns: &Columns,
    given: Option<DateOrder>,
    today: Day,
) -> Option<DateOrder> {
    let cells = table.rows.iter().flat_map(|row| DATE_ROLES.map(|role| row.cell(columns.of(role))));
    given.or_else(|| dates::order_shown(cells, today))
}

pub struct Reader<'a> {
    pub table: &'a Table,
    pub columns: &'a Columns,
    pub options: &'a InventoryOptions<'a>,
    pub order: Option<DateOrder>,
    pub today: Day,
}

impl Reader<'_> {
    pub fn fault(&self, row: &Row, column: usize, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {cause}", self.table.place(row, column)))
    }

    pub fn field_name(&self, column: usize) -> String {
        let heading = self.table.header.get(column).filter(|heading| !heading.is_empty());
        heading.cloned().unwrap_or_else(|| format!("column {}", column_letters(column)))
    }

    /// What a cell says of a date, in this workbook.
    pub fn reading(&self, text: &str) -> Result<Reading, String> {
        dates::read_in(self.table, text, self.today)
    }

    /// The day, and how to keep the cell as a field.
    pub fn date(
        &self,
        row: &Row,
        column: usize,
        text: &str,
        remarks: &mut Remarks,
    ) -> Result<(Option<Day>, String)> {
        let fault = |cause: String| self.fault(row, column, cause);
        let reading = self.reading(text).map_err(fault)?;
        let mut remark =
            |kind, day: Day| remarks.add(kind, format!("row {}, {} as {day}", row.number, quote(text)));
        let (Reading::Plain(day, _) | Reading::Until(day) | Reading::Ambiguous { dmy: day, .. }) = reading
        else {
            return Ok((None, text.into()));
        };
        if let Some(cause) = dates::implausible(text, day) {
            return Err(fault(format!("{} {cause}; if it is meant, write its month as a word", quote(text))));
        }
        let (is_spelt_out, is_serial) = (text.contains(&day.year().to_string()), text.parse::<f64>().is_ok());
        if !is_spelt_out && day.year() < 2000 {
            remark("Read as of an earlier century, which the cell does not spell out", day);
        } else if !is_spelt_out && !is_serial && day != self.today {
            remark("Read with the last two digits as the year", day);
        }
        let day = match (reading, self.order) {
            (Reading::Undated, _) => return Ok((None, text.into())),
            (Reading::Until(day), _) if day.year() <= self.today.year() + 1 => {
                if day > self.today {
                    remark("Filed as of today, because its period has not ended", self.today);
                }
                return Ok((Some(day.min(self.today)), text.into()));
            }
            (Reading::Plain(_, Some(shown)), _) if self.options.order.is_some_and(|given| given != shown) => {
                return Err(fault(format!(
                    "{} cannot be read in the order that --date-order gives",
                    quote(text)
                )));
            }
            (Reading::Plain(day, _) | Reading::Until(day), _) => day,
            (Reading::Ambiguous { dmy, mdy }, Some(order)) => {
                if order == DateOrder::Dmy {
                    dmy
                } else {
                    mdy
                }
            }
            (Reading::Ambiguous { dmy, mdy }, None) => {
                return Err(fault(format!(
                    "day and month cannot be told apart: {} is {dmy} or {mdy}; give --date-order dmy or \
                     --date-order mdy",
                    quote(text)
                )));
            }
        };
        if day > self.today {
            return Err(fault(format!(
                "{}, read as {day}, is in the future; write a past year in four digits",
                quote(text)
            )));
        }
        let is_range = text.contains(['–', '—']) || text.contains(" - ") || text.contains(" to ");
        Ok((Some(day), if is_range { text.into() } else { day.to_string() }))
    }
}
