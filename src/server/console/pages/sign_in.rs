//! Signing in and out.

use axum::{
    Extension,
    extract::{Request, State},
    http::{StatusCode, header},
    response::{AppendHeaders, IntoResponse, Redirect, Response},
};
use maud::{Markup, html};

use crate::server::{
    Config, Credentials, SESSION_COOKIE, SharedApp, blocking,
    client::Client,
    console::{
        Outcome, Problem,
        cookies::set_cookie,
        form_data::{FormData, read_public_form},
        handler::{authenticate, error_response},
        resume::own_address,
        ui::{hidden, layout, sentence},
        url,
    },
    credentials::SESSION_SECONDS,
    observe::Actor,
};

/// Marks a browser in which somebody signed out, until the next sign-on at the provider.
pub const SIGNED_OUT_COOKIE: &str = "recordkeep_signed_out";
/// The longest that browsers keep a cookie. It must outlast the provider's own session.
const SIGNED_OUT_SECONDS: i64 = 400 * 24 * 3600;

/// Where to go after signing in, and what was being sent when the session turned out to have ended.
fn carried(typed: &FormData) -> Vec<(&str, &str)> {
    let pairs = [("next", own_address(typed.get("next"))), ("lost", typed.get("lost"))];
    pairs.into_iter().filter_map(|(name, value)| Some((name, value?))).collect()
}

fn page(config: &Config, typed: &FormData, error: Option<&str>) -> Markup {
    let carried = carried(typed);
    let content = html! {
        @if let Some(lost) = typed.get("lost") {
            p.notice role="status" {
                "Your session had ended, so " @if lost == "files" { "nothing was filed" } @else { "nothing was done" }
                ". Sign in, then send the form again."
            }
        }
        @if let Some(error) = error { p.alert role="alert" { (sentence(error)) } }
        @if config.provider.is_some() {
            p { a.button href=(url("/sign-on", &carried)) { "Use your organisation's account" } }
        }
        @if config.takes_passwords() { (password_form(typed.verbatim("user").unwrap_or_default(), &carried)) }
    };
    layout::bare("Sign in", content)
}

fn password_form(user: &str, carried: &[(&str, &str)]) -> Markup {
    html! {
        form.stack method="post" action="/sign-in" {
            (hidden(carried))
            div.field {
                label for="user" { "User" }
                input #user type="text" name="user" value=(user) autocomplete="username" required autofocus;
            }
            div.field {
                label for="password" { "Password" }
                input #password type="password" name="password" autocomplete="current-password" required;
            }
            button { "Sign in" }
        }
        p.muted { "No password yet, or forgotten it? An administrator can set one for you." }
    }
}

pub async fn form(State(app): State<SharedApp>, request: Request) -> Markup {
    page(&app.config, &FormData::of_query(&request), None)
}

fn with_cookie(client: Client, to: &str, session: &str, seconds: i64) -> Response {
    ([(header::SET_COOKIE, set_cookie(client, SESSION_COOKIE, session, seconds))], Redirect::to(to))
        .into_response()
}

pub fn signed_in(client: Client, session: &str, next: Option<&str>) -> Response {
    with_cookie(client, own_address(next).unwrap_or("/"), session, SESSION_SECONDS)
}

pub async fn submit(State(app): State<SharedApp>, request: Request) -> Outcome {
    if let Err(cause) = app.config.check_takes_passwords() {
        return Ok(layout::bare_error_page(&cause.into()));
    }
    let client = Client::of(request.extensions());
    let typed = read_public_form(request, |_| true).await?;
    let field = |name| typed.verbatim(name).unwrap_or_default().to_owned();
    let user = field("user");
    let password = field("password");
    let attempt = move |credentials: Credentials| credentials.sign_in(&user, &password);
    let problem = match app.try_password(&field("user"), client.address, attempt).await {
        Ok(Some(session)) => return Ok(signed_in(client, &session, typed.get("next"))),
        Ok(None) => {
            Problem::new(StatusCode::UNAUTHORIZED, "unauthenticated", "the user or the password is wrong")
        }
        Err(problem) => problem,
    };
    Ok(problem.with_body(page(&app.config, &typed, Some(&problem.detail))))
}

async fn end_session(app: SharedApp, request: Request) -> Outcome {
    let context = authenticate(app, request).await?;
    let actor = Extension(Actor(context.caller.user.clone()));
    let response = (actor, with_cookie(context.client, "/sign-in", "", 0)).into_response();
    blocking(move || Ok(Credentials(&context.app.ledger).forget(&context.caller.secret)?)).await?;
    Ok(response)
}

/// The browser is marked even if its session here has expired, since the provider's may not have.
pub async fn sign_out(State(app): State<SharedApp>, request: Request) -> Response {
    let mark = set_cookie(Client::of(request.extensions()), SIGNED_OUT_COOKIE, "1", SIGNED_OUT_SECONDS);
    let mark = AppendHeaders(app.config.provider.is_some().then_some((header::SET_COOKIE, mark)));
    (mark, end_session(app, request).await.unwrap_or_else(|problem| error_response(&problem))).into_response()
}
