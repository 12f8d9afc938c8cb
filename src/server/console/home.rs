//! The home page: what needs attention.

use std::collections::BTreeMap;

use maud::html;

use super::{
    context::{Context, Outcome},
    figures,
    layout::table,
};
use crate::{
    model::{Day, Privilege, name::count},
    reports::{Report, steps_due},
    server::verified,
    state::EntryIx,
};

const CHART_YEARS: i32 = 10;
const LISTED: usize = 6;

const CARDS: [(Report, &str, &str); 9] = [
    (Report::Due, "Steps due", "/queue"),
    (Report::Eligible, "Ready for cutoff", "/queue"),
    (Report::Holds, "Holds in place", "/holds"),
    (Report::DueButHeld, "Due but held", "/report"),
    (Report::Reviews, "Vital reviews due", "/report"),
    (Report::NoSchedule, "Need a schedule", "/report"),
    (Report::AwaitingEvent, "Awaiting an event", "/report"),
    (Report::Outdated, "On an older schedule", "/report"),
    (Report::Partial, "Partial folders", "/report"),
];

pub fn home(context: &Context) -> Outcome {
    let reports =
        CARDS.iter().map(|(report, ..)| context.view.report(*report, "/")).collect::<Result<Vec<_>, _>>()?;
    let year = context.view.day()?.year();
    let coming = context.view.query(|query| {
        let (until, mut coming) =
            (Day::from_ymd(year + CHART_YEARS - 1, 12, 31).unwrap_or(Day::LAST), BTreeMap::new());
        let steps =
            query.record_folders(EntryIx::ROOT).flat_map(|folder| steps_due(query, folder, until, true));
        steps.filter(|due| !due.held).for_each(|due| {
            *coming.entry((due.since.year().max(year), due.action)).or_default() += due.records
        });
        Ok(coming)
    })?;
    let rows = |wanted| {
        CARDS
            .iter()
            .zip(&reports)
            .filter(move |((report, ..), _)| *report == wanted)
            .flat_map(|(_, rows)| rows.iter().take(LISTED))
    };
    let due = rows(Report::Due).map(|row| html! { td { a href=(context.entry_link(row.entry)) { (row.path) } } td { @if let Some(action) = row.action { (action) } } td.date { @if let Some(date) = row.date { (date) } } });
    let held = rows(Report::Holds).map(|row| html! { td { a href=(context.entry_link(row.entry)) { (row.path) } } td { (row.hold.as_deref().unwrap_or_default()) } td.date { @if let Some(date) = row.date { (date) } } });
    let is_auditor = context.caller.has(Privilege::ViewAudit);
    context.page("Home", html! {
        h1 { "Overview" }
        @match verified::last(&context.app.ledger)? {
            Some(last) if last.ok => p.muted {
                "The log was last verified on " (context.zone().local(last.time)) @if is_auditor { ": " (count(last.events as usize, "event")) ", all sound. " a href="/verify" { "Verify again" } } @else { "." }
            },
            Some(last) => p.alert { "The log failed verification on " (context.zone().local(last.time)) ". " @if is_auditor { a href="/verify" { "Verify again" } } },
            None => p.muted { "The log has not yet been verified from this console. " @if is_auditor { a href="/verify" { "Verify it" } } },
        }
        div.cards {
            @for ((report, label, path), rows) in CARDS.iter().zip(&reports) {
                @let link = if *path == "/report" { context.link(path, &[("report", &report.to_string())]) } else { context.link(path, &[]) };
                a.card.zero[rows.is_empty()] href=(link) { strong { (rows.len()) } (label) }
            }
        }
        div.halves {
            section { h2 { "Due" } (table(&["Folder", "Step", "Since"], due, "Nothing is due.")) }
            section { h2 { "Held" } (table(&["Entry", "Hold", "Since"], held, "Nothing is on hold.")) }
        }
        section {
            h2 { "Coming dispositions" }
            p.muted { "Records by the year in which a step falls due. Overdue ones count in the first year, and held ones not at all." }
            (figures::dispositions(&coming, year..year + CHART_YEARS))
        }
    })
}
