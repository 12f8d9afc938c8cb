//! Writing to PostgreSQL. An advisory lock gives writers their turns, and the primary key on `seq`
//! makes sure that an event decided on an old state can never be inserted.

use std::{
    io::Read,
    thread,
    time::{Duration, Instant},
};

use tokio_postgres::{
    Client,
    binary_copy::BinaryCopyInWriter,
    error::SqlState,
    types::{ToSql, Type},
};

use super::{
    PATIENCE, Postgres, ask_end,
    connection::{Connection, Fault},
    content::{ENTRIES_PER_STATEMENT, PIECE_BYTES, as_text},
    details::{self, COPY_LINES_MIN},
};
use crate::{
    error::{Error, Result},
    model::{Blob, EntryId, Seq},
    state::Position,
    storage::{BlobKey, Known, Log, Search, Writer, detail_line, line, stream},
};

/// The lock's key is the table's own number, so ledgers in other schemas do not wait for this one.
pub const LOCK: &str = "'recordkeep_events'::regclass::oid::bigint";
/// An erasure begins with this many pieces a statement, and goes on with more while that is quick.
const ERASED_AT_FIRST: i64 = 32;
const DETAILS_PER_ERASURE: usize = 512;
const QUICK: Duration = Duration::from_millis(50);

pub struct Appender<'a> {
    store: &'a Postgres,
    /// None once the connection, and with it the lock, is lost.
    client: Option<Connection>,
    end: Position,
    continues: bool,
    in_transaction: bool,
}

fn split(lines: &[u8]) -> Vec<&[u8]> {
    let ends = memchr::memchr_iter(b'\n', lines);
    ends.scan(0, |start, end| lines.get(std::mem::replace(start, end + 1)..end)).collect()
}

/// Stores the lines as the events that follow the first `before`.
async fn append(client: &Client, before: u64, lines: &[&[u8]]) -> Result<(), tokio_postgres::Error> {
    const INSERT: &str = "INSERT INTO recordkeep_events
                          SELECT $1 + number, line FROM unnest($2) WITH ORDINALITY AS lines (line, number)";
    const COPY: &str = "COPY recordkeep_events FROM STDIN (FORMAT binary)";
    let before = before.cast_signed();
    if lines.len() < COPY_LINES_MIN {
        return client
            .query_typed(INSERT, &[(&before, Type::INT8), (&lines, Type::BYTEA_ARRAY)])
            .await
            .map(drop);
    }
    let mut rows =
        std::pin::pin!(BinaryCopyInWriter::new(client.copy_in(COPY).await?, &[Type::INT8, Type::BYTEA]));
    for (seq, line) in (before + 1..).zip(lines) {
        rows.as_mut().write(&[&seq, line]).await?;
    }
    rows.finish().await.map(drop)
}

impl<'a> Appender<'a> {
    pub fn lock(store: &'a Postgres, known: Known) -> Result<Self> {
        let lock = format!("SELECT pg_advisory_lock({LOCK})");
        let (client, (end, continues)) = store.pool.take("lock", |connection| {
            connection.run(async |client| {
                client.batch_execute(&lock).await?;
                ask_end(client, known).await
            })
        })?;
        Ok(Self { store, end, continues, client: Some(client), in_transaction: false })
    }

    fn run<T>(
        &mut self,
        action: &str,
        work: impl AsyncFnOnce(&Client) -> Result<T, tokio_postgres::Error>,
    ) -> Result<T> {
        let outcome = self.connection(action)?.run(work);
        self.check(action, outcome)
    }

    fn connection(&mut self, action: &str) -> Result<&Connection> {
        let lost = || self.store.pool.failed(action, std::io::Error::other("the connection was lost"));
        self.client.as_ref().ok_or_else(lost)
    }

    fn check<T>(&mut self, action: &str, outcome: Result<T, Fault>) -> Result<T> {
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

    fn forget(&mut self, key: BlobKey) -> Result<()> {
        const FORGET: &str = "DELETE FROM recordkeep_content WHERE entry = $1::text::uuid AND seq = $2";
        let (entry, seq) = (key.entry.to_string(), key.seq.get().cast_signed());
        self.run("write to", async |client| client.execute(FORGET, &[&entry, &seq]).await).map(drop)
    }

    /// After a connection broke during a commit: was it made, and will it last? Getting the lock again
    /// shows that the old session has ended, so the answer is final.
    fn was_committed(&mut self, last: Known) -> Result<bool> {
        let deadline = Instant::now() + PATIENCE;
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

impl Writer for Appender<'_> {
    fn end(&self) -> Position {
        self.end
    }

    fn continues(&self) -> bool {
        self.continues
    }

    fn position(&self, seq: Seq, _: usize) -> Position {
        Position(seq.previous().get())
    }

    fn put(&mut self, key: BlobKey, source: &mut dyn Read) -> Result<Blob> {
        const PUT: &str = "INSERT INTO recordkeep_content VALUES ($1::uuid, $2, $3, $4)";
        self.begin()?;
        let (entry, seq) = (key.entry.to_string(), key.seq.get().cast_signed());
        let (mut number, mut waiting) = (0_i32, Vec::new());
        let mut insert = |this: &mut Self, piece: &[u8]| {
            number += 1;
            let values: [(&(dyn ToSql + Sync), _); 4] = [
                (&entry, Type::TEXT),
                (&seq, Type::INT8),
                (&(number - 1), Type::INT4),
                (&piece, Type::BYTEA),
            ];
            this.run("store content in", async |client| client.query_typed(PUT, &values).await).map(drop)
        };
        let streamed = stream(source, &mut vec![0; 1 << 16], |bytes| {
            waiting.extend_from_slice(bytes);
            if waiting.len() > PIECE_BYTES {
                insert(self, waiting.drain(..PIECE_BYTES).as_slice())
            } else {
                Ok(())
            }
        });
        match streamed {
            Ok(blob) => insert(self, &waiting).map(|()| blob),
            // Other commands share this transaction, and go on.
            Err(unreadable @ Error::Input(_)) => self.forget(key).and(Err(unreadable)),
            Err(error) => Err(error),
        }
    }

    fn put_details(&mut self, _: Seq, lines: &[u8]) -> Result<()> {
        if lines.is_empty() {
            return Ok(());
        }
        self.begin()?;
        self.run("store sealed details in", async |client| details::insert(client, lines).await)
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        let (before, rows) = (self.end.0, split(lines));
        let final_line = lines.rsplit(|byte| *byte == b'\n').nth(1).and_then(line::stated_hash);
        let last = Known { end: Position(before + rows.len() as u64), hash: final_line.unwrap_or_default() };
        match self.insert(before, &rows) {
            Err(refused) if self.client.is_some() => return Err(refused),
            Err(lost) => match self.was_committed(last) {
                Ok(true) => {}
                Ok(false) => {
                    return Err(Error::storage(
                        "write (nothing was committed, so it is safe to retry)",
                        std::io::Error::other(lost),
                    ));
                }
                Err(cause) => {
                    return Err(Error::storage(
                        "confirm the write (cannot tell whether it will last; look at the log before you retry)",
                        std::io::Error::other(cause),
                    ));
                }
            },
            Ok(()) => {}
        }
        self.end = last.end;
        Ok(())
    }

    fn discard(&mut self) -> Result<()> {
        self.end_transaction("roll back in", "ROLLBACK")
    }

    fn mend(&mut self, key: BlobKey, source: &mut dyn Read, sound: Blob) -> Result<bool> {
        self.begin()?;
        self.forget(key)?;
        let is_sound = self.put(key, source)? == sound;
        self.end_transaction("mend content in", if is_sound { "COMMIT" } else { "ROLLBACK" })
            .map(|()| is_sound)
    }

    fn mend_details(&mut self, lines: &[u8]) -> Result<()> {
        self.begin()?;
        self.erase_details(&Vec::from_iter(detail_line::each_in(lines).map(|(seq, _)| seq)))?;
        self.put_details(Seq::ZERO, lines)?;
        self.end_transaction("mend sealed details in", "COMMIT")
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

    /// Each statement commits, so an erasure of any size gets done under a `statement_timeout`.
    fn erase(&mut self, entries: &[EntryId], _: Search) -> Result<usize> {
        const ERASE: &str = "
            WITH erased AS (
                DELETE FROM recordkeep_content WHERE ctid = ANY (ARRAY(
                    SELECT ctid FROM recordkeep_content WHERE entry = ANY ($1::uuid[]) LIMIT $2))
                RETURNING piece)
            SELECT count(*), count(*) FILTER (WHERE piece = 0) FROM erased";
        let (mut parts, mut pieces_max) = (0, ERASED_AT_FIRST);
        for some in entries.chunks(ENTRIES_PER_STATEMENT).map(as_text) {
            loop {
                let (began, asked) = (Instant::now(), pieces_max);
                let outcome = self.connection("erase content in")?.run(async |client| {
                    let row = client
                        .query_typed_one(ERASE, &[(&some, Type::TEXT_ARRAY), (&asked, Type::INT8)])
                        .await?;
                    Ok((row.try_get::<_, i64>(0)?, row.try_get::<_, i64>(1)?))
                });
                if asked > 1
                    && outcome.as_ref().is_err_and(|fault| fault.code() == Some(&SqlState::QUERY_CANCELED))
                {
                    pieces_max = (asked / 8).max(1);
                    continue;
                }
                let (pieces, first_pieces) = self.check("erase content in", outcome)?;
                parts += first_pieces as usize;
                if pieces < asked {
                    break;
                }
                pieces_max *= if began.elapsed() < QUICK { 2 } else { 1 };
            }
        }
        Ok(parts)
    }
}

impl Drop for Appender<'_> {
    fn drop(&mut self) {
        // If this fails the connection is closed instead, which also frees the lock.
        if self
            .discard()
            .and_then(|()| {
                self.run("unlock", async |client| {
                    client.batch_execute("SELECT pg_advisory_unlock_all()").await
                })
            })
            .is_ok()
        {
            self.client.take().into_iter().for_each(|client| self.store.pool.give_back(client));
        }
    }
}
