//! What a grave command would do, shown before it is done.

use maud::{Markup, html};

use crate::{
    model::{EntryId, EntryRef, Hash, Request},
    present::{doubts_in_words, size},
    query::Entry,
    reports::{Bulk, Report, ReportRow},
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            ui::{
                list::{Cell, Row, table},
                roles,
                rows::REPORT_COLUMNS,
                widgets::sentences,
                words::{counted, number},
            },
        },
    },
};

pub type Effect = Answer<Option<Markup>>;

/// Makes an effect stand for all that it is about, though it lists only the first.
pub fn standing_for(all: impl IntoIterator<Item: ToString>) -> Markup {
    let text: String = all.into_iter().map(|item| item.to_string()).collect();
    html! { span hidden data-of=(Hash::of(text.as_bytes())) {} }
}

/// Who loses which rights in and below an entry. None: nobody loses any.
pub fn rights_lost(context: &Context, requests: &[Request], entry: &EntryRef) -> Effect {
    let mut changes = context.app.ledger.preview_rights(requests, entry)?;
    changes.retain(|(change, _)| !change.lost.is_empty());
    changes.sort_by_key(|(change, entries)| (change.users.clone(), *entries, change.lost.to_string()));
    let hits_own = changes.iter().any(|(change, _)| change.users.contains(&context.caller.user));
    let rows = changes.iter().map(|(change, entries)| {
        Row::of([
            change.users.join(", ").into(),
            roles::in_words(change.lost).into(),
            number(*entries).into(),
        ])
    });
    Ok((!changes.is_empty()).then(|| {
        html! {
            h2 { "Who loses what" }
            @if hits_own { p.alert { "You lose rights yourself. Whoever may manage all access can still undo this." } }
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
    let Some((_, after)) = context.app.ledger.rehearsed(requests)? else { return Err(stale()) };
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

pub fn deletion(entry: &Entry) -> Markup {
    html! {
        p { "It leaves the file plan and searches. Nothing is erased, and it can be restored from “Deleted entries”." }
        @if entry.is_record {
            p.notice {
                "This is a record"
                @if let Some(step) = entry.next_step { ", and its next step is due on " (step.due) }
                ". Deleting it does not shorten its retention, and auditors are shown an early deletion."
            }
        }
    }
}

/// Of a transfer, a hand-over, a destruction or a purge, which is then held to it.
pub fn step(context: &Context, requests: &mut [Request]) -> Effect {
    let (Some(preview), [request]) = (context.app.ledger.preview(requests)?.pop(), requests) else {
        return Err(stale());
    };
    let preview = preview?;
    *request = request.clone().unless_doubted().as_previewed(preview.digest);
    let goes = preview.takes.iter().map(|item| Row::of([Cell::from(&item.path), size(item.bytes).into()]));
    let stays = preview.keeps.iter().map(|kept| Row::of([Cell::from(&kept.path), Cell::from(&kept.why)]));
    let doubts = [doubts_in_words(&preview), preview.warnings.clone()].concat();
    Ok(Some(html! {
        (standing_for(preview.takes.iter().map(|item| item.entry)))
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

/// `lead` goes before the number of documents.
pub fn of_bulk(lead: &str, bulk: &Bulk) -> Markup {
    let items = || bulk.items.iter().filter(|item| item.entry.is_some());
    let rows = items().map(|item| Row::of([Cell::from(&item.path), number(item.documents).into()]));
    let refusals: Vec<_> =
        bulk.items.iter().filter_map(|item| Some(item.refusal.as_ref()?.message.clone())).collect();
    html! {
        (standing_for(items().filter_map(|item| item.entry)))
        h2 { (lead) }
        @if !refusals.is_empty() { div.alert { strong { "This would be refused" } (sentences(&refusals)) } }
        (sentences(&bulk.notes))
        (table(&["Entry", "#Documents"], rows))
    }
}

fn stale() -> Problem {
    crate::model::Code::WrongState.because("things have changed meanwhile; look at it again").into()
}
