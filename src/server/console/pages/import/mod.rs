//! Importing a table: a file, then a preview where the user settles its columns and rows, then the import.

mod events;
mod inventory;
mod options;
mod people;
mod schedule;

use maud::{Markup, html};
use serde::Serialize;

use crate::{
    exchange::{ImportError, Report, sheet::Hints},
    model::{Hash, Privilege, csv_out},
    server::{
        Problem,
        console::{
            context::{Answer, Context, Outcome},
            ui::{
                field::{self, Field, Input},
                icons::Icon,
                widgets::{self, button, heading, hidden, maybe},
            },
            uploaded_table,
        },
        download::{CSV, attachment},
    },
};

/// One kind of table.
struct Kind {
    key: &'static str,
    label: &'static str,
    about: &'static str,
    /// What a column can be read as.
    roles: &'static [(&'static str, &'static str)],
    fields: fn() -> Vec<Field>,
    /// Previews, and imports if that preview [`is_confirmed`].
    run: fn(&Context, &[u8], Hints) -> Answer<Run>,
    /// The page to go on to.
    next: (&'static str, &'static str),
}

/// The result of a preview, or of the import itself.
#[derive(Default)]
struct Run {
    summary: String,
    digest: String,
    has_work: bool,
    is_done: bool,
    /// Each column's letter and heading, with what it was read as, where the import tells that.
    columns: Vec<(String, String, String)>,
    has_unsettled_columns: bool,
    /// Extra fields that the preview asks for, each group with its explanation.
    questions: Vec<(Markup, Vec<Field>)>,
    details: Markup,
    /// The whole preview as a table to download, headings first, where the page may show only part of it.
    every_row: Vec<Vec<String>>,
    /// Why it was not imported, though that was asked for.
    problem: Option<Problem>,
}

const KINDS: [Kind; 4] = [schedule::KIND, inventory::KIND, events::KIND, people::KIND];

fn privilege_for(key: &str) -> Privilege {
    if key == people::KIND.key { Privilege::ManageTrustees } else { Privilege::RecordsManagement }
}

fn digest(outcome: &impl Serialize) -> String {
    Hash::of(&serde_json::to_vec(outcome).unwrap_or_default()).to_string()
}

fn is_confirmed(context: &Context, digest: &str) -> bool {
    context.get("do").is_some() && context.get("digest") == Some(digest)
}

/// Calls `import` as a dry run, and again for real if the user has confirmed just that preview.
fn preview_or_import<R: Report + Serialize>(
    context: &Context,
    mut import: impl FnMut(bool) -> Result<R, ImportError>,
) -> Answer<(R, Run)> {
    let preview = options::worded(import(true))?;
    let digest = digest(&preview);
    let is_done = is_confirmed(context, &digest);
    let report = if is_done { options::worded(import(false))? } else { preview };
    Ok((report, Run { digest, is_done, ..Run::default() }))
}

fn sentences(notes: &[impl ToString]) -> Markup {
    widgets::sentences(&notes.iter().map(ToString::to_string).collect::<Vec<_>>())
}

fn kind(context: &Context) -> Answer<&'static Kind> {
    let wanted = context.get("tab").unwrap_or(schedule::KIND.key);
    context.caller.sender.require(privilege_for(wanted))?;
    KINDS
        .iter()
        .find(|kind| kind.key == wanted)
        .ok_or_else(|| Problem::malformed("there is no such kind of import"))
}

pub fn start(context: &Context) -> Outcome {
    first_page(context, kind(context)?, None)
}

fn first_page(context: &Context, kind: &Kind, problem: Option<&Problem>) -> Outcome {
    let file =
        Field::new("file", "The table", Input::File).hint("CSV, TSV, XLSX, XLS or ODS, of up to 10 MiB.");
    let mut fields = [vec![file], (kind.fields)()].concat();
    if kind.key == schedule::KIND.key {
        schedule::suggest_last_destination(context, &mut fields)?;
    }
    let offered = KINDS.iter().filter(|kind| context.caller.sender.has(privilege_for(kind.key)));
    let content = html! {
        (heading("Import", "Nothing is changed until you have seen a preview.", html! {}))
        (context.tabs(&[], &Vec::from_iter(offered.map(|kind| (kind.key, kind.label)))))
        form.card.narrow.stack method="post" action="/import" enctype="multipart/form-data" {
            (context.csrf()) (hidden(&[("tab", kind.key)]))
            p { (kind.about) }
            (field::render(&fields, context, problem))
            button { "Preview" }
        }
    };
    context.page_after(problem, "Import", content)
}

pub fn submit(context: &Context) -> Outcome {
    let kind = kind(context)?;
    let bytes = match uploaded_table::bytes(context) {
        Ok(bytes) => bytes,
        Err(problem) => return first_page(context, kind, Some(&problem)),
    };
    let run = field::values(&(kind.fields)(), context)
        .and_then(|_| (kind.run)(context, &bytes, options::hints(context, kind.roles)?));
    let run = run.unwrap_or_else(|problem| Run {
        problem: Some(problem),
        has_unsettled_columns: true,
        ..Run::default()
    });
    if context.get("download").is_some() && !run.is_done && !run.every_row.is_empty() {
        let csv =
            csv_out::BYTE_ORDER_MARK.iter().copied().chain(run.every_row.iter().flat_map(csv_out::record));
        return Ok(attachment("Import preview.csv", CSV, Vec::from_iter(csv)));
    }
    if !run.is_done {
        return preview(context, kind, &bytes, &run);
    }
    let content = html! {
        (heading("Imported", "", button(kind.next.0, kind.next.1)))
        p.success role="status" { (Icon::TICK) (run.summary) }
        section.card { (run.details) }
    };
    context.page("Imported", content)
}

fn preview(context: &Context, kind: &Kind, bytes: &[u8], run: &Run) -> Outcome {
    let problem = run.problem.as_ref();
    let columns = options::columns(context, bytes, kind.roles, &run.columns);
    let has_changed = context.get("do").is_some() && problem.is_none();
    let content = html! {
        (heading(format!("Preview: {}", kind.label.to_lowercase()), "Nothing has been changed yet.", html! {}))
        form method="post" action="/import" {
            (context.csrf())
            (hidden(&[("tab", kind.key), ("digest", &run.digest)]))
            (hidden(&[uploaded_table::carried(bytes)]))
            @if has_changed {
                p.notice role="status" { "This differs from the preview that you saw. Look at each row that changes." }
            }
            @if !run.summary.is_empty() {
                div.next { (Icon::UPLOAD) p { (run.summary) @if !run.has_work { " Nothing would change." } } }
            }
            section.card.stack {
                (field::render(&[(kind.fields)(), options::more()].concat(), context, problem))
                details.fold open[run.has_unsettled_columns] {
                    summary { "Columns" } div.filters { (field::beside(&columns, context, problem)) }
                }
                // Enter presses the first button, so that one must not import.
                button.quiet { "Update the preview" }
            }
            @if !run.questions.is_empty() {
                section.card {
                    h2 { "Rows that need your decision" }
                    p.muted {
                        "Rows that say the same about retention share one answer. A row left blank is imported without "
                        "a rule, so its records are kept."
                    }
                    @for (about, fields) in &run.questions {
                        div.unclear { (about) div.filters { (field::beside(fields, context, problem)) } }
                    }
                }
            }
            p.buttons {
                (maybe(run.has_work.then(|| html! { button name="do" value="import" { "Import" } })))
                @if !run.every_row.is_empty() { button.quiet name="download" value="csv" { "Download every row" } }
                (button(&format!("/import?tab={}", kind.key), "Cancel"))
            }
        }
        @if !run.details.0.is_empty() { section.card { (run.details) } }
    };
    context.page_after(problem, "Preview", content)
}
