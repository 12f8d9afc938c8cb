//! A PostgreSQL of a test's own, on loopback.

use std::{
    fs,
    io::Write,
    net::TcpListener,
    os::unix::{fs::MetadataExt, fs::PermissionsExt},
    path::PathBuf,
    process::Command,
};

use super::{Cli, Ran};
use crate::storage;

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub const PASSWORD: &str = "s3cret-pw";

pub struct Cluster {
    pub scratch: tempfile::TempDir,
    pub port: u16,
}

impl Cluster {
    pub fn start() -> Self {
        let port = free_port();
        let cluster = Self { scratch: tempfile::tempdir().unwrap(), port };
        fs::set_permissions(cluster.scratch.path(), fs::Permissions::from_mode(0o777)).unwrap();
        cluster.shell(&format!(
            "echo {PASSWORD} > pw && initdb -D data -U owner --pwfile pw -A scram-sha-256 --no-sync"
        ));
        cluster.configure(&format!(
            "port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''"
        ));
        cluster.shell("pg_ctl -D data -l log -w start");
        cluster
    }

    /// Runs as `postgres` if the tests run as root, which the server refuses.
    pub fn shell(&self, script: &str) -> Ran {
        let versions = fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .map(|version| version.unwrap().path().join("bin"));
        let script = format!("PATH={}:$PATH; {script}", versions.max().unwrap_or_default().display());
        let words = ["runuser", "-u", "postgres", "--", "sh", "-c", &script];
        let words = &words[if self.scratch.path().metadata().unwrap().uid() == 0 { 0 } else { 4 }..];
        Ran::of(Command::new(words[0]).args(&words[1..]).current_dir(self.scratch.path()), b"")
    }

    pub fn configure(&self, lines: &str) {
        writeln!(
            fs::OpenOptions::new().append(true).open(self.path("data/postgresql.conf")).unwrap(),
            "{lines}"
        )
        .unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn url(&self, user: &str) -> String {
        format!("postgres://{user}:{PASSWORD}@127.0.0.1:{}/postgres", self.port)
    }

    pub fn sql(&self, user: &str, sql: &str) -> Ran {
        Ran::of(Command::new("psql").args(["-XAt", "-v", "ON_ERROR_STOP=1", &self.url(user)]), sql.as_bytes())
    }

    pub fn node_at(&self, name: &str, url: String) -> Cli {
        Cli { state: Some(self.path(name)), ..Cli::on(url) }
    }

    pub fn node(&self, name: &str) -> Cli {
        self.node_at(name, self.url("owner"))
    }

    pub fn stored(&self, text: &str) -> usize {
        self.sql(
            "owner",
            &format!("SELECT count(*) FROM recordkeep_content WHERE position('{text}' IN bytes) > 0"),
        )
        .exits(0)
        .out
        .trim()
        .parse()
        .unwrap()
    }

    pub fn with_ledger() -> (Self, Cli) {
        let cluster = Self::start();
        let cli = cluster.node("first");
        cli.ok("init --admin root");
        cli.apply(storage::SET_UP);
        (cluster, cli)
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.shell("for data in data standby; do pg_ctl -D $data -m immediate stop; done");
    }
}
