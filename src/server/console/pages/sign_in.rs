//! Signing in and out.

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
        form_data::read_form,
        ui::{layout, plain::sentence},
    },
    credentials::SESSION_SECONDS,
};

fn page(user: &str, trouble: Option<&str>) -> Markup {
    let content = html! {
        @if let Some(trouble) = trouble { p.alert role="alert" { (sentence(trouble)) } }
        form.stack method="post" action="/sign-in" {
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

pub fn signed_in(client: Client, session: &str) -> Response {
    with_cookie(client, "/", session, SESSION_SECONDS)
}

pub async fn submit(State(app): State<Shared>, request: Request) -> Outcome {
    let client = Client::of(request.extensions());
    let typed = read_form(request, 0, |_| true).await?;
    let field = |name| typed.get(name).unwrap_or_default().to_owned();
    let (user, password) = (field("user"), field("password"));
    let problem = match app
        .guess(&field("user"), client.address, move |ledger| Credentials(ledger).sign_in(&user, &password))
        .await
    {
        Ok(Some(session)) => return Ok(signed_in(client, &session)),
        Ok(None) => {
            Problem::new(StatusCode::UNAUTHORIZED, "unauthenticated", "the user or the password is wrong")
        }
        Err(problem) => problem,
    };
    Ok(problem.with_body(page(&field("user"), Some(&problem.detail))))
}

pub fn sign_out(context: &Context) -> Outcome {
    Credentials(&context.app.ledger).forget(&context.caller.secret)?;
    Ok(with_cookie(context.client, "/sign-in", "", 0))
}
