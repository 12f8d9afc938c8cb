//! A process that outlives a failed read, a failed rollback, a panic or a clock that jumps.

use std::path::Path;

use serde_json::json;

use super::{
    crashes::{DOOMED, holds_text, request},
    troubled_store::{Cue, Trouble, Troubled},
};
use crate::{Anchors, Ledger, Options, Seq, Setup, Timestamp, storage::directory::Directory};

fn troubled(root: &Path) -> (Ledger, Cue) {
    let (store, cue) = Troubled::over(Directory::open(root).unwrap());
    (Options::default().on(crate::ledger::Site::bare(Box::new(store)), root.into()), cue)
}

#[test]
fn times_never_decrease_when_the_clock_jumps_back() {
    let scratch = tempfile::tempdir().unwrap();
    let began = Ledger::init(scratch.path(), &Setup::new("ann"))
        .unwrap()
        .at(crate::Moment::After(Seq::new(1)))
        .unwrap()
        .time()
        .unwrap();
    let slow = Options { clock: Some(|| Timestamp::from_unix_micros(0)), ..Options::default() }
        .open(scratch.path())
        .unwrap();
    let receipt = slow.execute(request(json!({"do": "add_user", "name": "bo"}))).unwrap();
    assert_eq!(slow.at(crate::Moment::After(receipt.seq)).unwrap().time().unwrap(), began);
    assert_eq!(slow.now().unwrap().trustees().unwrap().len(), 3);
}

#[test]
fn a_read_that_fails_inside_a_batch_never_shows_half_of_it() {
    let scratch = tempfile::tempdir().unwrap();
    let writer = Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let (reader, trouble) = troubled(scratch.path());
    let users = || reader.now().map(|view| view.trustees().unwrap().len());
    assert_eq!(users().unwrap(), 2);
    writer.apply(["a", "b", "c"].map(|name| request(json!({"do": "add_user", "name": name})))).unwrap();
    trouble.set(Trouble::ReadFailsAfter(2));
    assert_eq!(users().unwrap_err().code(), "storage");
    assert_eq!(users().unwrap(), 5);
    assert_eq!(reader.execute(request(json!({"do": "add_user", "name": "d"}))).unwrap().seq, Seq::new(5));
}

#[test]
fn a_rollback_that_fails_publishes_nothing_of_its_batch() {
    let scratch = tempfile::tempdir().unwrap();
    Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let (ledger, trouble) = troubled(scratch.path());
    let batch = [
        json!({"do": "create_document", "path": "/a", "text": DOOMED}),
        json!({"do": "set_access", "entry": "/a", "trustee": "ann", "deny": ["delete"]}),
        json!({"do": "delete", "entry": "/a"}),
    ];
    trouble.set(Trouble::DiscardFails);
    assert_eq!(ledger.apply(batch.map(request)).unwrap_err().error.code(), "storage");
    assert_eq!(ledger.now().unwrap().seq(), Seq::new(1));
    assert_eq!(
        ledger.execute(request(json!({"do": "create_folder", "path": "/a"}))).unwrap().seq,
        Seq::new(2)
    );
    assert!(ledger.verify(&Anchors::default()).unwrap().ok && !holds_text(scratch.path(), DOOMED));
}

#[test]
fn a_panic_in_one_commit_fails_it_alone_and_strands_no_other_writer() {
    let scratch = tempfile::tempdir().unwrap();
    Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    let (ledger, trouble) = troubled(scratch.path());
    trouble.set(Trouble::CommitPanics);
    let add = |number: usize| {
        ledger.execute(request(json!({"do": "add_user", "name": format!("u{number}")}))).is_ok()
    };
    let added = std::thread::scope(|scope| {
        let writers: Vec<_> = (0..8).map(|number| scope.spawn(move || add(number))).collect();
        writers.into_iter().filter_map(|writer| writer.join().unwrap().then_some(())).count()
    });
    assert!(added < 8 && add(8));
    let verification = ledger.verify(&Anchors::default()).unwrap();
    assert!(verification.ok && verification.events == 2 + added as u64, "{verification:?}");
}
