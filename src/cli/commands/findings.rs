//! Compliance findings, their reviews, and the duties that are kept apart.

use clap::{Args, Subcommand};
use serde::Serialize;
use serde_json::json;

use super::receipt;
use crate::{
    audit::{Concern, ConcernFilter, ConcernKind, Thresholds},
    cli::{Context, Outcome, Status, When, output},
    model::{ConcernId, Day, EntryId, EntryRef, Zone},
    present::{Tabular, joined, verified_in_words, witnessed_in_words},
};

#[derive(Subcommand)]
pub enum FindingCommand {
    /// List what the rules allow but an auditor would question; exit 1 if there is any
    #[command(after_help = examples!(
        "compliance",
        "compliance --new",
        "compliance --kind self_granted,brief_access --under /Invoices --from 2026-01-01 --to 2026-03-31",
        "compliance --grace-days 90 --csv"
    ))]
    Compliance {
        #[command(flatten)]
        scope: Scope,
        /// Only findings of these kinds, with commas between
        #[arg(long = "kind", value_name = "KINDS", value_delimiter = ',')]
        kinds: Vec<ConcernKind>,
        /// Leave out what has been reviewed, and has not grown since
        #[arg(long)]
        new: bool,
        /// List every repeat of a finding, as JSON and CSV do
        #[arg(long)]
        each: bool,
        /// Give a finding and its repeats as one, in JSON and CSV too
        #[arg(long, conflicts_with = "each")]
        grouped: bool,
        #[command(flatten)]
        when: When,
    },
    /// Log that a compliance finding was reviewed, so that `compliance --new` leaves it out
    #[command(after_help = examples!("review-finding f-03a9c41be27d --note \"Approved in ticket 4711\" --as elise"))]
    ReviewFinding {
        /// The finding's id, from `compliance`
        finding: ConcernId,
        /// What you concluded; it stays in the log for good
        #[arg(long)]
        note: Option<String>,
        /// Confirm that the note has no sealed detail; needed in a ledger with a sealed series
        #[arg(long, requires = "note")]
        permanent_note: bool,
        #[command(flatten)]
        scope: Scope,
    },
    /// List the pairs of duties that no one person should hold at once
    #[command(after_help = examples!("duties", "duties --add-starter-set --as elise"))]
    Duties {
        /// First declare those of the starter pairs that are missing
        #[arg(long, conflicts_with_all = ["at", "seq"])]
        add_starter_set: bool,
        #[command(flatten)]
        when: When,
    },
}

/// A review takes the same options as the report, so that it covers what the reviewer saw.
#[derive(Args)]
pub struct Scope {
    /// Work is overdue this many days after it fell due
    #[arg(long, value_name = "N", default_value_t = Thresholds::default().grace_days)]
    grace_days: u16,
    /// Report an erasure that came within this many days of a hold's release
    #[arg(long, value_name = "N", default_value_t = Thresholds::default().soon_days)]
    soon_days: u16,
    /// Report a user who was refused this many times, each within a week of the last
    #[arg(long, value_name = "N", default_value_t = Thresholds::default().refusals)]
    refusals: u16,
    /// Report access that was used, and taken away within this many days of being given
    #[arg(long, value_name = "N", default_value_t = Thresholds::default().brief_days)]
    brief_days: u16,
    /// Only what concerns this entry, or something below it
    #[arg(long, value_name = "ENTRY")]
    under: Option<EntryRef>,
    /// Only what happened, or still went on, on this day or later
    #[arg(long, value_name = "DATE")]
    from: Option<Day>,
    /// Only what had begun by this day
    #[arg(long, value_name = "DATE")]
    to: Option<Day>,
}

impl Scope {
    fn split(self) -> (Thresholds, ConcernFilter) {
        let Self { grace_days, soon_days, refusals, brief_days, under, from, to } = self;
        let filter = ConcernFilter { under, from, to, ..ConcernFilter::default() };
        (Thresholds { grace_days, soon_days, refusals, brief_days }, filter)
    }
}

/// A concern with its id and its reviews. The CSV of single concerns keeps its released columns.
#[derive(Serialize)]
#[serde(transparent)]
struct WithStatus(Concern);

impl Tabular for WithStatus {
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|row| row.0.entry);
    const COLUMNS: &[&str] = &["finding id", "status", "kind", "events", "finding"];
    fn rows(&self, zone: Zone) -> Vec<Vec<String>> {
        let Self(concern) = self;
        let message = joined([concern.message.clone()].into_iter().chain(concern.reviews_in_words()), " ");
        let row = |released: Vec<String>| {
            let kind_and_events = released.into_iter().take(2);
            let first = [concern.id.to_string(), concern.status.to_string()].into_iter();
            first.chain(kind_and_events).chain([message.clone()]).collect()
        };
        concern.rows(zone).into_iter().map(row).collect()
    }
}

impl FindingCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Compliance { scope, kinds, new, each, grouped, when } => {
                let (thresholds, filter) = scope.split();
                let grouped = grouped || !(each || context.is_structured());
                let filter = ConcernFilter { kinds, only_new: new, grouped, ..filter };
                let concerns = context.view(&when)?.compliance_where(thresholds, &filter)?;
                let ok = concerns.is_empty();
                let assurance = context.ledger()?.assurance()?;
                let heading = json!({ "ok": ok, "assurance": assurance });
                if context.globals.csv && !grouped {
                    context.print_items(heading, "findings", concerns)?;
                } else {
                    context.print_items(
                        heading,
                        "findings",
                        concerns.into_iter().map(WithStatus).collect(),
                    )?;
                }
                if !context.is_structured() {
                    context.out.lines([witnessed_in_words(&assurance), verified_in_words(&assurance)]);
                }
                Ok(Status::of(ok))
            }
            Self::ReviewFinding { finding, note, permanent_note, scope } => {
                let (thresholds, filter) = scope.split();
                let concern = context.sender()?.view()?.concern(finding, thresholds, &filter)?;
                let status = receipt::execute(context, concern.review(note, permanent_note))?;
                if !context.is_structured() {
                    context.out.line(format_args!("The review covers: {}", concern.message));
                }
                concern.warning_for(&context.actor()?).iter().for_each(output::warn);
                Ok(status)
            }
            Self::Duties { add_starter_set, when } => {
                if add_starter_set {
                    let sender = context.sender()?;
                    let missing = sender.view()?.starter_separations()?;
                    let requests = Vec::from_iter(missing.into_iter().map(|command| sender.request(command)));
                    if !requests.is_empty() {
                        sender.execute_all(&requests).map_err(|failure| failure.error)?;
                    }
                }
                let pairs = context.view(&when)?.separations()?;
                if pairs.is_empty() && !context.is_structured() {
                    output::warn("`duties --add-starter-set` declares the pairs that most offices want.");
                }
                context.print_items(json!({}), "pairs", pairs)?;
                Ok(Status::Done)
            }
        }
    }
}
