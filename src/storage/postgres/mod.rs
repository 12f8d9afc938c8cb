//! A ledger in PostgreSQL. A position in its log is the number of events before it.

mod address;
mod content;
mod pool;
mod seen;
mod tls;
mod writer;

use std::{fmt, ops::Range, path::PathBuf, sync::Arc};

use postgres::types::Type;

use super::{EachLine, Log, Shelf, Writer};
use crate::{
    error::{Error, Result},
    state::Position,
};
use pool::Pool;
use seen::Seen;

const LINES_PER_QUERY: u64 = 4_096;
const HAS_TABLES: &str = "SELECT to_regclass('recordkeep_events') IS NOT NULL";

pub struct Postgres {
    pool: Arc<Pool>,
    seen: Seen,
}

impl Postgres {
    /// With `create`, the tables are made if they are not there.
    pub fn open(url: &str, create: bool) -> Result<Self> {
        let store = Self { pool: Arc::new(Pool::new(url.parse()?)), seen: Seen::default() };
        let has_tables =
            |client: &mut postgres::Client| client.query_one(HAS_TABLES, &[])?.try_get::<_, bool>(0);
        match store.pool.run("look for the ledger in", has_tables)? {
            true => Ok(store),
            false if create => store
                .pool
                .run("create the tables in", |client| client.batch_execute(include_str!("schema.sql")))
                .map(|()| store),
            false => Err(Error::NotALedger(store.to_string())),
        }
    }

    /// Tells this database from others that hold a copy of the same ledger.
    pub fn fingerprint(&self) -> String {
        self.pool.address.fingerprint()
    }

    /// Keeps the furthest event seen in this file, so that the next process on this node knows it too.
    pub fn remember_in(&mut self, file: PathBuf) {
        self.seen = Seen::in_file(file);
    }
}

impl fmt::Display for Postgres {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.pool.address.fmt(f)
    }
}

impl Log for Postgres {
    fn end(&self, _: Position) -> Result<Position> {
        let mark = self.seen.mark();
        self.seen.admit(&mark, self.pool.run("read", |client| seen::ask(client, &mark))?)
    }

    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()> {
        const LINES: &str =
            "SELECT seq, line FROM recordkeep_events WHERE seq > $1 AND seq <= $2 ORDER BY seq LIMIT $3";
        // The first query is small, since many callers want only a line or two.
        let (mut after, end, mut limit) = (range.start.0.cast_signed(), range.end.0.cast_signed(), 16_i64);
        while after < end {
            let rows = self.pool.run("read", |client| {
                client.query_typed(LINES, &[(&after, Type::INT8), (&end, Type::INT8), (&limit, Type::INT8)])
            })?;
            (after, limit) = (end, LINES_PER_QUERY.cast_signed());
            for row in &rows {
                let (seq, line): (i64, &[u8]) = row
                    .try_get(0)
                    .and_then(|seq| Ok((seq, row.try_get(1)?)))
                    .map_err(|cause| self.pool.failed("read", &cause))?;
                if each(Position(seq.cast_unsigned() - 1)..Position(seq.cast_unsigned()), line)?.is_break() {
                    return Ok(());
                }
                after = seq;
            }
        }
        Ok(())
    }

    fn lock(&self, _: Position) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(writer::Appender::lock(self)?))
    }

    /// The database shows only what it has committed.
    fn sync_seen(&self) -> Result<()> {
        Ok(())
    }

    fn await_writer(&self) -> Result<()> {
        let wait = format!("SELECT pg_advisory_xact_lock_shared({})", writer::LOCK);
        self.pool.run("wait for the writer of", |client| client.batch_execute(&wait))
    }

    fn leftovers(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl Shelf for Postgres {
    fn get(&self, name: &str) -> Result<Option<String>> {
        const GET: &str = "SELECT value FROM recordkeep_shelf WHERE name = $1";
        self.pool.run("read", |client| {
            client.query_typed(GET, &[(&name, Type::TEXT)])?.first().map(|row| row.try_get(0)).transpose()
        })
    }

    fn set(&self, name: &str, value: Option<&str>) -> Result<()> {
        const SET: &str =
            "INSERT INTO recordkeep_shelf VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
        let written = self.pool.run("write to", |client| match value {
            Some(value) => client.execute(SET, &[&name, &value]),
            None => client.execute("DELETE FROM recordkeep_shelf WHERE name = $1", &[&name]),
        });
        written.map(drop)
    }

    fn names(&self, folder: &str) -> Result<Vec<String>> {
        const NAMES: &str =
            "SELECT name FROM recordkeep_shelf WHERE starts_with(name, $1::text || '/') ORDER BY name";
        self.pool
            .run("read", |client| client.query(NAMES, &[&folder])?.iter().map(|row| row.try_get(0)).collect())
    }
}
