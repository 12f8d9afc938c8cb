//! `--dry-run` on the commands that change access, and on `apply`.

use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches};
use serde_json::{Value, json};

use super::apply::with_place;
use crate::{
    cli::{Context, Outcome, Status, error_json, extend, lines, output},
    error::{BatchError, Error, Result},
    model::{Command, Request, name::count},
    operations::Intent,
    present::{Tabular, effects_in_words, numbered},
    reports::{AccessCause, AccessChanges},
};

const SUBCOMMANDS: [&str; 12] = [
    "set-access",
    "set-access-end",
    "set-membership-end",
    "set-inherit",
    "set-privileges",
    "add-user",
    "add-group",
    "add-member",
    "remove-member",
    "disable-user",
    "enable-user",
    "move",
];
const FLAG: &str = "what-if";

/// Adds `--dry-run` to a subcommand that changes access.
pub fn offered(sub: clap::Command) -> clap::Command {
    let flag = Arg::new(FLAG).long("dry-run").action(ArgAction::SetTrue);
    let flag = flag.help("Only show who would gain or lose which rights and privileges");
    if SUBCOMMANDS.contains(&sub.get_name()) { sub.arg(flag) } else { sub }
}

pub fn is_asked(name: &str, matches: &ArgMatches) -> bool {
    SUBCOMMANDS.contains(&name) && matches.get_flag(FLAG)
}

/// The dry run of one subcommand, whose commands are one atomic batch.
pub fn of_commands(context: &mut Context, commands: Vec<Command>) -> Outcome {
    let sender = context.sender()?;
    let requests = Vec::from_iter(commands.into_iter().map(|command| sender.request(command)));
    let previews = sender.preview_all(&requests, Intent::DryRun)?;
    let warnings = Vec::from_iter(previews.into_iter().flat_map(|preview| preview.warnings));
    let changes = sender.ledger.what_if(&requests).map_err(|failure| failure.error)?;
    warnings.iter().for_each(output::warn);
    print(context, &changes, json!({ "ok": true, "warnings": warnings }), None, "Nothing was done.")?;
    Ok(Status::Done)
}

pub fn of_file(context: &mut Context, file: &Path, keep_going: bool) -> Outcome {
    let ledger = context.ledger()?;
    let (mut requests, mut numbers) = (Vec::new(), Vec::new());
    // Each with its line, and whether that could be parsed.
    let mut failures: Vec<(usize, Error, bool)> = Vec::new();
    for (number, request) in lines::batches(file, str::parse::<Request>)?.into_iter().flatten() {
        match request {
            Ok(request) => {
                requests.push(request);
                numbers.push(number);
            }
            Err(error) => failures.push((number, error, false)),
        }
    }
    let (changes, mut allowed) = if keep_going {
        let (changes, outcomes) = ledger.what_if_each(&requests)?;
        let allowed = outcomes.iter().flatten().count();
        failures.extend(
            numbers.iter().zip(outcomes).filter_map(|(line, outcome)| Some((*line, outcome.err()?, true))),
        );
        (changes, allowed)
    } else {
        match ledger.what_if(&requests) {
            Ok(changes) => (changes, requests.len()),
            Err(BatchError { index: None, error }) => return Err(error),
            Err(BatchError { index: Some(index), error }) => {
                failures.push((numbers.get(index).copied().unwrap_or_default(), error, true));
                Default::default()
            }
        }
    };
    failures.sort_by_key(|(line, ..)| *line);
    let is_stopped = !keep_going && !failures.is_empty();
    if is_stopped {
        // What fails after the first line may be only a result of that.
        failures.truncate(1);
        allowed = 0;
    }
    let refused = failures.iter().map(|(line, error, is_parsed)| {
        output::warn(with_place(file, *line, error, *is_parsed));
        let mut refused = error_json(error);
        extend(&mut refused, json!({ "line": line }));
        refused
    });
    let heading =
        json!({ "ok": failures.is_empty(), "would_apply": allowed, "refused": Vec::from_iter(refused) });
    let closing = match failures.len() {
        0 => format!("Nothing was done. This would apply {}.", count(allowed, "command")),
        _ if is_stopped => "Nothing was done. One line would fail, so none would be applied.".into(),
        failed => {
            format!("Nothing was done. This would apply {}; {failed} would fail.", count(allowed, "command"))
        }
    };
    let changes = if is_stopped { AccessChanges::default() } else { changes };
    print(context, &changes, heading, Some(&numbers), &closing)?;
    Ok(failures.iter().map(|(_, error, _)| Status::of_error(error)).max().unwrap_or(Status::Done))
}

/// `numbers` are the lines of the commands, if they came from a file.
fn print(
    context: &mut Context,
    changes: &AccessChanges,
    mut answer: Value,
    numbers: Option<&[usize]>,
    closing: &str,
) -> Result<()> {
    let lines_of = |cause: &AccessCause| -> Vec<usize> {
        cause.commands.iter().filter_map(|index| numbers?.get(*index)).copied().collect()
    };
    let with_lines = |cause: &AccessCause| {
        let mut json = json!(cause);
        extend(&mut json, numbers.map(|_| json!({ "lines": lines_of(cause) })).unwrap_or_default());
        json
    };
    let causes = Vec::from_iter(changes.causes.iter().map(with_lines));
    extend(
        &mut answer,
        json!({ "dry_run": true, "causes": causes, "blocks_approvals": changes.blocks_approvals }),
    );
    if changes.blocks_approvals {
        output::warn(
            "Too few people would be left to propose and approve a list, so nothing could be destroyed.",
        );
    }
    let zone = context.ledger()?.now()?.settings().timezone;
    let rows = changes.causes.iter().flat_map(|cause| cause.rows(zone));
    let is_csv = context.globals.csv;
    context.print_list(&answer, AccessCause::COLUMNS, rows, |out, _| {
        for cause in changes.causes.iter().filter(|_| !is_csv) {
            let place = numbers.map(|_| format!(" ({})", numbered("line", &lines_of(cause))));
            out.line(format_args!("If {}{}:", cause.change, place.unwrap_or_default()));
            out.lines(
                effects_in_words(cause, ["would lose", "would gain"]).iter().map(|line| format!("  {line}")),
            );
        }
        if changes.causes.is_empty() {
            out.line("Nobody would gain or lose a right or a privilege.");
        }
        out.line(closing);
    });
    Ok(())
}
