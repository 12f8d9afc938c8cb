//! The page that shows what a command would do, before it is done.

use maud::{Markup, html};

use crate::{
    model::{Command, Request, name::count},
    present::{doubts_in_words, size},
    reports::Preview,
    server::{
        Problem,
        console::{
            act::{self, CONFIRMED},
            context::{Context, Outcome},
            widgets::{badge, capitalised, hidden, table},
        },
    },
};

/// A confirmation lists this many rows of each kind.
const LISTED_MAX: usize = 500;

pub fn confirm(context: &Context) -> Outcome {
    let request = context.request(act::command(context.kept("").iter().copied())?);
    // A link from elsewhere must not dress any other command up as a step to confirm.
    if !CONFIRMED.contains(&request.command().verb()) {
        return Err(Problem::malformed("only a step, a purge or a change of inheritance is confirmed here"));
    }
    let previews = context.app.ledger.preview(std::slice::from_ref(&request))?;
    let preview =
        previews.into_iter().next().ok_or_else(|| Problem::malformed("there is nothing to confirm"))??;
    match request.command() {
        Command::SetInherit { inherit, .. } => inheritance(context, &request, &preview, *inherit),
        _ => step(context, &preview),
    }
}

/// `controls` end with the button.
fn form(context: &Context, preview: &Preview, back: &str, controls: Markup) -> Markup {
    // A reason must be typed here, not brought along in a link.
    let fields = context.kept("despite");
    html! {
        @if context.as_of.is_none() {
            form.confirm method="post" action="/act" {
                (context.csrf())
                (hidden(&[("digest", &preview.digest.to_string()), ("back", back)]))
                (hidden(&fields))
                (controls)
            }
        }
    }
}

fn step(context: &Context, preview: &Preview) -> Outcome {
    let (verb, erases) =
        (capitalised(&preview.command), ["destroy", "purge"].contains(&preview.command.as_str()));
    let records = count(preview.takes.len() + preview.unlisted, "record");
    let goes = preview.takes.iter().take(LISTED_MAX).map(|item| {
        html! {
            td { (item.path) }
            td.number { (size(item.bytes)) }
        }
    });
    let stays = preview.keeps.iter().take(LISTED_MAX).map(|kept| {
        html! {
            td {
                (kept.path)
                @if kept.held { " " (badge("frozen")) }
                @if kept.deleted { " " (badge("deleted")) }
            }
            td.muted { (kept.why) }
        }
    });
    let unlisted = preview.takes.len().saturating_sub(LISTED_MAX) + preview.unlisted;
    let doubts = [doubts_in_words(preview), preview.warnings.clone()].concat();
    let consent = if erases { "the content is erased for good" } else { "this step cannot be reversed" };
    let controls = html! {
        @if preview.left_out.is_some() {
            p { label { "The reason to destroy despite these doubts " input name="despite" required; } }
        }
        label.check { input type="checkbox" required; "I understand that " (consent) "." }
        p { button.danger[erases] { (verb) " " (records) } " " a href="/queue" { "Cancel" } }
    };
    let content = html! {
        h1 { (verb) " " (preview.path) }
        @if let Some(refusal) = &preview.left_out { p.alert role="alert" { (refusal.message) "." } }
        @if !doubts.is_empty() {
            section {
                h2 { "Look again" }
                ul { @for doubt in doubts.iter().take(LISTED_MAX) { li { (doubt) } } }
                @if doubts.len() > LISTED_MAX { p.muted { "And " (doubts.len() - LISTED_MAX) " more." } }
            }
        }
        section {
            h2 { "This takes " (records) @if preview.folder { ", and the folder" } }
            (table(&["Record", "#Stored"], goes, ""))
            @if unlisted > 0 { p.muted { "And " (unlisted) " more, not listed here." } }
        }
        @if !preview.keeps.is_empty() {
            section {
                h2 { "It leaves " (count(preview.keeps.len(), "record")) }
                (table(&["Record", "Why"], stays, ""))
            }
        }
        (form(context, preview, "/queue", controls))
    };
    context.page(&verb, content)
}

fn inheritance(context: &Context, request: &Request, preview: &Preview, inherit: bool) -> Outcome {
    let title = if inherit { "Inherit access" } else { "Stop inheriting access" };
    let changes = context.app.ledger.preview_rights(request)?;
    let hits_own = changes
        .iter()
        .any(|(change, _)| !change.lost.is_empty() && change.users.contains(&context.caller.user));
    let rows = changes.iter().map(|(change, entries)| {
        html! {
            td { (change.users.join(", ")) }
            td { (change.lost) }
            td { (change.gained) }
            td.number { (entries) }
        }
    });
    let controls = html! { p { button.danger[!inherit] { (title) } " " a href="/plan" { "Cancel" } } };
    let content = html! {
        h1 { (title) ": " (preview.path) }
        @if hits_own {
            p.alert role="alert" { "You lose rights yourself. Whoever has manage_entry_access can still undo this." }
        }
        section {
            h2 { "Who loses what" }
            (table(&["Users", "Lose", "Gain", "#On entries"], rows, "Nobody's rights change."))
        }
        (form(context, preview, "/plan", controls))
    };
    context.page(title, content)
}
