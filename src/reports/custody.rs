//! Reports of loans and of what is missing, and warnings about loans and orders.

use super::ReportRow;
use crate::{
    model::{Day, name::count},
    query::Query,
    rules::{HIDDEN, Viewpoint, open_order},
    state::{Absence, EntryIx},
};

const LIKELY_LOAN_DAYS: i32 = 5 * 366;

impl Query<'_> {
    /// `is_wanted` is given the absence, and says whether to list it.
    pub(super) fn absence_rows(self, top: EntryIx, is_wanted: impl Fn(&Absence) -> bool) -> Vec<ReportRow> {
        let at = self.at;
        let row = |entry: EntryIx| {
            let (since, absence) = at.own_absence(entry).filter(|(_, absence)| is_wanted(absence))?;
            self.custody(entry).filter(|_| at.is_within(entry, top) && self.can_see(entry))?;
            let said = |text| if self.may_inspect(entry) { at.reason(entry, text) } else { HIDDEN };
            let (date, note) = match absence {
                Absence::Out { to, until } => {
                    let days = until.map(|until| self.day().days_since(until)).filter(|days| *days > 0);
                    let late =
                        days.map(|days| format!("; {} overdue", count(days.unsigned_abs() as usize, "day")));
                    (*until, format!("lent to {} {}{}", said(to), self.when(since), late.unwrap_or_default()))
                }
                Absence::Missing(reason) => {
                    (Some(self.day_of(since)), format!("reported {}: {}", self.when(since), said(reason)))
                }
            };
            let row = self.row(entry, note).with_records(self.count_undisposed(entry));
            Some(ReportRow { date, hold: self.nearest_hold(entry), ..row })
        };
        at.ever_away().into_iter().filter_map(row).collect()
    }
}

/// A mistyped year makes a loan overdue at once, or never.
pub fn loan_warning(until: Day, today: Day) -> Option<String> {
    match until.days_since(today) {
        ..0 => Some(format!("{until} has passed, so the loan is overdue already. Check the year.")),
        days => (days > LIKELY_LOAN_DAYS)
            .then(|| format!("{until} is more than five years away. Check the year.")),
    }
}

/// A hold ends an order at once, but not a pull list that was printed before it.
pub(super) fn ended_orders_warning(viewpoint: Viewpoint, held: EntryIx) -> Option<String> {
    let at = viewpoint.at;
    let near =
        at.ever_ordered().into_iter().filter(|top| at.is_within(*top, held) || at.is_within(held, *top));
    let mut ordered = near.flat_map(|top| at.records(top)).filter(|record| {
        at.is_within(*record, held) && open_order(at, *record).is_some() && viewpoint.can_see(*record)
    });
    let first = viewpoint.path(ordered.next()?);
    Some(format!(
        "The destruction of {}, such as {first}, was ordered. The hold ends that order, but tell whoever keeps them \
        now: they may be working from an earlier pull list.",
        count(ordered.count() + 1, "record")
    ))
}
