//! The first rows of the `due` and `due-but-held` reports, without computing the rest.

use super::{Report, ReportRow};
use crate::{query::Query, rules::Gate, state::EntryIx};

/// The smallest batch of folders whose records are loaded together.
const FOLDERS_AT_ONCE: usize = 64;

impl Query<'_> {
    /// Rows for the whole ledger that include the first `count`. A folder's rows never sort before its earliest due
    /// date and path, so folders are visited in that order until enough rows sort before the next folder.
    pub(super) fn longest_due(self, report: Report, count: usize) -> Vec<ReportRow> {
        let (at, mut gate) = (self.at, Gate::new(self.viewpoint, self.day()));
        let mut rows = self.deleted_rows(EntryIx::ROOT, report == Report::DueButHeld, &mut gate);
        let mut waiting = at.may_have_steps_due(self.day());
        waiting.sort_unstable();
        for same_day in waiting.chunk_by(|(one, _), (other, _)| one == other) {
            let day = same_day.first().map(|(day, _)| *day);
            let has_enough = |rows: &[ReportRow], path: &str| {
                rows.len() >= count
                    && rows.iter().filter(|row| (row.date, row.path.as_str()) < (day, path)).count() >= count
            };
            if has_enough(&rows, "") {
                break;
            }
            let folders = at.state.loaded(same_day.iter().map(|(_, folder)| *folder)).into_iter();
            let shown = folders.filter(|folder| at.is_live(*folder) && self.can_see(*folder));
            let mut folders = Vec::from_iter(shown.map(|folder| (self.path(folder), folder)));
            folders.sort_unstable();
            for some in folders.chunks(count.max(FOLDERS_AT_ONCE)) {
                if some.first().is_some_and(|(path, _)| has_enough(&rows, path)) {
                    return rows;
                }
                let folders = || some.iter().map(|(_, folder)| *folder);
                at.state.loaded(folders().flat_map(|folder| at.node(folder).children.iter().copied()));
                rows.extend(folders().flat_map(|folder| self.folder_rows(report, folder, &mut gate)));
            }
        }
        rows
    }
}
