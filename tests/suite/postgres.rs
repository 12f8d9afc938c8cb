//! Each test runs a PostgreSQL of its own, on loopback.

use std::{
    collections::BTreeMap,
    fs,
    io::{Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::atomic::{AtomicUsize, Ordering},
    thread,
    time::Duration,
};

use serde_json::Value;

use crate::{
    storage,
    support::{
        Cli, Fixture,
        cluster::{Cluster, PASSWORD},
        column,
        http::{Server, body, try_send},
        project,
    },
};

#[test]
#[ignore = "needs PostgreSQL"]
fn postgresql_passes_the_storage_suite() {
    let cluster = Cluster::start();
    storage::suite(&cluster.node("first"), cluster.scratch.path(), &|text| cluster.stored(text));
    assert_eq!(
        cluster.sql("owner", "SELECT count(*) FROM recordkeep_shelf WHERE value LIKE '%PRIVATE%'").out,
        "0\n"
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_batch_that_is_sent_in_parts_is_still_all_or_none() {
    let (cluster, cli) = Cluster::with_ledger();
    let events = || {
        cluster.sql("owner", "SELECT count(*) FROM recordkeep_events").out.trim().parse::<usize>().unwrap()
    };
    let line = |actor: &str, number| {
        format!(
            "{}\n",
            serde_json::json!({"as": actor, "do": "set_fields", "entry": "/", "fields": {"n": format!("{number:900}")}})
        )
    };
    let (before, batch) = (events(), (0..5_000).map(|number| line("root", number)).collect::<String>());
    cli.feed("apply -", batch.clone() + &line("nobody", 0)).exits(1);
    assert!(events() <= before + 1, "only the refusal may be logged");
    let before = events();
    cli.feed("apply -", batch).exits(0);
    assert_eq!(events(), before + 5_000);
    cli.ok("verify");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_documented_role_can_do_everything_but_change_an_event() {
    let (cluster, _) = Cluster::with_ledger();
    let manual = fs::read_to_string(project("docs/operator/postgres.md")).unwrap();
    let grants = manual.split_once("```sql").unwrap().1.split_once("```").unwrap().0;
    cluster.sql("owner", &grants.replace("'…'", &format!("'{PASSWORD}'"))).exits(0);
    let cli = cluster.node_at("app", cluster.url("recordkeep"));
    cli.apply(
        "root create_record_folder /S/f
        root create_document /S/f/r text=brief
        root cutoff /S/f
        root destroy /S/f",
    );
    ["checkpoint", "checkpoint", "token create root", "verify"].iter().for_each(|args| _ = cli.ok(args));
    assert_eq!(cluster.stored("brief"), 0);
    for sql in [
        "UPDATE recordkeep_events SET line = line",
        "DELETE FROM recordkeep_events",
        "TRUNCATE recordkeep_events",
    ] {
        cluster.sql("recordkeep", sql).says("permission denied");
    }
    cluster.sql("owner", "DELETE FROM recordkeep_events WHERE seq = 3").exits(0);
    assert_eq!(cli.run("verify --json").exits(1).json()["findings"][0]["seq"], 3);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_copy_either_way_has_the_same_head_checkpoint_and_answers() {
    let (cluster, f) = (Cluster::start(), Fixture::new());
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=r\nroot destroy /HR/2015");
    let (there, back, signed) =
        (cluster.node("first"), Cli::on(cluster.path("back")), f.cli().ok("checkpoint").out);
    Cli { ledger: f.cli().ledger, ..there.clone() }.ok(&format!("copy {}", there.ledger));
    there.ok(&format!("copy {}", back.ledger));
    for cli in [&there, &back] {
        for args in ["verify --json", "replay --json", "log --json", "content /HR/2015/a", "prove 7"] {
            assert_eq!(cli.ok(args).out, f.cli().ok(args).out, "{args}");
        }
        assert_eq!(
            cli.ok(&format!("checkpoint --signing-key {}/keys/signing.key", f.path().display())).out,
            signed
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_follows_sslmode_and_the_password_never_shows() {
    let (cluster, cli) = Cluster::with_ledger();
    let with = |host: &str, query: &str| {
        cluster.node_at("first", format!("{}?{query}", cli.ledger.replace("127.0.0.1", host))).run("tree")
    };
    with("127.0.0.1", "sslmode=require").exits(3).says("TLS");
    let [own, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
    for (name, text) in [
        ("own.pem", own.cert.pem()),
        ("own.key", own.signing_key.serialize_pem()),
        ("other.pem", other.cert.pem()),
    ] {
        fs::write(cluster.path(name), text).unwrap();
    }
    cluster.configure("ssl = on");
    cluster
        .shell(
            "cp own.pem data/server.crt && install -m 600 own.key data/server.key && echo 'hostssl all all \
             127.0.0.1/32 scram-sha-256' > data/pg_hba.conf && pg_ctl -D data -l log -w restart",
        )
        .exits(0);
    let cases = [
        ("127.0.0.1", "prefer", "", 0),
        ("127.0.0.1", "require", "", 0),
        ("127.0.0.1", "disable", "", 3),
        ("127.0.0.1", "verify-ca", "own.pem", 0),
        ("127.0.0.1", "verify-ca", "other.pem", 3),
        ("127.0.0.1", "verify-full", "own.pem", 3),
        ("localhost", "verify-full", "own.pem", 0),
        ("localhost", "sometimes", "", 2),
    ];
    for (host, mode, root, status) in cases {
        let root = if root.is_empty() {
            String::new()
        } else {
            format!("&sslrootcert={}", cluster.path(root).display())
        };
        assert!(!with(host, &format!("sslmode={mode}{root}")).exits(status).err.contains(PASSWORD));
    }
    for url in [
        cluster.url("stranger"),
        cli.ledger.replace("postgres://", "postgress://"),
        cli.ledger.replace(":s3", ":a@s3"),
        format!("{}?colour=1", cli.ledger),
        format!("{}x", cli.ledger),
    ] {
        let ran = cluster.node_at("first", url).run("tree --json");
        assert!(ran.status >= 2 && !(ran.out + &ran.err).contains(PASSWORD));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_node_that_finds_the_log_behind_stops_and_says_so() {
    let (cluster, cli) = Cluster::with_ledger();
    let server = Server::start(&cluster.node("second"));
    let root = server.token("root");
    cluster.shell("pg_ctl -D data -w stop && cp -a data standby && pg_ctl -D data -l log -w start").exits(0);
    server.command(&root, "freeze /S reason=suit").is(200);
    cli.ok("tree");
    cluster
        .shell("pg_ctl -D data -w stop && rm -r data && mv standby data && pg_ctl -D data -l log -w start")
        .exits(0);
    // A node that never saw the hold writes on, so the log is as long as it was.
    cluster.node("third").ok("add-user x --as root");
    cli.run("create-record-folder /S/f --as root").exits(3).says("behind what this node has already seen");
    assert_eq!(server.command(&root, "add_user name=y").is(503).json()["code"], "damaged");
    server.send("GET", "/healthz", &[], "").is(503);
}

/// Passes traffic on to the database, and breaks the connection at the first append: before the
/// database hears of it, or before its answer gets back.
fn breaking_proxy(port: u16, delivered: bool) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for client in listener.incoming().take(8) {
            let (mut client, mut database) =
                (client.unwrap(), TcpStream::connect(("127.0.0.1", port)).unwrap());
            let (mut answers, mut back) = (database.try_clone().unwrap(), client.try_clone().unwrap());
            thread::spawn(move || std::io::copy(&mut answers, &mut back));
            thread::spawn(move || {
                let mut buffer = vec![0; 1 << 16];
                while let Ok(count @ 1..) = client.read(&mut buffer) {
                    let is_append =
                        String::from_utf8_lossy(&buffer[..count]).contains("INSERT INTO recordkeep_events");
                    if is_append {
                        client.shutdown(Shutdown::Both).unwrap();
                    }
                    if delivered || !is_append {
                        database.write_all(&buffer[..count]).unwrap();
                    }
                }
                database.shutdown(Shutdown::Write)
            });
        }
    });
    own
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_whose_outcome_is_unknown_is_found_out_and_never_doubled() {
    let (cluster, cli) = Cluster::with_ledger();
    let through = |delivered| {
        cluster.node_at(
            "first",
            cli.ledger.replace(
                &format!(":{}/", cluster.port),
                &format!(":{}/", breaking_proxy(cluster.port, delivered)),
            ),
        )
    };
    through(false).run("add-user lost --as root").exits(3).says("nothing was committed");
    through(true).ok("add-user kept --as root");
    assert_eq!(column(&cli.json("trustees")["trustees"], "name"), ["everyone", "root", "kept"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn three_nodes_race_holds_against_destruction_while_one_is_killed_and_the_database_restarts() {
    const FOLDERS: usize = 120;
    let (cluster, cli) = Cluster::with_ledger();
    cli.apply(
        &(0..FOLDERS)
            .map(|n| {
                format!(
                    "root create_record_folder /S/{n}
        root create_document /S/{n}/r text=<{n}>
        root cutoff /S/{n}"
                )
            })
            .collect::<Vec<_>>()
            .join("\n"),
    );
    let mut nodes: Vec<_> = ["a", "b", "c"].map(|name| Server::start(&cluster.node(name))).into();
    let (root, urls, finished) = (
        nodes[0].token("root"),
        nodes.iter().map(|node| node.url.clone()).collect::<Vec<_>>(),
        AtomicUsize::new(0),
    );
    // Retries, on the next node, until it has an answer that is not a failure.
    let send = |line: String, first: usize| {
        let attempt = |node: usize| {
            let reply = try_send(
                "POST",
                &format!("{}/v1/commands", urls[node % 3]),
                &[("authorization", &root), ("idempotency-key", &line)],
                body(&line).to_string().as_bytes(),
            );
            let reply = reply.ok().filter(|reply| reply.status < 500);
            thread::sleep(Duration::from_millis(if reply.is_some() { 5 } else { 100 }));
            reply
        };
        let reply = (first..first + 600).find_map(attempt).unwrap();
        finished.fetch_add(1, Ordering::Relaxed);
        (line.clone(), reply.json()["seq"].clone())
    };
    let outcomes: BTreeMap<String, Value> = thread::scope(|scope| {
        let (send, commands) = (&send, ["freeze /S/{}/r reason=suit", "destroy /S/{}"]);
        let racer = |racer: usize| {
            scope.spawn(move || {
                (racer / 2..FOLDERS)
                    .step_by(3)
                    .map(|n| send(commands[racer % 2].replace("{}", &n.to_string()), racer))
                    .collect::<Vec<_>>()
            })
        };
        let racers: Vec<_> = (0..6).map(racer).collect();
        let await_progress = |count| {
            (0..6_000)
                .take_while(|_| finished.load(Ordering::Relaxed) < count)
                .for_each(|_| thread::sleep(Duration::from_millis(2)))
        };
        await_progress(FOLDERS / 3);
        drop(nodes.pop());
        await_progress(FOLDERS * 2 / 3);
        cluster.shell("pg_ctl -D data -l log -m immediate -w restart").exits(0);
        racers.into_iter().flat_map(|racer| racer.join().unwrap()).collect()
    });
    let logged = column(&cli.json("log --type frozen,destroyed")["events"], "seq");
    let mut acknowledged: Vec<_> = outcomes.values().filter_map(Value::as_u64).collect();
    acknowledged.sort_unstable();
    assert_eq!(
        (acknowledged.iter().map(u64::to_string).collect::<Vec<_>>(), acknowledged.len()),
        (logged, FOLDERS)
    );
    nodes[0].command(&root, "add_user name=last").is(200);
    nodes[1].get(&root, "/v1/rights?entry=/S&user=last").is(200);
    let held = outcomes.iter().filter(|(line, seq)| line.starts_with("freeze") && seq.is_u64()).count();
    assert_eq!((cluster.stored("<"), &cli.json("verify")["content_parts"]), (held, &Value::from(held)));
}
