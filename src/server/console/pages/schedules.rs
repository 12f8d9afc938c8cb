//! The rules that are defined.

use maud::html;

use crate::{
    model::Privilege,
    query::Defined,
    server::console::{
        context::{Context, Outcome},
        ui::{
            icons::Icon,
            list::{Cell, List, Row},
            widgets::{button, empty, heading, primary},
            words::capitalised,
        },
    },
};

const LEAD: &str = "A cutoff instruction says when retention starts, and a schedule how long it runs.";

/// Each one's name, version, and what it says.
fn described<T>(all: &[Defined<T>], describe: fn(&T) -> (&String, String)) -> Vec<(String, u32, String)> {
    all.iter()
        .map(|defined| (describe(&defined.definition), defined.version))
        .map(|((name, says), version)| (name.clone(), version, says))
        .collect()
}

pub fn schedules(context: &Context) -> Outcome {
    let (all, may_edit) = (context.view.definitions()?, context.may(Privilege::RecordsManagement));
    let (verb, noun, rows) = match context.get("tab") {
        Some("cutoffs") => (
            "define_cutoff",
            "cutoff instruction",
            described(&all.cutoffs, |item| (&item.name, item.in_words())),
        ),
        Some("formulas") => (
            "define_formula",
            "cutoff formula",
            described(&all.formulas, |item| (&item.name, item.when.in_words())),
        ),
        Some("cycles") => {
            ("define_cycle", "cycle", described(&all.cycles, |item| (&item.name, item.in_words())))
        }
        Some("locations") => (
            "define_location",
            "location",
            all.locations
                .iter()
                .map(|name| (name.clone(), 1, "a place that records are transferred to".into()))
                .collect(),
        ),
        _ => ("define_schedule", "schedule", described(&all.schedules, |item| (&item.name, item.in_words()))),
    };
    let list =
        List::of_all(context, noun, &["Name", "What it says", "#Version"], rows, |(name, version, says)| {
            let link =
                (may_edit && verb != "define_location").then(|| context.form_link(verb, &[("of", &name)]));
            Row::of([Cell { link, ..name.into() }, capitalised(&says).into(), version.into()])
        });
    let tabs = [
        ("schedules", "Schedules"),
        ("cutoffs", "Cutoff instructions"),
        ("formulas", "Formulas"),
        ("cycles", "Cycles"),
        ("locations", "Locations"),
    ];
    let buttons = html! {
        @if may_edit {
            (primary("/import", Icon::UPLOAD, "Import a schedule"))
            (button(&context.form_link(verb, &[]), &format!("Define a {noun}")))
        }
    };
    let list = list.or_else(empty(
        Icon::CALENDAR,
        "None is defined",
        "Import your schedule, or give a series a rule in years on its own page.",
    ));
    list.page(context, "Schedules", |list| {
        html! {
            (heading("Schedules", LEAD, buttons))
            (context.tabs(&[], &tabs.map(|(key, label)| (key, label.into()))))
            (list)
        }
    })
}
