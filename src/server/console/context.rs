//! One signed-in request for a page, or one submitted form.

use std::sync::Arc;

use axum::{
    extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State},
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Redirect, Response},
    routing::{MethodRouter, get, post},
};
use maud::html;
use tokio::time::timeout;

use super::layout;
use crate::{
    model::{Command, Day, EntryId, Moment, ParseError, Zone},
    query::{View, Window},
    server::{
        Caller, Problem, Shared, blocking,
        body::{self, Upload},
        client::Client,
        observe::Actor,
    },
};

pub type Outcome = Result<Response, Problem>;
pub type Pairs = Vec<(String, String)>;

pub const PAGE_ROWS: usize = 50;
const FORM_FIELDS_MAX: usize = 100;

pub struct Context {
    pub app: Shared,
    pub caller: Caller,
    pub client: Client,
    /// The ledger on the day that the console is turned to.
    pub view: View,
    pub as_of: Option<Day>,
    pub path: String,
    /// The query's parameters; after them, a form's fields.
    pub fields: Pairs,
    pub upload: Option<(String, Upload)>,
}

impl Context {
    /// A field, unless it is missing or blank.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.fields
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, value)| value.as_str())
            .filter(|value| !value.trim().is_empty())
    }

    pub fn parsed<T: std::str::FromStr<Err = ParseError>>(&self, name: &str) -> Result<Option<T>, Problem> {
        Ok(self.get(name).map(str::parse).transpose()?)
    }

    pub fn needed<T: std::str::FromStr<Err = ParseError>>(&self, name: &str) -> Result<T, Problem> {
        self.parsed(name)?.ok_or_else(|| Problem::malformed(format_args!("`{name}` is missing")))
    }

    pub fn zone(&self) -> Zone {
        self.view.settings().timezone
    }

    /// The rows that the parameter `name` pages to.
    pub fn window(&self, name: &str, rows: usize) -> Window {
        let page = self.get(name).and_then(|page| page.parse::<u32>().ok()).unwrap_or(1).max(1);
        Window { offset: (page as usize - 1) * rows, limit: rows }
    }

    /// A link that keeps the console on its day.
    pub fn link(&self, path: &str, parameters: &[(&str, &str)]) -> String {
        let mut query = form_urlencoded::Serializer::new(String::new());
        query.extend_pairs(parameters).extend_pairs(self.as_of.map(|day| ("as_of", day.to_string())));
        Some(query.finish())
            .filter(|query| !query.is_empty())
            .map_or(path.into(), |query| format!("{path}?{query}"))
    }

    pub fn entry_link(&self, id: EntryId) -> String {
        self.link("/entry", &[("entry", &id.to_string())])
    }

    /// This page's own parameters, but for `except`.
    pub fn kept(&self, except: &str) -> Vec<(&str, &str)> {
        let is_kept =
            |name: &str| ![except, "as_of", "done", "csrf"].contains(&name) && self.upload.is_none();
        self.fields
            .iter()
            .filter(|(name, _)| is_kept(name))
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect()
    }

    /// This page, with one parameter changed.
    pub fn link_with(&self, name: &str, value: &str) -> String {
        self.link(&self.path, &[self.kept(name), vec![(name, value)]].concat())
    }

    pub fn request(&self, command: Command) -> crate::Request {
        crate::Request::new(&self.caller.user, command).confined()
    }
}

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
            return problem.with_body(layout::bare(
                "That did not work",
                html! { p.alert { (problem.detail) } p { a href="/" { "Home" } } },
            ));
        }
    };
    let actor = axum::Extension(Actor(context.caller.user.clone()));
    let is_heavy = ["/compliance", "/checkpoint"].contains(&context.path.as_str())
        || (context.path == "/verify" && context.get("csrf").is_some());
    let _turn = if is_heavy { Some(app.whole_log.acquire().await) } else { None };
    (
        actor,
        blocking(move || {
            Ok(handle(&mut context).unwrap_or_else(|problem| layout::trouble(&context, &problem)))
        })
        .await,
    )
        .into_response()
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

/// Browsers say where a form came from. The token is the main defence, but signing in has none yet.
pub fn check_origin(headers: &HeaderMap) -> Result<(), Problem> {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let is_own = match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => site == "same-origin" || site == "none",
        (None, Some(origin)) => origin.split_once("://").map(|(_, host)| host) == text("host"),
        (None, None) => true,
    };
    if is_own { Ok(()) } else { Err(Problem::forged()) }
}

/// A file is taken in only after the fields before it have shown the form to be the console's own.
pub async fn read_form(
    request: Request,
    upload_bytes_max: u64,
    is_meant: impl Fn(&Pairs) -> bool,
) -> Result<(Pairs, Option<(String, Upload)>), Problem> {
    let (mut fields, mut upload) = (Pairs::new(), None);
    if request
        .headers()
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/"))
    {
        let mut parts = Multipart::from_request(request, &()).await.map_err(Problem::malformed)?;
        for _ in 0..FORM_FIELDS_MAX {
            let Some(part) = timeout(body::PATIENCE, parts.next_field())
                .await
                .map_err(body::too_slow)?
                .map_err(Problem::malformed)?
            else {
                break;
            };
            match (part.name().unwrap_or_default().to_owned(), part.file_name().map(String::from)) {
                (_, Some(name)) if name.is_empty() => {}
                (_, Some(_)) if !is_meant(&fields) || upload.is_some() => return Err(Problem::forged()),
                (_, Some(name)) => upload = Some((name, body::spool(part, upload_bytes_max).await?)),
                (name, None) => fields.push((
                    name,
                    String::from_utf8_lossy(&body::gather(part, crate::model::limits::TEXT_BYTES).await?)
                        .into(),
                )),
            }
        }
    } else {
        fields = form_urlencoded::parse(&body::whole(request.into_body()).await?)
            .into_owned()
            .take(FORM_FIELDS_MAX)
            .collect();
    }
    if is_meant(&fields) { Ok((fields, upload)) } else { Err(Problem::forged()) }
}
