//! `transfer`, `accession`, `destroy` and `purge`, which show the records that they take before they do.

use clap::Args;
use serde_json::json;

use super::receipt;
use crate::{
    cli::{Confirmation, Context, Outcome, Status, error_json, extend, output},
    model::{Command, EntryRef, Hash, Request, name::count},
    operations::Step,
    present::{cells, doubts_in_words, joined, size},
    reports::Preview,
};

/// A preview for a person lists this many records. With `--dry-run` it lists all.
const LISTED_MAX: usize = 40;
pub const DESPITE_HINT: &str = "Lengthen its schedule with `reschedule`, or correct its dates. \
    To destroy it anyway, add --despite REASON.";

#[derive(Args)]
pub struct Despite {
    /// Also destroy records that are not yet due by their own dates or by the newest rule; the reason is logged
    #[arg(long = "despite", value_name = "REASON")]
    pub reason_despite: Option<String>,
}

#[derive(Args)]
pub struct StepOptions {
    /// Refuse unless it takes exactly the records of the dry run that printed this digest
    #[arg(long, value_name = "HASH")]
    digest: Option<Hash>,
    #[command(flatten)]
    confirmation: Confirmation,
}

/// A step that erases nothing. It never asks, because scripts written for earlier releases do not pass `--yes`.
#[derive(Args)]
#[command(mut_arg("yes", |yes| yes.hide(true)))]
pub struct UnconfirmedStep {
    /// The record folder
    entry: EntryRef,
    #[command(flatten)]
    options: StepOptions,
}

impl UnconfirmedStep {
    pub fn run(mut self, context: &mut Context, command: fn(EntryRef) -> Command) -> Outcome {
        self.options.confirmation.yes = true;
        let request = context.request(command(self.entry))?;
        take(context, request, &self.options)
    }
}

pub fn describe(preview: &Preview, confirmation: &Confirmation) -> Vec<String> {
    let most = if confirmation.dry_run { usize::MAX } else { LISTED_MAX };
    let (path, bytes) = (&preview.path, size(preview.takes.iter().map(|item| item.bytes).sum()));
    let folder = if preview.folder { ", and the folder" } else { "" };
    let mut lines = vec![match preview.command.as_str() {
        "cutoff" => format!("cutoff {path}"),
        "set_event" => format!("date the event of {path}, as the report `field-dates` shows"),
        "purge" => format!("purge {path}: erases {bytes}"),
        "order_destruction" | "order_purge" => {
            format!("order {path}: {}", count(preview.takes.len(), "record"))
        }
        command => {
            format!("{command} {path}: takes {} ({bytes}){folder}", count(preview.takes.len(), "record"))
        }
    }];
    let goes = preview.takes.iter().take(most).map(|item| cells(&[&"  goes", &item.path, &size(item.bytes)]));
    let stays = preview.keeps.iter().take(most).map(|kept| cells(&[&"  stays", &kept.path, &kept.why]));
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
        let doubts = item.doubts.iter().map(|doubt| format!("{}: {}", doubt.kind, doubt.message));
        cells(&[&outcome, &item.path, &item.bytes, &joined(doubts, " "), &item.entry])
    });
    goes.chain(preview.keeps.iter().map(|kept| cells(&[&"stays", &kept.path, &"", &kept.why, &kept.entry])))
}

pub fn take(context: &mut Context, mut request: Request, options: &StepOptions) -> Outcome {
    let confirmation = &options.confirmation.or_digest(options.digest);
    let sender = context.sender()?;
    request.conditions_mut().outcome = options.digest;
    let Step { preview, request } = sender.preview_step(request, confirmation.intent())?;
    context.show_preview(&describe(&preview, confirmation), confirmation);
    let warn = |out: &mut output::Out| preview.warnings.iter().filter(|_| out.is_csv).for_each(output::warn);
    if let Some(refusal) = &preview.left_out {
        let mut answer = error_json(&refusal.clone().into());
        extend(&mut answer, json!({ "dry_run": confirmation.dry_run, "preview": preview }));
        context.print_list(&answer, &COLUMNS, rows(&preview), |out, _| warn(out));
        context.out.flush();
        output::warn(format_args!("{refusal}. Nothing was done. {DESPITE_HINT}"));
        return Ok(Status::No);
    }
    if confirmation.dry_run {
        let answer = json!({ "ok": true, "dry_run": true, "preview": preview });
        context.print_list(&answer, &COLUMNS, rows(&preview), |out, _| {
            warn(out);
            let digest = preview.digest;
            out.line(format_args!("Dry run: nothing was done. --digest {digest} does exactly this."));
        });
        return Ok(Status::Done);
    }
    if !confirmation.yes {
        context.confirm("This cannot be undone.")?;
    }
    let receipt = sender.execute(request)?.result;
    if context.globals.csv {
        context.print_list(&(), &COLUMNS, rows(&preview), |out, ()| warn(out));
    }
    receipt::print(context, receipt)?;
    let has_a_certificate = match preview.command.as_str() {
        "destroy" | "confirm_destruction" => true,
        "write_off" => !context.latest()?.show(receipt.entry.unwrap_or_default())?.summary.deleted,
        _ => false,
    };
    if has_a_certificate && !context.globals.json {
        context.out.line(format_args!("`recordkeep certificate {}` writes its certificate.", receipt.seq));
    }
    Ok(Status::Done)
}
