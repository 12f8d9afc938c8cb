//! Verification, checkpoints, the key, and certificates.

use std::io::{Read, Seek};

use axum::{http::header, response::IntoResponse};
use maud::{Markup, html};

use crate::{
    audit::{Anchors, Verification},
    present::{details_verified, imported_history, verified_in_part, verified_in_words, witnessed_in_words},
    server::{
        console::{
            Answer, Context, Outcome, Problem,
            ui::{
                Field, Icon, Input, Row, button, counted, field, heading, primary, remedy, sentence,
                sentences, spaced, table,
            },
        },
        download::{HTML, STANDALONE_POLICY, attachment},
        package,
    },
};

const CHECKPOINT_BYTES_MAX: u64 = 1 << 20;
const TEXT: &str = "text/plain; charset=utf-8";

/// When the log was last verified; and for auditors, how far it is witnessed.
pub fn assurance(context: &Context, offers_to_verify: bool) -> Answer<Markup> {
    let (assurance, ledger) = (context.app.ledger.assurance()?, &context.app.ledger);
    let has_failed = assurance.verified.as_ref().is_some_and(|last| !last.ok);
    Ok(html! {
        @if let Err(cause) = ledger.outside_clocks().check(ledger.clock_time()) {
            p.alert { (sentence(&cause.message)) }
        }
        p class=(if has_failed { "alert" } else { "muted" }) {
            (verified_in_words(&assurance))
            @if context.is_auditor() {
                " " (witnessed_in_words(&assurance))
                @if offers_to_verify { " " a href="/verify" { "Verify it" } }
            }
        }
    })
}

fn page(context: &Context, result: Markup, problem: Option<&Problem>) -> Outcome {
    context.require_auditor()?;
    let fields = [
        Field::new("checkpoint", "A checkpoint that you kept, if any", Input::File).optional(),
        Field::new("key", "The key that you kept, if any", Input::File)
            .optional()
            .hint("Without it, signatures are checked with the ledger's own copy of its key."),
    ];
    let content = html! {
        (heading("Verify", "Prove that nobody has altered the account.", html! {}))
        (result)
        (assurance(context, false)?)
        div.columns {
            form.card.stack method="post" action="/verify" enctype="multipart/form-data" {
                h2 { "Check the whole ledger" }
                p {
                    "This reads every event and every document. It checks the chain of hashes, and that the rules "
                    "permitted each event."
                }
                (context.csrf())
                (field::render(&fields, context, problem))
                div.buttons {
                    button { "Verify now" }
                    button.quiet name="partial" value="yes" { "Check only what came after the checkpoint" }
                }
            }
            section.card.stack {
                h2 { "Keep a checkpoint" }
                p {
                    "A chain alone cannot show that its end was cut off, or that it was rewritten whole. "
                    "A checkpoint can, if you keep it where this server's administrators cannot reach it. "
                    "With the key, anyone can check checkpoints and certificates."
                }
                div.buttons {
                    (primary("/checkpoint", Icon::DOWNLOAD, "Download a checkpoint"))
                    (button("/key", "Download the key"))
                }
                h2 { "Take the log away" }
                p {
                    "An audit package is a read-only copy of the log with a signed checkpoint. It has no content, "
                    "sealed details or passwords. You can verify it and ask it questions on your own machine."
                }
                div.buttons { (button("/audit-package", "Download an audit package")) }
            }
        }
    };
    context.page_after(problem, "Verify", content)
}

pub fn form(context: &Context) -> Outcome {
    page(context, html! {}, None)
}

fn anchors(context: &Context) -> Answer<Anchors> {
    let mut anchors = Anchors::default();
    // Files arrive in the order of their fields, and a field that was left empty arrives as a blank value.
    let fields = ["checkpoint", "key"].into_iter().filter(|field| context.verbatim(field).is_none());
    if context.files.len() > fields.clone().count() {
        return Err(Problem::in_field("checkpoint", "give one checkpoint and one key at most"));
    }
    for (field, (_, upload)) in fields.zip(&context.files) {
        let (mut file, mut bytes) = (&*upload.file, Vec::new());
        let read = file.rewind().and_then(|()| file.take(CHECKPOINT_BYTES_MAX).read_to_end(&mut bytes));
        read.map_err(|_| Problem::in_field(field, "this file could not be read"))?;
        let text = crate::model::text::unicode(&bytes).map_err(|cause| Problem::in_field(field, cause))?;
        let malformed = |cause| Problem::in_field(field, cause);
        match field {
            "key" => anchors.key = Some(text.trim().parse().map_err(malformed)?),
            _ => anchors.checkpoints.push(text.parse().map_err(malformed)?),
        }
    }
    Ok(anchors)
}

pub fn verify(context: &Context) -> Outcome {
    context.require_auditor()?;
    match anchors(context) {
        Ok(anchors) => {
            let has_key = anchors.key.is_some();
            let found = match (context.get("partial"), anchors.checkpoints.first()) {
                (None, _) => context.app.verify(anchors)?,
                (Some(_), Some(trusted)) => context.app.verify_since(trusted, anchors.key.as_ref())?,
                (Some(_), None) => {
                    let problem = Problem::in_field("checkpoint", "choose the checkpoint to start from");
                    return page(context, html! {}, Some(&problem));
                }
            };
            page(context, verdict(&found, has_key), None)
        }
        Err(problem) => page(context, html! {}, Some(&problem)),
    }
}

fn verdict(found: &Verification, has_key: bool) -> Markup {
    let events = counted(found.events as usize, "event");
    let parts = counted(found.content_parts as usize, "content part");
    let findings = found.findings.iter().map(|finding| {
        Row::of([finding.seq.into(), spaced(finding.kind).into(), sentence(&finding.message).into()])
    });
    html! {
        @if let Some(sentence) = verified_in_part(found).filter(|_| found.ok) {
            p.success role="status" { (sentence) }
        } @else if found.ok {
            p.success role="status" {
                (Icon::VERIFIED) "Verified: " (events) " and " (parts) "."
                @if let Some(sentence) = details_verified(found) { " " (sentence) }
                @for size in &found.checkpoints { " The log begins with the " (size) " events of your checkpoint." }
                @if has_key { " The signatures were checked with your key." }
            }
        } @else {
            p.alert role="alert" { "Not verified: " (counted(found.findings.len(), "finding")) "." }
            section.card { (table(&["#Event", "Kind", "Finding"], findings)) }
        }
        @if let Some(note) = imported_history(found) { p.muted { (note) } }
        (sentences(&found.notes))
        @for remedy in &found.remedies { p { (remedy::offer(remedy)) } }
    }
}

pub fn checkpoint(context: &Context) -> Outcome {
    context.require_auditor()?;
    let signed = context.app.ledger.checkpoint()?;
    Ok(attachment(&format!("recordkeep-{}.checkpoint", signed.size()), TEXT, signed.to_string()))
}

pub fn audit_package(context: &Context) -> Outcome {
    Ok(package::download(&context.caller.sender)?)
}

pub fn key(context: &Context) -> Outcome {
    context.require_auditor()?;
    Ok(attachment("verifier.key", TEXT, format!("{}\n", context.app.ledger.verifier_key()?)))
}

pub fn certificate(context: &Context) -> Outcome {
    let page = match (context.get("list"), context.parsed("review")?) {
        (Some(name), _) => context.caller.view.list_certificate(name)?.html,
        (_, Some(seq)) => context.caller.view.access_review_certificate(seq)?.html,
        _ => context.caller.certificate_page(context.needed("seq")?)?,
    };
    let headers = [(header::CONTENT_TYPE, HTML), (header::CONTENT_SECURITY_POLICY, STANDALONE_POLICY)];
    Ok((headers, page).into_response())
}
