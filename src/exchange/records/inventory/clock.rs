//! Which of an inventory's columns start its records' retention. A span of dates counts from its end.

use crate::{
    exchange::{
        dates::{self, Reading},
        error::Cause,
        schedule::phrase::words_of,
        sheet::{Columns, Hints, Row, Table, heading_key},
    },
    model::Day,
};

const STARTS: &str = "from start starting started begin beginning began first earliest oldest opened open";
const ENDS: &str = "to thru through till until end ending ended last latest newest closed close closing closure finish \
    finished completed completion";
/// They may stand beside one of those without changing what it means.
const NEUTRAL: &str = "date dates year years yr fy fiscal of the range inclusive covering coverage covered span period \
    record records document documents file folder case contents entry item activity on";
/// A "date" column with one of these headings is the beginning of a span, if another column comes later.
const BEGINNINGS: [&str; 3] = ["created", "datecreated", "creationdate"];

/// Under one of these, a date that is later than the record's own may be the one that counts.
const SPANS: [&str; 3] = ["dates", "inclusivedates", "daterange"];

/// Whether the "date" column is when a file was opened, so that a file with no end is still open.
pub fn date_begins_a_span(table: &Table, columns: &Columns) -> bool {
    let key = |role| {
        columns.of(role).and_then(|column| table.header.get(column)).map(|heading| heading_key(heading))
    };
    key("date").is_some_and(|date| BEGINNINGS.contains(&date.as_str()))
        || key("end").is_some_and(|end| end.contains("clos") || end.contains("complet"))
}

/// Gives the roles start and end to the columns whose headings say so, and fails if the rest leaves a doubt.
pub fn settle(table: &Table, columns: &mut Columns, hints: &Hints) -> Result<(), Cause> {
    let heading = |column: usize| table.header.get(column).map_or("", String::as_str);
    let free = (0..table.header.len()).filter(|column| columns.is_free(*column));
    let mut dated = Vec::from_iter(free.filter(|column| dates::fill_column(table, *column)));
    for (role, words) in [("start", STARTS), ("end", ENDS)] {
        if columns.of(role).is_some() || hints.maps("date") {
            continue;
        }
        let is_spanning = role == "end" || columns.of("date").is_none();
        let named = dated.iter().copied().filter(|column| is_spanning && says(heading(*column), words));
        // A "To" column is an end even where every span is still open.
        let is_bare_to = |column: &usize| {
            role == "end" && columns.of("start").is_some() && words_of(heading(*column)) == "to"
        };
        let named = Vec::from_iter(named.chain((0..table.header.len()).filter(is_bare_to)));
        columns.claim(role, named);
        dated.retain(|column| columns.is_free(*column));
    }
    if ["date", "start", "end"].iter().any(|role| hints.maps(role)) {
        return Ok(());
    }
    let ask = |doubt: &str, role, candidates: Vec<usize>| {
        Err(Cause::UnsureColumn {
            doubt: doubt.into(),
            candidates: table.candidates(role, candidates).or_none(),
        })
    };
    let Some(clock) = columns.of("end").or(columns.of("date")).or(columns.of("start")) else {
        return match dated.is_empty() {
            true => Ok(()),
            false => ask(
                "no heading says which date the records' retention counts from; with none, they are filed as of today",
                "date",
                dated,
            ),
        };
    };
    let key = heading_key(heading(clock));
    let is_a_start = columns.role(clock) == Some("start");
    let may_end_it = |column: &usize| {
        let other = heading_key(heading(*column));
        // A heading that is merged over two columns leaves the second blank, or repeats.
        let is_its_twin = other.is_empty()
            || other.trim_end_matches(|c: char| c.is_ascii_digit()) == key.trim_end_matches('1');
        let is_an_end =
            says(heading(*column), ENDS) || SPANS.contains(&other.as_str()) || other.contains("reopen");
        (is_a_start || is_its_twin || BEGINNINGS.contains(&key.as_str()) || is_an_end)
            && table
                .rows
                .iter()
                .any(|row| last_day(row, clock).is_some_and(|day| last_day(row, *column) > Some(day)))
    };
    let later = Vec::from_iter(dated.into_iter().filter(may_end_it));
    if !later.is_empty() {
        let doubt = format!(
            "retention counts from the end of a span, and another column has later dates than {}",
            table.name_of(clock)
        );
        return ask(&doubt, "end", later);
    }
    if is_a_start && table.cells(clock).next().is_some() {
        let doubt = "the table has a start but no end, and retention counts from a record's last date; with none, \
            records are filed as of today";
        return ask(doubt, "date", vec![clock]);
    }
    Ok(())
}

/// Whether the heading has one of these words, and otherwise only neutral ones.
fn says(heading: &str, words: &str) -> bool {
    let is_in = |list: &str, word: &str| list.split_whitespace().any(|known| known == word);
    let heading = words_of(heading);
    heading.split(' ').any(|word| is_in(words, word))
        && heading.split(' ').all(|word| is_in(words, word) || is_in(NEUTRAL, word))
}

fn last_day(row: &Row, column: usize) -> Option<Day> {
    match dates::read(row.cell(Some(column)), Day::LAST).ok()? {
        Reading::Plain(day, _) | Reading::Until(day) => Some(day),
        Reading::Ambiguous { dmy, mdy } => Some(dmy.max(mdy)),
        Reading::Undated => None,
    }
}
