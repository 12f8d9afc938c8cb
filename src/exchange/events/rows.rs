//! The rows of a table of events.

use std::collections::HashMap;

use super::{Dating, EventOptions};
use crate::{
    error::{Error, Result},
    exchange::{
        records::{
            DateOrder,
            dates::{self, Reading},
            key_form,
        },
        sheet::{Columns, Roles, Row, Table, heading_key},
    },
    model::{
        Day,
        name::{self, quote},
    },
};

const ROLES: &Roles = &[
    ("key", "key"),
    ("event", "event|event name|event type|trigger"),
    ("date", "date|event date|effective date|effective|date of event|when"),
];

pub struct Feed {
    /// The field that holds a folder's key.
    pub field: String,
    pub happenings: Vec<Happening>,
    pub notes: Vec<String>,
}

#[derive(Clone)]
pub struct Happening {
    pub row: usize,
    pub key: String,
    pub event: String,
    /// Or what becomes of the row instead, and why.
    pub date: Result<Day, (Dating, String)>,
}

pub fn read(bytes: &[u8], options: &EventOptions, today: Day) -> Result<Feed> {
    let hints = &options.hints;
    hints.check_roles(ROLES)?;
    let fit = |header: &[String]| {
        Some(Columns::find(header, ROLES, hints).count()).filter(|found| *found > 1).unwrap_or(0)
    };
    let table = Table::read(bytes, hints, &fit)?;
    hints.check_columns(&table.header)?;
    let columns = columns(&table, options)?;
    let cell = |row, role| Row::cell(row, columns.of(role));
    let order =
        options.order.or_else(|| dates::order_shown(table.rows.iter().map(|row| cell(row, "date")), today));
    let happening = |row: &Row| {
        let (key, event) =
            (row.cell(columns.of("key")), options.event.unwrap_or(row.cell(columns.of("event"))));
        let flaw = ["key", "event", "date"].iter().find_map(|role| row.failure(columns.of(role)?));
        let date = match (flaw, table.overflow(row)) {
            _ if row.is_a_total(table.header.len()) => Err((Dating::Skipped, "a row of totals".into())),
            (Some(cause), _) => Err((Dating::Unreadable, cause)),
            (_, Some(_)) => Err((Dating::Unreadable, "it has more cells than the header".into())),
            _ if key.is_empty() || event.is_empty() => {
                Err((Dating::Unreadable, "its key or its event is missing".into()))
            }
            _ => date(&table, row.cell(columns.of("date")), order, today),
        };
        Happening { row: row.number, key: key.into(), event: event.into(), date }
    };
    let mut happenings: Vec<_> = table.rows.iter().map(happening).collect();
    keep_the_latest(&mut happenings);
    let name = |role| columns.of(role).map(|column| table.name_of(column)).unwrap_or_default();
    let heading = columns.of("key").and_then(|column| table.header.get(column)).map_or("", String::as_str);
    let field = options.field.unwrap_or(heading);
    let mut notes = table.notes.clone();
    notes.push(format!(
        "Dates are from the column {}. The column {} is looked for in the field {}.",
        name("date"),
        name("key"),
        quote(field)
    ));
    let unused: Vec<_> = (0..table.header.len())
        .filter(|column| columns.is_free(*column))
        .map(|column| table.name_of(column))
        .collect();
    notes.extend((!unused.is_empty()).then(|| format!("These columns are not read: {}.", unused.join(", "))));
    Ok(Feed { field: field.into(), happenings, notes })
}

/// A date's column may be the only one that says "date", and a key's the one named like the field, or the first.
fn columns(table: &Table, options: &EventOptions) -> Result<Columns> {
    let mut columns = Columns::find(&table.header, ROLES, &options.hints);
    let headed = |is_it: &dyn Fn(&str) -> bool| {
        let all = table.header.iter().enumerate().filter(|(_, heading)| is_it(&heading_key(heading)));
        all.map(|(column, _)| column).collect::<Vec<_>>()
    };
    if let (None, [only]) = (columns.of("date"), headed(&|heading| heading.contains("date")).as_slice()) {
        columns.claim("date", [*only]);
    }
    if columns.of("key").is_none() {
        let field = options.field.map(heading_key);
        columns.claim(
            "key",
            headed(&|heading| Some(heading) == field.as_deref()).into_iter().chain(0..table.header.len()),
        );
    }
    match (columns.of("key").and(columns.of("date")), columns.of("event"), options.event) {
        (_, Some(_), Some(_)) => Err(Error::Input(
            "the table has a column for the event; leave out --event, or --ignore it".into(),
        )),
        (None, ..) | (_, None, None) => {
            Err(table.lacks("columns for key, event (unless --event names it) and date"))
        }
        _ => Ok(columns),
    }
}

/// A year or a month counts by its last day, which cannot be early.
fn date(table: &Table, text: &str, order: Option<DateOrder>, today: Day) -> Result<Day, (Dating, String)> {
    let unreadable = |cause: &str| (Dating::Unreadable, format!("{} {cause}", quote(text)));
    let day =
        match (dates::read_in(table, text, Day::LAST).map_err(|cause| (Dating::Unreadable, cause))?, order) {
            (Reading::Undated | Reading::Until(Day::LAST) | Reading::Plain(Day::LAST, _), _) => {
                return Err((Dating::Skipped, "it gives no date".into()));
            }
            (Reading::Plain(_, Some(shown)), Some(order)) if shown != order => {
                return Err(unreadable("is not in the order of --date-order"));
            }
            (Reading::Plain(day, _) | Reading::Until(day), _) => day,
            (Reading::Ambiguous { dmy, .. }, Some(DateOrder::Dmy)) => dmy,
            (Reading::Ambiguous { mdy, .. }, Some(DateOrder::Mdy)) => mdy,
            (Reading::Ambiguous { .. }, None) => return Err(unreadable("needs --date-order dmy or mdy")),
        };
    match dates::implausible(text, day) {
        Some(cause) => Err(unreadable(cause)),
        None if day.year() > today.year() + 100 => Err(unreadable("is more than a hundred years off")),
        None => Ok(day),
    }
}

/// Someone who left, came back and left again has two rows.
fn keep_the_latest(happenings: &mut [Happening]) {
    let subject =
        |happening: &Happening| (key_form(&happening.key), name::fold(&happening.event).into_owned());
    let mut latest = HashMap::new();
    for happening in happenings.iter() {
        if let Ok(day) = happening.date {
            let known = latest.entry(subject(happening)).or_insert((day, happening.row));
            *known = if day > known.0 { (day, happening.row) } else { *known };
        }
    }
    for happening in happenings.iter_mut().filter(|happening| happening.date.is_ok()) {
        if let Some((day, row)) = latest.get(&subject(happening)).filter(|(_, row)| *row != happening.row) {
            happening.date =
                Err((Dating::Skipped, format!("row {row} gives {day} for the same key and event")));
        }
    }
}
