//! Orders and confirmations, and what comes between them.

use std::fs;

use super::{boxes, ordered_boxes, outcomes, pulled};
use crate::support::{Fixture, column, form, http::Server, occurrences, segment, verify};

const CONFIRM: &str = "scan confirm - --by Firm --method pulping --yes --json --as warehouse";

#[test]
fn the_pull_list_is_by_place_and_a_hold_takes_its_box_off_at_once() {
    let f = ordered_boxes();
    assert_eq!(pulled(&f), ["/HR/box2", "/HR/box1", "/HR/box3"]);
    f.ok("root freeze /HR/box2 reason=suit\nroot freeze /HR/box3/x reason=suit");
    assert_eq!(pulled(&f), ["/HR/box1", "/HR/box3/y"]);
    assert_eq!(f.cli().json("pull-list")["items"][1]["from_box"], "B3");
    f.ok("root unfreeze /HR/box2");
    assert_eq!(pulled(&f), ["/HR/box1", "/HR/box3/y"], "the order has ended for good");
    f.ok("root order_destruction /HR/box2");
    assert_eq!(pulled(&f).len(), 3);
    assert_eq!(f.cli().json("pull-list --keeper warehouse")["items"].as_array().unwrap().len(), 2);
    f.cli().run("pull-list --order 3").exits(1).says("not an order");
}

#[test]
fn whoever_holds_an_ordered_record_is_told_to_warn_its_keeper() {
    let f = ordered_boxes();
    let hold = |entry: &str| f.cli().ok(&format!("freeze {entry} --reason suit --as root"));
    assert_eq!(hold("/HR/2015").err, "");
    hold("/HR/box1/x").says("The destruction of 1 record").says("pull list");
    hold("/HR").says("The destruction of 5 records");
}

#[test]
fn one_bad_scan_does_not_lose_the_rest_of_a_confirmation() {
    let f = ordered_boxes();
    f.ok("root freeze /HR/box2 reason=suit\nroot freeze /HR/box3/x reason=suit");
    let answer = f.cli().feed(CONFIRM, "B1\nB2\nB9\nB1\nB3\n").exits(1).json();
    assert_eq!(outcomes(&answer), "done refused refused repeated discrepancy");
    let messages = column(&answer["results"], "message");
    assert!(messages[2].starts_with("unknown") && messages[3].starts_with("scanned twice"), "{messages:?}");
    assert!(messages[1].contains("frozen by the hold"), "{messages:?}");
    let is_disposed = |path: &str| f.cli().json(&format!("show /HR/{path}"))["disposed"] == true;
    assert_eq!(["box1", "box2/x", "box3/x", "box3/y"].map(is_disposed), [true, false, false, true]);
    assert_eq!(outcomes(&f.cli().feed(CONFIRM, "B1").exits(0).json()), "unchanged");
    assert!(verify(f.path()).ok);
}

#[test]
fn routine_work_erases_files_and_orders_paper_for_the_keeper_of_the_series() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=warehouse
        root set_fields /HR fields={"keeper":"warehouse"}
        root create_document /HR/2015/paper
        root set_place /HR/2015 place=A-1"#);
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let cli = f.cli();
    cli.ok("process destroy /HR --yes --as manager");
    assert_eq!(
        ["a", "paper"].map(|name| cli.json(&format!("show /HR/2015/{name}"))["disposed"] == true),
        [true, false]
    );
    assert_eq!(column(&cli.json("pull-list")["items"], "keeper"), ["warehouse"]);
    let events = cli.json("verify")["events"].take();
    cli.ok("process destroy /HR --yes --as manager");
    assert_eq!(cli.json("verify")["events"], events, "a second run orders nothing again");
    cli.ok("confirm-destruction /HR/2015 --by Firm --method pulping --yes --as warehouse");
    assert_eq!(cli.json("show /HR/2015")["disposed"], true);
}

#[test]
fn a_deleted_external_record_is_purged_only_by_an_order_that_stands() {
    let f = boxes();
    f.ok("root create_document /HR/other/copy\nroot set_place /HR/other/copy place=drawer");
    let id = f.id("/HR/other/copy");
    let (order, confirm) = (
        format!("manager order_purge {id} reason=duplicate keeper=warehouse"),
        format!("warehouse confirm_purge {id} by=Firm method=pulping"),
    );
    f.no("wrong_state", &order);
    f.ok("root delete /HR/other/copy");
    assert!(f.attempt(crate::support::request(&format!("root purge {id} reason=r"))).is_err());
    f.ok(&format!("{order}\nroot freeze /HR/other reason=suit\nroot unfreeze /HR/other"));
    assert!(f.attempt(crate::support::request(&confirm)).is_err() && pulled(&f).is_empty());
    f.ok(&order);
    assert_eq!(pulled(&f).len(), 1);
    f.ok(&confirm);
    assert!(f.show(&id).summary.purged && verify(f.path()).ok);
}

#[test]
fn a_checksum_is_set_once_and_then_changed_only_with_the_right_to_change_contents() {
    let f = boxes();
    f.ok("root create_document /HR/other/file\nroot set_place /HR/other/file place=s3://b/k");
    f.ok(r#"root set_access /HR/other trustee=warehouse allow=["browse","read","write_metadata"]
        warehouse set_checksum /HR/other/file checksum=md5:00 size=1"#);
    f.no("denied", "warehouse set_checksum /HR/other/file checksum=md5:11 size=1");
    f.ok("clerk set_checksum /HR/other/file checksum=md5:11 size=2\nroot freeze /HR/other reason=suit");
    assert!(
        f.attempt(crate::support::request("clerk set_checksum /HR/other/file checksum=md5:22 size=3"))
            .is_err()
    );
    f.cli().ok("show /HR/other/file").says("md5:11, 2 bytes");
}

#[test]
fn a_ledger_that_has_lost_events_lists_and_confirms_nothing() {
    let f = ordered_boxes();
    let before_the_hold = fs::read(segment(&f.path())).unwrap();
    f.cli().ok("freeze /HR/box1 --reason suit --as root");
    f.cli().ok("checkpoint");
    fs::write(segment(&f.path()), before_the_hold).unwrap();
    assert_ne!(f.cli().run("pull-list").status, 0);
    assert_ne!(f.cli().feed(CONFIRM, "B1").status, 0);
    assert_eq!(occurrences(&f.path().join("events"), "\"destroyed\""), 0);
}

#[test]
fn a_sealed_series_forgets_the_places_and_borrowers_of_what_is_destroyed() {
    let f = Fixture::new();
    f.ok("root add_user name=warehouse
        root seal_details /HR
        root create_record_folder /HR/box
        root create_document /HR/box/object
        root set_place /HR/box/object place=s3://GONE/place
        root set_checksum /HR/box/object checksum=md5:feedc0de size=1
        root check_out /HR/box/object to=GONE-borrower
        root report_missing /HR/box/object reason=GONE-reason
        root check_in /HR/box/object");
    f.on("2019-06-01").ok("root cutoff /HR/box\nroot order_destruction /HR/box keeper=warehouse");
    assert_eq!(f.cli().json("pull-list")["items"][0]["place"], "s3://GONE/place");
    assert_eq!(outcomes(&f.cli().feed(CONFIRM, "s3://GONE/place").exits(0).json()), "done");
    assert_eq!(["GONE", "feedc0de"].map(|text| occurrences(&f.path(), text)), [0, 0]);
    assert!(verify(f.path()).ok);
}

#[test]
fn a_keeper_with_no_rights_works_through_the_console() {
    let f = ordered_boxes();
    f.ok("root freeze /HR/box3 reason=suit");
    let server = Server::start(&f.cli());
    let keeper = server.token("warehouse");
    assert!(server.get(&keeper, "/").is(200).body.contains("2 items"));
    let list = server.get(&keeper, "/orders").is(200).body;
    assert!(list.contains("B1") && list.contains("A-9") && !list.contains("B3"), "{list}");
    let page = server.get(&keeper, "/scan?tab=confirm").is(200).body;
    let preview =
        form::send(&server, &keeper, "/scan", &page, "by=Firm method=pulping scans=B1\\nB3").is(200).body;
    assert!(preview.contains("Nothing has been done yet") && pulled(&f).len() == 2);
    form::send(&server, &keeper, "/scan", &preview, "scans=B1\\nB3").is(200);
    assert_eq!(pulled(&f), ["/HR/box2"]);
    form::act(&server, &keeper, "confirm_ordered", "by=Firm method=pulping").is(303);
    assert_eq!(pulled(&f), [""; 0]);
    let scans = serde_json::json!({"task": "confirm", "scans": ["B3"], "by": "Firm", "method": "pulping"});
    let refused = server.post(&keeper, "/v1/scans", scans).is(200).body;
    assert!(
        refused.contains("not confirmed") && !refused.contains("general"),
        "the hold is not named: {refused}"
    );
    let stranger = server.token("clerk");
    assert_eq!(server.get(&stranger, "/v1/orders?mine=true").json()["total"], 0);
}
