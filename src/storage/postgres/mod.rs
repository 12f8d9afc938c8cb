//! A ledger in PostgreSQL. A position in its log is the number of events before it.

mod address;
mod connect;
mod connection;
mod content;
mod delete;
mod details;
mod key_value;
mod options;
#[cfg(feature = "server")]
mod outbox_lock;
mod parameters;
mod pieces;
mod pool;
mod pooler;
mod staging;
mod tls;
mod trust;
mod writer;

use std::{fmt, ops::Range, sync::Arc, time::Duration};

use tokio_postgres::{Client, types::Type};

use super::{EachLine, KnownEnd, Log, Writer, line};
use crate::{
    error::{Error, Result},
    state::Position,
};
use connection::{Fault, Reply};
use pool::{Pool, Values};

const LINES_PER_QUERY: u64 = 4_096;
/// How long to wait for the database to come back, or for its standby, to learn what became of a commit.
const COMMIT_TIMEOUT: Duration = Duration::from_secs(20);

pub struct Postgres {
    pool: Arc<Pool>,
    /// Whether the database's encoding holds every character.
    takes_any_text: bool,
    /// Whether this role may change the key of a row of content.
    may_update_content: bool,
    area_locks: staging::AreaLocks,
}

/// Where the log ends, and whether it has the event that was known.
async fn ask_end(client: &Client, known: KnownEnd) -> Reply<(Position, bool)> {
    const END: &str = "SELECT (SELECT coalesce(max(seq), 0) FROM recordkeep_events),
                              (SELECT substring(line FOR 73) FROM recordkeep_events WHERE seq = $1)";
    let row = client.query_typed_one(END, &[(&known.end.0.cast_signed(), Type::INT8)]).await?;
    let found = row.try_get::<_, Option<&[u8]>>(1)?.and_then(line::stated_hash);
    let continues = known.end == Position::default() || found == Some(known.hash);
    Ok((Position(row.try_get::<_, i64>(0)?.cast_unsigned()), continues))
}

impl Postgres {
    /// With `create`, the tables are made if they are not there.
    pub fn open(url: &str, create: bool) -> Result<Self> {
        const FACTS: &str = "SELECT to_regclass('recordkeep_events') IS NOT NULL, current_schema()::text,
                                    current_setting('server_encoding') IN ('UTF8', 'SQL_ASCII'),
                                    has_table_privilege(to_regclass('recordkeep_content'), 'UPDATE') IS NOT FALSE";
        let pool = Arc::new(Pool::new(url.parse()?));
        let (has_tables, schema, takes_any_text, may_update_content): (bool, String, _, _) =
            pool.run("look for the ledger in", async |client| {
                let row = client.query_typed_one(FACTS, &[]).await?;
                Ok((row.try_get(0)?, row.try_get(1)?, row.try_get(2)?, row.try_get(3)?))
            })?;
        match has_tables {
            true => {}
            false if create => pool.run("create the tables in", async |client| {
                client.batch_execute(include_str!("schema.sql")).await
            })?,
            false => return Err(Error::NotALedger(format!("the schema {schema} of {}", pool.address))),
        }
        Ok(Self { pool, takes_any_text, may_update_content, area_locks: Default::default() })
    }

    /// Tells this database from others that hold a copy of the same ledger.
    pub fn fingerprint(&self) -> String {
        self.pool.address.fingerprint()
    }
}

impl fmt::Display for Postgres {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.pool.address.fmt(f)
    }
}

impl Log for Postgres {
    fn end_after(&self, known: KnownEnd) -> Result<Option<Position>> {
        let (end, continues) = self.pool.run("read", async |client| ask_end(client, known).await)?;
        Ok(continues.then_some(end))
    }

    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()> {
        const LINES: &str =
            "SELECT seq, line FROM recordkeep_events WHERE seq > $1 AND seq <= $2 ORDER BY seq LIMIT $3";
        // The first query is small, since many callers want only a line or two.
        let mut after = range.start.0.cast_signed();
        let end = range.end.0.cast_signed();
        let mut limit = 16_i64;
        while after < end {
            let values: Values = &[(&after, Type::INT8), (&end, Type::INT8), (&limit, Type::INT8)];
            let rows = self.pool.rows("read", LINES, values)?;
            (after, limit) = (end, LINES_PER_QUERY.cast_signed());
            for row in &rows {
                after = self.pool.get(row, 0)?;
                let place = Position(after.cast_unsigned() - 1)..Position(after.cast_unsigned());
                if each(place, self.pool.get(row, 1)?)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(writer::Appender::lock(self, known)?))
    }

    /// After a restart, the primary shows commits that its synchronous standby never confirmed. A new
    /// commit, which changes no table, returns only once the standby has it and all before it.
    fn sync_seen(&self) -> Result<()> {
        const BARRIER: &str = "SELECT pg_logical_emit_message(true, 'recordkeep', '')
                               WHERE current_setting('synchronous_standby_names') <> ''";
        self.pool.with("confirm the log of", |connection| {
            let confirmed =
                connection.run_within(COMMIT_TIMEOUT, async |client| client.batch_execute(BARRIER).await);
            confirmed
                .map_err(|fault| if matches!(fault, Fault::TimedOut) { Fault::Unreplicated } else { fault })
        })
    }

    fn await_writer(&self) -> Result<()> {
        let wait = format!("SELECT pg_advisory_xact_lock_shared({})", writer::LOCK);
        self.pool.run("wait for the writer of", async |client| client.batch_execute(&wait).await)
    }

    fn instance(&self) -> Result<String> {
        // Clusters that were set up alike give out the same OIDs.
        const OIDS: &str = "
            SELECT format('cluster %s, database %s, table %s',
                          system_identifier, oid, 'recordkeep_events'::regclass::oid)
            FROM pg_database, pg_control_system() WHERE datname = current_database()";
        Ok(self.pool.column::<String>("read", OIDS, &[])?.concat())
    }

    fn leftovers(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}
