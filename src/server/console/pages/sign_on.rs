//! The redirect to the OpenID Connect provider, and its callback.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    response::{AppendHeaders, IntoResponse, Redirect, Response},
};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};

use super::sign_in::{SIGNED_OUT_COOKIE, signed_in};
use crate::{
    outside::provider::{Attempt, Failure, Provider, ProviderError},
    server::{
        App, SharedApp, blocking,
        client::Client,
        console::{
            Answer, Outcome, Problem, cookies::set_cookie, form_data::FormData, resume::own_address,
            ui::layout,
        },
        cookie,
        sign_on::Admission,
    },
};

const ATTEMPT_COOKIE: &str = "recordkeep_sign_on";
/// The page to go on to.
const NEXT_COOKIE: &str = "recordkeep_next";
const ATTEMPT_SECONDS: i64 = 600;

fn provider(app: &App) -> Answer<Arc<Provider>> {
    let absent = || Problem::new(StatusCode::NOT_FOUND, "not_found", "single sign-on is not set up here");
    app.config.provider.clone().ok_or_else(absent)
}

fn logged(failure: &Failure) -> String {
    tracing::error!(cause = %failure, "a sign-on failed");
    match failure {
        Failure::Refused(_) => failure.to_string(),
        Failure::Other(_) => {
            "the provider did not confirm the sign-on; an administrator can find the cause in the server's log".into()
        }
    }
}

async fn ask<T: Send + 'static>(
    app: &App,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Answer<T> {
    let _turn = app.sign_ons.try_acquire().map_err(|_| Problem::throttled(1))?;
    let failed = |failure| Problem::new(StatusCode::BAD_GATEWAY, "storage", logged(&failure));
    blocking(move || work().map_err(failed)).await
}

async fn redirect_to_provider(app: SharedApp, client: Client, has_signed_out: bool) -> Outcome {
    let provider = provider(&app)?;
    let (address, Attempt { state, nonce, verifier }) =
        ask(&app, move || provider.begin(has_signed_out)).await?;
    let cookie = set_cookie(client, ATTEMPT_COOKIE, &format!("{state}.{nonce}.{verifier}"), ATTEMPT_SECONDS);
    Ok(([(header::SET_COOKIE, cookie)], Redirect::to(&address)).into_response())
}

pub async fn begin(State(app): State<SharedApp>, request: Request) -> Response {
    let has_signed_out = cookie(request.headers(), SIGNED_OUT_COOKIE).is_some();
    let (client, typed) = (Client::of(request.extensions()), FormData::of_query(&request));
    let next = BASE64_URL_SAFE_NO_PAD.encode(own_address(typed.get("next")).unwrap_or("/"));
    let next = AppendHeaders([(header::SET_COOKIE, set_cookie(client, NEXT_COOKIE, &next, ATTEMPT_SECONDS))]);
    match redirect_to_provider(app, client, has_signed_out).await {
        Ok(redirect) => (next, redirect).into_response(),
        Err(problem) => layout::bare_error_page(&problem),
    }
}

/// Only the browser that began a sign-on can finish it, so nobody can be signed on as someone else.
fn attempt(kept: Option<&str>, typed: &FormData) -> Option<Attempt> {
    let (state, rest) = kept?.split_once('.')?;
    let (nonce, verifier) = rest.split_once('.')?;
    let attempt = Attempt { state: state.into(), nonce: nonce.into(), verifier: verifier.into() };
    (typed.get("state") == Some(state)).then_some(attempt)
}

async fn complete(app: SharedApp, typed: FormData, attempt: Option<Attempt>) -> Answer<String> {
    let provider = provider(&app)?;
    let is_same_issuer = typed.get("iss").is_none_or(|issuer| issuer == provider.settings.issuer.to_string());
    let Some(attempt) = attempt.filter(|_| is_same_issuer) else {
        let start = &provider.settings.public_url;
        let cause = format!("this sign-on was not begun here, or took too long; begin again at {start}");
        return Err(Problem::malformed(cause));
    };
    if let Some(error) = typed.get("error") {
        let error_description = typed.get("error_description").map(String::from);
        let failure = Failure::Refused(ProviderError { error: error.into(), error_description });
        refuse!(Denied, "{}", logged(&failure));
    }
    let code = typed.text("code")?.to_owned();
    let asked = Arc::clone(&provider);
    let person = ask(&app, move || asked.finish(&code, attempt)).await?;
    let admit =
        move || Admission { ledger: &app.ledger, settings: &provider.settings, person: &person }.admit();
    blocking(move || Ok(admit()?)).await
}

pub async fn finish(State(app): State<SharedApp>, request: Request) -> Response {
    let client = Client::of(request.extensions());
    let typed = FormData::of_query(&request);
    let attempt = attempt(cookie(request.headers(), ATTEMPT_COOKIE).as_deref(), &typed);
    let next = cookie(request.headers(), NEXT_COOKIE)
        .and_then(|next| String::from_utf8(BASE64_URL_SAFE_NO_PAD.decode(next).ok()?).ok());
    let remove = |name| (header::SET_COOKIE, set_cookie(client, name, "", 0));
    match complete(app, typed, attempt).await {
        Ok(session) => {
            let spent = AppendHeaders([ATTEMPT_COOKIE, SIGNED_OUT_COOKIE, NEXT_COOKIE].map(remove));
            (spent, signed_in(client, &session, next.as_deref())).into_response()
        }
        Err(problem) => {
            (AppendHeaders([remove(ATTEMPT_COOKIE)]), layout::bare_error_page(&problem)).into_response()
        }
    }
}
