//! Snapshots never change an answer.

use std::{fs, path::Path};

use recordkeep::Ledger;

use crate::support::{Cli, Fixture, copy_tree, files_in, occurrences, random::History, request, verify};

/// Long enough for its snapshot to be used, and to span several pages.
fn long(seed: u64) -> History {
    let mut history = History::new(seed);
    (0..150).for_each(|number| _ = history.fixture.ok(&format!("root create_document /plain/d{number}")));
    (0..150).for_each(|_| _ = history.step());
    history.fixture.ledger.save_snapshot();
    history
}

fn answers(ledger: &Path) -> String {
    ["replay --json", "history /HR --json", "who /plain --right read --seq 120"]
        .map(|args| Cli::on(ledger).ok(args).out)
        .concat()
}

/// Shortens a schedule of 99 years to 99 days, and mends the checksum.
pub fn forge_manifest(ledger: &Path) {
    let path = ledger.join("snapshots/manifest");
    let mut bytes = fs::read(&path).unwrap();
    let place = bytes.windows(4).position(|window| window == b"P99Y").unwrap();
    bytes[place + 3] = b'D';
    bytes.truncate(bytes.len() - 32);
    fs::write(&path, [bytes.as_slice(), blake3::hash(&bytes).as_bytes()].concat()).unwrap();
}

#[test]
fn absent_behind_foreign_and_locked_snapshots_give_the_same_answers() {
    let mut history = long(1);
    (0..40).for_each(|_| _ = history.step());
    let (ledger, snapshots) = (history.fixture.path(), history.fixture.path().join("snapshots"));
    let behind = answers(&ledger);
    fs::remove_dir_all(&snapshots).unwrap();
    assert_eq!(answers(&ledger), behind, "absent");
    assert!(snapshots.join("manifest").exists(), "it was not rebuilt");

    let held = sled::open(snapshots.join("pages")).unwrap();
    assert_eq!(answers(&ledger), behind, "locked");
    Cli::on(&ledger).ok("add-user beside --as root");
    drop(held);
    let expected = answers(&ledger);

    fs::remove_dir_all(&snapshots).unwrap();
    let foreign = long(2).fixture;
    foreign.ok("root create_series /Held\nroot freeze /Held reason=leaves~a~mark");
    copy_tree(&foreign.path().join("snapshots"), &snapshots);
    assert_eq!(verify(&ledger).findings, []);
    assert_eq!(answers(&ledger), expected, "foreign");
    assert_eq!(verify(&ledger).notes, [""; 0]);
}

#[test]
fn a_damaged_snapshot_gives_the_same_answers_and_takes_writes() {
    let mut history = long(3);
    let (expected, copy) = (answers(&history.fixture.path()), history.fixture.scratch.path().join("copy"));
    for round in 0..24 {
        copy_tree(&history.fixture.path(), &copy);
        let files = files_in(&copy.join("snapshots"));
        let file = &files[round % files.len()];
        let mut bytes = fs::read(file).unwrap();
        let used = bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
        match round / files.len() % 3 {
            _ if used == 0 => bytes.push(1),
            0 => (0..8).for_each(|_| bytes[history.rng.usize(..used)] ^= 0x10),
            1 => bytes.truncate(history.rng.usize(..used)),
            _ => history.rng.fill(&mut bytes),
        }
        fs::write(file, bytes).unwrap();
        if round % 2 == 0 {
            assert_eq!(answers(&copy), expected, "round {round}, {}", file.display());
        }
        Cli::on(&copy)
            .apply("root create_folder /plain/new\nroot add_tag /plain/new tag=t\nroot add_user name=new");
        assert_eq!(verify(&copy).findings, [], "round {round}");
        fs::remove_dir_all(&copy).unwrap();
    }
}

#[test]
fn a_handle_outlives_the_snapshot_that_it_started_from() {
    let history = long(4);
    let ledger = history.fixture.path();
    let (lazy, expected) = (Ledger::open(&ledger).unwrap(), history.entries());
    let view = lazy.now().unwrap();
    Cli::on(&ledger).apply(
        &(0..200)
            .map(|number| {
                format!(
                    "root create_document /later{number}
        root add_tag / tag=t{number}
        root add_user name=u{number}"
                )
            })
            .collect::<Vec<_>>()
            .join("\n"),
    );
    assert_eq!(view.entries().map(|entry| entry.unwrap().summary).collect::<Vec<_>>(), expected);
    lazy.execute(request("root delete /later7")).unwrap();
    assert!(verify(&ledger).ok);
}

#[test]
fn a_forged_snapshot_is_found_by_verify_and_cannot_cause_an_erasure() {
    let f = Fixture::new();
    (0..150).for_each(|number| _ = f.ok(&format!("root add_user name=u{number}")));
    f.ok("root define_schedule name=three final=destroy after=P99Y");
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f.ledger.save_snapshot();
    let copy = f.scratch.path().join("copy");
    copy_tree(&f.path(), &copy);
    forge_manifest(&copy);
    let cli = Cli::on(&copy);

    assert_eq!(cli.json("show /HR/2015")["next_step"]["due"], "2016-04-09", "the forgery did not take");
    let verified = f.scratch.path().join("verified");
    copy_tree(&copy, &verified);
    assert_eq!(Cli::on(&verified).run("verify --json").exits(1).json()["findings"][0]["kind"], "snapshot");
    Cli::on(&verified).run("checkpoint").exits(1).says("the snapshot at event");
    cli.run("destroy /HR/2015 --yes --as root").exits(1).says("not due until 2115-01-01");
    assert_eq!(occurrences(&copy, "same bytes"), 2);
}

#[test]
fn sled_stays_near_the_size_of_a_rebuild_however_often_it_is_saved() {
    let f = Fixture::new();
    let size = || {
        crate::support::files_in(&f.path().join("snapshots"))
            .iter()
            .map(|file| file.metadata().unwrap().len())
            .sum::<u64>()
    };
    let mut largest = 0;
    for round in 0..120 {
        // Each round rewrites the same large page.
        let fields = (0..32).map(|number| {
            format!(
                r#"root set_fields /HR fields={{"f{number}":"{round}{}"}}"#,
                "x".repeat(if round == 0 { 6_000 } else { 0 })
            )
        });
        f.ledger.apply(fields.map(|line| crate::support::request(&line))).unwrap();
        f.ledger.save_snapshot();
        largest = largest.max(size());
    }
    let answer = f.cli().json("show /HR");
    f.cli().ok("verify");
    std::fs::remove_dir_all(f.path().join("snapshots")).unwrap();
    assert_eq!(f.cli().json("show /HR"), answer);
    assert!(largest < size() * 13 / 10 + (3 << 20), "{largest} against {}", size());
}

#[test]
fn what_was_nearly_all_saved_at_once_is_not_copied_again() {
    let f = Fixture::new();
    f.ledger.save_snapshot();
    // A copy is made in another folder, which then takes the place of this one.
    let witness = f.path().join("snapshots/pages/witness");
    fs::write(&witness, "").unwrap();
    let lines = (0..3_000).flat_map(|number| {
        let path = format!("/d{number}");
        [
            format!("root create_document {path}"),
            format!(r#"root set_fields {path} fields={{"f":"x{:0>5000}"}}"#, 0),
        ]
    });
    f.ledger.apply(lines.map(|line| crate::support::request(&line))).unwrap();
    f.ledger.save_snapshot();
    let noted = fs::read_to_string(f.path().join("snapshots/size")).unwrap();
    assert!(noted.parse::<u64>().unwrap() > 15_000_000 && witness.exists(), "{noted}");
}

#[test]
fn a_page_that_fails_in_the_middle_of_a_commit_loses_none_of_its_commands() {
    let first = (0..40).map(|number| format!("root add_tag /HR/other tag=t{number}"));
    let later = (0..150).map(|number| format!("root add_tag /plain/d{number} tag=later"));
    let lines: Vec<_> = first.chain(later).collect();
    let requests: Vec<_> = lines.iter().map(|line| request(line)).collect();
    for is_atomic in [true, false] {
        let f = Fixture::new();
        f.ok("root create_folder /plain");
        (0..150).for_each(|number| _ = f.ok(&format!("root create_document /plain/d{number}")));
        f.ledger.save_snapshot();
        drop(f.take_turn_at_snapshots());
        // This loads the pages that the first forty need. The others are then out of reach.
        let ledger = Ledger::open(f.path()).unwrap();
        ledger.preview(&requests[..40]).unwrap();
        let _turn = f.take_turn_at_snapshots();
        let receipts = match is_atomic {
            true => ledger.apply(requests.clone()).unwrap(),
            false => ledger.apply_each(&requests).into_iter().map(Result::unwrap).collect(),
        };
        assert_eq!(receipts.len(), lines.len());
        let tags = |entry: &str| ledger.now().unwrap().show(entry).unwrap().tags;
        assert_eq!((tags("/HR/other").len(), tags("/plain/d149")), (40, vec!["later".into()]));
        assert!(verify(f.path()).ok);
    }
}
