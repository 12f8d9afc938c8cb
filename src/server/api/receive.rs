//! From an HTTP request to a call, by what its route takes.

use axum::{extract::Request, http::header};

use super::{
    call::{Answer, Call},
    route::{Payload, Route},
};
use crate::{
    model::name::quote,
    server::{Problem, SharedApp, blocking, body, client::Client, health, preconditions},
};

const IDEMPOTENCY_KEY_BYTES: std::ops::RangeInclusive<usize> = 1..=255;

/// Nothing of the body is read until the caller is known.
pub async fn receive(app: SharedApp, request: Request, known: &[String], route: &Route) -> Answer<Call> {
    let (parts, content) = request.into_parts();
    let caller = app.caller(&parts.headers, &parts.method, parts.uri.path()).await?;
    let csrf_token = parts.headers.get("x-csrf-token").and_then(|value| value.to_str().ok());
    if !parts.method.is_safe() && !caller.secret.accepts_csrf_token(csrf_token) {
        return Err(Problem::forged());
    }
    // A program cannot see a warning, and must not act on an answer that lacks events.
    if app.ledger.is_stopped() && !route.works_when_stopped {
        let ledger = app.ledger.clone();
        blocking(move || health::check_no_losses(&ledger)).await?;
    }
    if !route.is_conditional && body::list_in(&parts.headers, header::IF_MATCH).any(|tag| tag != "*") {
        let cause = "only a document's content has an entity tag, so If-Match cannot hold here";
        return Err(preconditions::failed(cause));
    }
    if !matches!(route.takes, Payload::Nothing) {
        body::check_plain(&parts.headers)?;
    }
    let query = parts.uri.query().unwrap_or_default().to_owned();
    // A mistyped `at` would otherwise answer, without a word, about the wrong moment.
    let mut names = form_urlencoded::parse(query.as_bytes()).map(|(name, _)| name.into_owned());
    if let Some(unknown) = names.find(|name| !known.contains(name)) {
        let cause = format!("unknown parameter {}; this route takes: {}", quote(&unknown), known.join(", "));
        return Err(Problem::malformed(cause));
    }
    let idempotency_key = match parts.headers.get("idempotency-key").map(|value| value.to_str()) {
        None => None,
        Some(Ok(key)) if IDEMPOTENCY_KEY_BYTES.contains(&key.len()) => Some(key.to_owned()),
        Some(_) => return Err(Problem::malformed("an Idempotency-Key has from 1 to 255 ASCII characters")),
    };
    let (body, upload) = match route.takes {
        Payload::Nothing => (Vec::new(), None),
        Payload::Json(_) | Payload::Bytes(_) => (body::read_all(content).await?, None),
        Payload::Content => {
            let limit = app.config.upload_bytes_max;
            if body::is_declared_over(&content, limit) {
                return Err(body::too_large(limit));
            }
            (Vec::new(), Some(body::spool(content.into_data_stream(), limit).await?))
        }
    };
    let (address, headers) = (Client::of(&parts.extensions).address, parts.headers);
    Ok(Call { app, caller, address, query, headers, idempotency_key, body, upload })
}
