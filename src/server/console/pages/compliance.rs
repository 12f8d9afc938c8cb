//! What the rules allow, but an auditor would question.

use maud::html;

use crate::{
    audit::Thresholds,
    present::joined,
    server::console::{
        Context, Outcome,
        ui::{Cell, Icon, List, Row, empty, spaced},
    },
};

const EVENTS_MAX: usize = 8;

pub fn compliance(context: &Context) -> Outcome {
    let concerns = context.view.compliance(Thresholds::default())?;
    let list = List::of_all(context, "finding", &["Kind", "Finding", "Events"], &concerns, |concern| {
        let numbers = |most| joined(concern.events.iter().take(most), ", ");
        let log =
            concern.events.iter().max().map(|last| context.link("/log", &[("through", &last.to_string())]));
        let more = if concern.events.len() > EVENTS_MAX { ", …" } else { "" };
        Row::of([
            Cell { link: concern.entry.map(|id| context.entry_link(id)), ..spaced(concern.kind).into() },
            (&concern.message).into(),
            Cell { link: log, in_full: Some(numbers(usize::MAX)), ..(numbers(EVENTS_MAX) + more).into() },
        ])
    });
    let list = list.or_else(empty(Icon::TICK, "Nothing was found", "The whole log was checked."));
    let lead = "What the rules allow, but an auditor would question.";
    list.page_under(context, "Compliance", lead, html! {}, super::verify::assurance(context, true)?)
}
