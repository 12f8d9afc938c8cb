//! Listening, TLS, and stopping gracefully.

use std::{
    net::{SocketAddr, TcpListener},
    sync::Arc,
    time::Duration,
};

use axum::Router;
use axum_server::{Handle, accept::NoDelayAcceptor, tls_rustls::RustlsAcceptor, tls_rustls::RustlsConfig};
use hyper_util::rt::TokioTimer;
use tokio::{
    signal::unix::{SignalKind, signal},
    sync::watch,
};

use super::{App, Config, Shared, console::Setup, router};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Location, Options},
};

const HEADER_PATIENCE: Duration = Duration::from_secs(20);
/// How long requests under way are given once a stop is asked for.
const GRACE: Duration = Duration::from_secs(30);
/// Commands beside the server replay what the snapshot lacks, so it must not fall far behind.
const SNAPSHOT_EVERY: Duration = Duration::from_secs(10);

pub enum Start {
    Ledger(Ledger),
    /// There is no ledger yet. Whoever opens the one-time link makes it.
    Setup(Options, Location),
}

/// Serves until SIGINT or SIGTERM. `ready` is given the URL once requests will be answered, and the link to set up by.
pub fn serve(start: Start, config: Config, ready: impl FnOnce(&str, Option<&str>)) -> Result<()> {
    let failed = |cause| Error::storage("serve", cause);
    let listener = TcpListener::bind(config.listen)
        .map_err(|cause| Error::Input(format!("cannot listen on {}: {cause}", config.listen)))?;
    let address = listener.set_nonblocking(true).and_then(|()| listener.local_addr()).map_err(failed)?;
    let _ = tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(std::io::stderr)
        .try_init();
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build().map_err(failed)?;
    let tls = runtime.block_on(tls(&config))?;
    if tls.is_none() && config.trusted_proxies.is_empty() && !address.ip().is_loopback() {
        tracing::warn!(
            "listening beyond loopback without TLS: passwords and tokens cross the network in the clear"
        );
    }
    let url = format!("{}://{address}/", if tls.is_some() { "https" } else { "http" });
    let (mut ready, socket) = (Some(ready), Socket { listener, tls });
    let mut announce = |link: Option<&str>| ready.take().into_iter().for_each(|ready| ready(&url, link));
    let ledger = match start {
        Start::Ledger(ledger) => ledger,
        Start::Setup(options, location) => {
            let setup = Setup::new(options, location, config.clone())?;
            let link = format!("{url}{}", setup.link());
            runtime
                .block_on(socket.serve(setup.routes(), &setup.is_done, || announce(Some(&link))))
                .map_err(failed)?;
            let Some(ledger) = setup.ledger() else { return Ok(()) };
            ledger
        }
    };
    ledger.load()?;
    let app = Arc::new(App::new(ledger, config));
    runtime.spawn(keep_house(Arc::clone(&app)));
    tracing::info!(url, "listening");
    let served = runtime.block_on(socket.serve(router(&app), &app.stopping, || announce(None)));
    // This waits for writes under way, so the ledger is dropped last, outside the runtime.
    drop(runtime);
    tracing::info!("stopped");
    served.map_err(failed)
}

/// It outlives the set-up, so that a browser that comes straight back waits in its queue.
struct Socket {
    listener: TcpListener,
    tls: Option<RustlsConfig>,
}

impl Socket {
    /// Until a signal comes, which sets `stopping`, or something else sets that.
    async fn serve(
        &self,
        routes: Router,
        stopping: &watch::Sender<bool>,
        ready: impl FnOnce(),
    ) -> std::io::Result<()> {
        let handle = Handle::new();
        tokio::spawn(stop_when_asked(stopping.clone(), handle.clone())?);
        let mut server = axum_server::from_tcp(self.listener.try_clone()?)?.handle(handle).http1_only();
        server.http_builder().http1().timer(TokioTimer::new()).header_read_timeout(HEADER_PATIENCE);
        let service = routes.into_make_service_with_connect_info::<SocketAddr>();
        ready();
        match self.tls.clone() {
            Some(tls) => {
                server.acceptor(RustlsAcceptor::new(tls).acceptor(NoDelayAcceptor)).serve(service).await
            }
            None => server.acceptor(NoDelayAcceptor).serve(service).await,
        }
    }
}

async fn tls(config: &Config) -> Result<Option<RustlsConfig>> {
    let Some((chain, key)) = &config.tls else { return Ok(None) };
    let _ = rustls::crypto::aws_lc_rs::default_provider().install_default();
    let unusable = |cause| {
        Error::Input(format!("cannot use {} and {} for TLS: {cause}", chain.display(), key.display()))
    };
    let mut settings = rustls::ServerConfig::clone(
        &RustlsConfig::from_pem_file(chain, key).await.map_err(unusable)?.get_inner(),
    );
    settings.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Some(RustlsConfig::from_config(Arc::new(settings))))
}

fn stop_when_asked(
    stopping: watch::Sender<bool>,
    handle: Handle<SocketAddr>,
) -> std::io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        let mut asked = stopping.subscribe();
        tokio::select! {
            _ = interrupt.recv() => tracing::info!("stopping"),
            _ = terminate.recv() => tracing::info!("stopping"),
            _ = asked.wait_for(|is_asked| *is_asked) => {}
        }
        stopping.send_replace(true);
        handle.graceful_shutdown(Some(GRACE));
    })
}

async fn keep_house(app: Shared) {
    for round in 0_u64.. {
        tokio::time::sleep(SNAPSHOT_EVERY).await;
        let ledger = app.ledger.clone();
        let _ = tokio::task::spawn_blocking(move || {
            if let Err(cause) = ledger.losses() {
                tracing::error!(%cause, "the ledger cannot be read");
            }
            ledger.hold_settled(round == 0);
            ledger.save_snapshot();
            ledger.take_notices().iter().for_each(|notice| tracing::warn!(notice, "the ledger has news"));
        })
        .await;
    }
}
