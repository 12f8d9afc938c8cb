//! What goes around every request: safe headers, a line in the server's log, and metrics.

use std::time::Instant;

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::{EncodeLabelSet, text::encode},
    metrics::{
        counter::Counter,
        family::Family,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use super::{Problem, Shared, client::Client};

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; \
    img-src 'self' data:; frame-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

/// Only the route's pattern, so that neither metrics nor the log reveal a name from the ledger.
#[derive(Debug, Clone, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Labels {
    route: String,
    status: u16,
}

pub struct Metrics {
    registry: Registry,
    requests: Family<Labels, Counter>,
    seconds: Family<Labels, Histogram>,
}

/// A response carries this to say whom it was for.
#[derive(Clone)]
pub struct Actor(pub String);

impl Default for Metrics {
    fn default() -> Self {
        let (mut registry, requests) = (Registry::with_prefix("recordkeep"), Family::default());
        let seconds = Family::<_, _, fn() -> Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.0001, 4.0, 10))
        });
        registry.register("http_requests", "Requests answered", requests.clone());
        registry.register("http_request_duration_seconds", "Time to answer", seconds.clone());
        Self { registry, requests, seconds }
    }
}

pub async fn metrics(State(app): State<Shared>) -> Result<Response, Problem> {
    let mut text = String::new();
    encode(&mut text, &app.metrics.registry).map_err(|cause| Problem::internal(&cause))?;
    Ok(([(header::CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
        .into_response())
}

pub async fn around(State(app): State<Shared>, mut request: Request, next: Next) -> Response {
    Client::attach(&app.config, &mut request);
    let (start, method) = (Instant::now(), request.method().clone());
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let response = with_safe_headers(next.run(request).await);
    let (labels, seconds) =
        (Labels { route, status: response.status().as_u16() }, start.elapsed().as_secs_f64());
    let user = response.extensions().get::<Actor>().map(|Actor(user)| user.as_str());
    tracing::info!(
        method = method.as_str(),
        route = labels.route,
        status = labels.status,
        user,
        seconds,
        "request"
    );
    app.metrics.requests.get_or_create(&labels).inc();
    app.metrics.seconds.get_or_create(&labels).observe(seconds);
    response
}

pub fn with_safe_headers(mut response: Response) -> Response {
    let defaults = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in defaults {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}
