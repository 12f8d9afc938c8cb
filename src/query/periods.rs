//! Folders that stand for a period, such as a year.

use super::Query;
use crate::{
    model::{Cycle, Day, Restriction, name},
    rules::retention,
    state::EntryIx,
};

impl Query<'_> {
    /// The last day of the running period that the folder is named for, if it still takes records and its cutoff
    /// instruction would not wait for that day. Routine cutoffs leave it alone, or the next filing would be refused.
    pub fn open_period(self, folder: EntryIx) -> Option<Day> {
        let last_day = self.running_period(folder)?;
        let (_, rule) = retention::instruction(self.at, folder)?;
        (rule.base.is_some() && rule.cycles.is_empty()).then_some(last_day)
    }

    /// The last day of the running period that the folder is named for, if it still takes records.
    pub fn running_period(self, folder: EntryIx) -> Option<Day> {
        let at = self.at;
        let today = self.day();
        // A second folder for one period is named like "2020 (2)".
        let period = at.name(folder).split(" (").next()?;
        let is_recent =
            [today.year(), today.year() + 1].iter().any(|year| period.contains(&year.to_string()));
        if !is_recent || at.cut(folder).is_some() || at.restrictions(folder).contains(Restriction::Closed) {
            return None;
        }
        let cycles = at.state.catalog.cycles.each(at.seq).map(|(_, cycle)| cycle);
        let named = cycles.filter(|cycle| name::same(&period_name(cycle, today), period));
        named.map(|cycle| cycle.next(today).plus_days(-1)).max()
    }

    /// The day since which the folder has waited for a routine cutoff.
    pub fn cutoff_due(self, folder: EntryIx) -> Option<Day> {
        if self.at.cut(folder).is_some() {
            return None;
        }
        retention::cutoff_eligible(self.at, folder)
            .filter(|day| *day <= self.day() && self.open_period(folder).is_none())
    }
}

/// `2020`, `FY2020` for the year in which that ends, `2020-Q1`, `2020-03`, or the period's first and last day.
pub fn period_name(cycle: &Cycle, day: Day) -> String {
    let ends_with =
        |months: &[u8]| (1..=12).all(|month| months.contains(&month) == cycle.months.contains(&month));
    let year = day.year();
    let month = day.month_number() % 12 + 1;
    let last = cycle.next(day).plus_days(-1);
    match cycle.months.as_slice() {
        _ if ends_with(&[12]) => format!("{year:04}"),
        [_] if name::same(&cycle.name, "fiscal_year") => format!("FY{:04}", last.year()),
        _ if ends_with(&[3, 6, 9, 12]) => format!("{year:04}-Q{}", (month + 2) / 3),
        _ if (1..=12).all(|month| cycle.months.contains(&month)) => format!("{year:04}-{month:02}"),
        _ => {
            let starts = std::iter::successors(Some(day.plus_days(-367)), |start| Some(cycle.next(*start)));
            let first = starts.take(400).take_while(|start| *start <= day).last().unwrap_or(day);
            format!("{first} to {last}")
        }
    }
}
