//! Holds, the disposition queue with its confirmation, and the other reports.

use maud::{Markup, html};

use super::{
    actions::CONFIRMED,
    forms::{self, Form, Input},
    layout::{badge, capitalised, hidden, table},
    visit::{Outcome, PAGE_ROWS, Visit},
};
use crate::{
    model::{Privilege, name::count},
    present::size,
    reports::{Report, ReportRow},
    server::Problem,
};

/// A confirmation lists this many records of each kind.
const LISTED_MAX: usize = 500;

/// One report as a paged table. `action` gives each row's last cell.
fn section(
    visit: &Visit,
    report: Report,
    title: &str,
    action: impl Fn(&ReportRow) -> Markup,
) -> Result<Markup, Problem> {
    let (name, rows) = (report.to_string(), visit.view.report(report, "/")?);
    let window = visit.window(&name, PAGE_ROWS);
    let wanted =
        rows.iter().filter(|row| visit.get("hold").is_none_or(|hold| row.hold.as_deref() == Some(hold)));
    let page = window.cut(wanted, |row| {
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
        let hold = row.hold.as_deref().unwrap_or_default();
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
            @if let Some(action) = row.action.filter(|_| is_manager) {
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

pub fn confirm(visit: &Visit) -> Outcome {
    let fields = visit.kept("");
    let request = visit.request(forms::command(fields.iter().copied())?);
    // A link from elsewhere must not dress any other command up as a step to confirm.
    if !CONFIRMED.contains(&request.command().verb()) {
        return Err(Problem::malformed("only a step or a purge is confirmed here"));
    }
    let preview = visit
        .app
        .ledger
        .preview(&[request])?
        .pop()
        .ok_or_else(|| Problem::malformed("there is nothing to confirm"))??;
    let (verb, erases) =
        (capitalised(&preview.command), ["destroy", "purge"].contains(&preview.command.as_str()));
    let records = count(preview.takes.len() + preview.unlisted, "record");
    let goes = preview
        .takes
        .iter()
        .take(LISTED_MAX)
        .map(|item| html! { td { (item.path) } td.number { (size(item.bytes)) } });
    let stays = preview.keeps.iter().take(LISTED_MAX).map(
        |kept| html! { td { (kept.path) @if kept.held { " " (badge("frozen")) } } td.muted { (kept.why) } },
    );
    let unlisted = preview.takes.len().saturating_sub(LISTED_MAX) + preview.unlisted;
    visit.page(&verb, html! {
        h1 { (verb) " " (preview.path) }
        section {
            h2 { "This takes " (records) @if preview.folder { ", and the folder" } }
            (table(&["Record", "#Stored"], goes, ""))
            @if unlisted > 0 { p.muted { "And " (unlisted) " more, not listed here." } }
        }
        @if !preview.keeps.is_empty() { section { h2 { "It leaves " (count(preview.keeps.len(), "record")) } (table(&["Record", "Why"], stays, "")) } }
        @if visit.as_of.is_none() {
            form.confirm method="post" action="/act" {
                (visit.csrf()) (hidden(&fields)) (hidden(&[("digest", &preview.digest.to_string()), ("back", "/queue")]))
                label.check { input type="checkbox" required; @if erases { "I understand that the content is erased for good." } @else { "I understand that this step cannot be reversed." } }
                p { button.danger[erases] { (verb) " " (records) } " " a href="/queue" { "Cancel" } }
            }
        }
    })
}
