//! recordkeep as the retention service behind another program.

use std::{fs, process::Command};

use serde_json::{Value, json};

use super::outcomes;
use crate::support::{Fixture, Ran, column, files_in, http::Server, project, verify};

/// The user `app` may file in /Files, whose records are due as soon as they are cut off. It is no records manager.
fn service() -> (Fixture, Server, String) {
    let f = Fixture::new();
    f.ok(r#"root add_user name=app
        root define_cutoff name=now kind=interval interval=P0D
        root define_schedule name=now final=destroy after=P0D
        root create_series /Files
        root set_properties /Files cutoff=now schedule=now
        root set_fields /Files fields={"keeper":"app"}
        root create_record_folder /Files/in
        root set_access /Files trustee=app allow=["browse","read","create_documents","write_metadata"]"#);
    let server = Server::start(&f.cli());
    let token = server.token("app");
    (f, server, token)
}

fn object(uri: &str) -> Value {
    json!({"uri": uri, "checksum": "md5:00ff", "size": 4})
}

fn order_what_is_due(f: &Fixture) {
    f.cli().ok("cutoff /Files/in --as manager");
    f.cli().ok("process destroy /Files --yes --as manager");
}

#[test]
fn a_program_registers_asks_collects_and_confirms() {
    let (f, server, app) = service();
    let uris = ["s3://b/Key", "s3://b/key", "s3://b/kept", "s3://b/held"];
    let mut objects = Vec::from(uris.map(object));
    objects[2]["retain_until"] = "2099-01-01".into();
    objects.extend([object("s3://b/Key"), object("no uri")]);
    let register = |objects: &[Value]| {
        server.post(&app, "/v1/objects", json!({"into": "/Files/in", "objects": objects})).is(200).json()
    };
    let first = register(&objects);
    assert_eq!(outcomes(&first), "done done done done repeated refused", "{first}");
    objects[1]["size"] = 5.into();
    assert_eq!(outcomes(&register(&objects[..3])), "unchanged refused unchanged");

    let ask = || {
        let uris = [&uris[..], &["s3://b/KEY"]].concat();
        server.post(&app, "/v1/object-checks", json!({ "uris": uris })).is(200).json()["results"].take()
    };
    assert_eq!(column(&ask(), "status"), ["kept", "kept", "kept", "kept", "unknown"]);
    order_what_is_due(&f);
    assert_eq!(column(&ask(), "may_delete"), ["true", "true", "false", "true", "false"]);
    assert!(column(&ask(), "why")[2].contains("2099-01-01"), "{}", ask());
    assert_eq!(server.get(&app, "/v1/orders?mine=true").json()["total"], 3);

    f.cli().ok(&format!("freeze {} --reason suit --as root", first["results"][3]["entry"].as_str().unwrap()));
    let confirmation = json!({"objects": [uris[0], uris[2], uris[3]], "by": "app", "method": "deletion"});
    let confirm = || outcomes(&server.post(&app, "/v1/object-confirmations", &confirmation).is(200).json());
    assert_eq!([confirm(), confirm()], ["done refused refused", "unchanged refused refused"]);
    assert_eq!(column(&ask(), "status"), ["destroyed", "ordered", "kept", "kept", "unknown"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn an_object_stays_while_any_record_of_it_must() {
    let (f, server, app) = service();
    server.post(&app, "/v1/objects", json!({"into": "/Files/in", "objects": [object("s3://b/k")]})).is(200);
    f.cli().apply("root create_document /HR/other/twin\nroot set_place /HR/other/twin place=s3://b/k");
    order_what_is_due(&f);
    let answer = server.post(&app, "/v1/object-checks", json!({"uris": ["s3://b/k"]})).json();
    assert!(answer["results"][0]["may_delete"] == false && !answer.to_string().contains("twin"), "{answer}");
    assert_eq!(server.get(&app, "/v1/orders").json()["total"], 0);
}

#[test]
fn objects_of_a_series_go_into_the_folder_for_their_period() {
    let (f, server, app) = service();
    let mut old = object("s3://b/old");
    old["filed"] = "2012-05-01".into();
    let batch = json!({"into": "/HR", "objects": [old, object("s3://b/new")]});
    assert_eq!(server.post(&app, "/v1/objects", &batch).status, 404);
    let answer = server.post(&server.token("manager"), "/v1/objects", &batch).is(200).json();
    assert!(
        answer["ok"] == true && column(&answer["results"], "path")[0].starts_with("/HR/2012/old"),
        "{answer}"
    );
    assert_eq!(f.cli().json("show /HR/2012")["cutoff_eligible"], "2013-01-01");
}

#[test]
#[ignore = "needs Python 3.11, and mypy from PyPI"]
fn the_example_keeps_a_directory_in_step() {
    let (f, server, app) = service();
    let (script, cache) = (project("examples/keep_directory.py"), f.scratch.path().join("mypy"));
    Ran::of(
        Command::new("python3").args(["-m", "mypy", "--strict", "--cache-dir"]).arg(cache).arg(&script),
        b"",
    )
    .exits(0);
    let directory = f.scratch.path().join("files");
    let run = || {
        let mut python = Command::new("python3");
        python.arg(&script).arg(&server.url).arg(&directory).arg("/Files/in");
        Ran::of(python.env("RECORDKEEP_TOKEN", app.trim_start_matches("Bearer ")).env("no_proxy", "*"), b"")
    };
    let left = || {
        let names =
            files_in(&directory).into_iter().map(|file| file.strip_prefix(&directory).unwrap().to_owned());
        Vec::from_iter(names.map(|name| name.display().to_string())).join(" ")
    };
    let id = |name: &str| {
        f.cli().json(&format!("find {name} kind:document"))["entries"][0]["id"].as_str().unwrap().to_owned()
    };
    let [_, changed, held, _] =
        ["a/due é", "changed", "held", "x"].map(|name| f.file(&format!("files/{name}"), name));
    run().exits(0);
    run().exits(0);
    assert_eq!(left(), "a/due é changed held x");

    order_what_is_due(&f);
    fs::write(changed, "other bytes").unwrap();
    // As a run leaves it that was cut short before it confirmed. The hold arrives in that gap.
    fs::rename(held, f.file(&format!("files/.trash/{}/held", id("held")), "")).unwrap();
    f.cli().ok(&format!("freeze {} --reason suit --as root", id("held")));
    run().exits(1).says("put back").says("not the file that was registered");
    assert_eq!(left(), "changed held");
    assert_eq!(f.cli().json("report destroyed")["rows"].as_array().unwrap().len(), 2);
}
