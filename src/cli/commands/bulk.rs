//! Commands that are previewed together, and carried out all or none.

use std::io::{self, IsTerminal};

use serde_json::{Value, json};

use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, output, selection::Selection},
    model::{Hash, Request, name::count},
    reports::{Bulk, BulkItem},
};

/// A preview for a person lists this many entries. With `--dry-run` it lists all.
const LISTED_MAX: usize = 40;
const COLUMNS: [&str; 4] = ["path", "documents", "refused", "id"];

/// Gives the request's command to all that the query finds.
pub fn on_matches(context: &mut Context, selection: &Selection, request: &Request) -> Outcome {
    let about = |entry| Request {
        command: request.command.about(entry).unwrap_or(request.command.clone()),
        ..request.clone()
    };
    let bulk = context.ledger()?.plan_each(&selection.filter, about)?;
    // A script has said what it means by its query, and can hold the outcome to a digest.
    let yes = selection.yes || selection.digest.is_some() || !io::stdin().is_terminal();
    let told = Told { verb: request.command.verb(), more: json!({}), lines: Vec::new() };
    carry_out(context, bulk, told, selection.digest, &Confirmation { yes, dry_run: selection.dry_run })
}

/// What a subcommand adds to the preview.
pub struct Told {
    pub verb: &'static str,
    /// Members for the JSON answer.
    pub more: Value,
    pub lines: Vec<String>,
}

pub fn carry_out(
    context: &mut Context,
    bulk: Bulk,
    told: Told,
    digest: Option<Hash>,
    confirmation: &Confirmation,
) -> Outcome {
    let bulk = digest.into_iter().try_fold(bulk, Bulk::as_previewed)?;
    let (is_preview, commands) = (confirmation.dry_run, count(bulk.items.len(), "command"));
    let mut lines = listing(&bulk, if is_preview { usize::MAX } else { LISTED_MAX });
    lines.extend(told.lines);
    context.show_first(&lines, confirmation);
    context.out.flush();
    bulk.notes.iter().for_each(output::warn);
    if !is_preview && !confirmation.yes && bulk.is_allowed() && !bulk.items.is_empty() {
        context.confirm(&format!("Carry out {commands}?"))?;
    }
    // One that is refused is sent too, so that a denial is logged.
    let receipts = if is_preview { Vec::new() } else { context.ledger()?.carry_out(&bulk)? };
    let ok = !is_preview || bulk.is_allowed();
    let mut answer = json!({ "ok": ok, "dry_run": is_preview, "results": receipts, "preview": bulk });
    answer
        .as_object_mut()
        .into_iter()
        .for_each(|answer| answer.extend(told.more.as_object().cloned().unwrap_or_default()));
    context.print_list(&answer, &COLUMNS, bulk.items.iter().map(row), |out, _| {
        out.line(match (receipts.first().zip(receipts.last()), ok) {
            (Some((first, last)), _) if first == last => {
                format!("Carried out {commands}: event {}.", first.seq)
            }
            (Some((first, last)), _) => {
                format!("Carried out {commands}: events {} to {}.", first.seq, last.seq)
            }
            (None, false) => "Dry run: it would be refused whole.".into(),
            (None, true) if bulk.items.is_empty() => "Nothing is left to do.".into(),
            (None, true) => format!(
                "Dry run: would {} in {commands}. --digest {} does exactly that.",
                told.verb, bulk.digest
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
