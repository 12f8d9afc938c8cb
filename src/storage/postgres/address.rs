//! The servers that a `postgres://` URL names. Its password never reaches a message.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
    sync::atomic::AtomicBool,
    time::Duration,
};

use tokio_postgres::Config;

use super::{
    options::split_search_path,
    parameters::{self, Parameters, in_home, unusable},
    tls::Tls,
};
use crate::{
    error::{Error, Result},
    model::{Hash, name::quote},
};

/// Where builds of PostgreSQL put their socket.
const SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];
const DEFAULTS: [(&str, &str); 4] = [
    ("application_name", "recordkeep"),
    ("keepalives_idle", "15"),
    ("keepalives_interval", "5"),
    // In milliseconds, unlike the others.
    ("tcp_user_timeout", "60000"),
];

pub struct Address {
    /// In the order in which they are tried.
    pub servers: Vec<Server>,
    pub tls: Tls,
    /// For the whole handshake with one address.
    pub time_limit: Duration,
    /// From `options`.
    pub search_path: Option<String>,
    database: String,
    /// As they were given.
    options: Option<String>,
}

pub struct Server {
    /// A name, an address, or the folder of a socket.
    pub host: String,
    pub port: u16,
    pub config: Config,
    /// Why the password file was passed over.
    pub warning: Option<String>,
    /// Set once it is known not to be a pooler that shares sessions.
    pub keeps_sessions: AtomicBool,
}

impl Server {
    pub fn is_socket(&self) -> bool {
        self.host.starts_with('/') && self.config.get_hostaddrs().is_empty()
    }
}

impl FromStr for Address {
    type Err = Error;
    fn from_str(url: &str) -> Result<Self> {
        let mut given = parameters::gather(url)?;
        let tls = Tls::take_from(&mut given)?;
        let time_limit = match given.remove("connect_timeout").map(|seconds| seconds.trim().parse::<i32>()) {
            None => Duration::from_secs(10),
            Some(Ok(..=0)) => Duration::from_secs(u32::MAX.into()),
            Some(Ok(seconds)) => Duration::from_secs(seconds.max(2).unsigned_abs().into()),
            Some(Err(_)) => return Err(unusable("connect_timeout is a number of seconds")),
        };
        let user = given.get("user").cloned().or_else(|| whoami::username().ok());
        let user = user.ok_or_else(|| unusable("it names no user"))?;
        let database = given.entry("dbname".into()).or_insert(user.clone()).clone();
        given.insert("user".into(), user);
        for (key, value) in DEFAULTS {
            given.entry(key.into()).or_insert(value.into());
        }
        let options = given.remove("options");
        let (search_path, other_options) = split_search_path(options.as_deref().unwrap_or_default());
        if !other_options.is_empty() {
            given.insert("options".into(), other_options);
        }
        Ok(Self { servers: servers(given)?, tls, time_limit, search_path, database, options })
    }
}

fn servers(mut given: Parameters) -> Result<Vec<Server>> {
    let [hosts, addresses, ports] = ["host", "hostaddr", "port"]
        .map(|key| given.remove(key).unwrap_or_default().split(',').map(String::from).collect::<Vec<_>>());
    let count = hosts.len().max(addresses.len());
    if ports.len() != 1 && ports.len() != count {
        return Err(unusable("give one port, or one for each host"));
    }
    let password_file = given.remove("passfile").map(PathBuf::from).or_else(|| in_home(".pgpass"));
    let shared = config(&given)?;
    let server = |number: usize| {
        let nth = |list: &[String]| list.get(number).filter(|item| !item.is_empty()).cloned();
        let port = nth(&ports)
            .or_else(|| ports.first().filter(|only| ports.len() == 1 && !only.is_empty()).cloned());
        let port =
            port.map_or(Ok(5432), |port| port.parse()).map_err(|_| unusable("a port is not a number"))?;
        let host = nth(&hosts).or_else(|| nth(&addresses)).unwrap_or_else(|| default_socket(port).into());
        let mut server =
            Server { config: shared.clone(), host, port, warning: None, keeps_sessions: false.into() };
        server.config.host(&server.host).port(port);
        if let Some(address) = nth(&addresses) {
            server.config.hostaddr(address.parse().map_err(|_| unusable("hostaddr is not an IP address"))?);
        }
        if let Some(file) = password_file.as_ref().filter(|_| shared.get_password().is_none()) {
            let host =
                if SOCKET_FOLDERS.contains(&server.host.as_str()) { "localhost" } else { &server.host };
            let database = shared.get_dbname().unwrap_or_default();
            let user = shared.get_user().unwrap_or_default();
            match parameters::stored_password(file, [host, &port.to_string(), database, user]) {
                Ok(Some(password)) => _ = server.config.password(password),
                Ok(None) => {}
                Err(warning) => server.warning = Some(warning),
            }
        }
        Ok(server)
    };
    (0..count).map(server).collect()
}

fn default_socket(port: u16) -> &'static str {
    let has_socket = |folder: &&str| Path::new(folder).join(format!(".s.PGSQL.{port}")).exists();
    let [usual, _] = SOCKET_FOLDERS;
    SOCKET_FOLDERS.into_iter().find(has_socket).unwrap_or(usual)
}

/// Has the driver read the rest, one at a time first, to name the one at fault.
fn config(given: &Parameters) -> Result<Config> {
    let mut all = String::new();
    for (key, value) in given {
        let setting = format!("{key}='{}' ", value.replace('\\', r"\\").replace('\'', r"\'"));
        if !key.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'_')
            || setting.parse::<Config>().is_err()
        {
            let key = quote(key);
            return Err(unusable(format_args!("the parameter {key} is not supported, or has a wrong value")));
        }
        all += &setting;
    }
    all.parse().map_err(|_| unusable("it is malformed"))
}

impl Address {
    pub fn fingerprint(&self) -> String {
        Hash::of(format!("{self} {:?}", self.options).as_bytes()).to_string().chars().take(12).collect()
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let servers: Vec<_> = self.servers.iter().map(ToString::to_string).collect();
        write!(f, "postgres://{}/{}", servers.join(","), self.database)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lost_packets_are_waited_out_for_a_minute() {
        let timeout =
            |url: &str| url.parse::<Address>().unwrap().servers[0].config.get_tcp_user_timeout().copied();
        assert_eq!(timeout("postgres://ann@db/records"), Some(Duration::from_secs(60)));
        assert_eq!(timeout("postgres://ann@db/records?tcp_user_timeout=5000"), Some(Duration::from_secs(5)));
    }
}
