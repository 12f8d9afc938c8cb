//! Connections: reused, limited in number, and replaced when they break.

use std::sync::{Condvar, Mutex, PoisonError};

use tokio_postgres::{
    Client, Row,
    types::{FromSql, FromSqlOwned, ToSql, Type},
};

use super::{
    address::Address,
    connect::connect,
    connection::{Connection, Fault, Reply},
};
use crate::error::{Error, Result, locked};

/// Besides the writer's.
const READERS_MAX: usize = 8;

/// The parameters of a statement.
pub type Values<'a> = &'a [(&'a (dyn ToSql + Sync), Type)];

pub struct Pool {
    pub address: Address,
    idle: Mutex<Vec<Connection>>,
    readers: Mutex<usize>,
    freed: Condvar,
}

impl Pool {
    pub fn new(address: Address) -> Self {
        Self { address, idle: Mutex::default(), readers: Mutex::default(), freed: Condvar::new() }
    }

    pub fn failed(&self, action: &str, cause: impl Into<Fault>) -> Error {
        let cause = std::io::Error::other(cause.into().to_string());
        Error::storage(format_args!("{action} {}", self.address), cause)
    }

    /// Runs `work`, which must be safe to repeat, and keeps hold of the connection. One that has
    /// gone stale in the pool, as all do when the database restarts, is replaced.
    pub fn take<T>(
        &self,
        action: &str,
        work: impl Fn(&Connection) -> Result<T, Fault>,
    ) -> Result<(Connection, T)> {
        let pooled = locked(&self.idle).pop();
        if let Some(connection) = pooled {
            match work(&connection) {
                Ok(value) => return Ok((connection, value)),
                Err(cause) if !cause.is_disconnection() => return Err(self.failed(action, cause)),
                Err(_) => locked(&self.idle).clear(),
            }
        }
        let connection = connect(&self.address)?;
        let value = work(&connection).map_err(|cause| self.failed(action, cause))?;
        Ok((connection, value))
    }

    pub fn give_back(&self, connection: Connection) {
        locked(&self.idle).push(connection);
    }

    pub fn with<T>(&self, action: &str, work: impl Fn(&Connection) -> Result<T, Fault>) -> Result<T> {
        let waited = self.freed.wait_while(locked(&self.readers), |readers| *readers >= READERS_MAX);
        *waited.unwrap_or_else(PoisonError::into_inner) += 1;
        let outcome = self.take(action, work).map(|(connection, value)| {
            self.give_back(connection);
            value
        });
        *locked(&self.readers) -= 1;
        self.freed.notify_one();
        outcome
    }

    pub fn run<T>(&self, action: &str, work: impl AsyncFn(&Client) -> Reply<T>) -> Result<T> {
        self.with(action, |connection| connection.run(&work))
    }

    pub fn rows(&self, action: &str, statement: &str, values: Values) -> Result<Vec<Row>> {
        self.run(action, async |client| client.query_typed(statement, values).await)
    }

    /// The first column of each row.
    pub fn column<T: FromSqlOwned>(&self, action: &str, statement: &str, values: Values) -> Result<Vec<T>> {
        self.rows(action, statement, values)?.iter().map(|row| self.get(row, 0)).collect()
    }

    pub fn get<'a, T: FromSql<'a>>(&self, row: &'a Row, column: usize) -> Result<T> {
        row.try_get(column).map_err(|cause| self.failed("read", cause))
    }
}
