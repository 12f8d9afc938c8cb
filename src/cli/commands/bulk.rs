//! Commands that are previewed together, and carried out all or none.

use std::io::{self, IsTerminal};

use serde_json::{Value, json};

use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, extend, output, selection::Selection},
    model::{Command, Hash, name::count},
    operations::{Bulk, BulkItem, Intent},
};

/// A preview for a person lists this many entries. With `--dry-run` it lists all.
const LISTED_MAX: usize = 40;
const COLUMNS: [&str; 4] = ["path", "documents", "refused", "id"];

/// Gives the command to every entry that the query finds.
pub fn on_matches(context: &mut Context, selection: &Selection, command: &Command) -> Outcome {
    let bulk = context.sender()?.plan_where(&selection.filter, command)?;
    // A script is not asked. It can pass a digest to be sure of the outcome.
    let yes = selection.yes || !io::stdin().is_terminal();
    let extras = Extras { verb: command.verb(), json: json!({}), lines: Vec::new() };
    carry_out(context, bulk, extras, selection.digest, &Confirmation { yes, dry_run: selection.dry_run })
}

/// What a subcommand adds to the preview.
pub struct Extras {
    pub verb: &'static str,
    /// More members for the JSON answer.
    pub json: Value,
    pub lines: Vec<String>,
}

pub fn carry_out(
    context: &mut Context,
    mut bulk: Bulk,
    extras: Extras,
    digest: Option<Hash>,
    confirmation: &Confirmation,
) -> Outcome {
    if let Some(digest) = digest {
        bulk = bulk.as_previewed(digest)?;
    }
    let confirmation = &confirmation.or_digest(digest);
    let commands = count(bulk.items.len(), "command");
    let mut lines = listing(&bulk, if confirmation.dry_run { usize::MAX } else { LISTED_MAX });
    lines.extend(extras.lines);
    context.show_preview(&lines, confirmation);
    context.out.flush();
    bulk.notes.iter().for_each(output::warn);
    let mut receipts = Vec::new();
    if !confirmation.dry_run {
        context.sender()?.check_bulk(&bulk, Intent::Execute)?;
        if !confirmation.yes && !bulk.items.is_empty() {
            context.confirm(&format!("Carry out {commands}?"))?;
        }
        receipts = context.ledger()?.carry_out(&bulk)?;
    }
    let ok = bulk.is_allowed();
    let mut answer =
        json!({ "ok": ok, "dry_run": confirmation.dry_run, "results": receipts, "preview": bulk });
    extend(&mut answer, extras.json);
    context.print_list(&answer, &COLUMNS, bulk.items.iter().map(row), |out, _| {
        out.line(match (receipts.first().zip(receipts.last()), ok) {
            (Some((first, last)), _) if first == last => {
                format!("Carried out {commands}: event {}.", first.seq)
            }
            (Some((first, last)), _) => {
                format!("Carried out {commands}: events {} to {}.", first.seq, last.seq)
            }
            (None, false) => "Dry run: nothing would be done, because a command is refused.".into(),
            (None, true) if bulk.items.is_empty() => "Nothing is left to do.".into(),
            (None, true) => format!(
                "Dry run: would {} in {commands}. --digest {} does exactly that.",
                extras.verb, bulk.digest
            ),
        });
    });
    Ok(Status::of(ok))
}

fn row(item: &BulkItem) -> Vec<String> {
    let refusal = item.refusal.as_ref().map(ToString::to_string).unwrap_or_default();
    vec![
        item.path.clone(),
        item.documents.to_string(),
        refusal,
        item.entry.map(|id| id.to_string()).unwrap_or_default(),
    ]
}

/// Those that are refused come first.
fn listing(bulk: &Bulk, most: usize) -> Vec<String> {
    let (refused, allowed): (Vec<_>, Vec<_>) = bulk.items.iter().partition(|item| item.refusal.is_some());
    let rows: Vec<_> = refused
        .into_iter()
        .chain(allowed)
        .take(most)
        .map(|item| row(item).into_iter().take(3).collect())
        .collect();
    let mut lines = output::table(COLUMNS.split_at(3).0, &rows);
    lines.extend(
        (bulk.items.len() > most)
            .then(|| format!("… and {} more; --dry-run lists all", bulk.items.len() - most)),
    );
    lines
}
