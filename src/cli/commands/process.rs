//! `process`: all the work that is due under a path.

use serde_json::{Value, json};

use super::{
    find::warn_about_query,
    steps::{DESPITE_HINT, Despite, describe},
};
use crate::{
    cli::{Confirmation, Context, Outcome, Status, error_json, extend, output},
    error::Result,
    ledger::Receipt,
    model::{Code, Command, name::count},
    operations::{FolderScope, Work, WorkItem},
    present::{cautions, cells, text},
};

const COLUMNS: [&str; 7] = ["do", "path", "records", "outcome", "event", "why", "id"];

/// An item, and what became of it. No receipt: it was only previewed.
struct Step {
    item: WorkItem,
    outcome: Result<Option<Receipt>>,
}

pub fn process(
    context: &mut Context,
    work: Work,
    scope: FolderScope,
    despite: &Despite,
    confirmation: &Confirmation,
) -> Outcome {
    let sender = context.sender()?;
    let despite = despite.reason_despite.as_deref();
    if despite.is_some() && !matches!(work, Work::Destroy | Work::Dispose) {
        bad_input!("--despite goes only with destroy and dispose");
    }
    if let Some(filter) = scope.filter {
        warn_about_query(&sender.view()?, filter)?;
    }
    let items = sender.plan_work(work, scope, despite)?;
    let preview: Vec<_> = items.iter().flat_map(|item| lines(item, confirmation)).collect();
    context.show_preview(&preview, confirmation);
    let allowed = items.iter().filter(|item| item.preview.is_ok()).count();
    if allowed > 0 && !confirmation.dry_run && !confirmation.yes {
        let warning = if work.takes_steps() { " Steps cannot be undone." } else { "" };
        context.confirm(&format!("Carry out {}?{warning}", count(allowed, "command")))?;
    }
    let outcomes: Vec<_> = if confirmation.dry_run {
        let refusals = items.iter().map(|item| item.preview.as_ref().err().cloned());
        refusals.map(|refusal| refusal.map_or(Ok(None), |refusal| Err(refusal.into()))).collect()
    } else {
        sender.do_work(&items)?.into_iter().map(|outcome| outcome.map(Some)).collect()
    };
    let steps: Vec<_> =
        items.into_iter().zip(outcomes).map(|(item, outcome)| Step { item, outcome }).collect();
    let errors = steps.iter().filter_map(|step| step.outcome.as_ref().err());
    let status = errors.clone().map(Status::of_error).max().unwrap_or(Status::Done);
    let results: Vec<_> = steps.iter().map(Step::json).collect();
    let answer = json!({ "ok": status == Status::Done, "dry_run": confirmation.dry_run, "results": results });
    context.print_list(&answer, &COLUMNS, steps.iter().map(Step::row), |out, _| {
        let is_csv = out.is_csv;
        for Step { item, outcome } in steps.iter().filter(|_| !is_csv) {
            let verb = item.request.command().verb();
            match outcome {
                Ok(Some(receipt)) => out.line(format_args!("Event {}: {verb} {}", receipt.seq, item.path)),
                Err(error) if item.preview.is_ok() => output::warn(format_args!("{}: {error}", item.path)),
                _ => {}
            }
        }
        let verb = if confirmation.dry_run { "Dry run: would do" } else { "Did" };
        let refused = errors.count();
        match steps.len() {
            0 => out.line("Nothing is due."),
            all => out.line(format_args!("{verb} {}; refused {refused}.", all - refused)),
        }
    });
    Ok(status)
}

fn lines(item: &WorkItem, confirmation: &Confirmation) -> Vec<String> {
    let command = item.request.command();
    match &item.preview {
        Ok(preview) => describe(preview, confirmation),
        Err(refusal)
            if refusal.code == Code::WrongState
                && matches!(command, Command::Destroy { .. } | Command::OrderDestruction { .. }) =>
        {
            vec![format!("{} {}: left out: {refusal}. {DESPITE_HINT}", command.verb(), item.path)]
        }
        Err(refusal) => vec![format!("{} {}: refused: {refusal}", command.verb(), item.path)],
    }
}

impl Step {
    fn json(&self) -> Value {
        let Self { item, outcome } = self;
        let done =
            |receipt: &Option<Receipt>| json!({ "ok": true, "seq": receipt.map(|receipt| receipt.seq) });
        let mut result = outcome.as_ref().map_or_else(error_json, done);
        let verb = item.request.command().verb();
        let preview = item.preview.as_ref().ok();
        let about = json!({ "entry": item.entry, "path": item.path, "do": verb, "preview": preview });
        extend(&mut result, about);
        result
    }

    fn row(&self) -> Vec<String> {
        let WorkItem { entry, path, request, preview } = &self.item;
        let preview = preview.as_ref().ok();
        let remarks = text(preview.map(|preview| cautions(preview).join(" ")));
        let (outcome, seq, why) = match &self.outcome {
            Ok(None) => ("would do", None, remarks),
            Ok(Some(receipt)) => ("done", Some(receipt.seq), remarks),
            Err(error) => ("refused", None, error.to_string()),
        };
        let step = preview.filter(|preview| !["cutoff", "set_event"].contains(&&*preview.command));
        let records = text(step.map(|step| step.takes.len()));
        cells(&[&request.command().verb(), path, &records, &outcome, &text(seq), &why, entry])
    }
}
