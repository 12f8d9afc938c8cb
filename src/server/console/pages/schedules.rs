//! Definitions, and importing a schedule.

use std::io::{Read, Seek};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use maud::{Markup, html};

use crate::{
    error::Error,
    exchange::{
        Importer,
        schedule::{ScheduleImport, ScheduleReport},
        sheet::Hints,
    },
    model::{CutoffKind, Final, Need, Privilege},
    query::{Defined, Definitions},
    server::{
        Problem,
        body::too_large,
        console::{
            context::{Context, Outcome, PAGE_ROWS},
            forms::{Form, Input, words},
            widgets::{badge, hidden, table},
        },
    },
};

/// The preview carries the file back to the browser, so that the server need remember nothing.
const FILE_BYTES_MAX: u64 = 10 << 20;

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
                    label { "CSV, TSV, XLSX, XLS or ODS" input type="file" name="file" required; }
                    button { "Preview" }
                }
            }
            @for form in [schedule, cutoff, formula, location] { (form.render(context)) }
        }
    }
}

/// With an uploaded file it previews. With the file that the preview carries it imports.
pub fn import(context: &mut Context) -> Outcome {
    context.caller.need(Privilege::RecordsManagement)?;
    let (upload, mut bytes) = (context.upload.take(), Vec::new());
    let is_preview = upload.is_some();
    match upload {
        Some((_, mut upload)) => {
            let read = upload
                .file
                .rewind()
                .and_then(|()| upload.file.take(FILE_BYTES_MAX + 1).read_to_end(&mut bytes));
            if read.map_err(|cause| Error::storage("read the upload", cause))? as u64 > FILE_BYTES_MAX {
                return Err(too_large(FILE_BYTES_MAX));
            }
        }
        None => {
            bytes = BASE64_URL_SAFE_NO_PAD
                .decode(context.get("table").unwrap_or_default())
                .map_err(Problem::malformed)?
        }
    }
    let (into, map) = (context.get("into").unwrap_or("/"), context.get("map").unwrap_or_default());
    let by = Importer { ledger: &context.app.ledger, actor: &context.caller.user, confined: true };
    let import =
        ScheduleImport::plan(by, &bytes, &Hints { map: Hints::parse_map(map)?, ..Hints::default() }, into)?;
    import.batch.run(by, is_preview)?;
    let (has_work, report) = (import.batch.len() > 0, &import.report);
    let heading = if is_preview { "Preview of the import into " } else { "Imported into " };
    let button = if import.has_changes() { "Import, with the changes shown below" } else { "Import" };
    let table = BASE64_URL_SAFE_NO_PAD.encode(&bytes);
    let content = html! {
        h1 { (heading) (into) }
        p.success[!is_preview] role="status" { (report.summary()) @if !has_work { " Nothing changes." } }
        @if !is_preview {
            p { a href=(context.link("/plan", &[("under", into)])) { "Open it in the file plan" } }
        } @else if has_work {
            form method="post" action="/schedules" {
                (context.csrf())
                (hidden(&[("back", "/schedules"), ("into", into), ("map", map), ("table", &table)]))
                p { button { (button) } " " a href="/schedules" { "Cancel" } }
            }
        }
        (rows(report))
    };
    context.page("Import", content)
}

fn rows(report: &ScheduleReport) -> Markup {
    let rows = report.rows.iter().map(|row| {
        html! {
            td.number { (row.row) }
            td.date { (row.id) }
            td { (badge(&row.status.to_string())) }
            td {
                (row.in_words())
                @for change in row.effects() { br; mark { (change) } }
            }
        }
    });
    html! {
        @for note in &report.notes { p.muted { (note) } }
        @if !report.absent.is_empty() {
            p.muted { "Not in the file, and left as they are: " (report.absent.join(", ")) }
        }
        section { (table(&["#Row", "Id", "Status", "Meaning"], rows, "The file has no rows.")) }
    }
}
