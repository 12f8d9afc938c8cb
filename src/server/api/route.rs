//! Declaring a route: what it takes and gives, and how its handler is run.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::{Method, header},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    call::{Answer, Call, dated_schema, paged_schema},
    openapi::Document,
};
use crate::server::{Problem, Shared, blocking, body, client::Client, health, observe::Actor, preconditions};

const IDEMPOTENCY_KEY_BYTES: std::ops::RangeInclusive<usize> = 1..=255;

pub type Describe = fn(&mut SchemaGenerator) -> Schema;

#[derive(Default)]
pub struct Api {
    pub router: Router<Shared>,
    pub document: Document,
}

#[derive(Clone, Copy)]
pub enum Payload {
    Nothing,
    Json(Describe),
    /// Held in memory.
    Bytes(&'static str),
    /// Streamed through a temporary file.
    Content,
}

#[derive(Clone, Copy, PartialEq)]
enum Cost {
    /// Answered from memory, on the thread that read the request.
    Slight,
    Ordinary,
    WholeLog,
}

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub summary: &'static str,
    pub parameters: Vec<Describe>,
    pub takes: Payload,
    pub gives: Payload,
    pub idempotent: bool,
    /// Whether it evaluates `If-Match` itself.
    is_conditional: bool,
    /// Whether it is served while the ledger has lost events.
    works_when_stopped: bool,
    cost: Cost,
}

/// For a route that has no query parameters of its own.
#[derive(serde::Deserialize, JsonSchema)]
pub struct Plain {}

pub fn get(path: &'static str, summary: &'static str) -> Route {
    route(Method::GET, path, summary)
}

pub fn post(path: &'static str, summary: &'static str) -> Route {
    route(Method::POST, path, summary)
}

pub fn route(method: Method, path: &'static str, summary: &'static str) -> Route {
    let (takes, gives) = (Payload::Nothing, Payload::Nothing);
    Route {
        method,
        path,
        summary,
        parameters: Vec::new(),
        takes,
        gives,
        idempotent: false,
        is_conditional: false,
        works_when_stopped: false,
        cost: Cost::Ordinary,
    }
}

impl Route {
    pub fn dated(mut self) -> Self {
        self.parameters.push(dated_schema);
        self
    }

    pub fn paged(mut self) -> Self {
        self.parameters.push(paged_schema);
        self
    }

    pub fn takes(self, takes: Payload) -> Self {
        Self { takes, ..self }
    }

    pub fn takes_json<B: JsonSchema>(self) -> Self {
        self.takes(Payload::Json(SchemaGenerator::subschema_for::<B>))
    }

    pub fn idempotent(self) -> Self {
        Self { idempotent: true, ..self }
    }

    pub fn conditional(self) -> Self {
        Self { is_conditional: true, ..self }
    }

    pub fn even_when_stopped(self) -> Self {
        Self { works_when_stopped: true, ..self }
    }

    pub fn slight(self) -> Self {
        Self { cost: Cost::Slight, ..self }
    }

    pub fn reads_the_whole_log(self) -> Self {
        Self { cost: Cost::WholeLog, ..self }
    }
}

impl Api {
    /// A route that answers with JSON.
    pub fn json<Q, R>(&mut self, route: Route, handler: fn(&mut Call, Q) -> Answer<R>)
    where
        Q: DeserializeOwned + JsonSchema + 'static,
        R: Serialize + JsonSchema + 'static,
    {
        let route = Route { gives: Payload::Json(SchemaGenerator::subschema_for::<R>), ..route };
        self.blocking::<Q>(
            route,
            Arc::new(move |mut call| {
                call.parameters().and_then(|query| Ok(Json(handler(&mut call, query)?).into_response()))
            }),
        );
    }

    /// A route that answers with a file.
    pub fn file<Q: DeserializeOwned + JsonSchema + 'static>(
        &mut self,
        route: Route,
        media_type: &'static str,
        handler: fn(&Call, Q) -> Answer<Response>,
    ) {
        let route = Route { gives: Payload::Bytes(media_type), ..route };
        self.blocking::<Q>(route, Arc::new(move |call| handler(&call, call.parameters()?)));
    }

    /// A route that does its own waiting.
    pub fn waiting<Q, R, F>(&mut self, route: Route, handler: fn(Call, Q) -> F)
    where
        Q: DeserializeOwned + JsonSchema + Send + 'static,
        R: Serialize + JsonSchema + 'static,
        F: Future<Output = Answer<R>> + Send + 'static,
    {
        let mut route = Route { gives: Payload::Json(SchemaGenerator::subschema_for::<R>), ..route };
        route.parameters.insert(0, Q::json_schema);
        let answer = move |call: Call| async move {
            let query = call.parameters()?;
            Ok(Json(handler(call, query).await?).into_response())
        };
        self.add(route, Arc::new(move |call| Box::pin(answer(call))));
    }

    fn blocking<Q: JsonSchema>(
        &mut self,
        mut route: Route,
        handler: Arc<dyn Fn(Call) -> Answer<Response> + Send + Sync>,
    ) {
        route.parameters.insert(0, Q::json_schema);
        let cost = route.cost;
        self.add(route, Arc::new(move |call| Box::pin(run(cost, Arc::clone(&handler), call))));
    }

    fn add(&mut self, route: Route, handler: Handler) {
        let (known, route): (Arc<[String]>, _) = (self.document.add(&route).into(), Arc::new(route));
        let (path, method) =
            (route.path, MethodFilter::try_from(route.method.clone()).unwrap_or(MethodFilter::GET));
        let serve = move |State(app): State<Shared>, request: Request| async move {
            let call = receive(app, request, &known, &route).await?;
            let actor = axum::Extension(Actor(call.caller.user.clone()));
            Ok::<_, Problem>((actor, handler(call).await))
        };
        self.router = std::mem::take(&mut self.router).route(path, on(method, serve));
    }
}

type Handler = Arc<dyn Fn(Call) -> futures_util::future::BoxFuture<'static, Answer<Response>> + Send + Sync>;

async fn run(
    cost: Cost,
    handler: Arc<dyn Fn(Call) -> Answer<Response> + Send + Sync>,
    call: Call,
) -> Answer<Response> {
    let app = Arc::clone(&call.app);
    let _turn = match cost {
        Cost::Slight if call.caller.view.is_resident() => return handler(call),
        Cost::Slight | Cost::Ordinary => None,
        Cost::WholeLog => Some(app.whole_log.acquire().await),
    };
    blocking(move || handler(call)).await
}

/// Nothing of the body is read until the caller is known.
async fn receive(app: Shared, request: Request, known: &[String], route: &Route) -> Answer<Call> {
    let (parts, content) = request.into_parts();
    let caller = app.caller(&parts.headers).await?;
    if !parts.method.is_safe()
        && !caller.secret.is_meant(parts.headers.get("x-csrf-token").and_then(|value| value.to_str().ok()))
    {
        return Err(Problem::forged());
    }
    // A program cannot see a warning, and must not act on an answer that lacks events.
    if app.ledger.0.is_stopped() && !route.works_when_stopped {
        let ledger = app.ledger.clone();
        blocking(move || health::whole(&ledger)).await?;
    }
    if !route.is_conditional && body::list_in(&parts.headers, header::IF_MATCH).any(|tag| tag != "*") {
        return Err(preconditions::failed(
            "only a document's content has an entity tag, so If-Match cannot hold here",
        ));
    }
    if !matches!(route.takes, Payload::Nothing) {
        body::check_plain(&parts.headers)?;
    }
    let query = parts.uri.query().unwrap_or_default().to_owned();
    // A mistyped `at` would otherwise answer, without a word, about the wrong moment.
    if let Some((unknown, _)) =
        form_urlencoded::parse(query.as_bytes()).find(|(name, _)| !known.iter().any(|known| known == name))
    {
        return Err(Problem::malformed(format_args!(
            "unknown parameter {}; this route takes: {}",
            crate::model::name::quote(&unknown),
            known.join(", ")
        )));
    }
    let key = parts
        .headers
        .get("idempotency-key")
        .map(|value| value.to_str().ok().filter(|key| IDEMPOTENCY_KEY_BYTES.contains(&key.len())));
    let idempotency_key = key
        .map(|key| {
            key.map(String::from)
                .ok_or_else(|| Problem::malformed("an Idempotency-Key has from 1 to 255 ASCII characters"))
        })
        .transpose()?;
    let (body, upload) = match route.takes {
        Payload::Nothing => (Vec::new(), None),
        Payload::Json(_) | Payload::Bytes(_) => (body::whole(content).await?, None),
        Payload::Content => {
            (Vec::new(), Some(body::spool(content.into_data_stream(), app.config.upload_bytes_max).await?))
        }
    };
    let (address, headers) = (Client::of(&parts.extensions).address, parts.headers);
    Ok(Call { app, caller, address, query, headers, idempotency_key, body, upload })
}
