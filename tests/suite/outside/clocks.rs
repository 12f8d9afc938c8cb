//! A wrong clock gains nothing.

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use serde_json::json;

use super::{witness_setting, witness_with_a_clock};
use crate::{
    support::{Fixture, copy_tree, jsonl},
    tampering::forge,
};

const DAY: i64 = 86_400;

#[test]
fn every_command_that_starts_or_ends_a_wait_asks_the_witness() {
    let commands = [
        "set-safeguards --off",
        "add-member heads clerk",
        "cutoff /HR/late",
        "unfreeze /HR/other",
        "release-matter general --reason r --yes",
        "propose-disposal next /HR/2015",
        "add-link /HR/2015/a /HR/2015/b --kind supersedes",
    ];
    for lead in [-39 * DAY, 39 * DAY] {
        let (url, key) = witness_with_a_clock(move || lead);
        for args in commands {
            let f = Fixture::safeguarded();
            f.ok("root create_record_folder /HR/late\nroot freeze /HR/other reason=r");
            let settings = f.file("settings.toml", witness_setting(&url, &key));
            let with_witness = |args: &str| f.cli().run(&format!("{args} --as root --settings {settings}"));
            with_witness(args).exits(1).says("clock");
            let lines = jsonl("root add_user name=x\nroot unfreeze /HR/other");
            f.cli().feed(&format!("apply - --settings {settings}"), lines).exits(1).says("clock");
            with_witness("freeze /HR/2015 --reason r").exits(0);
            with_witness("create-document /HR/late/new --text x").exits(0);
        }
    }
}

#[test]
fn a_hold_is_placed_whatever_is_wrong_with_the_settings() {
    let f = Fixture::new();
    let settings = f.file("settings.toml", "not [ toml");
    f.cli().ok(&format!("freeze /HR --reason r --as root --settings {settings}"));
    f.cli().run(&format!("unfreeze /HR --as root --settings {settings}")).exits(2);
}

#[test]
fn a_clock_that_is_behind_the_last_attestation_is_refused_unasked_and_fails_verification() {
    let (f, lead) = (Fixture::safeguarded(), Arc::new(AtomicI64::new(39 * DAY)));
    let (url, key) = witness_with_a_clock({
        let lead = lead.clone();
        move || lead.load(Ordering::Relaxed)
    });
    let checkpoint = format!("checkpoint --witness {url} --witness-key {key}");
    f.cli().ok(&checkpoint);
    f.cli().run("set-safeguards --off --as root").exits(1).says("the log was already seen");
    f.cli().ok("add-user x --as root");

    let forged = f.scratch.path().join("forged");
    copy_tree(&f.path(), &forged);
    forge(&forged, |events| {
        let time = events.last().unwrap()["time"].clone();
        events.push(
            json!({ "time": time, "actor": "root", "type": "member_added", "group": "heads", "member": "x" }),
        );
    });
    let cli = crate::support::Cli::on(forged);
    cli.ok("verify").says("but was written after");
    cli.run(&format!("verify --witness-key {key}")).exits(1).says("but was written after");

    // If it was the witness that was wrong, its next attestation puts that right.
    lead.store(0, Ordering::Relaxed);
    f.cli().ok(&checkpoint);
    f.cli().ok("set-safeguards --off --as root");
    f.cli().ok(&format!("verify --witness-key {key}"));
}

#[test]
fn the_clock_is_checked_while_nothing_can_be_signed() {
    let (f, (url, key)) = (Fixture::safeguarded(), witness_with_a_clock(|| 39 * DAY));
    let settings = f.file("settings.toml", witness_setting(&url, &key));
    let switch_off = format!("set-safeguards --off --as root --settings {settings}");
    std::fs::write(&crate::support::files_in(&f.path().join("content"))[0], "altered").unwrap();
    f.cli().ok("checkpoint");
    f.cli().ok("add-user x --as root");
    f.cli().run("verify").exits(1);
    f.cli().run(&switch_off).exits(1).says("clock");

    // With no checkpoint there is nothing to ask with.
    std::fs::remove_file(f.path().join("keys/checkpoint")).unwrap();
    f.cli().run(&switch_off).exits(1).says("accept-damage");
}
