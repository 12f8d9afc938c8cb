//! `process`: all the work that is due under a path.

use serde_json::{Value, json};

use super::{
    erase::{DESPITE_HINT, Despite, describe},
    find::warn_of_slips,
};
use crate::{
    cli::{Context, Outcome, Status, args::Confirmation, error_json, output},
    error::{Error, Result},
    ledger::Receipt,
    model::{Cause, Code, Command, name::count},
    present::doubts_in_words,
    reports::{Reach, Work, WorkItem},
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
    reach: Reach,
    despite: &Despite,
    confirmation: &Confirmation,
) -> Outcome {
    let (ledger, despite) = (context.ledger()?, despite.reason_despite.as_deref());
    if despite.is_some() && !matches!(work, Work::Destroy | Work::Dispose) {
        return Err(Error::Input("--despite goes only with destroy and dispose".into()));
    }
    if let Some(filter) = reach.filter {
        warn_of_slips(&ledger.now()?, filter)?;
    }
    let items = ledger.plan_for(&context.author()?, work, reach, false, despite)?;
    context.show_first(
        &items.iter().flat_map(|item| lines(item, confirmation)).collect::<Vec<_>>(),
        confirmation,
    );
    let allowed = items.iter().filter(|item| item.preview.is_ok()).count();
    if allowed > 0 && !confirmation.dry_run && !confirmation.yes {
        let warning = if work == Work::Cutoff { "" } else { " Steps cannot be undone." };
        context.confirm(&format!("Carry out {}?{warning}", count(allowed, "command")))?;
    }
    // A refused item is sent too, so that a denial is logged. Routine work that only lacks its list is no denial.
    let is_sent = |item: &WorkItem| {
        !confirmation.dry_run
            && !item.preview.as_ref().is_err_and(|refusal| refusal.cause() == Some(&Cause::Safeguards))
    };
    let requests: Vec<_> =
        items.iter().filter(|item| is_sent(item)).map(|item| item.request.clone()).collect();
    let mut done = if requests.is_empty() { Vec::new() } else { ledger.apply_each(&requests) }.into_iter();
    let step = |item: WorkItem| {
        let outcome = match (&item.preview, is_sent(&item).then(|| done.next()).flatten()) {
            (Err(refusal), None | Some(Err(Error::Refused(_)))) => Err(refusal.clone().into()),
            (_, outcome) => outcome.transpose(),
        };
        Step { item, outcome }
    };
    let steps: Vec<_> = items.into_iter().map(step).collect();
    let errors = steps.iter().filter_map(|step| step.outcome.as_ref().err());
    let status = errors.clone().map(Status::of_error).max().unwrap_or(Status::Done);
    let results: Vec<_> = steps.iter().map(Step::json).collect();
    let answer = json!({ "ok": status == Status::Done, "dry_run": confirmation.dry_run, "results": results });
    context.print_list(&answer, &COLUMNS, steps.iter().map(Step::row), |out, _| {
        let is_aside = out.is_aside;
        for Step { item, outcome } in steps.iter().filter(|_| !is_aside) {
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
        let about = [
            ("entry", json!(item.entry)),
            ("path", json!(item.path)),
            ("do", json!(item.request.command().verb())),
            ("preview", json!(item.preview.as_ref().ok())),
        ];
        if let Some(result) = result.as_object_mut() {
            result.extend(about.map(|(key, value)| (key.into(), value)));
        }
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
