//! Content as rows of at most a mebibyte, so that it streams.

use std::{
    io::{self, Cursor, Read},
    sync::Arc,
};

use postgres::types::Type;

use super::{Postgres, pool::Pool};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    storage::{BlobKey, ContentStore},
};

/// Every piece but the last is this long.
pub const PIECE_BYTES: usize = 1 << 20;

pub fn as_text(entries: &[EntryId]) -> Vec<String> {
    entries.iter().map(ToString::to_string).collect()
}

fn fetch(pool: &Pool, key: BlobKey, piece: i32) -> Result<Option<Vec<u8>>> {
    const PIECE: &str =
        "SELECT bytes FROM recordkeep_content WHERE entry = $1::uuid AND seq = $2 AND piece = $3";
    let (entry, seq) = (key.entry.to_string(), key.seq.get().cast_signed());
    pool.run("read content from", |client| {
        client
            .query_typed(PIECE, &[(&entry, Type::TEXT), (&seq, Type::INT8), (&piece, Type::INT4)])?
            .first()
            .map(|row| row.try_get(0))
            .transpose()
    })
}

struct Pieces {
    pool: Arc<Pool>,
    key: BlobKey,
    number: i32,
    piece: Cursor<Vec<u8>>,
}

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == PIECE_BYTES as u64 {
            self.number += 1;
            self.piece = Cursor::new(
                fetch(&self.pool, self.key, self.number).map_err(io::Error::other)?.unwrap_or_default(),
            );
        }
        self.piece.read(buffer)
    }
}

impl ContentStore for Postgres {
    fn open(&self, key: BlobKey) -> Result<Option<Box<dyn Read + Send>>> {
        let reader = |first| {
            Box::new(Pieces { pool: Arc::clone(&self.pool), key, number: 0, piece: Cursor::new(first) }) as _
        };
        Ok(fetch(&self.pool, key, 0)?.map(reader))
    }

    fn list(&self) -> Result<Vec<BlobKey>> {
        let rows = self.pool.run("list the content of", |client| {
            client.query("SELECT DISTINCT entry::text, seq FROM recordkeep_content", &[])
        })?;
        let key = |row: &postgres::Row| {
            Some(BlobKey {
                entry: row.try_get::<_, &str>(0).ok()?.parse().ok()?,
                seq: Seq::new(row.try_get::<_, i64>(1).ok()?.cast_unsigned()),
            })
        };
        Ok(rows.iter().filter_map(key).collect())
    }

    fn holds_any_of(&self, entries: &[EntryId]) -> Result<bool> {
        const ANY: &str =
            "SELECT EXISTS (SELECT FROM recordkeep_content WHERE entry = ANY ($1::text[]::uuid[]))";
        self.pool.run("read", |client| client.query_one(ANY, &[&as_text(entries)])?.try_get(0))
    }
}
