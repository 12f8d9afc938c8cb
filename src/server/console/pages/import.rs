//! Importing a schedule, after a preview.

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
    model::{Privilege, name::count},
    server::{
        Problem,
        body::too_large,
        console::{
            context::{Context, Outcome},
            widgets::{badge, hidden, table},
        },
    },
};

/// The preview carries the file back to the browser, so that the server need remember nothing.
const FILE_BYTES_MAX: u64 = 10 << 20;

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
    let [ignore, default] = ["ignore", "default"].map(|name| context.get(name).unwrap_or_default());
    let hints = Hints::from_text(Some(map), Some(ignore))?;
    let ending = (!default.is_empty()).then(|| default.parse()).transpose().map_err(Problem::malformed)?;
    let by = Importer { ledger: &context.app.ledger, actor: &context.caller.user, confined: true };
    let import = ScheduleImport::plan(by, &bytes, &hints, into, ending)?;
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
                (hidden(&[("ignore", ignore), ("default", default)]))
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
            td { (row.title) }
            td { (row.source) }
            td { (badge(&row.status.to_string())) }
            td {
                (row.in_words())
                @for assumed in &row.assumptions { br; span.muted { "Assumed: " (assumed) } }
                @for change in row.effects() { br; mark { (change) } }
            }
        }
    });
    html! {
        @for note in report.basis().iter().chain(&report.notes) { p.muted { (note) } }
        @for cause in &report.causes {
            details {
                summary { "For review, " (count(cause.rows.len(), "row")) ": " (cause.cause) }
                ul {
                    @for (row, detail) in report.rows_of(cause) { li { (row.id) " " (row.title) " " (detail) } }
                }
            }
        }
        @if !report.absent.is_empty() {
            p.muted { "Not in the file, and left as they are: " (report.absent.join(", ")) }
        }
        section { (table(&["#Row", "Id", "Title", "It says", "Status", "Meaning"], rows, "The file has no rows.")) }
    }
}
