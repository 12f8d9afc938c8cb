//! What a user may do to an entry, and why not the rest. The ledger is asked; no rule is repeated here.

use maud::{Markup, html};

use super::{
    context::Context,
    forms::{self, Form, Input, words},
    layout::{capitalised, hidden},
};
use crate::{
    error::Error,
    model::{Code, EntryKind, Right, Scope},
    query::Entry,
    server::Problem,
};

/// These go through a preview first.
pub const CONFIRMED: [&str; 5] = ["transfer", "accession", "destroy", "purge", "set_inherit"];

fn forms(context: &Context, entry: &Entry) -> Result<Vec<Form>, Problem> {
    let (summary, definitions) = (&entry.summary, context.view.definitions()?);
    let on = |verb, title: &str| Form::new(verb, title).fixed("entry", summary.id);
    let inside = |verb, title: &str| Form::new(verb, title).fixed("parent", summary.id);
    let named = |form: Form| form.input("child", "Name", Input::Text);
    if summary.deleted {
        return Ok(vec![
            on("restore", "Restore"),
            on("purge", "Purge").input("reason", "Reason", Input::Text),
        ]);
    }
    let mut all = Vec::new();
    if entry.in_records_management {
        all.push(on("freeze", "Place a hold").input("hold", "Name of the hold", Input::Text).input(
            "reason",
            "Reason",
            Input::Text,
        ));
        let own = entry.holds.iter().filter(|hold| hold.entry == summary.id);
        all.extend(own.map(|hold| {
            on("unfreeze", &format!("Release the hold “{}”", hold.hold)).fixed("hold", &hold.hold)
        }));
    }
    let schedules = || definitions.schedules.iter().map(|found| found.definition.name.clone()).collect();
    let date = |form: Form| form.input("date", "Date (blank to unset)", Input::DateOrUnset);
    if summary.kind == EntryKind::RecordFolder {
        all.push(if summary.closed { on("reopen", "Reopen") } else { on("close", "Close") });
        let events: Vec<_> =
            entry.retention.iter().flat_map(|retention| retention.events.keys().cloned()).collect();
        all.extend(
            (!events.is_empty()).then(|| {
                date(on("set_event", "Date an event").input("event", "Event", Input::Choice(events)))
            }),
        );
        all.push(date(on("set_alternate_event", "Date the alternate event")));
        all.push(if summary.cut_off {
            on("uncutoff", "Reverse the cutoff")
        } else {
            on("cutoff", "Cut off")
        });
        all.extend([on("transfer", "Transfer"), on("accession", "Accession"), on("destroy", "Destroy")]);
        all.extend(summary.cut_off.then(|| {
            on("reschedule", "Lengthen the schedule").input(
                "schedule",
                "Schedule",
                Input::Choice(schedules()),
            )
        }));
    }
    if matches!(summary.kind, EntryKind::Series | EntryKind::RecordFolder) {
        let cutoffs = definitions.cutoffs.iter().map(|found| found.definition.name.clone()).collect();
        let cycles = definitions.cycles.iter().map(|found| found.definition.name.clone()).collect();
        let form = on("set_properties", "Set retention").input(
            "cutoff",
            "Cutoff instruction",
            Input::OptionalChoice(cutoffs),
        );
        all.push(form.input("schedule", "Schedule", Input::OptionalChoice(schedules())).input(
            "review",
            "Review cycle",
            Input::OptionalChoice(cycles),
        ));
    }
    match summary.kind {
        EntryKind::Series => all.push(named(inside("create_record_folder", "New record folder")).input(
            "filed",
            "Filed (blank for today)",
            Input::OptionalDate,
        )),
        EntryKind::Document => {
            all.push(on("replace_content", "Replace the content").input("content", "File", Input::File));
            all.push(on("annotate", "Annotate").input("text", "Note", Input::Text));
            all.extend(entry.next_review.map(|_| date(on("set_review_date", "Record a review"))));
        }
        EntryKind::Folder | EntryKind::RecordFolder => {
            let document = inside("create_document", "File a document").input(
                "child",
                "Name (blank for the file's own)",
                Input::OptionalText,
            );
            all.extend([
                document.input("content", "File (none for a paper record)", Input::File),
                named(inside("create_folder", "New folder")),
            ]);
        }
    }
    if summary.kind == EntryKind::Series
        || (summary.kind == EntryKind::Folder && !entry.in_records_management)
    {
        all.push(named(inside("create_series", "New series")));
    }
    let access = on("set_access", "Set access").input("trustee", "User or group", Input::Text).input(
        "scope",
        "Scope",
        Input::Choice(words::<Scope>()),
    );
    all.extend([
        on("set_fields", "Set a field").input("field", "Field", Input::Text).input(
            "value",
            "Value (blank to remove)",
            Input::OptionalText,
        ),
        on("add_tag", "Add a tag").input("tag", "Tag", Input::Text),
        on("add_link", "Link").input("to", "To (a path)", Input::Text).input(
            "kind",
            "Kind, such as supersedes",
            Input::Text,
        ),
        access.input("allow", "Allow", Input::Checkboxes(words::<Right>())).input(
            "deny",
            "Deny",
            Input::Checkboxes(words::<Right>()),
        ),
        on("set_inherit", if entry.inherit { "Stop inheriting access" } else { "Inherit access" })
            .fixed("inherit:bool", !entry.inherit),
    ]);
    all.extend(
        (!entry.tags.is_empty())
            .then(|| on("remove_tag", "Remove a tag").input("tag", "Tag", Input::Choice(entry.tags.clone()))),
    );
    if summary.path != "/" {
        all.extend([
            on("rename", "Rename").input("name", "New name", Input::Text),
            on("move", "Move").input("to", "Into (a path)", Input::Text),
            on("delete", "Delete"),
        ]);
    }
    Ok(all)
}

/// Asks the ledger about the form filled in with stand-ins. A refusal that only the stand-ins cause does not count.
fn obstacle(context: &Context, entry: &Entry, form: &Form) -> Result<Option<String>, Problem> {
    let (today, parent) = (
        context.view.day()?.to_string(),
        format!("{}/", entry.summary.path.rsplit_once('/').map_or("", |(parent, _)| parent)),
    );
    let stand_ins = form.inputs.iter().filter_map(|(name, _, input)| match (*name, input) {
        ("to", _) if form.verb == "move" => Some((*name, parent.as_str())),
        ("to", _) => Some((*name, entry.summary.path.as_str())),
        ("trustee", _) => Some((*name, context.caller.user.as_str())),
        ("review", _) => Some((*name, "monthly")),
        ("schedule", Input::Choice(_)) => Some((*name, &*entry.retention.as_ref()?.schedule.as_ref()?.name)),
        (_, Input::Text) | ("child", _) => Some((*name, "?")),
        (_, Input::DateOrUnset) => Some((*name, today.as_str())),
        (_, Input::Choice(options)) => Some((*name, options.first()?.as_str())),
        (_, Input::File) => Some(("text", "?")),
        _ => None,
    });
    let fields = [("do", form.verb)]
        .into_iter()
        .chain(form.fixed.iter().map(|(name, value)| (*name, value.as_str())))
        .chain(stand_ins);
    let Ok(command) = forms::command(fields) else { return Ok(None) };
    Ok(match context.app.ledger.preview(&[context.request(command)])?.pop() {
        Some(Err(Error::Refused(refusal))) if !matches!(refusal.code, Code::Exists | Code::NotFound) => {
            Some(refusal.message)
        }
        _ => None,
    })
}

pub fn panel(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    if context.as_of.is_some() {
        return Ok(html! { p.muted { "Go back to today to act on this entry." } });
    }
    let (mut open, mut barred) = (Vec::new(), Vec::new());
    for form in forms(context, entry)? {
        match obstacle(context, entry, &form)? {
            Some(why) => barred.push((form.title, why)),
            None if CONFIRMED.contains(&form.verb) => open.push(html! {
                form.fields[!form.inputs.is_empty()] action="/confirm" {
                    (hidden(&[("do", form.verb)]))
                    @for (name, value) in &form.fixed { (hidden(&[(name, value)])) }
                    @if !form.inputs.is_empty() { label { "Reason" input name="reason" required; } }
                    button.quiet { (form.title) "…" }
                }
            }),
            None => open.push(form.render(context)),
        }
    }
    Ok(html! {
        div.actions { @for action in &open { (action) } }
        @if open.is_empty() { p.muted { "You can take no action on this entry." } }
        @if !barred.is_empty() {
            details.barred {
                summary { "Why " (barred.len()) " others are unavailable" }
                dl { @for (title, why) in &barred { dt { (title) } dd { (capitalised(why)) } } }
            }
        }
    })
}
