//! When a record is due, and why.

use maud::{Markup, html};

use super::Frame;
use crate::{
    present::cited,
    reports::DateExplanation,
    server::console::{
        Outcome,
        ui::{Cell, Icon, Row, figures, sentence, table, text},
    },
};

/// What makes the date less certain than it sounds.
pub(super) fn notices(dates: &DateExplanation) -> Markup {
    html! {
        @if let Some(why) = &dates.outdated {
            p.notice { strong { "The folder is on an older rule." } " " (sentence(why)) }
        }
        @if let Some(last) = dates.open_until {
            p.muted { "The folder takes its period's records until " (last) ", and is listed for cutoff after that." }
        }
    }
}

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
        (notices(&answer))
        section.card { h2 { "How that date is worked out" } (table(&["@Date", "Why"], lines)) }
        section.card { h2 { "Timeline" } (timeline) }
    })
}
