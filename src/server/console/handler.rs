//! From an HTTP request to a page's function, and back.

use std::sync::Arc;

use axum::{
    extract::{DefaultBodyLimit, Request, State},
    http::StatusCode,
    response::{IntoResponse, Redirect, Response},
    routing::{MethodRouter, get, post},
};
use maud::html;

use super::{
    context::{Context, Outcome},
    form_data::{Pairs, check_origin, read_form},
    layout,
};
use crate::{
    model::Moment,
    server::{Problem, Shared, blocking, client::Client, observe::Actor},
};

pub fn page(render: fn(&Context) -> Outcome) -> MethodRouter<Shared> {
    get(move |State(app): State<Shared>, request: Request| {
        respond(app, request, move |context| render(context))
    })
}

pub fn submit(handle: fn(&mut Context) -> Outcome) -> MethodRouter<Shared> {
    // Limits are applied as the form is read.
    post(move |State(app): State<Shared>, request: Request| respond(app, request, handle))
        .layer(DefaultBodyLimit::disable())
}

async fn respond(
    app: Shared,
    request: Request,
    handle: impl FnOnce(&mut Context) -> Outcome + Send + 'static,
) -> Response {
    let mut context = match arrive(Arc::clone(&app), request).await {
        Ok(context) => context,
        Err(problem) if problem.status == StatusCode::UNAUTHORIZED => {
            return Redirect::to("/sign-in").into_response();
        }
        Err(problem) => {
            let content = html! {
                p.alert { (problem.detail) }
                p { a href="/" { "Home" } }
            };
            return problem.with_body(layout::bare("That did not work", content));
        }
    };
    let actor = axum::Extension(Actor(context.caller.user.clone()));
    let is_heavy = ["/compliance", "/checkpoint"].contains(&context.path.as_str())
        || (context.path == "/verify" && context.get("csrf").is_some());
    let _turn = if is_heavy { Some(app.whole_log.acquire().await) } else { None };
    let answer =
        move || Ok(handle(&mut context).unwrap_or_else(|problem| layout::trouble(&context, &problem)));
    (actor, blocking(answer).await).into_response()
}

pub async fn arrive(app: Shared, request: Request) -> Result<Context, Problem> {
    let caller = app.caller(request.headers()).await?;
    let (path, client) = (request.uri().path().to_owned(), Client::of(request.extensions()));
    let mut fields: Pairs =
        form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes()).into_owned().collect();
    let mut upload = None;
    if !request.method().is_safe() {
        check_origin(request.headers())?;
        let is_meant = |fields: &Pairs| {
            caller
                .secret
                .is_meant(fields.iter().find(|(name, _)| name == "csrf").map(|(_, token)| token.as_str()))
        };
        (fields, upload) = read_form(request, app.config.upload_bytes_max, is_meant).await?;
    }
    let mut context =
        Context { view: caller.view.clone(), app, caller, client, as_of: None, path, fields, upload };
    context.as_of = context.parsed("as_of")?;
    context.view = context.view.at(context.as_of.map_or(Moment::Now, Moment::EndOf))?;
    Ok(context)
}
