//! Event dates from another system: a table of key, event and date.

mod columns;
mod folders;
mod plan;
mod statements;
mod vocabulary;

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    dates::{self, DateOrder},
    error::{Cause, ImportError},
    mapping::{InUse, Mapping, MappingNames},
    remedy::{Note, Report},
    sheet::{Columns, Table, heading_key},
};
use crate::{
    error::{Error, Result},
    model::{
        Command, Day, EntryId, EntryRef, Keyword,
        name::{self, count, quote},
    },
    operations::Sender,
    query::Query,
};
use columns::ROLES;
use folders::Folders;

pub struct EventOptions<'a> {
    pub mapping: Mapping,
    pub names: MappingNames<'a>,
    pub under: &'a EntryRef,
    /// Whether to replace or remove a date that a folder has.
    pub accept_changes: bool,
    pub dry_run: bool,
}

keywords! {
    /// What became of one row, for one folder.
    Dating, "outcome" {
        /// The folder got the date.
        Dated = "dated",
        /// It had that date.
        Unchanged = "unchanged",
        /// It had another date, which was replaced or removed.
        Changed = "changed",
        /// It has another date, which stays until changes are accepted.
        Differs = "differs",
        /// The rules refuse it, or the key does not account for the whole folder.
        Refused = "refused",
        /// No folder has the key.
        Unmatched = "unmatched",
        /// The row gives no date, or another row decides.
        Skipped = "skipped",
        /// The row cannot be read.
        Unreadable = "unreadable",
    }
}

/// What an import of events did, or in a dry run would do.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EventReport {
    /// Whether nothing needs attention: no row differs, is refused or is unreadable, and not all are unmatched.
    pub ok: bool,
    /// One for each row and folder.
    pub rows: Vec<EventRow>,
    /// Assumptions and warnings.
    #[schemars(with = "Vec<String>")]
    pub notes: Vec<Note>,
}

/// One row of a table of events, for one folder.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EventRow {
    /// Its number in the file.
    pub row: usize,
    /// Its key.
    pub key: String,
    /// Its event.
    pub event: String,
    /// Its date, as it was read.
    pub date: Option<Day>,
    /// What became of it.
    pub outcome: Dating,
    /// The record folder.
    pub entry: Option<EntryId>,
    /// Its path.
    pub path: Option<String>,
    /// The date that the folder had, or the cause.
    #[schemars(with = "String")]
    pub note: Note,
}

impl EventRow {
    pub(crate) const COLUMNS: [&str; 7] = ["row", "key", "event", "date", "outcome", "path", "note"];

    pub(crate) fn cells(&self) -> Vec<String> {
        let date = self.date.map(|day| day.to_string()).unwrap_or_default();
        let (key, event, path) =
            (self.key.clone(), self.event.clone(), self.path.clone().unwrap_or_default());
        vec![self.row.to_string(), key, event, date, self.outcome.to_string(), path, self.note.to_string()]
    }
}

impl Report for EventReport {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note> {
        self.notes.iter_mut().chain(self.rows.iter_mut().map(|row| &mut row.note))
    }
}

impl EventReport {
    pub fn summary(&self) -> String {
        let counts = Dating::ALL.iter().filter_map(|outcome| {
            let rows = self.rows.iter().filter(|row| row.outcome == *outcome).count();
            (rows > 0 || *outcome == Dating::Dated).then(|| format!("{rows} {outcome}"))
        });
        counts.collect::<Vec<_>>().join(", ") + "."
    }
}

/// Each folder is dated separately, so a refusal for one does not stop the others.
pub fn import_events(by: &Sender, bytes: &[u8], options: &EventOptions) -> Result<EventReport, ImportError> {
    let view = by.view()?;
    let in_use = InUse::new(&view, "event dates", options.under, &options.mapping, options.names)?;
    let hints = &in_use.mapping.hints;
    hints.check_roles(ROLES)?;
    let fit = |header: &[String]| {
        Some(Columns::find(header, ROLES, hints).count()).filter(|found| *found > 1).unwrap_or(0)
    };
    let table = Table::read(bytes, hints, &fit)?;
    in_use.check_headings(&table.header)?;
    hints.check_columns(&table.header)?;
    let (mut report, order) = view.query(|query| {
        let folders = Folders::under(query, query.top(options.under)?);
        Ok(plan(query, &folders, &table, &in_use.mapping, options.accept_changes))
    })??;
    drop(view);
    report.notes.splice(..0, in_use.note.clone());
    if let Some((command, note)) = in_use.saving(&table.header, order) {
        let request = by.request(command);
        match options.dry_run {
            true => by.rehearse(&[request])?.into_iter().collect::<Result<()>>()?,
            false => _ = by.ledger.execute(request)?,
        }
        report.notes.push(note);
    }
    set_dates(by, &mut report.rows, options.dry_run)?;
    let has = |outcome| report.rows.iter().any(|row| row.outcome == outcome);
    let matches_nothing =
        report.rows.iter().any(|row| row.date.is_some()) && report.rows.iter().all(|row| row.entry.is_none());
    report.ok =
        !matches_nothing && ![Dating::Differs, Dating::Refused, Dating::Unreadable].into_iter().any(has);
    report.notes.extend(
        matches_nothing.then(|| {
            "No dated row of the table matches a folder. Check the key column and the field.".into()
        }),
    );
    Ok(report)
}

/// What the table would do, and the order in which its dates were read.
fn plan(
    query: Query,
    folders: &Folders,
    table: &Table,
    mapping: &Mapping,
    accept_changes: bool,
) -> Result<(EventReport, Option<DateOrder>), Cause> {
    let fields = folders.fields();
    let columns = columns::find(table, mapping, &fields.iter().map(|field| heading_key(field)).collect())?;
    let heading = columns.of("key").and_then(|column| table.header.get(column)).map_or("", String::as_str);
    let field = mapping.field.as_deref().unwrap_or(heading);
    let keyed = folders.keyed_by(&folders::spellings(&fields, field));
    if keyed.is_empty() {
        let hint = name::suggest(field, fields.iter().copied()).unwrap_or_default();
        return Err(Cause::NoSuchField { field: field.into(), hint });
    }
    // A placeholder such as 12/31/9999 is often written in another way than the real dates.
    let dated =
        table.rows.iter().map(|row| row.cell(columns.of("date"))).filter(|cell| !dates::is_placeholder(cell));
    let order = mapping.order.or_else(|| dates::order_shown(dated, query.day()));
    let (statements, others) =
        statements::Reader { table, columns: &columns, mapping, order, today: query.day() }.read();
    let mut rows = plan::rows(query, &keyed, (&statements, &others), accept_changes);
    rows.extend(others);
    rows.sort_by_key(|row| row.row);

    let name = |role| columns.of(role).map(|column| table.name_of(column)).unwrap_or_default();
    let unused = (0..table.header.len())
        .filter(|column| columns.is_free(*column) && table.cells(*column).next().is_some());
    let unused = Vec::from_iter(unused.map(|column| table.name_of(column))).join(", ");
    let notes = [
        Some(format!(
            "Dates are from the column {}. The column {} is matched with the field {}.",
            name("date"),
            name("key"),
            quote(field)
        )),
        (!unused.is_empty()).then(|| format!("These columns date nothing: {unused}.")),
        (folders.unreadable > 0).then(|| {
            format!("Skipped {} that you may not read.", count(folders.unreadable, "record folder"))
        }),
    ];
    let notes = table.notes.iter().cloned().chain(notes.into_iter().flatten().map(Note::from)).collect();
    Ok((EventReport { ok: true, rows, notes }, order))
}

/// Carries out the rows that change a folder, and marks those that the rules refuse.
fn set_dates(by: &Sender, rows: &mut [EventRow], dry_run: bool) -> Result<()> {
    let mut wanted: Vec<_> =
        rows.iter_mut().filter(|row| matches!(row.outcome, Dating::Dated | Dating::Changed)).collect();
    let request = |row: &&mut EventRow| {
        Some(by.request(Command::SetEvent {
            entry: row.entry?.into(),
            event: row.event.clone(),
            date: row.date,
        }))
    };
    let requests: Vec<_> = wanted.iter().filter_map(request).collect();
    // What the rules refuse is not sent, or a nightly feed would log the same refusals every night.
    let mut outcomes = by.rehearse(&requests)?;
    if !dry_run {
        let allowed = requests.into_iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok());
        let done = by.ledger.apply_each(&allowed.map(|(request, _)| request).collect::<Vec<_>>());
        for (outcome, done) in outcomes.iter_mut().filter(|outcome| outcome.is_ok()).zip(done) {
            *outcome = done.map(drop);
        }
    }
    for (row, outcome) in wanted.iter_mut().zip(outcomes) {
        match outcome {
            Err(Error::Refused(refusal)) => {
                (row.outcome, row.note) = (Dating::Refused, refusal.reason().into())
            }
            outcome => outcome?,
        }
    }
    Ok(())
}
