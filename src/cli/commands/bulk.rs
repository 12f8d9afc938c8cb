//! Commands that are previewed together, and carried out all or none.

use std::io::{self, IsTerminal};

use serde_json::{Value, json};

use crate::{
    cli::{Confirmation, Context, Outcome, Status, extend, output, selection::Selection},
    model::{Command, Hash, name::count},
    operations::{Bulk, BulkItem, Intent},
    present::{cells, text},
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
    Extras { verb, json, lines: extra_lines }: Extras,
    digest: Option<Hash>,
    confirmation: &Confirmation,
) -> Outcome {
    if let Some(digest) = digest {
        bulk = bulk.as_previewed(digest)?;
    }
    let confirmation = &confirmation.or_digest(digest);
    let commands = count(bulk.items.len(), "command");
    let mut lines = listing(&bulk, if confirmation.dry_run { usize::MAX } else { LISTED_MAX });
    lines.extend(extra_lines);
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
    extend(&mut answer, json);
    let summary = match receipts.as_slice() {
        [only] => format!("Carried out {commands}: event {}.", only.seq),
        [first, .., last] => format!("Carried out {commands}: events {} to {}.", first.seq, last.seq),
        [] if !ok => "Dry run: nothing would be done, because a command is refused.".into(),
        [] if bulk.items.is_empty() => "Nothing is left to do.".into(),
        [] => format!("Dry run: would {verb} in {commands}. --digest {} does exactly that.", bulk.digest),
    };
    context.print_list(&answer, &COLUMNS, bulk.items.iter().map(row), |out, _| out.line(summary));
    Ok(Status::of(ok))
}

fn row(item: &BulkItem) -> Vec<String> {
    cells(&[&item.path, &item.documents, &text(item.refusal.as_ref()), &text(item.entry)])
}

/// Those that are refused come first.
fn listing(bulk: &Bulk, most: usize) -> Vec<String> {
    let mut items = Vec::from_iter(&bulk.items);
    items.sort_by_key(|item| item.refusal.is_none());
    let rows = items.iter().take(most).map(|item| row(item).into_iter().take(3).collect());
    let mut lines = output::table(COLUMNS.split_at(3).0, &Vec::from_iter(rows));
    if items.len() > most {
        lines.push(format!("… and {} more; --dry-run lists all", items.len() - most));
    }
    lines
}
