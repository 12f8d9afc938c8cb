//! Adds each route to the router and to the OpenAPI document, and runs its handler.

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    response::{IntoResponse, Response},
    routing::{MethodFilter, on},
};
use schemars::{JsonSchema, SchemaGenerator};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    call::{Answer, Call},
    openapi::Document,
    receive::receive,
    route::{Cost, Payload, Route},
};
use crate::server::{Problem, SharedApp, blocking, observe::Actor};

#[derive(Default)]
pub struct Api {
    pub router: Router<SharedApp>,
    pub document: Document,
}

impl Api {
    /// A route that answers with JSON.
    pub fn json<Q, R>(&mut self, route: Route, handler: fn(&mut Call, Q) -> Answer<R>)
    where
        Q: DeserializeOwned + JsonSchema + 'static,
        R: Serialize + JsonSchema + 'static,
    {
        let route = Route { gives: Payload::Json(SchemaGenerator::subschema_for::<R>), ..route };
        let answer = move |mut call: Call| {
            let query = call.parameters()?;
            Ok(Json(handler(&mut call, query)?).into_response())
        };
        self.blocking::<Q>(route, Arc::new(answer));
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

    fn blocking<Q: JsonSchema>(&mut self, mut route: Route, handler: BlockingHandler) {
        route.parameters.insert(0, Q::json_schema);
        let cost = route.cost;
        self.add(route, Arc::new(move |call| Box::pin(run(cost, Arc::clone(&handler), call))));
    }

    fn add(&mut self, route: Route, handler: Handler) {
        let (known, route): (Arc<[String]>, _) = (self.document.add(&route).into(), Arc::new(route));
        let (path, method) =
            (route.path, MethodFilter::try_from(route.method.clone()).unwrap_or(MethodFilter::GET));
        let serve = move |State(app): State<SharedApp>, request: Request| async move {
            let call = receive(app, request, &known, &route).await?;
            let actor = axum::Extension(Actor(call.caller.user.clone()));
            Ok::<_, Problem>((actor, handler(call).await))
        };
        self.router = std::mem::take(&mut self.router).route(path, on(method, serve));
    }
}

type Handler = Arc<dyn Fn(Call) -> futures_util::future::BoxFuture<'static, Answer<Response>> + Send + Sync>;

type BlockingHandler = Arc<dyn Fn(Call) -> Answer<Response> + Send + Sync>;

async fn run(cost: Cost, handler: BlockingHandler, call: Call) -> Answer<Response> {
    let app = Arc::clone(&call.app);
    let _turn = match cost {
        Cost::InMemory if call.caller.view.is_resident() => return handler(call),
        Cost::InMemory | Cost::Ordinary => None,
        Cost::WholeLog => Some(app.whole_log.acquire().await),
    };
    blocking(move || handler(call)).await
}
