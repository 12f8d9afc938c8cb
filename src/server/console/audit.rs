//! The audit log, compliance, verification and certificates.

use std::io::{Read, Seek};

use axum::{http::header, response::IntoResponse};
use maud::{Markup, html};

use super::{
    layout::{badge, hidden, table},
    visit::{Outcome, PAGE_ROWS, Visit},
};
use crate::{
    audit::{Anchors, LogFilter, Thresholds, event_types},
    model::{Moment, Privilege, Seq, name::count},
    server::{Problem, download::attachment, verify_and_note},
};

const CHECKPOINT_BYTES_MAX: u64 = 1 << 20;

pub fn log(visit: &Visit) -> Outcome {
    let (actor, types) =
        (visit.get("actor").map(String::from), Vec::from_iter(visit.get("type").map(String::from)));
    let (under, since) = (visit.parsed("under")?, visit.parsed("since")?);
    let filter = LogFilter {
        actor,
        types,
        under,
        since,
        after: Seq::ZERO,
        limit: Some(PAGE_ROWS + 1),
        newest_first: true,
    };
    let last =
        visit.parsed::<Seq>("through")?.map_or(visit.view.seq(), |through| through.min(visit.view.seq()));
    let events = visit.view.at(Moment::After(last))?.log(&filter)?;
    let as_of = visit.as_of.map(|day| day.to_string()).unwrap_or_default();
    visit.page("Audit log", html! {
        h1 { "Audit log" }
        form.filters action="/log" {
            (hidden(&[("as_of", &as_of)]))
            label { "User" input name="actor" value=[visit.get("actor")]; }
            label { "Type" select name="type" { option value="" { "any" } @for kind in event_types() { option selected[visit.get("type") == Some(kind)] { (kind) } } } }
            label { "Under (a path)" input name="under" value=[visit.get("under")]; }
            label { "Since" input type="date" name="since" value=[visit.get("since")]; }
            button { "Filter" }
        }
        section {
            (visit.events(events.iter().take(PAGE_ROWS)))
            @if let Some(older) = events.get(PAGE_ROWS) { nav.pager { a href=(visit.link_with("through", &older.seq.to_string())) { "Older" } } }
        }
    })
}

pub fn compliance(visit: &Visit) -> Outcome {
    let window = visit.window("page", PAGE_ROWS);
    let page = window.cut(visit.view.compliance(Thresholds::default())?, |concern| {
        html! {
            td { (badge(&concern.kind.to_string())) }
            td { (concern.message) @if let Some(id) = concern.entry { " " a href=(visit.entry_link(id)) { "Open" } } }
            td { @for seq in concern.events.iter().take(8) { a href=(visit.link("/log", &[("through", &seq.to_string())])) { (seq) } " " } }
        }
    });
    visit.page("Compliance", html! {
        h1 { "Compliance" }
        p.muted { "What the rules allow, but an auditor would question." }
        section { (table(&["Kind", "Finding", "Events"], page.items, "Nothing was found.")) (visit.pager("page", window, page.total)) }
    })
}

fn verify_page(visit: &Visit, result: Markup) -> Outcome {
    visit.caller.need(Privilege::ViewAudit)?;
    visit.page("Verify", html! {
        h1 { "Verify" }
        (result)
        div.halves {
            section {
                h2 { "Check the whole ledger" }
                p { "This reads every event and every document. It checks the chain of hashes, and that the rules permitted each event." }
                form.fields method="post" action="/verify" enctype="multipart/form-data" {
                    (visit.csrf()) (hidden(&[("back", "/verify")]))
                    label { "A checkpoint that you kept (optional)" input type="file" name="checkpoint"; }
                    button { "Verify now" }
                }
            }
            section {
                h2 { "Keep a checkpoint" }
                p { "A chain alone cannot show that its end was cut off, or that it was rewritten whole. A checkpoint can, if you keep it where this server's administrators cannot reach it." }
                form method="post" action="/checkpoint" { (visit.csrf()) (hidden(&[("back", "/verify")])) button { "Download a checkpoint" } }
            }
        }
    })
}

pub fn verify_form(visit: &Visit) -> Outcome {
    verify_page(visit, html! {})
}

pub fn verify(visit: &mut Visit) -> Outcome {
    visit.caller.need(Privilege::ViewAudit)?;
    let mut anchors = Anchors::default();
    if let Some((_, mut upload)) = visit.upload.take() {
        let mut text = String::new();
        upload
            .file
            .rewind()
            .and_then(|()| upload.file.take(CHECKPOINT_BYTES_MAX).read_to_string(&mut text))
            .map_err(Problem::malformed)?;
        anchors.checkpoints.push(text.parse()?);
    }
    let found = verify_and_note(&visit.app.ledger, &anchors)?;
    let findings = found.findings.iter().map(|finding| html! { td.number { (finding.seq) } td { (badge(&finding.kind.to_string())) } td { (finding.message) } });
    verify_page(
        visit,
        html! {
            @if found.ok {
                p.success role="status" {
                    "Verified: " (count(found.events as usize, "event")) " and " (count(found.content_parts as usize, "content part")) "."
                    @for size in &found.checkpoints { " The log begins with the " (size) " events of your checkpoint." }
                }
            } @else {
                p.alert role="alert" { "Not verified: " (count(found.findings.len(), "finding")) "." }
                section { (table(&["#Event", "Kind", "Finding"], findings, "")) }
            }
            @if let Some([first, last]) = found.imported { p.muted { "Events " (first) " to " (last) " are imported history: their times were given, not stamped." } }
            @for note in &found.notes { p.muted { (note) } }
        },
    )
}

pub fn checkpoint(visit: &mut Visit) -> Outcome {
    visit.caller.need(Privilege::ViewAudit)?;
    let signed = visit.app.ledger.checkpoint()?;
    Ok(attachment(
        &format!("recordkeep-{}.checkpoint", signed.size()),
        "text/plain; charset=utf-8",
        signed.to_string(),
    ))
}

pub fn certificate(visit: &Visit) -> Outcome {
    let page = visit.caller.certificate_page(visit.needed("seq")?)?;
    // It must look the same once saved, so it carries its own style.
    let policy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";
    Ok((
        [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, policy)],
        page,
    )
        .into_response())
}
