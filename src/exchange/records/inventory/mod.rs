//! An inventory: one row for each record, paper ones too.

mod plan;
mod rows;
mod series;

use plan::plan;
use rows::{Reader, date_order};
use std::path::Path;

use crate::exchange::records::{DateOrder, Filing, Periods, Remarks};
use crate::{
    error::Result,
    exchange::{
        batch::Importer,
        sheet::{Columns, Hints, Roles, Table, column_letters, heading_key},
    },
    model::name::{count, quote},
};

const ROLES: &Roles = &[
    (
        "series",
        &[
            "series",
            "series id",
            "record series",
            "records series",
            "series number",
            "series no",
            "series code",
            "record series id",
            "series path",
            "grs id",
            "schedule item",
            "record code",
            "series title",
        ],
    ),
    (
        "folder",
        &[
            "folder",
            "record folder",
            "folder name",
            "folder title",
            "folder number",
            "folder no",
            "folder or box",
            "box or folder",
            "folder/box",
            "box/folder",
            "box",
            "box number",
            "box no",
            "box #",
            "box id",
            "container",
            "carton",
        ],
    ),
    (
        "title",
        &[
            "title",
            "record title",
            "document title",
            "name",
            "record name",
            "document name",
            "record",
            "document",
            "item",
            "file name",
            "subject",
            "description",
            "contents",
        ],
    ),
    (
        "date",
        &[
            "date",
            "filed",
            "date filed",
            "filed date",
            "filing date",
            "record date",
            "document date",
            "created",
            "date created",
            "creation date",
            "dates",
            "inclusive dates",
            "date range",
            "year",
        ],
    ),
    (
        "start",
        &[
            "start date",
            "date from",
            "from date",
            "from",
            "begin date",
            "beginning date",
            "earliest date",
            "opened",
            "date opened",
            "start",
        ],
    ),
    (
        "end",
        &[
            "end date",
            "date to",
            "to date",
            "ending date",
            "latest date",
            "through",
            "closed",
            "date closed",
            "end",
        ],
    ),
    ("file", &[]),
];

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
    pub dry_run: bool,
}

/// Files every row or none. Rows that an earlier run filed are passed over.
pub fn import_records(by: Importer, bytes: &[u8], options: &InventoryOptions) -> Result<Filing> {
    let (view, hints) = (by.view()?, &options.hints);
    let fit = |header: &[String]| {
        let columns = Columns::find(header, ROLES, hints);
        let has = |role| columns.of(role).is_some();
        if has("title")
            && (has("folder") || options.by_date.is_some())
            && (has("series") || options.into.is_some())
        {
            columns.count()
        } else {
            0
        }
    };
    Columns::find(&[], &[], hints).check(
        ROLES,
        &Hints {
            map: hints
                .map
                .iter()
                .filter(|(role, _)| ROLES.iter().all(|(known, _)| known != role))
                .cloned()
                .collect(),
            ..Hints::default()
        },
    )?;
    let table = Table::read(
        bytes,
        hints,
        &fit,
        "columns for series (unless --into names one), folder or box (unless filing --by-date), and title",
    )?;
    let columns = Columns::find(&table.header, ROLES, hints);
    columns.check(ROLES, hints)?;
    let mut notes = table.notes.clone();
    let reader = Reader {
        order: date_order(&table, &columns, options.order, view.day()?),
        table: &table,
        columns: &columns,
        options,
        today: view.day()?,
    };
    let (lone, rows): (Vec<_>, Vec<_>) =
        table.rows.iter().partition(|row| row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1);
    notes.extend(lone.first().map(|first| {
        format!("Passed over {} with only one cell, such as row {}.", count(lone.len(), "row"), first.number)
    }));
    let mut remarks = Remarks::default();
    let records = rows.into_iter().map(|row| reader.record(row, &mut remarks)).collect::<Result<Vec<_>>>()?;
    notes.extend(columns_not_acted_on(&table, &columns).chain(remarks.notes()));
    let undated = records.iter().filter(|record| record.filed.is_none()).count();
    notes.extend(
        (undated > 0).then(|| {
            format!("With no date given, today is the filing date of {}.", count(undated, "record"))
        }),
    );
    let (batch, mut filing) = view.query(|query| plan(query, by, &records, options))?;
    batch.run(by, options.dry_run)?;
    filing.notes.splice(..0, notes);
    Ok(filing)
}

/// Names the filled columns that have no role, and sets apart those that seem to be about keeping a record.
fn columns_not_acted_on(table: &Table, columns: &Columns) -> impl Iterator<Item = String> {
    const KEEPING: [&str; 14] = [
        "hold",
        "retain",
        "retention",
        "keep",
        "until",
        "freez",
        "frozen",
        "litigat",
        "legal",
        "destr",
        "dispos",
        "perman",
        "expir",
        "preserv",
    ];
    let is_filled = |column: usize| table.rows.iter().any(|row| !row.cell(Some(column)).is_empty());
    let unused = table
        .header
        .iter()
        .enumerate()
        .filter(|(column, _)| !columns.is_taken(*column) && is_filled(*column));
    let (keeping, others): (Vec<_>, Vec<_>) =
        unused.partition(|(_, heading)| KEEPING.iter().any(|word| heading_key(heading).contains(word)));
    let note = |(found, text): (Vec<(usize, &String)>, &str)| {
        let name = |(column, heading): (usize, &String)| {
            if heading.is_empty() { column_letters(column) } else { quote(heading) }
        };
        let names: Vec<_> = found.into_iter().map(name).collect();
        (!names.is_empty()).then(|| format!("{text}: {}.", names.join(", ")))
    };
    let warning = "Warning: these columns are kept as fields, but place no hold and keep no record longer";
    [(keeping, warning), (others, "These columns are kept as fields, and not acted on")]
        .into_iter()
        .filter_map(note)
}
