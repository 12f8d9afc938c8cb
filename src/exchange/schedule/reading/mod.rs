//! Puts together what the cells of one row say. Where they leave a choice it takes the reading that cannot be
//! early, and where they conflict the row needs review.

mod ending;
pub mod remarks;
mod rule;
mod timing;

pub use rule::SCHOOL_YEAR;

use std::collections::HashSet;

use super::{
    cells::{Cells, quoted},
    item::{Causes, Rules, Unclear},
    phrase::{Ending, Phrase, Term, Unit, When},
};
use crate::model::Final;
use timing::Timing;

pub struct Reading<'a> {
    cells: &'a Cells<'a>,
    timing: Timing<'a>,
    transfer: Option<(String, Term)>,
    endings: Vec<Ending>,
    notes: Vec<String>,
    /// The cells that could not be read.
    causes: Vec<Unclear>,
}

impl<'a> Reading<'a> {
    pub fn new(cells: &'a Cells) -> Self {
        Self {
            cells,
            timing: Timing::default(),
            transfer: None,
            endings: Vec::new(),
            notes: Vec::new(),
            causes: Vec::new(),
        }
    }

    pub fn fail(&mut self, cause: Unclear) {
        self.causes.push(cause);
    }

    pub fn add(&mut self, column: usize, parsed: Phrase) {
        self.timing.add(self.cells.row.cell(Some(column)), parsed.when, parsed.cutoffs, parsed.conditions);
        self.transfer = self.transfer.take().or(parsed.transfer);
        self.endings.extend(parsed.endings);
        self.notes.extend(parsed.notes);
    }

    /// A cell of a column for one unit. Years and months side by side are one period.
    pub fn add_part(&mut self, column: usize, unit: Unit, mut parsed: Phrase) -> Result<(), Unclear> {
        let is_a_number = self.cells.row.cell(Some(column)).parse::<f64>().is_ok();
        if let Some(When::Term(term)) = parsed.when.take_if(|_| is_a_number) {
            self.timing.add_part(unit, term.period.unwrap_or_default())?;
        }
        self.add(column, parsed);
        Ok(())
    }

    pub fn add_heading(&mut self, column: usize, mut parsed: Phrase) {
        self.notes.push(format!("the heading {} is part of the rule", quoted(self.cells.heading(column))));
        parsed.when.iter_mut().for_each(|when| when.each(&mut |term| term.stands_alone = false));
        self.add(column, parsed);
    }

    pub fn add_start(&mut self, start: Term) {
        self.timing.add("", Some(When::Term(start)), Vec::new(), Vec::new());
    }

    /// The sum of the time in the office and in storage, and when the records move.
    pub fn add_shares(&mut self, sum: When, moved: Option<Term>) {
        self.timing.shares = Some(sum);
        self.transfer = self.transfer.take().or(moved.map(|due| ("storage".into(), due)));
    }

    /// A mark in a column that asks for this ending.
    pub fn flag(&mut self, column: usize, ending: Ending) {
        let name = self.cells.table.name_of(column);
        let text = quoted(self.cells.row.cell(Some(column)));
        let effect = if ending == Ending::Review { "asks for a review" } else { "makes it permanent" };
        self.notes.push(format!("{text} in the column {name} {effect}"));
        self.endings.push(ending);
    }

    pub fn has_a_code(&self) -> bool {
        self.timing.has_a_code()
    }

    pub fn finish(mut self) -> Result<Rules, Causes> {
        if !self.causes.is_empty() {
            return Err(Causes(self.causes));
        }
        let mut free_text = remarks::free_text(self.cells);
        free_text.retain(|text| {
            let parsed = text.is_a_remark.then(|| remarks::as_instruction(text.text)).flatten();
            let Some(parsed) = parsed else { return true };
            self.notes.push(format!("the remark {} is part of the rule", quoted(text.text)));
            self.add(text.column, parsed);
            false
        });
        let mut cautions = remarks::on_keeping_longer(self.cells, &free_text);
        let is_kept = self.endings.contains(&Ending::Keep);
        let when = if is_kept { None } else { std::mem::take(&mut self.timing).resolve(&mut self.notes)? };
        let ending = ending::of(&self.endings, when.as_ref(), self.cells.options, &mut self.notes);
        self.causes.extend(ending.clone().err());
        if let Some(when) = when.as_ref().filter(|_| !matches!(ending, Ok(Final::Keep | Final::Accession))) {
            for text in free_text {
                text.check(self.cells, when, &mut self.causes, &mut cautions);
            }
        }
        let mut seen = HashSet::new();
        cautions.retain(|caution| seen.insert(*caution));
        let mut ending = match ending {
            Ok(ending) if self.causes.is_empty() => ending,
            _ => {
                let cautions = cautions.into_iter().map(quoted);
                let cause = "its words call for a review before anything is destroyed";
                self.causes.extend(cautions.map(|caution| Unclear::new(cause, caution)));
                return Err(Causes(self.causes));
            }
        };
        if let Some(caution) = cautions.first().filter(|_| ending == Final::Destroy) {
            self.notes.push(format!("a review comes first, because of {}", quoted(caution)));
            ending = Final::Review;
        }
        Ok(rule::of(when, ending, self.transfer, self.cells.options, self.notes))
    }
}
