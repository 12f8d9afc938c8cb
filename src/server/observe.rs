//! Middleware for every request: security headers, the access log, and metrics.

use std::{sync::Mutex, time::Instant};

use axum::{
    extract::{MatchedPath, Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use prometheus_client::{
    encoding::{
        EncodeLabelSet,
        text::{encode, encode_registry},
    },
    metrics::{
        counter::Counter,
        family::Family,
        gauge::{ConstGauge, Gauge},
        histogram::{Histogram, exponential_buckets},
    },
    registry::{Metric, Registry},
};

use super::{App, Problem, SharedApp, body::check_url_encoded, client::Client};
use crate::{audit::Assurance, error::locked};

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
    pub outside_failures: Counter,
    pub captured: Counter,
    pub capture_waiting: Gauge,
    pub capture_failing: Gauge,
    pub delivered: Counter,
    pub outbox_queued: Gauge,
    pub outbox_failures: Gauge,
    pub assurance: Mutex<Option<Assurance>>,
}

/// A response extension that names the authenticated user, for the access log.
#[derive(Clone)]
pub struct Actor(pub String);

impl Default for Metrics {
    fn default() -> Self {
        let mut registry = Registry::with_prefix("recordkeep");
        let requests = Family::default();
        let seconds = Family::<_, _, fn() -> Histogram>::new_with_constructor(|| {
            Histogram::new(exponential_buckets(0.0001, 4.0, 10))
        });
        registry.register("http_requests", "Requests answered", requests.clone());
        registry.register("http_request_duration_seconds", "Time to answer", seconds.clone());
        Self {
            outside_failures: register(
                &mut registry,
                "outside_failures",
                "Checkpoints that a party did not cosign or stamp",
            ),
            captured: register(&mut registry, "captured", "Records filed from mailboxes and watched folders"),
            capture_waiting: register(
                &mut registry,
                "capture_waiting",
                "Messages and files that could not be filed",
            ),
            capture_failing: register(
                &mut registry,
                "capture_failing_sources",
                "Mailboxes and folders that cannot be read",
            ),
            delivered: register(
                &mut registry,
                "outbox_delivered",
                "Messages and webhook calls that this node has sent",
            ),
            outbox_queued: register(&mut registry, "outbox_queued", "Messages that are still to be sent"),
            outbox_failures: register(
                &mut registry,
                "outbox_failures",
                "Messages, mail servers and webhooks that fail",
            ),
            registry,
            requests,
            seconds,
            assurance: Mutex::default(),
        }
    }
}

fn register<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

/// A gauge whose value is unknown is left out.
fn gauges(app: &App) -> Registry {
    let mut registry = Registry::with_prefix("recordkeep");
    let ledger = &app.ledger;
    let now = ledger.clock_time();
    let age = |time| now.seconds_since(time).max(0);
    let assurance = locked(&app.metrics.assurance).clone();
    let verified = assurance.as_ref().and_then(|assurance| assurance.verified.as_ref());
    let is_damaged =
        ledger.is_stopped() || ledger.first_known_damage().is_some() || ledger.unreadable().is_some();
    let gauges = [
        (
            "oldest_unwitnessed_event_age_seconds",
            "Age of the oldest event that outside parties have not seen; 0 if there is none",
            assurance.as_ref().map(|assurance| assurance.unwitnessed_since.map_or(0, age)),
        ),
        (
            "last_verification_age_seconds",
            "Time since the last verification",
            verified.map(|last| age(last.time)),
        ),
        ("last_verification_ok", "1 if the last verification passed", verified.map(|last| last.ok.into())),
        ("damaged", "1 while damage or lost events prevent erasing and signing", Some(is_damaged.into())),
        (
            "clock_lead_seconds",
            "How far this clock is ahead of the outside clock that differs most",
            ledger.outside_clocks().furthest(now).map(|(_, lead, _)| lead),
        ),
    ];
    for (name, help, value) in gauges {
        if let Some(value) = value {
            registry.register(name, help, ConstGauge::new(value));
        }
    }
    registry
}

pub async fn metrics(State(app): State<SharedApp>) -> Result<Response, Problem> {
    let mut text = String::new();
    encode_registry(&mut text, &gauges(&app))
        .and_then(|()| encode(&mut text, &app.metrics.registry))
        .map_err(|cause| Problem::internal(&cause))?;
    let media_type = "application/openmetrics-text; version=1.0.0; charset=utf-8";
    Ok(([(header::CONTENT_TYPE, media_type)], text).into_response())
}

pub async fn observe_request(State(app): State<SharedApp>, mut request: Request, next: Next) -> Response {
    Client::attach(&app.config, &mut request);
    let start = Instant::now();
    let method = request.method().clone();
    let route = request.extensions().get::<MatchedPath>().map_or("other", MatchedPath::as_str).to_owned();
    let query = request.uri().query().unwrap_or_default();
    let response = with_safe_headers(match check_url_encoded("the query string", query.as_bytes()) {
        Ok(()) => next.run(request).await,
        Err(problem) => problem.into_response(),
    });
    let labels = Labels { route, status: response.status().as_u16() };
    let seconds = start.elapsed().as_secs_f64();
    let user = response.extensions().get::<Actor>().map(|Actor(user)| user.as_str());
    let Labels { route, status } = &labels;
    tracing::info!(method = method.as_str(), route, status, user, seconds, "request");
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
