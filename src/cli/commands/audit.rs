//! The log, history and reports.

use clap::Subcommand;
use serde_json::json;

use super::{diff::DiffArgs, log::LogArgs};
use crate::{
    cli::{Context, Outcome, Status, When, output},
    model::{EntryRef, Moment, Seq, name::count},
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
    /// Show who gained and lost which rights between two moments and why, and what changed and changed back
    #[command(after_help = examples!(
        "diff 2020-12-31 2021-12-31 --under /HR",
        "diff seq:40 seq:41 --user bo --full",
        "diff 2020-12-31 --summary --csv"
    ))]
    Diff(DiffArgs),
    /// List what is due, held, missing or destroyed; for a future date, as a forecast
    #[command(after_help = examples!(
        "report due --limit 50",
        "report due --at 2030-12-31 --csv",
        "report covered --hold acme",
        "report destroyed --from 2026-01-01 --to 2026-12-31 --csv"
    ))]
    Report {
        /// eligible, due, due-but-held, partial, holds, covered, awaiting-event, no-schedule, reviews (of vital
        /// records), disposition-reviews, retained, outdated, reads, loans, overdue-loans, missing, misfits,
        /// field-dates or destroyed
        report: Listing,
        /// For `destroyed`: the start of the span; a date counts from its start [default: the first event]
        #[arg(long, value_name = "MOMENT")]
        from: Option<Moment>,
        /// For `destroyed`: the end of the span [default: now]
        #[arg(long, value_name = "MOMENT", conflicts_with_all = ["at", "seq"])]
        to: Option<Moment>,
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
}

/// The register of destroyed records covers a span, and has its own columns, so it is not a [`Report`].
#[derive(Clone, Copy)]
pub enum Listing {
    Report(Report),
    Destroyed,
}

impl std::str::FromStr for Listing {
    type Err = String;
    fn from_str(word: &str) -> Result<Self, String> {
        match word {
            "destroyed" => Ok(Self::Destroyed),
            _ => word
                .parse()
                .map(Self::Report)
                .map_err(|cause| format!("{cause} (the register is `destroyed`)")),
        }
    }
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
            Self::Diff(args) => args.run(context)?,
            Self::Report { report: Listing::Destroyed, hold: Some(_), .. } => {
                bad_input!("--hold does not apply to the report `destroyed`")
            }
            Self::Report { report: Listing::Destroyed, from, to, under, limit, when, .. } => {
                let view = context.view(&When { at: to.or(when.at), ..when })?;
                let mut rows = view.destroyed(from, under)?;
                if view.seq() == Seq::ZERO {
                    output::warn(format_args!("the span ends on {}, before this ledger began", view.day()?));
                }
                let total = rows.len();
                rows.truncate(limit.unwrap_or(total));
                let has_more = rows.len() < total;
                let heading = json!({ "report": "destroyed", "day": view.day()?, "more": has_more });
                context.print_items(heading, "rows", rows)?;
                context.out.flush();
                if has_more {
                    output::warn(format_args!("The whole report has {}.", count(total, "line")));
                }
            }
            Self::Report { report: Listing::Report(report), from, to, under, hold, limit, when } => {
                if from.or(to).is_some() {
                    bad_input!(
                        "--from and --to apply only to the report `destroyed`; for `{report}`, use --at"
                    );
                }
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
        }
        Ok(Status::Done)
    }
}
