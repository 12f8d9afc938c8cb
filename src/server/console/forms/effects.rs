//! What a dangerous command would do, shown before it is done.

use std::collections::BTreeMap;

use maud::{Markup, html};

use crate::{
    error::Error,
    model::{EntryId, EntryRef, Hash, Request, name},
    operations::Bulk,
    present::{Described, cautions, described, size},
    query::Definitions,
    reports::{Report, ReportRow},
    server::console::{
        Answer, Context,
        ui::{Cell, REPORT_COLUMNS, Row, capitalised, counted, facts, number, roles, rule, sentences, table},
    },
};

/// More would push the button out of sight.
const UNFOLDED_MAX: usize = 10;

pub type Effect = Answer<Option<Markup>>;

/// Hashes every item into the effect, so that its digest covers those that the page does not list.
pub fn digest_of(all: impl IntoIterator<Item: ToString>) -> Markup {
    let text: String = all.into_iter().map(|item| item.to_string()).collect();
    html! { span hidden data-of=(Hash::of(text.as_bytes())) {} }
}

/// Who loses which rights in and below an entry. None: nobody loses any.
pub fn rights_lost(context: &Context, requests: &[Request], entry: &EntryRef) -> Effect {
    let mut changes = context.app.ledger.preview_rights(requests, entry)?;
    changes.retain(|(change, _)| !change.lost.is_empty());
    changes.sort_by_key(|(change, entries)| (change.users.clone(), *entries, change.lost.to_string()));
    let affects_caller = changes.iter().any(|(change, _)| change.users.contains(&context.caller.user));
    let rows = changes.iter().map(|(change, entries)| {
        Row::of([change.users.join(", ").into(), roles::each(change.lost).into(), number(*entries).into()])
    });
    Ok((!changes.is_empty()).then(|| {
        html! {
            h2 { "Who loses what" }
            @if affects_caller {
                p.alert { "You lose rights yourself. Whoever may manage all access can still undo this." }
            }
            (table(&["Users", "Lose", "#On entries"], rows))
        }
    }))
}

/// The same, but there is always something to confirm.
pub fn access_cut(context: &Context, requests: &[Request], entry: &EntryRef) -> Effect {
    Ok(rights_lost(context, requests, entry)?
        .or_else(|| Some(html! { p { "Nobody loses a right on any entry." } })))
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
    let after = after.seen_by(&context.caller.user)?;
    let others: Vec<_> =
        after.show(entry)?.holds.into_iter().map(|hold| format!("“{}”", hold.hold)).collect();
    let (covered, due) = (context.view.documents_covered(&entry.into())?, after.report(Report::Due, entry)?);
    Ok(Some(html! {
        p {
            "This hold covers " strong { (counted(covered, "document")) } " here. "
            @if others.is_empty() { "What no other hold covers can then be changed, and destroyed when it is due." }
            @else { "They stay on hold under " (others.join(", ")) "." }
        }
        (falls_due(context, &due))
    }))
}

fn replacing(now: &str, then: &str, reach: &str) -> Markup {
    html! {
        h2 { "This replaces a rule" }
        (facts([("Now", capitalised(now)), ("Then", capitalised(then))]))
        p { (reach) " If it is shorter, their records fall due sooner, and auditors are shown that." }
    }
}

/// None: the entry has no rule yet, or keeps it.
pub fn new_rule(context: &Context, requests: &[Request], entry: EntryId) -> Effect {
    let after = context.app.ledger.view_after(requests)?;
    let (now, then) = (rule(&context.view.show(entry)?), rule(&after.show(entry)?));
    let reach = "It counts for the folders here that are not yet cut off.";
    let replaced = now.filter(|now| Some(now) != then.as_ref());
    Ok(replaced.map(|now| replacing(&now, then.as_deref().unwrap_or("no rule"), reach)))
}

/// None: the name is new, or says what it said.
pub fn redefinition(context: &Context, requests: &[Request]) -> Effect {
    let after = context.app.ledger.view_after(requests)?;
    let (now, then) = (definitions(&context.view.definitions()?), definitions(&after.definitions()?));
    let reach = "It counts for all folders that use it and are not yet cut off.";
    Ok(now
        .iter()
        .find_map(|(key, now)| Some(replacing(now, then.get(key).filter(|then| *then != now)?, reach))))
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
        (sentences(&bulk.notes))
        @if items().next().is_some() {
            details.fold open[items().count() <= UNFOLDED_MAX] {
                summary { "Which ones" }
                (table(&["Entry", "#Documents"], rows))
            }
        }
    }
}
