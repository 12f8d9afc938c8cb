use recordkeep::Rights;

use crate::support::{Fixture, rights};

pub const CLOSED: &str = "modify_contents append annotate write_metadata create_documents create_folders";

#[test]
fn closing_takes_six_rights_from_everyone_and_never_shows_in_granted_rights() {
    let f = Fixture::new();
    f.ok("clerk close /HR/2015");
    for (user, entry) in
        [("root", "/HR/2015"), ("root", "/HR/2015/a"), ("manager", "/HR/2015/a"), ("clerk", "/HR/2015/b")]
    {
        assert_eq!((f.granted(user, entry), f.lost(user, entry)), (Rights::ALL, rights(CLOSED)));
    }
    assert!(f.no("restricted", "root create_document /HR/2015/late").contains("`reopen`"));
    f.no("wrong_state", "clerk close /HR/2015\nclerk reopen /HR/other");
    f.ok("clerk reopen /HR/2015");
    assert_eq!(f.lost("clerk", "/HR/2015/a"), Rights::NONE);
}

#[test]
fn closing_and_reopening_need_their_right_and_read() {
    let f = Fixture::new();
    f.ok("root close /HR/other");
    for right in ["close_reopen", "read"] {
        f.ok(&format!(r#"root set_access /HR trustee=clerk deny=["{right}"]"#));
        f.no("denied", "clerk close /HR/2015\nclerk reopen /HR/other");
    }
}

#[test]
fn cutoff_closes_and_takes_delete_from_all_but_records_managers() {
    let f = Fixture::new();
    assert!(f.on("2015-12-31").no("not_due", "manager cutoff /HR/2015").contains("2016-01-01"));
    f.on("2016-01-01").ok("manager cutoff /HR/2015");
    assert_eq!(f.lost("clerk", "/HR/2015/a"), rights(CLOSED) | rights("delete"));
    assert_eq!(f.lost("manager", "/HR/2015/a"), rights(CLOSED));
    f.no("restricted", "clerk delete /HR/2015/a");
    f.no(
        "wrong_state",
        "manager cutoff /HR/2015
        clerk reopen /HR/2015
        clerk close /HR/2015
        manager uncutoff /HR/other
        manager set_properties /HR/2015 schedule=three
        manager set_properties /HR/2015/a filed=2001-01-01",
    );
    f.ok("manager delete /HR/2015/a");
}

#[test]
fn cutoff_needs_an_instruction_and_a_schedule() {
    let f = Fixture::new();
    f.on("2016-01-01").ok("root set_properties /HR schedule=null");
    assert!(f.no("wrong_state", "root cutoff /HR/2015").contains("no schedule"));
    f.ok("root set_properties /HR cutoff=null\nroot set_properties /HR/2015 schedule=THREE");
    assert!(f.no("wrong_state", "root cutoff /HR/2015").contains("no cutoff instruction"));
    assert!(f.no("not_found", "root set_properties /HR cutoff=yearli").contains("did you mean \"yearly\""));
}

#[test]
fn each_reversal_removes_only_its_own_cause() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=case kind=event events=["ended"]
        root set_properties /HR/2015 cutoff=case
        clerk close /HR/2015
        clerk set_event /HR/2015 event=ended date=2015-03-01
        root cutoff /HR/2015"#);
    f.no("wrong_state", "clerk set_event /HR/2015 event=ended date=null");
    f.ok("root uncutoff /HR/2015");
    f.no("wrong_state", "clerk reopen /HR/2015");
    f.ok("clerk set_event /HR/2015 event=ended date=null");
    assert_eq!(f.lost("clerk", "/HR/2015/a"), rights(CLOSED));
    f.ok("clerk reopen /HR/2015");
    assert_eq!(f.lost("clerk", "/HR/2015/a"), Rights::NONE);
}

#[test]
fn the_final_event_date_closes_the_folder_and_unsetting_one_reopens_it() {
    let f = Fixture::new();
    f.no("invalid", "clerk set_event /HR/2015 event=ended date=2015-01-01");
    f.ok(r#"root define_cutoff name=case kind=event events=["ended","audited"]
        root set_properties /HR/2015 cutoff=case
        clerk set_event /HR/2015 event=Ended date=2030-01-01"#);
    assert!(!f.show("/HR/2015").summary.closed);
    f.ok("clerk set_event /HR/2015 event=audited date=2015-02-01");
    assert_eq!((f.lost("root", "/HR/2015/a"), f.eligible("/HR/2015")), (rights(CLOSED), "2030-01-01".into()));
    f.ok("clerk set_event /HR/2015 event=ended date=null");
    assert_eq!((f.lost("root", "/HR/2015/a"), f.eligible("/HR/2015")), (Rights::NONE, "none".into()));
    f.no("not_due", "root cutoff /HR/2015");
    f.ok(r#"root set_access /HR trustee=clerk deny=["close_reopen"]"#);
    f.no("denied", "clerk set_event /HR/2015 event=ended date=2015-01-01");
}

#[test]
fn review_dates_are_set_and_unset_with_their_right_and_read() {
    let f = Fixture::new();
    let next = || f.show("/HR/2015/a").next_review.map(|day| day.to_string()).unwrap_or_default();
    f.no(
        "invalid",
        "clerk set_review_date /HR/2015/a date=2015-03-01\nclerk set_review_date /HR/2015 date=2015-03-01",
    );
    assert_eq!(next(), "");
    f.ok("root set_properties /HR review=quarterly");
    assert_eq!(next(), "2015-04-01");
    f.ok("clerk set_review_date /HR/2015/a date=2015-07-01");
    assert_eq!(next(), "2015-10-01");
    f.ok("clerk set_review_date /HR/2015/a date=null\nroot freeze /HR/2015/b reason=r");
    assert_eq!(next(), "2015-04-01");
    f.no("restricted", "clerk set_review_date /HR/2015/b date=2015-03-01");
    for right in ["set_last_review_date", "read"] {
        f.ok(&format!(r#"root set_access /HR trustee=clerk deny=["{right}"]"#));
        f.no("denied", "clerk set_review_date /HR/2015/a date=2015-03-01");
    }
}

#[test]
fn history_is_taken_only_in_order_and_only_until_the_ledger_stamps_an_event() {
    let f = Fixture::new();
    f.on("2015-03-09").no("invalid", "root add_user name=early");
    f.on("2999-01-01").no("invalid", "root add_user name=future");
    f.ledger.execute(crate::support::request("root add_user name=live")).unwrap();
    let now = recordkeep::Timestamp::now().to_string();
    f.on(&now).no("wrong_state", "root add_user name=late");
    assert_eq!(
        crate::support::verify(f.path()).imported.map(|range| range.map(|seq| seq.get())),
        Some([1, 15])
    );
}

#[test]
fn a_refusal_names_the_cause_and_the_way_out() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=case kind=event events=["end"]
        root define_cutoff name=replaced kind=superseded
        root set_properties /HR/2015 cutoff=replaced
        root set_properties /HR/other cutoff=case"#);
    assert!(f.no("not_due", "root cutoff /HR/2015").ends_with("that has not happened"));
    assert!(f.no("not_due", "root cutoff /HR/other").contains("`set-event`"));
    f.ok("clerk close /HR/2015\nroot set_event /HR/other event=end date=2015-01-01");
    let closed = f.no("restricted", "clerk create_document /HR/2015/c");
    assert!(closed.contains("closed on 2015-03-10 by clerk") && closed.contains("`reopen`"));
    assert!(
        f.no("restricted", "clerk create_document /HR/other/c").contains("its cutoff events are complete")
    );

    f.ok(r#"root set_access /HR/2015 trustee=clerk deny=["browse"] scope=entry_only"#);
    let change = crate::support::request("clerk replace_content /HR/2015/a text=x").confined();
    assert!(f.attempt(change).unwrap_err().to_string().starts_with("/HR/… was closed, so"));
}
