//! What a dangerous command would do, shown before it is done.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::{
    error::Error,
    model::{EntryId, Hash, Request, name},
    operations::Bulk,
    present::{Described, cautions, described, size},
    query::Definitions,
    reports::{Report, ReportRow},
    server::console::{
        Answer, Context,
        ui::{Cell, REPORT_COLUMNS, Row, capitalised, counted, facts, number, sentences, table},
    },
};

/// More would push the button out of sight.
pub const UNFOLDED_MAX: usize = 10;

pub type Effect = Answer<Option<Markup>>;

/// Hashes every item into the effect, so that its digest covers those that the page does not list.
pub fn digest_of(all: impl IntoIterator<Item: ToString>) -> Markup {
    let text: String = all.into_iter().map(|item| item.to_string()).collect();
    html! { span hidden data-of=(Hash::of(text.as_bytes())) {} }
}

pub fn falls_due(context: &Context, rows: &[ReportRow]) -> Markup {
    html! {
        @if rows.is_empty() { p { "No step becomes possible today." } } @else {
            h2 { "What can be done as soon as it is released" }
            (table(REPORT_COLUMNS, rows.iter().map(|row| context.report_row(row))))
        }
    }
}

pub fn release(context: &Context, requests: &[Request], entry: EntryId) -> Effect {
    let after = context.app.ledger.view_after(requests)?;
    Ok(Some(falls_due(context, &after.seen_by(&context.caller.user)?.report(Report::Due, entry)?)))
}

/// None: the name is new, or says what it said.
pub fn redefinition(context: &Context, requests: &[Request]) -> Effect {
    let after = context.app.ledger.view_after(requests)?;
    let (now, then) = (definitions(&context.view.definitions()?), definitions(&after.definitions()?));
    let changed = now.iter().find_map(|(key, now)| Some((now, then.get(key).filter(|then| *then != now)?)));
    Ok(changed.map(|(now, then)| {
        html! {
            h2 { "This makes a new version" }
            (facts([("Now", capitalised(now)), ("Then", capitalised(then))]))
            p { "It counts for all folders that use it and are not yet cut off." }
        }
    }))
}

/// What each says, by its kind and name. Formulas and cutoff instructions share their names.
fn definitions(all: &Definitions) -> BTreeMap<(&'static str, String), String> {
    let keyed = |rule: Described| {
        let kind = if rule.kind == "formula" { "cutoff" } else { rule.kind };
        ((kind, name::plain(&rule.name).into_owned()), rule.says)
    };
    described(all).map(keyed).collect()
}

/// Fails unless the rules allow the requests. None if nothing looks like a mistake.
pub fn warnings(context: &Context, requests: &[Request]) -> Effect {
    let previews = context.sender().preview_all(requests, context.intent())?;
    let warnings: Vec<_> = previews.into_iter().flat_map(|preview| preview.warnings).collect();
    Ok((!warnings.is_empty()).then(|| html! { div.notice { (sentences(&warnings)) } }))
}

pub fn deletion(context: &Context, requests: &mut [Request]) -> Effect {
    Ok(Some(html! {
        p { "It leaves the file plan and searches. Nothing is erased, and it can be restored from “Deleted entries”." }
        @if let Some(warnings) = warnings(context, requests)? {
            (warnings)
            p { "Deleting a record does not shorten its retention, and auditors are shown an early deletion." }
        }
    }))
}

/// The records that a transfer, accession, destruction or purge takes. The request is then tied to exactly those.
pub fn step(context: &Context, requests: &mut [Request]) -> Effect {
    let [request] = requests else { return Err(Error::internal("a step must be one command").into()) };
    let step = context.sender().preview_step(request.clone(), context.intent())?;
    let preview = step.preview;
    *request = step.request;
    let goes = preview.takes.iter().map(|item| Row::of([Cell::from(&item.path), size(item.bytes).into()]));
    let stays = preview.keeps.iter().map(|kept| Row::of([Cell::from(&kept.path), Cell::from(&kept.why)]));
    let doubts = cautions(&preview);
    Ok(Some(html! {
        (digest_of(preview.takes.iter().map(|item| item.entry)))
        @if !doubts.is_empty() { div.notice { strong { "Look again" } (sentences(&doubts)) } }
        h2 {
            "This takes "
            (counted(preview.takes.len() + preview.unlisted, "record"))
            @if preview.folder { ", and the folder" }
        }
        (table(&["Record", "#Stored"], goes))
        @if !preview.keeps.is_empty() {
            h2 { "It leaves " (counted(preview.keeps.len(), "record")) }
            (table(&["Record", "Why"], stays))
        }
    }))
}

pub fn of_bulk(lead: &str, bulk: &Bulk) -> Markup {
    let items = || bulk.items.iter().filter(|item| item.entry.is_some());
    let rows = items().map(|item| Row::of([Cell::from(&item.path), number(item.documents).into()]));
    let refusals: Vec<_> =
        bulk.items.iter().filter_map(|item| Some(item.refusal.as_ref()?.reason().to_owned())).collect();
    html! {
        (digest_of(items().filter_map(|item| item.entry)))
        h2 { (lead) }
        @if !refusals.is_empty() { div.alert { strong { "This would be refused" } (sentences(&refusals)) } }
        @if !bulk.notes.is_empty() { div.notice { (sentences(&bulk.notes)) } }
        @if items().next().is_some() {
            details.fold open[items().count() <= UNFOLDED_MAX] {
                summary { "Which ones" }
                (table(&["Entry", "#Documents"], rows))
            }
        }
    }
}
