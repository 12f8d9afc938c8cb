//! `serve`: the HTTP API and the web console. They only translate; the rules are the ledger's.

mod api;
mod body;
mod client;
mod console;
mod credentials;
mod download;
mod health;
mod listen;
mod observe;
mod preconditions;
mod problem;
mod shuttle;
mod throttle;
mod verified;

use std::{collections::HashMap, net::SocketAddr, path::PathBuf, sync::Arc};

use axum::{
    Router,
    http::{HeaderMap, StatusCode, header},
    middleware,
    routing::get,
};
use tokio::sync::{Semaphore, watch};

pub use credentials::{Credentials, new_secret};
pub use listen::serve;
pub use verified::verify_and_note;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, Receipt},
    model::Request,
    query::View,
};
use credentials::{Caller, Secret};
use problem::Problem;
use shuttle::Shuttle;

const SESSION_COOKIE: &str = "recordkeep_session";

pub struct Config {
    pub listen: SocketAddr,
    /// The certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    pub upload_bytes_max: u64,
    pub trusted_proxies: Vec<ipnet::IpNet>,
}

struct App {
    ledger: Ledger,
    config: Config,
    throttle: throttle::Throttle,
    metrics: observe::Metrics,
    /// Argon2 takes 19 MiB a time, and a pass over the whole log a second state.
    hashing: Semaphore,
    whole_log: Semaphore,
    probing: Arc<Semaphore>,
    stopping: watch::Sender<bool>,
    identities: Arc<Shuttle<Secret, Caller>>,
    commands: Arc<Shuttle<Request, Receipt>>,
}

type Shared = Arc<App>;

fn router(app: &Shared) -> Router {
    let elsewhere = async |axum::extract::State(app): axum::extract::State<Shared>,
                           request: axum::extract::Request| {
        if request.uri().path().starts_with("/v1") {
            // Without credentials, even the shape of the API is not on show.
            app.caller(request.headers()).await?;
        }
        Err::<(), _>(Problem::new(
            StatusCode::NOT_FOUND,
            "not_found",
            "there is no such route; /openapi.json lists them",
        ))
    };
    Router::new()
        .route("/healthz", get(health::health))
        .route("/readyz", get(health::readiness))
        .route("/metrics", get(observe::metrics))
        .merge(api::routes())
        .merge(console::routes())
        .fallback(elsewhere)
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "invalid", "this route does not take that method")
        })
        .layer(middleware::from_fn_with_state(Arc::clone(app), observe::around))
        .with_state(Arc::clone(app))
}

/// Runs work that may wait for the disk or the database away from the threads that serve requests.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work).await.map_err(|cause| Problem::internal(&cause))?
}

fn secret_in(headers: &HeaderMap) -> Option<Secret> {
    if let Some(value) = headers.get(header::AUTHORIZATION) {
        let (scheme, token) = value.to_str().ok()?.split_once(' ')?;
        return scheme.eq_ignore_ascii_case("bearer").then(|| Secret::Token(token.trim().into()));
    }
    let mut cookies = headers
        .get_all(header::COOKIE)
        .iter()
        .filter_map(|value| value.to_str().ok())
        .flat_map(|line| line.split(';'));
    cookies.find_map(|cookie| {
        Some(Secret::Session(cookie.trim().strip_prefix(SESSION_COOKIE)?.strip_prefix('=')?.into()))
    })
}

fn identify(ledger: &Ledger, secret: Secret, now: &View) -> Result<Caller, Problem> {
    Credentials(ledger).identify(secret, now)?.ok_or_else(Problem::unauthenticated)
}

fn identify_all(ledger: &Ledger, secrets: Vec<Secret>) -> Vec<Result<Caller, Problem>> {
    let (now, mut known) = (ledger.now(), HashMap::new());
    let look_up = |secret: &Secret| identify(ledger, secret.clone(), now.as_ref().map_err(Error::clone)?);
    secrets.into_iter().map(|secret| known.entry(secret).or_insert_with_key(look_up).clone()).collect()
}

impl App {
    fn new(ledger: Ledger, config: Config) -> Self {
        let (hashing, whole_log) = (Semaphore::new(2), Semaphore::new(1));
        let (throttle, metrics, stopping) = Default::default();
        let probing = Arc::new(Semaphore::new(1));
        let identities = Shuttle::new(identify_all);
        let commands = Shuttle::new(|ledger, requests| {
            ledger.apply_each(&requests).into_iter().map(|outcome| Ok(outcome?)).collect()
        });
        Self {
            ledger,
            config,
            throttle,
            metrics,
            hashing,
            whole_log,
            probing,
            stopping,
            identities,
            commands,
        }
    }

    /// Who is asking, and the ledger as they may see it now.
    async fn caller(&self, headers: &HeaderMap) -> Result<Caller, Problem> {
        let secret = secret_in(headers).ok_or_else(Problem::unauthenticated)?;
        match self.ledger.0.latest_at_once() {
            // The ledger is on this machine and at rest, so this costs less than a change of thread.
            Some(folded) => identify(&self.ledger, secret, &self.ledger.view_of(folded)),
            None => self.identities.send(&self.ledger, secret).await,
        }
    }
}
