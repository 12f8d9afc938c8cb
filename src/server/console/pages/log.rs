//! The audit log, newest first.

use maud::html;

use crate::{
    audit::{Followed, LogEntry, LogFilter, OcsfEvent, event_types},
    model::{EntryRef, Moment, Seq},
    server::console::{
        Answer, Context, Outcome, PAGE_ROWS,
        ui::{
            EVENT_COLUMNS, Field, Icon, Input, button, empty, field, heading, number, or_blank, spaced, table,
        },
    },
    server::download::attachment,
};

/// A download is built in memory.
const SAVED_MAX: usize = 100_000;

fn events<T: Followed>(context: &Context, most: usize) -> Answer<Vec<T>> {
    let actor = context.get("actor").map(|name| name.trim().into());
    let types = Vec::from_iter(context.get("type").map(String::from));
    let since = context.parsed("since")?;
    // Older pages look at an earlier moment, when the entry may have had another path.
    let pin = |under: EntryRef| context.view.show(&under).map_or(under, |entry| entry.summary.id.into());
    let under = context.parsed("under")?.map(pin);
    let filter =
        LogFilter { actor, types, under, since, after: Seq::ZERO, limit: Some(most), newest_first: true };
    let newest = context.view.seq();
    let last = context.parsed::<Seq>("through")?.map_or(newest, |through| through.min(newest));
    Ok(T::read(&context.view.at(Moment::After(last))?, &filter)?)
}

fn all_events<T: Followed>(context: &Context) -> Answer<Vec<T>> {
    let events = events(context, SAVED_MAX + 1)?;
    if events.len() > SAVED_MAX {
        refuse!(Invalid, "more than {} events match; narrow them down first", number(SAVED_MAX));
    }
    Ok(events)
}

/// One event a line, oldest first.
pub fn ocsf(context: &Context) -> Outcome {
    let events = all_events::<OcsfEvent>(context)?;
    let lines: String =
        events.iter().rev().map(|event| serde_json::json!(event).to_string() + "\n").collect();
    Ok(attachment("Audit log.ocsf.jsonl", "application/x-ndjson", lines))
}

pub fn log(context: &Context) -> Outcome {
    context.require_auditor()?;
    if context.wants_csv() {
        let events = all_events::<LogEntry>(context)?;
        return context.event_list(&events).page(context, "Audit log", |list| list);
    }
    let types = event_types().iter().map(|kind| (kind.clone(), spaced(kind))).collect();
    let fields = [
        Field::text("actor", "User"),
        Field::choice("type", "What", or_blank("Anything", types)),
        Field::text("under", "In or below (a path)"),
        Field::date("since", "Since"),
        Field::new("through", "Up to event", Input::Number),
    ];
    let fields = fields.map(|field| field.clone().optional().currently(context.get(&field.name)));
    let found = events::<LogEntry>(context, PAGE_ROWS + 1);
    let events = found.as_deref().unwrap_or_default();
    let lead = format!(
        "All that was done or refused: {} events. The number of a destruction or a review leads to its certificate.",
        number(context.view.seq().get() as usize)
    );
    let downloads = html! {
        (button(&context.link_with("format", "csv"), "CSV"))
        (button(&context.link("/log/ocsf", &context.kept(&[])), "OCSF, for a SIEM"))
    };
    let content = html! {
        (heading("Audit log", &lead, downloads))
        form.card.filters action="/log" {
            (context.day_field())
            (field::render(&fields, context, found.as_ref().err()))
            div { button { "Filter" } }
        }
        section.card {
            (table(EVENT_COLUMNS, events.iter().take(PAGE_ROWS).map(|event| context.event_row(event))))
            @if events.is_empty() { (empty(Icon::LOG, "No event matches", "Leave a field blank to see more.")) }
            @if let Some(older) = events.get(PAGE_ROWS) {
                nav.pager aria-label="Pages" {
                    a href=(context.link_with("through", &older.seq.to_string())) { "Older" }
                }
            }
        }
    };
    context.page_after(found.as_ref().err(), "Audit log", content)
}
