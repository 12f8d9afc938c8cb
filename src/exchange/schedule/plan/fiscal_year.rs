//! The end of the fiscal year, on a ledger that was made without one.

use super::Planner;
use crate::{
    error::Result,
    exchange::{
        remedy::{Note, Remedy},
        schedule::report::{Change, ScheduleRow, month_name},
    },
    model::{Command, Cycle, Settings},
    state::AsOf,
};

const CYCLE: &str = "fiscal_year";

pub struct FiscalYear {
    /// Its last month, once the import is done.
    pub end: u8,
    /// Whether rows count from it, though it is only the default.
    pub is_assumed: bool,
    /// Whether the import moves it under rules that are there already.
    pub moves_dates: bool,
}

/// The first event does not tell a chosen September from the default, so only a later definition confirms that.
fn is_the_default(at: AsOf) -> bool {
    at.settings().fiscal_year_end == Settings::default().fiscal_year_end
        && at.state.catalog.cycles.history(at.seq, CYCLE).len() == 1
}

fn counts_from_it(row: &ScheduleRow) -> bool {
    row.when.iter().flat_map(|when| when.terms()).any(|term| term.cycle.as_deref() == Some(CYCLE))
}

impl Planner<'_> {
    /// Sets the year's end to `given`. Without one, it says on each row that depends on it what is assumed.
    pub(super) fn fiscal_year(&mut self, given: Option<u8>, rows: &mut [ScheduleRow]) -> Result<FiscalYear> {
        let at = self.query.at;
        let end = self.query.fiscal_year_end();
        let month = month_name(end);
        let mut year = FiscalYear { end, is_assumed: false, moves_dates: false };
        let counting = rows.iter_mut().filter(|row| counts_from_it(row));
        match given {
            Some(given) if !(1..=12).contains(&given) => {
                refuse!(
                    Invalid,
                    field = "fiscal_year_end",
                    "the fiscal year must end with a month from 1 to 12"
                )
            }
            Some(given) if is_the_default(at) => {
                self.batch.origin("the fiscal year".into());
                let cycle = Cycle { name: CYCLE.into(), months: vec![given], weekdays: Vec::new() };
                self.batch.push(Command::DefineCycle(cycle));
                let mut cutoffs = at.state.catalog.cutoffs.each(at.seq);
                year.end = given;
                year.moves_dates =
                    given != end && cutoffs.any(|(_, cutoff)| cutoff.cycles.iter().any(|name| name == CYCLE));
                let now = month_name(given);
                for row in counting.filter(|row| year.moves_dates && !row.is_new) {
                    row.changes
                        .push(Change::Replaced { was: format!("fiscal year end: {month}"), now: now.into() });
                }
                let moved = if year.moves_dates {
                    " Every rule that counts from it follows, in any series."
                } else {
                    ""
                };
                self.notes
                    .push(format!("This sets the end of the ledger's fiscal year to {now}.{moved}").into());
            }
            Some(given) if given != end => refuse!(
                WrongState,
                field = "fiscal_year_end",
                "this ledger's fiscal year is already set to end in {month}, and an import does not change that; \
                 leave the month out, or first define the cycle {CYCLE} again"
            ),
            None if is_the_default(at) => {
                for row in counting {
                    year.is_assumed = true;
                    row.assumptions.push(format!("the fiscal year is taken to end in {month}, the default"));
                }
                let note =
                    format!("Some rows count from the fiscal year. Its end is still the default, {month}.");
                self.notes.extend(year.is_assumed.then(|| Note::from(note).with(Remedy::SetFiscalYearEnd)));
            }
            _ => {}
        }
        Ok(year)
    }
}
