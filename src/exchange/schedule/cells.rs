//! One row, read by role.

use super::{
    item::{DefaultDisposition, Unclear},
    phrase::{self, Expecting, Phrase, PhraseError},
};
use crate::{
    exchange::{
        remedy::Remedy,
        sheet::{Columns, Row, Table, is_blank},
    },
    model::name::single_spaced,
};

/// What a row's reading depends on, besides its cells.
#[derive(Clone, Copy, Default)]
pub struct ReadOptions {
    pub default_disposition: Option<DefaultDisposition>,
    /// Whether the ledger has a cycle by that name.
    pub has_school_year: bool,
}

pub struct Cells<'a> {
    pub table: &'a Table,
    pub columns: &'a Columns,
    pub row: &'a Row,
    pub options: ReadOptions,
}

/// Quotes a cell on one line, and in full, since its last words may be the ones that matter.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", single_spaced(text))
}

impl<'a> Cells<'a> {
    pub fn get(&self, role: &str) -> &'a str {
        self.row.cell(self.columns.of(role))
    }

    /// The role's columns that say something, each with its text.
    pub fn each(&self, role: &str) -> Vec<(usize, &'a str)> {
        let cells = self.columns.all(role).map(|column| (column, self.row.cell(Some(column))));
        cells.filter(|(_, text)| !is_blank(text)).collect()
    }

    /// The filled cells of the columns that have no role, and are not ignored.
    pub fn unread(&self) -> impl Iterator<Item = (usize, &'a str)> {
        self.row.filled().filter(|(column, _)| self.columns.is_free(*column))
    }

    pub fn stated(&self, role: &str) -> &'a str {
        self.each(role).first().map_or("", |(_, text)| text)
    }

    pub fn heading(&self, column: usize) -> &'a str {
        self.table.header.get(column).map_or("", String::as_str)
    }

    /// A reason for review that names the column.
    pub fn fault(&self, column: usize, cause: impl std::fmt::Display, detail: impl ToString) -> Unclear {
        Unclear::new(format!("in the column {}, {cause}", self.table.name_of(column)), detail)
    }

    pub fn read(&self, column: usize, expecting: Expecting) -> Result<Phrase, Unclear> {
        let text = self.row.cell(Some(column));
        phrase::read(text, expecting).map_err(|error| match &error {
            PhraseError::Words(words) => self.fault(column, &error, quoted(words)),
            PhraseError::NoUnit => {
                self.fault(column, &error, quoted(text)).with(Remedy::MapYears(self.table.name_of(column)))
            }
            PhraseError::Date | PhraseError::TooLong => self.fault(column, &error, quoted(text)),
        })
    }
}
