//! What every back end must do. `postgres.rs` runs the same suite.

use std::{fs, path::Path, thread};

use serde_json::json;

use crate::support::{Cli, Fixture, jsonl, occurrences};

pub const SET_UP: &str = "root define_cutoff name=now kind=interval interval=P0D
    root define_schedule name=now final=destroy after=P0D
    root create_series /S
    root set_properties /S cutoff=now schedule=now";

/// `stored` counts the parts of content that hold some text.
pub fn suite(cli: &Cli, scratch: &Path, stored: &dyn Fn(&str) -> usize) {
    cli.run("tree").exits(2).says("holds no ledger");
    cli.ok("init --admin root");
    cli.run("init --admin root").exits(1).says("already holds a ledger");
    cli.apply(SET_UP);
    content_is_kept_exactly(cli, scratch);
    a_refused_batch_leaves_only_its_refusal(cli, stored);
    a_freeze_and_a_destroy_never_both_win(cli, stored);
    let (checkpoint, key, proof) = (scratch.join("checkpoint"), cli.ok("key").out, cli.ok("prove 3").out);
    fs::write(&checkpoint, cli.ok("checkpoint").out).unwrap();
    cli.feed(&format!("verify-proof - --key {key}"), proof).exits(0);
    cli.ok(&format!("verify --checkpoint {} --key {key}", checkpoint.display()));
}

fn content_is_kept_exactly(cli: &Cli, scratch: &Path) {
    for size in [0, 1, 1 << 20, (2 << 20) + 1] {
        let (file, text) = (
            scratch.join("in"),
            (0..size).map(|place| char::from(b'a' + (place % 23) as u8)).collect::<String>(),
        );
        fs::write(&file, &text).unwrap();
        cli.ok(&format!("create-document /d{size} --file {} --as root", file.display()));
        cli.ok(&format!("append-content /d{size} --text end --as root"));
        assert!(cli.ok(&format!("content /d{size}")).out == text + "end", "{size} bytes");
    }
}

fn a_refused_batch_leaves_only_its_refusal(cli: &Cli, stored: &dyn Fn(&str) -> usize) {
    let before = cli.json("verify")["events"].as_u64().unwrap();
    cli.feed(
        "apply -",
        jsonl("root add_user name=new\nroot create_document /x text=never~kept\nnew delete /x"),
    )
    .exits(1);
    assert_eq!((cli.json("verify")["events"].as_u64(), stored("never kept")), (Some(before + 1), 0));
    let each = cli.feed(
        "apply - --keep-going --json",
        jsonl(&format!(
            "root create_document /y text=y\nroot create_document /z file={}\nroot create_document /w text=w",
            std::env::temp_dir().display()
        )),
    );
    assert_eq!(
        each.exits(2).json_lines().iter().map(|line| line["ok"].clone()).collect::<Vec<_>>(),
        [true, false, true]
    );
}

fn a_freeze_and_a_destroy_never_both_win(cli: &Cli, stored: &dyn Fn(&str) -> usize) {
    for round in 0..6 {
        cli.apply(&format!(
            "root create_record_folder /S/f{round}
            root create_document /S/f{round}/r text=raced{round}
            root cutoff /S/f{round}"
        ));
        let race = |line: String| move || cli.feed("apply -", jsonl(&line)).status == 0;
        let (frozen, destroyed) = thread::scope(|scope| {
            let freeze = scope.spawn(race(format!("root freeze /S/f{round}/r reason=suit")));
            let destroyed = race(format!("root destroy /S/f{round}"))();
            (freeze.join().unwrap(), destroyed)
        });
        assert_eq!(
            (frozen, stored(&format!("raced{round}"))),
            (!destroyed, usize::from(frozen)),
            "round {round}"
        );
    }
}

#[test]
fn a_directory_passes_the_storage_suite() {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = scratch.path().join("ledger");
    suite(&Cli::on(&ledger), scratch.path(), &|text| occurrences(&ledger, text));
}

#[test]
fn a_backup_is_incremental_drops_destroyed_content_and_restores() {
    let f = Fixture::new();
    let (to, key) = (f.scratch.path().join("backup"), f.path().join("keys/signing.key"));
    let back_up = || {
        let done = f.ledger.backup(&to).unwrap();
        assert!(done.verification.ok);
        (done.events_copied, done.parts_copied, done.parts_erased)
    };
    f.ledger.checkpoint().unwrap();
    assert_eq!((back_up(), back_up()), ((15, 2, 0), (0, 0, 0)));
    f.ok("root create_document /HR/2015/brief text=gone~before~it~was~copied\nroot create_document /kept text=kept");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    assert_eq!(back_up(), (4, 1, 2));
    assert_eq!(["same bytes", "gone before", "PRIVATE+KEY"].map(|text| occurrences(&to, text)), [0, 0, 0]);

    let restored = Cli::on(&to);
    assert_eq!(
        (restored.ok("content /kept").out, restored.json("replay")),
        ("kept".into(), f.cli().json("replay"))
    );
    restored.ok("add-user after --as root");
    restored.run("checkpoint").exits(2).says("--signing-key");
    let carried = f.scratch.path().join("carried.key");
    fs::copy(key, &carried).unwrap();
    restored.ok(&format!("checkpoint --signing-key {}", carried.display()));
    // The two have now parted ways, and another ledger never shared one.
    f.ok("root add_user name=other");
    for ledger in [&f.ledger, &Fixture::new().ledger] {
        assert_eq!(ledger.backup(&to).unwrap_err().code(), "exists");
    }
}

#[test]
fn a_backup_is_consistent_while_a_writer_files_and_destroys() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("ledger"));
    cli.ok("init --admin root");
    cli.apply(SET_UP);
    let args = format!("backup {}", scratch.path().join("backup").display());
    thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for n in 0..30 {
                cli.apply(&format!(
                    "root create_record_folder /S/{n}
                    root create_document /S/{n}/r text=brief
                    root cutoff /S/{n}"
                ));
                cli.apply(&format!("root destroy /S/{n}"));
            }
        });
        while !writer.is_finished() {
            assert_eq!(cli.json(&args)["verification"]["findings"], json!([]));
        }
    });
    assert_eq!(cli.json(&args)["verification"]["head"], cli.json("verify")["head"]);
    assert_eq!(occurrences(scratch.path(), "brief"), 0);
}

#[test]
fn a_backup_needs_a_place_of_its_own() {
    let f = crate::support::Fixture::new();
    f.file("used/letter.txt", "x");
    for (place, cause) in [("ledger", "itself"), ("used/../ledger/sub", "inside it"), ("used", "other files")]
    {
        f.cli().run(&format!("backup {}", f.scratch.path().join(place).display())).exits(2).says(cause);
    }
}
