//! The review step, the retention of one record, and recall.

use recordkeep::{Command, Report, Request, ReviewOutcome, Work};
use serde_json::json;

use crate::{
    support::{Fixture, content},
    tampering::{forge, found},
};

/// /HR/2015 is cut off under this schedule, counting from 2016-01-01.
fn cut_off_under(schedule: &str) -> Fixture {
    let f = Fixture::new();
    f.ok(&format!("root define_schedule name=three {schedule}"));
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f
}

fn for_review() -> Fixture {
    cut_off_under("final=review after=P3Y")
}

fn in_storage() -> Fixture {
    let f = cut_off_under(r#"final=destroy after=P3Y transfers=[{"location":"vault","after":"P1Y"}]"#);
    f.on("2017-01-01").ok("root transfer /HR/2015");
    f
}

#[test]
fn nothing_goes_before_its_review_is_concluded_and_then_on_the_schedules_own_dates() {
    for (outcome, next) in
        [("destroy", "destroy 2019-01-01"), ("accession", "accession 2019-01-01"), ("keep", "none")]
    {
        let (f, conclude) = (for_review(), format!("conclude_review /HR/2015 outcome={outcome} reason=why"));
        f.on("2018-12-31").no("not_due", &format!("root {conclude}"));
        assert_eq!(
            [f.on("2019-01-01").next("/HR/2015/a"), f.doubts("/HR/2015/a")],
            ["review 2019-01-01", "undue"]
        );
        assert!(
            f.no("wrong_state", "root accession /HR/2015\nroot destroy /HR/2015")
                .contains("`conclude-review`")
        );
        assert!(f.ledger.plan("root", Work::Dispose, "/").unwrap().is_empty());
        f.no("denied", &format!("clerk {conclude}"));
        f.ok("manager conclude_review /HR/2015 until=2021-01-01 reason=later");
        assert_eq!([f.next("/HR/2015"), f.next("/HR/2015/a")], ["review 2021-01-01"; 2]);
        assert!(f.on("2020-12-31").no("not_due", &format!("root {conclude}")).contains("postponed"));
        f.on("2021-01-01").ok(&format!("manager {conclude}"));
        assert_eq!([f.next("/HR/2015"), f.next("/HR/2015/a")], [next; 2]);
        assert_eq!(f.doubts("/HR/2015/a"), if outcome == "destroy" { "" } else { "undue" });
        f.no("wrong_state", &format!("root {conclude}"));
        f.cli().ok("verify");
    }
}

#[test]
fn a_review_needs_a_reason_one_conclusion_and_a_folder_that_is_free_and_has_come_so_far() {
    let f = cut_off_under(r#"final=review after=P3Y transfers=[{"location":"vault","after":"P1Y"}]"#);
    f.on("2019-01-01").no(
        "wrong_state",
        "root conclude_review /HR/2015 outcome=keep reason=r
        root conclude_review /HR/other outcome=keep reason=r",
    );
    f.ok("root transfer /HR/2015");
    f.no(
        "invalid",
        "root conclude_review /HR/2015 reason=r
        root conclude_review /HR/2015 outcome=keep until=2030-01-01 reason=r
        root conclude_review /HR/2015 until=2019-01-01 reason=r
        root conclude_review /HR/2015 outcome=keep reason=~
        root conclude_review /HR/2015/a outcome=keep reason=r
        root define_schedule name=s final=review",
    );
    f.ok("root freeze /HR reason=r");
    f.no("restricted", "root conclude_review /HR/2015 outcome=keep reason=r");
    f.on("2019-01-11").ok("root unfreeze /HR\nroot freeze /HR/2015/a reason=r");
    assert_eq!(f.next("/HR/2015"), "review 2019-01-11");
    f.attempt(Request::new("root", Command::conclude_review("/HR/2015", ReviewOutcome::Destroy, "r")))
        .unwrap();
    f.ok("root destroy /HR/2015");
    assert_eq!(content(&f.view(), "/HR/2015/a"), "same bytes");
}

#[test]
fn an_alternate_ending_may_be_a_review() {
    let f = cut_off_under(
        r#"final=destroy after=P9Y alternate={"event":"closed","final":"review","after":"P1Y"}"#,
    );
    f.ok("root set_alternate_event /HR/2015 date=2016-01-01");
    f.on("2017-01-01").ok("root conclude_review /HR/2015 outcome=accession reason=r");
    assert_eq!(f.next("/HR/2015"), "accession 2017-01-01");
    f.ok("root set_alternate_event /HR/2015 date=null");
    assert_eq!(f.next("/HR/2015"), "destroy 2025-01-01");
}

#[test]
fn uncutoff_and_reschedule_forget_a_review_but_cannot_quietly_overturn_it() {
    let f = for_review();
    f.ok("root define_schedule name=four final=review after=P4Y
        root define_schedule name=nine final=destroy after=P9Y");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=nine");
    f.on("2019-01-01").ok("root conclude_review /HR/2015 until=2021-01-01 reason=r");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=four");
    f.on("2021-01-01").ok(
        "root conclude_review /HR/2015 outcome=accession reason=r\nroot reschedule /HR/2015 schedule=four",
    );
    assert_eq!(f.next("/HR/2015"), "review 2020-01-01");
    f.ok("root conclude_review /HR/2015 outcome=keep reason=r");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=four\nroot reschedule /HR/2015 schedule=nine");
    f.ok("root uncutoff /HR/2015\nroot cutoff /HR/2015");
    assert_eq!((f.next("/HR/2015").as_str(), f.concerns().len()), ("review 2019-01-01", 1));
    f.ok("root conclude_review /HR/2015 outcome=destroy reason=r");
    // The second review, and now also the records that it would let go.
    assert_eq!(
        (f.concerns(), f.doubts("/HR/2015/a")),
        (vec!["retention_shortened".into(); 3], "shortened".into())
    );
    f.ok("root reschedule /HR/2015 schedule=nine");
}

#[test]
fn reviews_are_reported_forecast_overdue_and_certified() {
    let f = for_review();
    assert_eq!(f.report("2018-12-31", Report::DispositionReviews), [""; 0]);
    for report in [Report::DispositionReviews, Report::Due] {
        assert_eq!(f.report("2019-01-01", report), ["/HR/2015 review 2019-01-01"]);
        assert_eq!(f.report("2999-01-01", report)[1], "/HR/other review 2019-01-01 once it is cut off");
    }
    f.cli().run("compliance --each").exits(1).says("/HR/2015 has been due for review since 2019-01-01");
    f.on("2019-02-01").ok("manager conclude_review /HR/2015 outcome=destroy reason=no~value");
    assert_eq!(f.report("2019-02-01", Report::DispositionReviews), [""; 0]);
    let seq = f.ok("root retain /HR/2015/a reason=deed\nroot destroy /HR/2015").seq;
    let certificate = f.cli().ok(&format!("certificate {seq}"));
    certificate.says("concluded with destroy, by manager on 2019-02-01: no value").says("retained for ever");
}

#[test]
fn a_retention_moves_only_the_destruction_of_its_record() {
    let f = cut_off_under(r#"final=destroy after=P3Y transfers=[{"location":"vault","after":"P1Y"}]"#);
    f.ok("manager retain /HR/2015/a until=2020-06-01 reason=grant
        manager retain /HR/2015/b until=2017-01-01 reason=r");
    assert_eq!(f.lost("root", "/HR/2015/a"), f.lost("root", "/HR/2015"));
    f.on("2019-01-01").ok("root transfer /HR/2015");
    assert_eq!([f.next("/HR/2015/a"), f.next("/HR/2015/b")], ["destroy 2020-06-01", "destroy 2019-01-01"]);
    assert_eq!([f.doubts("/HR/2015/a"), f.doubts("/HR/2015/b")], ["undue", ""]);
    f.ok("root destroy /HR/2015");
    assert_eq!(f.report("2020-06-01", Report::Due), ["/HR/2015 destroy 2020-06-01"]);
    assert_eq!(
        f.report("2019-01-01", Report::Retained),
        ["/HR/2015/a 2020-06-01 retained until 2020-06-01: grant"]
    );
    f.on("2020-05-31").no("not_due", "root destroy /HR/2015");
    f.on("2020-06-01").ok("root destroy /HR/2015");
    assert!(f.show("/HR/2015").summary.disposed && f.concerns().is_empty());

    let f = cut_off_under("final=accession after=P3Y");
    f.on("2019-01-01").ok("root retain /HR/2015/a reason=r\nroot accession /HR/2015");
    assert!(f.show("/HR/2015/a").summary.disposed);
    f.no("wrong_state", "root retain /HR/2015/b reason=r\nroot unretain /HR/2015/a reason=r");
}

#[test]
fn a_record_stays_until_what_it_is_retained_with_has_gone_and_goes_only_in_a_later_step() {
    let f = cut_off_under("final=destroy after=P3Y");
    f.ok("root retain /HR/2015/a with=/HR/2015/b reason=r\nroot create_document /HR/other/c text=c");
    f.ok("root retain /HR/2015/b with=/HR/other/c reason=r");
    assert!(
        f.on("2020-01-01")
            .no("wrong_state", "root destroy /HR/2015")
            .contains("/HR/2015/a, which is retained")
    );
    // Deleting it, and disposing of its folder, leaves it stored.
    let c = f.id("/HR/other/c");
    f.ok("root delete /HR/other/c\nroot cutoff /HR/other\nroot destroy /HR/other");
    assert_eq!(f.next("/HR/2015/b"), "none");
    let purged = f.ok(&format!("root purge {c} reason=r")).seq;
    f.ok("root destroy /HR/2015");
    assert_eq!([f.next("/HR/2015/a"), f.next("/HR/2015/b")], ["destroy 2019-01-01", "none"]);
    assert!(f.view().history("/HR/2015/b").unwrap().iter().any(|event| event.seq == purged));
    f.ok("root destroy /HR/2015");
    f.cli().ok("verify");
}

#[test]
fn a_retention_is_of_a_record_with_one_end_and_under_a_hold_can_only_be_added() {
    let f = Fixture::new();
    f.ok("root create_document /loose");
    f.no(
        "invalid",
        "root retain /HR/2015 reason=r
        root retain /loose reason=r
        root retain /HR/2015/a reason=~
        root retain /HR/2015/a until=2015-03-10 reason=r
        root retain /HR/2015/a until=2030-01-01 with=/HR/other reason=r
        root retain /HR/2015/a with=/HR/2015/a reason=r
        root retain /HR/2015/a with=/HR/2015 reason=r
        root retain /HR/2015/a with=/HR reason=r
        root retain /HR/2015/a with=/loose reason=r",
    );
    f.no("not_found", "root unretain /HR/2015/a reason=r\nroot retain /HR/2015/a with=/HR/none reason=r");
    f.no("denied", "clerk retain /HR/2015/a reason=r");
    f.ok("root freeze /HR reason=r\nroot retain /HR/2015/a until=2015-03-11 reason=r");
    f.no("restricted", "root retain /HR/2015/a reason=r\nroot unretain /HR/2015/a reason=r");
    f.ok("root unfreeze /HR");
    f.no("denied", "clerk unretain /HR/2015/a reason=r");
    f.cli().ok("retain /HR/2015/a --with /HR/2015/b --reason r --as root").says("This replaces that");
    f.cli().ok("retain /HR/2015/b --with /HR/2015/a --reason r --as root").says("neither can be destroyed");
}

#[test]
fn lifting_or_replacing_a_retention_or_deleting_its_record_leaves_a_doubt() {
    for change in ["unretain /HR/2015/a reason=r", "retain /HR/2015/a until=2016-02-01 reason=r"] {
        let f = cut_off_under("final=destroy after=P3Y");
        f.ok(&format!("root retain /HR/2015/a until=2030-01-01 reason=r\nroot {change}"));
        assert_eq!(f.concerns(), ["retention_shortened"]);
        assert_eq!(
            [f.on("2029-12-31").doubts("/HR/2015/a"), f.on("2030-01-01").doubts("/HR/2015/a")],
            ["shortened", ""]
        );
    }
    let f = cut_off_under("final=destroy after=P3Y");
    let a = f.on("2020-01-01").id("/HR/2015/a");
    f.ok("root retain /HR/2015/a reason=deed\nroot delete /HR/2015/a");
    assert_eq!((f.doubts(&a), f.concerns()), ("undue".into(), vec!["early_deletion".into()]));
    assert_eq!(f.report("2020-01-01", Report::Due), ["/HR/2015 destroy 2019-01-01"]);
    assert_eq!(f.report("2020-01-01", Report::Retained), ["/HR/2015/a deleted, and retained for ever: deed"]);
    f.cli().ok(&format!("purge {a} --reason r --dry-run --as root")).says("It is retained for ever");
    f.ok(&format!(
        "root uncutoff /HR/2015\nroot restore {a}\nroot move {a} to=/HR/other\nroot cutoff /HR/other"
    ));
    assert_eq!(f.next(&a), "none");
}

#[test]
fn recall_reverses_every_transfer_so_that_a_wrong_date_can_be_put_right() {
    let f = in_storage();
    assert!(f.no("wrong_state", "root uncutoff /HR/2015").contains("`recall`"));
    f.no("denied", "clerk recall /HR/2015 reason=r");
    f.no("invalid", "root recall /HR/2015 reason=~\nroot recall /HR/2015/a reason=r");
    f.attempt(Request::new("manager", Command::recall("/HR/2015", "a wrong date"))).unwrap();
    assert_eq!(
        (f.show("/HR/2015/a").retention.unwrap().location, f.next("/HR/2015/a")),
        (None, "transfer 2017-01-01".into())
    );
    f.no("wrong_state", "root recall /HR/2015 reason=r\nroot recall /HR/other reason=r");
    f.ok("root uncutoff /HR/2015\nroot set_properties /HR/2015/a filed=2016-05-01\nroot cutoff /HR/2015");
    assert_eq!(f.next("/HR/2015/b"), "transfer 2018-01-01");
    f.cli()
        .ok("history /HR/2015/b")
        .says("manager recalled /HR/2015 with 2 records, reversing every transfer: a wrong date");
}

#[test]
fn nothing_is_recalled_under_a_hold_or_after_a_final_step() {
    let f = in_storage();
    f.ok("root freeze /HR/2015/a reason=r");
    f.no("restricted", "root recall /HR/2015 reason=r");
    f.on("2019-01-01").ok("root destroy /HR/2015\nroot unfreeze /HR/2015/a");
    f.no("wrong_state", "root recall /HR/2015 reason=r");

    let f = cut_off_under(r#"final=keep transfers=[{"location":"vault","after":"P0D"}]"#);
    f.ok("root freeze /HR/2015/a reason=r
        root transfer /HR/2015
        root unfreeze /HR/2015/a
        root recall /HR/2015 reason=r");
    assert_eq!(f.show("/HR/2015").summary.partial, Some(false));
}

#[test]
fn verify_finds_a_log_from_which_a_retention_or_a_review_was_left_out_or_bent() {
    type Edit = fn(&mut Vec<serde_json::Value>);
    let edits: [(Edit, &str); 4] = [
        (|events| _ = events.remove(19), "not_permitted 20"),
        (|events| events[19]["outcome"] = json!("keep"), "not_permitted 21"),
        (|events| events[17]["until"] = json!("2019-01-02"), "not_permitted 21"),
        (|events| events[19]["actor"] = json!("clerk"), "not_permitted 20"),
    ];
    for (edit, finding) in edits {
        let f = for_review();
        f.ok("root retain /HR/2015/a until=2019-01-01 reason=r\nroot add_user name=x");
        f.on("2019-01-01")
            .ok("root conclude_review /HR/2015 outcome=destroy reason=r\nroot destroy /HR/2015");
        forge(&f.path(), edit);
        assert_eq!(found(&f.path()), [finding]);
    }
    let f = in_storage();
    f.ok("root recall /HR/2015 reason=r");
    forge(&f.path(), |events| events[18]["records"] = json!([]));
    assert_eq!(found(&f.path()), ["not_permitted 19"]);
}

#[test]
fn a_review_behind_a_transfer_that_a_hold_stops_is_held_and_not_overdue() {
    let f = cut_off_under(r#"final=review after=P3Y transfers=[{"location":"vault","after":"P1Y"}]"#);
    f.on("2020-01-01").ok("root freeze /HR/2015/a hold=suit reason=r\nroot transfer /HR/2015");
    assert_eq!(f.report("2020-01-01", Report::Due), [""; 0]);
    for report in [Report::DueButHeld, Report::DispositionReviews] {
        let rows = f.report("2020-01-01", report);
        assert!(rows.iter().any(|row| row.contains(" review ") && row.contains("suit")), "{rows:?}");
    }
    assert!(f.no("wrong_state", "root conclude_review /HR/2015 outcome=keep reason=r").contains("suit"));
    f.cli().ok("when /HR/2015/b").says("suit").says("a hold stops that");
    assert!(!f.cli().run("compliance").out.contains("due for review"));
    f.ok("root unfreeze /HR/2015/a hold=suit");
    assert_eq!(f.report("2020-01-01", Report::Due), ["/HR/2015 transfer 2017-01-01"]);
}

#[test]
fn a_forecast_follows_what_a_record_is_retained_with_and_gives_a_rows_last_date() {
    let f = Fixture::new();
    f.ok("root create_document /HR/other/x
        root retain /HR/other/x until=2050-01-01 reason=r
        root retain /HR/2015/a with=/HR/other reason=r");
    let due =
        |moment| f.report(moment, Report::Due).into_iter().find(|row| row.starts_with("/HR/2015")).unwrap();
    assert_eq!(
        due("2099-01-01"),
        "/HR/2015 destroy 2019-01-01 once it is cut off; the last of them on 2050-01-01"
    );
    assert_eq!(due("2049-01-01"), "/HR/2015 destroy 2019-01-01 once it is cut off");
    for obstacle in ["retain /HR/other/x with=/HR/2015 reason=r", "freeze /HR/other reason=r"] {
        f.ok(&format!("root {obstacle}"));
        assert_eq!(due("2099-01-01"), "/HR/2015 destroy 2019-01-01 once it is cut off");
    }
}

#[test]
fn only_a_retention_that_closes_a_ring_is_warned_of() {
    let f = Fixture::new();
    f.ok("root create_document /HR/other/c\nroot create_document /HR/other/d
        root retain /HR/other/c with=/HR/2015/a reason=r");
    let warns = |record: &str, with: &str| {
        let request = crate::support::request(&format!("root retain {record} with={with} reason=r"));
        let preview = f.ledger.preview(&[request]).unwrap().remove(0).unwrap();
        preview.warnings.iter().any(|warning| warning.contains("neither can be destroyed"))
    };
    assert!(warns("/HR/2015/a", "/HR/other/c") && warns("/HR/2015/a", "/HR/other"));
    assert!(!warns("/HR/2015/a", "/HR/other/d") && !warns("/HR/2015/b", "/HR/other"));
    f.ok("root retain /HR/other/d with=/HR/2015 reason=r");
    assert!(warns("/HR/2015/b", "/HR/other/d"));
}
