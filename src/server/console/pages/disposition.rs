//! The queue: what is ready for cutoff, and the steps that are due.

use maud::html;

use crate::{
    model::{Action, Privilege},
    reports::Report,
    server::console::{
        Context, Outcome,
        ui::{Icon, button, empty, number},
    },
};

const LEAD: &str = "A cutoff starts a folder's retention. When that has run, its step falls due.";

pub fn queue(context: &Context) -> Outcome {
    let view = &context.view;
    let eligible = view.folder_counts()?.eligible;
    let due = view.due_counts(false)?;
    let held = view.due_counts(true)?.total();
    let of = |step| (due.of(step), Report::Due, Some(step));
    let destroy = if context.has_safeguards()? {
        ("propose_disposal", "Propose a list", false)
    } else {
        ("destroy_due", "Destroy", true)
    };
    let parts = [
        ("cutoff", "To cut off", (eligible, Report::Eligible, None), Some(("cutoff_due", "Cut off", false))),
        ("destroy", "To destroy", of(Action::Destroy), Some(destroy)),
        ("transfer", "To transfer", of(Action::Transfer), Some(("transfer_due", "Transfer", false))),
        ("accession", "To hand over", of(Action::Accession), Some(("accession_due", "Hand over", true))),
        ("review", "To review", of(Action::Review), None),
        ("held", "Due, but held", (held, Report::DueButHeld, None), None),
    ];
    let dated = (view.count_field_dates()?, Report::FieldDates, None);
    let dated = (dated.0 > 0 || context.get("tab") == Some("date")).then_some((
        "date",
        "To date",
        dated,
        Some(("events_due", "Date their events", false)),
    ));
    let parts = Vec::from_iter(parts.into_iter().chain(dated));
    let tabs = Vec::from_iter(
        parts.iter().map(|(key, label, (count, ..), _)| (*key, format!("{label} ({})", number(*count)))),
    );
    let wanted = context.get("tab").unwrap_or("cutoff");
    let Some((_, _, (count, report, step), command)) = parts.into_iter().find(|(key, ..)| *key == wanted)
    else {
        refuse!(NotFound, "this page has no such part");
    };
    let mut rows = if count == 0 { Vec::new() } else { view.report(report, "/")? };
    rows.retain(|row| step.is_none() || row.action == step);
    let advice = "Folders appear on the day that their rule names. A year's folder waits for the year's end.";
    let list = context
        .report_list("entry", &rows)
        .or_else(empty(Icon::TICK, "Nothing is waiting here", advice))
        .with_commands(Vec::from_iter(command.filter(|_| context.may(Privilege::RecordsManagement))), &[]);
    let past = context.link("/log", &[("type", "destroyed")]);
    let buttons = html! { @if context.is_auditor() { (button(&past, "Past destructions")) } };
    list.page_under(context, &context.dated_download("Disposition"), LEAD, buttons, context.tabs(&[], &tabs))
}
