//! How much disposition the coming years will bring.

use std::{
    collections::BTreeMap,
    ops::{ControlFlow, Range},
};

use super::due::each_step_due;
use crate::{
    error::Result,
    model::{Action, Day},
    query::View,
    rules::Doubts,
    state::EntryIx,
};

/// Records by the year in which a step falls due. Overdue ones count in the first year, and held ones not at all.
pub struct Forecast {
    pub years: Range<i32>,
    pub records: BTreeMap<(i32, Action), usize>,
}

impl View {
    /// For so many years, of which this is the first.
    pub(crate) fn forecast(&self, years: i32) -> Result<Forecast> {
        self.query(|query| {
            let (first, mut records) = (query.day().year(), BTreeMap::new());
            let until = Day::from_ymd(first + years - 1, 12, 31).unwrap_or(Day::LAST);
            let mut count =
                |day: Day, action| *records.entry((day.year().max(first), action)).or_default() += 1;
            for folder in query.record_folders(EntryIx::ROOT).filter(|folder| query.can_see(*folder)) {
                _ = each_step_due(query, folder, until, true, |due| {
                    if !due.held && due.records > 0 {
                        count(due.since, due.action);
                    }
                    ControlFlow::Continue(())
                });
            }
            for (_, step) in query.deleted_due(EntryIx::ROOT, until, false, &mut Doubts::new(query.viewpoint))
            {
                count(step.due, step.action);
            }
            Ok(Forecast { years: first..first + years, records })
        })
    }
}
