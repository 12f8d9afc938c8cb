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
    let report = |report| context.view.report(report, "/");
    let (due, eligible, held) =
        (report(Report::Due)?, report(Report::Eligible)?, report(Report::DueButHeld)?);
    let of = |step| due.iter().filter(|row| row.action == Some(step)).collect::<Vec<_>>();
    let destroy = if context.has_safeguards()? {
        ("propose_disposal", "Propose a list", false)
    } else {
        ("destroy_due", "Destroy", true)
    };
    let parts = [
        ("cutoff", "To cut off", eligible.iter().collect(), Some(("cutoff_due", "Cut off", false))),
        ("destroy", "To destroy", of(Action::Destroy), Some(destroy)),
        ("transfer", "To transfer", of(Action::Transfer), Some(("transfer_due", "Transfer", false))),
        ("accession", "To hand over", of(Action::Accession), Some(("accession_due", "Hand over", true))),
        ("review", "To review", of(Action::Review), None),
        ("held", "Due, but held", held.iter().collect(), None),
    ];
    let tabs =
        parts.each_ref().map(|(key, label, rows, _)| (*key, format!("{label} ({})", number(rows.len()))));
    let wanted = context.get("tab").unwrap_or("cutoff");
    let Some((_, _, rows, command)) = parts.into_iter().find(|(key, ..)| *key == wanted) else {
        refuse!(NotFound, "this page has no such part");
    };
    let advice = "Folders appear on the day that their rule names.";
    let list = context
        .report_list("entry", rows)
        .or_else(empty(Icon::TICK, "Nothing is waiting here", advice))
        .with_commands(Vec::from_iter(command.filter(|_| context.may(Privilege::RecordsManagement))), &[]);
    let past = context.link("/log", &[("type", "destroyed")]);
    let buttons = html! { @if context.is_auditor() { (button(&past, "Past destructions")) } };
    list.page_under(context, "Disposition", LEAD, buttons, context.tabs(&[], &tabs))
}
