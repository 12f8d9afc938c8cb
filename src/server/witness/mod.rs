//! `witness serve`: a C2SP `tlog-witness`. It knows nothing of a log but its checkpoints.

mod register;

use std::{net::SocketAddr, path::PathBuf, sync::Arc};

use axum::{
    Router,
    extract::{DefaultBodyLimit, Path, State},
    http::{StatusCode, header},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use tokio::sync::watch;

pub use register::{Register, Watched};

use super::{observe::with_safe_headers, socket::Socket};
use crate::{
    error::{Error, Result},
    proof::ConsistencyProof,
};
use register::Verdict;

const REQUEST_BYTES_MAX: usize = 64 << 10;

/// Until SIGINT or SIGTERM. `ready` is given the URL once requests will be answered.
pub fn serve(
    register: Register,
    listen: SocketAddr,
    tls: Option<(PathBuf, PathBuf)>,
    ready: impl FnOnce(&str),
) -> Result<()> {
    let (runtime, socket) = Socket::open(listen, tls.as_ref())?;
    let routes = Router::new()
        .route("/add-checkpoint", post(add_checkpoint))
        .route("/{log}/checkpoint", get(last_seen))
        .layer(DefaultBodyLimit::max(REQUEST_BYTES_MAX))
        .with_state(Arc::new(register));
    runtime.block_on(socket.serve(routes, &watch::Sender::default(), || ready(&socket.url)))
}

async fn answer(work: impl FnOnce() -> Result<Response> + Send + 'static) -> Response {
    let done =
        tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| Err(Error::internal("a thread failed")));
    with_safe_headers(done.unwrap_or_else(|cause| {
        tracing::error!(%cause, "the witness cannot use its files");
        (StatusCode::INTERNAL_SERVER_ERROR, "the witness cannot use its files\n").into_response()
    }))
}

async fn add_checkpoint(State(register): State<Arc<Register>>, body: String) -> Response {
    let request: ConsistencyProof = match body.parse() {
        Ok(request) => request,
        Err(cause) => {
            return with_safe_headers((StatusCode::BAD_REQUEST, format!("{cause}\n")).into_response());
        }
    };
    answer(move || {
        let (status, why) = match register.add_checkpoint(&request)? {
            Verdict::Cosigned(line) => return Ok(line.into_response()),
            Verdict::Holds(size) => {
                let kind = [(header::CONTENT_TYPE, "text/x.tlog.size")];
                return Ok((StatusCode::CONFLICT, kind, format!("{size}\n")).into_response());
            }
            Verdict::Unknown => (StatusCode::NOT_FOUND, "this witness does not watch that log\n"),
            Verdict::Unsigned => (StatusCode::FORBIDDEN, "the checkpoint is not signed by that log's key\n"),
            Verdict::Backwards => (StatusCode::BAD_REQUEST, "the old size is past the checkpoint\n"),
            Verdict::Unproved => (StatusCode::UNPROCESSABLE_ENTITY, "the consistency proof does not hold\n"),
        };
        Ok((status, why).into_response())
    })
    .await
}

async fn last_seen(State(register): State<Arc<Register>>, Path(log): Path<String>) -> Response {
    answer(move || {
        let unseen =
            || (StatusCode::NOT_FOUND, "this witness has seen no checkpoint of that log\n").into_response();
        Ok(register.last_seen(&log)?.map_or_else(unseen, |checkpoint| checkpoint.to_string().into_response()))
    })
    .await
}
