//! Sends stored bytes a piece at a time, and stops once their record is erased.

use std::{
    io::{self, Read},
    ops::Range,
    sync::Arc,
};

use axum::{
    Extension,
    body::Body,
    response::{IntoResponse, Response},
};
use futures_util::{TryStreamExt, stream};
use tokio::sync::Semaphore;

use crate::query::ErasureWatch;

const PIECE_BYTES: u64 = 256 << 10;

/// Limits the threads and database connections that downloads use, so that some are left for commands.
static READERS: Semaphore = Semaphore::const_new(4);
/// Asking about an erasure has its own, since every reader may be waiting for a bucket.
static WATCHERS: Semaphore = Semaphore::const_new(1);

/// Sends `range` of what `reader` gives. It reads everything, to check the hash. Damage or erasure
/// breaks the connection short of the end. The response carries `watch`, for the connection to ask while it stalls.
pub fn stream(reader: impl Read + Send + 'static, range: Range<u64>, watch: ErasureWatch) -> Response {
    let watch = Arc::new(watch);
    let source = Source { reader: Box::new(reader), watch: Arc::clone(&watch) };
    let pieces = stream::try_unfold((source, range), async |(source, range)| {
        let wanted = range.end - range.start;
        let (mut source, piece) = source.skip(range.start).await?.read(wanted).await?;
        let left = wanted - piece.len() as u64;
        if left == 0 {
            source = source.skip(u64::MAX).await?;
        }
        io::Result::Ok((!piece.is_empty()).then_some((piece, (source, 0..left))))
    });
    (Extension(watch), Body::from_stream(pieces.inspect_err(log_failure))).into_response()
}

/// False if the content has been erased, or if the ledger cannot say.
pub async fn may_continue(watch: Arc<ErasureWatch>) -> bool {
    with_slot(&WATCHERS, move || check_not_erased(&watch)).await.inspect_err(log_failure).is_ok()
}

struct Source {
    reader: Box<dyn Read + Send>,
    watch: Arc<ErasureWatch>,
}

impl Source {
    /// At most one piece. It is empty at the end.
    async fn read(mut self, wanted: u64) -> io::Result<(Self, Vec<u8>)> {
        let wanted = wanted.min(PIECE_BYTES);
        // Allocated here: on the blocking threads, each would come to keep huge pages of its own for pieces.
        let mut piece = Vec::with_capacity(wanted as usize);
        if wanted == 0 {
            return Ok((self, piece));
        }
        with_slot(&READERS, move || {
            let read = self.reader.by_ref().take(wanted).read_to_end(&mut piece);
            // Before the read's own error, since erased content looks damaged to a reader.
            check_not_erased(&self.watch)?;
            read.map(|_| (self, piece))
        })
        .await
    }

    /// By pieces too, so that a short range of a large document does not keep a thread to itself.
    async fn skip(mut self, mut count: u64) -> io::Result<Self> {
        loop {
            let (source, piece) = self.read(count).await?;
            if piece.is_empty() {
                return Ok(source);
            }
            self = source;
            count -= piece.len() as u64;
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the record has been erased")]
struct Erased;

fn check_not_erased(watch: &ErasureWatch) -> io::Result<()> {
    if watch.is_erased().map_err(io::Error::other)? { Err(io::Error::other(Erased)) } else { Ok(()) }
}

fn log_failure(cause: &io::Error) {
    if cause.get_ref().is_some_and(|inner| inner.is::<Erased>()) {
        tracing::info!("a download was ended, because its record has been erased");
    } else {
        tracing::error!(%cause, "content could not be read");
    }
}

async fn with_slot<T: Send + 'static>(
    slots: &'static Semaphore,
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> io::Result<T> {
    let turn = slots.acquire().await;
    tokio::task::spawn_blocking(move || {
        // Held here, since the work goes on even if the client has left.
        let _turn = turn;
        work()
    })
    .await?
}
