//! A listening socket, TLS, and stopping gracefully.

use std::{
    net::{SocketAddr, TcpListener},
    path::PathBuf,
    sync::Arc,
    time::Duration,
};

use axum::Router;
use axum_server::{Handle, accept::NoDelayAcceptor, tls_rustls::RustlsAcceptor, tls_rustls::RustlsConfig};
use hyper_util::rt::TokioTimer;
use tokio::{
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::watch,
};

use crate::error::{Error, Result};

const HEADER_PATIENCE: Duration = Duration::from_secs(20);
/// How long requests under way are given once a stop is asked for.
const GRACE: Duration = Duration::from_secs(30);

/// It outlives the set-up, so that a browser that comes straight back waits in its queue.
pub struct Socket {
    pub url: String,
    listener: TcpListener,
    tls: Option<RustlsConfig>,
}

fn failed(cause: std::io::Error) -> Error {
    Error::storage("serve", cause)
}

impl Socket {
    /// This also begins the server's log. `tls` is the certificate chain and its key.
    pub fn open(listen: SocketAddr, tls: Option<&(PathBuf, PathBuf)>) -> Result<(Runtime, Self)> {
        let listener = TcpListener::bind(listen)
            .map_err(|cause| Error::Input(format!("cannot listen on {listen}: {cause}")))?;
        let address = listener.set_nonblocking(true).and_then(|()| listener.local_addr()).map_err(failed)?;
        let _ = tracing_subscriber::fmt()
            .json()
            .flatten_event(true)
            .with_target(false)
            .log_internal_errors(false)
            .with_writer(std::io::stderr)
            .try_init();
        let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build().map_err(failed)?;
        let tls = runtime.block_on(tls_from(tls))?;
        let url = format!("{}://{address}/", if tls.is_some() { "https" } else { "http" });
        Ok((runtime, Self { url, listener, tls }))
    }

    /// Until a signal comes, which sets `stopping`, or something else sets that.
    pub async fn serve(
        &self,
        routes: Router,
        stopping: &watch::Sender<bool>,
        ready: impl FnOnce(),
    ) -> Result<()> {
        let handle = Handle::new();
        tokio::spawn(stop_when_asked(stopping.clone(), handle.clone()).map_err(failed)?);
        let server = self.listener.try_clone().and_then(axum_server::from_tcp).map_err(failed)?;
        let mut server = server.handle(handle).http1_only();
        server.http_builder().http1().timer(TokioTimer::new()).header_read_timeout(HEADER_PATIENCE);
        let service = routes.into_make_service_with_connect_info::<SocketAddr>();
        ready();
        let served = match self.tls.clone() {
            Some(tls) => {
                server.acceptor(RustlsAcceptor::new(tls).acceptor(NoDelayAcceptor)).serve(service).await
            }
            None => server.acceptor(NoDelayAcceptor).serve(service).await,
        };
        served.map_err(failed)
    }
}

async fn tls_from(files: Option<&(PathBuf, PathBuf)>) -> Result<Option<RustlsConfig>> {
    let Some((chain, key)) = files else { return Ok(None) };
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
