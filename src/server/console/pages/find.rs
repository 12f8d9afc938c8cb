//! Finding by name, content, field, tag, date and filer.

use maud::html;

use super::searches;
use crate::{
    model::{Day, Filter},
    query::Arrangement,
    server::console::{
        Answer, Context, Outcome, Problem,
        ui::{
            Field, Icon, arrangement, empty, field, found_csv, heading, options, quoted, ranked_arrangement,
            search, sentence, text,
        },
    },
};

const LEAD: &str = "Search names, content, fields and tags. Only what you may read is searched.";
const KINDS: [(&str, &str); 5] = [
    ("", "Anything"),
    ("record", "Records"),
    ("record_folder", "Record folders"),
    ("series", "Series"),
    ("document", "All documents"),
];
const STATES: [(&str, &str); 8] = [
    ("", "Any"),
    ("frozen", "On hold"),
    ("closed", "Closed"),
    ("cut_off", "Cut off"),
    ("disposed", "Disposed of"),
    ("deleted", "Deleted"),
    ("unreadable", "Content could not be read in full"),
    ("unindexed", "Content not indexed yet"),
];

fn fields(context: &Context) -> Vec<Field> {
    let fields = [
        Field::text("q", "Words of the name or title"),
        Field::text("text", "Words anywhere in the content")
            .hint("Such as: \"elm street\" OR bridg*. For words near each other: \"elm bridge\"~5."),
        Field::text("field", "Field"),
        Field::text("value", "Has the value"),
        Field::text("tag", "Tag"),
        Field::date("from", "Dated or filed from"),
        Field::date("to", "Dated or filed until"),
        Field::text("by", "Filed by"),
        Field::text("under", "In or below (a path)"),
        Field::choice("kind", "Kind", options(KINDS)),
        Field::choice("state", "State", options(STATES)),
        Field::text("query", "And a query"),
    ];
    fields.map(|field| field.clone().optional().currently(context.get(&field.name))).into()
}

/// What the fields say, in the ledger's query language. None: they are all blank.
fn filter(context: &Context) -> Answer<Option<Filter>> {
    let mut terms = search::words(context.get("q").unwrap_or_default());
    if let Some(typed) = context.get("text") {
        let term =
            search::content(typed).parse::<Filter>().map_err(|cause| Problem::in_field("text", cause))?;
        terms.push(term.to_string());
    }
    match (context.get("field"), context.get("value")) {
        (Some(field), value) => terms.push(format!("{}={}", quoted(field), quoted(value.unwrap_or("*")))),
        (None, Some(value)) => terms.push(format!("\"*\"={}", quoted(value))),
        (None, None) => {}
    }
    if let Some(path) = context.get("under") {
        let place = context.view.locate(path.trim()).map_err(|cause| Problem::in_field("under", cause))?;
        terms.push(format!("under:{}", quoted(&place.to_string())));
    }
    for term in ["tag", "by", "kind"] {
        terms.extend(context.get(term).map(|value| format!("{term}:{}", quoted(value))));
    }
    terms.extend(context.get("state").map(|state| match state {
        // What a standing query claims is on hold too, although it is not frozen.
        "frozen" => "(is:frozen OR hold:*)".into(),
        _ => format!("is:{}", quoted(state)),
    }));
    let [from, to] = [context.parsed::<Day>("from")?, context.parsed("to")?];
    if from.zip(to).is_some_and(|(from, to)| from > to) {
        return Err(Problem::in_field("to", "this date is before the “from” date"));
    }
    terms.extend(from.or(to).map(|_| format!("dated:{}..{}", text(from), text(to))));
    if let Some(query) = context.parsed::<Filter>("query")? {
        terms.push(if terms.is_empty() { query.to_string() } else { format!("({query})") });
    }
    Ok((!terms.is_empty()).then(|| terms.join(" ").parse()).transpose()?)
}

/// The ledger blames the whole query for a path or a user that does not exist. This finds the field that gave it.
fn blame(context: &Context, mut problem: Problem) -> Problem {
    let fails_alone = |name: &&str| {
        let term = context.get(name).and_then(|value| format!("{name}:{}", quoted(value)).parse().ok());
        term.is_some_and(|term| context.view.find(&term, &Arrangement::default(), context.window()).is_err())
    };
    if problem.field.is_some()
        && let Some(name) = ["by", "under"].into_iter().find(fails_alone)
    {
        problem.field = Some(name.into());
    }
    problem
}

pub fn find(context: &Context) -> Outcome {
    let search = |filter: Filter| {
        let mut arrangement =
            if filter.has_text() { ranked_arrangement(context) } else { arrangement(context) };
        if context.wants_csv() {
            arrangement.columns.extend(found_csv::VALUES.map(String::from));
        }
        let found = context.view.find(&filter, &arrangement, context.window());
        Ok((found.map_err(|error| blame(context, error.into()))?, filter.to_string()))
    };
    let found = filter(context).and_then(|filter| filter.map(search).transpose());
    // Results come first, so the fields that were left blank are then folded away.
    let has_results = matches!(found, Ok(Some(_)));
    let is_shown = |field: &Field| {
        !has_results || ["q", "text"].contains(&&*field.name) || context.get(&field.name).is_some()
    };
    let (shown, folded): (Vec<_>, Vec<_>) = fields(context).into_iter().partition(is_shown);
    let folded = Vec::from_iter(folded.into_iter().map(|field| field.under("Narrow the search")));
    let form = html! {
        (heading("Find", LEAD, html! {}))
        form.card.filters action="/find" {
            (context.day_field())
            (field::render(&shown, context, found.as_ref().err()))
            div { button { (Icon::SEARCH) "Find" } }
            (field::beside(&folded, context, None))
        }
    };
    let (found, query) = match found {
        Ok(Some(found)) => found,
        other => {
            return context.page_after(
                other.err().as_ref(),
                "Find",
                html! { (form) (searches::list(context)?) },
            );
        }
    };
    if context.wants_csv() {
        return Ok(found_csv::download(&context.dated_download("Find"), &found));
    }
    let advice = "Try fewer words, or leave a field blank.";
    let commands = vec![("hold_found", "Place a hold", false), ("tag_found", "Tag", false)];
    let list = context.found_list(&found, true).with_commands(commands, &[("query", &query)]);
    let list = list.or_else(empty(Icon::SEARCH, "Nothing that you may see matches", advice));
    let in_content = |words| {
        context.link("/find", &[context.kept(&["q", "page", "turn", "sort"]), vec![("text", words)]].concat())
    };
    list.page(context, "Find", |list| {
        html! {
            (form)
            @for note in &found.notes { p.notice { (sentence(note)) } }
            @if let Some(words) = context.get("q").filter(|_| context.get("text").is_none()) {
                p { a href=(in_content(words)) { "Look for these words in the content too" } }
            }
            (list)
            p.muted { "As a query: " code { (query) } }
            @if context.as_of.is_none() { (searches::save_form(context, &query, None)) }
        }
    })
}
