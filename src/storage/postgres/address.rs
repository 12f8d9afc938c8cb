//! A `postgres://` URL. Its password never reaches a message.

use std::{fmt, path::PathBuf, str::FromStr, time::Duration};

use percent_encoding::percent_decode_str;
use postgres::config::{Config, Host, SslMode, TargetSessionAttrs};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls::{self, Check};
use crate::{error::Error, model::Hash};

pub struct Address {
    pub config: Config,
    pub tls: MakeRustlsConnect,
}

fn malformed(cause: &str) -> Error {
    Error::Input(format!("the postgres:// URL cannot be used: {cause}"))
}

impl FromStr for Address {
    type Err = Error;
    fn from_str(url: &str) -> Result<Self, Error> {
        // Otherwise part of a password would be taken for a host or a user, and shown.
        if url.split_once('@').is_some_and(|(before, after)| before.contains('?') || after.contains('@')) {
            return Err(malformed("write @ as %40 and ? as %3F in a password or a parameter"));
        }
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        let own = |name: &str| {
            query
                .split('&')
                .filter_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
                .next_back()
                .map(|value| percent_decode_str(value).decode_utf8_lossy().into_owned())
        };
        let setting = |name: &str, variable: &str| own(name).or_else(|| std::env::var(variable).ok());
        // The driver knows neither the verifying modes nor `sslrootcert`.
        let rest: Vec<_> = query
            .split('&')
            .filter(|pair| {
                !pair.is_empty() && !pair.starts_with("sslmode=") && !pair.starts_with("sslrootcert=")
            })
            .collect();
        let mut config: Config = format!("{base}?{}", rest.join("&"))
            .parse()
            .map_err(|_| malformed("it is malformed, or has a parameter that is not known"))?;
        let roots = setting("sslrootcert", "PGSSLROOTCERT").map(PathBuf::from);
        let (mode, check) = match setting("sslmode", "PGSSLMODE").as_deref() {
            Some("disable") => (SslMode::Disable, Check::Nothing),
            None | Some("allow" | "prefer") => (SslMode::Prefer, Check::Nothing),
            Some("require") => {
                (SslMode::Require, if roots.is_some() { Check::Authority } else { Check::Nothing })
            }
            Some("verify-ca") => (SslMode::Require, Check::Authority),
            Some("verify-full") => (SslMode::Require, Check::AuthorityAndName),
            Some(_) => {
                return Err(malformed("sslmode is disable, prefer, require, verify-ca or verify-full"));
            }
        };
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        if config.get_hosts().len() > 1 {
            config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        }
        let connect_timeout = config.get_connect_timeout().copied().unwrap_or(Duration::from_secs(10));
        config.ssl_mode(mode).application_name("recordkeep").connect_timeout(connect_timeout);
        config
            .keepalives_idle(Duration::from_secs(15))
            .keepalives_interval(Duration::from_secs(5))
            .tcp_user_timeout(Duration::from_secs(60));
        Ok(Self { config, tls: tls::connector(check, roots.as_deref())? })
    }
}

impl Address {
    pub fn fingerprint(&self) -> String {
        let place = format!("{self} {:?}", self.config.get_options());
        Hash::of(place.as_bytes()).to_string().chars().take(12).collect()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (hosts, ports) = (self.config.get_hosts(), self.config.get_ports());
        let place = |(number, host): (usize, &Host)| {
            let port = ports.get(number).or(ports.first()).unwrap_or(&5432);
            match host {
                Host::Tcp(name) => format!("{name}:{port}"),
                Host::Unix(path) => format!("{}:{port}", path.display()),
            }
        };
        write!(
            f,
            "postgres://{}/{}",
            hosts.iter().enumerate().map(place).collect::<Vec<_>>().join(","),
            self.config.get_dbname().unwrap_or_default()
        )
    }
}
