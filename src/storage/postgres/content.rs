//! Content as rows of at most a mebibyte, so that it streams.

use std::{
    io::{self, Cursor, Read},
    ops::Range,
    sync::Arc,
};

use tokio_postgres::types::Type;

use super::{
    Postgres,
    pool::{Pool, Values},
    staging::{Area, PIECE_BYTES, STAGED, orphaned_areas},
};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    storage::{BlobKey, BlobStore, Search, Staging},
};

/// No statement names or lists more, so that none outlasts a `statement_timeout`.
pub const ENTRIES_PER_STATEMENT: usize = 4_096;

/// The key of an encrypted blob is one more piece of it, so that it needs no new table or grant.
pub const KEY_PIECE: i32 = -1;

pub fn as_text(entries: &[EntryId]) -> Vec<String> {
    entries.iter().map(ToString::to_string).collect()
}

fn fetch(pool: &Pool, key: BlobKey, piece: i32) -> Result<Option<Vec<u8>>> {
    const PIECE: &str =
        "SELECT bytes FROM recordkeep_content WHERE entry = $1::uuid AND seq = $2 AND piece = $3";
    let entry = key.entry.to_string();
    let seq = key.seq.get().cast_signed();
    let values: Values = &[(&entry, Type::TEXT), (&seq, Type::INT8), (&piece, Type::INT4)];
    Ok(pool.column("read content from", PIECE, values)?.pop())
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
            let next = fetch(&self.pool, self.key, self.number).map_err(io::Error::other)?;
            self.piece = Cursor::new(next.unwrap_or_default());
        }
        self.piece.read(buffer)
    }
}

impl BlobStore for Postgres {
    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        Ok(Box::new(Area::create(&self.pool, &self.area_locks)?))
    }

    fn has_orphans(&self) -> Result<bool> {
        Ok(!self.pool.run("list the content of", orphaned_areas)?.is_empty())
    }

    fn open(&self, key: BlobKey, range: Range<u64>) -> Result<Option<Box<dyn Read + Send>>> {
        let number = i32::try_from(range.start / PIECE_BYTES as u64).unwrap_or(i32::MAX);
        let mut piece = Cursor::new(match fetch(&self.pool, key, number)? {
            Some(bytes) => bytes,
            None if number > 0 && fetch(&self.pool, key, 0)?.is_some() => Vec::new(),
            None => return Ok(None),
        });
        piece.set_position(range.start % PIECE_BYTES as u64);
        let pieces = Pieces { pool: Arc::clone(&self.pool), key, number, piece };
        Ok(Some(Box::new(pieces.take(range.end.saturating_sub(range.start)))))
    }

    fn content_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>> {
        fetch(&self.pool, key, KEY_PIECE)
    }

    fn list(&self) -> Result<Vec<BlobKey>> {
        let query = format!(
            "SELECT entry::text AS id, seq FROM recordkeep_content
             WHERE (entry, seq) > ($1::uuid, $2) AND entry < {STAGED} GROUP BY entry, seq ORDER BY entry, seq LIMIT $3"
        );
        let mut keys = Vec::new();
        let limit = ENTRIES_PER_STATEMENT as i64;
        // The nil UUID has the sealed details.
        let mut last = (EntryId::default().to_string(), i64::MAX);
        loop {
            let values: Values = &[(&last.0, Type::TEXT), (&last.1, Type::INT8), (&limit, Type::INT8)];
            let rows = self.pool.rows("list the content of", &query, values)?;
            if rows.is_empty() {
                return Ok(keys);
            }
            for row in &rows {
                last = (self.pool.get(row, 0)?, self.pool.get(row, 1)?);
                let seq = Seq::new(last.1.cast_unsigned());
                keys.extend(last.0.parse().ok().map(|entry| BlobKey { entry, seq }));
            }
        }
    }

    fn holds_any_of(&self, entries: &[EntryId], _: Search) -> Result<bool> {
        const ANY: &str = "SELECT 1 FROM recordkeep_content WHERE entry = ANY ($1::uuid[]) LIMIT 1";
        for ids in entries.chunks(ENTRIES_PER_STATEMENT).map(as_text) {
            if !self.pool.rows("read", ANY, &[(&ids, Type::TEXT_ARRAY)])?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
