//! Holds, and what they cover.

use super::{Report, ReportRow};
use crate::{
    error::Result,
    model::{EntryRef, Restriction, name},
    query::{Query, View},
    state::EntryIx,
};

impl View {
    /// As [`View::report`], but only the lines that the hold of this name affects. A name that no hold
    /// ever had is refused.
    pub fn report_on_hold(
        &self,
        report: Report,
        under: impl Into<EntryRef>,
        hold: &str,
    ) -> Result<Vec<ReportRow>> {
        let rows = self.report(report, under)?;
        self.query(|query| {
            query.check_hold_name(hold)?;
            let is_held_within =
                |top| query.at.subtree(top).any(|(entry, _)| query.is_under_hold(entry, hold));
            let is_affected = |row: &&ReportRow| match report {
                Report::Holds | Report::Covered => {
                    row.hold.as_ref().is_some_and(|found| name::same(found, hold))
                }
                _ => query.at.state.find_id(row.entry).is_some_and(is_held_within),
            };
            Ok(rows.iter().filter(is_affected).cloned().collect())
        })
    }
}

impl Query<'_> {
    pub(super) fn hold_rows(self, top: EntryIx, each_entry: bool) -> Vec<ReportRow> {
        let (at, mut rows) = (self.at, Vec::new());
        let above = at.lineage(top).skip(1).filter(|on| self.can_see(*on)).map(|on| (on, top));
        let carriers = above.chain(self.visible_within(top).map(|on| (on, on)));
        for (on, reach) in carriers.filter(|(on, _)| at.own_restrictions(*on).contains(Restriction::Frozen)) {
            // A user who may not know the holds sees one line, which says only that it is frozen.
            let holds: Vec<_> =
                if self.may_know_hold(on) { at.own_holds(on).map(Some).collect() } else { vec![None] };
            for hold in holds {
                let (name, date) = hold.map(|hold| (&hold.name, at.state.journal.day(hold.placed))).unzip();
                let line = |row| ReportRow { hold: name.cloned(), date, ..row };
                if each_entry {
                    let placed = format!("placed on {}", self.path(on));
                    let note =
                        |entry| if at.is_live(entry) { placed.clone() } else { format!("deleted; {placed}") };
                    rows.extend(self.covered_within(reach).map(|entry| line(self.row(entry, note(entry)))));
                } else {
                    let note = hold.map_or("frozen".into(), |hold| {
                        format!("{} (placed by {})", at.reason(on, &hold.reason), at.actor_of(hold.placed))
                    });
                    rows.push(line(self.row(on, note).with_records(self.documents_covered(reach))));
                }
            }
        }
        for (hold, _) in at.state.catalog.matters.each(at.seq).filter(|_| each_entry) {
            let claimed = self.claimed_by(hold).into_iter().filter(|entry| at.is_within(*entry, top));
            let row = |entry| self.row(entry, "claimed by its standing query".to_owned());
            rows.extend(claimed.map(|entry| ReportRow { hold: Some(hold.to_string()), ..row(entry) }));
        }
        rows.sort_by_cached_key(|row| row.hold.as_deref().map(|hold| name::fold(hold).into_owned()));
        rows
    }
}
