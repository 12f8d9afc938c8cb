//! Detects a pooler in transaction or statement mode. The writer's lock and the search path belong to a session, so
//! behind one they would pass to other clients.

use std::time::Duration;

use tokio_postgres::{Config, types::Type};

use super::connection::{Connection, Fault};

/// A busy pooler could give each client the same backend a few times by chance.
const ROUNDS: usize = 8;

/// Whether the server listens at the very TCP address that was dialled, so that no pooler can be in between.
fn is_direct(connection: &Connection, config: &Config, time_limit: Duration) -> Result<bool, Fault> {
    const DIRECT: &str = "SELECT (inet_server_addr() = $1 AND inet_server_port() = $2) IS TRUE";
    let address = config.get_hostaddrs().first().copied();
    let port = config.get_ports().first().copied().map(i32::from);
    connection.run_within(time_limit, async |client| {
        client.query_typed_one(DIRECT, &[(&address, Type::INET), (&port, Type::INT4)]).await?.try_get(0)
    })
}

fn backend(connection: &Connection, time_limit: Duration) -> Result<String, Fault> {
    const BACKEND: &str = "SELECT pg_backend_pid() || ' ' || pg_postmaster_start_time()";
    connection.run_within(time_limit, async |client| client.query_typed_one(BACKEND, &[]).await?.try_get(0))
}

/// No pooler says which mode it is in, so this watches whether a connection keeps its backend to itself while a second
/// one is in use. It leaves no state on any backend.
pub fn shares_sessions(
    first: &Connection,
    config: &Config,
    time_limit: Duration,
    open_second: impl FnOnce() -> Result<Connection, Fault>,
) -> Result<bool, Fault> {
    if is_direct(first, config, time_limit)? {
        return Ok(false);
    }
    let expected = backend(first, time_limit)?;
    // A pooler that shared sessions would have room for a second client while the first is idle.
    let Ok(second) = open_second() else { return Ok(false) };
    for _ in 0..ROUNDS {
        let Ok(other) = backend(&second, time_limit) else { break };
        // Twice in a row, for a pooler that takes its backends in turn.
        let backends = [backend(first, time_limit)?, backend(first, time_limit)?];
        if other == expected || backends.iter().any(|seen| *seen != expected) {
            return Ok(true);
        }
    }
    Ok(false)
}
