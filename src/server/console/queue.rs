//! Holds, the disposition queue, and the other reports.

use maud::{Markup, html};

use super::{
    context::{Context, Outcome, PAGE_ROWS},
    forms::{Form, Input},
    layout::{capitalised, table},
};
use crate::{
    model::{EntryKind, Privilege},
    reports::{Report, ReportRow},
    server::Problem,
};

/// One report as a paged table. `action` gives each row's last cell.
fn section(
    context: &Context,
    report: Report,
    title: &str,
    action: impl Fn(&ReportRow) -> Markup,
) -> Result<Markup, Problem> {
    let rows = match context.get("hold") {
        Some(hold) => context.view.report_on_hold(report, "/", hold)?,
        None => context.view.report(report, "/")?,
    };
    let name = report.to_string();
    let window = context.window(&name, PAGE_ROWS);
    let page = window.cut(&rows, |row| {
        html! {
            td { a href=(context.entry_link(row.entry)) { (row.path) } }
            td { @if let Some(action) = row.action { (action) " " } @if let Some(hold) = &row.hold { span.badge.frozen { (hold) } } }
            td.date { @if let Some(date) = row.date { (date) } }
            td.number { @if let Some(records) = row.records { (records) } }
            td.muted { (row.note) }
            td.row-action { @if context.as_of.is_none() { (action(row)) } }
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
            (context.pager(&name, window, page.total))
        }
    })
}

pub fn holds(context: &Context) -> Outcome {
    let place = Form::new("freeze", "Place a hold").input("entry", "On (a path)", Input::Text).input(
        "hold",
        "Name of the hold",
        Input::Text,
    );
    let release = |row: &ReportRow| {
        let Some(hold) = row.hold.as_deref() else { return html! {} };
        html! {
            a href=(context.link("/report", &[("report", "covered"), ("hold", hold)])) { "All it covers" }
            (Form::new("unfreeze", "Release").fixed("entry", row.entry).fixed("hold", hold).render(context))
        }
    };
    context.page("Holds", html! {
        h1 { "Holds" }
        p.muted { "A hold freezes an entry and all below it. Nothing frozen can be changed, moved or destroyed, by anyone." }
        div.actions { (place.input("reason", "Reason", Input::Text).render(context)) }
        (section(context, Report::Holds, "", release)?)
    })
}

pub fn queue(context: &Context) -> Outcome {
    let is_manager = context.caller.has(Privilege::RecordsManagement);
    let review = |row: &ReportRow| {
        html! {
            @if let Some(action) = row.action.filter(|_| is_manager && row.kind == EntryKind::RecordFolder) {
                a.button.quiet href=(context.link("/confirm", &[("do", &action.to_string()), ("entry", &row.entry.to_string())])) { (capitalised(&action.to_string())) "…" }
            }
        }
    };
    let cut_off = |row: &ReportRow| html! { @if is_manager && row.note.is_empty() { (Form::new("cutoff", "Cut off").fixed("entry", row.entry).render(context)) } };
    context.page("Disposition", html! {
        h1 { "Disposition" }
        (section(context, Report::Due, "Due", review)?)
        (section(context, Report::Eligible, "Ready for cutoff", cut_off)?)
        (section(context, Report::DueButHeld, "Due, but held", |_| html! {})?)
        @if context.caller.has(Privilege::ViewAudit) { p { a href=(context.link("/log", &[("type", "destroyed")])) { "Past destructions and their certificates" } } }
    })
}

pub fn report(context: &Context) -> Outcome {
    let report: Report = context.needed("report")?;
    let title = match context.get("hold") {
        Some(hold) => format!("Covered by the hold “{hold}”"),
        None => capitalised(&report.to_string().replace('-', " ")),
    };
    context.page(&title, html! { h1 { (title) } (section(context, report, "", |_| html! {})?) })
}
