//! Folders' eligibility dates as the log unfolds. Each costs a walk of the folder, which is too much
//! for every record that leaves it, so it is kept until the folder's latest filing changes.

use std::collections::HashMap;

use crate::{
    model::{Day, EntryKind},
    rules::retention,
    state::{AsOf, EntryIx},
};

#[derive(Default)]
pub struct Eligibility(HashMap<EntryIx, Known>);

struct Known {
    date: Option<Day>,
    latest_filing: Day,
    /// How many of the folder and its records were filed on that day.
    filed_then: usize,
}

impl Eligibility {
    pub fn of(&mut self, at: AsOf, folder: EntryIx) -> Option<Day> {
        let rests_on_links =
            retention::instruction(at, folder).is_some_and(|(_, rule)| rule.counts_from_supersession());
        if rests_on_links || at.cut(folder).is_some() {
            self.forget(folder);
            return retention::cutoff_eligible(at, folder);
        }
        let work_out = || {
            let latest_filing = retention::latest_filing(at, folder);
            let items = [folder].into_iter().chain(at.records(folder));
            let filed_then = items.filter(|item| at.filed(*item) == latest_filing).count();
            Known { date: retention::cutoff_eligible(at, folder), latest_filing, filed_then }
        };
        self.0.entry(folder).or_insert_with(work_out).date
    }

    pub fn forget(&mut self, folder: EntryIx) {
        self.0.remove(&folder);
    }

    pub fn arrive(&mut self, at: AsOf, folder: EntryIx, entry: EntryIx) {
        match self.0.get_mut(&folder).filter(|_| at.kind(entry) == EntryKind::Document) {
            Some(known) if at.filed(entry) <= known.latest_filing => {
                known.filed_then += usize::from(at.filed(entry) == known.latest_filing);
            }
            _ => self.forget(folder),
        }
    }

    /// Returns whether the date may have changed.
    pub fn leave(&mut self, at: AsOf, folder: EntryIx, entry: EntryIx) -> bool {
        let stands =
            self.0.get_mut(&folder).filter(|_| at.kind(entry) == EntryKind::Document).is_some_and(|known| {
                known.filed_then =
                    known.filed_then.saturating_sub(usize::from(at.filed(entry) == known.latest_filing));
                known.filed_then > 0
            });
        if !stands {
            self.forget(folder);
        }
        !stands && at.cut(folder).is_none()
    }
}
