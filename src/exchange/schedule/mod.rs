//! Retention schedules from and to tables. A row that is not plain gets no schedule.

mod export;
mod generic;
mod nara;
mod native;
mod objections;
pub mod phrase;
mod plan;
mod purview;
mod report;

pub use export::export_schedule;
pub use plan::ScheduleImport;
pub use report::{ScheduleReport, ScheduleRow, Status};

use super::sheet::{Columns, Hints, Roles, Row, Table};
use crate::{
    error::Result,
    model::{CutoffInstruction, CutoffKind, Cycle, Final, Need, Period, Schedule, Stated},
};

/// The fields of a series that keep a row's own words.
const TEXT_FIELDS: [&str; 7] =
    ["title", "authority", "citation", "instruction", "retention", "description", "notes"];
/// The field that marks a series whose row could not be understood.
const NEEDS_REVIEW: &str = "needs_review";

/// What one row says.
#[derive(Debug, Clone, PartialEq)]
struct Item {
    row: usize,
    id: String,
    /// The path, below the import's own, of what it stands in.
    parent: String,
    /// In the order of [`TEXT_FIELDS`].
    texts: [String; 7],
    /// In our own file plan: why the series is marked for review, if it is.
    marked: String,
    meaning: Meaning,
}

#[derive(Debug, Clone, PartialEq)]
enum Meaning {
    Rules(Box<Rules>),
    Unclear(String),
    /// The authority has been withdrawn.
    Superseded(String),
    /// A heading, or a repeat.
    NotASeries(String),
}

/// Definitions with a blank name take the series' own.
#[derive(Debug, Clone, Default, PartialEq)]
struct Rules {
    cutoff: Option<Stated>,
    schedule: Option<Schedule>,
    review: Option<String>,
    cycles: Vec<Cycle>,
}

/// What retention is counted from.
#[derive(Debug, Clone, PartialEq)]
pub enum Start {
    Filing,
    EndOf(&'static str),
    Event(String),
    Superseded,
}

impl Meaning {
    fn of(understood: Result<(Start, Final, Option<Period>), String>) -> Self {
        let (start, ending, after) = match understood {
            Ok(parts) => parts,
            Err(reason) => return Self::Unclear(reason),
        };
        let (kind, cycle, interval, events) = match start {
            Start::Filing => (CutoffKind::Interval, None, Some(Period::default()), Vec::new()),
            Start::EndOf(cycle) => (CutoffKind::Time, Some(cycle.into()), None, Vec::new()),
            Start::Event(event) => (CutoffKind::Event, None, None, vec![event]),
            Start::Superseded => (CutoffKind::Superseded, None, None, Vec::new()),
        };
        let after = after.filter(|_| ending != Final::Keep);
        Self::Rules(Box::new(Rules {
            cutoff: Some(Stated::Kind(CutoffInstruction {
                name: String::new(),
                kind,
                cycle,
                interval,
                events,
                need: Need::All,
            })),
            schedule: Some(Schedule {
                name: String::new(),
                transfers: Vec::new(),
                ending,
                after,
                alternate: None,
                freeze_stops_clock: true,
            }),
            ..Rules::default()
        }))
    }
}

/// A kind of table, told by its header.
struct Layout {
    name: &'static str,
    roles: &'static Roles,
    is_enough: fn(&Columns) -> bool,
    /// The roles whose cells, joined, are the row's own words for its retention.
    wording: &'static [&'static str],
    meaning: fn(&Cells) -> Meaning,
}

const LAYOUTS: [&Layout; 4] = [&native::LAYOUT, &nara::LAYOUT, &purview::LAYOUT, &generic::LAYOUT];

/// One row, read by role.
struct Cells<'a> {
    table: &'a Table,
    columns: &'a Columns,
    row: &'a Row,
}

impl Cells<'_> {
    fn get(&self, role: &str) -> &str {
        self.row.cell(self.columns.of(role))
    }

    /// Blank where the cell only says that it has nothing to say.
    fn stated(&self, role: &str) -> &str {
        let text = self.get(role);
        if ["n/a", "na", "none", "-", "–", "—"].iter().any(|blank| text.eq_ignore_ascii_case(blank)) {
            ""
        } else {
            text
        }
    }

    /// A reason for review that says where the trouble is.
    fn at(&self, role: &str, cause: impl std::fmt::Display) -> String {
        match self.columns.of(role) {
            Some(column) => format!(
                "{cause}, in the column {}",
                crate::model::name::quote(self.table.header.get(column).map_or("", String::as_str))
            ),
            None => cause.to_string(),
        }
    }
}

fn layout_of(header: &[String], hints: &Hints) -> Option<(&'static Layout, Columns)> {
    let knows_every_role = |layout: &&Layout| {
        hints.map.iter().all(|(role, _)| layout.roles.iter().any(|(known, _)| known == role))
    };
    let mut candidates = LAYOUTS
        .into_iter()
        .filter(knows_every_role)
        .map(|layout| (layout, Columns::find(header, layout.roles, hints)));
    candidates.find(|(layout, columns)| (layout.is_enough)(columns))
}

/// The layout's name, the rows, and what had to be assumed.
fn read(bytes: &[u8], hints: &Hints) -> Result<(&'static Layout, Vec<Item>, Vec<String>)> {
    if let Some(unknown) = hints
        .map
        .iter()
        .find(|(role, _)| LAYOUTS.iter().all(|layout| layout.roles.iter().all(|(known, _)| known != role)))
    {
        Columns::find(&[], &[], hints)
            .check(generic::LAYOUT.roles, &Hints { map: vec![unknown.clone()], ..Hints::default() })?;
    }
    let fit = |header: &[String]| layout_of(header, hints).map_or(0, |(_, columns)| columns.count());
    let table =
        Table::read(bytes, hints, &fit, "columns for id (or title) and retention, and usually disposition")?;
    let (layout, columns) =
        layout_of(&table.header, hints).unwrap_or((&generic::LAYOUT, Columns::find(&[], &[], hints)));
    columns.check(layout.roles, hints)?;
    let items =
        table.rows.iter().map(|row| item(layout, &Cells { table: &table, columns: &columns, row })).collect();
    Ok((layout, items, table.notes))
}

fn item(layout: &Layout, cells: &Cells) -> Item {
    let id = cells.get(if cells.columns.of("id").is_some() { "id" } else { "title" });
    let wording: Vec<_> =
        layout.wording.iter().map(|role| cells.get(role)).filter(|text| !text.is_empty()).collect();
    let texts = TEXT_FIELDS
        .map(|field| if field == "retention" { wording.join("; ") } else { cells.get(field).into() });
    let meaning = match cells.table.overflow(cells.row) {
        _ if cells.row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1
            && (id.is_empty() || layout.name == generic::LAYOUT.name) =>
        {
            Meaning::NotASeries("a heading or a note: it has only one cell".into())
        }
        _ if id.is_empty() && cells.get("title").is_empty() => {
            Meaning::NotASeries("it has neither id nor title".into())
        }
        _ if id.is_empty() => Meaning::Unclear("it has no id, so it may continue the row above".into()),
        Some(_) => {
            Meaning::Unclear("it has more cells than the header, so its columns may have slipped".into())
        }
        None => (layout.meaning)(cells),
    };
    let id = if id.is_empty() { cells.get("title") } else { id };
    Item {
        row: cells.row.number,
        id: id.into(),
        parent: cells.get("parent").into(),
        texts,
        marked: cells.get(NEEDS_REVIEW).into(),
        meaning,
    }
}
