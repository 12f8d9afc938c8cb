//! A ledger whose log has lost events stops, until a person accepts the loss.

use std::{fs, path::Path};

use recordkeep::Ledger;

use crate::{
    support::{
        Cli, Fixture, column, copy_tree, files_in, http::Server, occurrences, request, segment, verify,
    },
    tampering::found,
};

/// /HR/2015 is due. The log is then put back as it was before a hold, and only `trace` remembers that.
fn cut_log(trace: &str) -> (tempfile::TempDir, Cli) {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (root, older) = (f.path(), fs::read(segment(&f.path())).unwrap());
    f.ledger.backup(f.scratch.path().join("offsite")).unwrap();
    f.ok("root freeze /HR/2015 hold=acme reason=suit");
    f.ledger.checkpoint().unwrap();
    let (cli, Fixture { ledger, scratch, .. }) = (f.cli(), f);
    drop(ledger);
    fs::write(segment(&root), older).unwrap();
    TRACES
        .iter()
        .filter(|other| **other != trace)
        .for_each(|other| fs::remove_file(root.join(other)).unwrap());
    (scratch, cli)
}

const TRACES: [&str; 4] =
    ["keys/checkpoint", "keys/signing.key.last", "snapshots/manifest", "snapshots/seen"];

fn contents(folder: &Path) -> Vec<Vec<u8>> {
    files_in(folder).iter().map(|file| fs::read(file).unwrap()).collect()
}

#[test]
fn any_one_trace_stops_all_but_holds_until_the_loss_is_accepted() {
    for trace in TRACES {
        let (scratch, cli) = cut_log(trace);
        let (root, offsite) = (Path::new(&cli.ledger), scratch.path().join("offsite"));
        let (evidence, copy) = (fs::read(root.join(trace)).unwrap(), contents(&offsite));
        let is_stopped = || {
            let (backup, export) = (
                format!("backup {}", offsite.display()),
                format!("export /HR --to {}/bag", scratch.path().display()),
            );
            for args in [
                "destroy /HR/2015 --yes",
                "process dispose / --yes",
                "add-user x",
                "checkpoint",
                "recover",
                &backup,
                &export,
            ] {
                assert_ne!(
                    cli.run(&format!("{args} --as root")).says("accept-loss").status,
                    0,
                    "{trace}: {args}"
                );
            }
            cli.ok("report holds").says("answers may be incomplete");
            cli.run("verify").exits(1).says("accept-loss");
            assert_eq!(occurrences(root, "same bytes"), 2);
            assert!(fs::read(root.join(trace)).unwrap() == evidence && contents(&offsite) == copy, "{trace}");
        };
        is_stopped();
        // The log grows past where it was, and is still not the one that was seen.
        (0..40).for_each(|number| {
            _ = Ledger::open(root)
                .unwrap()
                .execute(request(&format!("root freeze /HR/other hold=h{number} reason=r")))
                .unwrap()
        });
        cli.run("freeze /HR/other --hold denied --reason r --as nobody").exits(1);
        is_stopped();

        cli.run("accept-loss --dry-run").exits(1).says("shows an event 17");
        cli.run("accept-loss --reason restored --as root").exits(2).says("--yes");
        cli.run("accept-loss --reason restored --yes --as clerk").exits(1).says("records_management");
        is_stopped();
        cli.ok("accept-loss --reason restored --yes --as manager")
            .says("manager accepted that events were lost");
        assert_eq!(cli.ok("tree").err, "");
        cli.run("accept-loss --reason again --yes --as manager").exits(1).says("nothing to accept");
        let seq = cli.json("destroy /HR/2015 --yes --as root")["seq"].clone();
        cli.ok(&format!("certificate {seq}")).says("the log had lost events");
        cli.ok("checkpoint");
        cli.ok(&format!("backup {}", offsite.display())).says("A loss of events was accepted");
        assert_eq!((verify(root).ok, verify(root).losses_accepted.len()), (true, 1));
        cli.run("compliance").exits(1).says("loss_accepted");
    }
}

#[test]
fn the_stop_outlives_its_trace_and_ends_when_the_whole_log_is_back() {
    let f = Fixture::new();
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root freeze /HR reason=suit");
    let whole = fs::read(segment(&f.path())).unwrap();
    fs::write(segment(&f.path()), older).unwrap();
    f.cli().ok("tree");
    fs::remove_dir_all(f.path().join("snapshots")).unwrap();
    f.cli().run("add-user x --as root").exits(3);
    fs::write(segment(&f.path()), whole).unwrap();
    f.cli().ok("add-user x --as root");
    f.cli().ok("verify");
}

#[test]
fn a_second_loss_is_not_covered_by_the_first_acceptance() {
    let (_scratch, cli) = cut_log("keys/checkpoint");
    let log = segment(cli.ledger.as_ref());
    let unaccepted = fs::read(&log).unwrap();
    cli.ok("accept-loss --reason first --yes --as root");
    let accepted = fs::read(&log).unwrap();
    cli.ok("freeze /HR/2015 --reason again --as root");
    for older in [accepted, unaccepted] {
        fs::write(&log, older).unwrap();
        cli.run("destroy /HR/2015 --yes --as root").exits(3);
    }
}

#[test]
fn in_a_stream_of_commands_each_hold_is_placed_and_told_of() {
    let (_scratch, cli) = cut_log("snapshots/seen");
    let lines =
        crate::support::jsonl("root add_user name=x\nroot freeze /HR reason=r\nroot destroy /HR/2015");
    let answers = cli.feed("apply - --keep-going --json", &lines).exits(3).json_lines();
    assert_eq!(column(&answers.into(), "ok"), ["false", "true", "false"]);
}

#[test]
fn a_program_that_had_read_the_lost_events_gives_no_answer_but_places_a_hold() {
    let f = Fixture::new();
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root add_user name=x");
    fs::write(segment(&f.path()), older).unwrap();
    assert_eq!(f.ledger.now().unwrap_err().code(), "damaged");
    f.ledger.execute(request("root freeze /HR reason=r")).unwrap();
    assert_eq!(f.ledger.now().unwrap_err().code(), "damaged");
    // Another process learns of it from this one.
    f.cli().ok("accept-loss --reason r --yes --as root");
    assert!(f.ledger.now().unwrap().show("/HR").unwrap().summary.frozen);
}

#[test]
fn a_running_server_stops_takes_a_hold_and_goes_on_after_acceptance() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let (root, clerk, older) =
        (server.token("root"), server.token("clerk"), fs::read(segment(&f.path())).unwrap());
    server.command(&root, "add_user name=x").is(200);
    fs::write(segment(&f.path()), older).unwrap();
    assert_eq!(server.get(&root, "/v1/rights?entry=/HR").is(503).json()["code"], "damaged");
    server.command(&root, "add_user name=y").is(503);
    ["/healthz", "/readyz"].iter().for_each(|path| _ = server.send("GET", path, &[], "").is(503));
    server.command(&clerk, "freeze /HR reason=suit").is(200);
    assert!(server.get(&root, "/").is(200).body.contains("has lost events"));
    assert_eq!(server.get(&root, "/v1/losses").json()["items"][0]["seq"], 16);
    server.post(&clerk, "/v1/loss-acceptances", r#"{"reason":"r"}"#).is(403);
    server.post(&root, "/v1/loss-acceptances", r#"{"reason":"r"}"#).is(200);
    server.command(&root, "add_user name=y").is(200);
    ["/healthz", "/readyz"].iter().for_each(|path| _ = server.send("GET", path, &[], "").is(200));
}

#[test]
fn an_erasure_that_was_cut_short_is_not_finished_on_a_log_that_lost_events() {
    let f = Fixture::new();
    let kept = f.scratch.path().join("content");
    copy_tree(&f.path().join("content"), &kept);
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root freeze /HR reason=suit");
    fs::write(segment(&f.path()), older).unwrap();
    copy_tree(&kept, &f.path().join("content"));
    f.cli().ok("freeze /HR --reason suit --as root");
    assert_eq!(occurrences(&f.path(), "same bytes"), 2);
}

#[test]
fn a_hold_placed_on_a_cut_log_is_missed_when_the_whole_log_is_back() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (cli, log) = (f.cli(), segment(&f.path()));
    let older = fs::read(&log).unwrap();
    ["add-user x --as root", "add-user y --as root", "checkpoint"].iter().for_each(|args| _ = cli.ok(args));
    let whole = fs::read(&log).unwrap();
    fs::write(&log, older).unwrap();
    cli.ok("freeze /HR/other /HR/2015 --hold acme --reason r --as root");
    fs::write(&log, whole).unwrap();
    cli.run("destroy /HR/2015 --yes --as root")
        .exits(3)
        .says(r#"the hold "acme" on /HR/2015, with 1 other,"#);
    cli.ok("freeze /HR/2015 --hold acme --reason r --as root");
    cli.ok("accept-loss --reason r --yes --as root");
    cli.ok("verify");
}

#[test]
fn a_key_that_was_named_and_is_not_there_stops_erasure_alone() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let with = |name: &str, args: &str| {
        f.cli().run(&format!("{args} --as root --signing-key {}/{name}", f.scratch.path().display()))
    };
    with("key", "checkpoint").exits(0);
    with("typo", "destroy /HR/2015 --yes").exits(2).says("nothing is erased");
    with("typo", "add-user x").exits(0);
    assert!(!f.scratch.path().join("typo.seen").exists());
    with("key", "destroy /HR/2015 --yes").exits(0);
}

#[test]
fn a_key_that_is_kept_apart_shows_a_restore_although_nothing_was_signed_since() {
    for lost in ["freeze /HR/2015/a --reason suit", "retain /HR/2015/a --until 2100-01-01 --reason needed"] {
        let f = Fixture::new();
        f.on("2019-06-01").ok("root cutoff /HR/2015");
        let place = |name: &str| f.scratch.path().join(name);
        let with_key = |ledger: &str, args: &str| {
            Cli::on(place(ledger)).run(&format!("{args} --as root --signing-key {}", place("key").display()))
        };
        with_key("ledger", "key").exits(0);
        copy_tree(&f.path(), &place("restored"));
        with_key("ledger", lost).exits(0);
        with_key("restored", "destroy /HR/2015 --yes").exits(3).says("the `seen` mark");
        with_key("restored", "verify").exits(1).says("lost events");
        with_key("restored", "accept-loss --reason restored --yes").exits(0);
        with_key("restored", "destroy /HR/2015 --yes").exits(0);
        with_key("restored", "verify").exits(0);
    }
}

#[test]
fn a_key_that_is_made_after_a_restore_is_announced() {
    let f = Fixture::new();
    let (backup, other) = (f.scratch.path().join("offsite"), Fixture::new());
    f.ledger.backup(&backup).unwrap();
    assert_eq!(f.cli().ok("checkpoint").err, "");
    Cli::on(&backup).ok("checkpoint").says("a new private key was made");
    other.cli().run(&format!("recover --from {}", backup.display())).exits(2).says("another ledger");
}

#[test]
fn a_backup_that_is_ahead_says_so_and_content_of_lost_events_is_named() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (cli, place) = (f.cli(), |name: &str| f.scratch.path().join(name));
    copy_tree(&f.path(), &place("restored"));
    cli.apply("root create_document /HR/other/new text=new\nroot freeze /HR/other reason=r");
    let (backup, id) = (format!("backup {}", place("offsite").display()), f.id("/HR/other"));
    cli.ok(&backup);
    Cli::on(place("restored")).run(&backup).exits(1).says("with 1 hold(s)").says("restored or cut");
    let new = cli.json(&format!("show {id}/new"))["id"].as_str().unwrap().to_owned();
    fs::copy(segment(&place("restored")), segment(&f.path())).unwrap();
    cli.ok("accept-loss --reason r --yes --as root").says(&format!("no `destroy` takes it: {new}"));
    let seq = cli.json("destroy /HR/2015 --yes --as root")["seq"].clone();
    assert!(
        !cli.ok(&format!("certificate {seq}"))
            .says("may still be stored")
            .out
            .contains("Nothing of the folder")
    );
}

#[test]
fn an_acceptance_excuses_the_ledgers_own_checkpoint_and_never_an_auditors() {
    let (scratch, cli) = cut_log("keys/checkpoint");
    let kept = scratch.path().join("kept");
    fs::copy(Path::new(&cli.ledger).join("keys/checkpoint"), &kept).unwrap();
    cli.ok("accept-loss --reason restored --yes --as manager");
    cli.ok("verify");
    cli.run(&format!("verify --checkpoint {}", kept.display())).exits(1).says("has another root");
}

#[test]
fn verify_tells_by_the_mark_alone_whether_the_log_is_shorter_or_was_written_on() {
    let (_scratch, cli) = cut_log("snapshots/seen");
    assert_eq!(found(Path::new(&cli.ledger)), ["truncated 17"]);
    cli.ok("freeze /HR/other --reason r --as root");
    assert_eq!(found(Path::new(&cli.ledger)), ["rewritten 17"]);
}
