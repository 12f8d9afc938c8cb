//! Disposal lists: proposing, reading, approving and carrying out.

use clap::Subcommand;
use serde_json::json;

use super::{
    bulk::{self, Told},
    receipt,
};
use crate::{
    cli::{
        Context, Outcome, Status,
        args::{Confirmation, When},
        output::{self, Out},
    },
    error::Result,
    model::{Approving, Command, EntryRef, Filter, Hash, name::count},
    present::{Tabular, doubt_in_words, list_facts},
    query::{DisposalList, ListedRecord, ListedSeries, View, Window},
};

/// A person is shown this many records, unless they ask for all.
const SHOWN_MAX: usize = 200;

#[derive(Subcommand)]
pub enum DisposalCommand {
    /// Propose a disposal list of what is due for destruction
    #[command(after_help = examples!(
        "propose-disposal 2026 / --dry-run --as ann",
        "propose-disposal \"HR 2019\" /HR/2019 UUID --as ann",
        "propose-disposal finance --where \"department=Finance\" --as ann"
    ))]
    ProposeDisposal {
        /// A name that no list has had
        name: String,
        /// A record folder; a deleted document's UUID; or a series or folder, for all that is due below it
        #[arg(value_name = "ENTRY", required_unless_present = "filter")]
        entries: Vec<EntryRef>,
        /// Only the record folders that this query finds
        #[arg(long = "where", value_name = "QUERY")]
        filter: Option<Filter>,
        /// Only show the list as it would be
        #[arg(long)]
        dry_run: bool,
    },
    /// List the disposal lists
    #[command(after_help = examples!("disposals", "disposals --waiting --as bo"))]
    Disposals {
        /// Only those that wait for the approval of the user named by --as
        #[arg(long)]
        waiting: bool,
        #[command(flatten)]
        when: When,
    },
    /// Show a disposal list: its approvals, its records and their doubts, and why any has not gone
    #[command(after_help = examples!("disposal 2026", "disposal 2026 --csv > 2026.csv"))]
    Disposal {
        /// The list
        name: String,
        /// Show every record, however many; --csv and --json always do
        #[arg(long)]
        all: bool,
        #[command(flatten)]
        when: When,
    },
    /// Approve the next stage of a disposal list, striking out what should stay
    #[command(after_help = examples!(
        "approve-disposal 2026 --as bo",
        "approve-disposal 2026 --except /HR/2019/offer --reason \"Still in use\" --as bo"
    ))]
    ApproveDisposal {
        /// The list
        name: String,
        /// A record or folder to strike out; may be repeated
        #[arg(long, value_name = "ENTRY")]
        except: Vec<EntryRef>,
        /// Why those are struck out
        #[arg(long, requires = "except")]
        reason: Option<String>,
        /// The reason to approve records that have doubts
        #[arg(long, value_name = "REASON")]
        despite: Option<String>,
    },
    /// Erase what an approved list lets go; run it again to resume
    #[command(after_help = examples!("carry-out 2026 --dry-run --as ann", "carry-out 2026 --yes --as ann"))]
    CarryOut {
        /// The list
        name: String,
        /// Refuse unless it takes just what the dry run that printed this did
        #[arg(long, value_name = "HASH")]
        digest: Option<Hash>,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

impl DisposalCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::ProposeDisposal { name, entries, filter, dry_run } => {
                let entries = if entries.is_empty() { vec!["/".into()] } else { entries };
                propose(context, &name, &entries, filter.as_ref(), dry_run)?;
            }
            Self::Disposals { waiting, when } => {
                let view = context.view(&when)?;
                let lists =
                    if waiting { view.disposals_waiting_for(&context.actor()?)? } else { view.disposals()? };
                context.list(json!({}), "lists", lists.into_iter().map(Ok))?;
            }
            Self::Disposal { name, all, when } => {
                let view = context.view(&when)?;
                show(context, &view, &name, all)?;
            }
            Self::ApproveDisposal { name, except, reason, despite } => {
                let command = Command::approve_disposal(&name, Approving { except, reason, despite });
                receipt::execute(context, context.request(command)?)?;
                tell_next(context, &name)?;
            }
            Self::CarryOut { name, digest, confirmation } => {
                let confirmation = Confirmation { yes: confirmation.yes || digest.is_some(), ..confirmation };
                return carry_out(context, &name, digest, &confirmation);
            }
        }
        Ok(Status::Done)
    }
}

fn propose(
    context: &mut Context,
    name: &str,
    entries: &[EntryRef],
    filter: Option<&Filter>,
    dry_run: bool,
) -> Result<()> {
    let (ledger, sender) = (context.ledger()?, context.sender()?);
    let proposal = ledger.plan_disposal_by(name, entries, filter, sender)?;
    proposal.notes.iter().for_each(output::warn);
    if dry_run {
        show(context, &ledger.as_after(&proposal)?, name, false)?;
        output::warn("dry run: nothing was proposed");
        return Ok(());
    }
    ledger.carry_out(&proposal)?.into_iter().try_for_each(|done| receipt::tell(context, done))?;
    tell_next(context, name)
}

/// Says whom or what the list now waits for.
fn tell_next(context: &mut Context, name: &str) -> Result<()> {
    let list = context.latest()?.disposal(name)?;
    if !context.is_structured() {
        let next = list_facts(&list)
            .into_iter()
            .filter(|(label, _)| ["Status", "May approve", "Warning"].contains(label));
        next.for_each(|(label, text)| context.out.line(format_args!("{label}: {text}")));
    }
    Ok(())
}

fn carry_out(
    context: &mut Context,
    name: &str,
    digest: Option<Hash>,
    confirmation: &Confirmation,
) -> Outcome {
    let bulk = context.ledger()?.plan_carrying_out_by(name, context.sender()?)?;
    let records: usize = bulk.items.iter().map(|item| item.documents).sum();
    let warning =
        (records > 0).then(|| format!("This destroys {}, and cannot be undone.", count(records, "record")));
    let told = Told { verb: "destroy", more: json!({ "records": records }), lines: Vec::from_iter(warning) };
    let status = bulk::carry_out(context, bulk, told, digest, confirmation)?;
    if !confirmation.dry_run && !context.is_structured() && records > 0 {
        context.out.line("`recordkeep record-shredding` says who destroyed any paper.");
        context.out.line("`recordkeep certificate --list NAME --out DIR` writes the certificate.");
    }
    Ok(status)
}

fn show(context: &mut Context, view: &View, name: &str, all: bool) -> Result<()> {
    let limit = if all || context.is_structured() { usize::MAX } else { SHOWN_MAX };
    let (list, series) = (view.disposal(name)?, view.disposal_series(name)?);
    let records = view.disposal_records(name, Window { offset: 0, limit })?;
    if context.is_structured() {
        let heading = json!({ "list": list, "series": series });
        return context.list(heading, "records", records.items.into_iter().map(Ok)).map(drop);
    }
    let zone = view.settings().timezone;
    tell_list(&mut context.out, &list);
    context
        .out
        .table(ListedSeries::COLUMNS, &series.iter().flat_map(|own| own.rows(zone)).collect::<Vec<_>>());
    tell_records(&mut context.out, &records.items);
    if records.total > limit {
        context.out.line(format_args!("… and {} more; --all or --csv lists them.", records.total - limit));
    }
    Ok(())
}

fn tell_list(out: &mut Out, list: &DisposalList) {
    let facts: Vec<_> = list_facts(list).into_iter().map(|(label, text)| vec![label.into(), text]).collect();
    out.table(&[], &facts);
    out.line("");
}

/// Neighbours that share an explanation are told it once.
fn tell_records(out: &mut Out, records: &[ListedRecord]) {
    for series in records.chunk_by(|a, b| a.series == b.series && a.doubts.is_empty() == b.doubts.is_empty())
    {
        let Some(first) = series.first() else { continue };
        out.line("");
        out.line(format_args!(
            "{}{}",
            first.series,
            if first.doubts.is_empty() { "" } else { ", with doubts" }
        ));
        for alike in series.chunk_by(|a, b| a.explanation == b.explanation && a.doubts == b.doubts) {
            alike.iter().take(1).for_each(|first| {
                out.line(format_args!("  {}", first.explanation));
                first
                    .doubts
                    .iter()
                    .for_each(|doubt| out.line(format_args!("  doubt: {}", doubt_in_words(doubt))));
            });
            let row = |record: &ListedRecord| {
                let due = record.due.map(|due| format!("due {due}")).unwrap_or_default();
                let filed = format!("filed {}", record.filed);
                vec![format!("    {}", record.path), filed, due, record.fate.to_string(), record.why.clone()]
            };
            out.table(&[], &alike.iter().map(row).collect::<Vec<_>>());
        }
    }
}
