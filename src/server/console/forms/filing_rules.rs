//! Setting, trying and removing filing rules.

use maud::html;

use super::{
    form::{Form, Plan, Subject, command, take},
    people::groups,
};
use crate::{
    exchange::capture::{MailOptions, Routing, import_uploads},
    model::{Command, Privilege},
    operations::Intent,
    query::{Arrangement, FilingRule, Window},
    server::console::{
        Answer, Context, Problem,
        ui::{Field, Input, Values, capture, named, or_blank},
    },
};

const PLACES_MAX: usize = 500;
const TRIAL: &str = "Try it on a sample first";

pub fn series_field(context: &Context) -> Answer<Field> {
    let series = context.view.find(
        &"kind:series".parse()?,
        &Arrangement::default(),
        Window { offset: 0, limit: PLACES_MAX },
    )?;
    let places = series.items.into_iter().map(|series| series.summary.path).collect();
    Ok(Field::new("into", "Into the series", Input::Suggested(places)))
}

pub fn period_field(context: &Context) -> Answer<Field> {
    let cycles = context.view.definitions()?.cycles.into_iter().map(|cycle| cycle.definition.name);
    Ok(Field::choice(
        "period",
        "A record folder for each",
        or_blank("As the series is cut off", named(cycles)),
    )
    .optional())
}

/// With `rule` in the address, the form changes that rule.
pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let subject = Subject::page("/filing-rules");
    let form = |verb, title| subject.form(verb, title).offered_with(Privilege::RecordsManagement);
    let rules = context.view.filing_rules().unwrap_or_default();
    let mut set = form("set_filing_rule", "Set a filing rule").planned(set).about(
        "An item goes where the first rule that it meets says. A blank condition takes anything, and * stands for any \
         text.",
    );
    // Other forms are looked up far more often, and need none of this.
    if context.get("do") == Some(set.verb) {
        set = set.with(fields(
            context,
            rules.iter().find(|rule| Some(rule.name.as_str()) == context.get("rule")),
        )?);
    }
    let names = Field::choice("name", "Rule", named(rules.iter().map(|rule| &rule.name)));
    let remove = form("remove_filing_rule", "Remove a rule")
        .about("What it has filed stays where it is.")
        .with([names]);
    Ok([set].into_iter().chain((!rules.is_empty()).then_some(remove)).collect())
}

fn fields(context: &Context, now: Option<&FilingRule>) -> Answer<Vec<Field>> {
    let pattern = |name, label, value: fn(&FilingRule) -> &Option<String>| {
        Field::text(name, label).optional().currently(now.and_then(|now| value(now).as_ref()))
    };
    let group = Field::new(
        "group",
        "Whose owner is in the group",
        Input::Suggested(groups(&context.view.trustees()?).cloned().collect()),
    );
    Ok(vec![
        Field::text("name", "Name").currently(now.map(|now| &now.name)),
        series_field(context)?.currently(now.map(|now| &now.path)),
        pattern("mailbox", "From the mailbox", |rule| &rule.mailbox)
            .hint("Its owner's address, such as *@legal.example.org."),
        group.optional().currently(now.and_then(|now| now.group.as_ref())),
        pattern("from", "From the sender", |rule| &rule.from),
        pattern("folder", "From the folder", |rule| &rule.folder).hint("Those below it count too."),
        Field::text("query", "That matches")
            .optional()
            .hint("Such as: invoice OR text:\"amount due\"")
            .currently(now.and_then(|now| now.query.as_ref())),
        Field::new("order", "Order", Input::Number)
            .optional()
            .hint("Lower numbers are tried first. Blank means 100.")
            .currently(now.map(|now| now.order)),
        period_field(context)?.currently(now.and_then(|now| now.period.as_ref())),
        Field::new("files", "Sample mail", Input::Files).under(TRIAL).hint("It is not filed."),
        Field::text("sample_mailbox", "The address of its owner").under(TRIAL),
    ])
}

/// A browser does not send the sample again, so the form that confirms a trial sets the rule.
fn set(context: &Context, mut values: Values) -> Answer<Plan> {
    let [_, mailbox, into] = ["files", "sample_mailbox", "into"].map(|name| take(&mut values, name));
    let into = context
        .view
        .locate(into.unwrap_or_default().trim())
        .map_err(|cause| Problem::in_field("into", cause))?;
    values.insert("into".into(), into.to_string().into());
    let rule: Command = command("set_filing_rule", values)?;
    let plan = Plan::of(context, [rule.clone()]);
    if context.files.is_empty() {
        return Ok(plan);
    }
    let routing = Routing { trial: Some(rule), ..Routing::default() };
    let options = MailOptions {
        routing,
        mailbox: mailbox.as_deref(),
        intent: Intent::DryRun,
        program: &context.app.config.program,
    };
    let tried = import_uploads(&context.sender(), &context.uploads(), &options)?;
    Ok(plan.showing(html! { (capture::captured(&tried, Intent::DryRun)) }))
}
