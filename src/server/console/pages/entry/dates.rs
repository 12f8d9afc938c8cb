//! When a record is due, and why.

use maud::html;

use super::Frame;
use crate::{
    present::cited,
    server::console::{
        Outcome,
        ui::{Cell, Icon, Row, figures, sentence, table, text},
    },
};

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, entry) = (frame.context, frame.entry);
    let (view, id) = (&context.view, entry.summary.id);
    let answer = view.explain_dates(id)?;
    let lines = answer.lines.iter().map(|line| {
        let events: Vec<_> = line.events.iter().map(cited).collect();
        Row::of([text(line.date).into(), Cell::from(sentence(&line.text)).with(events.join("; "))])
    });
    let span = (entry.created.time, view.time()?);
    let timeline = figures::timeline(&view.restrictions_over_time(id)?, span, context.zone());
    frame.with(html! {
        div.next {
            (Icon::CLOCK)
            p {
                (sentence(&answer.summary))
                @for wait in &answer.waiting_for { small { "It waits for " (wait.text) "." } }
            }
        }
        section.card { h2 { "How that date is worked out" } (table(&["@Date", "Why"], lines)) }
        section.card { h2 { "Timeline" } (timeline) }
    })
}
