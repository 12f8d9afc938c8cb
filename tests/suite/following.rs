//! Following the log, and its events in OCSF's form.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use crate::support::{
    Cli, Fixture, Ran, column, copy_tree,
    http::{Guard, Server},
    project,
};

fn ocsf(f: &Fixture, last: usize) -> Vec<Value> {
    f.cli().ok(&format!("log --ocsf --last {last}")).json_lines()
}

#[test]
fn a_cursor_past_the_end_is_an_error_everywhere() {
    let f = Fixture::new();
    let (end, server) = (f.ledger.now().unwrap().seq(), Server::start(&f.cli()));
    let (past, root) = (recordkeep::Seq::new(end.get() + 1), server.token("root"));
    for options in ["", "--follow", "--ocsf", "--until 2015-03-10"] {
        f.cli().run(&format!("log --after {past} {options}")).exits(1).says(&format!("ends at event {end}"));
    }
    for route in ["/v1/events", "/v1/events/ocsf"] {
        server.get(&root, &format!("{route}?after={past}&wait=60")).is(404);
        let at_the_end = server.get(&root, &format!("{route}?after={end}&until=seq:2")).is(200).json();
        assert_eq!(at_the_end, json!({ "items": [], "next": end }));
        assert_eq!(server.get(&root, &format!("{route}?after=2&limit=3")).json()["next"], 5);
        server.get(&server.token("clerk"), &format!("{route}?after={past}")).is(403);
    }
    let mut filter = recordkeep::LogFilter::default();
    filter.after = past;
    assert_eq!(f.ledger.now().unwrap().log(&filter).unwrap_err().code(), "not_found");
    assert_eq!(
        column(&f.cli().json(&format!("log --after {}", end.get() - 1))["events"], "seq"),
        [end.to_string()]
    );
}

#[test]
fn a_follower_gets_each_new_event_once_and_keeps_its_entry_through_a_rename() {
    let f = Fixture::new();
    let mut command = f.cli().command("log --follow --json --last 1 --under /HR/2015");
    let mut follower = Guard(command.stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(follower.0.stdout.take().unwrap()).lines();
    let mut next = || serde_json::from_str::<Value>(&lines.next().unwrap().unwrap()).unwrap()["path"].take();
    assert_eq!(next(), "/HR/2015/b");
    f.ok("root rename /HR/2015 name=old\nroot close /HR/other\nroot add_tag /HR/old/a tag=t");
    assert_eq!([next(), next()], ["/HR/old", "/HR/old/a"]);
    f.ok("root delete /HR/old/b");
    assert_eq!(next(), "/HR/old/b");
}

#[test]
fn an_ocsf_event_has_names_and_paths_as_they_were() {
    let f = Fixture::new();
    f.ok(r#"root set_full_name user=clerk full_name=Cleo~Ek
        root set_privileges trustee=clerk privileges=["records_management"]
        root rename_trustee trustee=clerk name=cleo
        cleo move /HR/2015/a to=/HR/other"#);
    f.no("denied", "cleo add_user name=x");
    f.ok("root rename /HR name=Staff\nroot rename_trustee trustee=cleo name=c\nroot set_full_name user=c full_name=C");
    let events = ocsf(&f, 5);
    let (moved, refused) = (&events[0], &events[1]);
    assert_eq!(moved["actor"]["user"], json!({ "name": "cleo", "uid": "clerk", "full_name": "Cleo Ek" }));
    assert_eq!((&moved["type_uid"], &moved["entity"]["name"]), (&json!(300405), &json!("/HR/other/a")));
    assert_eq!(moved["unmapped"]["former_path"], "/HR/2015/a");
    assert!(column(&moved["unmapped"]["entries"], "path").contains(&"/HR/other".into()));
    assert_eq!(column(&json!([refused]), "status"), ["Failure"]);
    assert_eq!((&refused["status_code"], &refused["activity_name"]), (&json!("denied"), &json!("add_user")));
}

#[test]
fn a_change_of_access_says_what_was_gained_or_lost() {
    let f = Fixture::new();
    f.ok(r#"root add_group name=staff
        root add_member group=staff member=clerk
        root set_access /HR trustee=staff deny=["delete"]
        root set_access /HR trustee=staff
        root set_privileges trustee=manager privileges=["view_audit"]
        root set_privileges trustee=manager privileges=[]"#);
    let events = json!(ocsf(&f, 6));
    assert_eq!(column(&events, "type_uid"), ["300606", "300603", "300602", "300601", "300501", "300502"]);
    assert_eq!((&events[1]["group"]["name"], &events[1]["user"]["name"]), (&json!("staff"), &json!("clerk")));
    assert_eq!(
        (&events[3]["privileges"], &events[3]["resource"]["name"]),
        (&json!(["delete"]), &json!("/HR"))
    );
    assert_eq!(events[4]["unmapped"]["lost"], json!(["records_management"]));
}

#[test]
fn sealed_details_never_reach_a_siem() {
    let f = Fixture::new();
    f.ok(r#"root create_series /P
        root seal_details /P
        root create_record_folder /P/secret1
        root create_document /P/secret1/secret2 text=words
        root set_fields /P/secret1/secret2 fields={"secret3":"secret4"}
        root add_tag /P/secret1/secret2 tag=secret5
        root rename /P/secret1/secret2 name=secret6
        root add_link /HR/2015/a to=/P/secret1/secret6 kind=cites
        root retain /HR/2015/a with=/P/secret1 reason=open
        root freeze /P/secret1 hold=h reason=secret7"#);
    f.no("restricted", "root delete /P/secret1/secret6");
    let (server, hash) = (Server::start(&f.cli()), blake3::hash(b"words").to_string());
    let root = server.token("root");
    let plain = server.get(&root, "/v1/events").body;
    assert!(plain.contains("secret7") && plain.contains(&hash));
    for feed in [
        f.cli().ok("log --ocsf").out,
        f.cli().ok("log --ocsf --under /P/secret1").out,
        server.get(&root, "/v1/events/ocsf").is(200).body,
        server.get(&root, "/log/ocsf?under=/P").is(200).body,
    ] {
        assert!(feed.contains("/P/[sealed ") && !feed.contains("secret") && !feed.contains(&hash), "{feed}");
    }
}

#[test]
#[ignore = "needs the Python package ocsf-json-schema"]
fn every_type_of_event_is_valid_ocsf() {
    let (f, scratch) = (Fixture::new(), tempfile::tempdir().unwrap());
    f.ok("root set_full_name user=clerk full_name=Cleo
        root add_group name=a
        root add_group name=b
        root add_member group=a member=b
        root rename_trustee trustee=a name=c");
    let mut events = f.cli().ok("log --ocsf").out;
    // Another test checks that these have every type.
    for format in ["format-1", "format-2", "format-3"] {
        copy_tree(&project("events").join(format), &scratch.path().join(format));
        events += &Cli::on(scratch.path().join(format)).ok("log --ocsf").out;
    }
    let check = |events: &str| {
        Ran::of(Command::new("python3").arg(project("tests/data/check_ocsf.py")), events.as_bytes())
    };
    check(&events).exits(0).says(&format!("{} valid", events.lines().count()));
    check(&events.lines().next().unwrap().replace("\"entity\":", "\"thing\":")).exits(1).says("entity");
}
