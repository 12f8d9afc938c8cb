use std::{fs, io::Write, path::Path, time::Duration};

use super::{MARCH, message, office, only, paths, today};
use crate::support::{Fixture, column, copy_tree, eventually, http::Server, verify};

fn watching(f: &Fixture, more: &str) -> String {
    fs::create_dir_all(f.scratch.path().join("scans")).unwrap();
    let text = format!(
        "[[watched_folders]]\npath = 'scans'\nacts_as = 'manager'\nsettle = '1s'\nevery = '1s'\n{more}"
    );
    format!("--settings {}", f.file("office.toml", text))
}

#[test]
fn a_file_is_taken_once_it_has_stopped_changing_and_is_left_alone() {
    let (f, cli) = office();
    let server = Server::start_with(&cli, &format!("serve {}", watching(&f, "into = '/Mail'")));
    let slow = f.file("scans/Permits/slow.txt", "");
    let mut writer = fs::File::options().append(true).open(&slow).unwrap();
    for _ in 0..60 {
        writer.write_all(b"page\n").unwrap();
        // As a copy does that keeps the original's time.
        writer.set_modified(std::time::UNIX_EPOCH).unwrap();
        std::thread::sleep(Duration::from_millis(50));
    }
    f.file("scans/next.pdf.part", "half");
    f.file("scans/note.eml", message("Dropped", MARCH, ""));
    eventually(|| paths(&cli, "under:/Mail").len() == 2);
    let record = only(&cli, "folder=scans/Permits");
    assert_eq!(
        (record["content"][0]["size"].as_u64(), record["filed"].as_str()),
        (Some(300), Some(&*today()))
    );
    assert_eq!(only(&cli, "subject=Dropped")["filed"], "2020-03-10");
    assert_eq!(fs::read(&slow).unwrap().len(), 300);
    // A scanner uses its names again.
    fs::write(&slow, "another").unwrap();
    eventually(|| paths(&cli, "slow").len() == 2);
    assert!(server.get("", "/metrics").body.contains("recordkeep_capture_waiting 0"));
    assert_eq!(paths(&cli, "under:/Mail").len(), 3);
}

#[test]
fn what_cannot_be_filed_waits_with_its_cause_and_is_not_removed() {
    let (f, cli) = office();
    f.ok("root set_filing_rule name=permits into=/Mail folder=scans/Permits");
    let settings = watching(&f, "remove_when_filed = true");
    let [good, stray, lost, empty] =
        [("Permits/a.txt", "a"), ("b.txt", "b"), ("c.txt", "c"), ("Permits/d.txt", "")]
            .map(|(name, text)| f.file(&format!("scans/{name}"), text));
    cli.run(&format!("collect {settings}"))
        .exits(1)
        .says("Filed 1 record")
        .says("no filing rule takes it")
        .says("it is empty");
    assert_eq!([&good, &stray, &empty].map(|file| Path::new(file).exists()), [false, true, true]);

    let server = Server::start_with(&cli, &format!("serve {settings}"));
    let (manager, clerk) = (server.token("manager"), server.token("clerk"));
    let waiting = |field| column(&server.get(&manager, "/v1/capture").json()["items"][0]["waiting"], field);
    assert_eq!(waiting("item"), ["Permits/d.txt", "b.txt", "c.txt"]);
    server.get(&clerk, "/v1/capture").is(403);
    server.get(&clerk, "/capture").is(403);
    server.post(&clerk, "/v1/capture/retry", "").is(403);
    fs::remove_file(lost).unwrap();
    fs::write(empty, "d").unwrap();
    eventually(|| waiting("gone") == ["false", "true"]);
    assert!(server.get(&manager, "/capture").is(200).body.contains("left its source without being filed"));
    server.command(&manager, "set_filing_rule name=all into=/Mail").is(200);
    server.post(&manager, "/v1/capture/retry", "").is(200);
    eventually(|| waiting("item").is_empty());
    assert_eq!(paths(&cli, "under:/Mail").len(), 3);
    assert!(!Path::new(&stray).exists() && verify(f.path()).ok);
    assert!(cli.json("log --type refused")["events"].as_array().unwrap().is_empty());
}

#[test]
fn losing_either_the_progress_or_the_newest_events_loses_and_doubles_nothing() {
    let (f, cli) = office();
    let collect = format!("collect {}", watching(&f, "into = '/Mail'"));
    f.file("scans/a.txt", "same");
    cli.ok(&collect).says("Filed 1");
    let backup = f.scratch.path().join("backup");
    cli.ok(&format!("backup {}", backup.display()));
    f.file("scans/b.txt", "same");
    cli.ok(&collect).says("Filed 1 record; 0 already").says("b.txt has the same content as");
    copy_tree(&f.path().join("capture"), &backup.join("capture"));
    crate::support::Cli::on(&backup).ok(&collect).says("Filed 1 record; 1 already");
    fs::remove_dir_all(f.path().join("capture")).unwrap();
    cli.ok(&collect).says("Filed 0 records; 2 already");
}

#[test]
fn a_source_that_cannot_be_used_says_why() {
    let (f, cli) = office();
    cli.run("collect").exits(2).says("[[watched_folders]]");
    cli.run(&format!("collect {}", watching(&f, "into = '/Post'"))).exits(1).says("/Post");
    let settings = watching(&f, "into = '/Mail'");
    fs::remove_dir(f.scratch.path().join("scans")).unwrap();
    cli.run(&format!("collect {settings}")).exits(1).says("cannot read");
    cli.ok(&format!("capture-queue {settings}")).says("cannot read");
    for (mailbox, cause) in [
        ("url = 'imap://a:b@127.0.0.1'\nuser = 'bo@example.org'\npassword_file = 'p'", "line 3"),
        ("url = 'imap://127.0.0.1'\nuser = 'bo@example.org'", "password_file"),
        ("url = 'imap://127.0.0.1'\nuser = 'bo'\npassword_file = 'p'", "`owner`"),
    ] {
        let file = f.file("bad.toml", format!("[[mailboxes]]\nacts_as = 'root'\n{mailbox}"));
        cli.run(&format!("collect --settings {file}")).exits(2).says(cause);
    }
}

#[test]
fn the_queue_does_not_give_a_messages_subject_away() {
    let (f, cli) = office();
    f.ok(r#"root set_template /Mail fields=[{"name":"case","type":"text","required":true}]"#);
    let settings = watching(&f, "into = '/Mail'");
    f.file("scans/one.eml", message("Merger", MARCH, ""));
    cli.run(&format!("collect {settings}")).exits(1);
    assert!(!cli.ok(&format!("capture-queue {settings}")).says("does not fit").out.contains("Merger"));
}
