//! What certificates and the register say of confirmations and losses.

use super::{boxes, ordered_boxes};
use crate::support::{column, request, verify};

#[test]
fn a_certificate_says_who_confirmed_how_and_what_was_left_out() {
    let f = ordered_boxes();
    let confirm =
        r#"warehouse confirm_destruction /HR/box1 by=Valley~Shredding method=pulping except=["/HR/box1/y"]"#;
    let seq = f.on("2019-06-20").ok(confirm).seq;
    let page = f.cli().ok(&format!("certificate {seq}"));
    page.says("On 2019-06-20, warehouse confirmed that Valley Shredding had destroyed 1 record")
        .says("pulping")
        .says("on 2019-06-01 by root");
    let statement = f.cli().json(&format!("certificate {seq}"))["statement"].take();
    assert_eq!(column(&statement["kept"], "path"), ["/HR/box1/y"]);
    assert_eq!(statement["records"][0]["place"], "A-10");
}

#[test]
fn what_is_written_off_is_lost_and_never_destroyed() {
    let f = boxes();
    let write_off = "manager write_off /HR/box1 reason=Two~audits";
    f.no("wrong_state", write_off);
    f.ok("clerk report_missing /HR/box1 reason=absent\nroot freeze /HR/box1 reason=suit");
    assert!(f.attempt(request(write_off)).is_err(), "a hold keeps it on the books");
    f.ok("root unfreeze /HR/box1");
    f.no("denied", "clerk write_off /HR/box1 reason=r");
    let seq = f.ok(write_off).seq;
    let cli = f.cli();
    for asked in [
        format!("certificate {seq}"),
        "show /HR/box1/x".into(),
        "history /HR/box1/x".into(),
        "when /HR/box1/x".into(),
    ] {
        let said = cli.ok(&asked).out.to_lowercase();
        assert!(said.contains("lost") && !said.contains("destroyed"), "{asked}: {said}");
    }
    assert_eq!(column(&cli.json("report destroyed")["rows"], "how"), ["lost", "lost"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn a_record_that_is_not_due_cannot_be_written_off() {
    let f = boxes();
    f.ok("root retain /HR/box1/x until=2030-01-01 reason=r\nclerk report_missing /HR/box1/x reason=absent");
    assert!(f.attempt(request("root write_off /HR/box1/x reason=r")).is_err());
    assert_eq!(column(&f.cli().json("report missing")["rows"], "path"), ["/HR/box1/x"]);
}

#[test]
fn a_list_is_ordered_pulled_confirmed_and_certified() {
    let f = boxes();
    let cli = f.cli();
    f.ok(r#"root add_user name=head
        root add_group name=heads
        root add_member group=heads member=head
        root set_safeguards stages=["heads"] wait_days=0"#);
    cli.ok("propose-disposal year /HR/box1 /HR/box2 /HR/box3 --as manager");
    cli.run("order-destruction /HR/box1 --yes --as manager").exits(1);
    cli.apply("head approve_disposal name=year\nclerk report_missing /HR/box3 reason=absent");
    cli.run("carry-out year --yes --as manager").says("pull-list");
    assert_eq!(column(&cli.json("pull-list --list year")["items"], "barcode"), ["B2", "B1"]);
    cli.feed("scan confirm - --by Firm --method pulping --yes --as manager", "B1").exits(0);
    cli.ok("write-off /HR/box3 --reason searched --yes --as manager");
    let out = f.scratch.path().join("certificate");
    cli.ok(&format!("certificate --list year --out {}", out.display()));
    let page = std::fs::read_to_string(out.join("certificate.html")).unwrap();
    assert!(!page.contains("The paper of"), "what was confirmed is counted once: {page}");
    for said in ["Firm, by pulping; confirmed by manager", "wrote off 2 records as lost", "Not confirmed"] {
        assert!(page.contains(said), "no {said:?} in {page}");
    }
}
