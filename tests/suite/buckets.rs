//! Content in S3, through the command line and the server. `src/testing/buckets.rs` has the crashes.

use std::fs;

use serde_json::json;

use crate::support::{
    Cli, Fixture, Ran, column, eventually,
    http::Server,
    mock::Mock,
    occurrences,
    relay::{Fault, Relay},
    seaweed::{ACCESS_KEY, SECRET_KEY, Seaweed},
};

const DESTROY: &str = "destroy /HR/2015 --yes --as root";
const SLOW_DOWN: Fault = Fault::Answer(503, "<Error><Code>SlowDown</Code></Error>");

/// /HR/2015 is due, and /kept stays.
struct Office {
    f: Fixture,
    cli: Cli,
    settings: String,
}

impl Office {
    fn with(settings: &str) -> Self {
        let f = Fixture::new();
        f.ok("root create_document /kept text=the~pylon~report");
        f.on("2019-06-01").ok("root cutoff /HR/2015");
        let cli = Cli { state: Some(f.scratch.path().join("home")), ..f.cli() };
        Self { settings: format!("--settings {}", f.file("settings.toml", settings)), f, cli }
    }

    fn run(&self, args: &str) -> Ran {
        self.cli.run(&format!("{args} {}", self.settings))
    }

    #[track_caller]
    fn ok(&self, args: &str) -> Ran {
        self.run(args).exits(0)
    }

    fn destruction(&self) -> String {
        column(&self.cli.json("log --type destroyed")["events"], "seq").concat()
    }
}

fn table(url: &str, more: &str) -> String {
    format!(
        "[buckets.main]\nurl = '{url}'\naccess_key_id = 'id'\nsecret_access_key_file = 'settings.toml'\n{more}"
    )
}

#[test]
fn a_fault_in_the_settings_is_named_and_changes_nothing() {
    let url = "https://127.0.0.1:1/records";
    for (settings, cause) in [
        (String::new(), "has no [buckets.main]"),
        (table("http://192.0.2.1/records", ""), "must be https://"),
        (table("s3://records", ""), "line 2: expected an http:// or https:// URL"),
        (table(url, "prefix = '../other'"), "`prefix` is folder names"),
        (table(url, "piece_mib = 4"), "from 5 to 1024"),
        (table(url, "use_proxy = true"), "has no `proxy`"),
        (table(url, "bucket = 'records'"), "unknown field `bucket`"),
        (table(url, "").replace("main", "'a/b'"), "at most 40 letters"),
        (format!("[buckets.main]\nurl = '{url}'\naccess_key_id = 'id'"), "or neither"),
    ] {
        let office = Office::with(&settings);
        office.run("move-content --to-bucket main").exits(3).says(cause);
        office.cli.ok("create-document /new --text x --as root");
    }
    let office = Office::with(&format!("[buckets.main]\nurl = '{url}'"));
    let mut command = office.cli.command(&format!("move-content --to-bucket main {}", office.settings));
    Ran::of(command.env_remove("AWS_ACCESS_KEY_ID"), b"").exits(3).says("it has no credentials");
    office.cli.run("move-content --to-bucket main").exits(3).says("with --settings");
    office.cli.run("move-content").exits(2);
    office.cli.ok("move-content --to-ledger").says("Moved 0 content parts");
    office.cli.run("recover --take-over-buckets").exits(1).says("no content in a bucket");
    Fixture::in_format_1("UTC").cli().run("move-content --to-bucket main").exits(1).says("run `upgrade`");
}

#[test]
fn an_answer_that_is_no_listing_is_never_taken_for_an_empty_one() {
    for (status, body, cause) in [
        (200, "<html><body>Sign in to the network</body></html>", "not a bucket's"),
        (200, "<ListAllMyBucketsResult><Buckets/></ListAllMyBucketsResult>", "must have the bucket's name"),
        (200, "<ListVersionsResult><IsTruncated>true</IsTruncated></ListVersionsResult>", "does not go on"),
        (
            200,
            "<ListVersionsResult><IsTruncated>false</IsTruncated></ListVersionsResult>",
            "does not show what",
        ),
        (301, "<Error><Code>PermanentRedirect</Code></Error>", "no redirect is followed"),
        (403, "<Error><Code>AccessDenied</Code><Message>No &amp; no</Message></Error>", "No & no"),
    ] {
        let mock = Mock::start(move |_| (status, body.into()));
        let failed =
            Office::with(&table(&mock.url, "")).run("move-content --to-bucket main").exits(3).says(cause);
        assert!(!failed.err.contains("Signature"));
    }
}

#[test]
#[ignore = "needs SeaweedFS and curl"]
fn content_moves_between_stores_and_an_erasure_waits_for_object_lock() {
    let seaweed = Seaweed::start();
    seaweed.make_bucket("main", true);
    seaweed.make_bucket("other", false);
    let office = Office::with(&["main", "other"].map(|name| seaweed.settings(name, seaweed.port)).concat());
    office.ok("move-content --to-bucket main").says("Moved 3 content parts");
    office.ok("move-content --to-bucket main").says("Moved 0 content parts");
    assert_eq!((occurrences(&office.f.path(), "pylon"), seaweed.count("main")), (0, 3));

    // Without the settings a hold is placed, and nothing that needs the bucket is done or taken for damage.
    office.cli.ok("freeze /HR/other --reason suit --as root");
    for args in ["content /kept", "verify", "create-document /new --text x --as root", DESTROY] {
        office.cli.run(args).exits(3).says("[buckets.main]");
    }

    let server = Server::start_with(&office.cli, &format!("serve {}", office.settings));
    let (root, text) = (server.token("root"), "a long report. ".repeat(400_000));
    server.send("POST", "/v1/documents?path=/long", &[("authorization", &root)], &text).is(200);
    let range = [("authorization", &*root), ("range", "bytes=5999987-5999997")];
    assert_eq!(server.send("GET", "/v1/content?entry=/long", &range, "").is(206).body, "long report");
    eventually(|| server.get(&root, "/v1/find?query=text:pylon").body.contains("/kept"));

    // The records' objects get a second version, and then every object is locked.
    let hold = |status: &str| {
        for name in seaweed.versions("main") {
            let body = format!("<LegalHold><Status>{status}</Status></LegalHold>");
            seaweed.call("PUT", &format!("main/{name}?legal-hold="), &[], &body);
        }
    };
    for name in seaweed.versions("main") {
        if seaweed.call("GET", &format!("main/{name}"), &[], "") == "same bytes" {
            seaweed.call(
                "PUT",
                &format!("main/{name}"),
                &["content-type: application/octet-stream"],
                "same bytes",
            );
        }
    }
    hold("ON");
    office.run(DESTROY).exits(3).says("is recorded; `recover`").says("403");
    let certificate = format!("certificate {}", office.destruction());
    office.run(&certificate).exits(1).says("still in a bucket").says("403");
    office.run("verify").exits(1).says("still in a bucket");
    assert_eq!(seaweed.count("main"), 4, "only the older versions are gone");
    hold("OFF");
    eventually(|| office.run(&certificate).status == 0);
    assert_eq!(seaweed.count("main"), 2);
    server.terminate();

    office.ok("move-content --to-bucket other").says("Moved 2 content parts");
    office.ok("encrypt");
    assert_eq!(["main", "other"].map(|name| seaweed.count(name)), [0, 2]);
    office.ok("move-content --to-ledger");
    assert_eq!(
        (office.cli.ok("content /kept").out.as_str(), seaweed.count("other")),
        ("the pylon report", 0)
    );
    office.cli.ok("verify");
    office.cli.ok(&certificate);

    // A new ledger, with credentials from the environment; and more objects than one page of a listing has.
    let settings = format!("[buckets.env]\nurl = 'http://127.0.0.1:{}/main'", seaweed.port);
    let settings = office.f.file("env.toml", settings);
    let new = |args: &str, secret: &str| {
        let mut command =
            Cli::on(office.f.scratch.path().join("new")).command(&format!("{args} --settings {settings}"));
        let variables = [("AWS_ACCESS_KEY_ID", ACCESS_KEY), ("AWS_SECRET_ACCESS_KEY", secret)];
        Ran::of(command.envs(variables).env_remove("AWS_SESSION_TOKEN"), b"")
    };
    new("init --admin ann --bucket env", "wrong").exits(3).says("SignatureDoesNotMatch").says("move-content");
    new("move-content --to-bucket env", SECRET_KEY).exits(0);
    let record =
        |number| json!({"as": "ann", "do": "create_document", "path": format!("/S/F/{number}"), "text": "x"});
    let batch = crate::support::jsonl(
        "ann define_cutoff name=now kind=interval interval=P0D
        ann define_schedule name=now final=destroy after=P0D
        ann create_series /S
        ann set_properties /S cutoff=now schedule=now
        ann create_record_folder /S/F",
    ) + &String::from_iter((0..1_010).map(|number| format!("{}\n", record(number))))
        + &crate::support::jsonl("ann cutoff /S/F");
    new(&format!("apply {}", office.f.file("batch", batch)), SECRET_KEY).exits(0);
    let destroy = office.f.file("destroy", crate::support::jsonl("ann destroy /S/F"));
    new(&format!("apply {destroy}"), SECRET_KEY).exits(0);
    assert_eq!(seaweed.count("main"), 0);
}

#[test]
#[ignore = "needs SeaweedFS and curl"]
fn a_store_that_fails_or_stalls_midway_costs_nothing() {
    let seaweed = Seaweed::start();
    seaweed.make_bucket("main", true);
    let relay = Relay::to(seaweed.port);
    let office = Office::with(&(seaweed.settings("main", relay.port) + "timeout = '3s'"));
    let text = "0123456789".repeat(600_000);
    let large = office.f.file("large", &text);
    let file = |name: &str| office.run(&format!("create-document /{name} --file {large} --as root"));

    // What passes is tried again.
    relay.break_next(2, "PUT", "/0?", Fault::CutAnswer);
    office.ok("move-content --to-bucket main");
    for (name, method, address, fault) in [
        ("a", "PUT", "partNumber=2", Fault::Corrupt),
        ("b", "PUT", "partNumber=1", Fault::Stall),
        ("c", "POST", "uploads=", SLOW_DOWN),
        ("d", "POST", "uploadId=", Fault::Answer(200, "<Error><Code>InternalError</Code></Error>")),
    ] {
        relay.break_next(1, method, address, fault);
        file(name).exits(0);
        relay.break_next(2, "GET", "/0?", Fault::CutAnswer);
        assert!(office.ok(&format!("content /{name}")).out == text, "{name}");
    }
    relay.break_next(1, "PUT", "/0?", Fault::Corrupt);
    office.ok("create-document /small --text intact --as root");
    assert_eq!(office.ok("content /small").out, "intact");
    let stored = seaweed.count("main");

    // What does not pass is an error, and leaves no event, no piece and no finding of damage.
    relay.break_next(99, "PUT", "partNumber=2", SLOW_DOWN);
    file("lost").exits(3).says("SlowDown");
    office.cli.run("show /lost").exits(1);
    assert_eq!(seaweed.count("main"), stored);
    relay.break_where(|line| (!line.contains("/owner?")).then_some(SLOW_DOWN));
    office.run(DESTROY).exits(3).says("SlowDown");
    assert_eq!(office.destruction(), "");
    relay.break_next(99, "GET", "/0?", Fault::Answer(200, "<html>Down for maintenance</html>"));
    office.run("content /small").exits(3).says("not the range of the object");

    // An upload that is killed midway leaves pieces, which `recover` removes.
    let (reached, has_reached) = std::sync::mpsc::channel();
    relay.break_where(move |line| line.contains("partNumber=2").then(|| (reached.send(()), Fault::Stall).1));
    let args = format!("create-document /killed --file {large} --as root {}", office.settings);
    let upload = crate::support::http::Guard(office.cli.command(&args).spawn().unwrap());
    has_reached.recv().unwrap();
    drop(upload);
    assert_eq!(seaweed.count("main"), stored + 1);
    office.ok("verify").says("interrupted upload");
    office.ok("recover");
    assert_eq!(seaweed.count("main"), stored);

    // A delete that the store accepts and does not carry out is found out.
    relay.break_next(99, "DELETE", "", Fault::Answer(204, ""));
    office.run(DESTROY).exits(3).says("has not deleted it");
    // So is a listing that leaves the objects out.
    relay.break_next(99, "GET", "versions=", Fault::Answer(200, "<R><IsTruncated>false</IsTruncated></R>"));
    office.run("recover").exits(3).says("has not deleted it");
    relay.break_where(|_| None);
    office.ok("recover");
    office.ok(&format!("certificate {}", office.destruction()));
    office.ok("verify");

    // A store that has no versions is asked for its objects.
    seaweed.make_bucket("simple", false);
    let settings = office.f.scratch.path().join("settings.toml");
    fs::write(
        &settings,
        fs::read_to_string(&settings).unwrap() + "\n" + &seaweed.settings("simple", relay.port),
    )
    .unwrap();
    relay.break_where(|line| {
        (line.contains("/simple/?") && line.contains("versions=")).then_some(Fault::Answer(501, ""))
    });
    office.ok("move-content --to-bucket simple");
    office.ok("move-content --to-ledger");
    assert_eq!(["main", "simple"].map(|name| seaweed.count(name)), [0, 0]);
}
