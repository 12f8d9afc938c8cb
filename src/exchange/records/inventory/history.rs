//! What an inventory says of a record's time in an earlier system: that it was cut off, held, transferred or destroyed.

use super::cells::Reader;
use crate::{
    exchange::{
        dates,
        error::{Cause, Fault},
        records::Remarks,
        sheet::{Columns, Row, Table, heading_key, says_no},
    },
    model::{Command, Day, EntryRef, PriorFact, name::quote},
};

/// The roles of columns that date a fact. The role hold does so too.
pub const ROLES: [&str; 3] = ["cut_off", "transferred", "destroyed"];
/// Of a column that says what became of each record, as in "Destroyed".
pub const STATUS: &str = "status";

/// How a cell that states a fact begins.
const OPENINGS: [(&str, PriorFact); 7] = [
    ("destroyed", PriorFact::Destroyed),
    ("shredded", PriorFact::Destroyed),
    ("cut off", PriorFact::CutOff),
    ("cutoff", PriorFact::CutOff),
    ("transferred", PriorFact::Transferred),
    ("on hold", PriorFact::Held),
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
pub fn opening(cell: &str) -> Option<(PriorFact, &str)> {
    let (rest, fact) = OPENINGS.iter().find_map(|(word, fact)| {
        let (start, rest) = cell.split_at_checked(word.len())?;
        (start.eq_ignore_ascii_case(word) && !rest.starts_with(char::is_alphabetic)).then_some((rest, *fact))
    })?;
    let rest = rest.trim_matches([' ', ':', ',', '-', '–', '(', ')', '.']);
    Some((fact, ["on ", "in ", "since "].iter().find_map(|word| rest.strip_prefix(word)).unwrap_or(rest)))
}

/// A bare "Destroyed" counts only in a status column. Under "Disposition" it may be what is to happen one day.
pub fn claim_status(table: &Table, columns: &mut Columns) {
    let is_a_status = |column: &usize| {
        table
            .header
            .get(*column)
            .map(|heading| heading_key(heading))
            .is_some_and(|key| key.ends_with("status"))
            && table
                .cells(*column)
                .any(|cell| opening(cell).is_some_and(|(fact, _)| fact == PriorFact::Destroyed))
    };
    columns.claim(STATUS, (0..table.header.len()).filter(is_a_status));
}

/// A row's facts, each once with its latest date.
pub fn read(reader: &Reader, row: &Row, remarks: &mut Remarks) -> Result<Vec<Fact>, Fault> {
    let mut facts = Vec::<Fact>::new();
    let mut undated_destruction = None;
    for (column, text) in row.filled() {
        let role = reader.columns.role(column);
        let of_column = match role {
            Some("hold") => Some(PriorFact::Held),
            Some(role) if ROLES.contains(&role) => role.parse().ok(),
            None if !reader.columns.is_ignored(column) => None,
            Some(STATUS | "until") => None,
            _ => continue,
        };
        let Some((fact, date)) = opening(text).or(of_column.map(|fact| (fact, text))) else { continue };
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
                remarks.add("Not attested, because the date has not come", reader.table.place(row, column));
            }
            (Some(on), _) => facts.push(Fact { fact, on, source: source(reader, column, text) }),
            (None, PriorFact::Destroyed) if role.is_some() => undated_destruction = Some(column),
            (None, _) if role.is_some_and(|role| ROLES.contains(&role)) => {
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
        ["destructiondate", "disposaldate", "dispositiondate"]
            .contains(&heading_key(&reader.field_name(*column)).as_str())
    };
    let column = reader.columns.all("until").find(is_the_day)?;
    let text = row.cell(Some(column));
    let on = reader.reading(text).ok()?.day(text, reader.order).ok()?.filter(|day| *day <= reader.today)?;
    let source =
        format!("{} and {}", source(reader, marked, row.cell(Some(marked))), source(reader, column, text));
    Some(Fact { fact: PriorFact::Destroyed, on, source })
}
