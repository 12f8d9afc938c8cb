//! The home page: what waits for the caller.

use maud::{Markup, html};

use super::{disposal, verify};
use crate::{
    model::{Action, Privilege},
    query::{DisposalList, ListStatus, Window},
    reports::Report,
    server::console::{
        Answer, Context, Outcome,
        ui::{Icon, SHOWN_MAX, button, counted, empty, heading, number, primary, table},
    },
};

pub fn home(context: &Context) -> Outcome {
    let view = &context.view;
    let waiting = waiting_lists(context)?;
    let ordered = if context.as_of.is_none() { view.count_ordered_for(&context.caller.user)? } else { 0 };
    let uncaptured = context.app.metrics.capture_waiting.get() + context.app.metrics.capture_failing.get();
    let undelivered = context.app.metrics.outbox_failures.get();
    let reviews =
        if context.as_of.is_none() { view.review_requests(Some(&context.caller.user))? } else { Vec::new() };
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
        @if ordered > 0 {
            p.notice {
                "Orders of destruction wait for you: "
                a href="/orders" { (counted(ordered, "item")) " on the pull list" } "."
            }
        }
        @if undelivered > 0 && (context.may(Privilege::RecordsManagement) || context.may(Privilege::ManageTrustees)) {
            p.notice { "Some messages could not be delivered. " a href="/outbox" { "See the outbox" } "." }
        }
        @for request in reviews.iter().take(SHOWN_MAX) {
            @let link = context.link("/entry", &[("entry", &request.entry.to_string()), ("tab", "review")]);
            p.notice {
                "An access review waits for you: " a href=(link) { (request.path) }
                @if let Some(due) = request.due { ", due by " (due) } "."
            }
        }
        @if uncaptured > 0 && context.may(Privilege::RecordsManagement) {
            p.notice { "Some mail or files could not be filed. " a href="/capture" { "See the capture queue" } "." }
        }
        (super::places::card(context)?)
        @if is_new { section.card { (first_steps(context)) } } @else { (tiles(context)?) }
        (verify::assurance(context, true)?)
    };
    context.page("Home", content)
}

/// Those that the caller can approve or carry out today.
fn waiting_lists(context: &Context) -> Answer<Vec<DisposalList>> {
    if context.as_of.is_some() {
        return Ok(Vec::new());
    }
    let mut lists = context.view.disposals_waiting_for(&context.caller.user)?;
    lists.retain(|list| list.status == ListStatus::AwaitingApproval);
    lists.extend(context.view.lists_to_carry_out()?);
    Ok(lists)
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
    let folders = context.view.folder_counts()?;
    let due = context.view.due_counts(false)?;
    let open_matters = context.view.count_open_matters()?;
    let queue = |tab| context.link("/queue", &[("tab", tab)]);
    let report = |kind: Report| context.link("/report", &[("report", &kind.to_string())]);
    let undated = "They need a date before they can be cut off.";
    let tiles = [
        (folders.eligible, "To cut off", "Their retention period can start.", queue("cutoff")),
        (due.of(Action::Destroy), "To destroy", "Their retention period has ended.", queue("destroy")),
        (due.of(Action::Transfer), "To transfer", "They are due to go to storage.", queue("transfer")),
        (
            due.of(Action::Accession),
            "To hand over",
            "They are due to go to the archives.",
            queue("accession"),
        ),
        (due.of(Action::Review), "To review", "Someone must decide what happens to them.", queue("review")),
        (
            folders.without_rule,
            "Without a rule",
            "They are kept until they get one.",
            report(Report::NoSchedule),
        ),
        (folders.awaiting_event, "Awaiting an event", undated, report(Report::AwaitingEvent)),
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
