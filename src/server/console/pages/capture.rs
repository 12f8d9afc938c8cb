//! The capture queue, the filing rules, and importing mail.

use maud::{Markup, html};

use crate::{
    exchange::capture::{
        Captured, MailOptions, Routing,
        collect::{self, SourceStatus},
        import_uploads,
    },
    model::Privilege,
    operations::Intent,
    present::Tabular,
    query::FilingRule,
    server::console::{
        Answer, Context, Outcome, Problem,
        forms::{filing_rules, offer},
        ui::{
            Cell, Field, Icon, Input, List, Row, button, capture, empty, field, heading, maybe, number,
            table, text,
        },
    },
};

fn parts(context: &Context) -> Markup {
    let pages = [("/capture", "Queue"), ("/filing-rules", "Filing rules"), ("/import-mail", "Import mail")];
    html! {
        nav.tabs aria-label="Capture" {
            @for (path, label) in pages {
                a href=(context.link(path, &[])) aria-current=[(context.path == path).then_some("page")] { (label) }
            }
        }
    }
}

pub fn queue(context: &Context) -> Outcome {
    let sources = collect::sources(&context.sender(), &context.app.config.sources)?;
    let rows = Vec::from_iter(sources.iter().flat_map(|source| source.rows(context.zone())));
    let row = |cells: &Vec<String>| Row::of(Vec::from_iter(cells.iter().map(Cell::from)));
    let nothing = match sources.is_empty() {
        true => empty(
            Icon::MAIL,
            "Nothing is collected yet",
            "Whoever runs this server names mailboxes and folders in its settings.",
        ),
        false => empty(
            Icon::TICK,
            "Nothing is waiting",
            "What cannot be filed is listed here, and stays at its source.",
        ),
    };
    let list =
        List::of_all(context, "item", &["Source", "Item", "@Since", "Cause"], &rows, row).or_else(nothing);
    let buttons = html! {
        @if !rows.is_empty() && context.as_of.is_none() {
            form method="post" action="/capture" { (context.csrf()) button { "Try again, and clear what has gone" } }
        }
        (button(&context.link("/find", &[("query", "not_understood=*")]), "Mail that was not understood"))
    };
    let source_row = |source: &SourceStatus| {
        let checked = source.checked.map_or("Not yet".into(), |time| context.zone().local(time));
        let state = if source.failure.is_some() { "failing" } else { "working" };
        Row::of([
            (&source.source).into(),
            Cell::state(state),
            checked.into(),
            number(source.waiting.len()).into(),
        ])
    };
    let above = html! {
        (parts(context))
        @if !sources.is_empty() {
            (table(&["Source", "State", "@Last looked at", "#Waiting"], sources.iter().map(source_row)))
        }
    };
    list.page_under(
        context,
        "Capture",
        "Mail and files that are filed without anyone's help.",
        buttons,
        above,
    )
}

pub fn retry(context: &Context) -> Outcome {
    collect::retry_waiting(&context.sender())?;
    let content = html! {
        (heading("Capture", "", html! {}))
        p.success role="status" { "All that waits is tried again when its source is next looked at." }
        p { a href="/capture" { "Back to the queue" } }
    };
    context.page("Capture", content)
}

pub fn rules(context: &Context) -> Outcome {
    let rules = context.view.filing_rules()?;
    let row = |rule: &FilingRule| {
        let link = context
            .may(Privilege::RecordsManagement)
            .then(|| context.form_link("set_filing_rule", &[("rule", &rule.name)]));
        let name = Cell { link, ..(&rule.name).into() };
        Row::of([
            name,
            rule.order.into(),
            (&rule.takes).into(),
            (&rule.path).into(),
            text(rule.period.as_ref()).into(),
        ])
    };
    let advice = "A rule sends mail and scans to a series, by their mailbox, sender, folder or text.";
    let list = List::of_all(context, "rule", &["Rule", "#Order", "Takes", "Into", "Period"], &rules, row)
        .or_else(empty(Icon::MAIL, "There are no filing rules yet", advice));
    let buttons = offer::buttons(context, &filing_rules::all(context)?);
    list.page_under(
        context,
        "Filing rules",
        "An item goes where the first rule that it meets says.",
        buttons,
        parts(context),
    )
}

fn mail_fields(context: &Context) -> Answer<Vec<Field>> {
    Ok(vec![
        Field::new("files", "Files", Input::Files).hint("Each is an .eml, mbox, .msg or .pst file."),
        Field::text("mailbox", "Whose mailbox it is")
            .optional()
            .hint("Their address. Rules and holds find their mail by it."),
        filing_rules::series_field(context)?.optional().hint("Leave it blank to go by the filing rules."),
        filing_rules::period_field(context)?,
        Field::new("dry_run", "Only show where each message would go", Input::Switch),
    ])
}

fn mail_page(context: &Context, result: Option<Markup>, problem: Option<&Problem>) -> Outcome {
    let content = html! {
        (heading("Import mail", "Each message becomes a record, filed by its date. None is filed twice.", html! {}))
        @if context.caller.sender.has(Privilege::RecordsManagement) { (parts(context)) }
        (maybe(result.map(|result| html! { section.card role="status" { (result) } })))
        form.card.narrow.stack.uploading method="post" action="/import-mail" enctype="multipart/form-data" {
            (context.csrf())
            (field::render(&mail_fields(context)?, context, problem))
            button { "Import" }
        }
    };
    context.page_after(problem, "Import mail", content)
}

pub fn mail_form(context: &Context) -> Outcome {
    mail_page(context, None, None)
}

pub fn mail_refused(context: &Context, problem: &Problem) -> Outcome {
    mail_page(context, None, Some(problem))
}

pub fn import_mail(context: &Context) -> Outcome {
    let intent = Intent::of(context.get("dry_run").is_some());
    match import(context, intent) {
        Ok(captured) => mail_page(context, Some(capture::captured(&captured, intent)), None),
        Err(problem) => mail_refused(context, &problem),
    }
}

fn import(context: &Context, intent: Intent) -> Answer<Captured> {
    field::values(&mail_fields(context)?, context)?;
    let into = context.get("into").map(|into| context.view.locate(into.trim())).transpose();
    let into = into.map_err(|cause| Problem::in_field("into", cause))?;
    let routing = Routing { into, period: context.get("period").map(Into::into), trial: None };
    let options = MailOptions {
        routing,
        mailbox: context.get("mailbox").map(str::trim),
        intent,
        program: &context.app.config.program,
    };
    Ok(import_uploads(&context.sender(), &context.uploads(), &options)?)
}
