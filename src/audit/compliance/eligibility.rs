//! Folders' eligibility dates as the log unfolds. The latest filing costs a walk of the folder, which is too much
//! for every record that leaves it, so it is kept up to date.

use std::cmp::Ordering;

use crate::{
    model::Day,
    rules::retention,
    state::{AsOf, EntryIx, EntryMap},
};

#[derive(Default)]
pub struct Eligibility(EntryMap<Known>);

struct Known {
    latest_filing: Day,
    /// How many of the folder and its records were filed on that day.
    filed_then: usize,
}

impl Known {
    fn of(at: AsOf, folder: EntryIx) -> Self {
        let mut known = Self { latest_filing: at.filed(folder), filed_then: 1 };
        at.records(folder).for_each(|record| known.add(at.filed(record)));
        known
    }

    fn add(&mut self, filed: Day) {
        match filed.cmp(&self.latest_filing) {
            Ordering::Less => {}
            Ordering::Equal => self.filed_then += 1,
            Ordering::Greater => *self = Self { latest_filing: filed, filed_then: 1 },
        }
    }
}

impl Eligibility {
    pub fn of(&mut self, at: AsOf, folder: EntryIx) -> Option<Day> {
        let rests_on_links =
            retention::instruction(at, folder).is_some_and(|(_, rule)| rule.counts_from_supersession());
        if rests_on_links || at.cut(folder).is_some() {
            self.forget(folder);
            return retention::cutoff_eligible(at, folder);
        }
        let latest_filing = self.0.entry(folder).or_insert_with(|| Known::of(at, folder)).latest_filing;
        retention::cutoff_eligible_given(at, folder, || latest_filing)
    }

    pub fn forget(&mut self, folder: EntryIx) {
        self.0.remove(&folder);
    }

    pub fn arrive(&mut self, at: AsOf, folder: EntryIx, entry: EntryIx) {
        match self.0.get_mut(&folder).filter(|_| at.is_document(entry)) {
            Some(known) => known.add(at.filed(entry)),
            None => self.forget(folder),
        }
    }

    /// Returns whether the date may have changed.
    pub fn leave(&mut self, at: AsOf, folder: EntryIx, entry: EntryIx) -> bool {
        if let Some(known) = self.0.get_mut(&folder).filter(|_| at.is_document(entry)) {
            known.filed_then =
                known.filed_then.saturating_sub(usize::from(at.filed(entry) == known.latest_filing));
            if known.filed_then > 0 {
                return false;
            }
        }
        self.forget(folder);
        at.cut(folder).is_none()
    }
}
