//! Writing to PostgreSQL. An advisory lock gives writers their turns, and the primary key on `seq`
//! makes sure that an event decided on an old state can never be inserted.

use std::{
    io::Read,
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use postgres::{Client, binary_copy::BinaryCopyInWriter, types::Type};

use super::{
    Postgres,
    content::{PIECE_BYTES, as_text},
    pool::is_disconnection,
    seen::{self, HASH_PREFIX_BYTES, Mark},
};
use crate::{
    error::{Error, Result},
    model::{Blob, EntryId, Seq},
    state::Position,
    storage::{BlobKey, Writer, stream},
};

/// The lock's key is the table's own number, so ledgers in other schemas do not wait for this one.
pub const LOCK: &str = "'recordkeep_events'::regclass::oid::bigint";
/// COPY takes more round trips than INSERT, and less time for each row.
const COPY_LINES_MIN: usize = 256;
/// A large batch goes in parts of this size, so that the database stores one while the next is decided.
const AHEAD_BYTES: usize = 2 << 20;
/// How long to wait for the database to come back, to learn what became of a commit.
const RECONNECT_PATIENCE: Duration = Duration::from_secs(20);

pub struct Appender<'a> {
    store: &'a Postgres,
    /// None once the connection, and with it the lock, is lost.
    client: Option<Client>,
    end: Position,
    in_transaction: bool,
    /// Has the connection while it sends lines ahead of their commit.
    courier: Option<JoinHandle<(Client, Result<(), postgres::Error>)>>,
    /// The bytes and the lines that were sent ahead.
    ahead: (usize, u64),
}

fn split(lines: &[u8]) -> Vec<&[u8]> {
    let ends = memchr::memchr_iter(b'\n', lines);
    ends.scan(0, |start, end| lines.get(std::mem::replace(start, end + 1)..end)).collect()
}

/// Stores the lines as the events that follow the first `before`.
fn append(client: &mut Client, before: u64, lines: &[&[u8]]) -> Result<(), postgres::Error> {
    const INSERT: &str = "INSERT INTO recordkeep_events SELECT $1 + number, line FROM unnest($2) WITH ORDINALITY AS lines (line, number)";
    const COPY: &str = "COPY recordkeep_events FROM STDIN (FORMAT binary)";
    let before = before.cast_signed();
    if lines.len() < COPY_LINES_MIN {
        return client.query_typed(INSERT, &[(&before, Type::INT8), (&lines, Type::BYTEA_ARRAY)]).map(drop);
    }
    let mut rows = BinaryCopyInWriter::new(client.copy_in(COPY)?, &[Type::INT8, Type::BYTEA]);
    (before + 1..).zip(lines).try_for_each(|(seq, line)| rows.write(&[&seq, line]))?;
    rows.finish().map(drop)
}

impl<'a> Appender<'a> {
    pub fn lock(store: &'a Postgres) -> Result<Self> {
        let (mark, lock) = (store.seen.mark(), format!("SELECT pg_advisory_lock({LOCK})"));
        let (client, reply) = store
            .pool
            .take("lock", |client| client.batch_execute(&lock).and_then(|()| seen::ask(client, &mark)))?;
        Ok(Self {
            store,
            end: store.seen.admit(&mark, reply)?,
            client: Some(client),
            in_transaction: false,
            courier: None,
            ahead: (0, 0),
        })
    }

    fn run<T>(
        &mut self,
        action: &str,
        work: impl FnOnce(&mut Client) -> Result<T, postgres::Error>,
    ) -> Result<T> {
        if let Some(Ok((client, outcome))) = self.courier.take().map(JoinHandle::join) {
            self.client = Some(client);
            self.check("append to", outcome)?;
        }
        let lost = || {
            Error::storage(
                format_args!("{action} {}", self.store),
                std::io::Error::other("the connection was lost"),
            )
        };
        let outcome = work(self.client.as_mut().ok_or_else(lost)?);
        self.check(action, outcome)
    }

    fn check<T>(&mut self, action: &str, outcome: Result<T, postgres::Error>) -> Result<T> {
        self.client.take_if(|_| outcome.as_ref().is_err_and(is_disconnection));
        outcome.map_err(|cause| self.store.pool.failed(action, &cause))
    }

    fn begin(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.in_transaction, true) {
            self.run("write to", |client| client.batch_execute("BEGIN"))?;
        }
        Ok(())
    }

    fn insert(&mut self, before: u64, lines: &[&[u8]]) -> Result<()> {
        self.run("append to", |client| append(client, before, lines))?;
        if std::mem::take(&mut self.in_transaction) {
            self.run("commit to", |client| client.batch_execute("COMMIT"))?;
        }
        Ok(())
    }

    /// After a connection broke during a commit: was it made? Getting the lock again shows that the
    /// old session has ended, so the answer is final.
    fn was_committed(&mut self, last: &Mark) -> Result<bool> {
        const AT: &str =
            "SELECT EXISTS (SELECT FROM recordkeep_events WHERE seq = $1 AND substring(line FOR 73) = $2)";
        let deadline = Instant::now() + RECONNECT_PATIENCE;
        let mut again = loop {
            match Self::lock(self.store) {
                Err(Error::Storage { .. }) if Instant::now() < deadline => {
                    thread::sleep(Duration::from_millis(100))
                }
                locked => break locked?,
            }
        };
        // `self.end` stays. If others have written meanwhile, this writer's next insert is refused.
        (self.client, self.in_transaction) = (again.client.take(), false);
        self.run("read", |client| client.query_one(AT, &[&last.0.cast_signed(), &last.1])?.try_get(0))
    }
}

impl Writer for Appender<'_> {
    fn end(&self) -> Position {
        self.end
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
            let values: [(&(dyn postgres::types::ToSql + Sync), _); 4] = [
                (&entry, Type::TEXT),
                (&seq, Type::INT8),
                (&(number - 1), Type::INT4),
                (&piece, Type::BYTEA),
            ];
            this.run("store content in", |client| client.query_typed(PUT, &values)).map(drop)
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
            Err(unreadable @ Error::Input(_)) => {
                const FORGET: &str =
                    "DELETE FROM recordkeep_content WHERE entry = $1::text::uuid AND seq = $2";
                self.run("write to", |client| client.execute(FORGET, &[&entry, &seq])).and(Err(unreadable))
            }
            Err(error) => Err(error),
        }
    }

    fn foresee(&mut self, lines: &[u8]) -> Result<()> {
        let Some(fresh) = lines.get(self.ahead.0..).filter(|fresh| fresh.len() >= AHEAD_BYTES) else {
            return Ok(());
        };
        self.begin()?;
        self.run("append to", |_| Ok(()))?;
        let Some(mut client) = self.client.take() else { return Ok(()) };
        let (before, fresh) = (self.end.0 + self.ahead.1, fresh.to_vec());
        self.ahead = (lines.len(), self.ahead.1 + memchr::memchr_iter(b'\n', &fresh).count() as u64);
        let send = move || {
            let outcome = append(&mut client, before, &split(&fresh));
            (client, outcome)
        };
        self.courier = Some(
            thread::Builder::new().spawn(send).map_err(|cause| Error::storage("start a thread", cause))?,
        );
        Ok(())
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        let (sent_bytes, sent_lines) = std::mem::take(&mut self.ahead);
        let (before, rest) = (self.end.0 + sent_lines, split(lines.get(sent_bytes..).unwrap_or_default()));
        let final_line =
            lines.rsplit(|byte| *byte == b'\n').nth(1).and_then(|line| line.get(..HASH_PREFIX_BYTES));
        let last = Mark(before + rest.len() as u64, final_line.unwrap_or_default().into());
        match self.insert(before, &rest) {
            Err(refused) if self.client.is_some() => return Err(refused),
            Err(lost) => match self.was_committed(&last) {
                Ok(true) => {}
                Ok(false) => {
                    return Err(Error::storage(
                        "write (nothing was committed, so it is safe to retry)",
                        std::io::Error::other(lost),
                    ));
                }
                Err(cause) => {
                    return Err(Error::storage(
                        "learn whether the write was committed; look at the log before you retry",
                        std::io::Error::other(cause),
                    ));
                }
            },
            Ok(()) => {}
        }
        self.end = Position(last.0);
        self.store.seen.advance(last);
        Ok(())
    }

    fn discard(&mut self) -> Result<()> {
        self.ahead = (0, 0);
        if std::mem::take(&mut self.in_transaction) {
            self.run("roll back in", |client| client.batch_execute("ROLLBACK"))
        } else {
            Ok(())
        }
    }

    fn erase(&mut self, entries: &[EntryId]) -> Result<usize> {
        const ERASE: &str = "WITH erased AS (DELETE FROM recordkeep_content WHERE entry = ANY ($1::text[]::uuid[]) RETURNING piece)
                             SELECT count(*) FROM erased WHERE piece = 0";
        let parts: i64 =
            self.run("erase content in", |client| client.query_one(ERASE, &[&as_text(entries)])?.try_get(0))?;
        Ok(parts as usize)
    }
}

impl Drop for Appender<'_> {
    fn drop(&mut self) {
        // If this fails the connection is closed instead, which also frees the lock.
        if self
            .discard()
            .and_then(|()| {
                self.run("unlock", |client| client.batch_execute("SELECT pg_advisory_unlock_all()"))
            })
            .is_ok()
        {
            self.client.take().into_iter().for_each(|client| self.store.pool.give_back(client));
        }
    }
}
