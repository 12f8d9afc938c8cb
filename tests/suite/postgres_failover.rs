//! PostgreSQL with a real standby, and under limits.

use std::{process::Stdio, thread, time::Duration};

use crate::support::{
    Cli, Ran,
    cluster::{Cluster, PASSWORD, free_port},
    http::Server,
};

/// A due folder, and a synchronous standby that has it and is then stopped. Gives a node on both hosts.
fn with_stopped_standby() -> (Cluster, Cli, u16) {
    let ((cluster, cli), port) = (Cluster::with_ledger(), free_port());
    cli.apply("root create_record_folder /S/f\nroot create_document /S/f/r text=evidence\nroot cutoff /S/f");
    let copy = format!(
        "pg_basebackup -d {} -D standby -R -c fast -N && echo 'port = {port}' >> standby/postgresql.conf",
        cluster.url("owner")
    );
    cluster.shell(&format!("{copy} && pg_ctl -D standby -l standby.log -w start")).exits(0);
    cluster.configure("synchronous_standby_names = '*'\nsynchronous_commit = local");
    cluster.shell("pg_ctl -D data -l log -w restart").exits(0);
    let both = cluster.node_at(
        "first",
        format!("postgres://owner:{PASSWORD}@127.0.0.1:{},127.0.0.1:{port}/postgres", cluster.port),
    );
    both.ok("add-user replicated --as root");
    cluster.shell("pg_ctl -D standby -m immediate -w stop").exits(0);
    (cluster, both, port)
}

const WAITING: &str = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'";

/// Places a hold, and runs `meanwhile` once its commit waits for the standby.
fn freeze_while(cluster: &Cluster, cli: &Cli, meanwhile: impl FnOnce()) -> Ran {
    let freeze = cli
        .command("freeze /S/f --reason suit --as root")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let waits = |_: &_| {
        thread::sleep(Duration::from_millis(50));
        cluster.sql("owner", &format!("SELECT count(*) {WAITING}")).out.trim() == "1"
    };
    assert!((0..400).find(waits).is_some(), "the commit never waited for the standby");
    meanwhile();
    let output = freeze.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hold_that_the_standby_never_got_is_not_acknowledged_and_its_loss_stops_the_ledger() {
    let (cluster, both, port) = with_stopped_standby();
    let restart = || _ = cluster.shell("pg_ctl -D data -l log -m fast -w restart").exits(0);
    freeze_while(&cluster, &both, restart).exits(3).says("cannot tell");
    both.ok("report holds").says("suit");
    cluster
        .shell(
            "pg_ctl -D data -m immediate -w stop && pg_ctl -D standby -l standby.log -w start && pg_ctl -D \
             standby -w promote",
        )
        .exits(0);

    // The node remembers the ledger, not the URL; and what it knows stops a node that never saw the hold.
    let url = format!("postgres://owner:{PASSWORD}@127.0.0.1:{port}/postgres");
    let (same, other) = (cluster.node_at("first", url.clone()), cluster.node_at("second", url));
    for node in [&same, &other] {
        node.run("destroy /S/f --yes --as root").exits(3).says("accept-loss");
    }
    other.ok("freeze /S/f --reason again --as root");
    other.ok("accept-loss --reason failover --yes --as root");
    same.ok("add-user later --as root");
    assert_eq!(same.ok("content /S/f/r").out, "evidence");
    same.ok("verify");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_wait_for_the_standby_that_is_cancelled_is_no_acknowledgement() {
    let (cluster, both, _) = with_stopped_standby();
    let cancel = || _ = cluster.sql("owner", &format!("SELECT pg_cancel_backend(pid) {WAITING}")).exits(0);
    freeze_while(&cluster, &both, cancel).exits(3).says("cannot tell");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hold_is_acknowledged_once_the_standby_is_back() {
    let (cluster, both, _) = with_stopped_standby();
    let script = "pg_ctl -D data -l log -m fast -w restart && pg_ctl -D standby -l standby.log -w start";
    freeze_while(&cluster, &both, || _ = cluster.shell(script).exits(0)).exits(0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_erasure_that_outlasts_the_statement_timeout_goes_in_pieces() {
    let (cluster, cli) = Cluster::with_ledger();
    let records: String =
        (0..150).map(|number| format!("root create_document /S/f/{number} text=doomed\n")).collect();
    cli.apply(&format!("root create_record_folder /S/f\n{records}root cutoff /S/f"));
    let slow = "CREATE FUNCTION slow() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_sleep(0.02); RETURN OLD; END';
        CREATE TRIGGER slow BEFORE DELETE ON recordkeep_content FOR EACH ROW EXECUTE FUNCTION slow();
        ALTER ROLE owner SET statement_timeout = '500ms'";
    cluster.sql("owner", slow).exits(0);
    cli.ok("destroy /S/f --yes --as root");
    assert_eq!(cluster.stored("doomed"), 0);
    cli.ok("add-user later --as root");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn readiness_follows_the_database() {
    let (cluster, cli) = Cluster::with_ledger();
    let server = Server::start(&cli);
    let ask = || ["/healthz", "/readyz"].map(|path| server.send("GET", path, &[], "").status);
    assert_eq!(ask(), [200, 200]);
    cluster.shell("pg_ctl -D data -m fast -w stop").exits(0);
    assert_eq!(ask(), [200, 503]);
    cluster.shell("pg_ctl -D data -l log -w start").exits(0);
    assert_eq!(ask(), [200, 200]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_backup_in_the_database_is_mended() {
    let (cluster, f) = (Cluster::start(), crate::support::Fixture::new());
    let backup = || {
        Cli { state: Some(cluster.path("node")), ..f.cli() }.json(&format!("backup {}", cluster.url("owner")))
    };
    backup();
    cluster
        .sql(
            "owner",
            "DELETE FROM recordkeep_content WHERE seq = 14; UPDATE recordkeep_content SET bytes = 'rotten'",
        )
        .exits(0);
    assert_eq!((&backup()["parts_mended"], cluster.stored("same bytes")), (&2.into(), 2));
}
