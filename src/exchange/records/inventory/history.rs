//! What an inventory says of a record's time in an earlier system: that it was cut off, held, transferred or destroyed.

use super::cells::Reader;
use crate::{
    exchange::{
        dates,
        error::{Cause, Fault},
        records::Remarks,
        remedy::{Note, Remedy},
        schedule::phrase::words_of,
        sheet::{Columns, Row, Table, heading_key, says_no, says_yes},
    },
    model::{Command, Day, EntryRef, PriorFact, name::quote},
};

/// The roles of columns that date a fact. The role hold does so too.
pub const ROLES: [&str; 3] = ["cut_off", "transferred", "destroyed"];
/// Of a column that says what became of each record, as in "Destroyed".
pub const STATUS: &str = "status";
/// Of a column of remarks on each record, in which only a fact with its date counts.
pub const NOTES: &str = "notes";

/// How a cell that states a fact begins.
const OPENINGS: [(&str, PriorFact); 9] = [
    ("destroyed", PriorFact::Destroyed),
    ("shredded", PriorFact::Destroyed),
    ("cut off", PriorFact::CutOff),
    ("cutoff", PriorFact::CutOff),
    ("transferred", PriorFact::Transferred),
    ("on hold", PriorFact::Held),
    ("legal hold", PriorFact::Held),
    ("frozen", PriorFact::Held),
    ("held", PriorFact::Held),
];

pub struct Fact {
    pub fact: PriorFact,
    pub on: Day,
    /// The cell that states it.
    pub source: String,
}

impl Fact {
    pub fn command(&self, entry: EntryRef) -> Command {
        Command::attest_history(entry, self.fact, self.on, format!("In the inventory, {}", self.source))
    }

    pub fn in_words(&self) -> String {
        format!("attested as {} on {}", self.fact.in_words(), self.on)
    }
}

/// The fact that a cell such as "Destroyed on 1 March 2015" begins with, and the rest of the cell.
fn opening(cell: &str) -> Option<(PriorFact, &str)> {
    let (rest, fact) = OPENINGS.iter().find_map(|(word, fact)| {
        let (start, rest) = cell.split_at_checked(word.len())?;
        (start.eq_ignore_ascii_case(word) && !rest.starts_with(char::is_alphabetic)).then_some((rest, *fact))
    })?;
    let rest = rest.trim_matches([' ', ':', ',', '-', '–', '(', ')', '.']);
    Some((fact, ["on ", "in ", "since "].iter().find_map(|word| rest.strip_prefix(word)).unwrap_or(rest)))
}

/// Gives a role to each column that is about what became of the record, if a cell in it states a fact. Under another
/// heading, "Destroyed 2015-03-01" may be about a building, or about the paper of a record that was scanned.
pub fn claim_columns(table: &Table, columns: &mut Columns) {
    const NEUTRAL: &str =
        "record records box file folder item current final retention disposition disposal destruction";
    for (column, heading) in table.header.iter().enumerate() {
        let words = words_of(heading);
        let telling = Vec::from_iter(
            words.split(' ').filter(|word| !NEUTRAL.split(' ').any(|neutral| neutral == *word)),
        );
        let role = match telling.as_slice() {
            ["status" | "state" | "fate" | "outcome"] => STATUS,
            []
            | ["note" | "notes" | "comment" | "comments" | "remark" | "remarks" | "history" | "location"] => {
                NOTES
            }
            _ => continue,
        };
        if table.cells(column).any(|cell| stated(Some(role), cell).is_some()) {
            columns.claim(role, [column]);
        }
    }
}

/// The fact that a cell states in words, given its column's role, and the rest of the cell.
pub fn stated<'a>(role: Option<&str>, cell: &'a str) -> Option<(PriorFact, &'a str)> {
    let (fact, rest) = opening(cell)?;
    let is_dated = || dates::read(rest, Day::LAST).is_ok_and(|reading| reading != dates::Reading::Undated);
    // A meeting is "held on" a day, and a box "held at" a place.
    let is_a_hold = || rest.is_empty() || (is_dated() && !cell.to_lowercase().starts_with("held on"));
    let counts = match role? {
        STATUS => fact != PriorFact::Held || is_a_hold(),
        // A bare "Destroyed" under "Disposition" may be what is to happen one day.
        NOTES => is_dated() && (fact != PriorFact::Held || is_a_hold()),
        role => role == "hold" || role == "until" || ROLES.contains(&role),
    };
    counts.then_some((fact, rest))
}

/// A row's facts, each once with its latest date.
pub fn read(reader: &Reader, row: &Row, remarks: &mut Remarks) -> Result<Vec<Fact>, Fault> {
    let mut facts = Vec::<Fact>::new();
    let mut undated_destruction = None;
    for (column, text) in row.filled() {
        let role = reader.columns.role(column);
        let of_column = match role {
            Some("hold") => Some(PriorFact::Held),
            role => role.filter(|role| ROLES.contains(role)).and_then(|role| role.parse().ok()),
        };
        let in_words = stated(role, text);
        let Some((fact, date)) = in_words.or(of_column.map(|fact| (fact, text))) else {
            if reader.columns.is_free(column) && stated(Some(NOTES), text).is_some() {
                let kind = "Warning: not attested, because the heading does not say that the cell is about the record";
                remarks.add(Note::from(kind).with(Remedy::MapColumns(None)), reader.table.place(row, column));
            }
            continue;
        };
        if says_no(text) || (of_column.is_some() && dates::is_placeholder(text)) {
            continue;
        }
        let fault = |cause| reader.fault(row, column, cause);
        // A hold may be named "2019" or "2019-17", after its case.
        let is_a_date = |reading: &dates::Reading| {
            fact != PriorFact::Held || !matches!(reading, dates::Reading::Until(_))
        };
        let day = match reader.reading(date).ok().filter(is_a_date) {
            Some(reading) => reading.day(date, reader.order).map_err(fault)?,
            None => None,
        };
        match (day, fact) {
            (Some(day), PriorFact::Destroyed) if day > reader.today => {
                return Err(fault(Cause::FutureDate { text: text.into(), day }));
            }
            (Some(day), _) if day > reader.today => {
                let kind = "Warning: a date that has not come is not attested, and does not delay the record";
                remarks.add(kind, reader.table.place(row, column));
            }
            (Some(on), _) => facts.push(Fact { fact, on, source: source(reader, column, text) }),
            (None, PriorFact::Destroyed)
                if in_words.is_some_and(|(_, rest)| rest.is_empty()) || says_yes(text) =>
            {
                undated_destruction = Some(column)
            }
            (None, _) if fact == PriorFact::Destroyed || role.is_some_and(|role| ROLES.contains(&role)) => {
                remarks.add("Not attested, because the cell gives no date", reader.table.place(row, column));
            }
            (None, _) => {}
        }
    }
    if let Some(column) =
        undated_destruction.filter(|_| facts.iter().all(|fact| fact.fact != PriorFact::Destroyed))
    {
        facts.push(
            dated_elsewhere(reader, row, column)
                .ok_or_else(|| reader.fault(row, column, Cause::UndatedDestruction))?,
        );
    }
    facts.sort_by_key(|fact| (fact.fact, std::cmp::Reverse(fact.on)));
    facts.dedup_by_key(|fact| fact.fact);
    Ok(facts)
}

fn source(reader: &Reader, column: usize, text: &str) -> String {
    format!("{} is {}", quote(&reader.field_name(column)), quote(text))
}

/// A row that is marked destroyed may have the day under "Destruction date".
fn dated_elsewhere(reader: &Reader, row: &Row, marked: usize) -> Option<Fact> {
    let is_the_day = |column: &usize| {
        ["destructiondate", "destroydate", "disposaldate", "dispositiondate"]
            .contains(&heading_key(&reader.field_name(*column)).as_str())
    };
    let column = reader.columns.all("until").find(is_the_day)?;
    let text = row.cell(Some(column));
    let on = reader.reading(text).ok()?.day(text, reader.order).ok()?.filter(|day| *day <= reader.today)?;
    let source =
        format!("{} and {}", source(reader, marked, row.cell(Some(marked))), source(reader, column, text));
    Some(Fact { fact: PriorFact::Destroyed, on, source })
}
