//! Signing in and out, and setting passwords.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect, Response},
};
use maud::{Markup, html};

use crate::server::{
    Credentials, Problem, SESSION_COOKIE, Shared,
    client::Client,
    console::{
        context::{Context, Outcome},
        form_data::{check_origin, read_form},
        handler::arrive,
        layout,
        widgets::capitalised,
    },
    credentials::SESSION_SECONDS,
};

fn page(user: &str, trouble: Option<&str>) -> Markup {
    let content = html! {
        @if let Some(trouble) = trouble { p.alert role="alert" { (capitalised(trouble)) "." } }
        form.fields method="post" action="/sign-in" {
            label { "User" input name="user" value=(user) autocomplete="username" required autofocus; }
            label { "Password" input type="password" name="password" autocomplete="current-password" required; }
            button { "Sign in" }
        }
        p.muted {
            "No password yet? Whoever runs this server sets one with " code { "recordkeep password USER" } "."
        }
    };
    layout::bare("Sign in", content)
}

pub async fn form() -> Markup {
    page("", None)
}

fn with_cookie(client: Client, to: &str, session: &str, seconds: i64) -> Response {
    let secure = if client.uses_tls { "; Secure" } else { "" };
    let cookie =
        format!("{SESSION_COOKIE}={session}; Path=/; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}");
    ([(header::SET_COOKIE, cookie)], Redirect::to(to)).into_response()
}

pub async fn submit(State(app): State<Shared>, request: Request) -> Outcome {
    let client = Client::of(request.extensions());
    check_origin(request.headers())?;
    let (fields, _) = read_form(request, 0, |_| true).await?;
    let field = |name| {
        fields.iter().find(|(known, _)| known == name).map(|(_, value)| value.clone()).unwrap_or_default()
    };
    let (user, password) = (field("user"), field("password"));
    let problem = match app
        .guess(&field("user"), client.address, move |ledger| Credentials(ledger).sign_in(&user, &password))
        .await
    {
        Ok(Some(session)) => return Ok(with_cookie(client, "/", &session, SESSION_SECONDS)),
        Ok(None) => {
            Problem::new(StatusCode::UNAUTHORIZED, "unauthenticated", "the user or the password is wrong")
        }
        Err(problem) => problem,
    };
    Ok(problem.with_body(page(&field("user"), Some(&problem.detail))))
}

pub fn sign_out(context: &mut Context) -> Outcome {
    Credentials(&context.app.ledger).forget(&context.caller.secret)?;
    Ok(with_cookie(context.client, "/sign-in", "", 0))
}

pub async fn set_password(State(app): State<Shared>, request: Request) -> Outcome {
    let context = arrive(Arc::clone(&app), request).await?;
    let field = |name| context.get(name).map(String::from);
    let (user, current, new) = (field("user"), field("current"), field("password").unwrap_or_default());
    match app.set_password(&context.caller, context.client.address, user, current, new).await {
        Ok(()) => Ok(Redirect::to("/people?password=set").into_response()),
        Err(problem) => crate::server::blocking(move || Ok(layout::trouble(&context, &problem))).await,
    }
}
