//! Erasing and signing rest on a snapshot only where the secret beside the key vouches for it.

use std::{
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use serde_json::json;

use crate::{
    support::{Cli, Fixture, copy_tree, eventually, http::Server, occurrences, segment},
    tampering::{forge, found},
};

const DESTROY: &str = "destroy /HR/2015 --yes --as root";
const SECRET: &str = "keys/signing.key.snapshots";

fn users(prefix: &str, count: usize) -> String {
    Vec::from_iter((0..count).map(|number| format!("root add_user name={prefix}{number}"))).join("\n")
}

/// Long enough that no proof needs its first events. /HR/2015 is cut off, and is kept for `period`.
fn saved(period: &str) -> Fixture {
    let f = Fixture::new();
    f.ok(&users("early", 520));
    f.ok(&format!("root define_schedule name=three final=destroy after={period}"));
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f.ledger.save_snapshot();
    f
}

/// One that no open handle will save a snapshot into.
fn copy_of(f: &Fixture) -> (PathBuf, Cli) {
    let copy = f.scratch.path().join("copy");
    let _ = fs::remove_dir_all(&copy);
    copy_tree(&f.path(), &copy);
    (copy.clone(), Cli::on(copy))
}

/// Whatever replays the log now fails. Doing it again puts the log right.
fn spoil_an_early_event(ledger: &Path) {
    let mut log = fs::read(segment(ledger)).unwrap();
    let place = log.windows(8).position(|window| window.eq_ignore_ascii_case(b"early77\"")).unwrap();
    log[place] ^= 0x20;
    fs::write(segment(ledger), log).unwrap();
}

fn replays(ledger: &Path, cli: &Cli, checkpoint: &str) -> bool {
    spoil_an_early_event(ledger);
    let ran = cli.run(checkpoint);
    spoil_an_early_event(ledger);
    let has_failed = ran.status != 0;
    if has_failed {
        ran.exits(3).says("event 93");
        // The alteration was only a probe.
        fs::remove_dir_all(ledger.join("damage")).unwrap();
    }
    has_failed
}

#[test]
fn a_new_process_signs_and_erases_without_a_replay_and_what_it_signs_is_the_true_log() {
    let f = saved("P3Y");
    let (ledger, cli) = copy_of(&f);
    spoil_an_early_event(&ledger);
    assert_eq!(cli.ok("checkpoint").out, f.ledger.checkpoint().unwrap().to_string());
    // Each process vouches for the next one's snapshot.
    cli.apply(&users("later", 40));
    let certificate = cli.json(&format!("certificate {}", cli.json(DESTROY)["seq"]));
    assert_eq!(occurrences(&ledger, "same bytes"), 0);
    assert_eq!(certificate["statement"]["records"].as_array().map(Vec::len), Some(2));
    assert_eq!(found(&ledger), ["altered 93"]);
    cli.run(&format!("backup {}", f.scratch.path().join("backup").display())).exits(3);
    spoil_an_early_event(&ledger);
    assert_eq!(found(&ledger), [""; 0]);
}

#[test]
fn a_secret_that_is_gone_changed_or_open_to_others_costs_one_replay() {
    let f = saved("P3Y");
    let mishaps: [fn(&Path); 4] = [
        |secret| fs::remove_file(secret).unwrap(),
        |secret| fs::write(secret, [7; 32]).unwrap(),
        |secret| fs::write(secret, "").unwrap(),
        |secret| fs::set_permissions(secret, Permissions::from_mode(0o640)).unwrap(),
    ];
    for (number, mishap) in mishaps.into_iter().enumerate() {
        let (ledger, cli) = copy_of(&f);
        mishap(&ledger.join(SECRET));
        // A writer that did not replay must not vouch for what it saves.
        cli.apply(&users("later", 40));
        assert!(replays(&ledger, &cli, "checkpoint"), "{number}");
        cli.ok("checkpoint");
        assert!(!replays(&ledger, &cli, "checkpoint"), "{number}");
        assert_eq!(ledger.join(SECRET).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn a_key_that_is_kept_apart_takes_no_word_from_a_secret_inside_the_ledger() {
    let f = saved("P3Y");
    let ((ledger, cli), key) = (copy_of(&f), f.scratch.path().join("apart.key"));
    fs::rename(ledger.join("keys/signing.key"), &key).unwrap();
    let checkpoint = format!("checkpoint --signing-key {}", key.display());
    assert!(replays(&ledger, &cli, &checkpoint));
    cli.ok(&checkpoint);
    assert!(!replays(&ledger, &cli, &checkpoint));
}

#[test]
fn a_forged_snapshot_does_not_become_sound_by_being_built_on() {
    let f = saved("P99Y");
    let (ledger, cli) = copy_of(&f);
    crate::snapshots::forge_manifest(&ledger);
    let forged = fs::read(ledger.join("snapshots/manifest")).unwrap();
    cli.apply(&users("later", 40));
    assert_ne!(fs::read(ledger.join("snapshots/manifest")).unwrap(), forged);
    assert_eq!(cli.json("show /HR/2015")["next_step"]["due"], "2016-04-09", "the forgery did not last");
    cli.run(DESTROY).exits(1).says("not due until 2115-01-01");
    assert_eq!(occurrences(&ledger, "same bytes"), 2);
    // That replay has put a true one in its place.
    assert_eq!(found(&ledger), [""; 0]);
}

#[test]
fn events_after_a_vouched_snapshot_are_held_to_the_rules_and_a_breach_is_never_vouched_for() {
    let f = saved("P3Y");
    f.ok("root freeze /HR/2015 reason=suit");
    let release = json!({
        "time": "2020-01-01T00:00:00.000000Z",
        "actor": "early1",
        "type": "unfrozen",
        "entry": f.id("/HR/2015"),
        "hold": "general",
    });
    let (ledger, cli) = copy_of(&f);
    forge(&ledger, |events| events.push(release));
    for prefix in ["later", "last"] {
        [DESTROY, "checkpoint"].iter().for_each(|args| _ = cli.run(args).exits(3).says("event 539"));
        // The snapshot now takes the forged event in.
        cli.apply(&users(prefix, 40));
    }
    assert_eq!(occurrences(&ledger, "same bytes"), 2);
}

#[test]
fn the_server_answers_from_a_vouched_snapshot_and_still_reads_the_whole_log() {
    let f = saved("P3Y");
    let (ledger, cli) = copy_of(&f);
    spoil_an_early_event(&ledger);
    let server = Server::start(&cli);
    eventually(|| server.send("GET", "/metrics", &[], "").body.contains("recordkeep_damaged 1"));
    server.send("GET", "/healthz", &[], "").is(200);
    drop(server);
    fs::remove_file(ledger.join(SECRET)).unwrap();
    assert!(Server::start(&cli).send("GET", "/healthz", &[], "").is(503).body.contains("event 93"));
}

#[test]
fn loading_the_log_beside_a_writer_misses_none_of_its_commits() {
    let f = saved("P3Y");
    let ledger = recordkeep::Ledger::open(copy_of(&f).0).unwrap();
    let before = ledger.now().unwrap().seq().get();
    std::thread::scope(|scope| {
        scope.spawn(|| (0..5).for_each(|_| ledger.load().unwrap()));
        for (done, line) in (1..).zip(users("later", 60).lines()) {
            ledger.execute(crate::support::request(line)).unwrap();
            assert_eq!(ledger.now().unwrap().seq().get(), before + done);
        }
    });
}

#[test]
fn nothing_is_erased_whose_proof_would_need_a_damaged_line() {
    let f = saved("P3Y");
    let (ledger, cli) = copy_of(&f);
    let log = fs::read_to_string(segment(&ledger)).unwrap();
    fs::write(segment(&ledger), log.replace("early519", "EARLY519")).unwrap();
    cli.run(DESTROY).exits(3).says("event 535");
    assert_eq!(occurrences(&ledger, "same bytes"), 2);
}

#[test]
fn no_certificate_seals_a_reason_that_was_changed_at_the_end_of_a_block() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=destroy after=P99Y");
    f.ok("root define_schedule name=three final=destroy after=P1Y");
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f.ok(&users("early", 511 - f.view().seq().get() as usize));
    let (ledger, cli) = copy_of(&f);
    assert_eq!(cli.json(&format!("{DESTROY} --despite orders"))["seq"], 513);
    cli.apply(&users("later", 40));
    assert_eq!(cli.json("certificate 513")["statement"]["despite"], "orders");
    let log = fs::read_to_string(segment(&ledger)).unwrap();
    let sound = log.lines().nth(511).unwrap();
    let event = sound[83..sound.len() - 1].replace("orders", "ruling");
    let forged = format!("{{\"hash\":\"{}\",\"event\":{event}}}", blake3::hash(event.as_bytes()));
    fs::write(segment(&ledger), log.replace(sound, &forged)).unwrap();
    cli.run("certificate 513").exits(3).says("was altered");
}
