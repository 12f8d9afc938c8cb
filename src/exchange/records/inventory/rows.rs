//! One row of an inventory, read as a record.

use std::path::{Path, PathBuf};

use super::{
    cells::{DATE_ROLES, Reader},
    custody::Custody,
    history::{self, Fact},
    keeping::Keeping,
};
use crate::{
    exchange::{
        dates::{self, Reading},
        error::{Cause, Fault},
        records::Remarks,
        sheet::{Row, column_letters},
    },
    model::{Day, Fields, PriorFact, name::single_spaced},
};

#[derive(Default)]
pub struct Record {
    pub row: usize,
    pub series: String,
    pub folder: String,
    pub folder_heading: Option<String>,
    /// The field that names the folder's box, where the table has columns for both.
    pub box_field: Option<String>,
    pub title: String,
    pub filed: Option<Day>,
    /// The date that is not also kept as a field. Unlike `filed`, it does not depend on the day of the import.
    pub exact_date: Option<Day>,
    /// The field for the end of its span, if the row leaves that open.
    pub open_end: Option<String>,
    /// The cells that its date was read from.
    pub read_from: String,
    pub file: Option<PathBuf>,
    pub fields: Fields,
    /// The fields that its row leaves blank.
    pub blank: Vec<String>,
    /// The fields that hold its dates and its key.
    pub dates_and_key: Vec<String>,
    /// The heading of the key column, and its cell.
    pub key: Option<(String, String)>,
    pub keeping: Keeping,
    pub history: Vec<Fact>,
    pub custody: Custody,
    /// The row without its merges and number formats, which is what release 0.1 made its mark from.
    pub as_stored: Option<Box<Record>>,
}

impl Record {
    pub fn fact(&self, wanted: PriorFact) -> Option<&Fact> {
        self.history.iter().find(|fact| fact.fact == wanted)
    }

    /// Why the record cannot have been destroyed on that day.
    fn contradiction(&self, destroyed: Day) -> Option<&'static str> {
        match () {
            () if self.keeping.keeps_longer() => Some("also that it is on hold or must be kept"),
            () if self.file.is_some() => Some("also names a file with its content"),
            // A date such as 2015 is read as its last day, so only its year can be compared.
            () if self.exact_date > Some(destroyed)
                || self.filed.is_some_and(|filed| filed.year() > destroyed.year()) =>
            {
                Some("its own date is later")
            }
            () => None,
        }
    }
}

impl Reader<'_> {
    pub fn record(&self, row: &Row, remarks: &mut Remarks) -> Result<Record, Fault> {
        for (column, _) in row.filled() {
            match (row.failure(column), self.columns.role(column)) {
                (Some(cause), Some(_)) => return Err(self.fault(row, column, cause)),
                (Some(_), None) => {
                    remarks.add("Warning: a formula gives no value", self.table.place(row, column))
                }
                (None, _) => {}
            }
        }
        let mut record = self.read_cells(row, remarks)?;
        record.keeping = Keeping::read(self, row, record.filed, remarks)?;
        let stored =
            row.as_stored().and_then(|stored| self.read_cells(&stored, &mut Remarks::default()).ok());
        record.as_stored = stored.map(Box::new);
        let key = self.columns.of("key").filter(|column| !row.cell(Some(*column)).is_empty());
        record.key = key.map(|column| (self.field_name(column), row.cell(Some(column)).into()));
        let blank = (0..self.table.header.len())
            .filter(|column| row.cell(Some(*column)).is_empty() && self.is_a_field(*column));
        record.blank = blank
            .map(|column| self.field_name(column))
            .filter(|field| !record.fields.contains_key(field))
            .collect();
        let dates_and_key = DATE_ROLES.iter().chain(&["key"]).filter_map(|role| self.columns.of(role));
        record.dates_and_key = dates_and_key.map(|column| self.field_name(column)).collect();
        record.box_field = self.box_column.map(|column| self.field_name(column));
        record.custody = Custody::read(&self.custody_columns, row);
        record.history = history::read(self, row, remarks)?;
        if let Some(day) = record.fact(PriorFact::Destroyed).map(|destroyed| destroyed.on) {
            if let Some(contradiction) = record.contradiction(day) {
                return Err(
                    Cause::ImpossibleDestruction { day, contradiction }.at(format!("row {}", row.number))
                );
            }
            record.filed = record.filed.or(Some(day));
        }
        Ok(record)
    }

    fn is_a_field(&self, column: usize) -> bool {
        self.columns.role(column).is_none_or(|role| !["series", "folder", "title", "file"].contains(&role))
    }

    fn read_cells(&self, row: &Row, remarks: &mut Remarks) -> Result<Record, Fault> {
        if let Some(column) = self.table.overflow(row) {
            return Err(self.fault(row, column, Cause::ExtraCells));
        }
        let needed = |role| match (self.columns.of(role), row.cell(self.columns.of(role))) {
            (Some(column), "") if role != "folder" || self.options.by_date.is_none() => {
                Err(self.fault(row, column, Cause::Missing(role)))
            }
            (_, text) => Ok(single_spaced(text)),
        };
        let series = needed("series")?;
        let folder = needed("folder")?;
        let title = needed("title")?;
        let is_rows = |cell: &String| {
            cell.lines().skip(1).any(|line| {
                line.split([',', ';', '\t']).next() == Some(row.cell(Some(0)))
                    && line.contains([',', ';', '\t'])
            })
        };
        if row.cells.iter().any(is_rows) {
            remarks.add(
                "Warning: a cell seems to contain more rows, perhaps because of a stray quote",
                format!("row {}", row.number),
            );
        }
        let mut fields = Fields::new();
        let mut filed = None;
        let mut exact_date = None;
        let mut dates = Vec::new();
        for (column, text) in row.filled() {
            let role = self.columns.role(column).filter(|role| DATE_ROLES.contains(role));
            let (day, value) = match role {
                // 9999-12-31 stands for a span that is still open.
                Some("end") if dates::is_an_open_end(text) => (None, text.into()),
                Some(_) => self.date(row, text, remarks).map_err(|cause| self.fault(row, column, cause))?,
                None => (None, text.into()),
            };
            filed = filed.max(day);
            dates.extend(role.map(|role| (role, column, text, day)));
            let is_only_the_filing_date =
                role == Some("date") && day.is_some_and(|day| day.to_string() == value);
            if is_only_the_filing_date {
                exact_date = day;
            } else if self.is_a_field(column) {
                let name = Some(self.field_name(column)).filter(|name| !fields.contains_key(name));
                fields.insert(
                    name.unwrap_or_else(|| format!("column {}", column_letters(column))),
                    value.into(),
                );
            }
        }
        let dated = |wanted| {
            dates
                .iter()
                .find_map(|(role, column, _, day)| Some((*column, (*day).filter(|_| *role == wanted)?)))
        };
        // A start that names a year or a month is read as its last day.
        let is_a_span =
            || matches!(dates::read(row.cell(self.columns.of("start")), self.today), Ok(Reading::Until(_)));
        if let Some(((_, start), (column, end))) = dated("start").zip(dated("end"))
            && end < start
            && !(end.year() == start.year() && is_a_span())
        {
            return Err(self.fault(row, column, Cause::EndBeforeStart { start, end }));
        }
        let read_from = dates.iter().map(|(_, _, text, _)| *text).collect::<Vec<_>>().join("; ");
        // A record with a start and no end is still open, so it is filed as of today.
        let is_open = dated("end").is_none() && (dated("date").is_none() || self.date_begins_a_span);
        let open_end = self.columns.of("end").filter(|_| is_open).map(|column| self.field_name(column));
        let filed = filed.filter(|_| open_end.is_none());
        let file = Some(row.cell(self.columns.of("file"))).filter(|file| !file.is_empty());
        let file =
            file.map(|file| self.options.folder.unwrap_or(Path::new("")).join(file.replace('\\', "/")));
        let folder_heading =
            self.columns.of("folder").and_then(|column| self.table.header.get(column)).cloned();
        Ok(Record {
            row: row.number,
            series,
            folder,
            folder_heading,
            title,
            filed,
            exact_date,
            open_end,
            read_from,
            file,
            fields,
            ..Record::default()
        })
    }
}
