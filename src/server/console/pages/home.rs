//! The home page: what waits for the caller.

use maud::{Markup, html};

use super::{disposal, verify};
use crate::{
    model::{Action, Privilege},
    query::{ListStatus, Window},
    reports::Report,
    server::console::{
        Answer, Context, Outcome,
        ui::{Icon, button, empty, heading, number, primary, table},
    },
};

pub fn home(context: &Context) -> Outcome {
    let (view, is_manager) = (&context.view, context.caller.sender.has(Privilege::RecordsManagement));
    let mut waiting = view.disposals()?;
    waiting.retain(|list| match list.status {
        ListStatus::AwaitingApproval => list.waits_for.iter().any(|user| context.is_caller(user)),
        status => status == ListStatus::Ready && is_manager,
    });
    let is_new = view.containers_in(&"/".into(), Window { offset: 0, limit: 1 })?.total == 0;
    let buttons = html! {
        (primary(&context.link("/file", &[]), Icon::ADD, "Add records"))
        (button(&context.link("/find", &[]), "Find"))
    };
    let name = view.safeguards()?.organisation.unwrap_or("Home".into());
    let content = html! {
        (heading(name, &format!("Records on {}", view.day()?), buttons))
        @if !waiting.is_empty() {
            section.card {
                h2 { "Waiting for you" }
                (table(disposal::COLUMNS, waiting.iter().map(|list| disposal::row(context, list))))
            }
        }
        @if is_new { section.card { (first_steps(context)) } } @else { (tiles(context)?) }
        (verify::assurance(context, true)?)
    };
    context.page("Home", content)
}

fn first_steps(context: &Context) -> Markup {
    if !context.may(Privilege::RecordsManagement) {
        let advice = "An administrator can give you access to a series.";
        return empty(Icon::SERIES, "There is nothing here for you yet", advice);
    }
    html! {
        h2 { "First steps" }
        ol {
            li {
                a href="/import" { "Import your retention schedule" } ", or "
                a href="/plan" { "make series by hand" } "."
            }
            li { a href="/people" { "Add your colleagues" } ", and set their passwords." }
            li { a href="/plan?tab=access" { "Give them roles" } " on the whole file plan, or on a series." }
            li {
                a href="/import?tab=inventory" { "Import a box inventory" } ", or " a href="/file" { "add records" } "."
            }
        }
    }
}

fn tiles(context: &Context) -> Answer<Markup> {
    let report = |report| context.view.report(report, "/");
    let due = report(Report::Due)?;
    let of = |step| due.iter().filter(|row| row.action == Some(step)).count();
    let queue = |tab| context.link("/queue", &[("tab", tab)]);
    let other = |kind: Report, label, about| {
        let link = context.link("/report", &[("report", &kind.to_string())]);
        report(kind).map(|rows| (rows.len(), label, about, link))
    };
    let open_matters = context.view.matters()?.iter().filter(|matter| matter.open).count();
    let tiles = [
        (report(Report::Eligible)?.len(), "To cut off", "Their retention period can start.", queue("cutoff")),
        (of(Action::Destroy), "To destroy", "Their retention period has ended.", queue("destroy")),
        (of(Action::Transfer), "To transfer", "They are due to go to storage.", queue("transfer")),
        (of(Action::Accession), "To hand over", "They are due to go to the archives.", queue("accession")),
        (of(Action::Review), "To review", "Someone must decide what happens to them.", queue("review")),
        other(Report::NoSchedule, "Without a rule", "They are kept until they get one.")?,
        other(Report::AwaitingEvent, "Awaiting an event", "They need a date before they can be cut off.")?,
        (open_matters, "Open matters", "Their records are on hold.", context.link("/holds", &[])),
    ];
    Ok(html! {
        div.tiles {
            @for (count, label, about, link) in tiles {
                a.tile.zero[count == 0] href=(link) { strong { (number(count)) } (label) small { (about) } }
            }
        }
    })
}
