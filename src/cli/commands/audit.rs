//! The log, history and reports.

use clap::Subcommand;
use serde_json::json;

use super::log::LogArgs;
use crate::{
    audit::Thresholds,
    cli::{Context, Outcome, Status, When, output},
    model::{EntryRef, Moment, Seq, name::count},
    present::{verified_in_words, witnessed_in_words},
    query::Window,
    reports::Report,
};

#[derive(Subcommand)]
pub enum AuditCommand {
    /// List events
    #[command(after_help = examples!(
        "log --last 20",
        "log --actor bo --refused --since 2021-01-01 --csv",
        "log --under /HR --type frozen,unfrozen",
        "log --follow --ocsf --after 1200"
    ))]
    Log(LogArgs),
    /// List every event that affected an entry, including those on the folders above it
    #[command(after_help = examples!("history /HR/2020/offer.pdf"))]
    History {
        entry: EntryRef,
        #[command(flatten)]
        when: When,
    },
    /// Print the whole state as of a moment
    #[command(after_help = examples!("replay --to 2020-12-31 --json"))]
    Replay {
        /// The moment [default: now]
        #[arg(long, value_name = "MOMENT", visible_alias = "at", conflicts_with = "seq")]
        to: Option<Moment>,
        /// The moment just after event N
        #[arg(long, value_name = "N")]
        seq: Option<Seq>,
    },
    /// Show who gained and lost which rights between two moments, and which restrictions changed
    #[command(after_help = examples!("diff 2020-12-31 2021-12-31 --under /HR", "diff seq:40 seq:41 --user bo"))]
    Diff {
        #[arg(value_name = "A")]
        earlier: Moment,
        #[arg(value_name = "B", default_value_t)]
        later: Moment,
        /// Compare only this entry and what is below it
        #[arg(long, value_name = "ENTRY", default_value = "/")]
        under: EntryRef,
        /// Compare only this user's rights
        #[arg(long)]
        user: Option<String>,
    },
    /// List what is due, held or missing; for a future date, as a forecast
    #[command(after_help = examples!(
        "report due --limit 50",
        "report due --at 2030-12-31 --csv",
        "report covered --hold acme"
    ))]
    Report {
        /// eligible, due, due-but-held, partial, holds, covered, awaiting-event, no-schedule, reviews (of vital
        /// records), disposition-reviews, retained, outdated or reads
        report: Report,
        /// Only this entry and what is below it
        #[arg(long, value_name = "ENTRY", default_value = "/")]
        under: EntryRef,
        /// Only the rows that this hold affects
        #[arg(long)]
        hold: Option<String>,
        /// Give at most this many lines
        #[arg(long, value_name = "N")]
        limit: Option<usize>,
        #[command(flatten)]
        when: When,
    },
    /// List what the rules allow but an auditor would question; exit 1 if there is any
    #[command(after_help = examples!("compliance", "compliance --grace-days 90 --csv"))]
    Compliance {
        /// Work is overdue this many days after it fell due
        #[arg(long, value_name = "N", default_value_t = Thresholds::default().grace_days)]
        grace_days: u16,
        /// Report an erasure that came within this many days of a hold's release
        #[arg(long, value_name = "N", default_value_t = Thresholds::default().soon_days)]
        soon_days: u16,
        /// Report a user who was refused this many times, each within a week of the last
        #[arg(long, value_name = "N", default_value_t = Thresholds::default().refusals)]
        refusals: u16,
        #[command(flatten)]
        when: When,
    },
}

impl AuditCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Log(args) => args.run(context)?,
            Self::History { entry, when } => context.list("events", &when, |view| view.history(entry))?,
            Self::Replay { to, seq } => {
                let view = context.view(&When { at: to, seq })?;
                let heading = json!({
                    "seq": view.seq(),
                    "settings": view.settings(),
                    "trustees": view.trustees()?,
                    "definitions": view.definitions()?,
                });
                if !context.is_structured() {
                    context.print_items(json!({}), "trustees", view.trustees()?)?;
                    context.out.line("");
                }
                context.stream_list(heading, "entries", view.entries())?;
            }
            Self::Diff { earlier, later, under, user } => {
                let view = context.ledger()?.at(earlier)?;
                let changes = view.diff(later, under, user.as_deref(), Window::ALL)?.items;
                let heading = json!({ "from": view.seq(), "to": view.at(later)?.seq() });
                context.print_items(heading, "changes", changes)?;
            }
            Self::Report { report, under, hold, limit, when } => {
                let (view, most) = (context.view(&when)?, limit.unwrap_or(usize::MAX));
                let rows = match hold {
                    Some(hold) => view.report_on_hold(report, under, &hold)?,
                    None => view.report_first(report, under, most.saturating_add(1))?,
                };
                let (has_more, day) = (rows.len() > most, view.day()?);
                let heading = match limit {
                    Some(_) => json!({ "report": report, "day": day, "more": has_more }),
                    None => json!({ "report": report, "day": day }),
                };
                context.stream_list(heading, "rows", rows.into_iter().take(most).map(Ok))?;
                context.out.flush();
                if has_more {
                    output::warn(format_args!("The report has more than {}.", count(most, "line")));
                }
            }
            Self::Compliance { grace_days, soon_days, refusals, when } => {
                let concerns =
                    context.view(&when)?.compliance(Thresholds { grace_days, soon_days, refusals })?;
                let ok = concerns.is_empty();
                let assurance = context.ledger()?.assurance()?;
                let heading = json!({ "ok": ok, "assurance": assurance });
                context.print_items(heading, "findings", concerns)?;
                if !context.is_structured() {
                    context.out.lines([witnessed_in_words(&assurance), verified_in_words(&assurance)]);
                }
                return Ok(Status::of(ok));
            }
        }
        Ok(Status::Done)
    }
}
