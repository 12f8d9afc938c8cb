//! `import-events`.

use clap::Args;

use super::table::TableArgs;
use crate::{
    cli::{Context, Outcome, Status},
    exchange::{
        events::{Dating, EventOptions, EventRow, import_events},
        records::DateOrder,
    },
    model::EntryRef,
};

#[derive(Args)]
pub struct ImportEvents {
    #[command(flatten)]
    table: TableArgs,
    /// The field that holds a folder's key [default: the key column's heading]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The name of the event, if the table has no column for it
    #[arg(long, value_name = "NAME")]
    event: Option<String>,
    /// The series or folder to look for the record folders in
    #[arg(long, value_name = "ENTRY", default_value = "/")]
    under: EntryRef,
    /// How to read 01/02/2020: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Replace the dates that folders already have
    #[arg(long, short = 'y', visible_alias = "yes")]
    accept_changes: bool,
    /// Show what would be dated, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl ImportEvents {
    pub fn run(self, context: &mut Context) -> Outcome {
        let options = EventOptions {
            hints: self.table.hints(),
            field: self.field.as_deref(),
            event: self.event.as_deref(),
            under: &self.under,
            order: self.date_order,
            accept_changes: self.accept_changes,
            dry_run: self.dry_run,
        };
        let by = &context.sender()?;
        let report = self.table.import(|bytes| import_events(by, bytes, &options))?;
        let columns = ["row", "key", "event", "date", "outcome", "path", "note"];
        context.print_list(&report, &columns, report.rows.iter().map(cells), |out, report| {
            let changed = report.rows.iter().filter(|row| row.outcome != Dating::Unchanged);
            out.table(&columns, &changed.map(cells).collect::<Vec<_>>());
            report.notes.iter().for_each(|note| out.line(note));
            let differs = report.rows.iter().any(|row| row.outcome == Dating::Differs);
            let advice = if differs { " --accept-changes replaces the dates that differ." } else { "" };
            out.line(format_args!(
                "{}{}{advice}",
                if self.dry_run { "Dry run: " } else { "" },
                report.summary()
            ));
        });
        Ok(Status::of(report.ok))
    }
}

fn cells(row: &EventRow) -> Vec<String> {
    vec![
        row.row.to_string(),
        row.key.clone(),
        row.event.clone(),
        row.date.map(|day| day.to_string()).unwrap_or_default(),
        row.outcome.to_string(),
        row.path.clone().unwrap_or_default(),
        row.note.to_string(),
    ]
}
