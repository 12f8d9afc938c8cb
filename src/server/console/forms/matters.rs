//! Matters, and their standing queries.

use maud::html;

use super::{
    consequences, effects,
    form::{Commands, Form, Plan, Subject, address, command, take},
};
use crate::{
    model::{Command, Filter, Privilege, Request},
    operations::Intent,
    query::{Arrangement, Matter, Window},
    server::console::{
        Answer, Context,
        ui::{Field, Input, Values, counted, maybe},
    },
};

pub fn hold_field(context: &Context) -> Answer<Field> {
    // Counting what each matter covers is too much work for a page that only links to the form.
    let matters = if context.path == "/act" { context.view.matters()? } else { Vec::new() };
    let open = matters.into_iter().filter(|matter| matter.open).map(|matter| matter.hold).collect();
    Ok(Field::new("hold", "Matter", Input::Suggested(open))
        .hint("The short name of one that is open, or a new name."))
}

/// Opens the form's matter, if it is new. Whoever may place holds but not open matters still gets the holds.
pub fn opening(context: &Context, holds: &[Request]) -> Option<Request> {
    let (hold, reason) = (context.get("hold")?.trim(), context.get("reason")?.trim());
    if !context.is_submitted || context.view.matter(hold).is_ok() || context.app.ledger.is_stopped() {
        return None;
    }
    let request = context.sender().opening_for(hold, reason, holds).ok()?;
    context.sender().check(std::slice::from_ref(&request), Intent::DryRun).is_ok().then_some(request)
}

fn facts(now: Option<&Matter>) -> [Field; 4] {
    let text = |name, label, now: Option<&Option<String>>| {
        Field::text(name, label).optional().currently(now.into_iter().flatten())
    };
    [
        text("title", "Title", now.map(|now| &now.title)).hint("Such as the name of the case."),
        text("authority", "Authority", now.map(|now| &now.authority))
            .hint("The order, notice or law that requires it."),
        text("responsible", "Who answers for it", now.map(|now| &now.responsible)),
        Field::date("review", "When to ask whether it is still needed")
            .optional()
            .currently(now.and_then(|now| now.review)),
    ]
}

pub fn general() -> Vec<Form> {
    let subject = Subject::page("/holds");
    let open = subject.form("open_matter", "Open a matter").with([Field::text("hold", "Short name")]);
    let open = open.with_reason().with(facts(None)).planned(|context, values| {
        let page = address("/matter", "hold", context.get("hold").unwrap_or_default().trim());
        Ok(Plan::of(context, [command("open_matter", values)?]).then(page))
    });
    let catch_up = subject
        .form("hold_matches", "Hold what matches now")
        .about("Places a hold on every record that a standing query matches, however new it is.")
        .offered_with(Privilege::RecordsManagement);
    vec![open, catch_up.planned(|_, _| Ok(Commands::HoldMatches.into()))]
}

pub fn of(context: &Context, matter: &Matter) -> Vec<Form> {
    let hold = matter.hold.clone();
    let subject =
        Subject::named("matter", &hold, matter.title.as_ref().unwrap_or(&hold), ("/matter", "hold"));
    let on = |verb, title| subject.form(verb, title).fixed("hold", &hold);
    if !matter.open {
        return vec![on("open_matter", "Open it again").with_reason().with(facts(Some(matter)))];
    }
    let mut forms = Vec::new();
    if matter.opened.is_some() {
        let query = Field::text("query", "Query").currently(&matter.query);
        let query =
            query.hint("Such as: client=acme OR text:\"elm street\". “Find” shows the query of each search.");
        let about = "Every record that matches it, now or later, is held. The query itself stays in the log for good.";
        forms.push(on("update_matter", "Edit the matter").with(facts(Some(matter))).tried_with("title", "?"));
        let standing =
            on("set_standing_query", "Set a standing query").about(about).with([query]).with_reason();
        forms.push(standing.tried_with("query", "anything").previewed_by(standing_query_effect));
        forms.extend(custodians(matter, on));
        forms.extend(super::notices::of_matter(context, matter, &subject));
    } else {
        forms.push(on("open_matter", "Describe the matter").with_reason().with(facts(None)));
    }
    if matter.unreadable > 0 {
        let about =
            "The query could not read these, so a person must decide. Holding them is the safe choice.";
        forms.push(unreadable(on("hold_unreadable", "Hold the unreadable").about(about), "freeze", &hold));
        let about = "Clear only what you know not to concern the matter. It can then be destroyed.";
        let clear = on("clear_unreadable", "Clear the unreadable").about(about).dangerous();
        forms.push(unreadable(clear, "clear_unreadable", &hold));
    }
    if matter.query.is_some() {
        let effect = "What it has held stays held, and what it still waits to hold is held first. Deleted documents, \
            and those outside records management, are let go.";
        let end = on("end_standing_query", "End the standing query").with_reason().dangerous();
        forms.push(end.showing_its_effect().previewed_by(move |_, _| Ok(Some(html! { p { (effect) } }))));
    }
    if matter.placements == 0 && !matter.is_standing() {
        forms.push(on("close_matter", "Close the matter").with_reason());
    } else {
        let closing = Command::close_matter(&hold, "?");
        let form = on("release_matter", "Release the matter").with_reason().dangerous().showing_its_effect();
        forms.push(form.planned(release).offered_if(move |context| {
            let refusal = context.sender().check(&[context.request(closing.clone())], Intent::DryRun).err();
            refusal.filter(|refusal| refusal.code() == "denied").map_or(Ok(()), |denial| Err(denial.into()))
        }));
    }
    forms
}

fn custodians(matter: &Matter, on: impl Fn(&'static str, &'static str) -> Form) -> Vec<Form> {
    let people = Field::new("custodians", "Custodians", Input::Lines)
        .hint("One on each line: an address, a name with an address in angle brackets, or a user.");
    let about = "All that was or will be captured from their mailboxes is held. Their addresses stay in the log for \
        good.";
    let add = on("add_custodians", "Name custodians").about(about).with([people]).shaped(|values| {
        let typed = take(values, "custodians").unwrap_or_default();
        // A mail program puts semicolons between addresses.
        let each = typed.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty());
        values.insert("custodians".into(), each.collect());
        Ok(())
    });
    let known = matter.custodians.iter().map(|custodian| (custodian.email.clone(), custodian.to_string()));
    let remove =
        on("remove_custodians", "Release custodians").about("What has been held stays held.").dangerous();
    let remove =
        remove.with([Field::new("custodians", "Custodians", Input::Checks(known.collect()))]).with_reason();
    [add].into_iter().chain((!matter.custodians.is_empty()).then_some(remove)).collect()
}

fn standing_query_effect(context: &Context, requests: &[Request]) -> effects::Effect {
    let by_content = requests.iter().find_map(|request| match request.command() {
        Command::SetStandingQuery { query, .. } if query.has_text() => Some(query),
        _ => None,
    });
    let search = |query: &Filter| {
        let found = context.view.find(query, &Arrangement::default(), Window { offset: 0, limit: 0 })?;
        let link = address("/find", "query", &query.to_string());
        Answer::Ok(html! {
            p { "Searching the content now finds " a href=(link) { (counted(found.total, "entry")) } "." }
            @for note in &found.notes { p { (note) } }
        })
    };
    Ok(Some(html! {
        (maybe(by_content.map(search).transpose()?))
        p { "Records that come to match it are held too, until the query is ended." }
    }))
}

/// Gives the command to the ticked documents that the matter could not read, or else to all of them.
fn unreadable(form: Form, verb: &'static str, hold: &str) -> Form {
    let hold = hold.to_owned();
    let page = address("/matter", "hold", &hold) + "&tab=unscreened";
    let plan = move |context: &Context, mut values: Values| {
        values.extend([("entry".into(), "/".into()), ("hold".into(), hold.as_str().into())]);
        Answer::Ok(context.sender().plan_unreadable(&hold, &context.ticked()?, &command(verb, values)?)?)
    };
    let trial = plan.clone();
    let form = form.with_reason().showing_its_effect().planned(move |context, values| {
        let bulk = plan(context, values)?;
        let lead = format!(
            "This {} {}",
            if verb == "freeze" { "holds" } else { "clears" },
            counted(bulk.items.len(), "document")
        );
        let effect =
            html! { (maybe(consequences::of(context, &bulk.requests))) (effects::of_bulk(&lead, &bulk)) };
        Ok(Plan::from(Commands::Bulk(bulk)).showing(effect).then(page.clone()))
    });
    form.offered_if(move |context| {
        let bulk = trial(context, Values::from_iter([("reason".into(), "?".into())]))?;
        let refusals = bulk.items.into_iter().map(|item| item.refusal).collect::<Option<Vec<_>>>();
        refusals.into_iter().flatten().next().map_or(Ok(()), |refusal| Err(refusal.into()))
    })
}

fn release(context: &Context, mut values: Values) -> Answer<Plan> {
    let [hold, reason] = ["hold", "reason"].map(|name| take(&mut values, name).unwrap_or_default());
    let release = context.sender().plan_release(&hold, &reason)?;
    context.sender().check_bulk(&release.commands, context.intent())?;
    let effect = html! {
        (maybe(consequences::of(context, &release.commands.requests)))
        (effects::of_bulk("This releases each of its holds, and closes it", &release.commands))
        (effects::falls_due(context, &release.falls_due))
    };
    Ok(Plan::from(Commands::Bulk(release.commands)).showing(effect))
}
