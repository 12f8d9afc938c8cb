//! The page for a scanner that types like a keyboard.

use maud::{Markup, html};
use serde_json::Value;

use super::custody::parts;
use crate::{
    model::{Hash, text::unicode},
    operations::{Intent, ItemResult, Scan, ScanTask, Scanning},
    present::items_in_words,
    server::console::{
        Answer, Context, Outcome, Problem,
        form_data::FormData,
        forms::custody::account,
        ui::{Field, Input, custody::results_table, field, heading, hidden, sentence},
        uploaded_table,
    },
};

const ABOUT: &str = "Set the scanner to end each barcode with Enter. One bad scan does not stop the rest.";
const TASKS: [(ScanTask, &str, &str); 5] = [
    (ScanTask::Shelve, "Shelve", "Scan a shelf, then each box that you put on it, then the next shelf."),
    (ScanTask::Lend, "Lend", "Scan each box or record that goes out."),
    (
        ScanTask::Return,
        "Return",
        "Scan each box or record that is back. Scan a shelf first if it goes elsewhere.",
    ),
    (ScanTask::Confirm, "Confirm destruction", "Scan each box or record that was destroyed."),
    (ScanTask::Audit, "Audit shelves", "Scan a shelf, then all that is on it, then the next shelf."),
];

fn task(context: &Context) -> Answer<ScanTask> {
    Ok(context.parsed("tab")?.unwrap_or(ScanTask::Shelve))
}

fn fields(task: ScanTask) -> Vec<Field> {
    let hint = TASKS.iter().find(|(known, ..)| *known == task).map_or("", |(.., hint)| hint);
    let mut fields = match task {
        ScanTask::Lend => vec![Field::text("to", "Borrower"), Field::date("until", "Back by").optional()],
        ScanTask::Confirm => account().into(),
        _ => Vec::new(),
    };
    fields.push(Field::new("scans", "Barcodes, one a line", Input::Lines).optional().hint(hint));
    fields.push(Field::new("file", "A file of scans", Input::File).under("Or take them from a file"));
    fields
}

pub fn form(context: &Context) -> Outcome {
    page(context, html! {}, context, None, None)
}

fn scanned(context: &Context) -> Answer<String> {
    let mut text = context.get("scans").unwrap_or_default().to_owned();
    if let Some((name, _)) = context.files.first() {
        if !text.is_empty() {
            return Err(Problem::in_field("file", "give the scans either here or in a file, but not both"));
        }
        let bytes = uploaded_table::bytes(context)?;
        text = unicode(&bytes).map_err(|cause| Problem::in_field("file", format!("{name}: {cause}")))?.into();
    }
    Ok(text)
}

fn how(context: &Context) -> Answer<Scanning> {
    let task = task(context)?;
    let values = field::values(&fields(task), context)?;
    let [to, by, method] =
        ["to", "by", "method"].map(|name| values.get(name).and_then(Value::as_str).map(Into::into));
    Ok(Scanning { task, to, until: context.parsed("until")?, by, method })
}

pub fn submit(context: &Context) -> Outcome {
    attempt(context).or_else(|problem| page(context, html! {}, context, None, Some(&problem)))
}

fn attempt(context: &Context) -> Outcome {
    let (how, text) = (how(context)?, scanned(context)?);
    let (scans, sender) = (Scan::each_in(&text), context.sender());
    // A confirmation cannot be undone, so it is shown first.
    if how.task == ScanTask::Confirm {
        let planned = sender.scan(&how, &scans, Intent::DryRun)?;
        let digest = Hash::of(serde_json::json!(planned).to_string().as_bytes()).to_string();
        if context.get("digest") != Some(&digest) {
            let mut pairs = context.pairs.clone();
            pairs.retain(|(name, _)| name != "scans");
            pairs.push(("scans".into(), text));
            let typed = FormData::submitted(pairs);
            return page(context, outcome(context, &planned, true), &typed, Some(&digest), None);
        }
    }
    let results = sender.scan(&how, &scans, Intent::Execute)?;
    page(context, outcome(context, &results, false), &FormData::default(), None, None)
}

fn outcome(context: &Context, results: &[ItemResult], is_a_preview: bool) -> Markup {
    let needs_attention = results.iter().any(ItemResult::needs_attention);
    html! {
        section.card {
            p.notice[!needs_attention].alert[needs_attention] role="status" {
                @if is_a_preview { "Nothing has been done yet. Look at this, then send it again. " }
                (sentence(&items_in_words(results, is_a_preview)))
            }
            (results_table(context, results))
        }
    }
}

fn page(
    context: &Context,
    above: Markup,
    typed: &FormData,
    digest: Option<&str>,
    problem: Option<&Problem>,
) -> Outcome {
    let task = task(context)?;
    let words = TASKS.map(|(task, label, _)| (task.to_string(), label));
    let tabs = Vec::from_iter(words.iter().map(|(key, label)| (key.as_str(), *label)));
    let label = TASKS.iter().find(|(known, ..)| *known == task).map_or("", |(_, label, _)| label);
    let content = html! {
        (heading("Scan", ABOUT, html! {}))
        (parts(context))
        (context.tabs(&[], &tabs))
        (above)
        @if context.as_of.is_some() { p.muted { "Go back to today to change anything." } } @else {
            form.card.narrow.stack method="post" action="/scan" enctype="multipart/form-data" {
                (context.csrf())
                (hidden(&[("tab", task.to_string())]))
                (hidden(digest.map(|digest| ("digest", digest)).as_slice()))
                (field::render(&fields(task), typed, problem))
                div.buttons { button.danger[task == ScanTask::Confirm] { (label) } }
            }
        }
    };
    context.page_after(problem, "Scan", content)
}
