//! An inventory: one row for each record, paper ones too.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use super::{
    DateOrder, Filing,
    dates::{self, Reading},
};
use crate::{
    error::{Error, Result},
    exchange::{
        batch::{Batch, Importer, find_marked, mark},
        sheet::{Columns, Hints, Roles, Row, Table, column_letters},
    },
    model::{
        Code, Command, Day, EntryKind, Fields,
        name::{self, count, quote},
    },
    query::Look,
    state::EntryIx,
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
const DATE_ROLES: [&str; 3] = ["date", "start", "end"];

#[derive(Default)]
pub struct InventoryOptions<'a> {
    pub hints: Hints,
    /// Where the series are. With no series column, the series itself.
    pub into: Option<&'a str>,
    pub order: Option<DateOrder>,
    /// What the paths in a `file` column are relative to.
    pub folder: Option<&'a Path>,
    pub dry_run: bool,
}

struct Record {
    row: usize,
    series: String,
    folder: String,
    title: String,
    filed: Option<Day>,
    /// The date that is not also kept as a field. Unlike `filed`, it does not depend on the day of the import.
    exact_date: Option<Day>,
    file: Option<PathBuf>,
    fields: Fields,
}

/// Files every row or none. Rows that an earlier run filed are passed over.
pub fn import_records(by: Importer, bytes: &[u8], options: &InventoryOptions) -> Result<Filing> {
    let (view, hints) = (by.view()?, &options.hints);
    let fit = |header: &[String]| {
        let columns = Columns::find(header, ROLES, hints);
        let has = |role| columns.of(role).is_some();
        if has("title") && has("folder") && (has("series") || options.into.is_some()) {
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
        "columns for series (unless --into names one), folder or box, and title",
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
    let records = rows.into_iter().map(|row| reader.record(row)).collect::<Result<Vec<_>>>()?;
    let undated = records.iter().filter(|record| record.filed.is_none()).count();
    notes.extend(
        (undated > 0).then(|| {
            format!("With no date given, today is the filing date of {}.", count(undated, "record"))
        }),
    );
    let (batch, mut filing) = view.look(|look| plan(look, by, &records, options.into))?;
    batch.run(by, options.dry_run)?;
    filing.notes.splice(..0, notes);
    Ok(filing)
}

/// The order given, or else the one that the file's own dates show.
fn date_order(table: &Table, columns: &Columns, given: Option<DateOrder>, today: Day) -> Option<DateOrder> {
    let cells = table.rows.iter().flat_map(|row| DATE_ROLES.map(|role| row.cell(columns.of(role))));
    let mut shown = cells.filter_map(|cell| {
        if let Ok(Reading::Plain(_, order)) = dates::read(cell, today) { order } else { None }
    });
    given.or_else(|| shown.next().filter(|first| shown.all(|other| other == *first)))
}

struct Reader<'a> {
    table: &'a Table,
    columns: &'a Columns,
    options: &'a InventoryOptions<'a>,
    order: Option<DateOrder>,
    today: Day,
}

impl Reader<'_> {
    fn fault(&self, row: &Row, column: usize, cause: impl std::fmt::Display) -> Error {
        Error::Input(format!("{}: {cause}", self.table.place(row, column)))
    }

    fn record(&self, row: &Row) -> Result<Record> {
        if let Some(column) = self.table.overflow(row) {
            return Err(self.fault(
                row,
                column,
                "the header has no such column; a separator inside a cell may lack its quotes",
            ));
        }
        let needed = |role| match (self.columns.of(role), row.cell(self.columns.of(role))) {
            (Some(column), "") => Err(self.fault(row, column, format_args!("the {role} is missing"))),
            (_, text) => Ok(text.split_whitespace().collect::<Vec<_>>().join(" ")),
        };
        let (series, folder, title) = (needed("series")?, needed("folder")?, needed("title")?);
        let (mut fields, mut filed, mut exact_date) = (Fields::new(), None, None);
        for (column, text) in row.cells.iter().enumerate().filter(|(_, text)| !text.is_empty()) {
            let role = DATE_ROLES.into_iter().find(|role| self.columns.of(role) == Some(column));
            let (day, value) =
                if role.is_some() { self.date(row, column, text)? } else { (None, text.clone()) };
            filed = filed.max(day);
            let is_only_the_filing_date =
                role == Some("date") && day.is_some_and(|day| day.to_string() == value);
            if is_only_the_filing_date {
                exact_date = day;
            } else if role.is_some() || !self.columns.is_taken(column) {
                let heading = self
                    .table
                    .header
                    .get(column)
                    .filter(|heading| !heading.is_empty() && !fields.contains_key(*heading));
                fields.insert(
                    heading.cloned().unwrap_or_else(|| format!("column {}", column_letters(column))),
                    value.into(),
                );
            }
        }
        let file = Some(row.cell(self.columns.of("file"))).filter(|file| !file.is_empty());
        let file =
            file.map(|file| self.options.folder.unwrap_or(Path::new("")).join(file.replace('\\', "/")));
        Ok(Record { row: row.number, series, folder, title, filed, exact_date, file, fields })
    }

    /// The day, and how to keep the cell as a field.
    fn date(&self, row: &Row, column: usize, text: &str) -> Result<(Option<Day>, String)> {
        let fault = |cause: String| self.fault(row, column, cause);
        let day = match (dates::read(text, self.today).map_err(fault)?, self.order) {
            (Reading::Undated, _) => return Ok((None, text.into())),
            (Reading::Until(day), _) if day.year() <= self.today.year() + 1 => {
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
                    "day and month cannot be told apart: {} is {dmy} or {mdy}; give --date-order dmy or --date-order mdy",
                    quote(text)
                )));
            }
        };
        if day > self.today {
            return Err(fault(format!("{} is in the future", quote(text))));
        }
        let is_range = text.contains(['–', '—']) || text.contains(" - ") || text.contains(" to ");
        Ok((Some(day), if is_range { text.into() } else { day.to_string() }))
    }
}

/// Finds a series by its path, its name or its title.
struct SeriesFinder<'a> {
    look: Look<'a>,
    top: EntryIx,
    by_label: HashMap<String, Vec<EntryIx>>,
}

impl<'a> SeriesFinder<'a> {
    fn new(look: Look<'a>, into: Option<&str>) -> Result<Self> {
        let (top, mut by_label) = (look.top(&into.unwrap_or("/").into())?, HashMap::<_, Vec<_>>::new());
        for series in look.containers(top).filter(|entry| look.at.kind(*entry) == EntryKind::Series) {
            let mut labels = Vec::from_iter(
                [Some(look.at.name(series).to_owned()), look.summary(series).title]
                    .iter()
                    .flatten()
                    .map(|label| Self::key(label)),
            );
            labels.dedup();
            labels.into_iter().for_each(|label| by_label.entry(label).or_default().push(series));
        }
        Ok(Self { look, top, by_label })
    }

    fn key(label: &str) -> String {
        name::fold(label).replace('_', " ").replace('/', "-")
    }

    fn find(&self, wanted: &str) -> Result<EntryIx> {
        let look = self.look;
        let found = match self.by_label.get(&Self::key(wanted)).map(Vec::as_slice) {
            _ if wanted.is_empty() => self.top,
            _ if wanted.starts_with('/') => look.entry_at(wanted)?,
            Some([only]) => *only,
            Some([first, second, ..]) => refuse!(
                Invalid,
                "the series {} could be {} or {}; write its path",
                quote(wanted),
                look.path(*first),
                look.path(*second)
            ),
            _ => look.entry_at(&format!("{}/{wanted}", look.path(self.top))).map_err(|_| {
                let hint = name::suggest(
                    wanted,
                    self.by_label.values().flatten().map(|series| look.at.name(*series)),
                );
                Code::NotFound.because(format!(
                    "no series {}{}",
                    quote(wanted),
                    hint.unwrap_or("; import its schedule or create it first".into())
                ))
            })?,
        };
        if look.at.kind(found) != EntryKind::Series {
            refuse!(Invalid, "{} is not a series", look.path(found));
        }
        Ok(found)
    }
}

fn plan(look: Look, by: Importer, records: &[Record], into: Option<&str>) -> Result<(Batch, Filing)> {
    let (finder, mut batch, mut filing) = (SeriesFinder::new(look, into)?, Batch::default(), Filing::empty());
    let (mut paths, mut seen, mut marks) = (HashMap::new(), HashMap::<_, usize>::new(), Vec::new());
    for record in records {
        if !paths.contains_key(&record.series) {
            batch.origin(format!("row {}, series column", record.row));
            let series = finder.find(&record.series).map_err(|error| batch.placed(0, error))?;
            paths.insert(&record.series, (look.at.id(series), look.path(series)));
        }
        // Rows that are alike in every cell are still separate records, told apart by their order.
        let fields: Vec<_> = record.fields.iter().map(|(field, value)| (name::fold(field), value)).collect();
        let cells = (
            paths.get(&record.series).map(|(id, _)| id),
            name::fold(&record.folder),
            name::fold(&record.title),
            record.exact_date,
            fields,
        );
        let identity = serde_json::json!(cells).to_string();
        let occurrence = seen.entry(mark(&identity).key).or_default();
        *occurrence += 1;
        marks.push(mark(&format!("{identity}{occurrence}")));
    }
    let (mut renamed, mut tries) = (0, HashMap::new());
    for ((record, earlier), mark) in records.iter().zip(find_marked(look, by.ledger, &marks)?).zip(marks) {
        let Some((_, series)) = paths.get(&record.series).filter(|_| earlier.is_none()) else {
            filing.already_there += 1;
            continue;
        };
        batch.origin(format!("row {}", record.row));
        let folder = format!("{series}/{}", record.folder.replace('/', "-"));
        if batch.first_mention(&folder) && look.entry_at(&folder).is_err() {
            // Dated like its first record: dated today, it would start every record's retention afresh.
            batch.push(Command::CreateRecordFolder { path: folder.clone(), filed: record.filed });
            filing.folders += 1;
        }
        let (title, mut fields) = (record.title.replace('/', "-"), record.fields.clone());
        let title: String = title.chars().take(crate::model::limits::NAME_CHARS - 12).collect();
        let path = batch.free_path(
            look,
            &folder,
            &title,
            tries.entry(name::fold(&format!("{folder}/{title}")).into_owned()).or_default(),
        );
        if !path.ends_with(&format!("/{}", record.title)) {
            fields.insert("title".into(), record.title.as_str().into());
            renamed += 1;
        }
        batch.push_marked(
            Command::CreateDocument {
                path: path.clone(),
                filed: record.filed,
                file: record.file.clone(),
                text: None,
            },
            mark,
        );
        batch.extend((!fields.is_empty()).then(|| Command::SetFields { entry: path.into(), fields }));
        filing.filed += 1;
    }
    filing.notes.extend((renamed > 0).then(|| {
        format!(
            "The title of {} was taken or held a slash, so the name differs; the field `title` keeps it.",
            count(renamed, "record")
        )
    }));
    Ok((batch, filing))
}
