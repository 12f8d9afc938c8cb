//! The reviews that are due, and the records that are retained.

use super::ReportRow;
use crate::{
    model::Action,
    query::Query,
    rules::Course,
    state::{EntryIx, Keeping},
};

impl Query<'_> {
    /// A review is of the whole folder, so its date is the folder's own.
    pub(super) fn disposition_review_row(self, folder: EntryIx) -> Option<ReportRow> {
        let at = self.at;
        let mut course =
            if self.is_forecast() { Course::expected(at, folder) } else { Course::of(at, folder) }?;
        let (next, last) = (course.next_step(folder)?, course.final_step_in_turn(folder)?);
        if last.action != Action::Review || last.due > self.day() {
            return None;
        }
        let held = course.review_stalled_by().unwrap_or(folder);
        let note = match (self.why_frozen(held), at.cut(folder), next.action) {
            (Some(holds), ..) => format!("frozen by {holds}"),
            (None, None, _) => "once it is cut off".into(),
            (None, _, Action::Transfer) => "after its transfer".into(),
            _ => self.review(folder).map(|review| review.in_words()).unwrap_or_default(),
        };
        let row = self.row(folder, note).with_step(Some(last)).with_records(self.count_undisposed(folder));
        Some(ReportRow { hold: self.nearest_hold(held), ..row })
    }

    pub(super) fn retained_rows(self, top: EntryIx) -> Vec<ReportRow> {
        let row = |record| {
            let keeping = self.at.retention(record).filter(|_| self.can_see(record))?.what;
            let deleted = if self.at.is_live(record) { "" } else { "deleted, and " };
            let note = format!("{deleted}retained {}", self.own_retention(record)?.in_words());
            let date = if let Keeping::Until(until) = keeping { Some(until) } else { None };
            Some(ReportRow { date, hold: self.nearest_hold(record), ..self.row(record, note) })
        };
        self.at.undisposed_documents(top).filter_map(row).collect()
    }
}
