//! Looking at matters, releasing them, and stating what they have preserved.

use clap::Subcommand;
use serde_json::json;

use super::{
    bulk::{self, Extras},
    receipt,
};
use crate::{
    cli::{Confirmation, Context, Outcome, Status, When, output},
    model::{Hash, name::count},
    present::{Tabular, matter_facts},
    query::{Matter, View, Window},
    reports::ReportRow,
};

#[derive(Subcommand)]
pub enum MatterCommand {
    /// List the matters: every named hold, open or closed
    #[command(after_help = examples!("matters", "matters --at 2021-06-30 --csv"))]
    Matters(When),
    /// Show one matter, the entries that it covers, or its history
    #[command(after_help = examples!("matter acme", "matter acme --covered --csv", "matter acme --history"))]
    Matter {
        /// The matter, which has the same name as its hold
        hold: String,
        /// List the entries that it covers, including deleted records
        #[arg(long, conflicts_with = "history")]
        covered: bool,
        /// List the documents that its standing query could not judge: unreadable, or not screened yet
        #[arg(long, conflicts_with_all = ["covered", "history"])]
        unscreened: bool,
        /// List its events
        #[arg(long)]
        history: bool,
        #[command(flatten)]
        when: When,
    },
    /// Release a hold everywhere and close its matter, after showing what then falls due
    #[command(after_help = examples!("release-matter acme --reason Settled --dry-run --as ann"))]
    ReleaseMatter {
        /// The matter, which has the same name as its hold
        hold: String,
        /// Why the hold is no longer needed; this is logged
        #[arg(long)]
        reason: String,
        /// Refuse unless the commands are those of the dry run that printed this
        #[arg(long, value_name = "HASH")]
        digest: Option<Hash>,
        #[command(flatten)]
        confirmation: Confirmation,
    },
    /// Place the holds that standing queries call for, without waiting for new records to be described
    #[command(after_help = examples!("hold-matches"))]
    HoldMatches,
    /// Write a signed statement of what a matter has held and since when, as a printable page or as JSON
    #[command(after_help = examples!("preservation acme > statement.html", "preservation acme --json"))]
    Preservation {
        /// The matter, which has the same name as its hold
        hold: String,
    },
}

impl MatterCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Matters(when) => context.list("matters", &when, View::matters)?,
            Self::Matter { hold, covered: true, when, .. } => {
                context.list("entries", &when, |view| Ok(view.covered(&hold, Window::ALL)?.items))?;
            }
            Self::Matter { hold, unscreened: true, when, .. } => {
                context.list("entries", &when, |view| Ok(view.unscreened(&hold, Window::ALL)?.items))?;
            }
            Self::Matter { hold, history: true, when, .. } => {
                context.list("events", &when, |view| view.matter_history(&hold))?;
            }
            Self::Matter { hold, when, .. } => {
                let view = context.view(&when)?;
                let matter = view.matter(&hold)?;
                let rows = matter.rows(view.settings().timezone);
                context.print_list(&matter, Matter::COLUMNS, rows, |out, _| out.facts(matter_facts(&matter)));
            }
            Self::ReleaseMatter { hold, reason, digest, confirmation } => {
                let release = context.sender()?.plan_release(&hold, &reason)?;
                let due: Vec<_> = release.falls_due.iter().map(falling_due).collect();
                let lead = if due.is_empty() { "Nothing then falls due." } else { "This then falls due:" };
                let mut lines = Vec::from_iter(release.commands.is_allowed().then(|| lead.into()));
                lines.extend(output::table(&[], &due));
                let extras =
                    Extras { verb: "release", json: json!({ "falls_due": release.falls_due }), lines };
                return bulk::carry_out(context, release.commands, extras, digest, &confirmation);
            }
            Self::HoldMatches => {
                let ledger = context.ledger()?;
                let receipts = ledger.hold_matches()?;
                context.stream_list(json!({ "ok": true }), "events", receipt::events(&ledger, &receipts))?;
            }
            Self::Preservation { hold } => {
                let signed = context.ledger()?.now()?.preservation_statement(&hold)?;
                context.print_document(&signed, &signed.html);
                if let Some(gap) = signed.statement.matter.screening_gap() {
                    output::warn(format_args!(
                        "the statement says that the standing query has not judged {gap}"
                    ));
                }
                if !signed.statement.intact {
                    output::warn("the statement says that held content has changed or is damaged");
                    return Ok(Status::No);
                }
            }
        }
        Ok(Status::Done)
    }
}

fn falling_due(row: &ReportRow) -> Vec<String> {
    let step = row.action.map_or("cutoff".into(), |action| action.to_string());
    vec![format!("  {step}"), row.path.clone(), count(row.records.unwrap_or(0), "record"), row.note.clone()]
}
