//! A process that outlives a failed read, a failed clean-up, a panic or a clock that jumps.

use std::{path::Path, sync::Arc};

use serde_json::json;

use super::{
    crashes::{DOOMED, add_user, holds_text, open, request},
    faulty_store::{FaultyStore, StoreFault, Trigger},
};
use crate::{
    Anchors, Ledger, Options, Seq, Setup, Timestamp,
    storage::directory::{
        Directory,
        faulty_disk::{Fault, FaultyDisk},
    },
};

fn faulty(root: &Path) -> (Ledger, Trigger) {
    let (store, trigger) = FaultyStore::over(Directory::open(root).unwrap());
    (Options::default().on(crate::ledger::Site::bare(Box::new(store)), root.into()), trigger)
}

#[test]
fn times_never_decrease_when_the_clock_jumps_back() {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let began = ledger.at(crate::Moment::After(Seq::FIRST)).unwrap().time().unwrap();
    drop(ledger);
    let options = Options { clock: Some(|| Timestamp::from_unix_micros(0)), ..Options::default() };
    let slow = options.open(scratch.path()).unwrap();
    let receipt = slow.execute(add_user("bo")).unwrap();
    assert_eq!(slow.at(crate::Moment::After(receipt.seq)).unwrap().time().unwrap(), began);
    assert_eq!(slow.now().unwrap().trustees().unwrap().len(), 3);
}

#[test]
fn a_read_that_fails_inside_a_batch_never_shows_half_of_it() {
    let scratch = tempfile::tempdir().unwrap();
    let writer = Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let (reader, trigger) = faulty(scratch.path());
    let users = || reader.now().map(|view| view.trustees().unwrap().len());
    assert_eq!(users().unwrap(), 2);
    writer.apply(["a", "b", "c"].map(add_user)).unwrap();
    trigger.set(StoreFault::ReadFailsAfter(2));
    assert_eq!(users().unwrap_err().code(), "storage");
    assert_eq!(users().unwrap(), 5);
    assert_eq!(reader.execute(add_user("d")).unwrap().seq, Seq::new(5));
}

#[test]
fn a_refused_batch_leaves_no_content_whichever_operation_fails() {
    for operation in 0.. {
        let scratch = tempfile::tempdir().unwrap();
        let disk = Arc::new(FaultyDisk::default());
        Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
        let ledger = open(scratch.path(), &disk);
        let batch = [
            json!({"do": "create_document", "path": "/a", "text": DOOMED}),
            json!({"do": "create_document", "path": "/a", "text": DOOMED}),
        ];
        disk.arm(operation, Fault::Once);
        ledger.apply(batch.map(request)).unwrap_err();
        let has_failed = disk.disarm();
        assert!(has_failed || !holds_text(scratch.path(), DOOMED));
        let next = ledger.execute(request(json!({"do": "create_folder", "path": "/a"}))).unwrap();
        assert_eq!(next.seq, Seq::new(2));
        disk.cut_power(1.0);
        assert!(!holds_text(scratch.path(), DOOMED), "operation {operation}");
        assert!(ledger.verify(&Anchors::default()).unwrap().ok);
        if !has_failed {
            return assert!(operation > 12);
        }
    }
}

#[test]
fn a_panic_in_one_commit_fails_it_alone_and_strands_no_other_writer() {
    let scratch = tempfile::tempdir().unwrap();
    Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let (ledger, trigger) = faulty(scratch.path());
    trigger.set(StoreFault::CommitPanics);
    let add = |number: usize| ledger.execute(add_user(&format!("u{number}"))).is_ok();
    let added = std::thread::scope(|scope| {
        let writers: Vec<_> = (0..8).map(|number| scope.spawn(move || add(number))).collect();
        writers.into_iter().filter_map(|writer| writer.join().unwrap().then_some(())).count()
    });
    assert!(added < 8 && add(8));
    let verification = ledger.verify(&Anchors::default()).unwrap();
    assert!(verification.ok && verification.events == 2 + added as u64, "{verification:?}");
}
