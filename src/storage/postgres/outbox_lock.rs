//! The outbox's lock, as an advisory lock on a connection of its own.

use super::{connection::Connection, pool::Pool, staging::LEDGER};
use crate::{error::Result, storage::OutboxLock};

/// Staging areas have the numbers from 0 up.
const KEY: i32 = -1;

struct Held<'a> {
    pool: &'a Pool,
    /// None once it is released.
    connection: Option<Connection>,
}

fn call(connection: &Connection, function: &str) -> Result<bool, super::connection::Fault> {
    let statement = format!("SELECT {function}({LEDGER}, {KEY})");
    connection.run(async |client| client.query_typed_one(&statement, &[]).await?.try_get(0))
}

pub fn try_lock(pool: &Pool) -> Result<Option<Box<dyn OutboxLock + '_>>> {
    let (connection, is_taken) =
        pool.take("lock the outbox of", |connection| call(connection, "pg_try_advisory_lock"))?;
    if !is_taken {
        pool.give_back(connection);
        return Ok(None);
    }
    Ok(Some(Box::new(Held { pool, connection: Some(connection) })))
}

impl OutboxLock for Held<'_> {
    fn is_held(&self) -> bool {
        self.connection.as_ref().is_some_and(|connection| {
            connection.run(async |client| client.batch_execute("SELECT").await).is_ok()
        })
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        // A connection that may still have the lock is closed instead.
        if let Some(connection) =
            self.connection.take().filter(|connection| call(connection, "pg_advisory_unlock").is_ok())
        {
            self.pool.give_back(connection);
        }
    }
}
