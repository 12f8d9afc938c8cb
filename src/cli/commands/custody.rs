//! Owners' holdings, shelves, labels and scans.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use crate::{
    cli::{Confirmation, Context, Outcome, Status, When, lines, output},
    model::{Day, EntryRef},
    operations::{Intent, ItemResult, Scan, ScanTask, Scanning},
    present::{Tabular, items_in_words, labels_page},
};

#[derive(Subcommand)]
pub enum CustodyCommand {
    /// Show what each owner has, and what of it comes due
    #[command(after_help = examples!("holdings", "holdings finance", "holdings bo"))]
    Holdings {
        /// Only this group's; or for a user, those of all their groups
        owner: Option<String>,
        #[command(flatten)]
        when: When,
    },
    /// List the shelves, with their barcodes
    #[command(after_help = examples!("shelves --csv"))]
    Shelves(When),
    /// Write barcode labels for boxes, records or shelves, as a page to print
    #[command(after_help = examples!("labels /HR > labels.html", "labels --shelves > shelves.html"))]
    Labels {
        /// A record or record folder; or a series, for all of its record folders
        #[arg(value_name = "ENTRY", required_unless_present = "shelves")]
        entries: Vec<EntryRef>,
        /// These shelves; with no name, all
        #[arg(long, value_name = "NAME", num_args = 0..)]
        shelves: Option<Vec<String>>,
    },
    /// Shelve, lend, return or confirm what a scanner has read, or audit shelves by it
    #[command(after_help = examples!(
        "scan shelve scans.txt --as bo",
        "scan lend - --to Finance --until 2035-06-30 --as bo",
        "scan confirm scans.txt --by \"Valley Shredding\" --method shredding --yes --as warehouse",
        "scan audit bay-12.txt --csv --as bo"
    ))]
    Scan(ScanArgs),
}

#[derive(Args)]
pub struct ScanArgs {
    /// shelve, lend, return, confirm or audit
    task: ScanTask,
    /// One barcode a line, with each shelf before its boxes; - for standard input
    file: PathBuf,
    /// For lend: who borrows them
    #[arg(long)]
    to: Option<String>,
    /// For lend: the day by which they must be back
    #[arg(long, value_name = "DATE")]
    until: Option<Day>,
    /// For confirm: the person, firm or program that destroyed them
    #[arg(long)]
    by: Option<String>,
    /// For confirm: how
    #[arg(long)]
    method: Option<String>,
    #[command(flatten)]
    confirmation: Confirmation,
}

impl CustodyCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Holdings { owner, when } => {
                let view = context.view(&when)?;
                let waiting = view.disposals_waiting_for_owner(owner.as_deref())?;
                context.print_items(
                    json!({ "waiting": waiting }),
                    "holdings",
                    view.holdings(owner.as_deref())?,
                )?;
                if !context.is_structured() {
                    let lines =
                        waiting.iter().map(|list| format!("Waiting for approval: the list {}", list.name));
                    context.out.lines(lines);
                }
            }
            Self::Shelves(when) => context.list("shelves", &when, |view| view.shelves())?,
            Self::Labels { entries, shelves } => {
                let view = context.view(&When::default())?;
                let mut labels =
                    shelves.map(|names| view.shelf_labels(&names)).transpose()?.unwrap_or_default();
                labels.extend(view.labels(&entries)?);
                if labels.is_empty() {
                    refuse!(NotFound, "no shelf is defined; `define-shelf` defines one");
                }
                let rows = labels
                    .iter()
                    .map(|label| vec![label.barcode.clone(), label.title.clone(), label.lines.join("; ")]);
                let page = labels_page(&labels)?;
                let answer = json!({ "labels": labels });
                context.print_list(&answer, &["barcode", "title", "text"], rows, |out, _| {
                    if !out.is_csv {
                        out.bytes(page.as_bytes());
                    }
                });
            }
            Self::Scan(args) => return args.run(context),
        }
        Ok(Status::Done)
    }
}

impl ScanArgs {
    fn run(self, context: &mut Context) -> Outcome {
        let Self { task, file, to, until, by, method, confirmation } = self;
        let (sender, how) = (context.sender()?, Scanning { task, to, until, by, method });
        let scans = Scan::each_in(&lines::read_document(&file)?);
        if task == ScanTask::Confirm && !confirmation.yes && !confirmation.dry_run {
            let planned = sender.scan(&how, &scans, Intent::DryRun)?;
            let zone = sender.view()?.settings().timezone;
            let rows = Vec::from_iter(planned.iter().flat_map(|result| result.rows(zone)));
            context.show_preview(&output::table(ItemResult::COLUMNS, &rows), &confirmation);
            context
                .confirm(&format!("In all: {}. This cannot be undone.", items_in_words(&planned, true)))?;
        }
        let results = sender.scan(&how, &scans, confirmation.intent())?;
        let ok = !results.iter().any(ItemResult::needs_attention);
        let summary = items_in_words(&results, confirmation.dry_run);
        context.print_items(json!({ "ok": ok, "dry_run": confirmation.dry_run }), "results", results)?;
        if !context.is_structured() {
            context.out.line(format_args!("In all: {summary}."));
        }
        Ok(Status::of(ok))
    }
}
