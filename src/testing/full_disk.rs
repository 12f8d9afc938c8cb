//! A disk with room for a hold, and for little else.

use std::{fs, path::Path, sync::Arc};

use serde_json::json;

use super::crashes::{DOOMED, holds_text, open, request};
use crate::{Anchors, Ledger, Setup, storage::directory::faulty_disk::FaultyDisk};

const ROOM_BYTES: usize = 2_000;

fn freeze(ledger: &Ledger, hold: &str) {
    ledger
        .execute(request(json!({"do": "freeze", "entry": "/Open", "hold": hold, "reason": "suit"})))
        .unwrap();
}

fn files_in(folder: &Path) -> Vec<String> {
    fs::read_dir(folder).unwrap().map(|item| item.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_torn_write_that_cannot_be_set_aside_does_not_block_a_hold() {
    let scratch = tempfile::tempdir().unwrap();
    let disk = Arc::new(FaultyDisk::default());
    let first = Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
    first.execute(request(json!({"do": "create_series", "path": "/Open"}))).unwrap();
    let segment = scratch.path().join("events/00000001.jsonl");
    let torn = format!("{{\"hash\":\"{}", "0".repeat(10 * ROOM_BYTES));
    fs::write(&segment, [fs::read(&segment).unwrap(), torn.into()].concat()).unwrap();
    disk.limit_writes(ROOM_BYTES);
    let ledger = open(scratch.path(), &disk);
    freeze(&ledger, "h");
    assert!(ledger.take_notices().concat().contains("no room"));
    assert_eq!(files_in(&scratch.path().join("set-aside")), [""; 0]);
    assert!(ledger.verify(&Anchors::default()).unwrap().ok);
}

#[test]
fn an_erasure_that_does_not_fit_lets_holds_through_and_is_finished_later() {
    let scratch = tempfile::tempdir().unwrap();
    let disk = Arc::new(FaultyDisk::default());
    let commands = [
        json!({"do": "define_cutoff", "name": "now", "kind": "interval", "interval": "P0D"}),
        json!({"do": "define_schedule", "name": "now", "final": "destroy", "after": "P0D"}),
        json!({"do": "create_series", "path": "/Open"}),
        json!({"do": "create_series", "path": "/S"}),
        json!({"do": "set_properties", "entry": "/S", "cutoff": "now", "schedule": "now"}),
        json!({"do": "seal_details", "entry": "/S"}),
        json!({"do": "create_record_folder", "path": format!("/S/{DOOMED}")}),
        json!({"do": "cutoff", "entry": format!("/S/{DOOMED}")}),
        json!({"do": "create_record_folder", "path": "/S/live"}),
        json!({"do": "set_fields", "entry": "/S/live", "fields": {"long": "x".repeat(10 * ROOM_BYTES)}}),
    ];
    Ledger::init(scratch.path(), &Setup::new("ann")).unwrap().apply(commands.map(request)).unwrap();
    fs::remove_dir_all(scratch.path().join("snapshots")).unwrap();
    disk.limit_writes(ROOM_BYTES);
    let add_user = || open(scratch.path(), &disk).execute(request(json!({"do": "add_user", "name": "bo"})));
    let destroy = request(json!({"do": "destroy", "entry": format!("/S/{DOOMED}")}));
    assert_eq!(open(scratch.path(), &disk).execute(destroy).unwrap_err().code(), "storage");
    ["one", "two"].iter().for_each(|hold| freeze(&open(scratch.path(), &disk), hold));
    assert_eq!(add_user().unwrap_err().code(), "storage");
    assert!(files_in(&scratch.path().join("details")).iter().all(|name| !name.ends_with(".draft")));
    assert!(holds_text(scratch.path(), DOOMED));
    disk.limit_writes(usize::MAX);
    add_user().unwrap();
    assert!(!holds_text(scratch.path(), DOOMED));
}
