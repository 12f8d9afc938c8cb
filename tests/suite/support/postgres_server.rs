//! A PostgreSQL server of a test's own, on loopback. The crate's simulation uses this file too.

use std::{
    fs,
    io::Write,
    net::TcpListener,
    os::unix::{fs::MetadataExt, fs::PermissionsExt},
    path::PathBuf,
    process::Command,
};

pub const PASSWORD: &str = "s3cret-pw";

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub struct Server {
    pub scratch: tempfile::TempDir,
    pub port: u16,
}

#[track_caller]
fn succeed(mut command: Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}

impl Server {
    pub fn start() -> Self {
        let port = free_port();
        let server = Self { scratch: tempfile::tempdir().unwrap(), port };
        fs::set_permissions(server.scratch.path(), fs::Permissions::from_mode(0o777)).unwrap();
        succeed(server.script(&format!(
            "echo {PASSWORD} > pw && initdb -D data -U owner --pwfile pw -A scram-sha-256 --no-sync"
        )));
        server.configure(&format!(
            "port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''"
        ));
        succeed(server.script("pg_ctl -D data -l log -w start"));
        server.run("SELECT 1");
        server
    }

    /// Runs as `postgres` if the tests run as root, which the server refuses.
    pub fn script(&self, script: &str) -> Command {
        let versions = fs::read_dir("/usr/lib/postgresql")
            .into_iter()
            .flatten()
            .map(|version| version.unwrap().path().join("bin"));
        let script = format!("PATH={}:$PATH; {script}", versions.max().unwrap_or_default().display());
        let words = ["runuser", "-u", "postgres", "--", "sh", "-c", &script];
        let words = &words[if self.scratch.path().metadata().unwrap().uid() == 0 { 0 } else { 4 }..];
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).current_dir(self.scratch.path());
        command
    }

    pub fn configure(&self, lines: &str) {
        let mut settings =
            fs::OpenOptions::new().append(true).open(self.path("data/postgresql.conf")).unwrap();
        writeln!(settings, "{lines}").unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    pub fn url(&self, user: &str) -> String {
        format!("postgres://{user}:{PASSWORD}@127.0.0.1:{}/postgres", self.port)
    }

    pub fn psql(&self, user: &str) -> Command {
        let mut command = Command::new("psql");
        command.args(["-XAt", "-v", "ON_ERROR_STOP=1", &self.url(user)]);
        command
    }

    #[track_caller]
    pub fn run(&self, sql: &str) {
        let mut command = self.psql("owner");
        command.args(["-c", sql]);
        succeed(command);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.script("for data in data standby; do pg_ctl -D $data -m immediate stop; done").output();
    }
}
