//! Commands that show what they will do before they do it: erasing, bulk work, and holds on lists.

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::write;
use crate::{
    cli::{Context, Outcome, Status, args::Caution, error_json, lines, output},
    error::{Error, Result},
    ledger::Receipt,
    model::{
        Command, EntryKind, EntryRef, Hash, Request,
        name::{self, count},
    },
    present::size,
    query::Window,
    reports::{Preview, Report, Work, WorkItem},
};

/// A preview for a person lists this many records. With `--dry-run` it lists all.
const LISTED_MAX: usize = 40;

#[derive(Args)]
pub struct Targets {
    /// The entries. Several are done all or none
    #[arg(value_name = "ENTRY")]
    entries: Vec<EntryRef>,
    /// A file that lists more, one a line; - for standard input
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// Only show what would happen
    #[arg(long)]
    dry_run: bool,
}

fn describe(preview: &Preview, most: usize) -> Vec<String> {
    let bytes = preview.takes.iter().map(|item| item.bytes).sum();
    let folder = if preview.folder { ", and the folder" } else { "" };
    let mut lines = vec![match preview.command.as_str() {
        "cutoff" => format!("cutoff {}", preview.path),
        "purge" => format!("purge {}: erases {}", preview.path, size(bytes)),
        command => format!(
            "{command} {}: takes {} ({}){folder}",
            preview.path,
            count(preview.takes.len(), "record"),
            size(bytes)
        ),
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
    let unlisted = preview.takes.len().saturating_sub(most) + preview.keeps.len().saturating_sub(most);
    lines.extend((unlisted > 0).then(|| format!("  … and {unlisted} more; --dry-run lists all")));
    lines
}

/// With `--json`, standard output is for the result, so a preview that comes before a question goes beside it.
fn show(context: &mut Context, lines: &[String], caution: &Caution) {
    match context.globals.json {
        false => lines.iter().for_each(|line| context.out.line(line)),
        true if caution.yes || caution.dry_run => {}
        true => lines.iter().for_each(output::warn),
    }
}

fn listed(caution: &Caution) -> usize {
    if caution.dry_run { usize::MAX } else { LISTED_MAX }
}

/// `destroy` and `purge`.
pub fn erase(context: &mut Context, command: Command, caution: &Caution) -> Outcome {
    let (ledger, request) = (context.ledger()?, context.request(command)?);
    let preview = match ledger.preview(std::slice::from_ref(&request))?.pop() {
        Some(Ok(preview)) => preview,
        Some(Err(error))
            if caution.dry_run || !matches!(&error, Error::Refused(refusal) if refusal.code.is_logged()) =>
        {
            return Err(error);
        }
        // A real attempt, so that a denial is logged. No outcome has this digest, so it cannot erase unseen.
        _ => return write::execute(context, request.as_previewed(Hash::default())),
    };
    show(context, &describe(&preview, listed(caution)), caution);
    if caution.dry_run {
        context.print(&json!({ "ok": true, "dry_run": true, "preview": preview }), |out, _| {
            out.line("Dry run: nothing was done.")
        });
        return Ok(Status::Done);
    }
    if !caution.yes {
        context.confirm("This cannot be undone.")?;
    }
    let receipt = ledger.execute(request.as_previewed(preview.digest))?;
    write::tell(context, receipt)?;
    if preview.command == "destroy" && !context.globals.json {
        context.out.line(format_args!("`recordkeep certificate {}` writes its certificate.", receipt.seq));
    }
    Ok(Status::Done)
}

pub fn process(context: &mut Context, work: Work, under: &EntryRef, caution: &Caution) -> Outcome {
    let ledger = context.ledger()?;
    let items = ledger.plan(&context.actor()?, work, under)?;
    let lines = |item: &WorkItem| match &item.preview {
        Ok(preview) => describe(preview, listed(caution)),
        Err(refusal) => vec![format!("{} {}: refused: {refusal}", item.request.command().verb(), item.path)],
    };
    show(context, &items.iter().flat_map(lines).collect::<Vec<_>>(), caution);
    let allowed = items.iter().filter(|item| item.preview.is_ok()).count();
    if allowed > 0 && !caution.dry_run && !caution.yes {
        context.confirm(&format!(
            "Carry out {}?{}",
            count(allowed, "command"),
            if work == Work::Cutoff { "" } else { " Steps cannot be undone." }
        ))?;
    }
    let outcomes: Vec<Result<Option<Receipt>>> = match caution.dry_run || items.is_empty() {
        true => items
            .iter()
            .map(|item| item.preview.as_ref().map(|_| None).map_err(|refusal| refusal.clone().into()))
            .collect(),
        false => {
            let requests: Vec<_> = items.iter().map(|item| item.request.clone()).collect();
            ledger.apply_each(&requests).into_iter().map(|outcome| outcome.map(Some)).collect()
        }
    };
    let status = outcomes
        .iter()
        .filter_map(|outcome| outcome.as_ref().err())
        .map(Status::of_error)
        .max()
        .unwrap_or(Status::Done);
    let as_json = |(item, outcome): (&WorkItem, &Result<Option<Receipt>>)| {
        let mut result = outcome.as_ref().map_or_else(
            error_json,
            |receipt| json!({ "ok": true, "seq": receipt.map(|receipt| receipt.seq) }),
        );
        let about = [
            ("path", json!(item.path)),
            ("do", json!(item.request.command().verb())),
            ("preview", json!(item.preview.as_ref().ok())),
        ];
        result
            .as_object_mut()
            .into_iter()
            .for_each(|result| result.extend(about.clone().map(|(key, value)| (key.into(), value))));
        result
    };
    let results: Vec<Value> = items.iter().zip(&outcomes).map(as_json).collect();
    context.print(
        &json!({ "ok": status == Status::Done, "dry_run": caution.dry_run, "results": results }),
        |out, _| {
            for (item, outcome) in items.iter().zip(&outcomes) {
                match outcome {
                    Ok(Some(receipt)) => out.line(format_args!(
                        "Event {}: {} {}",
                        receipt.seq,
                        item.request.command().verb(),
                        item.path
                    )),
                    Err(error) if item.preview.is_ok() => {
                        output::warn(format_args!("{}: {error}", item.path))
                    }
                    _ => {}
                }
            }
            let done = outcomes.iter().filter(|outcome| outcome.is_ok()).count();
            match items.len() {
                0 => out.line("Nothing is due."),
                all => out.line(format_args!(
                    "{} {done}; refused {}.",
                    if caution.dry_run { "Dry run: would do" } else { "Did" },
                    all - done
                )),
            }
        },
    );
    Ok(status)
}

impl Targets {
    /// `carrying`: take the entries that carry this hold.
    pub fn run(
        mut self,
        context: &mut Context,
        carrying: Option<&str>,
        command: impl Fn(EntryRef) -> Command,
    ) -> Outcome {
        let ledger = context.ledger()?;
        for parcel in self.from.iter().map(|file| lines::parcels(file, str::parse::<EntryRef>)) {
            self.entries
                .extend(parcel?.iter().flatten().map(|(_, entry)| entry).collect::<Result<Vec<_>>>()?);
        }
        if let Some(hold) = carrying {
            let holds = ledger.now()?.report(Report::Holds, "/")?.into_iter();
            self.entries.extend(
                holds
                    .filter(|row| row.hold.as_ref().is_some_and(|name| name::same(name, hold)))
                    .map(|row| row.entry.into()),
            );
            if self.entries.is_empty() {
                refuse!(
                    NotFound,
                    "no entry carries the hold {}; `report holds` lists them",
                    name::quote(hold)
                );
            }
        }
        let mut seen = std::collections::HashSet::new();
        self.entries.retain(|entry| seen.insert(name::fold(&entry.to_string()).into_owned()));
        let requests: Vec<_> = self
            .entries
            .iter()
            .map(|entry| context.request(command(entry.clone())))
            .collect::<Result<_>>()?;
        match requests.as_slice() {
            [] => Err(Error::Input("name at least one entry".into())),
            _ if self.dry_run => self.preview(context, &requests),
            [only] => write::execute(context, only.clone()),
            _ => {
                let receipts = ledger.apply(requests).map_err(|failure| {
                    let culprit = failure.index.and_then(|index| self.entries.get(index));
                    culprit.inspect(|entry| {
                        output::warn(format_args!("{entry} was refused, so nothing was done"))
                    });
                    failure.error
                })?;
                match context.globals.json {
                    true => context.out.json(&json!({ "ok": true, "results": receipts })),
                    false => receipts.into_iter().try_for_each(|receipt| write::tell(context, receipt))?,
                }
                Ok(Status::Done)
            }
        }
    }

    fn preview(&self, context: &mut Context, requests: &[Request]) -> Outcome {
        let (ledger, mut results, mut rows) = (context.ledger()?, Vec::new(), Vec::new());
        let view = ledger.now()?;
        for (entry, preview) in self.entries.iter().zip(ledger.preview(requests)?) {
            let (result, row) = match preview {
                Ok(preview) => {
                    let within = view.tree(entry, usize::MAX, Window::ALL)?.items;
                    let records = within.iter().filter(|entry| entry.kind == EntryKind::Document).count();
                    (
                        json!({ "ok": true, "path": preview.path, "records": records }),
                        vec![preview.path, format!("{} {}", preview.command, count(records, "record"))],
                    )
                }
                Err(error) => (error_json(&error), vec![entry.to_string(), format!("refused: {error}")]),
            };
            results.push(result);
            rows.push(row);
        }
        let ok = results.iter().all(|result| result.get("ok") == Some(&Value::Bool(true)));
        context.print(&json!({ "ok": ok, "dry_run": true, "results": results }), |out, _| {
            out.table(&["entry", "would"], &rows);
            out.line("Dry run: nothing was done.");
        });
        Ok(Status::of(ok))
    }
}
