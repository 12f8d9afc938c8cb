//! Tokens that expire, or can only read.

use std::fs;

use recordkeep::Timestamp;
use serde_json::json;

use crate::support::{
    Cli, Fixture,
    cluster::Cluster,
    column, files_in,
    form::send,
    http::{Server, body},
};

fn token(cli: &Cli, args: &str) -> String {
    format!("Bearer {}", cli.ok(&format!("token create {args}")).out.trim())
}

fn next_year() -> String {
    format!("{}-06-30", Timestamp::now().to_string()[..4].parse::<u32>().unwrap() + 1)
}

#[test]
fn a_read_only_token_is_refused_by_every_route_that_could_change_something() {
    let (f, questions) = (
        Fixture::new(),
        [
            "previews",
            "what-if",
            "verifications",
            "checkpoints",
            "consistency-proofs",
            "proof-checks",
            "object-checks",
        ],
    );
    let (server, reader) = (Server::start(&f.cli()), token(&f.cli(), "root --read-only"));
    let start = f.ledger.now().unwrap().seq();
    let document = server.get(&reader, "/openapi.json").json();
    let routes = document["paths"].as_object().unwrap().iter().filter(|(path, _)| path.starts_with("/v1/"));
    let routes = routes
        .flat_map(|(path, methods)| methods.as_object().unwrap().keys().map(move |method| (method, path)));
    let mut writes =
        vec![("POST".to_owned(), "/act"), ("POST".into(), "/import"), ("POST".into(), "/tokens")];
    writes.extend(
        routes
            .filter(|(method, path)| {
                !["get", "head"].contains(&method.as_str()) && !questions.contains(&&path[4..])
            })
            .map(|(method, path)| (method.to_uppercase(), path.as_str())),
    );
    writes.extend(["/file", "/list", "/password", "/outbox"].map(|path| ("POST".into(), path)));
    assert!(writes.len() > 20);
    for (method, path) in &writes {
        let refused = server.send(method, path, &[("authorization", &reader)], "").is(403);
        assert!(refused.body.contains("token is read-only"), "{method} {path}: {}", refused.body);
    }
    let logged = server.get(&reader, &format!("/v1/events?after={start}")).is(200).json();
    assert_eq!(column(&logged["items"], "type"), vec!["refused"; writes.len()]);
    server.post(&reader, "/v1/previews", body("close /HR/2015")).is(200);
    assert_eq!(server.post(&reader, "/v1/verifications", "{}").is(200).json()["ok"], true);
    server.get(&reader, "/people").is(200);
}

#[test]
fn its_reads_and_denied_reads_are_logged() {
    let f = Fixture::new();
    f.ok(r#"root log_reads /HR
        root set_access /HR/2015/b trustee=clerk deny=["read"]"#);
    let (server, reader) = (Server::start(&f.cli()), token(&f.cli(), "clerk --read-only"));
    assert_eq!(server.get(&reader, "/v1/content?entry=/HR/2015/a").is(200).body, "same bytes");
    server.get(&reader, "/v1/content?entry=/HR/2015/b").is(403);
    assert_eq!(column(&f.cli().json("log --last 2")["events"], "type"), ["content_read", "refused"]);
}

#[test]
fn a_token_expires_and_cannot_make_a_credential_that_outlives_it() {
    let (f, day) = (Fixture::new(), next_year());
    for (expires, cause) in
        [("2020-01-01", "has passed"), ("2999-01-01", "check the year"), ("seq:3", "on a date")]
    {
        f.cli().run(&format!("token create root --expires {expires}")).exits(1).says(cause);
    }
    let (server, brief) = (Server::start(&f.cli()), token(&f.cli(), &format!("root --expires {day}")));
    server.command(&brief, "close /HR/2015").is(200);
    server.post(&brief, "/v1/tokens", "{}").is(403);
    server.send("PUT", "/v1/password", &[("authorization", &brief)], r#"{"password":"long enough"}"#).is(403);
    f.cli().ok("token list").says(&format!("{day}T23:59:59Z  full"));

    for file in files_in(&f.path().join("credentials")) {
        fs::write(&file, fs::read_to_string(&file).unwrap().replace(&day, "2020-01-01")).unwrap();
    }
    assert!(server.get(&brief, "/v1/me").is(401).body.contains("expired"));
    server.get(&brief, "/people").is(303);
    f.cli().ok("token list").says("(expired)");
}

#[test]
fn a_token_that_was_stored_without_limits_has_none() {
    let (f, secret) = (Fixture::new(), "rk_earlier");
    let stored = json!({ "id": "0", "user": "root", "label": "", "created": Timestamp::now() });
    f.file(&format!("ledger/credentials/token-{}", blake3::hash(secret.as_bytes())), stored.to_string());
    Server::start(&f.cli()).command(&format!("Bearer {secret}"), "close /HR/2015").is(200);
}

#[test]
fn the_api_and_the_console_make_list_and_revoke_limited_tokens() {
    let (f, day) = (Fixture::new(), next_year());
    let server = Server::start(&f.cli());
    let (root, clerk) = (server.token("root"), server.token("clerk"));
    let made = server.post(&root, "/v1/tokens", json!({ "read_only": true, "expires": day })).is(200).json();
    assert_eq!(
        (&made["read_only"], &made["expires"]),
        (&json!(true), &json!(format!("{day}T23:59:59.999999Z")))
    );

    let (page, others) = (server.get(&clerk, "/tokens").is(200).body, made["id"].as_str().unwrap());
    assert!(!page.contains(others));
    send(&server, &clerk, "/tokens", &page, "user=root").is(403);
    send(&server, &clerk, "/tokens", &page, "expires=2020-01-01").is(422);
    let shown = send(&server, &clerk, "/tokens", &page, "read_only=true").is(200).body;
    let reader = format!("Bearer {}", shown.split("<pre>").nth(1).unwrap().split('<').next().unwrap());
    server.command(&reader, "close /HR/2015").is(403);
    let own = column(&server.get(&reader, "/v1/tokens").is(200).json()["items"], "id");
    send(&server, &clerk, "/tokens/revoke", &page, &format!("id={others}")).is(404);
    send(&server, &clerk, "/tokens/revoke", &page, &format!("id={}", own[1])).is(200);
    server.get(&reader, "/v1/me").is(401);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn limits_and_cursors_hold_on_every_node() {
    let (cluster, first) = Cluster::with_ledger();
    let (server, reader) = (Server::start(&cluster.node("second")), token(&first, "root --read-only"));
    server.command(&reader, "add_user name=x").is(403);
    // The second node has not yet seen these events.
    first.feed("import-people - --as root", "User,Full name\nal,Al Ash\n").exits(0);
    let end = first.json("log --last 1")["events"][0]["seq"].as_u64().unwrap();
    assert_eq!(server.get(&reader, &format!("/v1/events/ocsf?after={end}")).is(200).json()["next"], end);
    server.get(&reader, &format!("/v1/events?after={}", end + 1)).is(404);
}
