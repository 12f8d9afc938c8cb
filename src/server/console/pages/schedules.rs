//! Definitions, and the form that imports a schedule.

use maud::{Markup, html};

use crate::{
    exchange::schedule::DefaultDisposition,
    model::{CutoffKind, Final, Need, Privilege},
    query::{Defined, Definitions},
    server::console::{
        context::{Context, Outcome, PAGE_ROWS},
        forms::{Form, Input, words},
        widgets::{hidden, table},
    },
};

pub fn schedules(context: &Context) -> Outcome {
    let all = context.view.definitions()?;
    let schedules =
        list(context, "schedules", &all.schedules, |schedule| (&schedule.name, schedule.in_words()));
    let cutoffs = list(context, "cutoffs", &all.cutoffs, |cutoff| (&cutoff.name, cutoff.in_words()));
    let formulas =
        list(context, "formulas", &all.formulas, |formula| (&formula.name, formula.when.in_words()));
    let cycles = list(context, "cycles", &all.cycles, |cycle| (&cycle.name, cycle.in_words()));
    let lists = [
        ("Retention schedules", schedules),
        ("Cutoff instructions", cutoffs),
        ("Cutoff formulas", formulas),
        ("Cycles", cycles),
    ];
    let may_edit = context.caller.has(Privilege::RecordsManagement) && context.as_of.is_none();
    let at = context.as_of.map(|day| format!("?at={day}")).unwrap_or_default();
    let content = html! {
        h1 { "Schedules" }
        @if may_edit { (editing(context, &all)) }
        @for (title, list) in lists {
            section {
                h2 { (title) }
                (list)
            }
        }
        p { a href={ "/v1/file-plan" (at) } { "Download the file plan as CSV" } }
    };
    context.page("Schedules", content)
}

/// `describe` gives a definition's name, and what it says.
fn list<T>(context: &Context, pager: &str, all: &[Defined<T>], describe: fn(&T) -> (&str, String)) -> Markup {
    let window = context.window(pager, PAGE_ROWS);
    let page = window.cut(all, |found| {
        let (name, says) = describe(&found.definition);
        html! {
            td { (name) }
            td.number { (found.version) }
            td { (says) }
        }
    });
    html! {
        (table(&["Name", "#Version", "What it says"], page.items, "None is defined."))
        (context.pager(pager, window, page.total))
    }
}

fn editing(context: &Context, all: &Definitions) -> Markup {
    let named =
        |verb, title| Form::new(verb, title).text("name", "Name (an existing one makes a new version)");
    let schedule = named("define_schedule", "Define a schedule")
        .input("final", "Final step", Input::Choice(words::<Final>()))
        .input("after", "After cutoff, such as P7Y (blank for keep)", Input::OptionalText)
        .input("transfer_location", "First transfer to", Input::OptionalChoice(all.locations.clone()))
        .input("transfer_after", "Transfer after, such as P2Y", Input::OptionalText);
    let cutoff = named("define_cutoff", "Define a cutoff instruction")
        .input("kind", "Kind", Input::Choice(words::<CutoffKind>()))
        .input(
            "cycle",
            "Cycle (time, time_event)",
            Input::OptionalChoice(all.cycles.iter().map(|found| found.definition.name.clone()).collect()),
        )
        .input("interval", "Interval, such as P6M (interval, interval_event)", Input::OptionalText)
        .input("events", "Events, with commas between", Input::List)
        .input("need", "Events needed", Input::Choice(words::<Need>()));
    let formula = named("define_formula", "Define a cutoff formula")
        .text("when", "Eligible for cutoff on, such as later(filed + 2y, award + 2y)");
    let location = Form::new("define_location", "Define a location").text("name", "Name");
    html! {
        div.actions {
            details {
                summary { "Import a schedule" }
                form.fields method="post" action="/schedules" enctype="multipart/form-data" {
                    (context.csrf())
                    (hidden(&[("back", "/schedules")]))
                    label { "Into (a path; it is made if it is not there)" input name="into" required; }
                    label { "Columns with unusual headings, such as id=Ref;years=Keep for" input name="map"; }
                    label { "Columns to ignore, with semicolons between" input name="ignore"; }
                    label {
                        "Where a row gives no disposition"
                        select name="default" {
                            option value="" { "ask me" }
                            @for ending in words::<DefaultDisposition>() { option { (ending) } }
                        }
                    }
                    label { "CSV, TSV, XLSX, XLS or ODS" input type="file" name="file" required; }
                    button { "Preview" }
                }
            }
            @for form in [schedule, cutoff, formula, location] { (form.render(context)) }
        }
    }
}
