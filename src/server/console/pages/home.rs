//! The home page: what needs attention.

use maud::{Markup, html};

use crate::{
    model::name::count,
    reports::{Report, ReportRow},
    server::{
        Problem,
        console::{
            context::{Context, Outcome},
            figures,
            widgets::{maybe, maybe_text, table},
        },
        verified,
    },
};

const CHART_YEARS: i32 = 10;
const LISTED: usize = 6;

const CARDS: [(Report, &str, &str); 11] = [
    (Report::Due, "Steps due", "/queue"),
    (Report::Eligible, "Ready for cutoff", "/queue"),
    (Report::Holds, "Holds in place", "/holds"),
    (Report::DueButHeld, "Due but held", "/report"),
    (Report::DispositionReviews, "Disposition reviews due", "/report"),
    (Report::Reviews, "Vital reviews due", "/report"),
    (Report::NoSchedule, "Need a schedule", "/report"),
    (Report::AwaitingEvent, "Awaiting an event", "/report"),
    (Report::Outdated, "On an older schedule", "/report"),
    (Report::Retained, "Retained records", "/report"),
    (Report::Partial, "Partial folders", "/report"),
];

pub fn home(context: &Context) -> Outcome {
    let reports: Vec<_> =
        CARDS.iter().map(|(report, ..)| context.view.report(*report, "/")).collect::<Result<_, _>>()?;
    let (forecast, verification) = (context.view.forecast(CHART_YEARS)?, last_verification(context)?);
    let cards = || CARDS.iter().zip(&reports);
    let first_rows = |wanted, what: fn(&ReportRow) -> Markup| {
        let rows = cards().filter(move |((report, ..), _)| *report == wanted).flat_map(|(_, rows)| rows);
        rows.take(LISTED).map(move |row| {
            html! {
                td { a href=(context.entry_link(row.entry)) { (row.path) } }
                td { (what(row)) }
                td.date { (maybe_text(row.date)) }
            }
        })
    };
    let due = first_rows(Report::Due, |row| maybe_text(row.action));
    let held = first_rows(Report::Holds, |row| maybe(row.hold.as_ref()));
    let cards = cards().map(|((report, label, path), rows)| match *path {
        "/report" => (context.link(path, &[("report", &report.to_string())]), rows.len(), label),
        _ => (context.link(path, &[]), rows.len(), label),
    });
    let content = html! {
        h1 { "Overview" }
        (verification)
        div.cards {
            @for (link, count, label) in cards { a.card.zero[count == 0] href=(link) { strong { (count) } (label) } }
        }
        div.halves {
            section {
                h2 { "Due" }
                (table(&["Folder", "Step", "Since"], due, "Nothing is due."))
            }
            section {
                h2 { "Held" }
                (table(&["Entry", "Hold", "Since"], held, "Nothing is on hold."))
            }
        }
        section {
            h2 { "Coming dispositions" }
            p.muted {
                "Records by the year in which a step falls due. "
                "Overdue ones count in the first year, and held ones not at all."
            }
            (figures::dispositions(&forecast))
        }
    };
    context.page("Home", content)
}

fn last_verification(context: &Context) -> Result<Markup, Problem> {
    let (last, local) = (verified::last(&context.app.ledger)?, |time| context.zone().local(time));
    let (class, text) = match &last {
        Some(last) if !last.ok => ("alert", format!("The log failed verification on {}. ", local(last.time))),
        Some(last) if context.is_auditor() => {
            let events = count(last.events as usize, "event");
            ("muted", format!("The log was last verified on {}: {events}, all sound. ", local(last.time)))
        }
        Some(last) => ("muted", format!("The log was last verified on {}.", local(last.time))),
        None => ("muted", "The log has not yet been verified from this console. ".into()),
    };
    let offer = if last.is_some() { "Verify again" } else { "Verify it" };
    Ok(html! {
        p class=(class) {
            (text)
            @if context.is_auditor() { a href="/verify" { (offer) } }
        }
    })
}
