//! Who could do what.

use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde::Deserialize;
use serde_json::json;

use super::who::WhoArgs;
use crate::{
    cli::{Context, Outcome, Status, When, error_json, lines, output},
    error::Error,
    model::{EntryRef, Moment, Right, Seq, parse_object},
    present::{cells, joined, why},
    query::{Access, Cited, Explanation, RightReason, Window},
};

#[derive(Subcommand)]
pub enum RightsCommand {
    /// Show what a user could do to an entry, and why
    #[command(after_help = concat!(
        examples!("rights /HR/2020 --user bo --at 2021-06-30", "rights --batch questions.jsonl --json"),
        "\n\nGranted rights are what the access entries allow. Complete rights are what the user could really do,\n\
         after holds, closing and cutoff took some of those away."
    ))]
    Rights {
        #[arg(required_unless_present = "batch")]
        entry: Option<EntryRef>,
        /// The user to ask about
        #[arg(long, required_unless_present = "batch")]
        user: Option<String>,
        /// Answer each line {"user":…,"entry":…,"at":…} of this file instead
        #[arg(long, value_name = "FILE", conflicts_with_all = ["entry", "user", "at", "seq"])]
        batch: Option<PathBuf>,
        #[command(flatten)]
        when: When,
    },
    /// List who had a right, or could give a command, at a moment or over a period
    #[command(after_help = examples!(
        "who /HR/2020 --right delete --at 2021-06-30",
        "who /HR/2020/offer.pdf --right modify_contents --from 2019-01-01 --to 2019-12-31",
        "who /HR --below --can destroy --from 2019-01-01 --to 2019-12-31"
    ))]
    Who(WhoArgs),
    /// List every entry on which a user had a right
    #[command(after_help = examples!("reach --user bo --right delete --at 2021-06-30 --csv"))]
    Reach {
        /// Only this entry and what is below it
        #[arg(default_value = "/")]
        under: EntryRef,
        /// The user to ask about
        #[arg(long)]
        user: String,
        /// The right to ask about, such as read or delete
        #[arg(long, default_value = "read")]
        right: Right,
        #[command(flatten)]
        when: When,
    },
}

impl RightsCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        match self {
            Self::Rights { batch: Some(file), .. } => return batch(context, &file),
            Self::Rights { entry, user, when, .. } => {
                let (entry, user) =
                    entry.zip(user).ok_or_else(|| Error::Input("give an entry and --user".into()))?;
                let view = context.view(&when)?;
                let (zone, time) = (view.settings().timezone, view.time()?);
                let answer = view.explain(&user, entry)?;
                let rows = answer.rights.iter().map(|reason| {
                    let [granted, complete] = verdicts(reason);
                    cells(&[&reason.right, &granted, &complete, &why(&answer, reason).join("; ")])
                });
                context.print_list(&answer, &COLUMNS, rows, |out, Explanation { user, path, seq, .. }| {
                    let time = zone.local(time);
                    out.line(format_args!("Rights of {user} on {path} at {time} {zone}, after event {seq}"));
                    explain(out, &answer);
                });
            }
            Self::Who(question) => question.run(context)?,
            Self::Reach { under, user, right, when } => {
                context
                    .list("entries", &when, |view| Ok(view.reach(&user, right, under, Window::ALL)?.items))?;
            }
        }
        Ok(Status::Done)
    }
}

const COLUMNS: [&str; 4] = ["right", "granted", "complete", "why"];

/// Whether the right is granted, and whether it is complete, as words.
fn verdicts(reason: &RightReason) -> [&'static str; 2] {
    match (reason.granted, reason.complete) {
        (true, true) => ["yes", "yes"],
        (true, false) => ["yes", "restricted"],
        _ if reason.decided_by.is_empty() => ["no", "no"],
        _ => ["denied", "no"],
    }
}

/// Rights that share a reason point to one numbered note, so the table stays narrow.
fn explain(out: &mut output::Out, answer: &Explanation) {
    let mut notes: Vec<String> = Vec::new();
    let mut number = |note: String| match notes.iter().position(|known| *known == note) {
        Some(place) => place + 1,
        None => {
            notes.push(note);
            notes.len()
        }
    };
    let mut row = |reason: &RightReason| {
        let [granted, complete] = verdicts(reason);
        let numbers = why(answer, reason).into_iter().map(|note| format!("({})", number(note)));
        cells(&[&reason.right, &granted, &complete, &joined(numbers, " ")])
    };
    let rows: Vec<_> = answer.rights.iter().map(&mut row).collect();
    out.line("");
    if let Some(Cited { actor, seq, day, .. }) = &answer.disabled {
        return out.line(format_args!("None: {actor} disabled this user at event {seq}, on {day}."));
    }
    out.table(&COLUMNS, &rows);
    if out.is_csv {
        return;
    }
    out.line("");
    out.lines((1..).zip(&notes).map(|(number, note)| format!("({number}) {note}")));
    if let Some(path) = &answer.inheritance_stops_at {
        out.line(format_args!("Access entries above {path} do not count: it does not inherit."));
    }
    if !answer.privileges.is_empty() {
        out.line(format_args!("Privileges: {}", answer.privileges));
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Question {
    user: String,
    entry: EntryRef,
    at: Option<Moment>,
    seq: Option<Seq>,
}

fn batch(context: &mut Context, file: &Path) -> Outcome {
    let ledger = context.ledger()?;
    let batches = lines::batches(file, |line| Ok(parse_object::<Question>(line)?))?;
    let is_csv = context.globals.csv;
    let mut status = Status::Done;
    if is_csv {
        context.out.csv_heading(&["line", "granted", "complete", "problem"]);
    }
    for batch in batches {
        let now = ledger.now()?;
        for (number, question) in batch {
            let answer = question.and_then(|Question { user, entry, at, seq }| {
                if at.is_some() && seq.is_some() {
                    bad_input!("line {number}: give `at` or `seq`, not both");
                }
                now.at(seq.map(Moment::After).or(at).unwrap_or_default())?.rights(&user, entry)
            });
            match answer {
                Ok(Access { granted, complete }) if is_csv => {
                    context.out.csv_row(&cells(&[&number, &granted, &complete, &""]));
                }
                Ok(Access { granted, complete }) => context.print_line(
                    &json!({ "ok": true, "granted": granted, "complete": complete }),
                    format_args!("{number}: granted [{granted}]; complete [{complete}]"),
                ),
                Err(error) if error.is_request_error() => {
                    status = if matches!(error, Error::Input(_)) { Status::BadInput } else { status };
                    match is_csv {
                        true => context.out.csv_row(&cells(&[&number, &"", &"", &error])),
                        false => context.print_line(&error_json(&error), format_args!("{number}: {error}")),
                    }
                }
                Err(error) => return Err(error),
            }
        }
        context.out.flush();
        if context.out.is_closed() {
            break;
        }
    }
    Ok(status)
}
