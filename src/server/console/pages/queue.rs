//! Holds, the disposition queue, and the other reports.

use maud::{Markup, html};

use crate::{
    model::{Action, EntryKind, Privilege},
    reports::{Report, ReportRow},
    server::{
        Problem,
        console::{
            context::{Context, Outcome, PAGE_ROWS},
            forms::Form,
            widgets::{capitalised, maybe, maybe_text, table},
        },
    },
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
            td {
                @if let Some(action) = row.action { (action) " " }
                @if let Some(hold) = &row.hold { span.badge.frozen { (hold) } }
            }
            td.date { (maybe_text(row.date)) }
            td.number { (maybe(row.records)) }
            td.muted { (row.note) }
            td.row-action { @if context.as_of.is_none() { (action(row)) } }
        }
    });
    let (what, date) = match report {
        Report::Holds | Report::Covered => ("Hold", "Placed"),
        Report::Eligible => ("", "Eligible"),
        Report::AwaitingEvent | Report::NoSchedule => ("", ""),
        Report::Reviews => ("", "Due"),
        Report::Retained => ("", "Until"),
        _ => ("Step", "Due"),
    };
    let records =
        if matches!(report, Report::Reviews | Report::Covered | Report::Retained) { "" } else { "#Records" };
    Ok(html! {
        section {
            @if !title.is_empty() { h2 { (title) } }
            (table(&["Entry", what, date, records, "", ""], page.items, "None."))
            (context.pager(&name, window, page.total))
        }
    })
}

pub fn holds(context: &Context) -> Outcome {
    let place =
        Form::new("freeze", "Place a hold").text("entry", "On (a path)").text("hold", "Name of the hold");
    let release = |row: &ReportRow| {
        let Some(hold) = row.hold.as_deref() else { return html! {} };
        html! {
            a href=(context.link("/report", &[("report", "covered"), ("hold", hold)])) { "All it covers" }
            (Form::new("unfreeze", "Release").fixed("entry", row.entry).fixed("hold", hold).render(context))
        }
    };
    let holds = section(context, Report::Holds, "", release)?;
    let content = html! {
        h1 { "Holds" }
        p.muted {
            "A hold freezes an entry and all below it. Nothing frozen can be changed, moved or destroyed, by anyone."
        }
        div.actions { (place.text("reason", "Reason").render(context)) }
        (holds)
    };
    context.page("Holds", content)
}

pub fn queue(context: &Context) -> Outcome {
    let is_manager = context.caller.has(Privilege::RecordsManagement);
    let review = |row: &ReportRow| {
        let step = row.action.filter(|_| is_manager && row.kind == EntryKind::RecordFolder);
        if step == Some(Action::Review) {
            return html! { a.button.quiet href=(context.entry_link(row.entry)) { "Review…" } };
        }
        let Some(step) = step.map(|step| step.to_string()) else { return html! {} };
        let link = context.link("/confirm", &[("do", &step), ("entry", &row.entry.to_string())]);
        html! { a.button.quiet href=(link) { (capitalised(&step)) "…" } }
    };
    let cut_off = |row: &ReportRow| {
        let form = Form::new("cutoff", "Cut off").fixed("entry", row.entry);
        maybe((is_manager && row.note.is_empty()).then(|| form.render(context)))
    };
    let due = section(context, Report::Due, "Due", review)?;
    let eligible = section(context, Report::Eligible, "Ready for cutoff", cut_off)?;
    let held = section(context, Report::DueButHeld, "Due, but held", |_| html! {})?;
    let past = context.is_auditor().then(|| context.link("/log", &[("type", "destroyed")]));
    let content = html! {
        h1 { "Disposition" }
        (due)
        (eligible)
        (held)
        @if let Some(past) = past { p { a href=(past) { "Past destructions and their certificates" } } }
    };
    context.page("Disposition", content)
}

pub fn report(context: &Context) -> Outcome {
    let report: Report = context.needed("report")?;
    let title = match context.get("hold") {
        Some(hold) => format!("Covered by the hold “{hold}”"),
        None => capitalised(&report.to_string().replace('-', " ")),
    };
    let rows = section(context, report, "", |_| html! {})?;
    context.page(&title, html! { h1 { (title) } (rows) })
}
