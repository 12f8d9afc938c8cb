//! What a feed says about each key and event, taking all of its rows together.

use std::collections::HashMap;

use super::{
    Dating, EventRow,
    vocabulary::{is_a_restart, is_an_action, is_an_ending, names_event, openness_test},
};
use crate::{
    exchange::{
        dates::{self, DateOrder},
        error::Cause,
        keys::exact_key,
        mapping::Mapping,
        remedy::{Note, Remedy},
        sheet::{Columns, Row, Table, heading_key},
    },
    model::{Day, name},
};

/// The row that speaks for a key and an event. Its date is None if the event has not happened, or was undone.
pub struct Statement(pub EventRow);

pub struct Reader<'a> {
    pub table: &'a Table,
    pub columns: &'a Columns,
    pub mapping: &'a Mapping,
    pub order: Option<DateOrder>,
    pub today: Day,
}

/// One key's rows.
#[derive(Default)]
struct Subject {
    /// By folded event.
    events: HashMap<String, Vec<EventRow>>,
    /// The latest day on which the employment or the case began again, and the row that says so.
    restarted: Option<(Day, usize)>,
}

impl Reader<'_> {
    /// The statements, and the rows that make none.
    pub fn read(&self) -> (Vec<Statement>, Vec<EventRow>) {
        let free = (0..self.table.header.len()).filter(|column| self.columns.is_free(*column));
        let free: Vec<_> =
            free.filter_map(|column| Some((column, self.table.header.get(column)?.as_str()))).collect();
        let has_dates = |(column, heading): &&(usize, &str)| {
            heading_key(heading).contains("date") || dates::fill_column(self.table, *column)
        };
        let restarts =
            Vec::from_iter(free.iter().filter(|(_, heading)| is_a_restart(heading)).filter(has_dates));
        let states = Vec::from_iter(
            free.iter().filter_map(|(column, heading)| Some((*column, heading, openness_test(heading)?))),
        );
        let action = free.iter().find(|(_, heading)| self.mapping.event.is_some() && is_an_action(heading));
        let mut subjects = HashMap::<String, Subject>::new();
        let mut others = Vec::new();
        for cells in &self.table.rows {
            let mut row = self.row(cells);
            if row.key.is_empty() || row.event.is_empty() || cells.is_a_total(self.table.header.len()) {
                others.push(row);
                continue;
            }
            let subject = subjects.entry(exact_key(&row.key)).or_default();
            let kind = action.map_or(row.event.as_str(), |(column, _)| cells.cell(Some(*column)));
            let own_date = self.columns.of("date").filter(|_| is_a_restart(kind));
            let starts = restarts.iter().map(|(column, _)| *column).chain(own_date);
            let restart = starts.filter_map(|column| self.latest_reading(cells.cell(Some(column)))).max();
            subject.restarted = subject.restarted.max(restart.map(|day| (day, row.row)));
            if let Some((_, heading)) = action.filter(|_| !names_event(kind, &row.event)) {
                let note =
                    format!("{} is {}, which is not this event", name::quote(heading), name::quote(kind));
                others.push(EventRow { note: Note::from(note).with(Remedy::IgnoreColumn), ..row });
                continue;
            }
            // Systems keep the old leaving date of someone who has come back.
            if let Some((column, heading, _)) =
                states.iter().find(|(column, _, is_open)| is_open(cells.cell(Some(*column))))
                && row.date.is_some_and(|day| day < self.today)
                && is_an_ending(&row.event)
            {
                let state = name::quote(cells.cell(Some(*column)));
                (row.date, row.note) =
                    (None, format!("{} is {state}, so its date does not count", name::quote(heading)).into());
            }
            subject.events.entry(name::fold(&row.event).into()).or_default().push(row);
        }
        let mut statements = Vec::new();
        for Subject { events, restarted } in subjects.into_values() {
            for rows in events.into_values() {
                statements.extend(combine(rows, restarted, &mut others));
            }
        }
        statements.sort_by_key(|Statement(row)| row.row);
        (statements, others)
    }

    fn row(&self, row: &Row) -> EventRow {
        let Self { table, columns, .. } = self;
        let key = row.cell(columns.of("key"));
        let event = self.mapping.event.as_deref().unwrap_or(row.cell(columns.of("event")));
        let flaw = ["key", "event", "date"].iter().find_map(|role| row.failure(columns.of(role)?));
        let flaw = flaw
            .or(table.overflow(row).map(|_| Cause::ExtraCells))
            .or(key.is_empty().then_some(Cause::Missing("key")))
            .or(event.is_empty().then_some(Cause::Missing("event")));
        let (date, outcome, note) = match flaw.map_or_else(|| self.date(row.cell(columns.of("date"))), Err) {
            _ if row.is_a_total(table.header.len()) => (None, Dating::Skipped, "a row of totals".into()),
            Err(cause) => (None, Dating::Unreadable, Note::from(&cause)),
            Ok(None) => (None, Dating::Skipped, "it gives no date".into()),
            Ok(date) => (date, Dating::Skipped, Note::default()),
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
    }

    /// A year or a month counts as its last day, which cannot be too early.
    fn date(&self, text: &str) -> Result<Option<Day>, Cause> {
        if dates::is_placeholder(text) {
            return Ok(None);
        }
        match dates::read_in(self.table, text, Day::LAST)?.day(text, self.order)? {
            Some(day) if day.year() > self.today.year() + 100 => {
                Err(Cause::FutureDate { text: text.into(), day })
            }
            Some(day) if dates::may_be_a_short_placeholder(text, day) => {
                Err(Cause::DoubtfulPlaceholder(text.into()))
            }
            day => Ok(day),
        }
    }

    /// A cell's day. Where day and month cannot be told apart, the later one; if it cannot be read, the last of all.
    fn latest_reading(&self, text: &str) -> Option<Day> {
        match self.date(text) {
            Err(Cause::AmbiguousDate { dmy, mdy, .. }) => Some(dmy.max(mdy)),
            day => day.unwrap_or(Some(Day::LAST)),
        }
    }
}

/// One row for each spell: the event has happened only if every spell has ended, and then the latest date counts.
/// Nothing is stated if one of the rows cannot be read, since it might be the one that counts.
fn combine(
    mut rows: Vec<EventRow>,
    restarted: Option<(Day, usize)>,
    others: &mut Vec<EventRow>,
) -> Option<Statement> {
    let rank = |row: &EventRow| {
        (row.outcome == Dating::Unreadable, row.date.is_none(), row.date, std::cmp::Reverse(row.row))
    };
    rows.sort_by_key(rank);
    let mut deciding = rows.pop()?;
    let is_unreadable = deciding.outcome == Dating::Unreadable;
    let note = match deciding.date {
        Some(day) => format!("row {} gives {day} for the same key and event", deciding.row),
        None if is_unreadable => {
            format!("row {} has the same key and event, and cannot be read", deciding.row)
        }
        None => format!(
            "row {} has the same key and event, and no date, so that spell is still open",
            deciding.row
        ),
    };
    let outranked = |row: EventRow| match row.outcome {
        Dating::Unreadable => row,
        _ => EventRow { date: None, note: note.as_str().into(), ..row },
    };
    others.extend(rows.into_iter().map(outranked));
    if is_unreadable {
        others.push(deciding);
        return None;
    }
    if let Some((ended, (day, row))) = deciding.date.zip(restarted).filter(|(ended, (day, _))| day > ended)
        && is_an_ending(&deciding.event)
    {
        if day == Day::LAST {
            let note = format!("row {row} has a date for a new start that cannot be read").into();
            others.push(EventRow { date: None, outcome: Dating::Unreadable, note, ..deciding });
            return None;
        }
        (deciding.date, deciding.note) =
            (None, format!("row {row} shows a new start on {day}, after {ended}").into());
    }
    Some(Statement(deciding))
}
