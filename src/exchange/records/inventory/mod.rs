//! An inventory: one row for each record, paper ones too.

mod cells;
mod columns;
mod earlier;
mod keeping;
mod plan;
mod rows;
mod series;
mod update;

use cells::{Reader, date_order};
use columns::ROLES;
use plan::plan;
use rows::Record;
use std::path::Path;

use crate::exchange::records::{DateOrder, Filing, Periods, Remarks};
use crate::{
    error::{Error, Result},
    exchange::{
        batch::Importer,
        sheet::{Columns, Hints, Table},
    },
    ledger::Receipt,
    model::name::count,
};

/// Enough for one run to show what is wrong with a file.
const FAULTS_NAMED: usize = 10;

#[derive(Default)]
pub struct InventoryOptions<'a> {
    pub hints: Hints,
    /// Where the series are. With no series column, the series itself.
    pub into: Option<&'a str>,
    pub order: Option<DateOrder>,
    /// What the paths in a `file` column are relative to.
    pub folder: Option<&'a Path>,
    /// A folder or box column is then kept as a field.
    pub by_date: Option<Periods<'a>>,
    /// Seals the series first, but for these fields.
    pub seal: Option<&'a [String]>,
    pub dry_run: bool,
}

/// Files every new row or none. A row that an earlier run filed is passed over, or updated if it has a key.
pub fn import_records(by: Importer, bytes: &[u8], options: &InventoryOptions) -> Result<Filing> {
    let (view, hints) = (by.view()?, &options.hints);
    let fit = |header: &[String]| {
        let columns = Columns::find(header, ROLES, hints);
        let has = |role| columns.of(role).is_some();
        let is_enough = has("title")
            && (has("folder") || options.by_date.is_some())
            && (has("series") || options.into.is_some());
        if is_enough { columns.count() } else { 0 }
    };
    hints.check_roles(ROLES)?;
    let table = Table::read(bytes, hints, &fit)?;
    if fit(&table.header) == 0 {
        return Err(table.lacks(
            "columns for series (unless --into names one), folder or box (unless filing --by-date), and title",
        ));
    }
    hints.check_columns(&table.header)?;
    let (mut notes, mut remarks, today) = (table.notes.clone(), Remarks::default(), view.day()?);
    let columns = columns::find(&table, hints, &mut notes)?;
    let order = date_order(&table, &columns, options.order, today);
    let records =
        read_rows(&Reader { order, table: &table, columns: &columns, options, today }, &mut remarks)?;
    notes.extend(columns::not_acted_on(&table, &columns).chain(remarks.notes()));
    let undated = records.iter().filter(|record| record.filed.is_none()).count();
    notes.extend(
        (undated > 0).then(|| {
            format!("With no date given, today is the filing date of {}.", count(undated, "record"))
        }),
    );
    let (mut batch, mut filing, updates) = view.query(|query| plan(query, by, &records, options))?;
    drop(view);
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
    filing.notes.extend(Receipt::too_late_to_seal(&receipts).filter(|_| options.seal.is_none()));
    Ok(filing)
}

fn read_rows(reader: &Reader, remarks: &mut Remarks) -> Result<Vec<Record>> {
    let (mut records, mut faults) = (Vec::new(), Vec::new());
    for row in &reader.table.rows {
        let place = || format!("row {}", row.number);
        match () {
            () if row.filled().count() == 1 => remarks.add("Passed over, with only one cell", place()),
            () if row.is_a_total(reader.table.header.len()) => remarks.add("Left out as totals", place()),
            () => match reader.record(row, remarks) {
                Ok(record) => records.push(record),
                Err(_) if faults.len() == FAULTS_NAMED => {
                    faults.push("and more".into());
                    break;
                }
                Err(fault) => faults.push(fault.to_string()),
            },
        }
    }
    if faults.is_empty() { Ok(records) } else { Err(Error::Input(faults.join("; "))) }
}
