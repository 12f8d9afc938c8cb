//! An event keeps the day that it had when it was written, whatever time-zone data says later.

use recordkeep::Setup;
use serde_json::json;

use crate::{
    support::{Fixture, Ran, column},
    tampering::{forge, found},
};

const VANCOUVER: &str = "America/Vancouver";
/// 00:30 on the 15th in Vancouver, which has stayed on summer time. By the data 2025b it is 23:30 on the 14th.
const HALF_PAST_MIDNIGHT: &str = "2026-12-15T07:30:00Z";
const DUE_ON_THE_15TH: &str = r#"root define_cutoff name=case kind=event events=["closed"]
    root set_properties /HR cutoff=case
    root set_event /HR/2015 event=closed date=2026-12-15"#;

fn in_vancouver() -> Fixture {
    Fixture::with(Setup::new("root").timezone(VANCOUVER.parse().unwrap()))
}

/// Runs on a system whose data has this version, and puts Vancouver's clocks at a fixed offset.
fn with_system_data(f: &Fixture, version: &str, hours: i32, args: &str) -> Ran {
    let counts = [0_u32, 0, 0, 0, 1, 4].map(u32::to_be_bytes).concat();
    let zone = [b"TZif", &[0; 16][..], &counts, &(hours * 3600).to_be_bytes(), b"\0\0XYZ\0"].concat();
    f.file("zoneinfo/America/Vancouver", zone);
    f.file("zoneinfo/tzdata.zi", format!("# version {version}\n"));
    Ran::of(f.cli().command(args).env("TZDIR", f.scratch.path().join("zoneinfo")), b"")
}

#[test]
fn a_new_event_falls_on_its_true_day_and_keeps_it_under_any_later_data() {
    let f = in_vancouver();
    f.ok(DUE_ON_THE_15TH);
    f.on("2026-12-15T06:30:00Z").no("not_due", "root cutoff /HR/2015");
    f.on(HALF_PAST_MIDNIGHT).ok("root cutoff /HR/2015\nroot create_document /HR/other/c");
    assert_eq!(f.cli().json("log --last 1")["events"][0]["event"]["offset"], "-07:00");
    let later = |args: &str| with_system_data(&f, "2999a", -9, args).exits(0);
    later("verify").says("would put 2 events on another day, from event 19 on");
    later("log --last 1").says("2026-12-15 00:30:00");
    assert_eq!(later("show /HR/other/c --json").json()["filed"], "2026-12-15");
    for (day, is_cut_off) in [("2026-12-14", false), ("2026-12-15", true)] {
        assert_eq!(later(&format!("show /HR/2015 --at {day} --json")).json()["cut_off"], is_cut_off, "{day}");
    }
    assert_eq!(column(&later("log --since 2026-12-15 --json").json()["events"], "seq"), ["19", "20"]);
}

#[test]
fn the_systems_data_counts_only_if_it_is_newer_and_days_never_go_back() {
    let f = in_vancouver();
    let cases = [
        ("2025b", "2026-12-14T12:00:00Z", "-07:00"),
        ("unknown", "2026-12-14T12:00:00Z", "-07:00"),
        ("2999a", "2026-12-14T12:00:00Z", "-09:00"),
        ("2025b", HALF_PAST_MIDNIGHT, "-07:00"),
        ("2999a", "2026-12-15T07:31:00Z", "-07:00"),
        ("2999a", "2026-12-15T09:00:00Z", "-09:00"),
    ];
    for (number, (version, time, offset)) in cases.into_iter().enumerate() {
        with_system_data(&f, version, -9, &format!("add-user u{number} --as root --at {time}")).exits(0);
        assert_eq!(f.cli().json("log --last 1")["events"][0]["offset"], offset, "{version} {time}");
    }
    f.cli().ok("verify");
}

#[test]
fn format_1_events_are_judged_by_2025b_for_ever_and_later_ones_by_current_data() {
    let f = Fixture::in_format_1(VANCOUVER);
    f.ok(DUE_ON_THE_15TH);
    f.on(HALF_PAST_MIDNIGHT).no("not_due", "root cutoff /HR/2015");
    f.ok("root create_document /HR/other/c");
    f.cli().ok("upgrade");
    f.ok("root cutoff /HR/2015\nroot create_document /HR/other/d");
    assert_eq!(
        ["c", "d"].map(|name| f.show(&format!("/HR/other/{name}")).filed.to_string()),
        ["2026-12-14", "2026-12-15"]
    );
    assert_eq!(f.at("2026-12-14").seq().get(), 19);
    f.cli().ok("show /HR/other/c").says("event 19, root, 2026-12-14");
    f.cli().ok("verify").says("would put 1 event on another day");
    with_system_data(&f, "2999a", 9, "verify").exits(0);
}

#[test]
fn an_offset_that_is_missing_misplaced_or_impossible_is_found() {
    let forgeries = [
        (in_vancouver(), json!(null), "not_permitted 15"),
        (in_vancouver(), json!("-13:00"), "not_permitted 15"),
        (in_vancouver(), json!("+16:00"), "malformed 15"),
        (Fixture::new(), json!("+14:00"), "not_permitted 15"),
        (Fixture::in_format_1(VANCOUVER), json!("-07:00"), "not_permitted 15"),
    ];
    for (f, offset, finding) in forgeries {
        forge(&f.path(), |events| events[14]["offset"] = offset.clone());
        assert_eq!(found(&f.path()), [finding], "{offset}");
    }
}

#[test]
fn a_cutoff_brought_forward_by_a_far_offset_fails() {
    let f = in_vancouver();
    f.ok(DUE_ON_THE_15TH);
    f.on(HALF_PAST_MIDNIGHT).ok("root cutoff /HR/2015");
    forge(&f.path(), |events| {
        let last = events.last_mut().unwrap();
        (last["time"], last["offset"]) = (json!("2026-12-14T10:10:00.000000Z"), json!("+14:00"));
    });
    assert_eq!(found(&f.path()), ["time 19"]);
}
