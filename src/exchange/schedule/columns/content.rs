//! What a column holds, judged from a sample of its cells and whatever its heading.

use std::collections::{HashMap, HashSet};

use crate::exchange::{
    schedule::{
        phrase::{self, Ending, Expecting, Unit, When, mentions},
        reading::remarks,
    },
    sheet::{Table, is_blank},
};

/// Enough cells to tell what a column holds. They are taken from its whole length.
const SAMPLE: usize = 300;
const EVENTS: &str = "closed|closure|completed|expires|expired|expiry|ends|terminated|created|creation|paid|\
    superseded|settled|last action|last entry|leaves|birth";

/// What one cell holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Words with a period, such as "7 years after closing".
    Period,
    /// Words that are whole without one: "until superseded", "permanent".
    Undated,
    Number,
    Unit,
    /// A start as a code, such as AC.
    Code,
    /// A start in words, such as "case closed".
    Start,
    Ending,
    Other,
}

impl Kind {
    pub fn of(cell: &str) -> Self {
        let is_for_ever = |ending: &Ending| matches!(ending, Ending::Keep | Ending::Permanent);
        let has_a_period = |when: &When| when.terms().iter().any(|term| term.period.is_some());
        let parsed = phrase::read(cell, Expecting::default()).unwrap_or_default();
        match &parsed.when {
            _ if phrase::is_a_number(cell) => Self::Number,
            Some(when) if has_a_period(when) => Self::Period,
            Some(_) if cell.len() <= 4 => Self::Code,
            Some(_) => Self::Undated,
            None if parsed.endings.iter().any(is_for_ever) => Self::Undated,
            None if !parsed.endings.is_empty() => Self::Ending,
            None if phrase::unit_named(cell).is_some_and(|unit| unit != Unit::Hours) && cell.len() < 20 => {
                Self::Unit
            }
            None if remarks::names_a_start(cell) || (cell.len() < 40 && mentions(cell, EVENTS)) => {
                Self::Start
            }
            None => Self::Other,
        }
    }
}

/// The sampled cells that are not blank.
pub struct Content<'a> {
    cells: Vec<(&'a str, Kind)>,
    /// Whether most rows leave it blank.
    pub is_sparse: bool,
}

impl<'a> Content<'a> {
    pub fn of(table: &'a Table, column: usize) -> Self {
        let cells = table.rows.iter().map(|row| row.cell(Some(column))).filter(|cell| !is_blank(cell));
        let filled = cells.clone().count();
        let step = filled.div_ceil(SAMPLE).max(1);
        let mut kinds = HashMap::new();
        let judged =
            cells.step_by(step).map(|cell| (cell, *kinds.entry(cell).or_insert_with(|| Kind::of(cell))));
        Self { cells: judged.collect(), is_sparse: filled * 3 < table.rows.len() }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn percent(&self, kinds: &[Kind]) -> usize {
        self.cells.iter().filter(|(_, kind)| kinds.contains(kind)).count() * 100 / self.cells.len().max(1)
    }

    pub fn percent_where(&self, holds: impl Fn(&str) -> bool) -> usize {
        self.cells.iter().filter(|(cell, _)| holds(cell)).count() * 100 / self.cells.len().max(1)
    }

    pub fn distinct(&self) -> usize {
        self.cells.iter().map(|(cell, _)| cell).collect::<HashSet<_>>().len()
    }

    /// The share of the cells that repeat no other.
    pub fn percent_distinct(&self) -> usize {
        self.distinct() * 100 / self.cells.len().max(1)
    }

    pub fn is_prose(&self) -> bool {
        self.percent_where(|cell| cell.split_whitespace().count() >= 4) >= 50
    }
}
