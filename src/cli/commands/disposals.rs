//! Disposal lists: proposing, reading, approving and carrying out.

use clap::Subcommand;
use serde_json::json;

use super::{
    bulk::{self, Extras},
    receipt,
};
use crate::{
    cli::{Confirmation, Context, Out, Outcome, Status, When, output},
    error::Result,
    model::{Approving, Command, EntryRef, Filter, Hash, Moment},
    operations::{Bulk, Intent},
    present::{Tabular, cells, cited, doubt_in_words, list_facts, text},
    query::{ListedRecord, ListedSeries, View, Window},
};

/// A person is shown this many records, unless they ask for all.
const SHOWN_MAX: usize = 200;

#[derive(Subcommand)]
pub enum DisposalCommand {
    /// Propose a disposal list of what is due for destruction; where owners approve, one for each owner
    #[command(after_help = examples!(
        "propose-disposal 2026 / --dry-run --as ann",
        "propose-disposal \"HR 2019\" /HR/2019 UUID --as ann",
        "propose-disposal finance --where \"department=Finance\" --as ann"
    ))]
    ProposeDisposal {
        /// A name for the list, not used before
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
    /// Show a disposal list: its approvals, its records and their doubts, and why any record is still kept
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
    /// Destroy the records on an approved list; run it again to resume
    #[command(after_help = examples!("carry-out 2026 --dry-run --as ann", "carry-out 2026 --yes --as ann"))]
    CarryOut {
        /// The list
        name: String,
        /// Refuse unless it destroys exactly the records of the dry run that printed this digest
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
                let proposal = context.sender()?.plan_disposal(&name, &entries, filter.as_ref())?;
                propose(context, &proposal, dry_run)?;
            }
            Self::Disposals { waiting, when } => {
                let view = context.view(&when)?;
                let lists =
                    if waiting { view.disposals_waiting_for(&context.actor()?) } else { view.disposals() }?;
                context.print_items(json!({}), "lists", lists)?;
            }
            Self::Disposal { name, all, when } => {
                let view = context.view(&when)?;
                show(context, &view, &name, all)?;
            }
            Self::ApproveDisposal { name, except, reason, despite } => {
                let command = Command::approve_disposal(&name, Approving { except, reason, despite });
                receipt::execute(context, command)?;
                print_next_step(context, &name)?;
            }
            Self::CarryOut { name, digest, confirmation } => {
                return carry_out(context, &name, digest, &confirmation);
            }
        }
        Ok(Status::Done)
    }
}

fn propose(context: &mut Context, proposal: &Bulk, dry_run: bool) -> Result<()> {
    let (sender, names) = (context.sender()?, proposal.lists());
    proposal.notes.iter().for_each(output::warn);
    sender.check_bulk(proposal, Intent::of(dry_run))?;
    let receipts = if dry_run { Vec::new() } else { sender.ledger.carry_out(proposal)? };
    let after = if dry_run { sender.ledger.view_after(&proposal.requests)? } else { sender.ledger.now()? };
    let after = after.at(Moment::After(after.seq()))?;
    match (&names[..], &receipts[..]) {
        ([only], []) => show(context, &after, only, false)?,
        ([only], [done]) => receipt::print(context, *done).and_then(|()| print_next_step(context, only))?,
        _ => {
            let lists = names.iter().map(|name| after.disposal(name)).collect::<Result<_>>()?;
            context.print_items(
                json!({ "ok": true, "dry_run": dry_run, "results": receipts }),
                "lists",
                lists,
            )?;
        }
    }
    if dry_run {
        output::warn("dry run: nothing was proposed");
    }
    Ok(())
}

/// Says whom or what the list now waits for.
fn print_next_step(context: &mut Context, name: &str) -> Result<()> {
    let mut facts = list_facts(&context.latest()?.disposal(name)?);
    facts.retain(|(label, _)| ["Status", "May approve", "Warning"].contains(label));
    if !context.is_structured() {
        context.out.lines(facts.iter().map(|(label, text)| format!("{label}: {text}")));
    }
    Ok(())
}

fn carry_out(
    context: &mut Context,
    name: &str,
    digest: Option<Hash>,
    confirmation: &Confirmation,
) -> Outcome {
    let bulk = context.sender()?.plan_carrying_out(name)?;
    let records = bulk.documents();
    let warning =
        (records > 0).then(|| format!("This {}. That cannot be undone.", bulk.destruction_in_words()));
    let has_orders = bulk.ordered() > 0;
    let extras =
        Extras { verb: "destroy", json: json!({ "records": records }), lines: Vec::from_iter(warning) };
    let status = bulk::carry_out(context, bulk, extras, digest, confirmation)?;
    if !confirmation.dry_run && !context.is_structured() && records > 0 {
        context.out.line(match has_orders {
            true => {
                "`recordkeep pull-list` lists what is ordered, and `recordkeep scan confirm` confirms it."
            }
            false => "If there is paper, record who destroyed it with `recordkeep record-shredding`.",
        });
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
        return context.print_items(heading, "records", records.items);
    }
    let zone = view.settings().timezone;
    context.out.facts(list_facts(&list));
    context.out.line("");
    let series: Vec<_> = series.iter().flat_map(|series| series.rows(zone)).collect();
    context.out.table(ListedSeries::COLUMNS, &series);
    print_records(&mut context.out, &records.items);
    if records.total > limit {
        context.out.line(format_args!("… and {} more; --all or --csv lists them.", records.total - limit));
    }
    Ok(())
}

/// Adjacent records that share an explanation print it once.
fn print_records(out: &mut Out, records: &[ListedRecord]) {
    for series in
        records.chunk_by(|a, b| (&a.series, a.doubts.is_empty()) == (&b.series, b.doubts.is_empty()))
    {
        let Some(first) = series.first() else { continue };
        out.line("");
        out.line(first.series.clone() + if first.doubts.is_empty() { "" } else { ", with doubts" });
        for alike in series.chunk_by(|a, b| {
            a.explanation == b.explanation && a.doubts == b.doubts && a.superseded == b.superseded
        }) {
            let Some(first) = alike.first() else { continue };
            out.line(format_args!("  {}", first.explanation));
            out.lines(
                first.superseded.iter().map(|link| format!("  Marked as superseded [{}]", cited(link))),
            );
            out.lines(first.doubts.iter().map(|doubt| format!("  doubt: {}", doubt_in_words(doubt))));
            let row = |ListedRecord { path, filed, due, fate, why, .. }: &ListedRecord| {
                let due = text(due.map(|due| format!("due {due}")));
                cells(&[&format!("    {path}"), &format!("filed {filed}"), &due, fate, why])
            };
            out.table(&[], &alike.iter().map(row).collect::<Vec<_>>());
        }
    }
}
