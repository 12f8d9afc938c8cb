//! Judges the columns that have no role, from their cells as well as their headings.

use std::collections::HashSet;

use super::{
    Heading,
    content::{Content, Kind},
};
use crate::exchange::{
    remedy::Remedy,
    schedule::{
        cells::{Cells, quoted},
        item::Unclear,
        layout::Layout,
        phrase::{self, Expecting, mentions, words_of},
        reading::remarks,
        report::{ColumnUse, ScheduleColumn},
    },
    sheet::{Columns, Table, column_letters, is_blank, says_no},
};

/// A column with the same value in every row is harmless, if there are at least this many rows.
const CONSTANT_ROWS_MIN: usize = 10;

/// Each filled column, with the numbers of the rows that it leaves unsettled.
pub struct Survey(Vec<(usize, ScheduleColumn, HashSet<usize>)>);

impl Survey {
    pub fn of(table: &Table, columns: &Columns, layout: &Layout) -> Self {
        let is_filled = |column: &usize| table.rows.iter().any(|row| !row.cell(Some(*column)).is_empty());
        let judged = table.header.iter().enumerate().filter(|(column, _)| is_filled(column)).map(
            |(column, heading)| {
                let rows = if columns.is_free(column) {
                    // The columns before the title are the classes that the series belongs to.
                    let is_a_class = columns.of("title").is_some_and(|title| column < title)
                        && Content::of(table, column).percent(&[Kind::Other]) > 80;
                    unsettled_rows(table, column, Self::heading(heading, layout, is_a_class))
                } else {
                    HashSet::new()
                };
                let role = columns.role(column);
                let used = match () {
                    () if role.is_some() => ColumnUse::Role,
                    () if columns.is_ignored(column) => ColumnUse::Ignored,
                    () if rows.is_empty() => ColumnUse::Harmless,
                    () => ColumnUse::Unsettled,
                };
                let column_report = ScheduleColumn {
                    column: column_letters(column),
                    heading: heading.clone(),
                    used,
                    role: role.map(Into::into),
                };
                (column, column_report, rows)
            },
        );
        Self(judged.collect())
    }

    fn heading(heading: &str, layout: &Layout, is_a_class: bool) -> Heading {
        match Heading::of(heading) {
            _ if mentions(&words_of(heading), layout.harmless) => Heading::Descriptive,
            Heading::Unknown if is_a_class && heading.len() > 2 => Heading::Descriptive,
            heading => heading,
        }
    }

    /// A cause for each column that leaves the row unsettled.
    pub fn unsettled<'a>(&'a self, cells: &'a Cells) -> impl Iterator<Item = Unclear> + 'a {
        self.0.iter().filter(|(.., rows)| rows.contains(&cells.row.number)).map(|(column, ..)| {
            let name = cells.table.name_of(*column);
            let text = quoted(cells.row.cell(Some(*column)));
            Unclear::new(format!("the column {name} has no role"), text).with(Remedy::MapOrIgnore(name))
        })
    }

    pub fn report(self) -> Vec<ScheduleColumn> {
        self.0.into_iter().map(|(_, column, _)| column).collect()
    }
}

fn unsettled_rows(table: &Table, column: usize, heading: Heading) -> HashSet<usize> {
    let cells = table.rows.iter().map(|row| (row.number, row.cell(Some(column))));
    // Under "Destroy?" it is a no that matters.
    let words = words_of(table.header.get(column).map_or("", String::as_str));
    let is_about_ending = mentions(&words, "destroy|destruction|dispose|disposal|shred|delete");
    let cells: Vec<_> =
        cells.filter(|(_, cell)| if is_about_ending { !is_blank(cell) } else { !says_no(cell) }).collect();
    let distinct: HashSet<_> = cells.iter().map(|(_, cell)| *cell).collect();
    let is_constant = distinct.len() == 1 && cells.len() >= CONSTANT_ROWS_MIN.max(table.rows.len());
    let about_retention: HashSet<_> =
        distinct.iter().copied().filter(|cell| mentions_retention(cell)).collect();
    let is_open = match heading {
        Heading::Retention => true,
        _ if cells.iter().filter(|(_, cell)| about_retention.contains(cell)).count() * 5 >= cells.len() => {
            true
        }
        Heading::Descriptive => false,
        Heading::Unknown => {
            !is_constant
                && !is_row_numbering(&cells)
                && !distinct.iter().all(|cell| is_address_or_reference(cell))
        }
    };
    cells
        .into_iter()
        .filter(|(_, cell)| is_open || about_retention.contains(cell))
        .map(|(row, _)| row)
        .collect()
}

/// Whether the cell is about retention, whatever its heading says.
fn mentions_retention(cell: &str) -> bool {
    // "LA" is a state too, "P" paper, and "Active" a status.
    let is_plain = cell.len() > 2 && !cell.eq_ignore_ascii_case("active") && cell.parse::<f64>().is_err();
    let parsed = phrase::read(cell, Expecting::default()).ok().filter(|_| is_plain);
    parsed.is_some_and(|parsed| parsed.when.is_some() || !parsed.endings.is_empty())
        || (cell.len() < 40 && mentions(cell, "permanent|permanently|frozen|on hold|legal hold"))
        || remarks::states_a_rule(cell)
        || remarks::names_a_start(cell)
}

/// An address, or a reference such as 4.5.003.
fn is_address_or_reference(cell: &str) -> bool {
    let is_reference = !cell.contains(' ') && cell.len() > 4 && cell.contains(|c: char| c.is_ascii_digit());
    cell.contains("://") || (cell.contains('@') && !cell.contains(' ')) || is_reference
}

/// Whether the cells only number the rows.
fn is_row_numbering(cells: &[(usize, &str)]) -> bool {
    let mut numbers = cells.iter().map(|(_, cell)| cell.parse::<usize>().ok());
    let first = numbers.next().flatten().filter(|first| *first <= 2 && cells.len() >= 5);
    first.is_some_and(|first| numbers.eq((first + 1..first + cells.len()).map(Some)))
}
