//! `serve`: the HTTP API and the web console. They only translate; the rules are the ledger's.

mod api;
mod background;
mod body;
mod client;
mod collecting;
mod console;
mod credentials;
mod descriptors;
mod download;
mod file_type;
mod health;
mod listen;
mod observe;
mod package;
mod preconditions;
mod problem;
mod sending;
mod sign_on;
mod socket;
mod streaming;
mod throttle;
mod token_limits;
pub mod witness;

use std::{collections::HashMap, net::SocketAddr, path::PathBuf, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{self, State},
    http::{HeaderMap, Method, StatusCode, header},
    middleware,
    response::Response,
    routing::get,
};
use cookie::Cookie;
use tokio::sync::{Semaphore, watch};

pub use console::progress;
pub use credentials::{Credentials, TokenInfo, new_secret};
pub use listen::{Start, serve};
pub use token_limits::TokenLimits;

use crate::{
    error::{Error, Result},
    exchange::capture::collect::Source,
    ledger::{
        Ledger, Receipt,
        queue::{Queue, Ticket},
    },
    model::{AuthMethod, Request},
    outbox::Outbox,
    outside::{Outside, provider::Provider},
};
use credentials::{Caller, Secret};
use problem::Problem;

const SESSION_COOKIE: &str = "recordkeep_session";

#[derive(Clone)]
pub struct Config {
    pub listen: SocketAddr,
    /// The certificate chain and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
    pub upload_bytes_max: u64,
    pub trusted_proxies: Vec<ipnet::IpNet>,
    pub outside: Option<Outside>,
    pub attest_every: Duration,
    /// None: never.
    pub verify_every: Option<Duration>,
    pub provider: Option<Arc<Provider>>,
    /// The program that extracts text and reads mail, as a child process.
    pub program: PathBuf,
    pub indexes: bool,
    pub sources: Vec<Source>,
    pub outbox: Outbox,
}

impl Config {
    pub fn takes_passwords(&self) -> bool {
        self.provider.as_ref().is_none_or(|provider| provider.settings.passwords != Some(false))
    }

    fn check_takes_passwords(&self) -> Result<()> {
        if !self.takes_passwords() {
            refuse!(WrongState, "passwords are turned off here; use single sign-on");
        }
        Ok(())
    }
}

struct App {
    ledger: Ledger,
    config: Config,
    throttle: throttle::Throttle,
    metrics: observe::Metrics,
    /// These limit memory: each Argon2 hash takes 19 MiB, and each pass over the log builds a second state.
    password_hashing: Semaphore,
    whole_log: Semaphore,
    readiness_probes: Arc<Semaphore>,
    /// Limits requests to the provider, which anyone can trigger and which may be slow.
    sign_ons: Semaphore,
    stopping: watch::Sender<bool>,
    identities: Queue<Secret, Option<Caller>>,
    jobs: console::Jobs,
}

type SharedApp = Arc<App>;

fn router(app: &SharedApp) -> Router {
    Router::new()
        .route("/healthz", get(health::health))
        .route("/readyz", get(health::readiness))
        .route("/metrics", get(observe::metrics))
        .merge(api::routes())
        .merge(console::routes(app))
        .fallback(not_found)
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "invalid", "this route does not take that method")
        })
        .layer(middleware::from_fn_with_state(Arc::clone(app), observe::observe_request))
        .with_state(Arc::clone(app))
}

async fn not_found(State(app): State<SharedApp>, request: extract::Request) -> Result<Response, Problem> {
    if request.uri().path().starts_with("/v1") {
        // Do not reveal which routes exist to a caller without credentials.
        app.identify(request.headers()).await?;
    } else if let Some(page) = console::unknown_address(app, request).await {
        return Ok(page);
    }
    Err(Problem::new(StatusCode::NOT_FOUND, "not_found", "there is no such route; /openapi.json lists them"))
}

/// Runs work that may wait for the disk or the database off the threads that serve requests.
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
    cookie(headers, SESSION_COOKIE).map(Secret::Session)
}

fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).iter().filter_map(|line| line.to_str().ok());
    let found = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == name);
    found.map(|cookie| cookie.value().into())
}

fn identify_all(ledger: &Ledger, secrets: Vec<Secret>) -> Vec<Result<Option<Caller>>> {
    let now = ledger.now();
    let mut known = HashMap::new();
    let look_up =
        |secret: &Secret| Credentials(ledger).identify(secret.clone(), now.as_ref().map_err(Error::clone)?);
    secrets.into_iter().map(|secret| known.entry(secret).or_insert_with_key(look_up).clone()).collect()
}

impl App {
    fn new(ledger: Ledger, config: Config) -> Self {
        Self {
            ledger,
            config,
            throttle: Default::default(),
            metrics: Default::default(),
            password_hashing: Semaphore::new(2),
            whole_log: Semaphore::new(1),
            readiness_probes: Arc::new(Semaphore::new(1)),
            sign_ons: Semaphore::new(16),
            stopping: Default::default(),
            identities: Default::default(),
            jobs: Default::default(),
        }
    }

    /// Who is asking, if their token's limits allow the request. Every route that needs a user comes through here.
    async fn caller(
        self: &Arc<Self>,
        headers: &HeaderMap,
        method: &Method,
        path: &str,
    ) -> Result<Caller, Problem> {
        let caller = self.identify(headers).await?;
        let Some(obstacle) = caller.limits.obstacle(method, path) else { return Ok(caller) };
        let message = format!("{obstacle}, so {method} {path} is refused");
        blocking(move || Err(caller.sender.ledger.deny_token(&caller.sender.author, message).into())).await
    }

    /// Who is asking, and the ledger as they may see it now.
    async fn identify(self: &Arc<Self>, headers: &HeaderMap) -> Result<Caller, Problem> {
        let ledger = &self.ledger;
        let secret = secret_in(headers).ok_or_else(Problem::unauthenticated)?;
        let caller = match ledger.current().latest_at_once() {
            // The ledger is local and idle, so this is cheaper than switching threads.
            Some(latest) => Credentials(ledger).identify(secret, &ledger.view_of(latest)),
            None => {
                let serve = |app: &Self| app.identities.serve(|secrets| identify_all(&app.ledger, secrets));
                self.wait_for(self.identities.join(secret), serve).await
            }
        };
        let is_by_password = |caller: &Caller| {
            caller.sender.author.auth.as_ref().is_some_and(|auth| auth.method == AuthMethod::Password)
        };
        caller?
            .filter(|caller| self.config.takes_passwords() || !is_by_password(caller))
            .ok_or_else(Problem::unauthenticated)
    }

    /// [`Ledger::execute`], without a thread for each caller.
    async fn execute(self: &Arc<Self>, request: Request) -> Result<Receipt> {
        if request.has_content() || request.may_erase() {
            let ledger = self.ledger.clone();
            let executed = tokio::task::spawn_blocking(move || ledger.execute(request)).await;
            return executed.map_err(|_| Error::internal("look at the log before you retry"))?;
        }
        self.wait_for(self.ledger.enqueue(request), |app| app.ledger.serve_commands()).await
    }

    /// A leader's task serves its group even if the leader's own request is dropped.
    fn wait_for<T>(self: &Arc<Self>, ticket: Ticket<T>, serve: fn(&Self)) -> impl Future<Output = Result<T>> {
        if ticket.leads {
            let app = Arc::clone(self);
            tokio::task::spawn_blocking(move || serve(&app));
        }
        ticket.outcome()
    }
}
