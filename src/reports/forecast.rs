//! How much disposition the coming years will bring.

use std::{collections::BTreeMap, ops::Range};

use super::due::steps_due;
use crate::{
    error::Result,
    model::{Action, Day},
    query::View,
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
            let steps =
                query.record_folders(EntryIx::ROOT).flat_map(|folder| steps_due(query, folder, until, true));
            for due in steps.filter(|due| !due.held) {
                *records.entry((due.since.year().max(first), due.action)).or_default() += due.records;
            }
            Ok(Forecast { years: first..first + years, records })
        })
    }
}
