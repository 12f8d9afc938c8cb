//! Logging who reads content.

use std::fs;

use recordkeep::Report;
use serde_json::json;

use crate::{
    support::{Fixture, column, http::Server, occurrences, segment, verify},
    tampering::{forge, found},
};

fn logging() -> Fixture {
    let f = Fixture::new();
    f.ok("root annotate /HR/2015/b text=seen\nroot create_document /free text=open\nmanager log_reads /HR");
    f
}

fn reads(f: &Fixture) -> Vec<String> {
    let rows = f.ledger.now().unwrap().report(Report::Reads, "/").unwrap();
    rows.iter().map(|row| format!("{} {}", row.note.split(" at ").next().unwrap(), row.path)).collect()
}

#[test]
fn every_way_out_of_the_command_line_and_the_library_is_logged_first() {
    let f = logging();
    let (cli, bag, before) =
        (f.cli(), f.scratch.path().join("bag"), f.ledger.at("seq:16".parse().unwrap()).unwrap());
    let export = format!("export /HR --to {}", bag.display());
    for line in
        ["content /HR/2015/a", "content /HR/2015/a --seq 15", "content /HR/2015/b --annotations", &export]
    {
        assert_eq!(cli.run(line).exits(2).says("say who reads").out, "");
        cli.run(&format!("{line} --as nobody")).exits(1);
        assert!(!bag.exists());
        cli.ok(&format!("{line} --as clerk"));
    }
    assert!(before.content("/HR/2015/a").is_err());
    before.seen_by("manager").unwrap().content("/HR/2015/a").unwrap();
    assert_eq!(cli.ok("content /free").out, "open");
    let (a, b) = ("/HR/2015/a", "/HR/2015/b");
    let (opened, exported) = (format!("opened by clerk {a}"), |path| format!("exported by clerk {path}"));
    let annotations = format!("annotations read by clerk {b}");
    assert_eq!(
        reads(&f),
        [opened.clone(), opened, annotations, exported(a), exported(b), format!("opened by manager {a}")]
    );
    cli.ok("history /HR/2015/a")
        .says("clerk opened /HR/2015/a")
        .says("started the logging of reads below /HR");
    assert!(verify(f.path()).ok);
}

#[test]
fn the_server_logs_what_it_gives_out_and_nothing_else() {
    let f = logging();
    f.ok("root create_document /HR/2015/scan text=%PDF-1.7");
    let server = Server::start(&f.cli());
    let (clerk, path) = (server.token("clerk"), "/v1/content?entry=/HR/2015/a");
    let tag = server.get(&clerk, path).is(200).header("etag").to_owned();
    server.send("GET", path, &[("authorization", &clerk), ("if-none-match", &tag)], "").is(304);
    for page in [
        "/entry?entry=/HR/2015/a",
        "/entry?entry=/HR/2015/scan",
        "/view?entry=/HR/2015/scan",
        "/v1/entry?entry=/HR/2015/b",
    ] {
        server.get(&clerk, page).is(200);
    }
    assert_eq!(
        reads(&f),
        ["opened by clerk /HR/2015/a", "previewed by clerk /HR/2015/a", "previewed by clerk /HR/2015/scan"]
    );
    assert_eq!(f.cli().json("log --last 1")["events"][0]["auth"]["method"], "token");
    server.get(&clerk, "/v1/report?report=reads").is(403);
    assert!(
        server.get(&server.token("root"), "/report?report=reads").is(200).body.contains("previewed by clerk")
    );
}

#[test]
fn a_denied_download_is_logged_where_a_read_would_be() {
    let f = logging();
    f.ok(r#"root add_user name=guest
        root set_access / trustee=guest allow=["browse"]"#);
    let server = Server::start(&f.cli());
    let guest = server.token("guest");
    server.get(&guest, "/entry?entry=/HR/2015/b").is(200);
    for path in ["/v1/content?entry=/HR/2015/a", "/view?entry=/HR/2015/b", "/v1/content?entry=/free"] {
        server.get(&guest, path).is(403);
    }
    let refused = f.cli().json("log --refused");
    assert_eq!(column(&refused["events"], "entry"), [f.id("/HR/2015/a"), f.id("/HR/2015/b")]);
    assert!(reads(&f).is_empty() && verify(f.path()).ok);
}

#[test]
fn whoever_may_only_read_opens_the_content_and_not_its_notes() {
    let f = logging();
    f.ok(r#"root add_user name=guest
        root set_access / trustee=guest allow=["read"]"#);
    f.cli().ok("content /HR/2015/b --as guest");
    f.cli().run("content /HR/2015/b --annotations --as guest").exits(1).says("see_annotations");
}

#[test]
fn a_read_needs_the_right_and_a_whole_log_but_no_hold_stops_it() {
    let f = logging();
    f.ok("root add_user name=guest\nroot freeze /HR reason=suit");
    f.no("denied", "clerk stop_logging_reads /HR reason=why");
    f.no("invalid", "root log_reads /HR/2015");
    f.no("exists", "root log_reads /HR");
    let (cli, older) = (f.cli(), fs::read(segment(&f.path())).unwrap());
    assert_eq!(cli.run("content /HR/2015/a --as guest").exits(1).out, "");
    cli.ok("content /HR/2015/a --as clerk");
    assert_eq!(column(&cli.json("log --last 2")["events"], "type"), ["refused", "content_read"]);
    cli.ok("checkpoint");
    fs::write(segment(&f.path()), older).unwrap();
    assert_eq!(cli.run("content /HR/2015/a --as clerk").exits(3).out, "");
}

#[test]
fn stopping_is_questioned_and_a_forged_read_is_found() {
    let f = logging();
    f.cli().ok("content /HR/2015/a --as clerk");
    f.cli().ok("stop-logging-reads /HR --reason tired --as manager");
    f.cli().ok("content /HR/2015/a");
    f.cli().run("compliance").exits(1).says("read_logging_stopped");
    assert_eq!(reads(&f).len(), 1);
    forge(&f.path(), |events| events[18]["through"] = json!(3));
    assert!(found(&f.path()).contains(&"not_permitted 19".into()));
}

#[test]
fn the_reads_of_a_sealed_record_outlive_it_without_its_name() {
    let f = logging();
    f.ok("root seal_details /HR\nroot create_document /HR/2015/hearing text=minutes");
    f.cli().ok("content /HR/2015/hearing --as clerk");
    assert_eq!(
        f.report("2021-01-01", Report::Reads),
        [""; 0],
        "today's read is not part of the imported past"
    );
    f.cli().apply("root cutoff /HR/2015\nroot destroy /HR/2015");
    assert_eq!(
        (reads(&f), occurrences(&f.path(), "hearing")),
        (vec!["opened by clerk /HR/2015/[erased 20]".into()], 0)
    );
    assert!(verify(f.path()).ok);
}
