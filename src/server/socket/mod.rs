//! A listening socket, TLS, and stopping gracefully.

mod activity;
mod connection;
mod table;
#[cfg(test)]
mod tests;
mod tracked;

use std::{
    io,
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::Router;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use tokio::{
    net::{TcpListener, TcpSocket, TcpStream},
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::watch,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;

use super::descriptors;
use crate::error::{Error, Result};
use activity::Activity;
use connection::{Connection, Timeouts};
use table::Table;

/// How long requests under way are given once a stop is asked for.
const GRACE: Duration = Duration::from_secs(30);
/// New connections wait in the kernel's queue while room is made for them.
const BACKLOG: u32 = 1_024;
const ACCEPT_RETRY: Duration = Duration::from_millis(50);

/// It stays open after setup, so that a browser that reconnects at once waits in its queue.
pub struct Socket {
    pub url: String,
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    connections_max: usize,
    timeouts: Timeouts,
}

fn failed(cause: io::Error) -> Error {
    Error::storage("serve", cause)
}

impl Socket {
    /// This also starts the server's log, and raises the limit on open files. `tls` is the certificate chain and
    /// its key.
    pub fn open(listen: SocketAddr, tls: Option<&(PathBuf, PathBuf)>) -> Result<(Runtime, Self)> {
        let _ = tracing_subscriber::fmt()
            .json()
            .flatten_event(true)
            .with_target(false)
            .log_internal_errors(false)
            .with_writer(io::stderr)
            .try_init();
        let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build().map_err(failed)?;
        let socket = runtime.block_on(async { Self::bind(listen, tls) })?;
        Ok((runtime, socket))
    }

    /// Needs a runtime.
    fn bind(listen: SocketAddr, tls: Option<&(PathBuf, PathBuf)>) -> Result<Self> {
        let listener =
            listen_on(listen).map_err(|cause| Error::Input(format!("cannot listen on {listen}: {cause}")))?;
        let address = listener.local_addr().map_err(failed)?;
        let tls = tls.map(|(chain, key)| tls_from(chain, key)).transpose()?;
        let url = format!("{}://{address}/", if tls.is_some() { "https" } else { "http" });
        let connections_max = descriptors::connections_max();
        Ok(Self { url, listener, tls, connections_max, timeouts: Timeouts::STANDARD })
    }

    /// Until a signal comes, which sets `stopping`, or something else sets that.
    pub async fn serve(
        &self,
        routes: Router,
        stopping: &watch::Sender<bool>,
        ready: impl FnOnce(),
    ) -> Result<()> {
        let stop_asked = stop_when_asked(stopping).map_err(failed)?;
        let mut table = Table::new(self.connections_max);
        ready();
        tokio::select! {
            biased;
            () = stop_asked => {}
            () = self.accept_all(routes, stopping, &mut table) => {}
        }
        let _ = timeout(GRACE, async { while table.next_closed().await.is_some() {} }).await;
        Ok(())
    }

    /// Never returns.
    async fn accept_all(&self, routes: Router, stopping: &watch::Sender<bool>, table: &mut Table) {
        // Builds each route's service now, and not for every request.
        let routes = routes.with_state(());
        loop {
            let (stream, peer) = tokio::select! {
                biased;
                Some(_) = table.next_closed() => continue,
                accepted = self.accept() => accepted,
            };
            table.make_room().await;
            let activity = Arc::new(Mutex::new(Activity::new(Instant::now())));
            let connection = Connection {
                routes: routes.clone(),
                tls: self.tls.clone(),
                timeouts: self.timeouts,
                stopping: stopping.subscribe(),
                peer,
                activity: Arc::clone(&activity),
            };
            table.spawn(activity, connection.run(stream));
        }
    }

    /// Retries, since a failure is temporary: the client has left, or the system is short of descriptors.
    async fn accept(&self) -> (TcpStream, SocketAddr) {
        loop {
            match self.listener.accept().await {
                Ok(accepted) => return accepted,
                Err(_) => sleep(ACCEPT_RETRY).await,
            }
        }
    }
}

fn listen_on(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

fn tls_from(chain: &Path, key: &Path) -> Result<TlsAcceptor> {
    let read = || -> Result<_, Box<dyn std::error::Error>> {
        let chain = CertificateDer::pem_file_iter(chain)?.collect::<Result<_, _>>()?;
        let key = PrivateKeyDer::from_pem_file(key)?;
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder =
            rustls::ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions()?;
        Ok(builder.with_no_client_auth().with_single_cert(chain, key)?)
    };
    let mut settings = read().map_err(|cause| {
        Error::Input(format!("cannot use {} and {} for TLS: {cause}", chain.display(), key.display()))
    })?;
    settings.alpn_protocols = vec![b"http/1.1".to_vec()];
    Ok(Arc::new(settings).into())
}

fn stop_when_asked(stopping: &watch::Sender<bool>) -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        let mut asked = stopping.subscribe();
        tokio::select! {
            _ = interrupt.recv() => tracing::info!("stopping"),
            _ = terminate.recv() => tracing::info!("stopping"),
            _ = asked.wait_for(|is_asked| *is_asked) => {}
        }
        stopping.send_replace(true);
    })
}
