//! What `serve` does unasked.

use std::{
    fs,
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
        mpsc,
    },
};

use super::{Witness, eventually, mock, witness_setting, witness_with_a_clock};
use crate::support::{Cli, Fixture, cluster::Cluster, copy_tree, files_in, http::Server};

const OFTEN: &str = "[checkpoints]\nevery = \"1s\"\n";

fn serve(f: &Fixture, cli: &Cli, settings: &str) -> (Server, String) {
    let server = Server::start_with(cli, &format!("serve --settings {}", f.file("settings.toml", settings)));
    let token = server.token("root");
    (server, token)
}

fn gauge(server: &Server, name: &str) -> Option<i64> {
    let metrics = server.send("GET", "/metrics", &[], "").is(200).body;
    metrics.lines().find_map(|line| line.strip_prefix(&format!("recordkeep_{name} "))?.parse().ok())
}

#[test]
fn new_events_are_witnessed_and_the_ledger_is_verified() {
    let f = Fixture::new();
    let witness = Witness::start(&f, "w");
    f.cli().run("compliance").says("No outside party has seen").says("not yet been verified");
    let (server, root) =
        serve(&f, &f.cli(), &format!("{OFTEN}[verification]\nevery = \"1s\"\n{}", witness.setting()));
    server.command(&root, "add_user name=one").is(200);
    f.cli().ok("add-user two --as root");
    eventually(|| server.get(&root, "/v1/assurance").json()["witnessed"] == 17);
    eventually(|| gauge(&server, "oldest_unwitnessed_event_age_seconds") == Some(0));
    eventually(|| gauge(&server, "last_verification_ok") == Some(1));
    for page in ["/", "/compliance", "/verify"] {
        assert!(
            server.get(&root, page).body.contains("was sound. Outside parties have seen every event"),
            "{page}"
        );
    }
    assert_eq!(server.get(&root, "/v1/dating?seq=16").json()["before"]["closest"]["by"], "w");
    ["/v1/dating?seq=16", "/v1/assurance"]
        .iter()
        .for_each(|path| _ = server.get(&server.token("clerk"), path).is(403));
    fs::write(&files_in(&f.path().join("content"))[0], "rot").unwrap();
    eventually(|| gauge(&server, "last_verification_ok") == Some(0));
    f.cli().run("compliance").says("failed verification");
}

#[test]
fn an_erasure_and_a_stop_do_not_wait_for_the_next_round() {
    let f = Fixture::new();
    let witness = Witness::start(&f, "w");
    let (server, root) =
        serve(&f, &f.cli(), &format!("[checkpoints]\nevery = \"24h\"\n{}", witness.setting()));
    ["cutoff /HR/2015", "destroy /HR/2015"].iter().for_each(|line| _ = server.command(&root, line).is(200));
    eventually(|| server.get(&root, "/v1/assurance").json()["witnessed"] == 17);
    server.command(&root, "add_user name=last").is(200);
    assert_eq!(server.terminate(), Some(0));
    assert_eq!(f.cli().json(&format!("verify {}", witness.options()))["witnessed"], 18);
}

#[test]
fn a_witness_that_hangs_delays_no_write() {
    let (f, (asked, was_asked), (release, released)) =
        (Fixture::new(), mpsc::channel(), mpsc::channel::<()>());
    let url = mock(move |_| {
        let _ = (asked.send(()), released.recv());
        ("503 Down".into(), Vec::new())
    });
    let (server, root) =
        serve(&f, &f.cli(), &format!("{OFTEN}{}", witness_setting(&url, &witness_with_a_clock(|| 0).1)));
    was_asked.recv().unwrap();
    ["cutoff /HR/2015", "destroy /HR/2015"].iter().for_each(|line| _ = server.command(&root, line).is(200));
    drop(release);
    eventually(|| gauge(&server, "outside_failures_total") > Some(0));
    assert!(gauge(&server, "oldest_unwitnessed_event_age_seconds") > Some(0));
}

#[test]
fn no_step_is_taken_while_the_clock_is_far_from_a_witnesss() {
    let (f, lead) = (Fixture::new(), Arc::new(AtomicI64::new(-7_200)));
    let its_lead = Arc::clone(&lead);
    let (url, key) = witness_with_a_clock(move || its_lead.load(Ordering::Relaxed));
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (server, root) = serve(&f, &f.cli(), &format!("{OFTEN}{}", witness_setting(&url, &key)));
    eventually(|| gauge(&server, "clock_lead_seconds") > Some(7_000));
    for line in ["destroy /HR/2015", "cutoff /HR/other"] {
        assert!(server.command(&root, line).is(409).body.contains("ahead of that of mock"));
    }
    server.command(&root, "freeze /HR/other reason=suit").is(200);
    lead.store(0, Ordering::Relaxed);
    eventually(|| server.command(&root, "destroy /HR/2015").status == 200);
}

#[test]
fn a_server_on_a_restored_ledger_erases_nothing() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (witness, restored) = (Witness::start(&f, "w"), f.scratch.path().join("restored"));
    copy_tree(&f.path(), &restored);
    f.ok("root freeze /HR/2015 reason=suit");
    f.cli().ok(&format!("checkpoint {}", witness.options()));
    let (server, root) = serve(&f, &Cli::on(&restored), &witness.setting());
    eventually(|| server.send("GET", "/healthz", &[], "").status == 503);
    server.command(&root, "destroy /HR/2015").is(503);
    server.command(&root, "freeze /HR/2015 reason=again").is(200);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn attestations_and_reads_are_shared_by_the_nodes_of_a_database() {
    let (f, cluster) = (Fixture::new(), Cluster::with_ledger());
    let (node, folder) = (&cluster.1, f.scratch.path().join("w").display().to_string());
    let key = node.ok(&format!("witness --dir {folder} init w")).out.trim().to_owned();
    let actor = node.json("log")["events"][0]["actor"].as_str().unwrap().to_owned();
    node.ok("checkpoint");
    node.ok(&format!("witness --dir {folder} add-log {}", super::log_key(node)));
    let witness = Server::start_with(node, &format!("witness --dir {folder} serve"));
    node.ok(&format!("checkpoint --witness {} --witness-key {key}", witness.url));
    let other = cluster.0.node("other");
    for line in [
        "create-series /R",
        "log-reads /R",
        "create-record-folder /R/F",
        "create-document /R/F/a \
        --text x",
        "content /R/F/a",
    ] {
        other.ok(&format!("{line} --as {actor}"));
    }
    let verified = other.json(&format!("verify --witness {} --witness-key {key}", witness.url));
    assert_eq!(verified["witnessed"].as_u64().map(|size| size + 5), verified["events"].as_u64());
    node.ok(&format!("written {}", verified["events"])).says("no earlier than");
}
