//! Staging areas, as rows of the content table that belong to the max UUID, so they need no new table or grant.
//! A row's `seq` is the area's number and then the blob's. The owner holds an advisory lock on the area's number.

use std::{
    io::Read,
    sync::{Arc, Mutex},
};

use tokio_postgres::{Client, types::Type};

use super::{
    connection::{Connection, Fault, Reply},
    delete::delete_where,
    pieces::{PIECE_BYTES, Rows},
    pool::{Pool, Values},
};
use crate::{
    error::{Result, locked},
    storage::{BlobKey, Source, StagedBlob, Staging, blob::new_area, stream},
};

pub const STAGED: &str = "'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid";
/// The first half of a lock's key, which keeps ledgers in other schemas apart.
pub const LEDGER: &str = "'recordkeep_events'::regclass::oid::int";
/// Limits on one statement, so that none outlasts a `statement_timeout`.
const ROWS_MAX: u64 = 256;
const PROMOTED_BYTES_MAX: u64 = 32 << 20;

/// The one connection that holds the locks of all this process's areas, so that uploads do not use up the pool.
/// If it breaks, their rows may be removed as orphans. [`promote`] then fails, and nothing is committed.
#[derive(Default)]
pub struct AreaLocks(Mutex<Option<Connection>>);

impl AreaLocks {
    fn call(&self, pool: &Pool, function: &str, area: u32) -> Result<()> {
        let statement = format!("SELECT {function}({LEDGER}, {area})");
        let run =
            |connection: &Connection| connection.run(async |client| client.batch_execute(&statement).await);
        let mut session = locked(&self.0);
        if session.as_ref().is_none_or(|connection| run(connection).is_err()) {
            *session = None;
            *session = Some(pool.take("stage content in", run)?.0);
        }
        Ok(())
    }
}

pub struct Area<'a> {
    pool: &'a Arc<Pool>,
    /// None once the area is removed.
    locks: Option<&'a AreaLocks>,
    id: u32,
    count: u32,
    /// The `seq`, `piece` and `bytes` of rows that are not sent yet, so that small blobs share a statement.
    unsent: (Vec<i64>, Vec<i32>, Vec<Vec<u8>>),
}

fn seq_of(area: u32, number: u32) -> i64 {
    i64::from(area) << 32 | i64::from(number)
}

impl<'a> Area<'a> {
    pub fn create(pool: &'a Arc<Pool>, locks: &'a AreaLocks) -> Result<Self> {
        let id = new_area();
        locks.call(pool, "pg_advisory_lock", id)?;
        Ok(Self { pool, locks: Some(locks), id, count: 0, unsent: Default::default() })
    }

    fn add_row(&mut self, number: u32, piece: i32, bytes: Vec<u8>) -> Result<()> {
        let waiting = &self.unsent.2;
        if waiting.len() as u64 >= ROWS_MAX || waiting.iter().map(Vec::len).sum::<usize>() >= PIECE_BYTES {
            self.sync()?;
        }
        self.unsent.extend([(seq_of(self.id, number), piece, bytes)]);
        Ok(())
    }
}

impl Staging for Area<'_> {
    fn area(&self) -> u32 {
        self.id
    }

    fn store(&mut self, source: &mut dyn Read) -> Result<StagedBlob> {
        let number = self.count;
        self.count += 1;
        let mut piece = 0;
        let mut rest = Vec::new();
        let size = stream(source, &mut vec![0; 1 << 16], |bytes| {
            rest.extend_from_slice(bytes);
            if rest.len() > PIECE_BYTES {
                let next = rest.split_off(PIECE_BYTES);
                self.add_row(number, piece, std::mem::replace(&mut rest, next))?;
                piece += 1;
            }
            Ok(())
        })?;
        self.add_row(number, piece, rest)?;
        Ok(StagedBlob::new(self.id, number, size))
    }

    fn sync(&mut self) -> Result<()> {
        // The pool repeats a statement whose connection broke.
        let insert = format!(
            "INSERT INTO recordkeep_content SELECT {STAGED}, * FROM unnest($1, $2, $3) ON CONFLICT DO NOTHING"
        );
        let (seqs, pieces, bytes) = &self.unsent;
        let values: Values =
            &[(seqs, Type::INT8_ARRAY), (pieces, Type::INT4_ARRAY), (bytes, Type::BYTEA_ARRAY)];
        self.pool.rows("store content in", &insert, values)?;
        self.unsent = Default::default();
        Ok(())
    }

    fn read_back(&self, staged: &StagedBlob) -> Result<Option<Source>> {
        Rows(uuid::Uuid::max().to_string(), seq_of(self.id, staged.number)).open(self.pool)
    }

    fn discard(&mut self) -> Result<()> {
        let Some(locks) = self.locks.take() else { return Ok(()) };
        let removed =
            self.pool.with("remove staged content from", |connection| remove_area(connection, self.id));
        removed.and(locks.call(self.pool, "pg_advisory_unlock", self.id))
    }
}

impl Drop for Area<'_> {
    fn drop(&mut self) {
        let _ = self.discard();
    }
}

/// Returns how many blobs it had.
pub fn remove_area(connection: &Connection, area: u32) -> Result<usize, Fault> {
    let condition = format!("entry = {STAGED} AND seq BETWEEN $2 AND $2 + {}", u32::MAX);
    delete_where(connection, &condition, (&seq_of(area, 0), Type::INT8))
}

/// An area is locked before it has rows and is never used again, so one that has rows and no lock is orphaned for good.
pub async fn orphaned_areas(client: &Client) -> Reply<Vec<u32>> {
    let query = format!(
        "WITH areas AS (SELECT (seq >> 32)::int AS area FROM recordkeep_content WHERE entry = {STAGED} GROUP BY 1)
         SELECT area FROM areas WHERE pg_try_advisory_xact_lock_shared({LEDGER}, area)"
    );
    client.query_typed(&query, &[]).await?.iter().map(|row| row.try_get(0).map(i32::cast_unsigned)).collect()
}

/// Gives the rows their keys, and says whether all were there. A role that may not update them must copy them, which
/// takes time in proportion to their size.
pub async fn promote(client: &Client, may_update: bool, blobs: &[(StagedBlob, BlobKey)]) -> Reply<bool> {
    let rows = format!(
        "unnest($1, $2, $3::uuid[], $4) AS moved (staged, piece, entry, seq)
         WHERE content.entry = {STAGED} AND content.seq = ANY ($1) AND content.piece = ANY ($2)
           AND (content.seq, content.piece) = (moved.staged, moved.piece)"
    );
    let statement = match may_update {
        true => format!(
            "UPDATE recordkeep_content content SET entry = moved.entry, seq = moved.seq FROM {rows} RETURNING 1"
        ),
        false => format!(
            "WITH taken AS (DELETE FROM recordkeep_content content USING {rows}
                            RETURNING moved.entry, moved.seq, content.piece, content.bytes)
             INSERT INTO recordkeep_content TABLE taken RETURNING 1"
        ),
    };
    let mut pieces = Vec::new();
    for (staged, key) in blobs {
        let count = staged.size.div_ceil(PIECE_BYTES as u64).max(1) as i32;
        let row = |piece| {
            (seq_of(staged.area, staged.number), piece, key.entry.to_string(), key.seq.get().cast_signed())
        };
        pieces.extend((0..count).map(row));
    }
    let largest = blobs.iter().map(|(staged, _)| staged.size).max().unwrap_or(0).clamp(1, PIECE_BYTES as u64);
    for chunk in pieces.chunks((PROMOTED_BYTES_MAX / largest).min(ROWS_MAX) as usize) {
        let (staged, numbers, entries, seqs): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
            chunk.iter().cloned().collect();
        let values: Values = &[
            (&staged, Type::INT8_ARRAY),
            (&numbers, Type::INT4_ARRAY),
            (&entries, Type::TEXT_ARRAY),
            (&seqs, Type::INT8_ARRAY),
        ];
        if client.query_typed(&statement, values).await?.len() != chunk.len() {
            return Ok(false);
        }
    }
    Ok(true)
}
