use recordkeep::Rights;

use super::lifecycle::CLOSED;
use crate::support::{Fixture, rights};

const FROZEN: &str = "modify_contents delete rename write_metadata set_event_time close_reopen";

#[test]
fn a_freeze_takes_six_rights_on_the_entry_and_all_inside_it() {
    let f = Fixture::new();
    f.ok("clerk freeze /HR reason=suit hold=acme");
    for entry in ["/HR", "/HR/2015", "/HR/2015/a"] {
        assert_eq!((f.granted("root", entry), f.lost("root", entry)), (Rights::ALL, rights(FROZEN)));
    }
    let message = f.no("restricted", "root delete /HR/2015/a");
    assert!(
        message.contains(r#"the hold "acme" on /HR (placed on 2015-03-10 by clerk, event 16)"#),
        "{message}"
    );
    f.ok("clerk create_document /HR/2015/new text=x\nclerk annotate /HR/2015/a text=x");
    assert!(f.show("/HR/2015/new").summary.frozen);
    f.no(
        "restricted",
        "root append_content /HR/2015/a text=x
        root create_series /HR/sub
        root set_properties /HR schedule=null
        root close /HR/2015",
    );
}

#[test]
fn only_rights_on_the_entry_named_count() {
    let f = Fixture::new();
    f.ok(r#"root set_access /HR/2015/a trustee=clerk deny=["freeze","read"]"#);
    f.no("denied", "clerk freeze /HR/2015/a reason=suit");
    f.ok("clerk freeze /HR/2015 reason=suit");
    assert!(f.show("/HR/2015/a").summary.frozen);
}

#[test]
fn freeze_and_unfreeze_are_separate_rights_and_both_need_read() {
    let f = Fixture::new();
    f.ok(r#"root set_access /HR trustee=clerk deny=["unfreeze"]
        root set_access /HR trustee=manager deny=["freeze"]
        clerk freeze /HR/2015 reason=suit"#);
    f.no("denied", "clerk unfreeze /HR/2015\nmanager freeze /HR/other reason=suit");
    f.ok(r#"manager unfreeze /HR/2015
        root freeze /HR/2015 reason=suit
        root set_access /HR trustee=clerk deny=["read"]"#);
    f.no("denied", "clerk unfreeze /HR/2015\nclerk freeze /HR/other reason=suit");
}

#[test]
fn holds_are_named_and_independent_and_a_reason_can_be_changed() {
    let f = Fixture::new();
    f.no(
        "invalid",
        "root freeze / reason=x
        root freeze /HR reason=~
        root freeze /HR reason=x hold=\"\"
        root freeze /HR reason=x hold=~",
    );
    f.ok("root freeze /HR/2015/a reason=first
        root freeze /HR/2015/a reason=audit hold=Audit
        root freeze /HR/2015 reason=suit hold=audit");
    f.no("exists", "root freeze /HR/2015/a reason=second");
    f.ok("root freeze /HR/2015/a reason=changed hold=AUDIT");
    let holds: Vec<_> = f
        .show("/HR/2015/a")
        .holds
        .iter()
        .map(|hold| format!("{} {} {} {}", hold.hold, hold.reason, hold.on, hold.placed.seq))
        .collect();
    assert_eq!(
        holds,
        ["Audit changed /HR/2015/a 17", "general first /HR/2015/a 16", "audit suit /HR/2015 18"]
    );
    f.no("invalid", "root unfreeze /HR/2015/a");
    f.no("not_found", "root unfreeze /HR/2015 hold=general");
    f.no("wrong_state", "root unfreeze /HR/2015/b\nroot unfreeze /HR/other");
    for line in ["root unfreeze /HR/2015", "root unfreeze /HR/2015/a hold=audit", "root unfreeze /HR/2015/a"]
    {
        assert!(f.show("/HR/2015/a").summary.frozen);
        f.ok(line);
    }
    assert!(!f.show("/HR/2015/a").summary.frozen);
}

#[test]
fn nothing_that_is_or_contains_a_frozen_entry_moves() {
    let f = Fixture::new();
    f.ok("root create_series /Legal\nroot freeze /HR/2015/a reason=suit");
    f.no(
        "restricted",
        "root move /HR/2015/a to=/HR/other
        root move /HR/2015 to=/Legal
        root move /HR to=/Legal
        root set_properties /HR/2015 schedule=three",
    );
    f.ok("root move /HR/2015/b to=/HR/other\nroot set_properties /HR review=monthly");
}

#[test]
fn restrictions_add_up_and_an_access_change_made_meanwhile_stays() {
    let f = Fixture::new();
    f.ok(r#"root close /HR/2015
        root freeze /HR reason=suit
        root set_access /HR/2015/a trustee=clerk deny=["delete"]"#);
    assert_eq!(f.lost("root", "/HR/2015/a"), rights(CLOSED) | rights(FROZEN));
    f.ok("root unfreeze /HR");
    assert_eq!(
        (f.granted("clerk", "/HR/2015/a"), f.lost("clerk", "/HR/2015/a")),
        (Rights::ALL - rights("delete"), rights(CLOSED))
    );
}

#[test]
fn a_freeze_pauses_every_records_management_action() {
    let f = Fixture::new();
    f.on("2020-01-01").ok("root cutoff /HR/2015\nroot freeze /HR reason=suit");
    f.no(
        "restricted",
        "root cutoff /HR/other
        root uncutoff /HR/2015
        root destroy /HR/2015
        root transfer /HR/2015
        root accession /HR/2015
        root reschedule /HR/2015 schedule=three
        root set_alternate_event /HR/2015 date=null",
    );
}

#[test]
fn a_freeze_pauses_the_retention_clock() {
    let f = Fixture::new();
    // Only the days after cutoff count, and overlapping holds count once.
    f.on("2015-12-01").ok("root freeze /HR/2015/a reason=r");
    f.on("2016-02-01").ok("root cutoff /HR/2015");
    f.on("2016-02-06").ok("root freeze /HR reason=r");
    f.on("2016-02-11").ok("root unfreeze /HR/2015/a");
    assert_eq!(f.next("/HR/2015/a"), "destroy 2019-01-01");
    f.on("2016-02-13").ok("root unfreeze /HR");
    assert_eq!(
        ["/HR/2015/a", "/HR/2015/b", "/HR/2015"].map(|entry| f.next(entry)),
        ["destroy 2019-01-13", "destroy 2019-01-08", "destroy 2019-01-08"]
    );
    // The days stay with the record: across an uncutoff, and into another folder.
    f.ok("root uncutoff /HR/2015
        root move /HR/2015/b to=/HR/other
        root create_document /HR/2015/c filed=2015-01-01
        root cutoff /HR/2015
        root cutoff /HR/other");
    assert_eq!(
        ["/HR/2015/a", "/HR/2015/c", "/HR/other/b", "/HR/other"].map(|entry| f.next(entry)),
        ["destroy 2019-01-13", "destroy 2019-01-01", "destroy 2019-01-08", "destroy 2019-01-01"]
    );
    f.on("2019-01-08").ok("root destroy /HR/2015");
    assert!(
        f.show("/HR/2015/c").summary.disposed
            && !f.show("/HR/2015/a").summary.disposed
            && !f.show("/HR/2015").summary.disposed
    );
    assert!(f.on("2019-01-12").no("not_due", "root destroy /HR/2015").contains("2019-01-13"));
}

#[test]
fn a_schedule_may_let_holds_block_without_moving_dates() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=destroy after=P3Y freeze_stops_clock=false");
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot freeze /HR reason=r");
    f.on("2018-01-01").ok("root unfreeze /HR");
    assert_eq!(f.next("/HR/2015/a"), "destroy 2019-01-01");
}
