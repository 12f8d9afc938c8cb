//! From an HTTP request to a page's function, and back.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::{DefaultBodyLimit, Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{MethodRouter, get, post},
};
use maud::html;
use tokio::time::timeout;

use super::{
    Answer, Context, Outcome,
    form_data::{FormData, read_form},
    jobs::Job,
    resume::{self, Ticket},
    ui::{explained, layout},
};
use crate::{
    error::locked,
    model::{Hash, Moment},
    server::{Caller, Problem, SharedApp, blocking, client::Client, new_secret, observe::Actor},
};

/// After this a browser is shown the work's progress instead.
const PROGRESS_DELAY: Duration = Duration::from_millis(250);
const WHOLE_LOG: [&str; 4] = ["/audit-package", "/compliance", "/checkpoint", "/matter/export"];

type Handle = fn(&Context) -> Outcome;
/// Shows a form again, after it could not be read.
type Refuse = fn(&Context, &Problem) -> Outcome;

pub fn page(render: Handle) -> MethodRouter<SharedApp> {
    get(move |State(app): State<SharedApp>, request: Request| respond(app, request, render, None, true))
}

/// The browser shows a download's progress itself.
pub fn download(render: Handle) -> MethodRouter<SharedApp> {
    get(move |State(app): State<SharedApp>, request: Request| respond(app, request, render, None, false))
}

pub fn submit(handle: Handle) -> MethodRouter<SharedApp> {
    form_route(handle, None)
}

pub fn submit_or(handle: Handle, refuse: Refuse) -> MethodRouter<SharedApp> {
    form_route(handle, Some(refuse))
}

fn form_route(handle: Handle, refuse: Option<Refuse>) -> MethodRouter<SharedApp> {
    // Limits are applied as the form is read.
    post(move |State(app): State<SharedApp>, request: Request| respond(app, request, handle, refuse, true))
        .layer(DefaultBodyLimit::disable())
}

fn is_a_browser(request: &Request) -> bool {
    request.headers().get(header::ACCEPT).is_some_and(|kinds| kinds.as_bytes().starts_with(b"text/html"))
}

async fn respond(
    app: SharedApp,
    request: Request,
    handle: Handle,
    refuse: Option<Refuse>,
    shows_progress: bool,
) -> Response {
    let (is_a_browser, address) = (is_a_browser(&request), request.uri().to_string());
    let context = match admit(&app, request, refuse).await {
        Ok(context) => context,
        Err(response) => return response,
    };
    let actor = axum::Extension(Actor(context.caller.user.clone()));
    let address = match context.is_submitted {
        true => format!("/work?id={}", new_secret().unwrap_or_default()),
        false => address,
    };
    let (key, is_submitted) = (key_of(&context, &address), context.is_submitted);
    let shows_progress = shows_progress && is_a_browser && !context.wants_csv();
    let job = app.jobs.find(key).filter(|_| shows_progress).unwrap_or_else(|| start(context, handle));
    let answer = match timeout(PROGRESS_DELAY, job.answer()).await {
        Ok(answer) => answer,
        Err(_) if !shows_progress || !app.jobs.keep(key, &job) => job.answer().await,
        Err(_) if is_submitted => return (actor, Redirect::to(&address)).into_response(),
        Err(_) => return (actor, layout::working(*locked(&job.step))).into_response(),
    };
    app.jobs.forget(key);
    (actor, answer.unwrap_or_else(|| layout::working(None))).into_response()
}

fn key_of(context: &Context, address: &str) -> Hash {
    let session = context.caller.secret.csrf_token().map(|token| token.to_string()).unwrap_or_default();
    Hash::of(format!("{session}\n{}\n{address}", context.caller.user).as_bytes())
}

fn start(context: Context, handle: Handle) -> Arc<Job> {
    let (job, app) = (Job::new(context.is_submitted), Arc::clone(&context.app));
    let is_heavy = WHOLE_LOG.contains(&context.path.as_str())
        || (context.path == "/verify" && context.is_submitted)
        || context.get("do") == Some("review_finding");
    let running = Arc::clone(&job);
    tokio::spawn(async move {
        let _turn = if is_heavy { Some(app.whole_log.acquire().await) } else { None };
        let job = Arc::clone(&running);
        let work = move || handle(&context).unwrap_or_else(|problem| context.error_page(&problem));
        running.finish(blocking(move || Ok(job.during(work))).await.into_response()).await;
    });
    job
}

/// The answer to a form that took long.
pub async fn pick_up(State(app): State<SharedApp>, request: Request) -> Response {
    let address = request.uri().to_string();
    let context = match admit(&app, request, None).await {
        Ok(context) => context,
        Err(response) => return response,
    };
    if let Some(job) = app.jobs.find(key_of(&context, &address)) {
        match timeout(PROGRESS_DELAY, job.answer()).await {
            Ok(Some(answer)) => return answer,
            Ok(None) => {}
            Err(_) => return layout::working(*locked(&job.step)),
        }
    }
    let gone = "this result is no longer kept. The work itself was not undone, so look at what it did before you \
        send the form again";
    not_found(context, gone).await
}

/// None: the request is from a program, which gets the API's answer.
pub async fn unknown_address(app: SharedApp, request: Request) -> Option<Response> {
    const UNKNOWN: &str = "there is no page at this address";
    let is_a_browser = is_a_browser(&request);
    if !request.method().is_safe() {
        return None;
    }
    match authenticate(app, request).await {
        Ok(context) => Some(not_found(context, UNKNOWN).await),
        Err(_) => is_a_browser.then(|| layout::bare_error_page(&absent(UNKNOWN))),
    }
}

fn absent(why: &str) -> Problem {
    Problem::new(StatusCode::NOT_FOUND, "not_found", why)
}

async fn not_found(context: Context, why: &'static str) -> Response {
    blocking(move || Ok(context.error_page(&absent(why)))).await.into_response()
}

pub fn error_response(problem: &Problem) -> Response {
    match problem.status == StatusCode::UNAUTHORIZED {
        true => Redirect::to("/sign-in").into_response(),
        false => layout::bare_error_page(problem),
    }
}

pub async fn authenticate(app: SharedApp, request: Request) -> Answer<Context> {
    let caller = app.caller(request.headers(), request.method(), request.uri().path()).await?;
    let (context, outcome) = read(app, caller, request).await;
    outcome.map(|()| context)
}

/// As [`authenticate`], but a request that fails gets a page that leads back to what the user was doing.
async fn admit(app: &SharedApp, request: Request, refuse: Option<Refuse>) -> Result<Context, Response> {
    let caller = match app.caller(request.headers(), request.method(), request.uri().path()).await {
        Ok(caller) => caller,
        Err(problem) if problem.status == StatusCode::UNAUTHORIZED => {
            return Err(resume::to_sign_in(app, request).await);
        }
        Err(problem) => return Err(layout::bare_error_page(&problem)),
    };
    let (ticket, actor) = (Ticket::of(&request), axum::Extension(Actor(caller.user.clone())));
    let (context, outcome) = read(Arc::clone(app), caller, request).await;
    let Err(problem) = outcome else { return Ok(context) };
    let page = move || {
        let page = match refuse {
            Some(refuse) => refuse(&context, &problem),
            None if context.is_submitted => unread_form(&context, &problem, &ticket),
            None => Err(problem),
        };
        Ok(page.unwrap_or_else(|problem| context.error_page(&problem)))
    };
    Err((actor, blocking(page).await).into_response())
}

fn unread_form(context: &Context, problem: &Problem, ticket: &Ticket) -> Outcome {
    let content = html! {
        h1 { "That was not done" }
        p.alert role="alert" { (explained(problem)) }
        @if let Some(form) = ticket.address(&context.path, context) {
            p { a.button href=(form) { "Back to the form" } }
        }
    };
    Ok(ticket.given_with(context.page_after(Some(problem), "That was not done", content)?))
}

/// After a failure the context serves only to show it.
async fn read(app: SharedApp, caller: Caller, request: Request) -> (Context, Answer<()>) {
    let (path, client) = (request.uri().path().to_owned(), Client::of(request.extensions()));
    let has_token = |form: &FormData| caller.secret.accepts_csrf_token(form.get("csrf"));
    let (typed, outcome) = if request.method().is_safe() {
        let mut typed = FormData::of_query(&request);
        resume::check_ticket(request.headers(), &mut typed);
        (typed, Ok(()))
    } else {
        read_form(request, app.config.upload_bytes_max, has_token).await
    };
    let mut context = Context { view: caller.view.clone(), app, caller, client, as_of: None, path, typed };
    let outcome = outcome.and_then(|()| {
        context.as_of = context.parsed("as_of")?.filter(|_| !context.is_submitted);
        context.view = context.view.at(context.as_of.map_or(Moment::Now, Moment::EndOf))?;
        Ok(())
    });
    (context, outcome)
}
