//! One connection, from its handshake to its close.

use std::{
    convert::Infallible,
    net::SocketAddr,
    pin::pin,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use axum::{
    Router,
    body::HttpBody,
    extract::ConnectInfo,
    http::{Request, Response},
};
use hyper::{
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite},
    net::TcpStream,
    sync::watch,
    time::{sleep, timeout},
};
use tokio_rustls::TlsAcceptor;

use super::{
    activity::{Activity, Stage},
    tracked::{RequestBody, ResponseBody, TrackedStream},
};
use crate::{
    error::locked,
    server::{observe::Actor, streaming},
};

/// How often a connection is checked for lag and for erasure.
const CHECK_EVERY: Duration = Duration::from_millis(500);
/// The rest of a refused body is discarded for this long, or until it pauses.
const DISCARD_MAX: Duration = Duration::from_secs(30);
const DISCARD_PAUSE_MAX: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub struct Timeouts {
    pub handshake: Duration,
    /// For a request's headers, counted from the previous response.
    pub headers: Duration,
    /// How far a client may fall behind the minimum rate.
    pub lag: Duration,
}

impl Timeouts {
    /// The lag is more than a body's own time-out, so that a stalled upload is told 408 first.
    pub const STANDARD: Self = Self {
        handshake: Duration::from_secs(10),
        headers: Duration::from_secs(20),
        lag: Duration::from_secs(35),
    };
}

pub struct Connection {
    pub routes: Router,
    pub tls: Option<TlsAcceptor>,
    pub timeouts: Timeouts,
    pub stopping: watch::Receiver<bool>,
    pub peer: SocketAddr,
    pub activity: Arc<Mutex<Activity>>,
}

impl Connection {
    pub async fn run(self, stream: TcpStream) {
        let mut stream = TrackedStream::new(stream, Arc::clone(&self.activity));
        tokio::select! {
            biased;
            () = self.serve(&mut stream) => {}
            () = self.watchdog() => return,
        }
        if locked(&self.activity).has_unread_body {
            let _ = timeout(DISCARD_MAX, discard_input(&mut stream)).await;
        }
    }

    async fn serve(&self, stream: &mut TrackedStream) {
        let Some(tls) = &self.tls else { return self.serve_http(stream).await };
        let handshake = tokio::select! {
            handshake = timeout(self.timeouts.handshake, tls.accept(stream)) => handshake,
            () = self.stop_asked() => return,
        };
        if let Ok(Ok(stream)) = handshake {
            self.serve_http(stream).await;
        }
    }

    async fn serve_http(&self, stream: impl AsyncRead + AsyncWrite + Unpin) {
        let mut http = pin!(
            http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(self.timeouts.headers)
                .serve_connection(TokioIo::new(stream), service_fn(|request| self.answer(request)))
        );
        // An error here is the client's leaving or its bad HTTP, and is not worth a line in the log.
        tokio::select! {
            biased;
            _ = http.as_mut() => return,
            () = self.stop_asked() => http.as_mut().graceful_shutdown(),
        }
        let _ = http.await;
    }

    async fn stop_asked(&self) {
        let _ = self.stopping.clone().wait_for(|is_asked| *is_asked).await;
    }

    async fn answer(&self, mut request: Request<Incoming>) -> Result<Response<ResponseBody>, Infallible> {
        {
            let mut activity = locked(&self.activity);
            let stage = if request.method().is_safe() { Stage::Query } else { Stage::Command };
            activity.enter(stage, Instant::now());
            activity.has_unread_body = !request.body().is_end_stream();
        }
        request.extensions_mut().insert(ConnectInfo(self.peer));
        let request = request.map(|body| RequestBody { body, activity: Arc::clone(&self.activity) });
        let mut response = TowerToHyperService::new(self.routes.clone()).call(request).await?;

        let mut activity = locked(&self.activity);
        activity.enter(Stage::Transfer, Instant::now());
        activity.has_authenticated |= response.extensions().get::<Actor>().is_some();
        activity.erasure = response.extensions_mut().remove();
        Ok(response.map(|body| ResponseBody { body, activity: Arc::clone(&self.activity) }))
    }

    /// Returns when the connection is to be dropped. While a write is blocked nothing polls the response's body,
    /// so the body itself can neither time out nor notice an erasure.
    async fn watchdog(&self) {
        loop {
            sleep(CHECK_EVERY).await;
            let stalled_download = {
                let activity = locked(&self.activity);
                if activity.lag(Instant::now()) > self.timeouts.lag {
                    tracing::info!("a connection was closed, because its client stalled or was too slow");
                    return;
                }
                activity.erasure.clone().filter(|_| activity.sending.is_waiting())
            };
            if let Some(watch) = stalled_download
                && !streaming::may_continue(watch).await
            {
                return;
            }
        }
    }
}

/// A lingering close. To close with input unread resets the connection, and a client that is still sending would
/// never see why it was refused.
async fn discard_input(stream: &mut TrackedStream) {
    let mut buffer = vec![0; 64 << 10];
    while let Ok(Ok(1..)) = timeout(DISCARD_PAUSE_MAX, stream.read(&mut buffer)).await {}
}
