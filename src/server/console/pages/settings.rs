//! The safeguards, and what was fixed when the ledger was made.

use maud::html;

use crate::{
    model::name::count,
    query::SafeguardTerms,
    server::console::{
        Context, Outcome,
        forms::{self, offer},
        ui::{Cell, Icon, MONTHS, Row, facts, heading, table, text},
    },
};

const OFF: &str = "Safeguards are off: a records manager may destroy alone.";

fn in_words(terms: &SafeguardTerms) -> String {
    let wait = count(terms.wait_days.into(), "day");
    let needs =
        |approvers| format!("Each destruction needs the approval of {approvers}, and then waits {wait}.");
    terms.approvers().map_or(OFF.into(), needs)
}

pub fn settings(context: &Context) -> Outcome {
    let (now, settings) = (context.view.safeguards()?, context.view.settings());
    let locks = now.locks.iter().map(|lock| {
        let series = Cell { link: lock.series.map(|id| context.entry_link(id)), ..(&lock.path).into() };
        Row::of([series, lock.since.day.into(), (&lock.since.actor).into()])
    });
    let fiscal_year_end = context.view.fiscal_year_end()?;
    let ledger = [
        ("Organisation", now.organisation.clone().unwrap_or("Not named yet".into())),
        ("Time zone", settings.timezone.to_string()),
        ("Fiscal year ends with", text(MONTHS.get(usize::from(fiscal_year_end).wrapping_sub(1)))),
    ];
    let buttons = offer::buttons(context, &forms::safeguards::all(context)?);
    let content = html! {
        (heading("Safeguards", "So that no one person can destroy records.", buttons))
        div.next { (Icon::SHIELD) p { (now.in_force.as_ref().map_or(OFF.into(), in_words)) } }
        @if let Some(terms) = &now.to_come {
            p.notice { "From " (terms.from) ", as " (terms.event.actor) " has asked: " (in_words(terms)) }
        }
        div.columns {
            section.card {
                h2 { "Locked series" }
                p.muted { "Nobody can shorten the retention of their records. A series is locked from its own page." }
                (table(&["Series", "@Since", "By"], locks))
            }
            section.card { h2 { "This ledger" } (facts(ledger)) }
        }
    };
    context.page("Safeguards", content)
}
