//! A records manager's daily digest.

use std::fmt::Write;

use super::{Outbox, letter::Topic};
use crate::{
    error::Result,
    exchange::capture::collect,
    model::{Keyword, name},
    operations::Sender,
    query::View,
    reports::{Report, ReportRow},
};

pub const DIGEST: &str = "digest";
const LINES_MAX: usize = 5;
/// What has waited for longer than this is overdue.
const OVERDUE_DAYS: i32 = 30;
const SECTIONS: [(Report, &str); 5] = [
    (Report::Eligible, "Ready for cutoff"),
    (Report::Due, "Due"),
    (Report::Reviews, "Vital records to review"),
    (Report::OverdueLoans, "Not returned in time"),
    (Report::Loans, "On loan"),
];

impl Outbox {
    /// `view` is limited to the reader. None: there is nothing to tell.
    pub(super) fn digest(&self, view: &View) -> Result<Option<Topic>> {
        let (mut text, today) = (String::new(), view.day()?);
        for (report, title) in SECTIONS {
            let rows = view.report(report, "/")?;
            if rows.is_empty() {
                continue;
            }
            let is_overdue =
                |row: &&ReportRow| row.date.is_some_and(|date| today.days_since(date) > OVERDUE_DAYS);
            let overdue = Some(rows.iter().filter(is_overdue).count())
                .filter(|overdue| *overdue > 0 && !matches!(report, Report::Loans | Report::OverdueLoans));
            let overdue = overdue
                .map(|overdue| format!(", of which {overdue} overdue by more than {OVERDUE_DAYS} days"))
                .unwrap_or_default();
            let link = self.link("/report", &[("report", report.word())]);
            let _ = write!(text, "{title}: {}{overdue}\n{}{link}\n\n", rows.len(), first_lines(view, &rows)?);
        }
        let sources = collect::sources(&Sender::named(&view.ledger, ""), &self.sources)?;
        let uncaptured: usize =
            sources.iter().map(|source| source.waiting.len() + source.failure.iter().len()).sum();
        if uncaptured > 0 {
            let _ = write!(text, "Could not be captured: {uncaptured}\n{}", self.link("/capture", &[]));
        }
        let subject = format!("Records work on {today}");
        Ok((!text.is_empty()).then(|| Topic {
            key: DIGEST.into(),
            mark: 0,
            repeat_days: Some(1),
            subject,
            text: text.trim_end().into(),
        }))
    }
}

/// A row's own path and note may have sealed text in them, so neither is used.
fn first_lines(view: &View, rows: &[ReportRow]) -> Result<String> {
    view.query(|query| {
        Ok(query.redacted(|query| {
            let line = |row: &ReportRow| {
                let path = query.path(query.at.state.find_id(row.entry)?);
                let facts =
                    [row.action.map(|action| action.to_string()), row.date.map(|date| date.to_string())];
                Some(format!(
                    "  {}{}\n",
                    name::inert(&path),
                    String::from_iter(facts.iter().flatten().map(|fact| format!(", {fact}")))
                ))
            };
            rows.iter().take(LINES_MAX).filter_map(line).collect()
        }))
    })
}
