//! The spreadsheet of an access review, as a reviewer returns it.

use super::{
    ImportError, Report,
    remedy::Note,
    sheet::{Hints, Table},
};
use crate::{
    error::Error,
    model::{Decision, RowDecision, name},
};

pub struct Returned {
    pub decisions: Vec<RowDecision>,
    pub notes: Vec<Note>,
}

impl Report for Returned {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        self.notes.iter_mut()
    }
}

/// Only the columns `row`, `decision` and `note` are read. A row whose decision is blank has none.
pub fn read(bytes: &[u8], hints: &Hints) -> Result<Returned, ImportError> {
    let column = |header: &[String], wanted| header.iter().position(|heading| name::same(heading, wanted));
    let fit =
        |header: &[String]| usize::from(column(header, "row").and(column(header, "decision")).is_some());
    let table = Table::read(bytes, hints, &fit)?;
    let [Some(id), Some(decision), note] =
        ["row", "decision", "note"].map(|wanted| column(&table.header, wanted))
    else {
        let cause = "it needs the columns \"row\" and \"decision\"; return the review's own CSV, filled in";
        return Err(Error::Input(cause.into()).into());
    };
    let mut decisions = Vec::new();
    for row in &table.rows {
        let fault = |column, cause: &str| Error::Input(format!("{}: {cause}", table.place(row, column)));
        if let Some(column) = table.overflow(row) {
            return Err(
                fault(column, "this cell is past the last heading; is a separator not in quotes?").into()
            );
        }
        let note = Some(row.cell(note)).filter(|note| !note.is_empty()).map(String::from);
        let answer = match row.cell(Some(decision)).to_lowercase().as_str() {
            "" if note.is_some() => {
                return Err(fault(decision, "this row has a note, but no decision").into());
            }
            "" => continue,
            word => word.parse::<Decision>().map_err(|cause| fault(decision, &cause.to_string()))?,
        };
        decisions.push(RowDecision { note, ..RowDecision::new(row.cell(Some(id)), answer) });
    }
    Ok(Returned { decisions, notes: table.notes })
}
