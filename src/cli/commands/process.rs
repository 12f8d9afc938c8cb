//! `process`: all the work that is due under a path.

use serde_json::{Value, json};

use super::{
    find::warn_of_unknown_holds,
    steps::{DESPITE_HINT, Despite, describe},
};
use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, error_json, extend, output},
    error::{Error, Result},
    ledger::Receipt,
    model::{Code, Command, name::count},
    operations::{FolderScope, Work, WorkItem},
    present::doubts_in_words,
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
        return Err(Error::Input("--despite goes only with destroy and dispose".into()));
    }
    if let Some(filter) = scope.filter {
        warn_of_unknown_holds(&sender.view()?, filter)?;
    }
    let items = sender.plan_work(work, scope, despite)?;
    context.show_preview(
        &items.iter().flat_map(|item| lines(item, confirmation)).collect::<Vec<_>>(),
        confirmation,
    );
    let allowed = items.iter().filter(|item| item.preview.is_ok()).count();
    if allowed > 0 && !confirmation.dry_run && !confirmation.yes {
        let warning = if work == Work::Cutoff { "" } else { " Steps cannot be undone." };
        context.confirm(&format!("Carry out {}?{warning}", count(allowed, "command")))?;
    }
    let outcomes: Vec<_> = if confirmation.dry_run {
        items
            .iter()
            .map(|item| item.preview.as_ref().map(|_| None).map_err(|refusal| refusal.clone().into()))
            .collect()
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
            match outcome {
                Ok(Some(receipt)) => out.line(format_args!(
                    "Event {}: {} {}",
                    receipt.seq,
                    item.request.command().verb(),
                    item.path
                )),
                Err(error) if item.preview.is_ok() => output::warn(format_args!("{}: {error}", item.path)),
                _ => {}
            }
        }
        let (verb, refused) =
            (if confirmation.dry_run { "Dry run: would do" } else { "Did" }, errors.count());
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
        Err(refusal) if refusal.code == Code::WrongState && matches!(command, Command::Destroy { .. }) => {
            vec![format!("destroy {}: left out: {refusal}. {DESPITE_HINT}", item.path)]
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
        extend(
            &mut result,
            json!({ "entry": item.entry, "path": item.path, "do": verb, "preview": preview }),
        );
        result
    }

    fn row(&self) -> Vec<String> {
        let (item, preview) = (&self.item, self.item.preview.as_ref().ok());
        let remarks =
            preview.map(|preview| [doubts_in_words(preview), preview.warnings.clone()].concat().join(" "));
        let (outcome, seq, why) = match &self.outcome {
            Ok(None) => ("would do", String::new(), remarks),
            Ok(Some(receipt)) => ("done", receipt.seq.to_string(), remarks),
            Err(error) => ("refused", String::new(), Some(error.to_string())),
        };
        let records = preview
            .filter(|preview| preview.command != "cutoff")
            .map(|preview| preview.takes.len().to_string());
        let (verb, id) = (item.request.command().verb().into(), item.entry.to_string());
        vec![
            verb,
            item.path.clone(),
            records.unwrap_or_default(),
            outcome.into(),
            seq,
            why.unwrap_or_default(),
            id,
        ]
    }
}
