//! A long atomic batch is decided and logged exactly as a short one is.

use std::fs;

use recordkeep::{Command, Ledger, Request, Seq};

use crate::support::{Fixture, occurrences, request, segment, verify};

fn filings(folder: &str, numbers: std::ops::Range<usize>) -> Vec<Request> {
    numbers.map(|number| request(&format!("root create_document {folder}/d{number}"))).collect()
}

/// The writer's own state is saved, so `verify` also holds its hashes and places to the log.
#[track_caller]
fn assert_sound(f: &Fixture, ledger: &Ledger, last: Seq) {
    let checkpoint = ledger.checkpoint().unwrap();
    ledger.save_snapshot();
    let verified = verify(f.path());
    assert_eq!((verified.findings, verified.events, checkpoint.size()), (vec![], last.get(), last.get()));
}

#[test]
fn a_batch_of_any_length_is_chained_and_found_again() {
    let (f, mut filed) = (Fixture::new(), 0);
    f.ok("root create_series /Staff\nroot seal_details /Staff\nroot create_record_folder /Staff/all");
    for (length, folder) in
        [256, 257, 288, 289, 290, 513, 1_100].into_iter().zip(["/HR/other", "/Staff/all"].iter().cycle())
    {
        let receipts = f.ledger.apply(filings(folder, filed..filed + length)).unwrap();
        assert_sound(&f, &f.ledger, receipts[length - 1].seq);
        for receipt in &receipts[length - 3..] {
            let history = f.ledger.now().unwrap().history(receipt.entry.unwrap()).unwrap();
            assert_eq!(history.last().unwrap().seq, receipt.seq);
        }
        filed += length;
    }
    assert_eq!(occurrences(&f.path().join("events"), "\"d300\""), 0);
}

#[test]
fn a_refusal_near_its_end_names_that_command_and_leaves_nothing() {
    let f = Fixture::new();
    let (before, mut batch) = (fs::read(segment(&f.path())).unwrap(), filings("/HR/other", 0..900));
    batch[850] = batch[3].clone();
    let refused = f.ledger.apply(batch).unwrap_err();
    assert_eq!((refused.index, refused.error.code()), (Some(850), "exists"));
    assert_eq!(fs::read(segment(&f.path())).unwrap(), before);
    assert_sound(&f, &f.ledger, f.ledger.apply(filings("/HR/other", 0..900)).unwrap()[899].seq);
}

#[test]
fn a_destruction_in_its_middle_replays_the_log_if_nobody_vouches_for_the_snapshot() {
    let f = Fixture::new();
    filings("/HR/other", 0..150).into_iter().for_each(|filing| _ = f.attempt(filing).unwrap());
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f.ledger.save_snapshot();
    drop(f.take_turn_at_snapshots());
    fs::remove_dir_all(f.path().join("keys")).unwrap();
    let (ledger, mut batch) = (Ledger::open(f.path()).unwrap(), filings("/HR/other", 150..1_000));
    batch.insert(400, request("root destroy /HR/2015"));
    assert_sound(&f, &ledger, ledger.apply(batch).unwrap()[850].seq);
    assert_eq!(occurrences(&f.path(), "same bytes"), 0);
}

#[test]
fn a_page_that_fails_in_its_middle_loses_none_of_its_commands() {
    let f = Fixture::new();
    f.ledger.apply(filings("/HR/other", 0..150)).unwrap();
    f.ledger.save_snapshot();
    drop(f.take_turn_at_snapshots());
    let tag = |entry: &str, number| request(&format!("root add_tag {entry} tag=t{number}"));
    let tags = |number| tag(if number == 400 { "/HR/other/d149" } else { "/HR/2015" }, number);
    let batch = Vec::from_iter((0..800).map(tags));
    // This loads the pages that the others need. That of d149 is then out of reach.
    let ledger = Ledger::open(f.path()).unwrap();
    ledger.preview(&batch[..3]).unwrap();
    let turn = f.take_turn_at_snapshots();
    let receipts = ledger.apply(batch).unwrap();
    drop(turn);
    assert_eq!(ledger.now().unwrap().show("/HR/2015").unwrap().tags.len(), 799);
    assert_sound(&f, &ledger, receipts[799].seq);
}

#[test]
#[ignore = "needs 2 GB of memory"]
fn an_event_of_over_256_mib_is_named_although_a_later_command_is_refused_first() {
    let (f, mut batch) = (Fixture::new(), filings("/HR/other", 0..600));
    // Each of these bytes takes six in the log.
    let fields = (0..683).map(|number| (format!("f{number}"), "\u{1}".repeat(65_536).into())).collect();
    batch[400] = Request::new("root", Command::SetFields { entry: "/HR".into(), fields });
    batch[402] = batch[3].clone();
    let (before, refused) = (f.view().seq(), f.ledger.apply(batch).unwrap_err());
    assert_eq!(refused.index, Some(400));
    assert!(refused.error.to_string().contains("268435456 bytes in an event"), "{refused}");
    assert_eq!(f.ledger.now().unwrap().seq(), before);
}
