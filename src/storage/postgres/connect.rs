//! Finds the primary among the servers of an address, and sets a session up on it.

use std::{io, net::ToSocketAddrs, sync::atomic::Ordering};

use tokio_postgres::{Client, Config, config::SslMode, types::Type};

use super::{
    address::{Address, Server},
    connection::{Connection, Fault, Reply},
    pooler,
};
use crate::error::{Error, Result};

/// A commit must be on disk, and on a synchronous standby, when it returns; each statement must see every
/// earlier commit. Keepalives free the writer's lock if its node vanishes.
const SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
        WHERE current_setting('synchronous_commit') IN ('off', 'local');
    SET client_min_messages = warning;
    SET default_transaction_isolation = 'read committed';
    SET lock_timeout = '5min';
    SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;";

/// Narrows the search path, `$1` or else the session's, to its first schema. Left alone, PostgreSQL passes over a
/// schema that is missing, barred or without the tables, and so would find another ledger. Only `$user` may be missing.
const FIRST_SCHEMA: &str = r#"
    WITH named AS (
        SELECT place, coalesce(replace(part[1], '""', '"'), lower(part[2])) AS name
        FROM regexp_matches(coalesce($1, current_setting('search_path')), '"((?:[^"]|"")+)"|([^\s,"]+)', 'g')
             WITH ORDINALITY AS path (part, place)
    ), first AS (
        SELECT CASE name WHEN '$user' THEN current_user::text ELSE name END AS name FROM named
        WHERE name <> '$user' OR to_regnamespace(quote_ident(current_user)) IS NOT NULL ORDER BY place LIMIT 1
    )
    SELECT name, has_schema_privilege(to_regnamespace(quote_ident(name))::oid, 'USAGE'),
           set_config('search_path', quote_ident(name), false)
    FROM first"#;

pub fn connect(address: &Address) -> Result<Connection> {
    let mut causes = Vec::new();
    for server in &address.servers {
        let place = if address.servers.len() > 1 { format!("{server}: ") } else { String::new() };
        match try_server(address, server, &mut |cause| causes.push(format!("{place}{cause}")))? {
            Some(connection) => return Ok(connection),
            None => causes.extend(server.warning.clone()),
        }
    }
    causes.dedup();
    Err(Error::storage(format_args!("connect to {address}"), io::Error::other(causes.join("; "))))
}

/// One for each address that the server's name has, so that each gets its own time.
fn configs(server: &Server) -> io::Result<Vec<Config>> {
    if server.is_socket() || !server.config.get_hostaddrs().is_empty() {
        return Ok(vec![server.config.clone()]);
    }
    let addresses = (server.host.as_str(), server.port).to_socket_addrs()?;
    Ok(addresses.map(|address| server.config.clone().hostaddr(address.ip()).clone()).collect())
}

fn try_server(
    address: &Address,
    server: &Server,
    failed: &mut dyn FnMut(String),
) -> Result<Option<Connection>> {
    let modes = if server.is_socket() { &[SslMode::Disable] } else { address.tls.modes };
    for mut config in configs(server).inspect_err(|cause| failed(cause.to_string())).unwrap_or_default() {
        for mode in modes {
            let tls = match (mode, address.tls.connector.clone()) {
                (SslMode::Disable, _) | (SslMode::Prefer, Err(_)) => None,
                (_, connector) => Some(connector?),
            };
            config.ssl_mode(*mode);
            let open = || Connection::open(&config, tls.clone(), address.time_limit);
            match open_session(address, server, &config, open) {
                Ok(connection) => return Ok(Some(connection)),
                // The next TLS mode may succeed.
                Err(fault @ Fault::Driver(_)) => failed(with_remedy(fault.to_string())),
                Err(fault) => {
                    failed(fault.to_string());
                    break;
                }
            }
        }
    }
    Ok(None)
}

fn open_session(
    address: &Address,
    server: &Server,
    config: &Config,
    open: impl Fn() -> Result<Connection, Fault>,
) -> Result<Connection, Fault> {
    let connection = open()?;
    // Before any setting is made, since a shared backend would keep it for other clients.
    if !server.keeps_sessions.load(Ordering::Relaxed) {
        if pooler::shares_sessions(&connection, config, address.time_limit, open)? {
            let cause = "it is a pooler that shares sessions between clients; set its pool_mode to session";
            return Err(Fault::Unsuitable(cause.into()));
        }
        server.keeps_sessions.store(true, Ordering::Relaxed);
    }
    let search_path = address.search_path.as_deref();
    let obstacle =
        connection.run_within(address.time_limit, async |client| set_up(client, search_path).await)?;
    obstacle.map_or(Ok(connection), |cause| Err(Fault::Unsuitable(cause)))
}

fn with_remedy(cause: String) -> String {
    const REMEDY: &str =
        " (sslrootcert must hold its authority; verify-full also needs the host that it names)";
    if cause.contains("invalid peer certificate") { cause + REMEDY } else { cause }
}

/// Gives the reason that this server cannot be used, if there is one.
async fn set_up(client: &Client, search_path: Option<&str>) -> Reply<Option<String>> {
    let values = [(&search_path as _, Type::TEXT)];
    let (_, standby, schema) = tokio::try_join!(
        client.batch_execute(SETTINGS),
        client.query_typed_one("SELECT pg_is_in_recovery()", &[]),
        client.query_typed_opt(FIRST_SCHEMA, &values),
    )?;
    if standby.try_get(0)? {
        return Ok(Some("it is a standby, which may lag; connect to the primary".into()));
    }
    let Some(schema) = schema else { return Ok(Some("the search path names no schema".into())) };
    let name: &str = schema.try_get(0)?;
    Ok(match schema.try_get(1)? {
        Some(true) => None,
        Some(false) => {
            Some(format!("this role may not use the schema {name}; it needs GRANT USAGE ON SCHEMA {name}"))
        }
        None => Some(format!("the schema {name}, which is first in the search path, does not exist")),
    })
}
