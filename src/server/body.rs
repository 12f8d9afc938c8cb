//! Request bodies, within limits of size and time.

use std::{io::Write, sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes, HttpBody},
    http::{
        HeaderMap, StatusCode,
        header::{self, AsHeaderName},
    },
};
use futures_util::{Stream, StreamExt};
use tokio::{task::spawn_blocking, time::timeout};

use super::Problem;
use crate::{
    error::Error,
    model::{ContentFile, Hash, limits::COMMAND_BYTES},
};

/// For a whole body that is held in memory, and for each pause in an upload.
pub const TIMEOUT: Duration = Duration::from_secs(30);
/// An upload must also keep up this rate on average, after its first `TIMEOUT`.
const UPLOAD_BYTES_PER_SECOND_MIN: u64 = 16 << 10;

pub fn too_large(limit: u64) -> Problem {
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", format!("the body is larger than {limit} bytes"))
}

pub fn too_slow<E>(_: E) -> Problem {
    Problem::new(StatusCode::REQUEST_TIMEOUT, "timeout", "the body did not arrive in time")
}

/// Whether its Content-Length is over the limit. Ask before reading, which would send `100 Continue`.
pub fn is_declared_over(body: &Body, limit: u64) -> bool {
    body.size_hint().lower() > limit
}

pub async fn read_all(body: Body) -> Result<Vec<u8>, Problem> {
    read_all_within(body, COMMAND_BYTES).await
}

pub async fn read_all_within(body: Body, limit: usize) -> Result<Vec<u8>, Problem> {
    if is_declared_over(&body, limit as u64) {
        return Err(too_large(limit as u64));
    }
    collect_within(body.into_data_stream(), limit).await
}

pub async fn collect_within<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: usize,
) -> Result<Vec<u8>, Problem> {
    let read = async {
        let mut pieces = std::pin::pin!(pieces);
        let mut bytes = Vec::new();
        while let Some(piece) = pieces.next().await {
            bytes.extend_from_slice(&piece.map_err(Problem::malformed)?);
            if bytes.len() > limit {
                return Err(too_large(limit as u64));
            }
        }
        Ok(bytes)
    };
    timeout(TIMEOUT, read).await.map_err(too_slow)?
}

/// A complete upload, in an unnamed temporary file that disappears with the request.
pub struct Upload {
    pub file: Arc<ContentFile>,
    pub hash: Hash,
}

/// Receives the upload before the ledger is locked, so that a slow sender delays nobody else.
pub async fn spool<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: u64,
) -> Result<Upload, Problem> {
    let file = Arc::new(ContentFile::temporary().map_err(cannot_hold)?);
    let hasher = copy(pieces, limit, Some(&file)).await?;
    Ok(Upload { file, hash: Hash(hasher.finalize().into()) })
}

/// Reads past an upload, within the same limits, and gives its length.
pub async fn discard<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: u64,
) -> Result<u64, Problem> {
    Ok(copy(pieces, limit, None).await?.count())
}

async fn copy<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: u64,
    target: Option<&Arc<ContentFile>>,
) -> Result<blake3::Hasher, Problem> {
    let mut hasher = blake3::Hasher::new();
    let mut pieces = std::pin::pin!(pieces);
    let start = std::time::Instant::now();
    while let Some(piece) = timeout(TIMEOUT, pieces.next()).await.map_err(too_slow)? {
        let piece = piece.map_err(Problem::malformed)?;
        if hasher.update(&piece).count() > limit {
            return Err(too_large(limit));
        }
        if start.elapsed().saturating_sub(TIMEOUT).as_secs() * UPLOAD_BYTES_PER_SECOND_MIN > hasher.count() {
            return Err(too_slow(()));
        }
        if let Some(file) = target.cloned() {
            let written = spawn_blocking(move || (&*file).write_all(&piece)).await;
            written.map_err(std::io::Error::other).flatten().map_err(cannot_hold)?;
        }
    }
    Ok(hasher)
}

fn cannot_hold(cause: std::io::Error) -> Problem {
    Error::storage("hold an upload in the temporary directory", cause).into()
}

/// Refuses a partial, compressed or multipart body, which would otherwise be stored exactly as it arrived.
pub fn check_plain(headers: &HeaderMap) -> Result<(), Problem> {
    let has_other =
        |name, plain: &str| list_in(headers, name).any(|coding| !coding.eq_ignore_ascii_case(plain));
    let unsupported = |detail| Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, "invalid", detail));
    if headers.contains_key(header::CONTENT_RANGE) {
        return Err(Problem::malformed("an upload cannot be resumed or sent in ranges; send it whole"));
    }
    if has_other(header::TRANSFER_ENCODING, "chunked") {
        let detail = "only chunked transfer coding is supported";
        return Err(Problem::new(StatusCode::NOT_IMPLEMENTED, "invalid", detail));
    }
    if has_other(header::CONTENT_ENCODING, "identity") {
        return unsupported("Content-Encoding is not supported; send the bytes uncompressed");
    }
    if list_in(headers, header::CONTENT_TYPE).any(|kind| kind.to_ascii_lowercase().starts_with("multipart/"))
    {
        return unsupported(
            "a multipart body is not supported; send the file itself, as `curl --data-binary @FILE` does",
        );
    }
    Ok(())
}

/// Refuses URL-encoded text that is not UTF-8, since its parser would silently replace the bad bytes.
pub fn check_url_encoded(what: &str, encoded: &[u8]) -> Result<(), Problem> {
    let decoded = percent_encoding::percent_decode(encoded).decode_utf8();
    decoded.map(drop).map_err(|_| Problem::malformed(format_args!("{what} is not UTF-8")))
}

/// The items of a header that is a list, over all its lines. One that is not ASCII gives "?".
pub fn list_in(headers: &HeaderMap, name: impl AsHeaderName) -> impl DoubleEndedIterator<Item = &str> {
    let lines = headers.get_all(name).into_iter().map(|line| line.to_str().unwrap_or("?"));
    lines.flat_map(|line| line.split(',')).map(str::trim).filter(|item| !item.is_empty())
}
