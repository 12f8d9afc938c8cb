//! Holds, the disposition queue, and the other reports.

use maud::{Markup, html};

use super::{
    forms::{Form, Input},
    layout::{capitalised, table},
    visit::{Outcome, PAGE_ROWS, Visit},
};
use crate::{
    model::{EntryKind, Privilege},
    reports::{Report, ReportRow},
    server::Problem,
};

/// One report as a paged table. `action` gives each row's last cell.
fn section(
    visit: &Visit,
    report: Report,
    title: &str,
    action: impl Fn(&ReportRow) -> Markup,
) -> Result<Markup, Problem> {
    let rows = match visit.get("hold") {
        Some(hold) => visit.view.report_on_hold(report, "/", hold)?,
        None => visit.view.report(report, "/")?,
    };
    let name = report.to_string();
    let window = visit.window(&name, PAGE_ROWS);
    let page = window.cut(&rows, |row| {
        html! {
            td { a href=(visit.entry_link(row.entry)) { (row.path) } }
            td { @if let Some(action) = row.action { (action) " " } @if let Some(hold) = &row.hold { span.badge.frozen { (hold) } } }
            td.date { @if let Some(date) = row.date { (date) } }
            td.number { @if let Some(records) = row.records { (records) } }
            td.muted { (row.note) }
            td.row-action { @if visit.as_of.is_none() { (action(row)) } }
        }
    });
    let (what, date) = match report {
        Report::Holds | Report::Covered => ("Hold", "Placed"),
        Report::Eligible => ("", "Eligible"),
        Report::AwaitingEvent | Report::NoSchedule => ("", ""),
        Report::Reviews => ("", "Due"),
        _ => ("Step", "Due"),
    };
    let records = if matches!(report, Report::Reviews | Report::Covered) { "" } else { "#Records" };
    Ok(html! {
        section {
            @if !title.is_empty() { h2 { (title) } }
            (table(&["Entry", what, date, records, "", ""], page.items, "None."))
            (visit.pager(&name, window, page.total))
        }
    })
}

pub fn holds(visit: &Visit) -> Outcome {
    let place = Form::new("freeze", "Place a hold").input("entry", "On (a path)", Input::Text).input(
        "hold",
        "Name of the hold",
        Input::Text,
    );
    let release = |row: &ReportRow| {
        let Some(hold) = row.hold.as_deref() else { return html! {} };
        html! {
            a href=(visit.link("/report", &[("report", "covered"), ("hold", hold)])) { "All it covers" }
            (Form::new("unfreeze", "Release").fixed("entry", row.entry).fixed("hold", hold).render(visit))
        }
    };
    visit.page("Holds", html! {
        h1 { "Holds" }
        p.muted { "A hold freezes an entry and all below it. Nothing frozen can be changed, moved or destroyed, by anyone." }
        div.actions { (place.input("reason", "Reason", Input::Text).render(visit)) }
        (section(visit, Report::Holds, "", release)?)
    })
}

pub fn queue(visit: &Visit) -> Outcome {
    let is_manager = visit.caller.has(Privilege::RecordsManagement);
    let review = |row: &ReportRow| {
        html! {
            @if let Some(action) = row.action.filter(|_| is_manager && row.kind == EntryKind::RecordFolder) {
                a.button.quiet href=(visit.link("/confirm", &[("do", &action.to_string()), ("entry", &row.entry.to_string())])) { (capitalised(&action.to_string())) "…" }
            }
        }
    };
    let cut_off = |row: &ReportRow| html! { @if is_manager && row.note.is_empty() { (Form::new("cutoff", "Cut off").fixed("entry", row.entry).render(visit)) } };
    visit.page("Disposition", html! {
        h1 { "Disposition" }
        (section(visit, Report::Due, "Due", review)?)
        (section(visit, Report::Eligible, "Ready for cutoff", cut_off)?)
        (section(visit, Report::DueButHeld, "Due, but held", |_| html! {})?)
        @if visit.caller.has(Privilege::ViewAudit) { p { a href=(visit.link("/log", &[("type", "destroyed")])) { "Past destructions and their certificates" } } }
    })
}

pub fn report(visit: &Visit) -> Outcome {
    let report: Report = visit.needed("report")?;
    let title = match visit.get("hold") {
        Some(hold) => format!("Covered by the hold “{hold}”"),
        None => capitalised(&report.to_string().replace('-', " ")),
    };
    visit.page(&title, html! { h1 { (title) } (section(visit, report, "", |_| html! {})?) })
}
