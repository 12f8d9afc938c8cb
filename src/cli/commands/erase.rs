//! `destroy` and `purge`, which show what they will erase before they do.

use clap::Args;
use serde_json::json;

use super::receipt;
use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, error_json, output},
    error::Error,
    model::{Hash, Request, name::count},
    present::{doubts_in_words, size},
    reports::Preview,
};

/// A preview for a person lists this many records. With `--dry-run` it lists all.
const LISTED_MAX: usize = 40;
pub const DESPITE_HINT: &str =
    "Lengthen it with `reschedule`, or correct its dates; or go on with --despite REASON.";

#[derive(Args)]
pub struct Despite {
    /// Destroy records that are undue or outdated too; the reason is logged
    #[arg(long = "despite", value_name = "REASON")]
    pub reason_despite: Option<String>,
}

pub fn describe(preview: &Preview, confirmation: &Confirmation) -> Vec<String> {
    let most = if confirmation.dry_run { usize::MAX } else { LISTED_MAX };
    let (path, bytes) = (&preview.path, size(preview.takes.iter().map(|item| item.bytes).sum()));
    let folder = if preview.folder { ", and the folder" } else { "" };
    let mut lines = vec![match preview.command.as_str() {
        "cutoff" => format!("cutoff {path}"),
        "purge" => format!("purge {path}: erases {bytes}"),
        command => {
            format!("{command} {path}: takes {} ({bytes}){folder}", count(preview.takes.len(), "record"))
        }
    }];
    let goes = preview
        .takes
        .iter()
        .take(most)
        .map(|item| vec!["  goes".into(), item.path.clone(), size(item.bytes)]);
    let stays = preview
        .keeps
        .iter()
        .take(most)
        .map(|kept| vec!["  stays".into(), kept.path.clone(), kept.why.clone()]);
    lines.extend(output::table(&[], &goes.chain(stays).collect::<Vec<_>>()));
    let doubts = doubts_in_words(preview);
    lines.extend(doubts.iter().take(most).map(|doubt| format!("  doubt: {doubt}")));
    lines.extend(preview.warnings.iter().take(most).map(|warning| format!("  warning: {warning}")));
    let lengths = [preview.takes.len(), preview.keeps.len(), doubts.len(), preview.warnings.len()];
    let unlisted: usize = lengths.iter().map(|length| length.saturating_sub(most)).sum();
    lines.extend((unlisted > 0).then(|| format!("  … and {unlisted} more; --dry-run lists all")));
    lines
}

const COLUMNS: [&str; 5] = ["outcome", "path", "bytes", "why", "id"];

fn rows(preview: &Preview) -> impl Iterator<Item = Vec<String>> {
    let outcome = if preview.left_out.is_some() { "left out" } else { "goes" };
    let goes = preview.takes.iter().map(move |item| {
        let doubts: Vec<_> =
            item.doubts.iter().map(|doubt| format!("{}: {}", doubt.kind, doubt.message)).collect();
        vec![
            outcome.into(),
            item.path.clone(),
            item.bytes.to_string(),
            doubts.join(" "),
            item.entry.to_string(),
        ]
    });
    goes.chain(preview.keeps.iter().map(|kept| {
        vec!["stays".into(), kept.path.clone(), String::new(), kept.why.clone(), kept.entry.to_string()]
    }))
}

pub fn erase(context: &mut Context, request: Request, confirmation: &Confirmation) -> Outcome {
    let ledger = context.ledger()?;
    let preview = match ledger.preview(std::slice::from_ref(&request))?.pop() {
        Some(Ok(preview)) => preview,
        Some(Err(error))
            if confirmation.dry_run
                || !matches!(&error, Error::Refused(refusal) if refusal.code.is_logged()) =>
        {
            return Err(error);
        }
        // A real attempt, so that a denial is logged. No outcome has this digest, so it cannot erase unseen.
        _ => return receipt::execute(context, request.as_previewed(Hash::default())),
    };
    context.show_first(&describe(&preview, confirmation), confirmation);
    let warn =
        |out: &mut output::Out| preview.warnings.iter().filter(|_| out.is_aside).for_each(output::warn);
    if let Some(refusal) = &preview.left_out {
        let mut answer = error_json(&refusal.clone().into());
        let more = [("dry_run".into(), json!(confirmation.dry_run)), ("preview".into(), json!(preview))];
        answer.as_object_mut().into_iter().for_each(|answer| answer.extend(more.clone()));
        context.print_list(&answer, &COLUMNS, rows(&preview), |out, _| warn(out));
        context.out.flush();
        output::warn(format_args!("{refusal}. Nothing was done. {DESPITE_HINT}"));
        return Ok(Status::No);
    }
    if confirmation.dry_run {
        let answer = json!({ "ok": true, "dry_run": true, "preview": preview });
        context.print_list(&answer, &COLUMNS, rows(&preview), |out, _| {
            warn(out);
            out.line("Dry run: nothing was done.");
        });
        return Ok(Status::Done);
    }
    if !confirmation.yes {
        context.confirm("This cannot be undone.")?;
    }
    let receipt = ledger.execute(request.unless_doubted().as_previewed(preview.digest))?;
    if context.globals.csv {
        context.print_list(&(), &COLUMNS, rows(&preview), |out, ()| warn(out));
    }
    receipt::tell(context, receipt)?;
    if preview.command == "destroy" && !context.globals.json {
        context.out.line(format_args!("`recordkeep certificate {}` writes its certificate.", receipt.seq));
    }
    Ok(Status::Done)
}
