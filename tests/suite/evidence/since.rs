use std::{fs, path::Path};

use serde_json::json;

use super::{copy_of, edit, rewrite_log, with_a_sealed_series};
use crate::support::{Cli, Fixture, column, files_in, http::Server, segment};

/// A ledger with a trusted snapshot, and the command that checks its last four events.
fn grown() -> (Fixture, String) {
    let f = with_a_sealed_series();
    f.cli().apply(&Vec::from_iter((0..600).map(|n| format!("root add_user name=user{n}"))).join("\n"));
    let since = format!("verify --json --since {}", f.file("trusted", f.cli().ok("checkpoint").out));
    f.cli().apply(
        "root create_document /HR/other/new text=new~bytes
        root create_document /Cases/Smith/late-name text=late~bytes
        root add_user name=newcomer
        root add_user name=last",
    );
    (f, since)
}

fn file_with(folder: &Path, text: &str) -> std::path::PathBuf {
    files_in(folder).into_iter().find(|file| fs::read_to_string(file).unwrap().contains(text)).unwrap()
}

#[test]
fn only_the_new_events_are_read_and_the_answer_says_so() {
    let (f, since) = grown();
    // Neither is noticed, which shows that neither is read.
    edit(&segment(&f.path()), |log| log.replacen("user100", "USER100", 1));
    fs::write(file_with(&f.path().join("content"), "same bytes"), "altered").unwrap();
    let answer = f.cli().ok(&since).json();
    let facts =
        ["partial", "since", "events", "content_parts", "details_checked"].map(|field| &answer[field]);
    assert_eq!(json!(facts), json!([true, 620, 624, 2, 1]));
    let text = f.cli().ok(&since.replace("--json", "")).says("Partial check passed: 4 events after");
    assert!(!text.out.contains("Verified"));

    // What a full check has found is not forgotten, or passed over.
    assert_eq!(f.cli().run("verify --json").exits(1).json()["partial"], false);
    f.cli().run(&since).exits(1).says("It is on record that");
    f.cli().run("checkpoint").exits(1);
}

#[test]
fn whatever_is_wrong_after_the_checkpoint_is_found() {
    let (f, since) = grown();
    let new_content = |copy: &Path| file_with(&copy.join("content"), "new bytes");
    type Damage<'a> = &'a dyn Fn(&Path);
    let ways: [(&str, Damage); 7] = [
        ("altered", &|copy| edit(&segment(copy), |log| log.replace("newcomer", "NEWCOMER"))),
        ("content_altered", &|copy| fs::write(new_content(copy), "old bytes").unwrap()),
        ("content_missing", &|copy| fs::remove_file(new_content(copy)).unwrap()),
        ("details_altered", &|copy| {
            edit(&file_with(&copy.join("details"), "late-name"), |text| {
                text.replace("late-name", "LATE-NAME")
            })
        }),
        ("rewritten", &|copy| rewrite_log(copy, "user100", "USER100")),
        ("not_permitted", &|copy| {
            rewrite_log(
                copy,
                r#""root","type":"user_added","name":"last""#,
                r#""clerk","type":"user_added","name":"last""#,
            )
        }),
        ("rolled_back", &|copy| {
            edit(&segment(copy), |log| log.lines().take(20).map(|line| format!("{line}\n")).collect())
        }),
    ];
    for (kind, tamper) in ways {
        let copy = copy_of(&f.path());
        Cli::on(&copy).ok(&since);
        tamper(&copy);
        let answer = Cli::on(&copy).run(&since).exits(1).json();
        assert!(column(&answer["findings"], "kind").contains(&kind.into()), "{kind}: {answer}");
    }
    let other = Fixture::new();
    f.cli().run(&format!("{since} --key {}", other.cli().ok("key").out)).exits(1).says("not signed");
    f.cli()
        .run(&format!("verify --since {}", other.file("theirs", other.cli().ok("checkpoint").out)))
        .exits(1);
    f.cli().ok("checkpoint");
}

#[test]
fn content_that_a_new_event_destroyed_must_be_gone() {
    let f = Fixture::new();
    let trusted = f.ledger.checkpoint().unwrap();
    let stored = file_with(&f.path().join("content"), "same bytes");
    f.on("2019-01-01").ok("manager cutoff /HR/2015
        manager destroy /HR/2015");
    assert!(f.ledger.verify_since(&trusted, None).unwrap().ok);
    fs::create_dir_all(stored.parent().unwrap()).unwrap();
    fs::write(stored, "same bytes").unwrap();
    assert_eq!(f.ledger.verify_since(&trusted, None).unwrap().findings[0].kind.to_string(), "not_erased");
}

#[test]
fn a_partial_pass_is_not_the_servers_last_verification() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let trusted = f.ledger.checkpoint().unwrap();
    server.post(&root, "/v1/verifications", "{}").is(200);
    f.ok("root add_user name=later");
    let answer = server.post(&root, "/v1/verifications", json!({ "since": trusted })).is(200).json();
    assert_eq!(json!([answer["ok"], answer["partial"]]), json!([true, true]));
    let form = format!(
        "--b\r\nContent-Disposition: form-data; name=\"partial\"\r\n\r\nyes\r\n\
         --b\r\nContent-Disposition: form-data; name=\"checkpoint\"; filename=\"c\"\r\n\r\n{trusted}\r\n--b--\r\n"
    );
    let headers = [("authorization", &*root), ("content-type", "multipart/form-data; boundary=b")];
    let page = server.send("POST", "/verify", &headers, form).is(200).body;
    assert!(page.contains("Partial check passed: 1 event after") && !page.contains("Verified:"), "{page}");
    assert_eq!(server.get(&root, "/v1/assurance").json()["verified"]["events"], trusted.size());
}
