use recordkeep::{Profile, Rights, Setup};

use crate::support::{Fixture, content, occurrences, request, rights};

const WITH_TRANSFER: &str = r#"root define_schedule name=three final=destroy after=P3Y freeze_stops_clock=false
        transfers=[{"location":"vault","after":"P1Y"}]"#;
const WITH_ALTERNATE: &str = r#"root define_schedule name=three final=destroy after=P3Y
        transfers=[{"location":"vault","after":"P1Y"}]
        alternate={"event":"settled","final":"accession","after":"P6Y"}"#;

#[test]
fn steps_come_in_order_and_count_from_eligibility_however_late_the_cutoff() {
    let f = Fixture::new();
    f.ok(WITH_TRANSFER);
    f.no("wrong_state", "root destroy /HR/2015");
    assert_eq!(f.next("/HR/2015"), "none");
    f.on("2016-12-31").ok("root cutoff /HR/2015");
    f.no("not_due", "root transfer /HR/2015");
    f.no("wrong_state", "root destroy /HR/2015\nroot accession /HR/2015");
    f.on("2017-01-01").ok("root transfer /HR/2015");
    assert_eq!(
        (f.next("/HR/2015"), f.show("/HR/2015/a").retention.unwrap().location),
        ("destroy 2019-01-01".into(), Some("vault".into()))
    );
    f.no("wrong_state", "root uncutoff /HR/2015\nroot transfer /HR/2015");
    f.on("2018-12-31T23:59:59Z").no("not_due", "root destroy /HR/2015");
    f.on("2019-01-01T00:00:00Z").ok("root destroy /HR/2015");
    assert_eq!(Rights::ALL - f.lost("root", "/HR/2015/a"), rights("browse read access_control"));
    assert!(f.no("wrong_state", "root destroy /HR/2015").contains("no step left"));
}

#[test]
fn a_frozen_record_is_left_behind_and_the_folder_is_partial() {
    let f = Fixture::new();
    f.ok(WITH_TRANSFER);
    f.on("2019-01-01")
        .ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=suit hold=acme\nroot transfer /HR/2015");
    assert_eq!(f.show("/HR/2015").summary.partial, Some(true));
    f.no("wrong_state", "root uncutoff /HR/2015");
    assert!(f.no("restricted", "root transfer /HR/2015").contains("acme"));
    f.ok("root destroy /HR/2015");
    assert!(f.show("/HR/2015/b").summary.disposed && !f.show("/HR/2015").summary.disposed);
    // The destroyed record had the very same bytes.
    assert_eq!(
        (content(&f.view(), "/HR/2015/a").as_str(), f.next("/HR/2015/a").as_str()),
        ("same bytes", "transfer 2017-01-01")
    );
    f.ok("root unfreeze /HR/2015/a");
    f.no("wrong_state", "root destroy /HR/2015");
    f.ok("root transfer /HR/2015\nroot destroy /HR/2015");
    let folder = f.show("/HR/2015").summary;
    assert_eq!((folder.partial, folder.disposed), (Some(false), true));
}

#[test]
fn a_frozen_subfolder_keeps_its_records_and_the_folder() {
    let f = Fixture::new();
    f.ok("root create_folder /HR/2015/held
        root create_document /HR/2015/held/x
        root create_folder /HR/2015/free
        root create_document /HR/2015/free/y
        root create_folder /HR/other/empty");
    f.on("2019-01-01").ok("root freeze /HR/2015/held reason=r
        root freeze /HR/other/empty reason=r
        root cutoff /HR/2015
        root cutoff /HR/other
        root destroy /HR/2015");
    assert_eq!(
        ["/HR/2015/held/x", "/HR/2015/free/y", "/HR/2015"].map(|entry| f.show(entry).summary.disposed),
        [false, true, false]
    );
    f.no("restricted", "root destroy /HR/other");
}

#[test]
fn destroy_erases_all_that_a_record_ever_had_and_accession_keeps_it() {
    let f = Fixture::new();
    f.ok(r#"root replace_content /HR/2015/a text=doomed~v2
        root append_content /HR/2015/a text=doomed~tail
        root annotate /HR/2015/a text=doomed~note
        root set_fields /HR/2015/a fields={"box":"7"}
        root define_schedule name=archive final=accession after=P1Y
        root set_properties /HR/other schedule=archive
        root create_document /HR/other/kept text=for~ever"#);
    f.on("2019-01-01")
        .ok("root cutoff /HR/2015\nroot cutoff /HR/other\nroot destroy /HR/2015\nroot accession /HR/other");
    f.ledger.save_snapshot();
    assert_eq!((occurrences(&f.path(), "doomed"), occurrences(&f.path(), "same bytes")), (0, 0));
    assert_eq!(f.at("2016-01-01").content("/HR/2015/a").unwrap_err().code(), "wrong_state");
    let stub = f.show("/HR/2015/a");
    assert_eq!(
        (stub.fields["box"].as_str(), stub.content[0].blake3.to_string()),
        (Some("7"), blake3::hash(b"doomed v2").to_string())
    );
    assert_eq!(content(&f.view(), "/HR/other/kept"), "for ever");
}

#[test]
fn the_alternate_event_replaces_the_steps_while_it_has_a_date() {
    let f = Fixture::new();
    f.no("invalid", "clerk set_alternate_event /HR/2015 date=2015-11-01");
    f.ok(WITH_ALTERNATE);
    f.on("2016-01-01").ok("root cutoff /HR/2015\nclerk set_alternate_event /HR/2015 date=2015-11-01");
    assert_eq!(f.next("/HR/2015/a"), "accession 2021-11-01");
    f.ok("clerk set_alternate_event /HR/2015 date=null");
    assert_eq!(f.next("/HR/2015/a"), "transfer 2017-01-01");
    f.on("2019-01-01").ok("root freeze /HR/2015/a reason=r\nroot transfer /HR/2015\nroot destroy /HR/2015");
    f.no("wrong_state", "clerk set_alternate_event /HR/2015 date=2015-11-01");
}

#[test]
fn set_event_time_governs_the_alternate_event_from_7_2_on() {
    for (profile, allowed, denied) in
        [(Profile::V7_1, "manager", "clerk"), (Profile::V7_2, "clerk", "manager")]
    {
        let f = Fixture::with(Setup::new("root").profile(profile));
        f.ok(&format!("{WITH_ALTERNATE}\nroot set_access /HR trustee=manager deny=[\"set_event_time\"]"));
        f.no("denied", &format!("{denied} set_alternate_event /HR/2015 date=2015-01-01"));
        f.ok(&format!("{allowed} set_alternate_event /HR/2015 date=2015-01-01\nroot freeze /HR reason=r"));
        f.no("restricted", &format!("{allowed} set_alternate_event /HR/2015 date=null"));
    }
}

#[test]
fn rescheduling_never_brings_the_end_forward_or_turns_it_into_destruction() {
    let f = Fixture::new();
    f.ok("root define_schedule name=short final=destroy after=P2Y11M
        root define_schedule name=unpaused final=destroy after=P3Y freeze_stops_clock=false
        root define_schedule name=archive final=accession after=P3Y
        root define_schedule name=long final=destroy after=P30Y
        root define_schedule name=ever final=keep");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=long");
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=r");
    f.on("2016-01-02").ok("root unfreeze /HR/2015/a");
    f.no(
        "wrong_state",
        "root reschedule /HR/2015 schedule=short\nroot reschedule /HR/2015 schedule=unpaused",
    );
    f.ok("root reschedule /HR/2015 schedule=three\nroot reschedule /HR/2015 schedule=archive");
    assert_eq!(f.next("/HR/2015/a"), "accession 2019-01-02");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=long");
    f.ok("root reschedule /HR/2015 schedule=ever");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=archive");
    assert_eq!(f.next("/HR/2015/a"), "none");
}

#[test]
fn an_alternate_date_does_not_hide_a_shorter_schedule() {
    let f = Fixture::new();
    f.ok(&format!("{WITH_ALTERNATE}\n{}", WITH_ALTERNATE.replace("three", "sly").replace("P3Y", "P1Y")));
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot set_alternate_event /HR/2015 date=2016-01-01");
    f.no("wrong_state", "root reschedule /HR/2015 schedule=sly");
}

#[test]
fn a_restored_record_starts_its_steps_afresh() {
    let f = Fixture::new();
    f.ok(WITH_TRANSFER);
    let b = f.id("/HR/2015/b");
    f.on("2017-01-01").ok("root cutoff /HR/2015
        root freeze /HR/2015/a reason=r
        root transfer /HR/2015
        root delete /HR/2015/b
        root uncutoff /HR/2015");
    f.ok(&format!("root restore {b}\nroot cutoff /HR/2015"));
    assert_eq!(f.next("/HR/2015/b"), "transfer 2017-01-01");
}

#[test]
fn a_confirmed_destruction_takes_only_what_was_previewed() {
    let f = Fixture::new();
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=r");
    let preview = f.ledger.preview(&[request("root destroy /HR/2015")]).unwrap().remove(0).unwrap();
    assert_eq!(
        (preview.takes[0].path.as_str(), preview.keeps[0].path.as_str(), preview.folder),
        ("/HR/2015/b", "/HR/2015/a", false)
    );
    f.ok("root unfreeze /HR/2015/a");
    assert_eq!(
        f.attempt(request("root destroy /HR/2015").as_previewed(preview.digest)).unwrap_err().code(),
        "wrong_state"
    );
    assert_eq!(occurrences(&f.path(), "same bytes"), 2);
}

#[test]
fn a_folder_is_not_transferred_ahead_of_a_record_whose_clock_was_paused() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=three transfers=[{"location":"vault","after":"P1Y"}] final=destroy after=P3Y"#);
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=suit");
    f.on("2016-01-11").ok("root unfreeze /HR/2015/a");
    f.on("2017-01-01").ok("root transfer /HR/2015");
    assert_eq!(
        ["/HR/2015", "/HR/2015/a", "/HR/2015/b"].map(|entry| f.next(entry)),
        ["transfer 2017-01-01", "transfer 2017-01-11", "destroy 2019-01-01"]
    );
}

#[test]
fn rescheduling_cannot_undo_the_pause_of_a_hold_that_still_runs() {
    let f = Fixture::new();
    f.on("2016-01-01").ok("root freeze /HR/2015/a reason=suit");
    f.on("2016-01-11").ok("root cutoff /HR/2015");
    let running = |after: &str| {
        format!("root define_schedule name=t final=destroy after={after} freeze_stops_clock=false")
    };
    f.on("2016-01-21").ok(&running("P3Y9D"));
    assert!(
        f.no("wrong_state", "root reschedule /HR/2015 schedule=t")
            .contains("instead of destroy on 2019-01-11")
    );
    f.ok("root reschedule /HR/2015 schedule=three");
    f.ok(&(running("P3Y10D") + "\nroot reschedule /HR/2015 schedule=t"));
}

#[test]
fn rescheduling_drops_an_alternate_ending_only_for_one_that_keeps_as_much() {
    let cases = [
        ("accession", "accession", true),
        ("accession", "destroy", false),
        ("keep", "accession", false),
        ("keep", "keep", true),
    ];
    let ending =
        |kind: &str| if kind == "keep" { "final=keep".into() } else { format!("final={kind} after=P9Y") };
    for (alternate, new, is_allowed) in cases {
        let (f, after) = (Fixture::new(), if alternate == "keep" { "" } else { r#","after":"P1Y""# });
        f.ok(&format!(
            r#"root define_schedule name=three final=destroy after=P3Y
            alternate={{"event":"e","final":"{alternate}"{after}}}
            root define_schedule name=new {}"#,
            ending(new)
        ));
        f.on("2016-01-01").ok("root cutoff /HR/2015");
        match is_allowed {
            true => _ = f.ok("root reschedule /HR/2015 schedule=new"),
            false => {
                assert!(f.no("wrong_state", "root reschedule /HR/2015 schedule=new").contains("no longer"))
            }
        }
    }
}

#[test]
fn a_destruction_as_previewed_is_refused_for_a_doubt_only_if_it_asks_to_be() {
    let f = Fixture::new();
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=keep");
    let destroy = crate::support::request("root destroy /HR/2015");
    let digest = f.ledger.preview(std::slice::from_ref(&destroy)).unwrap().remove(0).unwrap().digest;
    let destroy = destroy.as_previewed(digest);
    assert!(f.attempt(destroy.clone().unless_doubted()).is_err());
    f.attempt(destroy).unwrap();
}
