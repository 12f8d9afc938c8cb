//! `import-events`.

use clap::Args;

use super::table::{MappingArgs, TableArgs, asking};
use crate::{
    cli::{Context, Outcome, Status},
    exchange::{
        Mapping,
        events::{Dating, EventOptions, EventRow, import_events},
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
    #[command(flatten)]
    mapping: MappingArgs,
    /// Replace the dates that folders already have, and remove those that the table takes back
    #[arg(long, short = 'y', visible_alias = "yes")]
    accept_changes: bool,
    /// Show what would be dated, and change nothing
    #[arg(long)]
    dry_run: bool,
}

impl ImportEvents {
    pub fn run(self, context: &mut Context) -> Outcome {
        let given = Mapping {
            field: self.field.clone(),
            event: self.event.clone(),
            ..self.mapping.given(&self.table)
        };
        let Self { accept_changes, dry_run, .. } = self;
        let options = |mapping| EventOptions {
            mapping,
            names: self.mapping.names(),
            under: &self.under,
            accept_changes,
            dry_run,
        };
        let by = &context.sender()?;
        let report = self
            .table
            .import(|bytes| asking(context, given, |mapping| import_events(by, bytes, &options(mapping))))?;
        let columns = EventRow::COLUMNS;
        context.print_list(&report, &columns, report.rows.iter().map(EventRow::cells), |out, report| {
            let changed = report.rows.iter().filter(|row| row.outcome != Dating::Unchanged);
            out.table(&columns, &changed.map(EventRow::cells).collect::<Vec<_>>());
            report.notes.iter().for_each(|note| out.line(note));
            let differs = report.rows.iter().any(|row| row.outcome == Dating::Differs);
            let advice =
                if differs { " --accept-changes replaces or removes the dates that differ." } else { "" };
            out.line(format_args!(
                "{}{}{advice}",
                if self.dry_run { "Dry run: " } else { "" },
                report.summary()
            ));
        });
        Ok(Status::of(report.ok))
    }
}
