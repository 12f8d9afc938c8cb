//! Connections: reused, limited in number, and replaced when they break.

use std::{
    error::Error as _,
    sync::{Condvar, Mutex, PoisonError},
};

use postgres::Client;

use super::address::Address;
use crate::error::{Error, Result, locked};

/// Besides the writer's.
const READERS_MAX: usize = 8;

/// A commit must be on disk when it returns, and each statement must see every earlier commit.
/// Keepalives free the writer's lock if its node vanishes.
const SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET default_transaction_isolation = 'read committed';
    SET lock_timeout = '5min';
    SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;";

pub struct Pool {
    pub address: Address,
    idle: Mutex<Vec<Client>>,
    readers: Mutex<usize>,
    freed: Condvar,
}

/// Whether the connection is gone, rather than the statement refused.
pub fn is_disconnection(cause: &postgres::Error) -> bool {
    cause.as_db_error().is_none_or(|refusal| {
        refusal.code().code().starts_with("08") || refusal.code().code().starts_with("57P")
    })
}

impl Pool {
    pub fn new(address: Address) -> Self {
        Self { address, idle: Mutex::default(), readers: Mutex::default(), freed: Condvar::new() }
    }

    pub fn failed(&self, action: &str, cause: &postgres::Error) -> Error {
        let detail = match (cause.as_db_error(), cause.source()) {
            (Some(refusal), _) => refusal.message().to_owned(),
            (None, Some(source)) => format!("{cause}: {source}"),
            (None, None) => cause.to_string(),
        };
        Error::storage(format_args!("{action} {}", self.address), std::io::Error::other(detail))
    }

    fn connect(&self) -> Result<Client> {
        let connected = self.address.config.connect(self.address.tls.clone()).and_then(|mut client| {
            client.batch_execute(SETTINGS)?;
            Ok((client.query_one("SELECT pg_is_in_recovery()", &[])?.try_get::<_, bool>(0)?, client))
        });
        match connected.map_err(|cause| self.failed("connect to", &cause))? {
            (false, client) => Ok(client),
            (true, _) => Err(Error::storage(
                format_args!("use {}", self.address),
                std::io::Error::other("it is a standby, which may lag; connect to the primary"),
            )),
        }
    }

    /// Runs `work`, which must be safe to repeat, and keeps hold of the connection. One that has
    /// gone stale in the pool, as all do when the database restarts, is replaced.
    pub fn take<T>(
        &self,
        action: &str,
        mut work: impl FnMut(&mut Client) -> Result<T, postgres::Error>,
    ) -> Result<(Client, T)> {
        let pooled = locked(&self.idle).pop();
        if let Some(mut client) = pooled {
            match work(&mut client) {
                Ok(value) => return Ok((client, value)),
                Err(cause) if !is_disconnection(&cause) => return Err(self.failed(action, &cause)),
                Err(_) => locked(&self.idle).clear(),
            }
        }
        let mut client = self.connect()?;
        let value = work(&mut client).map_err(|cause| self.failed(action, &cause))?;
        Ok((client, value))
    }

    pub fn give_back(&self, client: Client) {
        locked(&self.idle).push(client);
    }

    pub fn run<T>(
        &self,
        action: &str,
        work: impl FnMut(&mut Client) -> Result<T, postgres::Error>,
    ) -> Result<T> {
        *self
            .freed
            .wait_while(locked(&self.readers), |readers| *readers >= READERS_MAX)
            .unwrap_or_else(PoisonError::into_inner) += 1;
        let outcome = self.take(action, work).map(|(client, value)| {
            self.give_back(client);
            value
        });
        *locked(&self.readers) -= 1;
        self.freed.notify_one();
        outcome
    }
}
