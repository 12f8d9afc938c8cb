//! `freeze` and `unfreeze`, on one entry or on a list of them.

use std::{collections::HashSet, path::PathBuf};

use clap::Args;
use serde_json::json;

use super::receipt;
use crate::{
    cli::{Context, Outcome, Status, entry_list, error_json, output},
    error::{Error, Result},
    model::{
        Command, EntryRef, Request,
        name::{self, count},
    },
    query::View,
    reports::{HoldTarget, Preview, Report},
};

#[derive(Args)]
pub struct Targets {
    /// The entries. If one is refused, nothing is done
    #[arg(value_name = "ENTRY")]
    entries: Vec<EntryRef>,
    /// A file that lists more: one a line, or another command's --csv or --json; - for standard input
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// Only show what would happen
    #[arg(long)]
    dry_run: bool,
}

impl Targets {
    /// With `carrying`, every entry that has that hold is a target.
    pub fn run(
        mut self,
        context: &mut Context,
        carrying: Option<&str>,
        command: impl Fn(EntryRef) -> Command,
    ) -> Outcome {
        if context.selection.is_some() {
            return receipt::execute(context, command("/".into()));
        }
        let ledger = context.ledger()?;
        let list = self.from.as_deref().map(entry_list::read).transpose()?;
        let is_printed = list.as_ref().is_some_and(|list| list.is_printed);
        self.entries.extend(list.into_iter().flat_map(|list| list.entries));
        if let Some(hold) = carrying {
            let holds = ledger.now()?.report_on_hold(Report::Holds, "/", hold)?;
            if holds.is_empty() {
                refuse!(NotFound, "no entry carries the hold {} any more", name::quote(hold));
            }
            self.entries.extend(holds.into_iter().map(|row| row.entry.into()));
        }
        let mut seen = HashSet::new();
        self.entries.retain(|entry| seen.insert(name::fold(&entry.to_string()).into_owned()));
        self.skip_unholdable(&ledger.now()?, is_printed)?;
        let sender = context.sender()?;
        let requests: Vec<_> =
            self.entries.iter().map(|entry| sender.request(command(entry.clone()))).collect();
        match requests.as_slice() {
            [] => Err(Error::Input("name at least one entry".into())),
            _ if self.dry_run => self.preview(context, &requests),
            [only] if !context.globals.csv => receipt::execute(context, only.command.clone()),
            _ => {
                let done = sender.execute_all(&requests).map_err(|failure| {
                    if let Some(entry) = failure.index.and_then(|index| self.entries.get(index)) {
                        output::warn(format_args!("{entry} was refused, so nothing was done"));
                    }
                    failure.error
                })?;
                let receipts = done.result;
                if context.globals.json {
                    context.out.json(&json!({ "ok": true, "results": receipts }));
                } else if context.globals.csv {
                    context.stream_list(json!({}), "events", receipt::events(&ledger, &receipts))?;
                } else {
                    receipts.into_iter().try_for_each(|receipt| receipt::print(context, receipt))?;
                }
                Ok(Status::Done)
            }
        }
    }

    /// A search also finds records that are disposed of. They must not keep the hold from being placed on the rest.
    fn skip_unholdable(&mut self, view: &View, is_printed: bool) -> Result<()> {
        let (targets, mut reached) = (view.hold_targets(&self.entries)?, 0);
        for (entry, target) in std::mem::take(&mut self.entries).into_iter().zip(targets) {
            match target {
                HoldTarget::Gone { path } if is_printed => {
                    output::warn(format_args!("passed over {path}, which is already disposed of"));
                }
                HoldTarget::Reached => reached += 1,
                HoldTarget::Unreached { path, above } => {
                    let way_out = format!("only a hold above it reaches it, such as on {above}");
                    output::warn(format_args!("{path} is deleted but still stored; {way_out}"));
                    self.entries.push(entry);
                }
                HoldTarget::Plain | HoldTarget::Gone { .. } => self.entries.push(entry),
            }
        }
        if reached > 0 {
            let deleted = count(reached, "deleted entry");
            output::warn(format_args!("for {deleted}, the hold on a listed folder above counts"));
        }
        Ok(())
    }

    fn preview(&self, context: &mut Context, requests: &[Request]) -> Outcome {
        let ledger = context.ledger()?;
        let view = ledger.now()?;
        let previews = ledger.preview(requests)?;
        let ok = previews.iter().all(Result::is_ok);
        let (mut results, mut rows) = (Vec::new(), Vec::new());
        for (entry, preview) in self.entries.iter().zip(previews) {
            match preview {
                Ok(Preview { command, path, .. }) => {
                    let records = view.documents_covered(entry)?;
                    results.push(json!({ "ok": true, "path": path, "records": records }));
                    rows.push(vec![path, format!("{command} {}", count(records, "record"))]);
                }
                Err(error) => {
                    results.push(error_json(&error));
                    rows.push(vec![entry.to_string(), format!("refused: {error}")]);
                }
            }
        }
        let answer = json!({ "ok": ok, "dry_run": true, "results": results });
        let columns = ["entry", "would"];
        context.print_list(&answer, &columns, rows.clone(), |out, _| {
            out.table(&columns, &rows);
            out.line("Dry run: nothing was done.");
        });
        Ok(Status::of(ok))
    }
}
