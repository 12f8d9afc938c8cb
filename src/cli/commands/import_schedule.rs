//! `import-schedule`, and its preview.

use std::io::{self, IsTerminal};

use clap::Args;

use super::table::TableArgs;
use crate::{
    cli::{
        Context, Outcome, Status,
        args::{Confirmation, Seal},
        output::Out,
    },
    error::{Error, Result},
    exchange::schedule::{
        DefaultDisposition, ScheduleImport, ScheduleOptions, ScheduleReport, ScheduleRow, Status as RowStatus,
    },
    model::name::{count, quote, single_spaced},
    operations::Sender,
};

#[derive(Args)]
pub struct ImportSchedule {
    #[command(flatten)]
    table: TableArgs,
    /// The folder to put the series in; it is created if needed
    #[arg(long, value_name = "PATH")]
    into: String,
    /// The disposition for rows that give only a period: destroy, review or keep
    #[arg(long, value_name = "ENDING")]
    default_disposition: Option<DefaultDisposition>,
    /// The last month of the fiscal year, 1 to 12, if the ledger still has the default
    #[arg(long, value_name = "MONTH", value_parser = clap::value_parser!(u8).range(1..=12))]
    fiscal_year_end: Option<u8>,
    /// Do not read the file with the choices that were made for the last edition, and forget them
    #[arg(long)]
    forget_choices: bool,
    #[command(flatten)]
    seal: Seal,
    /// With --seal: seal only the series that have these ids
    #[arg(long, value_name = "IDS", value_delimiter = ',', requires = "seal")]
    seal_only: Vec<String>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl ImportSchedule {
    pub fn run(self, context: &mut Context) -> Outcome {
        let by = &context.sender()?;
        let mut import = self.plan(context, by)?;
        if let Some(keep) = self.seal.keeping() {
            import.seal(by, &self.seal_only, keep)?;
        }
        carry_out(context, by, &import, &self.confirmation)
    }

    fn plan(&self, context: &mut Context, by: &Sender) -> Result<ScheduleImport> {
        let mut options = ScheduleOptions {
            hints: self.table.hints(),
            into: self.into.clone(),
            default_disposition: self.default_disposition,
            fiscal_year_end: self.fiscal_year_end,
            forget_choices: self.forget_choices,
            ..ScheduleOptions::default()
        };
        let may_ask = io::stdin().is_terminal() && !self.confirmation.yes && !self.confirmation.dry_run;
        self.table.import(|bytes| {
            let import = ScheduleImport::plan(by, bytes, &options)?;
            if !(may_ask && import.report.fiscal_year_is_assumed) {
                return Ok(import);
            }
            options.fiscal_year_end = Some(ask_for_the_year_end(context)?);
            ScheduleImport::plan(by, bytes, &options)
        })
    }
}

fn ask_for_the_year_end(context: &mut Context) -> Result<u8> {
    let question = "Some rows count from the end of the fiscal year. In which month does yours end?";
    let answer = context.ask(question, "--fiscal-year-end")?;
    let answer = answer.trim();
    let by_name = || u8::try_from(answer.parse::<chrono::Month>().ok()?.number_from_month()).ok();
    answer.parse().ok().or_else(by_name).ok_or_else(|| {
        Error::Input(format!("nothing was done: {} is not a month; give its name or number", quote(answer)))
    })
}

fn carry_out(
    context: &mut Context,
    by: &Sender,
    import: &ScheduleImport,
    confirmation: &Confirmation,
) -> Outcome {
    let report = &import.report;
    let changes = changes(report);
    let asks = import.has_changes() && !confirmation.dry_run && !confirmation.yes;
    if asks {
        let notes = report.notes.iter().map(ToString::to_string);
        let preview: Vec<_> = report.headline().into_iter().chain(changes.clone()).chain(notes).collect();
        context.show_preview(&preview, confirmation);
        context
            .confirm(&report.headline().unwrap_or("This changes series that are already there.".into()))?;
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
        out.lines(report.headline().filter(|_| !asks));
        rows(out, report, confirmation.dry_run);
        changes.iter().filter(|_| !asks).chain(&report.basis()).for_each(|line| out.line(line));
        out.lines(report.notes.iter().filter(|_| !asks));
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
        for (row, detail) in report.rows_of(cause) {
            let others: Vec<_> = row.other_reasons.iter().map(ToString::to_string).collect();
            let others = others.iter().map(|reason| ("also", reason.as_str()));
            print_row(out, row, &[("check", detail)].into_iter().chain(others).collect::<Vec<_>>());
        }
    }
    if is_preview || report.rows.iter().any(|row| row.status != RowStatus::Imported) {
        out.line("");
    }
}
