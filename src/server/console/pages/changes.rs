//! What changed in a span of days, by cause, and what changed and changed back.

use maud::{Markup, html};

use crate::{
    audit::DiffSummary,
    model::{Day, EntryRef, Moment, Seq},
    present::{actors_of, cited, csv_of, effects_in_words, end_of, entry_change_in_words, numbered, span_of},
    server::{
        console::{
            Answer, Context, Outcome,
            ui::{Cell, Field, Icon, Row, button, empty, field, heading, number, table_of, text},
        },
        download::{CSV, attachment},
    },
};

const USUAL_DAYS: i32 = 90;
/// For each table. The CSV has all.
const ROWS_MAX: usize = 500;

fn summary(context: &Context, usual: [Day; 2]) -> Answer<DiffSummary> {
    let from = context.parsed("from")?.unwrap_or(usual[0]);
    let to = context.parsed("to")?.unwrap_or(usual[1]);
    if from > to {
        refuse!(Invalid, field = "from", "the span begins on {from}, after its end on {to}");
    }
    let under: EntryRef = context.parsed("under")?.unwrap_or("/".into());
    let start = context.view.just_before(Moment::EndOf(from))?;
    Ok(start.diff_summary(Moment::EndOf(to), under, context.get("user").map(str::trim))?)
}

pub fn changes(context: &Context) -> Outcome {
    context.require_auditor()?;
    let today = context.view.day()?;
    let usual = [today.plus_days(-USUAL_DAYS), today];
    let found = summary(context, usual);
    if context.wants_csv() {
        return Ok(attachment("Changes.csv", CSV, csv_of(&[found?], context.zone())));
    }
    let typed = |name| context.get(name).map(String::from);
    let fields = [
        Field::date("from", "First day").current(typed("from").unwrap_or(usual[0].to_string())),
        Field::date("to", "Last day").current(typed("to").unwrap_or(usual[1].to_string())),
        Field::text("under", "In or below (a path)").currently(typed("under")),
        Field::text("user", "Only this user's access").currently(typed("user")),
    ];
    let lead = "Who gained or lost access and why, and what was changed and then changed back.";
    let content = html! {
        (heading("Changes", lead, button(&context.link_with("format", "csv"), "CSV")))
        form.card.filters action="/changes" {
            (context.day_field())
            (field::render(&fields.map(Field::optional), context, found.as_ref().err()))
            div { button { "Compare" } }
        }
        @if let Ok(summary) = &found { (sections(context, summary)) }
    };
    context.page_after(found.as_ref().err(), "Changes", content)
}

fn sections(context: &Context, summary: &DiffSummary) -> Markup {
    let in_the_log = |words: String, event: Option<Seq>| Cell {
        link: event.map(|event| context.link("/log", &[("through", &event.to_string())])),
        ..words.into()
    };
    let reversals = summary.changed_back.iter().map(|reversal| {
        let began = in_the_log(cited(&reversal.began), Some(reversal.began.seq));
        let ended = in_the_log(end_of(reversal), reversal.ended.as_ref().map(|ended| ended.seq));
        Row::of([Cell::from(&reversal.what), began, ended])
    });
    let access = summary.access.iter().flat_map(|cause| {
        effects_in_words(cause, ["lost", "gained"]).into_iter().map(|effect| {
            let events = in_the_log(numbered("event", &cause.events), cause.events.last().copied());
            Row::of([Cell::from(&cause.change), effect.into(), events.with(text(cause.day))])
        })
    });
    let entries = summary.entries.iter().map(|change| {
        let what =
            format!("{} {} {}", actors_of(change), entry_change_in_words(change), change.places.in_words());
        Row::of([
            what.into(),
            number(change.entries).into(),
            in_the_log(span_of(change), Some(change.last.seq)),
        ])
    });
    let sections = [
        ("Changed and changed back", table_of(ROWS_MAX, &["What", "From", "Until"], reversals)),
        ("Access", table_of(ROWS_MAX, &["Cause", "Effect", "When"], access)),
        ("Entries", table_of(ROWS_MAX, &["What", "#Entries", "When"], entries)),
    ];
    html! {
        @for (title, table) in &sections {
            @if !table.0.is_empty() { section.card { h2 { (title) } (table) } }
        }
        @if sections.iter().all(|(_, table)| table.0.is_empty()) {
            section.card { (empty(Icon::TICK, "Nothing changed", "Choose other days to see more.")) }
        }
    }
}
