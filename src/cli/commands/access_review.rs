//! Listing who had access, and signing that list off.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;

use super::{
    bulk::{self, Extras},
    table::TableArgs,
};
use crate::{
    cli::{Confirmation, Context, Outcome, Status, When, output},
    exchange::access_review,
    model::{Day, Decision, EntryRef, Hash, Moment, RowDecision},
    operations::AccessDecisions,
};

#[derive(Subcommand)]
pub enum ReviewCommand {
    /// List each spell of access at or below an entry: where it came from, who gave it, and whether it was used
    #[command(after_help = examples!("access-review /HR --from 2021-01-01 --to 2021-03-31 --csv > review.csv"))]
    AccessReview {
        #[arg(default_value = "/")]
        entry: EntryRef,
        /// The start of the span; a date counts from its start
        #[arg(long, value_name = "MOMENT")]
        from: Moment,
        /// Its end [default: now]
        #[arg(long, value_name = "MOMENT")]
        to: Option<Moment>,
    },
    /// Sign off an access review, and revoke what it rejects
    #[command(after_help = examples!(
        "sign-access-review /HR --from 2021-01-01 --to 2021-03-31 --decisions review.csv --as ann",
        "sign-access-review /HR --from 2021-01-01 --revoke r4be09c51a7d2 --keep-rest --as ann"
    ))]
    SignAccessReview {
        #[arg(default_value = "/")]
        entry: EntryRef,
        /// The first day of the span
        #[arg(long, value_name = "DATE")]
        from: Day,
        /// Its last day [default: today]
        #[arg(long, value_name = "DATE")]
        to: Option<Day>,
        /// The review's table, with keep or revoke in its decision column
        #[arg(long, value_name = "FILE")]
        decisions: Option<PathBuf>,
        /// The sheet of that workbook [default: the first visible one with a header]
        #[arg(long, value_name = "NAME", requires = "decisions")]
        sheet: Option<String>,
        /// The encoding of that file, if it is text with no byte-order mark
        #[arg(long, value_name = "NAME", requires = "decisions")]
        encoding: Option<String>,
        /// Revoke this row; may be repeated
        #[arg(long, value_name = "ROW")]
        revoke: Vec<String>,
        /// Keep every row that has no decision
        #[arg(long)]
        keep_rest: bool,
        /// Refuse unless the commands are those of the dry run that printed this
        #[arg(long, value_name = "HASH")]
        digest: Option<Hash>,
        #[command(flatten)]
        confirmation: Confirmation,
    },
}

impl ReviewCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::AccessReview { entry, from, to } => {
                let when = When { at: to, seq: None };
                context.list("rows", &when, |view| view.access_review(entry, from)).map(|()| Status::Done)
            }
            Self::SignAccessReview {
                entry,
                from,
                to,
                decisions,
                sheet,
                encoding,
                revoke,
                keep_rest,
                digest,
                confirmation,
            } => {
                let mut review = AccessDecisions { to, keep_rest, ..AccessDecisions::new(entry, from) };
                if let Some(table) = decisions.map(|file| TableArgs::of(file, sheet, encoding)) {
                    let returned = table.import(|bytes| access_review::read(bytes, &table.hints()))?;
                    returned.notes.iter().for_each(output::warn);
                    review.decisions = returned.decisions;
                }
                review
                    .decisions
                    .extend(revoke.into_iter().map(|row| RowDecision::new(row, Decision::Revoke)));
                let bulk = context.sender()?.plan_access_review(&review)?;
                let lines = vec![
                    "The first event is the review. `certificate --review EVENT` writes its certificate."
                        .into(),
                ];
                let extras = Extras { verb: "sign the review", json: json!({}), lines };
                bulk::carry_out(context, bulk, extras, digest, &confirmation)
            }
        }
    }
}
