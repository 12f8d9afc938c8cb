//! From an HTTP request to a page's function, and back.

use std::{sync::Arc, time::Duration};

use axum::{
    extract::{DefaultBodyLimit, Request, State},
    http::{StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{MethodRouter, get, post},
};
use tokio::time::timeout;

use super::{
    Answer, Context, Outcome,
    form_data::{FormData, read_form},
    jobs::Job,
    ui::layout,
};
use crate::{
    error::locked,
    model::{Hash, Moment},
    server::{Problem, SharedApp, blocking, client::Client, new_secret, observe::Actor},
};

/// After this a browser is shown the work's progress instead.
const PROGRESS_DELAY: Duration = Duration::from_millis(250);
/// A page goes stale, but what a form did must not be lost.
const PAGE_KEPT: Duration = Duration::from_secs(5);
const OUTCOME_KEPT: Duration = Duration::from_secs(15 * 60);
const WHOLE_LOG: [&str; 3] = ["/compliance", "/checkpoint", "/matter/export"];

type Handle = fn(&Context) -> Outcome;

pub fn page(render: Handle) -> MethodRouter<SharedApp> {
    get(move |State(app): State<SharedApp>, request: Request| respond(app, request, render, true))
}

/// The browser shows a download's progress itself.
pub fn download(render: Handle) -> MethodRouter<SharedApp> {
    get(move |State(app): State<SharedApp>, request: Request| respond(app, request, render, false))
}

pub fn submit(handle: Handle) -> MethodRouter<SharedApp> {
    // Limits are applied as the form is read.
    post(move |State(app): State<SharedApp>, request: Request| respond(app, request, handle, true))
        .layer(DefaultBodyLimit::disable())
}

async fn respond(app: SharedApp, request: Request, handle: Handle, shows_progress: bool) -> Response {
    let accepts = request.headers().get(header::ACCEPT);
    let is_a_browser = accepts.is_some_and(|kinds| kinds.as_bytes().starts_with(b"text/html"));
    let address = request.uri().to_string();
    let context = match authenticate(Arc::clone(&app), request).await {
        Ok(context) => context,
        Err(problem) => return error_response(&problem),
    };
    let actor = axum::Extension(Actor(context.caller.user.clone()));
    let (address, keep) = match context.is_submitted {
        true => (format!("/work?id={}", new_secret().unwrap_or_default()), OUTCOME_KEPT),
        false => (address, PAGE_KEPT),
    };
    let (key, is_submitted) = (key_of(&context, &address), context.is_submitted);
    let shows_progress = shows_progress && is_a_browser && !context.wants_csv();
    let job = app.jobs.find(key).filter(|_| shows_progress).unwrap_or_else(|| start(context, handle, keep));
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

fn start(context: Context, handle: Handle, keep: Duration) -> Arc<Job> {
    let (job, app) = (Job::new(keep), Arc::clone(&context.app));
    let is_heavy =
        WHOLE_LOG.contains(&context.path.as_str()) || (context.path == "/verify" && context.is_submitted);
    let running = Arc::clone(&job);
    tokio::spawn(async move {
        let _turn = if is_heavy { Some(app.whole_log.acquire().await) } else { None };
        let job = Arc::clone(&running);
        let work = move || handle(&context).unwrap_or_else(|problem| context.error_page(&problem));
        running.finish(blocking(move || Ok(job.during(work))).await.into_response());
    });
    job
}

/// The answer to a form that took long.
pub async fn pick_up(State(app): State<SharedApp>, request: Request) -> Response {
    let address = request.uri().to_string();
    let context = match authenticate(Arc::clone(&app), request).await {
        Ok(context) => context,
        Err(problem) => return error_response(&problem),
    };
    let key = key_of(&context, &address);
    let gone = "this answer is no longer kept; the work itself was not undone";
    let answer = match app.jobs.find(key) {
        Some(job) => match timeout(PROGRESS_DELAY, job.answer()).await {
            Ok(answer) => answer,
            Err(_) => return layout::working(*locked(&job.step)),
        },
        None => None,
    };
    app.jobs.forget(key);
    answer.unwrap_or_else(|| error_response(&Problem::new(StatusCode::NOT_FOUND, "not_found", gone)))
}

pub fn error_response(problem: &Problem) -> Response {
    match problem.status == StatusCode::UNAUTHORIZED {
        true => Redirect::to("/sign-in").into_response(),
        false => layout::bare_error_page(problem),
    }
}

pub async fn authenticate(app: SharedApp, request: Request) -> Answer<Context> {
    let caller = app.caller(request.headers()).await?;
    let (path, client) = (request.uri().path().to_owned(), Client::of(request.extensions()));
    let has_token = |form: &FormData| caller.secret.accepts_csrf_token(form.get("csrf"));
    let typed = match request.method().is_safe() {
        true => FormData::of_query(&request),
        false => read_form(request, app.config.upload_bytes_max, has_token).await?,
    };
    let as_of = typed.parsed("as_of")?.filter(|_| !typed.is_submitted);
    let view = caller.view.at(as_of.map_or(Moment::Now, Moment::EndOf))?;
    Ok(Context { view, app, caller, client, as_of, path, typed })
}
