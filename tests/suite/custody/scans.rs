//! A day in a records centre.

use serde_json::{Value, json};

use super::{boxes, outcomes};
use crate::support::{Fixture, column, form, http::Server};

fn scan(f: &Fixture, task: &str, scans: impl AsRef<[u8]>) -> Value {
    f.cli().feed(&format!("scan {task} - --json --as clerk"), scans).json()
}

fn place(f: &Fixture, entry: &str) -> Value {
    f.cli().json(&format!("show {entry}"))["custody_details"]["place"].take()
}

#[test]
fn boxes_go_on_the_shelf_that_was_scanned_before_them() {
    let f = boxes();
    f.ok("root freeze /HR/box1 reason=suit");
    let answer = scan(&f, "shelve", "B3\nS9\nB1\nB2\nB1\nB7\nS10\nB2");
    assert_eq!(outcomes(&answer), "refused unchanged done unchanged repeated refused unchanged done");
    assert_eq!(["/HR/box1", "/HR/box2", "/HR/box3"].map(|path| place(&f, path)), ["A-9", "A-10", "A-10"]);
    assert_eq!(column(&f.cli().json("shelves")["shelves"], "items"), ["1", "2"]);
    assert_eq!(column(&f.cli().json("find place:A-9 kind:record_folder")["entries"], "path"), ["/HR/box1"]);
}

#[test]
fn a_file_of_scans_is_read_as_scanners_save_it() {
    let f = boxes();
    let utf16: Vec<u8> = "\u{feff}S9\r\nB2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files =
        ["S9\rB2\r", "\u{feff}s9\n\n b2 \n", "\"S9\",10:02\r\n\"B2\",10:03\r\n,\r\n", "S9\t1\nB2\t1\n\u{1a}"];
    for file in files.map(Vec::from).into_iter().chain([utf16]) {
        assert_eq!(outcomes(&scan(&f, "audit", &file)), "unchanged unchanged", "{file:?}");
    }
    f.cli().feed("scan audit - --as clerk", "\n").exits(1).says("from 1 to");
}

#[test]
fn loans_fall_overdue_and_keep_a_box_from_destruction_until_it_is_back() {
    let f = boxes();
    f.ok("clerk check_out /HR/box1 to=Finance until=2019-07-01");
    let cli = f.cli();
    cli.feed("scan lend - --to Audit --until 2925-01-01 --as clerk", "B2").exits(1).says("nothing was lent");
    assert_eq!(outcomes(&scan(&f, "lend --to Audit", "B1\nB2")), "refused done");
    let listed = |report: &str| column(&cli.json(&format!("report {report}"))["rows"], "path");
    assert_eq!(listed("overdue-loans"), ["/HR/box1"]);
    assert_eq!(listed("overdue-loans --at 2019-07-01"), [""; 0]);
    assert_eq!(listed("loans").len(), 2);
    cli.run("order-destruction /HR/box1 --yes --as root").exits(1).says("Finance");
    assert_eq!(outcomes(&scan(&f, "return", "B1\nB3\nS10\nB2")), "done refused unchanged done");
    assert!(listed("loans").is_empty() && place(&f, "/HR/box2") == "A-10");
    cli.ok("order-destruction /HR/box1 --yes --as root");
}

#[test]
fn an_audit_compares_only_the_shelves_that_were_scanned_and_changes_nothing() {
    let f = boxes();
    f.ok("root create_record_folder /HR/box4
        root set_place /HR/box4 place=a-10
        root check_out /HR/box3 to=Finance");
    let events = f.cli().json("verify")["events"].take();
    let answer = scan(&f, "audit", "S10\nB1\nB2");
    assert_eq!(outcomes(&answer), "unchanged unchanged discrepancy discrepancy");
    assert_eq!(
        column(&answer["results"], "message")[2..],
        ["found at A-10, but it belongs at A-9", "not found at A-10"]
    );
    assert_eq!(answer["results"][3]["path"], "/HR/box4");
    assert_eq!(f.cli().json("verify")["events"], events);
}

#[test]
fn a_barcode_names_one_thing() {
    let f = boxes();
    for taken in ["B2", "b2", "S9"] {
        f.cli().run(&format!("set-barcode /HR/box1 {taken} --as root")).exits(1);
    }
    f.cli().run("define-shelf A-11 --barcode B1 --as root").exits(1);
    f.cli().run("set-barcode /HR/box1 Bé --as root").exits(1);
}

#[test]
fn the_console_and_the_api_take_scans() {
    let f = boxes();
    let server = Server::start(&f.cli());
    let clerk = server.token("clerk");
    let page = server.get(&clerk, "/scan?tab=lend").is(200).body;
    let reply = form::send(&server, &clerk, "/scan", &page, "to=Finance scans=B1\\n<b>B9\\nB1").is(200).body;
    assert!(reply.contains("1 done, 1 repeated, 1 refused") && !reply.contains("<b>B9"), "{reply}");
    let mistyped =
        form::send(&server, &clerk, "/scan", &page, "to=Finance until=2925-01-01 scans=B2\\nB3").body;
    assert!(mistyped.contains("B3</textarea>"), "the scans are kept: {mistyped}");
    let batch = json!({"task": "return", "scans": ["B1", "B2"]});
    assert_eq!(
        outcomes(&server.post(&clerk, "/v1/scans?dry_run=true", &batch).is(200).json()),
        "done refused"
    );
    assert_eq!(f.cli().json("show /HR/box1")["custody"], "out");
    server.post(&clerk, "/v1/scans", &batch).is(200);
    assert_eq!(f.cli().json("show /HR/box1")["custody"], "in");
    let unseen = server.post(&server.token("warehouse"), "/v1/scans", &batch).is(200).body;
    assert!(unseen.contains("unknown") && !unseen.contains("box1"), "{unseen}");
    server.post(&clerk, "/v1/scans", json!({"task": "return", "scans": ["B1"], "to": "x"})).is(422);
}
