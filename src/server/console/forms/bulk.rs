//! Commands for the ticked rows of a list, or for all that it matches.

use std::collections::HashSet;

use maud::html;

use super::{
    consequences, effects,
    form::{Commands, Form, Plan, Subject, address, command, take},
    matters,
};
use crate::{
    model::{Action, EntryId, EntryKind, EntryRef, Filter, Privilege, name},
    operations::{Bulk, FolderScope, Work},
    present::cautions,
    reports::Report,
    server::console::{
        Answer, Context,
        ui::{Field, Row, Values, capitalised, counted, maybe, number, sentences, table},
    },
};

pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let queue = Subject::page("/queue");
    let found = Subject::page(&address("/find", "query", context.get("query").unwrap_or_default()));
    let process = |verb, title, work| {
        let form = queue.form(verb, title).offered_with(Privilege::RecordsManagement);
        form.showing_its_effect().planned(move |context, _| process(context, work))
    };
    let hold_form = found.form("hold_found", "Place a hold").with([matters::hold_field(context)?]);
    let tag_form = found.form("tag_found", "Tag them").with([Field::text("tag", "Tag")]);
    let due = |context: &Context| {
        let chosen = chosen(context, Report::Due, Some(Action::Destroy))?;
        Ok(chosen.map_or(vec!["/".into()], |ids| ids.into_iter().map(Into::into).collect()))
    };
    Ok(vec![
        process("cutoff_due", "Cut off", Work::Cutoff)
            .about("They are closed, and their retention starts to run. It can be reversed."),
        process("events_due", "Date their events", Work::Events)
            .about("A folder whose events all have dates is closed."),
        process("transfer_due", "Transfer", Work::Transfer),
        process("accession_due", "Hand over to the archives", Work::Accession)
            .about("This cannot be undone.")
            .dangerous(),
        process("destroy_due", "Destroy", Work::Destroy)
            .about("The content is erased. This cannot be undone.")
            .dangerous(),
        proposal(context, &queue, due)?,
        hold_form.with_reason().showing_its_effect().planned(hold),
        tag_form.showing_its_effect().planned(tag),
    ])
}

/// The ticked rows of a report, or those that match its filter. None: all.
fn chosen(context: &Context, report: Report, step: Option<Action>) -> Answer<Option<Vec<EntryId>>> {
    let ticked = context.ticked()?;
    if !ticked.is_empty() || context.get("q").is_none() {
        return Ok(Some(ticked).filter(|ticked| !ticked.is_empty()));
    }
    let rows =
        context.view.report(report, "/")?.into_iter().filter(|row| row.action == step || step.is_none());
    Ok(Some(rows.filter(|row| context.report_row(row).matches(context)).map(|row| row.entry).collect()))
}

fn process(context: &Context, work: Work) -> Answer<Plan> {
    let (report, step) = match work {
        Work::Cutoff => (Report::Eligible, None),
        Work::Events => (Report::FieldDates, None),
        Work::Transfer => (Report::Due, Some(Action::Transfer)),
        Work::Accession => (Report::Due, Some(Action::Accession)),
        _ => (Report::Due, Some(Action::Destroy)),
    };
    let chosen: Option<HashSet<_>> = chosen(context, report, step)?.map(HashSet::from_iter);
    let sender = context.sender();
    let mut items = sender.plan_work(work, FolderScope { under: &"/".into(), filter: None }, None)?;
    items.retain(|item| chosen.as_ref().is_none_or(|chosen| chosen.contains(&item.entry)));
    let is_all_refused = items.iter().all(|item| item.preview.is_err());
    if is_all_refused && context.is_submitted {
        // There is nothing to confirm, but the attempt is logged.
        sender.do_work(&items)?;
    }
    let mut left: Vec<_> =
        items.iter().filter_map(|item| Some(item.preview.as_ref().err()?.reason().to_owned())).collect();
    if work == Work::Destroy {
        let due = context.view.report(report, "/")?.into_iter().filter(|row| row.kind == EntryKind::Document);
        let deleted = due.filter(|row| chosen.as_ref().is_none_or(|chosen| chosen.contains(&row.entry)));
        left.extend(
            deleted.map(|row| format!("{} is deleted; “Erase for good” on its own page takes it", row.path)),
        );
    }
    let previews = || items.iter().filter_map(|item| item.preview.as_ref().ok());
    if is_all_refused {
        let cause = left.first().map(|cause| format!(": {cause}")).unwrap_or_default();
        refuse!(NotDue, "none of those can take this step now{cause}");
    }
    let records = |preview: &crate::reports::Preview| preview.takes.len() + preview.unlisted;
    let warnings: Vec<_> = previews().flat_map(cautions).collect();
    let effect = html! {
        (effects::digest_of(previews().map(|preview| preview.digest)))
        h2 {
            (counted(previews().count(), "folder"))
            @if work.takes_steps() { ", with " (counted(previews().map(records).sum(), "record")) }
        }
        @if !warnings.is_empty() { div.notice { strong { "Look again" } (sentences(&warnings)) } }
        @if !left.is_empty() { details.fold { summary { "Left out: " (number(left.len())) } (sentences(&left)) } }
        details.fold {
            summary { "Which ones" } (table(&["Folder"], previews().map(|preview| Row::of([(&preview.path).into()]))))
        }
    };
    Ok(Plan::from(Commands::Work(items)).showing(effect))
}

pub fn proposal(
    context: &Context,
    subject: &Subject,
    entries: impl Fn(&Context) -> Answer<Vec<EntryRef>> + 'static,
) -> Answer<Form> {
    let today = context.view.day()?;
    let is_open = context.path == "/act" && context.get("do") == Some("propose_disposal");
    let taken = if is_open { context.view.disposals()? } else { Vec::new() };
    let names = (1..).map(|nth| {
        if nth == 1 { format!("Disposal of {today}") } else { format!("Disposal of {today} ({nth})") }
    });
    let free =
        names.take(taken.len() + 1).find(|free| !taken.iter().any(|list| name::same(&list.name, free)));
    let form = subject
        .form("propose_disposal", "Propose a list")
        .with([Field::text("name", "Name of the list").currently(free)])
        .about("Nothing is destroyed until the list has been approved and its wait is over.")
        .offered_with(Privilege::RecordsManagement)
        .showing_its_effect();
    Ok(form.planned(move |context, mut values| {
        let name = take(&mut values, "name").unwrap_or_default();
        let sender = context.sender();
        let bulk = sender.plan_disposal(&name, &entries(context)?, None)?;
        sender.check_bulk(&bulk, context.intent())?;
        let records = counted(bulk.documents(), "record");
        let rows = bulk
            .items
            .iter()
            .map(|item| Row::of([capitalised(&item.path).into(), number(item.documents).into()]));
        let effect = html! {
            (effects::of_bulk(&format!("This puts {records} up for approval"), &bulk))
            @if bulk.items.len() > 1 { (table(&["One list for each owner", "#Records"], rows)) }
        };
        let next = if bulk.items.len() > 1 { "/lists".into() } else { address("/list", "name", &name) };
        Ok(Plan::from(Commands::Bulk(bulk)).showing(effect).then(next))
    }))
}

fn for_each_found(context: &Context, verb: &str, mut values: Values) -> Answer<Bulk> {
    values.insert("entry".into(), "/".into());
    let template = command(verb, values)?;
    Ok(match context.ticked()?.as_slice() {
        [] => context.sender().plan_where(&context.needed::<Filter>("query")?, &template)?,
        ticked => context.sender().plan_picked(ticked, &template)?,
    })
}

fn tag(context: &Context, values: Values) -> Answer<Plan> {
    let bulk = for_each_found(context, "add_tag", values)?;
    let tagged = effects::of_bulk(&format!("This tags {}", counted(bulk.items.len(), "entry")), &bulk);
    let effect = html! { (maybe(consequences::of(context, &bulk.requests))) (tagged) };
    Ok(Plan::from(Commands::Bulk(bulk)).showing(effect))
}

fn hold(context: &Context, values: Values) -> Answer<Plan> {
    let bulk = for_each_found(context, "freeze", values)?;
    let hold = context.get("hold").unwrap_or_default().trim();
    let lead = format!("This holds {}, with all that is inside", counted(bulk.items.len(), "entry"));
    let effect = effects::of_bulk(&lead, &bulk);
    let commands = match matters::opening(context, &bulk.requests).filter(|_| bulk.is_allowed()) {
        Some(opening) => Commands::Batch([vec![opening], bulk.requests].concat()),
        None => Commands::Bulk(bulk),
    };
    Ok(Plan::from(commands).showing(effect).then(address("/matter", "hold", hold)))
}
