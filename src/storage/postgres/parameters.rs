//! Connection parameters, from where libpq takes them: the URL, then a service, then the environment.

use std::{collections::BTreeMap, env, fs, os::unix::fs::PermissionsExt, path::PathBuf};

use percent_encoding::percent_decode_str;

use crate::error::{Error, Result};

pub type Parameters = BTreeMap<String, String>;

const VARIABLES: [(&str, &str); 20] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("options", "PGOPTIONS"),
    ("application_name", "PGAPPNAME"),
    ("connect_timeout", "PGCONNECT_TIMEOUT"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("target_session_attrs", "PGTARGETSESSIONATTRS"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    // These ask for checks that are not made here, so they are refused, never passed over.
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("require_auth", "PGREQUIREAUTH"),
    ("requirepeer", "PGREQUIREPEER"),
];

pub fn unusable(cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("the postgres:// URL cannot be used: {cause}"))
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

pub fn in_home(path: &str) -> Option<PathBuf> {
    Some(env::home_dir()?.join(path))
}

pub fn gather(url: &str) -> Result<Parameters> {
    let mut given = of_url(url)?;
    let service = given.remove("service").or_else(|| variable("PGSERVICE"));
    let service = service.map(|name| of_service(&name)).transpose()?.unwrap_or_default();
    let environment = VARIABLES.iter().filter_map(|(key, name)| Some(((*key).into(), variable(name)?)));
    let mut all: Parameters = environment.chain(service).chain(given).collect();
    all.retain(|_, value| !value.is_empty());
    Ok(all)
}

fn of_url(url: &str) -> Result<Parameters> {
    // Otherwise part of a password would be taken for a host or a user, and shown.
    if url.split_once('@').is_some_and(|(before, after)| before.contains('?') || after.contains('@')) {
        return Err(unusable("write @ as %40 and ? as %3F in a password or a parameter"));
    }
    let rest = url.split_once("://").map_or(url, |(_, rest)| rest);
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (login, rest) = rest.split_once('@').unwrap_or(("", rest));
    let (user, password) = login.split_once(':').unwrap_or((login, ""));
    let (places, database) = rest.split_once('/').unwrap_or((rest, ""));
    let split = |place| match str::strip_prefix(place, '[').and_then(|inside| inside.split_once(']')) {
        Some((address, port)) => (address, port.trim_start_matches(':')),
        None => str::split_once(place, ':').unwrap_or((place, "")),
    };
    let (hosts, ports): (Vec<_>, Vec<_>) = places.split(',').map(split).unzip();
    let hosts = hosts.join(",");
    let ports = if ports.concat().is_empty() { String::new() } else { ports.join(",") };
    let parts =
        [("user", user), ("password", password), ("host", &hosts), ("port", &ports), ("dbname", database)];
    let pairs = query.split('&').filter(|pair| !pair.is_empty()).map(|pair| pair.split_once('='));
    let mut found = Parameters::new();
    for pair in parts.into_iter().filter(|(_, value)| !value.is_empty()).map(Some).chain(pairs) {
        let (key, value) = pair.ok_or_else(|| unusable("a parameter has no value"))?;
        let value = percent_decode_str(value).decode_utf8().map_err(|_| unusable("it is not UTF-8"))?;
        found.insert(key.into(), value.into());
    }
    Ok(found)
}

fn of_service(name: &str) -> Result<Parameters> {
    let personal = variable("PGSERVICEFILE").map(PathBuf::from).or_else(|| in_home(".pg_service.conf"));
    let shared = variable("PGSYSCONFDIR").map(|folder| PathBuf::from(folder).join("pg_service.conf"));
    let heading = format!("[{name}]");
    let section = |file: PathBuf| {
        let text = fs::read_to_string(file).ok()?;
        let mut lines = text.lines().map(str::trim).filter(|line| !line.starts_with('#'));
        lines.find(|line| *line == heading)?;
        let pairs = lines.take_while(|line| !line.starts_with('[')).filter_map(|line| line.split_once('='));
        Some(pairs.map(|(key, value)| (key.trim().into(), value.trim().into())).collect())
    };
    let found = personal.into_iter().chain(shared).find_map(section);
    found.ok_or_else(|| unusable(format_args!("no service file has {heading}")))
}

/// The password on the first line of a password file that matches the host, port, database and user.
/// The error says why a file that is there was not used.
pub fn stored_password(file: &std::path::Path, wanted: [&str; 4]) -> Result<Option<String>, String> {
    let Ok(found) = file.metadata() else { return Ok(None) };
    if found.permissions().mode() & 0o077 != 0 {
        let file = file.display();
        return Err(format!("{file} was not used, because other users may read it; run chmod 600 on it"));
    }
    let text =
        fs::read_to_string(file).map_err(|cause| format!("{} was not used: {cause}", file.display()))?;
    let matching = |line: &str| {
        let mut fields = split_escaped(line, |c| c == ':').into_iter();
        let matches =
            wanted.iter().all(|wanted| fields.next().is_some_and(|field| field == "*" || field == *wanted));
        fields.next().filter(|_| matches)
    };
    Ok(text.lines().filter(|line| !line.starts_with('#')).find_map(matching))
}

/// Splits at separators. A backslash takes the next character as it is.
pub fn split_escaped(line: &str, is_separator: fn(char) -> bool) -> Vec<String> {
    let mut fields = Vec::new();
    let mut field = String::new();
    let mut chars = line.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => field.push(chars.next().unwrap_or(c)),
            _ if is_separator(c) => fields.push(std::mem::take(&mut field)),
            _ => field.push(c),
        }
    }
    fields.push(field);
    fields
}
