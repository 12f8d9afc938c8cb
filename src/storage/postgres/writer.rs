//! Writing to PostgreSQL. An advisory lock gives writers their turns, and the primary key on `seq`
//! makes sure that an event decided on an old state can never be inserted.

use std::{
    thread,
    time::{Duration, Instant},
};

use tokio_postgres::{Client, binary_copy::BinaryCopyInWriter, types::Type};

use super::{
    COMMIT_TIMEOUT, Postgres, ask_end,
    connection::{Connection, Fault, Reply},
    content::{ENTRIES_PER_STATEMENT, KEY_PIECE, as_text},
    delete::delete_where,
    details::{self, COPY_LINES_MIN},
    pieces::Rows,
    pool::Values,
    staging,
};
use crate::{
    error::{Error, Result},
    model::{EntryId, Seq},
    state::Position,
    storage::{
        BlobKey, BlobWriter, DetailWriter, KnownEnd, Log, LogWriter, Search, StagedBlob, WrappedKey,
        detail_line, line,
    },
};

/// The lock's key is the table's own number, so ledgers in other schemas do not wait for this one.
pub const LOCK: &str = "'recordkeep_events'::regclass::oid::bigint";
const DETAILS_PER_ERASURE: usize = 512;

pub struct Appender<'a> {
    store: &'a Postgres,
    /// None once the connection, and with it the lock, is lost.
    client: Option<Connection>,
    end: Position,
    continues: bool,
    in_transaction: bool,
}

/// Stores the lines as the events that follow the first `before`.
async fn append(client: &Client, before: u64, lines: &[&[u8]]) -> Reply<()> {
    const INSERT: &str = "INSERT INTO recordkeep_events
                          SELECT $1 + number, line FROM unnest($2) WITH ORDINALITY AS lines (line, number)";
    const COPY: &str = "COPY recordkeep_events FROM STDIN (FORMAT binary)";
    let before = before.cast_signed();
    if lines.len() < COPY_LINES_MIN {
        let values: Values = &[(&before, Type::INT8), (&lines, Type::BYTEA_ARRAY)];
        return client.query_typed(INSERT, values).await.map(drop);
    }
    let mut rows =
        std::pin::pin!(BinaryCopyInWriter::new(client.copy_in(COPY).await?, &[Type::INT8, Type::BYTEA]));
    for (seq, line) in (before + 1..).zip(lines) {
        rows.as_mut().write(&[&seq, line]).await?;
    }
    rows.finish().await.map(drop)
}

impl<'a> Appender<'a> {
    pub fn lock(store: &'a Postgres, known: KnownEnd) -> Result<Self> {
        let lock = format!("SELECT pg_advisory_lock({LOCK})");
        let (client, (end, continues)) = store.pool.take("lock", |connection| {
            connection.run(async |client| {
                client.batch_execute(&lock).await?;
                ask_end(client, known).await
            })
        })?;
        Ok(Self { store, end, continues, client: Some(client), in_transaction: false })
    }

    fn run<T>(&mut self, action: &str, work: impl AsyncFnOnce(&Client) -> Reply<T>) -> Result<T> {
        self.with_connection(action, |connection| connection.run(work))
    }

    fn with_connection<T>(
        &mut self,
        action: &str,
        work: impl FnOnce(&Connection) -> Result<T, Fault>,
    ) -> Result<T> {
        let lost = || Err(std::io::Error::other("the connection was lost").into());
        let outcome = self.client.as_ref().map_or_else(lost, work);
        self.client.take_if(|_| outcome.as_ref().is_err_and(Fault::is_disconnection));
        outcome.map_err(|cause| self.store.pool.failed(action, cause))
    }

    fn begin(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.in_transaction, true) {
            self.run("write to", async |client| client.batch_execute("BEGIN").await)?;
        }
        Ok(())
    }

    fn end_transaction(&mut self, action: &str, statement: &str) -> Result<()> {
        if std::mem::take(&mut self.in_transaction) {
            self.run(action, async |client| client.batch_execute(statement).await)?;
        }
        Ok(())
    }

    fn insert(&mut self, before: u64, lines: &[&[u8]]) -> Result<()> {
        self.run("append to", async |client| append(client, before, lines).await)?;
        self.end_transaction("commit to", "COMMIT")
    }

    /// After a connection broke during a commit: was it made, and will it last? Getting the lock again
    /// shows that the old session has ended, so the answer is final.
    fn was_committed(&mut self, last: KnownEnd) -> Result<bool> {
        let deadline = Instant::now() + COMMIT_TIMEOUT;
        let mut again = loop {
            match Self::lock(self.store, last) {
                Err(Error::Storage { .. }) if Instant::now() < deadline => {
                    thread::sleep(Duration::from_millis(100))
                }
                locked => break locked?,
            }
        };
        // `self.end` stays. If others have written meanwhile, this writer's next insert is refused.
        (self.client, self.in_transaction) = (again.client.take(), false);
        if again.continues { self.store.sync_seen().map(|()| true) } else { Ok(false) }
    }
}

impl LogWriter for Appender<'_> {
    fn end(&self) -> Position {
        self.end
    }

    fn continues(&self) -> bool {
        self.continues
    }

    fn position(&self, seq: Seq, _: usize) -> Position {
        Position(seq.previous().get())
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        let before = self.end.0;
        let rows = Vec::from_iter(detail_line::lines_in(lines));
        let final_line = rows.last().copied().and_then(line::stated_hash);
        let last =
            KnownEnd { end: Position(before + rows.len() as u64), hash: final_line.unwrap_or_default() };
        if let Err(error) = self.insert(before, &rows) {
            if self.client.is_some() {
                return Err(error);
            }
            let failed = |action, cause| Error::storage(action, std::io::Error::other(cause));
            let confirm =
                "confirm the write (cannot tell whether it will last; look at the log before you retry)";
            if !self.was_committed(last).map_err(|cause| failed(confirm, cause))? {
                return Err(failed("write (nothing was committed, so it is safe to retry)", error));
            }
        }
        self.end = last.end;
        Ok(())
    }
}

impl BlobWriter for Appender<'_> {
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        if blobs.is_empty() {
            return Ok(());
        }
        self.begin()?;
        let may_update = self.store.may_update_content;
        if self.run("store content in", async |client| staging::promote(client, may_update, blobs).await)? {
            return Ok(());
        }
        let cause = "the connection broke during the upload; nothing was committed, so it is safe to retry";
        Err(self.store.pool.failed("store content in", std::io::Error::other(cause)))
    }

    fn replace(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        const DELETE: &str =
            "DELETE FROM recordkeep_content WHERE entry = $1::text::uuid AND seq = $2 AND piece >= 0";
        for Rows(entry, seq) in blobs.iter().map(|(_, key)| Rows::from(*key)) {
            self.begin()?;
            self.run("write to", async |client| client.execute(DELETE, &[&entry, &seq]).await)?;
        }
        self.promote(blobs)?;
        self.end_transaction("replace content in", "COMMIT")
    }

    fn put_keys(&mut self, keys: &[WrappedKey]) -> Result<()> {
        let delete = format!(
            "DELETE FROM recordkeep_content content USING unnest($1::uuid[], $2) AS given (entry, seq)
             WHERE (content.entry, content.seq, content.piece) = (given.entry, given.seq, {KEY_PIECE})"
        );
        let insert = format!(
            "INSERT INTO recordkeep_content
             SELECT entry, seq, {KEY_PIECE}, bytes FROM unnest($1::uuid[], $2, $3) AS given (entry, seq, bytes)"
        );
        for some in keys.chunks(ENTRIES_PER_STATEMENT) {
            let row = |&(key, wrapped): &WrappedKey| {
                (key.entry.to_string(), key.seq.get().cast_signed(), wrapped.to_vec())
            };
            let (entries, seqs, bytes): (Vec<_>, Vec<_>, Vec<_>) = some.iter().map(row).collect();
            self.begin()?;
            self.run("store keys in", async |client| {
                client
                    .query_typed(&delete, &[(&entries, Type::TEXT_ARRAY), (&seqs, Type::INT8_ARRAY)])
                    .await?;
                let values: Values =
                    &[(&entries, Type::TEXT_ARRAY), (&seqs, Type::INT8_ARRAY), (&bytes, Type::BYTEA_ARRAY)];
                client.query_typed(&insert, values).await
            })?;
        }
        Ok(())
    }

    fn replace_keys(&mut self, keys: &[WrappedKey]) -> Result<()> {
        self.put_keys(keys).and_then(|()| self.end_transaction("store keys in", "COMMIT"))
    }

    fn erase(&mut self, entries: &[EntryId], _: Search) -> Result<usize> {
        self.with_connection("erase content in", |connection| {
            let erase = |ids: Vec<String>| {
                delete_where(connection, "entry = ANY ($2::uuid[])", (&ids, Type::TEXT_ARRAY))
            };
            entries.chunks(ENTRIES_PER_STATEMENT).map(as_text).map(erase).sum()
        })
    }

    fn remove_orphans(&mut self) -> Result<usize> {
        self.with_connection("remove staged content from", |connection| {
            let areas = connection.run(staging::orphaned_areas)?;
            areas.into_iter().map(|area| staging::remove_area(connection, area)).sum()
        })
    }
}

impl DetailWriter for Appender<'_> {
    fn put_details(&mut self, _: Seq, lines: &[u8]) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        self.begin()?;
        self.run("store sealed details in", async |client| details::insert(client, lines).await)
    }

    fn repair_details(&mut self, lines: &[u8]) -> Result<()> {
        self.begin()?;
        self.erase_details(&Vec::from_iter(detail_line::each_in(lines).map(|(seq, _)| seq)))?;
        self.put_details(Seq::ZERO, lines)?;
        self.end_transaction("repair sealed details in", "COMMIT")
    }

    fn erase_details(&mut self, seqs: &[Seq]) -> Result<usize> {
        let erase =
            |some| self.run("erase sealed details in", async |client| details::delete(client, some).await);
        seqs.chunks(DETAILS_PER_ERASURE).map(erase).map(|rows| Ok(rows? as usize)).sum()
    }

    fn sweep_details(&mut self, is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize> {
        let mut strays = Vec::new();
        self.store.detail_rows(|row, line| strays.extend((!is_kept(line)).then_some(row)))?;
        let erase = |some| {
            self.run("erase sealed details in", async |client| details::delete_rows(client, some).await)
        };
        strays.chunks(DETAILS_PER_ERASURE).map(erase).map(|rows| Ok(rows? as usize)).sum()
    }
}

impl Drop for Appender<'_> {
    fn drop(&mut self) {
        let unlock = async |client: &Client| client.batch_execute("SELECT pg_advisory_unlock_all()").await;
        // If this fails the connection is closed instead, which also frees the lock.
        if self.end_transaction("roll back in", "ROLLBACK").and_then(|()| self.run("unlock", unlock)).is_ok()
            && let Some(client) = self.client.take()
        {
            self.store.pool.give_back(client);
        }
    }
}
