//! Which columns of a feed are its key, event and date. One has a role only if its heading or the user says so.

use std::collections::HashSet;

use super::vocabulary::{is_a_restart, is_among, names_event};
use crate::{
    exchange::{
        dates,
        error::Cause,
        mapping::Mapping,
        remedy::Control,
        schedule::phrase::words_of,
        sheet::{Columns, Roles, Table, heading_key},
    },
    model::name::quote,
};

pub const ROLES: &Roles = &[
    ("key", "key"),
    ("event", "event|event name|event type|trigger"),
    ("date", "date|event date|effective date|effective|date of event|when"),
];
const NEEDED: &str = "key, event and date";
/// Headings of columns that number the rows, or that many folders share.
const NOT_KEYS: &str = "name* surname department dept office location site unit division team manager mgr \
    supervisor supv status state type category series box year reason action note* comment* title position job grade \
    row line seq*";
const ID_WORDS: &str = "id number no nr num code ref reference key";

/// `fields` has the [`heading_key`] of every field that a key could be looked for in.
pub fn find(table: &Table, mapping: &Mapping, fields: &HashSet<String>) -> Result<Columns, Cause> {
    let mut columns = Columns::find(&table.header, ROLES, &mapping.hints);
    match (columns.of("event"), &mapping.event) {
        (Some(_), Some(_)) => return Err(Cause::EventGivenTwice),
        (None, None) => return Err(table.missing_columns(NEEDED, Some(Control::Event))),
        _ => {}
    }
    if !mapping.hints.maps("date") {
        let date = date_column(table, &columns, mapping)?;
        columns.claim("date", [date]);
    }
    if columns.of("key").is_none() {
        let key = key_column(table, &columns, mapping, fields)?;
        columns.claim("key", [key]);
    }
    Ok(columns)
}

fn free<'a>(table: &'a Table, columns: &'a Columns) -> impl Iterator<Item = (usize, &'a str)> {
    table.header.iter().map(String::as_str).enumerate().filter(|(column, _)| columns.is_free(*column))
}

fn date_column(table: &Table, columns: &Columns, mapping: &Mapping) -> Result<usize, Cause> {
    let in_rows = columns.of("event").into_iter().flat_map(|column| table.cells(column));
    let events: HashSet<_> = mapping.event.as_deref().into_iter().chain(in_rows).collect();
    let could_be_dates =
        |column: usize| dates::fill_column(table, column) || table.cells(column).all(dates::is_placeholder);
    let has_only_days =
        |column: usize| table.cells(column).all(|cell| dates::read(cell, crate::model::Day::LAST).is_ok());
    let is_named =
        |heading: &str| !events.is_empty() && events.iter().all(|event| names_event(heading, event));
    let says_date = |heading: &str| heading_key(heading).contains("date");
    let named = free(table, columns).filter(|(column, heading)| {
        is_named(heading) && (says_date(heading) || could_be_dates(*column) || has_only_days(*column))
    });
    let mut candidates =
        Vec::from_iter(columns.of("date").into_iter().chain(named.map(|(column, _)| column)));
    // "Effective date" is as often the day on which a contract began.
    let is_vague = columns.of("event").is_none()
        && columns
            .of("date")
            .and_then(|column| table.header.get(column))
            .is_some_and(|heading| heading_key(heading).starts_with("effective"));
    if candidates.is_empty() || (is_vague && candidates.len() == 1) {
        let is_dated =
            |(column, heading): &(usize, &str)| says_date(heading) || dates::fill_column(table, *column);
        let others =
            free(table, columns).filter(is_dated).filter(|(_, heading)| !(is_vague && is_a_restart(heading)));
        candidates.extend(others.map(|(column, _)| column));
        if let ([only], true) = (candidates.as_slice(), is_vague) {
            return Ok(*only);
        }
    } else if let [only] = candidates.as_slice() {
        return Ok(*only);
    }
    if candidates.is_empty() {
        return Err(table.missing_columns(NEEDED, None));
    }
    let event = mapping.event.as_deref().map_or("each row's event".into(), quote);
    let doubt = format!("the headings do not settle which column has the date of {event}");
    Err(Cause::UnsureColumn { doubt, candidates: table.candidates("date", candidates) })
}

fn key_column(
    table: &Table,
    columns: &Columns,
    mapping: &Mapping,
    fields: &HashSet<String>,
) -> Result<usize, Cause> {
    let field = mapping.field.as_deref().map(heading_key);
    if let Some((column, _)) = free(table, columns).find(|(_, heading)| Some(heading_key(heading)) == field) {
        return Ok(column);
    }
    let is_used =
        |(column, heading): &(usize, &str)| !heading.is_empty() || table.cells(*column).next().is_some();
    let all: Vec<_> = free(table, columns).filter(is_used).collect();
    let has_word = |heading: &str, list: &str| words_of(heading).split(' ').any(|word| is_among(list, word));
    let is_a_row_number =
        |heading: &str| ["#", "", "no", "nr", "item", "sno", "srno"].contains(&heading_key(heading).as_str());
    let is_likely = |(column, heading): &&(usize, &str)| {
        !has_word(heading, NOT_KEYS) && !is_a_row_number(heading) && !dates::fill_column(table, *column)
    };
    // Without a field's name from the user, the key's heading is that name.
    let is_usable = |(_, heading): &&(usize, &str)| field.is_some() || fields.contains(&heading_key(heading));
    let likely: Vec<_> = all.iter().filter(is_likely).filter(is_usable).collect();
    // "Employee no" is the column for a field `employee_id`.
    let subject = |text: &str| {
        Vec::from_iter(words_of(text).split(' ').filter(|word| !is_among(ID_WORDS, word))).join(" ")
    };
    let wanted = mapping.field.as_deref().map(subject).filter(|wanted| !wanted.is_empty());
    let named: Vec<_> = likely.iter().filter(|(_, heading)| Some(subject(heading)) == wanted).collect();
    let is_said = |(column, heading): &(usize, &str)| {
        field.is_none()
            || has_word(heading, ID_WORDS)
            || all.first().is_some_and(|(first, _)| first == column)
    };
    match (all.as_slice(), likely.as_slice(), named.as_slice()) {
        ([], ..) => Err(table.missing_columns(NEEDED, None)),
        ([(only, _)], ..) | (_, _, [(only, _)]) => Ok(*only),
        (_, [only], _) if is_said(only) => Ok(only.0),
        _ => {
            let doubt = "the headings do not settle which column has the key that finds a folder".into();
            let candidates = table.candidates("key", all.iter().map(|(column, _)| *column));
            Err(Cause::UnsureColumn { doubt, candidates })
        }
    }
}
