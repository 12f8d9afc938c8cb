//! Going to the OpenID Connect provider, and coming back.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};

use super::sign_in::{set_cookie, signed_in};
use crate::{
    error::Error,
    model::name::quote,
    outside::provider::{Attempt, Provider},
    server::{
        App, Problem, Shared, blocking,
        client::Client,
        console::{
            context::{Answer, Outcome},
            form_data::Typed,
            ui::layout,
        },
        cookie,
        sign_on::Admission,
    },
};

const ATTEMPT_COOKIE: &str = "recordkeep_sign_on";
const ATTEMPT_SECONDS: i64 = 600;

fn provider(app: &App) -> Answer<Arc<Provider>> {
    let absent = || Problem::new(StatusCode::NOT_FOUND, "not_found", "single sign-on is not set up here");
    app.config.provider.clone().ok_or_else(absent)
}

/// The cause is for the operator, and not for whoever is at the door.
async fn ask<T: Send + 'static>(
    app: &App,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Answer<T> {
    let _turn = app.signing_on.try_acquire().map_err(|_| Problem::throttled(1))?;
    let failed = |cause: Error| {
        tracing::error!(%cause, "a sign-on failed");
        let detail =
            "the provider did not confirm the sign-on; an administrator finds why in the server's log";
        Problem::new(StatusCode::BAD_GATEWAY, "storage", detail)
    };
    blocking(move || work().map_err(failed)).await
}

async fn leave(app: Shared, client: Client) -> Outcome {
    let provider = provider(&app)?;
    let (address, Attempt { state, nonce, verifier }) = ask(&app, move || provider.begin()).await?;
    let cookie = set_cookie(client, ATTEMPT_COOKIE, &format!("{state}.{nonce}.{verifier}"), ATTEMPT_SECONDS);
    Ok(([(header::SET_COOKIE, cookie)], Redirect::to(&address)).into_response())
}

pub async fn begin(State(app): State<Shared>, request: Request) -> Response {
    leave(app, Client::of(request.extensions()))
        .await
        .unwrap_or_else(|problem| layout::bare_trouble(&problem))
}

/// Only the browser that began a sign-on can finish it, so nobody can be signed on as someone else.
fn attempt(kept: Option<&str>, typed: &Typed) -> Option<Attempt> {
    let (state, (nonce, verifier)) =
        kept?.split_once('.').and_then(|(state, rest)| Some((state, rest.split_once('.')?)))?;
    (typed.get("state") == Some(state)).then(|| Attempt {
        state: state.into(),
        nonce: nonce.into(),
        verifier: verifier.into(),
    })
}

async fn come_back(app: Shared, typed: Typed, attempt: Option<Attempt>) -> Answer<String> {
    let provider = provider(&app)?;
    let is_its = typed.get("iss").is_none_or(|issuer| issuer == provider.settings.issuer.to_string());
    let Some(attempt) = attempt.filter(|_| is_its) else {
        let start = &provider.settings.public_url;
        return Err(Problem::malformed(format_args!(
            "this sign-on was not begun here, or took too long; begin again at {start}"
        )));
    };
    if let Some(error) = typed.get("error") {
        refuse!(Denied, "the provider did not sign you on: it said {}", quote(error));
    }
    let (code, asked) = (typed.text("code")?.to_owned(), Arc::clone(&provider));
    let person = ask(&app, move || asked.finish(&code, attempt)).await?;
    blocking(move || {
        Ok(Admission { ledger: &app.ledger, settings: &provider.settings, person: &person }.admit()?)
    })
    .await
}

pub async fn finish(State(app): State<Shared>, request: Request) -> Response {
    let (client, typed) = (Client::of(request.extensions()), Typed::of_query(&request));
    let attempt = attempt(cookie(request.headers(), ATTEMPT_COOKIE), &typed);
    let mut response = match come_back(app, typed, attempt).await {
        Ok(session) => signed_in(client, &session),
        Err(problem) => layout::bare_trouble(&problem),
    };
    if let Ok(spent) = HeaderValue::try_from(set_cookie(client, ATTEMPT_COOKIE, "", 0)) {
        response.headers_mut().append(header::SET_COOKIE, spent);
    }
    response
}
