//! An inventory: one row for each record, paper ones too.

mod cells;
mod clock;
mod columns;
mod custody;
mod earlier;
mod history;
mod keeping;
mod likeness;
mod lookalikes;
mod marks;
mod numbering;
mod plan;
mod rows;
mod series;
mod update;

use std::path::Path;

use super::{Filing, Periods, Remarks};
use crate::{
    error::Error,
    exchange::{
        dates,
        error::{Cause, ImportError},
        mapping::{InUse, Mapping, MappingNames},
        remedy::Control,
        sheet::{Columns, Table},
    },
    ledger::Receipt,
    model::name::count,
    operations::Sender,
};
use cells::{DATE_ROLES, Reader};
use columns::ROLES;
use plan::plan;
use rows::Record;

/// Enough for one run to show what is wrong with a file.
const FAULTS_NAMED: usize = 10;

#[derive(Default)]
pub struct InventoryOptions<'a> {
    pub mapping: Mapping,
    pub names: MappingNames<'a>,
    /// Where the series are. With no series column, the series itself.
    pub into: Option<&'a str>,
    /// What the paths in a `file` column are relative to.
    pub folder: Option<&'a Path>,
    /// A folder or box column is then kept as a field.
    pub by_date: Option<Periods<'a>>,
    /// Seals the series first, except for these fields.
    pub seal: Option<&'a [String]>,
    pub dry_run: bool,
}

/// Files every new row or none. A row that an earlier run filed is skipped, or updates its record.
pub fn import_records(by: &Sender, bytes: &[u8], options: &InventoryOptions) -> Result<Filing, ImportError> {
    let view = by.view()?;
    let today = view.day()?;
    let destination = options.into.unwrap_or("/").into();
    let in_use =
        InUse::new(&view, "inventory", &destination, &options.mapping, options.names).map_err(|error| {
            match error {
                ImportError::Ledger(Error::Refused(refusal)) => {
                    Cause::NoSuchDestination(refusal.into()).into()
                }
                error => error,
            }
        })?;
    let options = &InventoryOptions { mapping: in_use.mapping.clone(), ..*options };
    if by.confined && options.mapping.hints.maps("file") {
        return Err(Cause::FileRole.into());
    }
    let table = read_table(bytes, options, &in_use)?;
    let mut notes = Vec::from_iter(in_use.note.iter().chain(&table.notes).cloned());
    let mut remarks = Remarks::default();
    let columns = columns::find(&table, &options.mapping.hints, &mut notes)?;
    let date_columns =
        Vec::from_iter(DATE_ROLES.iter().chain(&history::ROLES).filter_map(|role| columns.of(role)));
    let date_cells = date_columns.iter().flat_map(|column| table.cells(*column));
    let order = options.mapping.order.or_else(|| dates::order_shown(date_cells, today));
    let records = read_rows(&Reader::new(&table, &columns, options, order, today), &mut remarks)?;
    notes.extend(columns::notes_on_unused(&table, &columns).chain(remarks.notes()));
    let undated = records.iter().filter(|record| record.filed.is_none()).count();
    if undated > 0 {
        notes.push(
            format!("With no date given, today is the filing date of {}.", count(undated, "record")).into(),
        );
    }
    let (mut batch, mut filing, updates) = view.query(|query| Ok(plan(query, by, &records, options)))??;
    drop(view);
    if let Some((command, note)) = in_use.saving(&table.header, order) {
        batch.origin("saving the mapping".into());
        batch.push(command);
        notes.push(note);
    }
    let holds = updates.iter().filter(|update| update.keeps_longer()).count();
    update::add_allowed(updates, by, &mut batch, &mut filing)?;
    let receipts = batch.run(by, options.dry_run).map_err(|error| match error {
        Error::Refused(refusal) if holds > 0 => {
            let records = count(holds, "record");
            let lost =
                format!("nothing was done, so {records} already there did not get a hold or retention");
            refusal.with_context(|reason| format!("{lost}: {reason}")).into()
        }
        error => error,
    })?;
    filing.notes.splice(..0, notes);
    if columns.of("file").is_some() {
        let events = Vec::from_iter(receipts.iter().map(|receipt| receipt.seq));
        filing.notes.extend(by.duplicate_notices(&events).into_iter().map(Into::into));
    }
    filing
        .notes
        .extend(Receipt::too_late_to_seal(&receipts).filter(|_| options.seal.is_none()).map(Into::into));
    Ok(filing)
}

fn read_table(bytes: &[u8], options: &InventoryOptions, in_use: &InUse) -> Result<Table, ImportError> {
    let hints = &options.mapping.hints;
    let missing = |columns: &Columns| {
        let lacks = |role| columns.of(role).is_none();
        [
            ("title, folder or box, and series", lacks("title"), None),
            (
                "series, as well as title and folder or box",
                lacks("series") && options.into.is_none(),
                Some(Control::Into),
            ),
            (
                "folder or box, as well as title",
                lacks("folder") && options.by_date.is_none(),
                Some(Control::ByDate),
            ),
        ]
        .into_iter()
        .find(|(_, is_missing, _)| *is_missing)
    };
    let fit = |header: &[String]| {
        let columns = Columns::find(header, ROLES, hints);
        if missing(&columns).is_none() { columns.count() } else { 0 }
    };
    hints.check_roles(&[ROLES, custody::ROLES].concat())?;
    let table = Table::read(bytes, hints, &fit)?;
    in_use.check_headings(&table.header)?;
    if let Some((needed, _, instead)) = missing(&Columns::find(&table.header, ROLES, hints)) {
        return Err(table.missing_columns(needed, instead).into());
    }
    hints.check_columns(&table.header)?;
    Ok(table)
}

fn read_rows(reader: &Reader, remarks: &mut Remarks) -> Result<Vec<Record>, ImportError> {
    let mut records = Vec::new();
    let mut faults = Vec::new();
    for row in &reader.table.rows {
        if row.filled().count() == 1 {
            remarks.add("Skipped, because only one cell is filled", format!("row {}", row.number));
        } else if row.is_a_total(reader.table.header.len()) {
            remarks.add("Skipped as totals", format!("row {}", row.number));
        } else {
            match reader.record(row, remarks) {
                Ok(record) => records.push(record),
                Err(fault) if faults.len() < FAULTS_NAMED => faults.push(fault),
                Err(_) => {
                    faults.push(Cause::More.into());
                    break;
                }
            }
        }
    }
    if faults.is_empty() { Ok(records) } else { Err(ImportError::Input(faults)) }
}
