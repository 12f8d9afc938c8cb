//! The page that a hold notice links to. It needs no account, and only its button acknowledges anything, since mail
//! scanners open links.

use axum::{
    extract::{Request, State},
    response::{IntoResponse, Response},
};
use maud::{Markup, html};

use crate::{
    ledger::Ledger,
    outbox::LinkHolder,
    server::{
        SharedApp, blocking,
        console::{
            Answer, Problem,
            form_data::{FormData, read_public_form},
            ui::{Icon, hidden, layout, sentence},
        },
    },
};

fn holder(ledger: &Ledger, typed: &FormData) -> Answer<LinkHolder> {
    Ok(LinkHolder::of(ledger, typed.get("notice").unwrap_or_default(), typed.get("key").unwrap_or_default())?)
}

fn page(ledger: &Ledger, typed: &FormData, problem: Option<&Problem>) -> Answer<Markup> {
    let LinkHolder { email, notice, has_acknowledged } = holder(ledger, typed)?;
    let Some((issued, notice)) = notice else {
        return Ok(layout::bare(
            "Legal hold",
            html! { p { "This notice no longer applies to you. There is nothing to acknowledge." } },
        ));
    };
    let issued = issued.to_string();
    let content = html! {
        @if let Some(problem) = problem { p.alert role="alert" { (sentence(problem.reason())) } }
        @else if typed.get("notice") != Some(&issued) {
            p.notice role="status" { "The notice has changed since that message. This is its present wording." }
        }
        pre.preview { (notice.text) }
        @if has_acknowledged {
            p.success role="status" { (Icon::TICK) "You have acknowledged this notice, as " (email) "." }
        } @else {
            form.stack method="post" action="/acknowledge" {
                (hidden(&[("notice", &*issued), ("key", typed.get("key").unwrap_or_default())]))
                p { "This is for " (email) ". Your acknowledgement and its time are kept on record." }
                button { "I have read this notice, and will follow it" }
            }
        }
    };
    Ok(layout::bare(&notice.subject, content))
}

async fn respond(work: impl FnOnce() -> Answer<Response> + Send + 'static) -> Response {
    blocking(work).await.unwrap_or_else(|problem| layout::bare_error_page(&problem))
}

pub async fn show(State(app): State<SharedApp>, request: Request) -> Response {
    let typed = FormData::of_query(&request);
    respond(move || Ok(page(&app.ledger, &typed, None)?.into_response())).await
}

/// The key in the form does the work of a CSRF token.
pub async fn submit(State(app): State<SharedApp>, request: Request) -> Response {
    let typed = read_public_form(request, |_| true).await;
    respond(move || {
        let typed = typed?;
        let problem = holder(&app.ledger, &typed)?
            .acknowledge(&app.ledger, typed.needed("notice")?)
            .err()
            .map(Problem::from);
        Ok(layout::with_status_of(problem.as_ref(), page(&app.ledger, &typed, problem.as_ref())?))
    })
    .await
}
