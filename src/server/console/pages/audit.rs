//! The audit log, compliance, verification and certificates.

use std::io::{Read, Seek};

use axum::{http::header, response::IntoResponse};
use maud::{Markup, html};

use crate::{
    audit::{Anchors, LogFilter, Thresholds, Verification, event_types},
    model::{Moment, Privilege, Seq, name::count},
    server::{
        Problem,
        console::{
            context::{Context, Outcome, PAGE_ROWS},
            widgets::{badge, hidden, table},
        },
        download::attachment,
        verify_and_note,
    },
};

const CHECKPOINT_BYTES_MAX: u64 = 1 << 20;

pub fn log(context: &Context) -> Outcome {
    let (actor, types) =
        (context.get("actor").map(String::from), Vec::from_iter(context.get("type").map(String::from)));
    let (under, since) = (context.parsed("under")?, context.parsed("since")?);
    let filter = LogFilter {
        actor,
        types,
        under,
        since,
        after: Seq::ZERO,
        limit: Some(PAGE_ROWS + 1),
        newest_first: true,
    };
    let last = context
        .parsed::<Seq>("through")?
        .map_or(context.view.seq(), |through| through.min(context.view.seq()));
    let events = context.view.at(Moment::After(last))?.log(&filter)?;
    let as_of = context.as_of.map(|day| day.to_string()).unwrap_or_default();
    let older = events.get(PAGE_ROWS).map(|older| context.link_with("through", &older.seq.to_string()));
    let types = event_types().iter().map(|kind| (kind, context.get("type") == Some(kind)));
    let content = html! {
        h1 { "Audit log" }
        form.filters action="/log" {
            (hidden(&[("as_of", &as_of)]))
            label { "User" input name="actor" value=[context.get("actor")]; }
            label {
                "Type"
                select name="type" {
                    option value="" { "any" }
                    @for (kind, is_chosen) in types { option selected[is_chosen] { (kind) } }
                }
            }
            label { "Under (a path)" input name="under" value=[context.get("under")]; }
            label { "Since" input type="date" name="since" value=[context.get("since")]; }
            button { "Filter" }
        }
        section {
            (context.events(events.iter().take(PAGE_ROWS)))
            @if let Some(older) = older { nav.pager { a href=(older) { "Older" } } }
        }
    };
    context.page("Audit log", content)
}

pub fn compliance(context: &Context) -> Outcome {
    let window = context.window("page", PAGE_ROWS);
    let page = window.cut(context.view.compliance(Thresholds::default())?, |concern| {
        let entry = concern.entry.map(|id| context.entry_link(id));
        let events = concern
            .events
            .iter()
            .take(8)
            .map(|seq| (context.link("/log", &[("through", &seq.to_string())]), seq));
        html! {
            td { (badge(&concern.kind.to_string())) }
            td {
                (concern.message)
                @if let Some(link) = entry { " " a href=(link) { "Open" } }
            }
            td { @for (link, seq) in events { a href=(link) { (seq) } " " } }
        }
    });
    let content = html! {
        h1 { "Compliance" }
        p.muted { "What the rules allow, but an auditor would question." }
        section {
            (table(&["Kind", "Finding", "Events"], page.items, "Nothing was found."))
            (context.pager("page", window, page.total))
        }
    };
    context.page("Compliance", content)
}

fn verify_page(context: &Context, result: Markup) -> Outcome {
    context.caller.need(Privilege::ViewAudit)?;
    let content = html! {
        h1 { "Verify" }
        (result)
        div.halves {
            section {
                h2 { "Check the whole ledger" }
                p {
                    "This reads every event and every document. "
                    "It checks the chain of hashes, and that the rules permitted each event."
                }
                form.fields method="post" action="/verify" enctype="multipart/form-data" {
                    (context.csrf())
                    (hidden(&[("back", "/verify")]))
                    label { "A checkpoint that you kept (optional)" input type="file" name="checkpoint"; }
                    button { "Verify now" }
                }
            }
            section {
                h2 { "Keep a checkpoint" }
                p {
                    "A chain alone cannot show that its end was cut off, or that it was rewritten whole. "
                    "A checkpoint can, if you keep it where this server's administrators cannot reach it."
                }
                form method="post" action="/checkpoint" {
                    (context.csrf())
                    (hidden(&[("back", "/verify")]))
                    button { "Download a checkpoint" }
                }
            }
        }
    };
    context.page("Verify", content)
}

pub fn verify_form(context: &Context) -> Outcome {
    verify_page(context, html! {})
}

pub fn verify(context: &mut Context) -> Outcome {
    context.caller.need(Privilege::ViewAudit)?;
    let mut anchors = Anchors::default();
    if let Some((_, mut upload)) = context.upload.take() {
        let mut text = String::new();
        upload
            .file
            .rewind()
            .and_then(|()| upload.file.take(CHECKPOINT_BYTES_MAX).read_to_string(&mut text))
            .map_err(Problem::malformed)?;
        anchors.checkpoints.push(text.parse()?);
    }
    verify_page(context, verdict(&verify_and_note(&context.app.ledger, &anchors)?))
}

fn verdict(found: &Verification) -> Markup {
    let (events, parts) =
        (count(found.events as usize, "event"), count(found.content_parts as usize, "content part"));
    let findings = found.findings.iter().map(|finding| {
        html! {
            td.number { (finding.seq) }
            td { (badge(&finding.kind.to_string())) }
            td { (finding.message) }
        }
    });
    html! {
        @if found.ok {
            p.success role="status" {
                "Verified: " (events) " and " (parts) "."
                @for size in &found.checkpoints { " The log begins with the " (size) " events of your checkpoint." }
            }
        } @else {
            p.alert role="alert" { "Not verified: " (count(found.findings.len(), "finding")) "." }
            section { (table(&["#Event", "Kind", "Finding"], findings, "")) }
        }
        @if let Some([first, last]) = found.imported {
            p.muted { "Events " (first) " to " (last) " are imported history: their times were given, not stamped." }
        }
        @for note in &found.notes { p.muted { (note) } }
    }
}

pub fn checkpoint(context: &mut Context) -> Outcome {
    context.caller.need(Privilege::ViewAudit)?;
    let signed = context.app.ledger.checkpoint()?;
    Ok(attachment(
        &format!("recordkeep-{}.checkpoint", signed.size()),
        "text/plain; charset=utf-8",
        signed.to_string(),
    ))
}

pub fn certificate(context: &Context) -> Outcome {
    let page = context.caller.certificate_page(context.needed("seq")?)?;
    // It must look the same once saved, so it carries its own style.
    let policy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; \
        base-uri 'none'; form-action 'none'";
    Ok((
        [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, policy)],
        page,
    )
        .into_response())
}
