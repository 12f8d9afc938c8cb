//! The register of destroyed records.

use maud::html;

use crate::{
    audit::DestroyedRecord,
    model::{Day, EntryKind, Moment},
    present::text,
    server::console::{
        Answer, Context, Outcome,
        ui::{Cell, Columns, Field, Icon, Row, button, empty, field, heading, words},
    },
};

const TITLE: &str = "Destroyed records";
const LEAD: &str =
    "Each record that was destroyed or purged. The number of a destruction leads to its certificate.";
const COLUMNS: Columns = &["Record", "@Date", "Schedule", "Authority", "Approved by", "Done by", "#Event"];
const CSV_COLUMNS: Columns = &[
    "Record",
    "@Date",
    "Schedule",
    "Authority",
    "Approved by",
    "Done by",
    "#Event",
    "How",
    "@Filed",
    "Citation",
    "List",
    "Proposed by",
    "Reason",
];

fn records(context: &Context) -> Answer<Vec<DestroyedRecord>> {
    let from = context.parsed::<Day>("from")?.map(Moment::EndOf);
    let to = context.parsed::<Day>("to")?.into_iter().chain(context.as_of).min();
    Ok(context.view.at(to.map_or(Moment::Now, Moment::EndOf))?.destroyed(from, "/")?)
}

fn row(context: &Context, record: &DestroyedRecord) -> Row {
    let event = &record.event;
    let schedule = Cell::from(text(record.schedule.as_ref().map(|schedule| &schedule.name)));
    // A download has columns for these.
    let below = |words: Option<String>| text(words.filter(|_| !context.wants_csv()));
    let cells = [
        context.path_cell(record.entry, &record.path, EntryKind::Document),
        Cell::from(event.day),
        schedule.with(text(record.schedule_text.as_ref())),
        record.authority_in_words().into(),
        Cell::from(record.approvers()).with(below(record.list.as_ref().map(|list| format!("List {list}")))),
        Cell::from(&event.actor).with(below(
            Some(record.remark())
                .filter(|remark| !remark.is_empty())
                .map(|remark| format!("{}: {remark}", words::spaced(record.how))),
        )),
        Cell {
            link: record.has_certificate.then(|| format!("/certificate?seq={}", event.seq)),
            ..event.seq.into()
        },
    ];
    Row { id: Some(record.entry.to_string()), ..Row::of(cells) }
}

fn more_in_csv(record: &DestroyedRecord) -> Vec<Cell> {
    vec![
        record.how.into(),
        record.filed.into(),
        text(record.citation.as_ref()).into(),
        text(record.list.as_ref()).into(),
        text(record.proposed.as_ref().map(|proposed| &proposed.actor)).into(),
        record.remark().into(),
    ]
}

pub fn register(context: &Context) -> Outcome {
    context.require_auditor()?;
    let found = records(context);
    let fields = [Field::date("from", "From"), Field::date("to", "To")];
    let fields = fields.map(|field| field.clone().optional().currently(context.get(&field.name)));
    let span = html! {
        form.card.filters action="/destroyed" {
            (context.day_field())
            (field::render(&fields, context, found.as_ref().err()))
            div { button { "Show" } }
        }
    };
    let records = match &found {
        Ok(records) => records,
        Err(problem) => {
            return context.page_after(
                Some(problem),
                TITLE,
                html! { (heading(TITLE, LEAD, html! {})) (span) },
            );
        }
    };
    let columns = [COLUMNS, CSV_COLUMNS];
    let list =
        context.list_with_more_in_csv("record", columns, records, |record| row(context, record), more_in_csv);
    let list = list.or_else(empty(Icon::TICK, "Nothing was destroyed or purged", "Try a longer span."));
    // An empty list has no toolbar, but an empty register is worth saving too.
    let save = html! { @if records.is_empty() { (button(&context.link_with("format", "csv"), "CSV")) } };
    list.page_under(context, &context.dated_download(TITLE), LEAD, save, span)
}
