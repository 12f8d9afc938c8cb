//! A ledger in PostgreSQL, beside an audit table with a hash-chain trigger in the same database.

use std::{
    ffi::OsStr,
    fs,
    io::Write,
    net::TcpListener,
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::Path,
    process::Command,
};

use anyhow::{Context, Result, ensure};
use postgres::{Client, NoTls};

use crate::{
    harness::{Cli, rate, row, seconds, times},
    http::{Server, at_once},
    server::{self, ROUNDS, WRITERS},
    workload,
};

/// The lock gives the rows one order, without which the chain would fork.
const AUDIT_TABLE: &str = "
    CREATE TABLE audit (seq bigint PRIMARY KEY, hash bytea NOT NULL, event text NOT NULL);
    CREATE FUNCTION chain() RETURNS trigger LANGUAGE plpgsql AS $$
    DECLARE last record;
    BEGIN
        PERFORM pg_advisory_xact_lock(1);
        SELECT seq, hash INTO last FROM audit ORDER BY seq DESC LIMIT 1;
        NEW.seq := coalesce(last.seq, 0) + 1;
        NEW.hash := sha256(coalesce(last.hash, '') || convert_to(NEW.event, 'UTF8'));
        RETURN NEW;
    END $$;
    CREATE TRIGGER chain BEFORE INSERT ON audit FOR EACH ROW EXECUTE FUNCTION chain();";

pub fn run(scratch: &Path) -> Result<()> {
    let cluster = Cluster::start()?;
    let (url, commands) = (cluster.url.as_str(), scratch.join("commands.jsonl"));
    let (cli, connect) = (Cli(OsStr::new(url)), || Ok(Client::connect(url, NoTls)?));
    let mut client: Client = connect()?;
    client.batch_execute(AUDIT_TABLE)?;
    workload::generate(100_000, &commands)?;
    cli.run(&["init", "--admin", "root", "--at", workload::START])?;
    let own = cli.run(&["apply", &commands.to_string_lossy()])?;

    let copy = scratch.join("copy");
    cli.run(&["copy", &copy.to_string_lossy()])?;
    let log = crate::model::read_log(&copy)?;
    let (events, escaped) = (log.lines().count(), log.replace('\\', "\\\\"));
    let (peer, stored) = seconds(|| {
        let mut rows = client.copy_in("COPY audit (event) FROM STDIN")?;
        rows.write_all(escaped.as_bytes())?;
        Ok(rows.finish()?)
    })?;
    ensure!(stored == events as u64, "the audit table lacks rows");
    row("**PostgreSQL, with 100,000 entries**", "", "", "");
    row(
        "bulk `apply`; `COPY` into the audit table",
        rate(events, own),
        rate(events, peer),
        times(peer / own),
    );

    let (server, line) = (Server::start(&cli, "root")?, log.lines().last().context("no events")?);
    let (mut own, mut peer, each) = (0.0, 0.0, 100);
    for round in 0..ROUNDS {
        own += server::write(&server, round, WRITERS * each)?;
        peer += at_once(WRITERS, connect, |_, client| {
            let insert = client.prepare("INSERT INTO audit (event) VALUES ($1)")?;
            Ok((0..each).try_for_each(|_| client.execute(&insert, &[&line]).map(drop))?)
        })?;
    }
    let count = WRITERS * each * ROUNDS;
    row("64 writers through `serve`; 64 inserting", rate(count, own), rate(count, peer), times(peer / own));
    Ok(())
}

/// A server of its own, on loopback, with the default settings.
struct Cluster {
    folder: tempfile::TempDir,
    url: String,
}

impl Cluster {
    fn start() -> Result<Self> {
        // On a disk, and where the server's own user can reach it.
        let (folder, port) =
            (tempfile::tempdir_in("/var/tmp")?, TcpListener::bind("127.0.0.1:0")?.local_addr()?.port());
        fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o777))?;
        let cluster = Self { folder, url: format!("postgres://owner@127.0.0.1:{port}/postgres") };
        cluster.shell("initdb -D data -U owner -A trust -E UTF8")?;
        cluster.shell(&format!("pg_ctl -D data -l log -w -o '-p {port} -h 127.0.0.1 -k \"\"' start"))?;
        Ok(cluster)
    }

    /// Runs as `postgres` for root, whom the server refuses.
    fn shell(&self, script: &str) -> Result<()> {
        let script = format!("PATH=$(ls -d /usr/lib/postgresql/*/bin | tail -1):$PATH; {script}");
        let words = ["runuser", "-u", "postgres", "--", "sh", "-c", &script];
        let words = &words[if self.folder.path().metadata()?.uid() == 0 { 0 } else { 4 }..];
        let output = Command::new(words[0]).args(&words[1..]).current_dir(self.folder.path()).output()?;
        ensure!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.shell("pg_ctl -D data -m immediate stop");
    }
}
