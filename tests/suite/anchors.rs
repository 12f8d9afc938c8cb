//! What besides the chain speaks for or against a log: the snapshot, stored content, and checkpoints.

use std::{fs, path::Path};

use recordkeep::{Anchors, Ledger, Setup, Verification};
use serde_json::json;

use crate::{
    support::{Fixture, copy_tree, files_in, request, segment, verify},
    tampering::{anchored, forge, found, found_with},
};

fn notes(ledger: &Path) -> String {
    verify(ledger).notes.join("\n")
}

#[test]
fn the_snapshot_alone_shows_a_cut_or_a_rewriting() {
    let f = Fixture::new();
    f.ok("root add_user name=x");
    f.ledger.save_snapshot();
    assert_eq!((found(&f.path()), notes(&f.path())), (vec![], String::new()));
    forge(&f.path(), |events| events[15]["name"] = json!("y"));
    assert_eq!(found(&f.path()), ["rewritten 16"]);
    forge(&f.path(), |events| events[15]["actor"] = json!("clerk"));
    assert_eq!(found(&f.path()), ["not_permitted 16"]);
    forge(&f.path(), |events| _ = events.pop());
    assert_eq!(found(&f.path()), ["truncated 16"]);
}

#[test]
fn a_snapshot_that_is_not_used_is_only_noted() {
    let (f, other) = (Fixture::new(), Fixture::new());
    assert_eq!(notes(&f.path()), "");
    other.ledger.save_snapshot();
    copy_tree(&other.path().join("snapshots"), &f.path().join("snapshots"));
    assert!(verify(f.path()).ok && notes(&f.path()).contains("another ledger's"));
    fs::write(f.path().join("snapshots/manifest"), "noise").unwrap();
    assert!(verify(f.path()).ok && notes(&f.path()).contains("is damaged"));
}

#[test]
fn any_one_trace_of_later_events_tells_a_cut_from_a_rollback() {
    let cases: [(&str, bool, &[&str]); 4] = [
        ("root add_user name=x", false, &["rolled_back 16"]),
        ("root add_user name=x", true, &["truncated 16", "truncated 16"]),
        ("root create_document /x text=new", false, &["truncated 16"]),
        ("root append_content /HR/2015/a text=more", false, &["truncated 16"]),
    ];
    for (last, snapshot, expected) in cases {
        let f = Fixture::new();
        f.ok(last);
        let anchors = anchored(&f.ledger.checkpoint().unwrap());
        fs::remove_file(f.path().join("keys/checkpoint")).unwrap();
        if snapshot {
            f.ledger.save_snapshot();
        }
        forge(&f.path(), |events| _ = events.pop());
        assert_eq!(found_with(&f.path(), &anchors), expected, "{last}");
        assert_eq!(notes(&f.path()).contains("No event accounts for 1 content file"), last.contains("text"));
    }
}

#[test]
fn a_checkpoint_counts_only_if_it_was_brought_is_signed_and_is_this_ledgers() {
    let f = Fixture::new();
    let real = f.ledger.checkpoint().unwrap();
    let outcome = |anchors: &Anchors| {
        let outcome = Ledger::verify_at(f.path(), anchors).unwrap();
        (outcome.checkpoints, outcome.findings.into_iter().map(|finding| finding.message).collect::<String>())
    };
    assert_eq!(outcome(&Anchors::default()), (vec![], String::new()));
    let edited = |from: &str, to: &str| anchored(&real.to_string().replacen(from, to, 1).parse().unwrap());
    let foreign = anchored(&Fixture::new().ledger.checkpoint().unwrap());
    for (anchors, words) in [
        (&edited("\u{2014} recordkeep", "\u{2014} other"), "not signed"),
        (&edited("\n15\n", "\n0\n"), "covers nothing"),
        (&foreign, "another ledger's"),
    ] {
        let (agreed, message) = outcome(anchors);
        assert!(agreed.is_empty() && message.contains(words), "{message}");
    }
    fs::remove_dir_all(f.path().join("keys")).unwrap();
    assert!(outcome(&anchored(&real)).1.contains("no key was given"));
    fs::write(segment(&f.path()), "").unwrap();
    assert_eq!(found_with(&f.path(), &anchored(&real)), ["empty_log 1", "rolled_back 1"]);
}

#[test]
fn checking_goes_on_after_a_forged_event_up_to_a_thousand_findings() {
    let f = Fixture::new();
    let time = "2020-01-01T00:00:00.000000Z";
    let user = |number| {
        json!({
            "time": time,
            "written": time,
            "actor": "clerk",
            "type": "user_added",
            "name": format!("u{number}"),
        })
    };
    let refusal = json!({
        "time": time,
        "written": time,
        "actor": "root",
        "type": "refused",
        "command": "close",
        "code": "invalid",
        "message": "",
    });
    forge(&f.path(), |events| events.extend([refusal, user(0)]));
    assert_eq!(found(&f.path()), ["not_permitted 16", "not_permitted 17"]);
    forge(&f.path(), |events| events.extend((1..1_000).map(user)));
    assert_eq!(found(&f.path()).len(), 1_000);
    f.cli().run("verify").exits(1).says("There are more findings");
    forge(&f.path(), |events| events[0]["actor"] = json!("everyone"));
    assert_eq!(found(&f.path()), ["not_permitted 1"]);
}

#[test]
fn verify_says_what_was_imported_and_what_is_wrong_with_content() {
    let scratch = tempfile::tempdir().unwrap();
    Ledger::init(scratch.path(), &Setup::new("root")).unwrap();
    assert_eq!(verify(scratch.path()).imported, None);

    let f = Fixture::new();
    assert_eq!(json!(verify(f.path()).imported), json!([1, 15]));
    let files = files_in(&f.path().join("content"));
    fs::write(&files[0], "other").unwrap();
    assert!(verify(f.path()).findings[0].message.ends_with("does not match its hash."));
    fs::remove_file(&files[0]).unwrap();
    assert!(verify(f.path()).findings[0].message.ends_with("is missing."));
}

/// Files a record, with these `fields`, in each of 40 new folders of `series`. While those are destroyed one by one,
/// `verify` must find nothing. Gives its last outcome.
pub fn verified_beside_destructions(f: Fixture, series: &str, fields: &str) -> Verification {
    let (path, folders) = (f.path(), Vec::from_iter((0..40).map(|number| format!("{series}/f{number}"))));
    for folder in &folders {
        f.ok(&format!("root create_record_folder {folder}\nroot create_document {folder}/r {fields}"));
    }
    std::thread::scope(|scope| {
        let writer = scope.spawn(move || {
            for folder in &folders {
                f.ledger.execute(request(&format!("root cutoff {folder}"))).unwrap();
                f.ledger.execute(request(&format!("root destroy {folder}"))).unwrap();
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
            f
        });
        while !writer.is_finished() {
            assert_eq!(found(&path), [""; 0]);
        }
        verify(writer.join().unwrap().path())
    })
}

#[test]
fn a_destruction_beside_verify_is_not_taken_for_lost_content() {
    assert_eq!(verified_beside_destructions(Fixture::new(), "/HR", "text=x").content_parts, 2);
}

#[test]
fn a_snapshot_that_misstates_its_event_is_not_used() {
    let f = Fixture::new();
    f.ledger.apply((0..200).map(|number| request(&format!("root add_user name=u{number}")))).unwrap();
    f.ledger.save_snapshot();
    let path = f.path().join("snapshots/manifest");
    let mut manifest = fs::read(&path).unwrap();
    // After the line of the layout come the ledger's UUID, with its length, and the event's number.
    let seq = manifest.iter().position(|byte| *byte == b'\n').unwrap() + 18;
    assert_eq!(manifest[seq..seq + 2], [215, 1]);
    manifest[seq] -= 1;
    manifest.truncate(manifest.len() - 32);
    manifest.extend(blake3::hash(&manifest).as_bytes());
    fs::write(path, manifest).unwrap();
    assert_eq!(f.cli().json("freeze /HR --reason r --as root")["seq"], 216);
}
