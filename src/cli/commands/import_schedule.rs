//! `import-schedule`, and its preview.

use super::table::TableArgs;
use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, output::Out},
    exchange::schedule::{
        DefaultDisposition, ScheduleImport, ScheduleReport, ScheduleRow, Status as RowStatus,
    },
    model::name::{count, single_spaced},
};

pub fn run(
    context: &mut Context,
    table: &TableArgs,
    (into, default): (&str, Option<DefaultDisposition>),
    seal: Option<(&[String], &[String])>,
    confirmation: &Confirmation,
) -> Outcome {
    let by = &context.sender()?;
    let mut import = table.import(|bytes| ScheduleImport::plan(by, bytes, &table.hints(), into, default))?;
    seal.map_or(Ok(()), |(ids, keep)| import.seal(by, ids, keep))?;
    let report = &import.report;
    let changes = changes(&import.report);
    let asks = import.has_changes() && !confirmation.dry_run && !confirmation.yes;
    if asks {
        context.show_preview(&changes, confirmation);
        context.confirm("This changes series that are already there.")?;
    }
    import.batch.run(by, confirmation.dry_run)?;
    let columns = ["row", "id", "status", "meaning", "path", "title", "source", "assumptions"];
    let cells = |row: &ScheduleRow| {
        vec![
            row.row.to_string(),
            row.id.clone(),
            row.status.to_string(),
            row.in_words(),
            row.path.clone().unwrap_or_default(),
            row.title.clone(),
            row.source.clone(),
            row.assumptions.join("; "),
        ]
    };
    context.print_list(report, &columns, report.rows.iter().map(cells), |out, report| {
        rows(out, report, confirmation.dry_run);
        changes.iter().filter(|_| !asks).chain(&report.basis()).for_each(|line| out.line(line));
        report.notes.iter().for_each(|note| out.line(note));
        for path in &report.absent {
            out.line(format_args!("Not in the file, and left as it is: {path}"));
        }
        let ending = match (confirmation.dry_run, import.batch.len()) {
            (_, 0) => "Nothing changes.".into(),
            (true, _) => "Dry run: nothing was done.".into(),
            (false, events) => format!("Recorded {}.", count(events, "event")),
        };
        out.line(format_args!("{} {ending}", report.summary()));
    });
    Ok(Status::Done)
}

fn changes(report: &ScheduleReport) -> Vec<String> {
    report.rows.iter().flat_map(|row| row.effects().map(|effect| format!("{}: {effect}", row.id))).collect()
}

/// Each row in a few lines. Those that need review come last, by cause.
fn rows(out: &mut Out, report: &ScheduleReport, is_preview: bool) {
    let print_row = |out: &mut Out, row: &ScheduleRow, lines: &[(&str, &str)]| {
        let title = if row.title == row.id { "" } else { &row.title };
        out.line(single_spaced(&format!("Row {}: {} {title}", row.row, row.id)));
        let assumed = row.assumptions.iter().map(|assumed| ("assumed", assumed.as_str()));
        for (label, text) in
            [("says", row.source.as_str())].into_iter().chain(lines.iter().copied()).chain(assumed)
        {
            if !text.is_empty() {
                out.line(format_args!("  {label:8}{}", single_spaced(text)));
            }
        }
    };
    for row in &report.rows {
        match row.status {
            RowStatus::Imported if is_preview => print_row(out, row, &[("read as", &row.in_words())]),
            RowStatus::Skipped => print_row(out, row, &[("skipped", &row.in_words())]),
            _ => {}
        }
    }
    for cause in &report.causes {
        out.line("");
        out.line(format_args!("For review, {}: {}", count(cause.rows.len(), "row"), cause.cause));
        report.rows_of(cause).for_each(|(row, detail)| print_row(out, row, &[("check", detail)]));
    }
    if is_preview || report.rows.iter().any(|row| row.status != RowStatus::Imported) {
        out.line("");
    }
}
