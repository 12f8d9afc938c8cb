//! The rows of a table of events.

use std::collections::HashMap;

use super::{Dating, EventOptions, EventRow};
use crate::{
    exchange::{
        error::{Cause, Fault},
        records::{
            DateOrder,
            dates::{self, Reading},
            key_form,
        },
        remedy::{Control, Note},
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
    /// Those that have a date are `Unmatched`, until folders are found for them.
    pub rows: Vec<EventRow>,
    pub notes: Vec<Note>,
}

pub fn read(bytes: &[u8], options: &EventOptions, today: Day) -> Result<Feed, Fault> {
    let hints = &options.hints;
    hints.check_roles(ROLES)?;
    let fit = |header: &[String]| {
        Some(Columns::find(header, ROLES, hints).count()).filter(|found| *found > 1).unwrap_or(0)
    };
    let table = Table::read(bytes, hints, &fit)?;
    hints.check_columns(&table.header)?;
    let columns = columns(&table, options)?;
    let date_cells = table.rows.iter().map(|row| row.cell(columns.of("date")));
    let order = options.order.or_else(|| dates::order_shown(date_cells, today));
    let read_row = |row: &Row| {
        let key = row.cell(columns.of("key"));
        let event = options.event.unwrap_or(row.cell(columns.of("event")));
        let flaw = ["key", "event", "date"].iter().find_map(|role| row.failure(columns.of(role)?));
        let flaw = flaw
            .or(table.overflow(row).map(|_| Cause::ExtraCells))
            .or(key.is_empty().then_some(Cause::Missing("key")))
            .or(event.is_empty().then_some(Cause::Missing("event")));
        let (date, outcome, note) =
            match flaw.map_or_else(|| date(&table, row.cell(columns.of("date")), order, today), Err) {
                _ if row.is_a_total(table.header.len()) => (None, Dating::Skipped, "a row of totals".into()),
                Err(cause) => (None, Dating::Unreadable, Note::from(&cause)),
                Ok(None) => (None, Dating::Skipped, "it gives no date".into()),
                Ok(date) => (date, Dating::Unmatched, Note::default()),
            };
        EventRow {
            row: row.number,
            key: key.into(),
            event: event.into(),
            date,
            outcome,
            entry: None,
            path: None,
            note,
        }
    };
    let mut rows: Vec<_> = table.rows.iter().map(read_row).collect();
    keep_the_latest(&mut rows);
    let name = |role| columns.of(role).map(|column| table.name_of(column)).unwrap_or_default();
    let heading = columns.of("key").and_then(|column| table.header.get(column)).map_or("", String::as_str);
    let field = options.field.unwrap_or(heading);
    let mut notes = table.notes.clone();
    let matching = format!("The column {} is matched with the field {}", name("key"), quote(field));
    notes.push(format!("Dates are from the column {}. {matching}.", name("date")).into());
    let unused: Vec<_> = (0..table.header.len())
        .filter(|column| columns.is_free(*column))
        .map(|column| table.name_of(column))
        .collect();
    notes.extend(
        (!unused.is_empty()).then(|| format!("These columns are not read: {}.", unused.join(", ")).into()),
    );
    Ok(Feed { field: field.into(), rows, notes })
}

/// A date's column may be the only one that says "date", and a key's the one named like the field, or the first.
fn columns(table: &Table, options: &EventOptions) -> Result<Columns, Cause> {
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
        (_, Some(_), Some(_)) => Err(Cause::EventGivenTwice),
        (None, ..) => Err(table.missing_columns("key, event and date", None)),
        (_, None, None) => Err(table.missing_columns("key, event and date", Some(Control::Event))),
        _ => Ok(columns),
    }
}

/// A year or a month counts as its last day, which cannot be too early.
fn date(table: &Table, text: &str, order: Option<DateOrder>, today: Day) -> Result<Option<Day>, Cause> {
    let reading = dates::read_in(table, text, Day::LAST)?;
    // An open range, or the way in which many systems write "no date".
    if matches!(reading, Reading::Until(Day::LAST) | Reading::Plain(Day::LAST, _)) {
        return Ok(None);
    }
    match reading.day(text, order)? {
        Some(day) if day.year() > today.year() + 100 => Err(Cause::FutureDate { text: text.into(), day }),
        day => Ok(day),
    }
}

/// Someone who left, came back and left again has two rows.
fn keep_the_latest(rows: &mut [EventRow]) {
    let subject = |row: &EventRow| (key_form(&row.key), name::fold(&row.event).into_owned());
    let mut latest = HashMap::new();
    for (row, day) in rows.iter().filter_map(|row| Some((row, row.date?))) {
        let known = latest.entry(subject(row)).or_insert((day, row.row));
        if day > known.0 {
            *known = (day, row.row);
        }
    }
    for row in rows.iter_mut().filter(|row| row.date.is_some()) {
        if let Some((day, other)) = latest.get(&subject(row)).filter(|(_, other)| *other != row.row) {
            row.note = format!("row {other} gives {day} for the same key and event").into();
            row.date = None;
            row.outcome = Dating::Skipped;
        }
    }
}
