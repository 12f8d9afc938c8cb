//! Request bodies, within limits of size and time; and content on its way out.

use std::{fs::File, io::Read, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::{Stream, StreamExt, stream};
use tokio::{io::AsyncWriteExt, time::timeout};

use super::Problem;
use crate::{
    error::Error,
    model::{Hash, limits::COMMAND_BYTES},
    query::Content,
};

/// For a whole body that is held in memory, and for each pause in an upload.
pub const PATIENCE: Duration = Duration::from_secs(30);
/// An upload must also keep up this rate on average, after its first `PATIENCE`.
const UPLOAD_BYTES_PER_SECOND_MIN: u64 = 16 << 10;
const PIECE_BYTES: u64 = 256 << 10;

pub fn too_large(limit: u64) -> Problem {
    Problem::new(StatusCode::PAYLOAD_TOO_LARGE, "too_large", format!("the body is larger than {limit} bytes"))
}

pub fn too_slow<E>(_: E) -> Problem {
    Problem::new(StatusCode::REQUEST_TIMEOUT, "timeout", "the body did not arrive in time")
}

pub async fn whole(body: Body) -> Result<Vec<u8>, Problem> {
    if axum::body::HttpBody::size_hint(&body).lower() > COMMAND_BYTES as u64 {
        return Err(too_large(COMMAND_BYTES as u64));
    }
    gather(body.into_data_stream(), COMMAND_BYTES).await
}

pub async fn gather<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: usize,
) -> Result<Vec<u8>, Problem> {
    let read = async {
        let (mut pieces, mut bytes) = (std::pin::pin!(pieces), Vec::new());
        while let Some(piece) = pieces.next().await {
            bytes.extend_from_slice(&piece.map_err(Problem::malformed)?);
            if bytes.len() > limit {
                return Err(too_large(limit as u64));
            }
        }
        Ok(bytes)
    };
    timeout(PATIENCE, read).await.map_err(too_slow)?
}

/// Content that has arrived whole. Its file has no name, so nothing of it outlives the request.
pub struct Upload {
    pub file: File,
    pub hash: Hash,
}

/// Takes the upload in before the ledger is locked, so that a slow sender holds up nobody.
pub async fn spool<E: std::fmt::Display>(
    pieces: impl Stream<Item = Result<Bytes, E>>,
    limit: u64,
) -> Result<Upload, Problem> {
    let failed = |cause| Problem::from(Error::storage("hold an upload in the temporary directory", cause));
    let (mut file, mut hasher) =
        (tokio::fs::File::from_std(tempfile::tempfile().map_err(failed)?), blake3::Hasher::new());
    let (mut pieces, start) = (std::pin::pin!(pieces), std::time::Instant::now());
    while let Some(piece) = timeout(PATIENCE, pieces.next()).await.map_err(too_slow)? {
        let piece = piece.map_err(Problem::malformed)?;
        if hasher.update(&piece).count() > limit {
            return Err(too_large(limit));
        }
        if start.elapsed().saturating_sub(PATIENCE).as_secs() * UPLOAD_BYTES_PER_SECOND_MIN > hasher.count() {
            return Err(too_slow(()));
        }
        file.write_all(&piece).await.map_err(failed)?;
    }
    file.flush().await.map_err(failed)?;
    Ok(Upload { file: file.into_std().await, hash: Hash(hasher.finalize().into()) })
}

/// A file to save, which a browser will never run or show as a page, whatever it holds.
pub fn attachment(name: &str, media_type: &'static str, body: impl IntoResponse) -> Response {
    let encoded = percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC)
        .to_string()
        .replace("%2E", ".");
    let headers = [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename*=UTF-8''{encoded}")),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; sandbox".into()),
    ];
    (headers, body).into_response()
}

/// Streams a document. Damage found on the way breaks the connection short of the stated length.
pub fn download(name: &str, content: Content) -> Response {
    let size = content.size();
    let pieces = stream::try_unfold(content, |mut content| async move {
        let read = tokio::task::spawn_blocking(move || {
            let mut piece = Vec::new();
            content
                .by_ref()
                .take(PIECE_BYTES)
                .read_to_end(&mut piece)
                .map(|count| (count > 0).then_some((piece, content)))
        });
        read.await?.inspect_err(|cause| tracing::error!(%cause, "content could not be read"))
    });
    let mut response = attachment(name, "application/octet-stream", Body::from_stream(pieces));
    response.headers_mut().insert(header::CONTENT_LENGTH, HeaderValue::from(size));
    response
}
