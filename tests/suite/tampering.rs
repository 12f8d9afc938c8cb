//! What `verify` catches, and what is never repaired.

use std::{fs, path::Path};

use recordkeep::{Anchors, Checkpoint, Ledger, Setup};
use serde_json::{Value, json};

use crate::support::{Cli, Fixture, copy_tree, files_in, occurrences, request, segment, verify};

/// Edits the events, then numbers and chains them anew, as an insider could.
pub fn forge(ledger: &Path, edit: impl FnOnce(&mut Vec<Value>)) {
    let log = fs::read_to_string(segment(ledger)).unwrap();
    let originals: Vec<_> = log.lines().map(|line| &line[83..line.len() - 1]).collect();
    let mut events: Vec<Value> = originals.iter().map(|event| serde_json::from_str(event).unwrap()).collect();
    edit(&mut events);
    let (mut previous, mut forged) = ("0".repeat(64), String::new());
    for (place, mut event) in events.into_iter().enumerate() {
        (event["seq"], event["prev"]) = (json!(place + 1), json!(previous));
        let untouched =
            originals.get(place).filter(|original| serde_json::from_str::<Value>(original).unwrap() == event);
        let bytes = untouched.map_or_else(|| event.to_string(), ToString::to_string);
        previous = blake3::hash(bytes.as_bytes()).to_string();
        forged += &format!("{{\"hash\":\"{previous}\",\"event\":{bytes}}}\n");
    }
    fs::write(segment(ledger), forged).unwrap();
}

pub fn found_with(ledger: &Path, anchors: &Anchors) -> Vec<String> {
    Ledger::verify_at(ledger, anchors)
        .unwrap()
        .findings
        .iter()
        .map(|finding| format!("{} {}", finding.kind, finding.seq))
        .collect()
}

pub fn found(ledger: &Path) -> Vec<String> {
    found_with(ledger, &Anchors::default())
}

pub fn anchored(checkpoint: &Checkpoint) -> Anchors {
    let mut anchors = Anchors::default();
    anchors.checkpoints.push(checkpoint.clone());
    anchors
}

#[test]
fn a_shell_can_check_the_chain() {
    let f = Fixture::new();
    let mut previous = "0".repeat(64);
    for (seq, line) in (1..).zip(fs::read_to_string(segment(&f.path())).unwrap().lines()) {
        assert!(
            line[83..]
                .starts_with(&format!(r#"{{"seq":{seq},"prev":"{previous}","time":"2015-03-10T12:00:00."#))
        );
        previous = blake3::hash(&line.as_bytes()[83..line.len() - 1]).to_string();
        assert_eq!(line[..83], format!(r#"{{"hash":"{previous}","event":"#));
    }
    assert_eq!(verify(f.path()).head.to_string(), previous);
}

#[test]
fn a_flipped_byte_at_any_position_is_caught_and_never_repaired() {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = Ledger::init(scratch.path(), &Setup::new("root")).unwrap();
    ledger.apply(["root add_user name=a", "root add_user name=b"].map(request)).unwrap();
    let sound = fs::read(segment(scratch.path())).unwrap();
    for (position, byte) in sound.iter().enumerate() {
        for flipped in [byte ^ 1, byte ^ 0x20, b'\n'].into_iter().filter(|flipped| flipped != byte) {
            let mut damaged = sound.clone();
            damaged[position] = flipped;
            fs::write(segment(scratch.path()), &damaged).unwrap();
            assert!(!verify(scratch.path()).ok, "byte {position} as {flipped}");
            if *byte == b'\n' || position % 16 == 0 {
                assert!(
                    Ledger::open(scratch.path())
                        .and_then(|ledger| ledger.execute(request("root add_user name=c")))
                        .is_err()
                );
                assert!(
                    fs::read(segment(scratch.path())).unwrap() == damaged,
                    "byte {position} as {flipped} was repaired"
                );
            }
        }
    }
}

#[test]
fn an_altered_removed_or_reordered_event_is_named() {
    type Edit = fn(&mut Vec<String>);
    let cases: [(Edit, &[&str]); 5] = [
        (|lines| lines[4] = lines[4].replace("manager", "Manager"), &["altered 5"]),
        (|lines| _ = lines.remove(4), &["sequence 5"]),
        (|lines| lines.insert(4, lines[4].clone()), &["sequence 6"]),
        (|lines| lines[4] = "garbage".into(), &["malformed 5"]),
        (|lines| lines.clear(), &["empty_log 1"]),
    ];
    for (edit, expected) in cases {
        let f = Fixture::new();
        let mut lines = fs::read_to_string(segment(&f.path())).unwrap().lines().map(String::from).collect();
        edit(&mut lines);
        fs::write(segment(&f.path()), lines.iter().map(|line| format!("{line}\n")).collect::<String>())
            .unwrap();
        assert_eq!(found(&f.path()), expected);
        f.cli().run("verify").exits(1).says("NOT VERIFIED");
    }
}

#[test]
fn an_event_that_was_hashed_anew_breaks_the_chain_after_it() {
    let f = Fixture::new();
    let log = fs::read_to_string(segment(&f.path())).unwrap();
    let line = log.lines().nth(6).unwrap();
    let event = line[83..line.len() - 1].replace("vault", "attic");
    fs::write(
        segment(&f.path()),
        log.replace(line, &format!("{{\"hash\":\"{}\",\"event\":{event}}}", blake3::hash(event.as_bytes()))),
    )
    .unwrap();
    assert_eq!(found(&f.path()), ["broken_chain 8"]);
    f.cli().run("tree").exits(3).says("damaged at event 8");
}

#[test]
fn a_well_chained_forgery_is_reported_at_its_event() {
    type Edit = fn(&mut Vec<Value>);
    // Event 16 freezes a, 17 cuts off, and 18 destroys b.
    let cases: [(Edit, &str, &str); 9] = [
        (
            |events| events[17]["records"] = json!([events[13]["entry"], events[14]["entry"]]),
            "not_permitted 18",
            "/HR/2015/a, which was frozen",
        ),
        (|events| events[17]["folder"] = json!(true), "not_permitted 18", "exactly what was due"),
        (|events| events[17]["actor"] = json!("clerk"), "not_permitted 18", "manage records"),
        (
            |events| events[17]["time"] = json!("2018-12-31T23:59:59.000000Z"),
            "not_permitted 18",
            "not due until 2019-01-01",
        ),
        (|events| events[16]["eligible"] = json!("2001-01-01"), "not_permitted 17", "outcome"),
        (|events| events[16]["time"] = json!("2015-01-01T00:00:00.000000Z"), "time 17", "before the event"),
        (|events| _ = events[15].as_object_mut().unwrap().remove("written"), "time 17", "back-dated"),
        (
            |events| events[16]["written"] = json!("2015-01-01T00:00:00.000000Z"),
            "time 17",
            "later than its writing",
        ),
        (
            |events| {
                events[17] = json!({
                    "time": "2999-01-01T00:00:00.000000Z",
                    "actor": "root",
                    "type": "destroyed",
                    "entry": events[17]["entry"],
                    "records": events[17]["records"],
                    "folder": false,
                })
            },
            "time 18",
            "has not come",
        ),
    ];
    for (edit, expected, words) in cases {
        let f = Fixture::new();
        f.ok("root freeze /HR/2015/a reason=suit");
        f.on("2016-01-01").ok("root cutoff /HR/2015");
        f.on("2019-01-01").ok("root destroy /HR/2015");
        forge(&f.path(), edit);
        let findings = verify(f.path()).findings;
        assert_eq!(found(&f.path())[0], expected, "{findings:?}");
        assert!(findings[0].message.contains(words), "{findings:?}");
    }
}

#[test]
fn a_forged_destruction_erases_nothing_is_not_signed_and_does_not_reach_a_backup() {
    let f = Fixture::new();
    let backup = f.scratch.path().join("backup");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=suit");
    f.ledger.backup(&backup).unwrap();
    let destroy = json!({
        "time": "2020-01-01T00:00:00.000000Z",
        "actor": "root",
        "type": "destroyed",
        "entry": f.id("/HR/2015"),
        "records": [f.id("/HR/2015/a")],
        "folder": false,
    });
    forge(&f.path(), |events| events.push(destroy));
    for args in
        ["add-user x --as root", "recover", "checkpoint", "prove 18", &format!("backup {}", backup.display())]
    {
        f.cli().run(args).exits(3).says("event 18");
    }
    assert_eq!((occurrences(&f.path(), "same bytes"), occurrences(&backup, "same bytes")), (2, 2));
}

#[test]
fn content_must_be_there_unchanged_or_else_gone() {
    let f = Fixture::new();
    f.ok("root create_document /x text=xxx\nroot create_document /y text=yyy");
    let file = |text: &str| {
        files_in(&f.path().join("content"))
            .into_iter()
            .find(|path| fs::read(path).unwrap() == text.as_bytes())
            .unwrap()
    };
    let doomed = file("same bytes");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015\nroot add_user name=later");
    fs::write(file("xxx"), "xxy").unwrap();
    fs::remove_file(file("yyy")).unwrap();
    fs::write(&doomed, "same bytes").unwrap();
    assert_eq!(found(&f.path()), ["content_altered 16", "content_missing 17", "not_erased 19"]);
    assert_eq!(f.cli().run("content /x").exits(3).says("does not match its hash").out, "");
    f.ledger.accept_loss("root", "known").unwrap();
    assert_eq!((f.ledger.recover().unwrap(), doomed.exists()), (1, false));
}

#[test]
fn a_checkpoint_tells_truncation_rollback_and_rewriting_apart() {
    let f = Fixture::new();
    let copy = |name: &str| {
        copy_tree(&f.path(), &f.scratch.path().join(name));
        f.scratch.path().join(name)
    };
    let (early, older) = (f.ledger.checkpoint().unwrap(), copy("older"));
    f.ok("root add_user name=x\nroot freeze /HR reason=suit");
    let mut anchors = anchored(&f.ledger.checkpoint().unwrap());
    anchors.checkpoints.push(early);
    let (cut, rewritten) = (copy("cut"), copy("rewritten"));
    f.ok("root add_user name=later");
    assert_eq!(f.ledger.verify(&anchors).unwrap().checkpoints, [15, 17]);

    forge(&cut, |events| _ = events.pop());
    forge(&rewritten, |events| events[16]["reason"] = json!("nothing much"));
    fs::remove_file(rewritten.join("keys/checkpoint")).unwrap();
    assert_eq!((found(&older), found(&rewritten)), (vec![], vec!["rewritten 17".into()]));
    assert_eq!(
        [&cut, &older, &rewritten].map(|ledger| found_with(ledger, &anchors)),
        [["truncated 17"], ["rolled_back 16"], ["rewritten 16"]]
    );
    assert_eq!(found(&cut), ["truncated 17"]);
    // The key remembers what it signed.
    for ledger in [cut, rewritten] {
        Cli::on(ledger).run("checkpoint").exits(1).says("nothing is signed");
    }
}

#[test]
fn a_pinned_key_exposes_an_insider_who_signs_with_a_new_one() {
    let f = Fixture::new();
    let key = f.ledger.verifier_key().unwrap();
    forge(&f.path(), |events| events[6]["name"] = json!("attic"));
    ["keys", "snapshots"].iter().for_each(|folder| fs::remove_dir_all(f.path().join(folder)).unwrap());
    let mut anchors = anchored(&Ledger::open(f.path()).unwrap().checkpoint().unwrap());
    assert_eq!(found_with(&f.path(), &anchors), [""; 0]);
    anchors.key = Some(key);
    assert_eq!(found_with(&f.path(), &anchors), ["checkpoint 1", "checkpoint 1"]);
    assert_eq!(found_with(&Fixture::new().path(), &anchors).last().unwrap(), "rewritten 1");
}

#[test]
fn verify_only_reads_and_never_passes_a_missing_log() {
    let f = Fixture::new();
    f.ledger.save_snapshot();
    fs::write(segment(&f.path()), fs::read_to_string(segment(&f.path())).unwrap() + "{\"hash\":\"torn")
        .unwrap();
    let state = || {
        files_in(&f.path())
            .into_iter()
            .map(|path| (fs::read(&path).unwrap(), path.metadata().unwrap().modified().unwrap(), path))
            .collect::<Vec<_>>()
    };
    let before = state();
    f.cli().ok("verify").says("unfinished write");
    assert!(state() == before);
    fs::remove_file(segment(&f.path())).unwrap();
    f.cli().run("verify").exits(1);
    Cli::on(f.scratch.path().join("nothing")).run("verify").exits(2);
}

#[test]
fn a_torn_write_is_set_aside_and_reported_but_a_lost_newline_loses_nothing() {
    let f = Fixture::new();
    let sound = fs::read_to_string(segment(&f.path())).unwrap();
    f.cli().apply("root add_user name=x\nroot add_user name=y");
    let whole = fs::read_to_string(segment(&f.path())).unwrap();
    fs::write(segment(&f.path()), whole.trim_end()).unwrap();
    assert_eq!(f.cli().json("add-user z --as root")["seq"], 18);
    fs::remove_dir_all(f.path().join("snapshots")).unwrap();
    fs::write(segment(&f.path()), &whole[..whole.len() - 9]).unwrap();
    f.cli().ok("add-user x --as root").says("Event 16").says("set aside");
    assert_eq!(
        fs::read_to_string(&files_in(&f.path().join("set-aside"))[0]).unwrap(),
        whole[sound.len()..whole.len() - 9]
    );
    f.cli().ok("verify").says("set aside");
}

#[test]
fn an_open_ledger_stops_when_its_log_is_rolled_back_under_it() {
    let f = Fixture::new();
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root freeze /HR reason=suit");
    fs::write(segment(&f.path()), older).unwrap();
    f.no("damaged", "root add_user name=x");
    assert_eq!(f.ledger.now().unwrap_err().code(), "damaged");
}

#[test]
fn a_date_that_has_not_come_makes_nothing_due() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=destroy after=P500Y");
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    let time = "2999-01-01T00:00:00.000000Z";
    forge(&f.path(), |events| {
        events.push(json!({"time": time, "actor": "root", "type": "user_added", "name": "x"}))
    });
    for args in ["destroy /HR/2015 --dry-run", "destroy /HR/2015 --yes", "cutoff /HR/other"] {
        f.cli().run(&format!("{args} --as root")).exits(1).says("ahead of this machine's clock");
    }
    f.cli().ok("freeze /HR/other --reason suit --as root");
    let destroy = json!({
        "time": time,
        "actor": "root",
        "type": "destroyed",
        "entry": f.id("/HR/2015"),
        "records": [f.id("/HR/2015/a"), f.id("/HR/2015/b")],
        "folder": true,
    });
    forge(&f.path(), |events| events.push(destroy));
    for args in ["add-user y --as root", "checkpoint"] {
        f.cli().run(args).exits(3).says("has not come");
    }
    assert_eq!(occurrences(&f.path(), "same bytes"), 2);
}

#[test]
fn a_refusal_of_a_kind_that_is_never_logged_is_found() {
    let f = Fixture::new();
    f.no("denied", "clerk cutoff /HR/2015");
    forge(&f.path(), |events| events[15]["code"] = json!("not_found"));
    assert_eq!(found(&f.path()), ["not_permitted 16"]);
}
