//! Locks on retention.

use recordkeep::{Report, answers::WaitKind};

use crate::support::Fixture;

/// /L/f/r, filed in 2015, under ten years from the end of that year. /L is not locked yet.
fn fixture() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=ten final=destroy after=P10Y
        root define_cutoff name=case kind=event events=["ended"]
        root create_series /L
        root set_properties /L cutoff=yearly schedule=ten
        root create_record_folder /L/f
        root create_document /L/f/r text=x"#);
    f
}

const LOCK: &str = "manager lock_retention /L";

/// The record is refused the day before `day`, and goes on it.
#[track_caller]
fn goes_on(f: &Fixture, folder: &str, day: &str) {
    let eve = day.parse::<recordkeep::Day>().unwrap().plus_days(-1).to_string();
    f.on(&eve).ok(&format!("root cutoff {folder}"));
    assert!(f.attempt(crate::support::request(&format!("root destroy {folder}"))).is_err());
    f.on(day).ok(&format!("root destroy {folder}"));
}

#[test]
fn a_series_is_locked_once_by_a_manager_who_may_read_it() {
    let f = fixture();
    f.no("denied", "clerk lock_retention /L");
    f.no("invalid", "root lock_retention /L/f");
    let seq = f.ok(LOCK).seq;
    f.no("exists", LOCK);
    f.ok("root create_series /L/inner\nroot lock_retention /L/inner\nroot create_document /L/f/late");
    assert_eq!(f.show("/L/f/r").lock.map(|lock| (lock.path, lock.since.seq)), Some(("/L".into(), seq)));
    assert!(f.show("/HR/2015/a").lock.is_none() && f.at("seq:21").show("/L/f/r").unwrap().lock.is_none());
    assert!(f.view().history("/L/f/late").unwrap().iter().any(|told| told.seq == seq));
    assert_eq!(f.view().safeguards().unwrap().locks.len(), 2);
}

#[test]
fn a_shortening_counts_only_if_it_came_before_the_lock() {
    let shorten = "root define_schedule name=ten final=destroy after=P2Y";
    for (first, second, day) in [(LOCK, shorten, "2026-01-01"), (shorten, LOCK, "2018-01-01")] {
        let f = fixture();
        f.ok(&format!("{first}\n{second}"));
        goes_on(&f, "/L/f", day);
    }
}

#[test]
fn the_lock_follows_a_record_out_and_begins_when_one_comes_in() {
    let f = fixture();
    f.ok(&format!(
        "{LOCK}\nroot move /L/f/r to=/HR/other\nroot move /L/f to=/HR\nroot create_document /HR/f/new"
    ));
    assert!(f.show("/HR/f").lock.is_none() && f.show("/HR/f/new").lock.is_none());
    goes_on(&f, "/HR/other", "2026-01-01");

    let f = fixture();
    f.ok("root lock_retention /HR\nroot move /L/f to=/HR");
    goes_on(&f, "/HR/f", "2019-01-01");

    let f = fixture();
    f.ok(&format!("root move /L/f to=/HR\n{LOCK}"));
    assert!(f.show("/HR/f/r").lock.is_none());
    goes_on(&f, "/HR/f", "2019-01-01");
}

#[test]
fn a_second_lock_does_not_forgive_what_the_first_bound() {
    let f = fixture();
    f.ok(&format!("{LOCK}\nroot move /L/f to=/HR\nroot lock_retention /HR"));
    goes_on(&f, "/HR/f", "2026-01-01");
}

#[test]
fn dates_count_only_from_the_lock_on() {
    let refile = "root set_properties /L/f/r filed=2010-06-01\nroot set_properties /L/f filed=2010-06-01";
    let (late, early) = (
        "root set_event /L/f event=ended date=2015-12-01",
        "root set_event /L/f \
        event=ended date=2015-06-01",
    );
    let by_event = format!("root set_properties /L cutoff=case\n{late}");
    let alternate = r#"root define_schedule name=ten final=destroy after=P10Y
            alternate={"event":"x","final":"destroy","after":"P5Y"}
        root set_alternate_event /L/f date=2015-12-01"#;
    let cases = [
        ("", refile, "2026-01-01", "2021-01-01"),
        (&*by_event, early, "2025-12-01", "2025-06-01"),
        (alternate, "root set_alternate_event /L/f date=2015-06-01", "2020-12-01", "2020-06-01"),
    ];
    for (before, change, bound, free) in cases {
        for (first, second, day) in [(LOCK, change, bound), (change, LOCK, free)] {
            let f = fixture();
            f.ok(format!("{before}\n{first}\n{second}").trim());
            goes_on(&f, "/L/f", day);
        }
    }
}

#[test]
fn a_retention_that_is_lifted_under_a_lock_still_keeps() {
    let (retain, lift) =
        ("root retain /L/f/r until=2026-06-01 reason=grant", "root unretain /L/f/r reason=done");
    for (first, second, day) in [(LOCK, lift, "2026-06-01"), (lift, LOCK, "2026-01-01")] {
        let f = fixture();
        f.ok(&format!("{retain}\n{first}\n{second}"));
        goes_on(&f, "/L/f", day);
    }
}

#[test]
fn a_mistyped_year_destroys_nothing() {
    let f = fixture();
    f.ok(&format!(
        "root set_properties /L cutoff=case\n{LOCK}\nroot set_event /L/f event=ended date=1915-06-01"
    ));
    f.ok("root cutoff /L/f");
    assert!(
        f.no("restricted", "root destroy /L/f")
            .contains("the lock on /L forbids erasing a record that has a doubt (young)")
    );
    assert!(f.report("2015-03-10", Report::Due)[0].contains("the lock on /L"));
    let explained = f.view().explain_dates("/L/f/r").unwrap();
    assert!(
        explained.summary.ends_with("but a lock stops that.")
            && explained.waiting_for[0].kind == WaitKind::Lock
    );
    f.on("2025-03-09").no("restricted", "root destroy /L/f");
    f.on("2025-03-10").ok("root destroy /L/f");
}

#[test]
fn a_release_alone_stops_no_locked_record() {
    let f = fixture();
    f.on("2026-01-01")
        .ok(&format!("{LOCK}\nroot cutoff /L/f\nroot freeze /L/f reason=suit\nroot unfreeze /L/f"));
    assert_eq!(f.doubts("/L/f/r"), "released");
    f.ok("root destroy /L/f");
}

#[test]
fn a_locked_record_is_purged_only_when_due_even_if_it_was_deleted_first() {
    let f = fixture();
    let (record, folder) = (f.id("/L/f/r"), f.id("/L/f"));
    f.ok(&format!("root delete {record}\nroot delete {folder}\n{LOCK}"));
    f.on("2025-12-31")
        .no("restricted", &format!("root purge {record} reason=why\nroot purge {folder} reason=why"));
    f.on("2026-01-01").ok(&format!("root purge {record} reason=why"));
}

#[test]
fn no_approval_opens_a_lock() {
    let f = Fixture::safeguarded();
    let id = f.id("/HR/2015/a");
    f.ok(&format!(
        r#"root lock_retention /HR
        root define_schedule name=three final=destroy after=P4Y
        root delete {id}
        manager propose_disposal name=one entries=["{id}"]
        head approve_disposal name=one despite=no~matter"#
    ));
    f.no("restricted", r#"manager propose_disposal name=two entries=["/HR/2015"]"#);
    assert!(
        f.on("2019-12-31").no("restricted", &format!("root purge {id} reason=why")).contains("(outdated)")
    );
    f.on("2020-01-01").ok(&format!("root purge {id} reason=why"));
}

#[test]
fn the_preview_says_what_a_lock_would_bind_for_good() {
    let f = fixture();
    f.ok("root create_record_folder /L/typo
        root create_document /L/typo/s
        root set_properties /L/typo cutoff=case
        root set_event /L/typo event=ended date=2915-01-01
        root create_document /L/f/kept
        root retain /L/f/kept reason=title");
    let preview = f.view().lock_preview("/L").unwrap();
    let latest: Vec<_> =
        preview.rules.iter().map(|bound| (bound.records, bound.latest.unwrap().to_string())).collect();
    assert_eq!((preview.records, latest.len()), (3, 2));
    assert!(latest.contains(&(2, "2026-01-01".into())) && latest.contains(&(1, "2925-01-01".into())));
    assert!(preview.warnings[0].contains("/L/typo/s, fall due more than a century"));
    assert!(preview.warnings[1].contains("/L/f/kept, would keep a retention"));
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=keep");
    assert!(f.view().lock_preview("/HR").unwrap().warnings[0].contains("would be held to the newest rule"));
}

#[test]
fn a_destruction_that_a_lock_forbids_is_not_overdue() {
    let f = fixture();
    f.ok(&format!("{LOCK}\nroot define_schedule name=ten final=destroy after=P2Y"));
    f.on("2016-01-01").ok("root cutoff /L/f");
    let is_overdue = |day| {
        let concerns = f.at(day).compliance(Default::default()).unwrap();
        concerns.iter().any(|concern| concern.message.starts_with("/L/f has been due"))
    };
    assert_eq!(["2020-01-01", "2026-01-20", "2026-02-01"].map(is_overdue), [false, false, true]);
}
