//! Importing and exporting.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::json;

use super::{
    find::warn_about_query,
    import_events::ImportEvents,
    import_people::ImportPeople,
    import_schedule::ImportSchedule,
    table::{MappingArgs, TableArgs, asking},
};
use crate::{
    cli::{
        Context, Outcome, Status,
        args::{ByDate, Seal, When},
        output,
    },
    error::Error,
    exchange::{
        Mapping, TreatAs,
        bag::{self, Selection},
        records::{self, FiledRecord, Filing, IngestOptions, InventoryOptions},
        schedule,
    },
    model::{EntryRef, Filter, name::count},
    present::size,
};

#[derive(Subcommand)]
pub enum ExchangeCommand {
    /// Create a series for each row of a retention schedule
    #[command(after_help = concat!(
        examples!(
            "import-schedule grs.csv --into /GRS --dry-run --as ann",
            "import-schedule plan.xlsx --into /Plan --map id=Ref --map years=\"Keep for\" --as ann"
        ),
        "\n\nRoles for --map: id, title, retention, years, months, weeks, days, unit, trigger, disposition,\n\
         office, storage, archival, permanent, copies, authority, citation, instruction, description, notes."
    ))]
    ImportSchedule(ImportSchedule),
    /// File a record for each row of an inventory
    #[command(after_help = concat!(
        examples!(
            "import-records boxes.xlsx --as ann",
            "import-records boxes.csv --into /HR --map folder=Carton --date-order dmy --as ann"
        ),
        "\n\nRoles for --map: series, folder, title, date, start, end, file, key, hold, until, permanent,\n\
         cut_off, transferred, destroyed, place, barcode, owner. Other columns become fields."
    ))]
    ImportRecords {
        #[command(flatten)]
        table: TableArgs,
        /// The folder to look for the series in, or the series itself if the table has no series column
        #[arg(long, value_name = "PATH")]
        into: Option<String>,
        #[command(flatten)]
        mapping: MappingArgs,
        /// What rows are that resemble records already there: corrections or new
        #[arg(long, value_name = "WHAT")]
        treat_as: Option<TreatAs>,
        #[command(flatten)]
        by_date: ByDate,
        #[command(flatten)]
        seal: Seal,
        /// Show what would be filed, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Date the events of record folders from another system's table of key, event and date
    #[command(after_help = concat!(
        examples!(
            "import-events leavers.csv --field employee --as ann",
            "import-events leavers.xlsx --event separation --map date=\"Last day\" --dry-run --as ann"
        ),
        "\n\nRoles for --map: key, event, date."
    ))]
    ImportEvents(ImportEvents),
    /// Add, change and disable users to match a directory's export
    #[command(after_help = concat!(
        examples!(
            "import-people staff.csv --dry-run --as ann",
            "import-people entra.csv --everyone --except scanner --groups clerks,counsel --yes --as ann"
        ),
        "\n\nRoles for --map: user, former, full_name, first_name, last_name, groups, enabled, disabled, status,\n\
         account_control, last_day."
    ))]
    ImportPeople(ImportPeople),
    /// File a directory tree; in a series, each directory becomes a record folder
    #[command(after_help = examples!("ingest /mnt/share/invoices --into /Invoices --modified-dates --as ann"))]
    Ingest {
        /// The directory to file
        #[arg(value_name = "DIR")]
        source: PathBuf,
        /// The series or folder to file it in
        #[arg(long, value_name = "PATH")]
        into: String,
        /// Use the day each file was last modified as its filing date, instead of today
        #[arg(long)]
        modified_dates: bool,
        /// Let files join a record folder that was filed from another directory
        #[arg(long, conflicts_with = "by_date")]
        join: bool,
        #[command(flatten)]
        by_date: ByDate,
        #[command(flatten)]
        seal: Seal,
        /// Show what would be filed, and change nothing
        #[arg(long)]
        dry_run: bool,
    },
    /// Write records, with their history and proofs, as a BagIt bag
    #[command(after_help = examples!("export /HR/2020 --to hr-2020", "export --hold acme --to for-counsel"))]
    Export {
        /// A series, a folder or a document
        #[arg(required_unless_present_any = ["hold", "filter"], conflicts_with_all = ["hold", "filter"])]
        entry: Option<EntryRef>,
        /// Export everything under this hold instead
        #[arg(long)]
        hold: Option<String>,
        /// Export what this query finds instead, including deleted matches and everything below a match
        #[arg(long = "where", value_name = "QUERY", conflicts_with = "hold")]
        filter: Option<Filter>,
        /// The directory to write the bag to; it must be new or empty
        #[arg(long, value_name = "DIR")]
        to: PathBuf,
        /// Do not sign the export; this is automatic if the private key is not available
        #[arg(long)]
        unsigned: bool,
        #[command(flatten)]
        when: When,
    },
    /// Print the file plan as CSV that import-schedule reads back
    #[command(after_help = examples!("export-schedule /GRS > plan.csv"))]
    ExportSchedule {
        /// The series or folder to export
        #[arg(default_value = "/")]
        under: EntryRef,
        #[command(flatten)]
        when: When,
    },
}

impl ExchangeCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::ImportSchedule(import) => import.run(context),
            Self::ImportRecords { table, into, mapping, treat_as, by_date, seal, dry_run } => {
                let by = &context.sender()?;
                let given = Mapping { treat_as, ..mapping.given(&table) };
                let names = mapping.names();
                let options = |mapping| InventoryOptions {
                    mapping,
                    names,
                    into: into.as_deref(),
                    folder: table.file.parent(),
                    by_date: by_date.periods(),
                    seal: seal.keeping(),
                    dry_run,
                };
                let filing = table.import(|bytes| {
                    asking(context, given, |mapping| records::import_records(by, bytes, &options(mapping)))
                })?;
                print_filing(context, &filing, dry_run)
            }
            Self::ImportEvents(import) => import.run(context),
            Self::ImportPeople(import) => import.run(context),
            Self::Ingest { source, into, modified_dates, join, by_date, seal, dry_run } => {
                let by = &context.sender()?;
                let options = IngestOptions {
                    into: &into,
                    use_modified: modified_dates,
                    join,
                    by_date: by_date.periods(),
                    seal: seal.keeping(),
                    dry_run,
                };
                print_filing(context, &records::ingest(by, &source, options)?, dry_run)
            }
            Self::Export { entry, hold, filter, to, unsigned, when } => {
                let selection = entry
                    .map(Selection::Subtree)
                    .or(filter.map(Selection::Matching))
                    .unwrap_or_else(|| Selection::Hold(hold.unwrap_or_default()));
                let sign = !unsigned && context.can_sign()?;
                export(context, &selection, &to, sign, &when)
            }
            Self::ExportSchedule { under, when } => {
                let csv = schedule::export_schedule(&context.view(&when)?, &under)?;
                let text = str::from_utf8(&csv).map_err(|_| Error::internal("the CSV is not UTF-8"))?;
                context.print(&json!({ "csv": text }), |out, _| out.bytes(&csv));
                Ok(Status::Done)
            }
        }
    }
}

fn export(context: &mut Context, selection: &Selection, to: &Path, sign: bool, when: &When) -> Outcome {
    let view = context.view(when)?;
    if let Selection::Matching(filter) = selection {
        warn_about_query(&view, filter)?;
    }
    let bagged = bag::export(&view, selection, to, sign)?;
    if let Selection::Hold(hold) = selection
        && let Some(gap) = view.matter(hold)?.screening_gap()
    {
        output::warn(format_args!("this leaves out {gap}; `matter NAME --unscreened` lists them"));
    }
    context.print(&bagged, |out, bagged| {
        let documents = count(bagged.documents, "document");
        let proofs = count(bagged.proofs, "proof");
        let size = size(bagged.bytes);
        out.line(format_args!("Wrote {documents} and {proofs} to {}, {size} in all.", to.display()));
        if bagged.deleted > 0 {
            out.line(format_args!("It includes {}.", count(bagged.deleted, "deleted document")));
        }
        if bagged.erased_since > 0 {
            let documents = count(bagged.erased_since, "document");
            out.line(format_args!("The content of {documents} has since been erased, and is not in it."));
        }
        if !bagged.signed {
            let events = count(bagged.unproved, "event");
            out.line(format_args!("It is unsigned, and has no proof for {events}."));
        }
    });
    Ok(Status::Done)
}

fn print_filing(context: &mut Context, filing: &Filing, dry_run: bool) -> Outcome {
    let columns = ["from", "date given", "filed", "path"];
    let row = |record: &FiledRecord| {
        vec![record.source.clone(), record.read_from.clone(), record.filed.to_string(), record.path.clone()]
    };
    context.print_list(filing, &columns, filing.records.iter().map(row), |out, filing| {
        if dry_run {
            let remarked = |record: &FiledRecord| [row(record), vec![record.remarks.join("; ")]].concat();
            out.table(
                &[&columns[..], &["remarks"]].concat(),
                &Vec::from_iter(filing.records.iter().map(remarked)),
            );
        }
        for update in &filing.updated {
            out.line(format_args!("{}, {}: {}", update.source, update.path, update.changes.join("; ")));
        }
        filing.problems.iter().for_each(output::warn);
        filing.notes.iter().for_each(|note| out.line(note));
        let records = count(filing.filed, "record");
        let folders = count(filing.folders, "new folder");
        let updated = if filing.updated.is_empty() {
            String::new()
        } else {
            format!(", of which {} updated", filing.updated.len())
        };
        let verb = if dry_run { "Dry run: would file" } else { "Filed" };
        out.line(format_args!(
            "{verb} {records}, with {folders}; {} already there{updated}; {} failed.",
            filing.already_there,
            filing.problems.len()
        ));
    });
    Ok(Status::of(filing.problems.is_empty()))
}
