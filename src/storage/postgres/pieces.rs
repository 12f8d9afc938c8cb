//! Content is rows of at most a mebibyte, so that it streams. This reads them.

use std::{
    io::{self, Cursor, Read},
    sync::Arc,
};

use tokio_postgres::types::Type;

use super::pool::{Pool, Values};
use crate::{
    error::Result,
    storage::{BlobKey, Source},
};

/// Every piece of a blob but the last is this long.
pub const PIECE_BYTES: usize = 1 << 20;

/// The `entry` and `seq` that a blob's rows have.
pub struct Rows(pub String, pub i64);

impl From<BlobKey> for Rows {
    fn from(key: BlobKey) -> Self {
        Self(key.entry.to_string(), key.seq.get().cast_signed())
    }
}

impl Rows {
    pub fn fetch(&self, pool: &Pool, piece: i32) -> Result<Option<Vec<u8>>> {
        const PIECE: &str =
            "SELECT bytes FROM recordkeep_content WHERE entry = $1::uuid AND seq = $2 AND piece = $3";
        let values: Values = &[(&self.0, Type::TEXT), (&self.1, Type::INT8), (&piece, Type::INT4)];
        Ok(pool.column("read content from", PIECE, values)?.pop())
    }

    pub fn open(self, pool: &Arc<Pool>) -> Result<Option<Source>> {
        let Some(first) = self.fetch(pool, 0)? else { return Ok(None) };
        Ok(Some(Box::new(Pieces {
            pool: Arc::clone(pool),
            rows: self,
            number: 0,
            piece: Cursor::new(first),
        })))
    }
}

struct Pieces {
    pool: Arc<Pool>,
    rows: Rows,
    number: i32,
    piece: Cursor<Vec<u8>>,
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == PIECE_BYTES as u64 {
            self.number += 1;
            let next = self.rows.fetch(&self.pool, self.number).map_err(io::Error::other)?;
            self.piece = Cursor::new(next.unwrap_or_default());
        }
        self.piece.read(buffer)
    }
}
