//! Opening and listing content.

use tokio_postgres::types::Type;

use super::{
    Postgres,
    pieces::Rows,
    pool::Values,
    staging::{Area, LEDGER, STAGED, orphaned_areas},
};
use crate::{
    error::Result,
    model::{EntryId, Seq},
    storage::{BlobKey, BlobStore, Search, Source, Staging},
};

/// No statement names or lists more, so that none outlasts a `statement_timeout`.
pub const ENTRIES_PER_STATEMENT: usize = 4_096;

/// The key of an encrypted blob is one more piece of it, so that it needs no new table or grant.
pub const KEY_PIECE: i32 = -1;

pub fn as_text(entries: &[EntryId]) -> Vec<String> {
    entries.iter().map(ToString::to_string).collect()
}

impl BlobStore for Postgres {
    fn staging(&self) -> Result<Box<dyn Staging + '_>> {
        Ok(Box::new(Area::create(&self.pool, &self.area_locks)?))
    }

    fn has_orphans(&self) -> Result<bool> {
        Ok(!self.pool.run("list the content of", orphaned_areas)?.is_empty())
    }

    fn is_staging(&self, area: u32) -> Result<bool> {
        let query = format!("SELECT pg_try_advisory_xact_lock_shared({LEDGER}, {area})");
        Ok(self.pool.column::<bool>("list the content of", &query, &[])? != [true])
    }

    fn open(&self, key: BlobKey) -> Result<Option<Source>> {
        Rows::from(key).open(&self.pool)
    }

    fn content_key(&self, key: BlobKey) -> Result<Option<Vec<u8>>> {
        Rows::from(key).fetch(&self.pool, KEY_PIECE)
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
                keys.extend(key_of(&last.0, last.1));
            }
        }
    }

    fn list_of(&self, entries: &[EntryId], _: Search) -> Result<Vec<BlobKey>> {
        const KEYS: &str =
            "SELECT DISTINCT entry::text, seq FROM recordkeep_content WHERE entry = ANY ($1::uuid[])";
        let mut keys = Vec::new();
        for ids in entries.chunks(ENTRIES_PER_STATEMENT).map(as_text) {
            for row in &self.pool.rows("read", KEYS, &[(&ids, Type::TEXT_ARRAY)])? {
                keys.extend(key_of(self.pool.get(row, 0)?, self.pool.get(row, 1)?));
            }
        }
        Ok(keys)
    }
}

fn key_of(entry: &str, seq: i64) -> Option<BlobKey> {
    Some(BlobKey { entry: entry.parse().ok()?, seq: Seq::new(seq.cast_unsigned()) })
}
