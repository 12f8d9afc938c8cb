//! Reasons to look again before erasing, and all that shows or acts on them.

use recordkeep::{Action, Moment, Report, Thresholds, Work};
use serde_json::json;

use crate::support::{Fixture, column, random::History, request};

const DEFINITIONS: &str = r#"root define_schedule name=ever final=keep
    root define_schedule name=ten final=destroy after=P10Y
    root define_cutoff name=left kind=event events=["left"]
    root define_schedule name=historic final=destroy after=P50Y alternate={"event":"historic","final":"keep"}
    root define_schedule name=consent final=destroy after=P50Y
            alternate={"event":"consent","final":"destroy","after":"P30D"}"#;

fn fixture() -> Fixture {
    let f = Fixture::new();
    f.ok(DEFINITIONS);
    f
}

/// Each ends, on 2019-06-01, with /HR/2015/a due by its folder's dates. Then its doubts, and the finding.
const CASES: [(&str, &str, &str); 13] = [
    ("root add_user name=nothing", "", ""),
    (
        "root set_properties /HR schedule=ever\nroot set_properties /HR schedule=three",
        "shortened",
        "retention_shortened",
    ),
    (
        "root set_properties /HR/other schedule=ten
        root move /HR/2015/a to=/HR/other
        root move /HR/other/a to=/HR/2015",
        "shortened",
        "retention_shortened",
    ),
    (
        "root delete /HR/2015/a
        root set_properties /HR schedule=ten
        root set_properties /HR schedule=three
        root restore A",
        "shortened",
        "retention_shortened",
    ),
    (
        "root set_properties /HR cutoff=left\nroot set_properties /HR cutoff=yearly",
        "shortened",
        "retention_shortened",
    ),
    (
        "root set_properties /HR/2015/a filed=2018-01-01\nroot set_properties /HR/2015/a filed=2015-01-01",
        "redated",
        "retention_shortened",
    ),
    (
        "root set_properties /HR cutoff=left
        root set_event /HR/2015 event=left date=2018-06-01
        root set_event /HR/2015 event=left date=2015-06-01",
        "redated",
        "retention_shortened",
    ),
    ("root cutoff /HR/2015\nroot define_schedule name=three final=keep", "outdated", "destroyed_outdated"),
    ("root cutoff /HR/2015\nroot set_properties /HR schedule=null", "outdated", "destroyed_outdated"),
    (
        "root set_properties /HR cutoff=left
        root set_properties /HR/2015/a filed=2019-01-01
        root set_event /HR/2015 event=left date=1915-06-01",
        "shortened young",
        "event_before_filing",
    ),
    (
        "root set_properties /HR schedule=consent
        root set_properties /HR/2015/a filed=2019-05-30
        root define_cutoff name=yearly kind=interval interval=P0D
        root set_alternate_event /HR/2015 date=2016-01-01",
        "shortened young",
        "alternate_before_filing",
    ),
    ("clerk freeze /HR reason=suit\nclerk unfreeze /HR", "released", "release_then_destroy"),
    (
        "root set_properties /HR schedule=historic
        root set_alternate_event /HR/2015 date=2016-01-01
        root set_properties /HR schedule=consent",
        "undue",
        "early_deletion",
    ),
];

#[test]
fn each_doubt_shows_on_the_record_in_the_preview_on_the_certificate_and_in_compliance() {
    for (lines, expected, finding) in CASES {
        let f = fixture();
        let id = f.id("/HR/2015/a");
        f.on("2019-06-01").ok(&lines.replace(" A", &format!(" {id}")));
        if !f.show("/HR/2015").summary.cut_off {
            f.ok("root cutoff /HR/2015");
        }
        assert_eq!(f.doubts(&id), expected, "{lines}");
        let (doubts, time) = (f.show(&id).doubt_reasons, f.view().time().unwrap());
        assert!(
            doubts.iter().all(|doubt| !doubt.events.is_empty() && doubt.message.ends_with('.')),
            "{doubts:?}"
        );
        let preview =
            f.ledger.preview(&[request("root destroy /HR/2015").at(time)]).unwrap().remove(0).unwrap();
        assert_eq!(preview.takes.iter().find(|item| item.entry.to_string() == id).unwrap().doubts, doubts);
        assert_eq!(preview.left_out.is_some(), ["undue", "outdated"].contains(&expected), "{lines}");
        // Doubts alone refuse no command.
        let seq = f.ok("root destroy /HR/2015").seq;
        let statement = f.view().certificate(seq).unwrap().statement;
        assert_eq!(
            statement.records.iter().find(|record| record.id.to_string() == id).unwrap().doubts,
            doubts
        );
        assert_eq!(f.show(&id).doubts, None);
        let found = f.view().compliance(Thresholds::default()).unwrap();
        let about: Vec<_> = found
            .iter()
            .filter(|concern| concern.events.contains(&seq))
            .map(|concern| concern.kind.to_string())
            .collect();
        assert!(
            if finding.is_empty() { about.is_empty() } else { about.contains(&finding.into()) },
            "{lines}: {about:?}"
        );
    }
}

#[test]
fn doubts_are_as_of_the_moment_asked_about_and_end_when_the_older_rule_is_met() {
    let f = fixture();
    f.ok("root set_properties /HR schedule=ten\nroot set_properties /HR schedule=three\nroot create_document /loose");
    let at = |day: &str| f.cli().json(&format!("show /HR/2015/a --at {day}"))["doubts"].clone();
    let expected = [json!(["undue"]), json!(["shortened"]), json!(["shortened"]), json!([])];
    assert_eq!(["2018-12-31", "2019-01-01", "2025-12-31", "2026-01-01"].map(at), expected);
    assert_eq!((f.show("/loose").doubts, f.show("/HR/2015").doubts), (None, None));
    f.cli().ok("show /HR/2015/a --at 2019-01-01").says("shortened: It was under the schedule \"ten\"");
}

#[test]
fn a_rule_that_held_only_inside_a_batch_never_governed() {
    let f = fixture();
    let there_and_back = ["root set_properties /HR schedule=ever", "root set_properties /HR schedule=three"];
    f.ledger.apply(there_and_back.map(request)).unwrap();
    let doubts = || f.ledger.now().unwrap().show("/HR/2015/a").unwrap().doubts.unwrap().len();
    assert_eq!(doubts(), 0);
    f.ledger.apply_each(&there_and_back.map(request));
    assert_eq!(doubts(), 1);
}

#[test]
fn a_late_transfer_a_cycle_and_paused_days_count_in_a_rule() {
    let f = fixture();
    f.ok(r#"root define_schedule name=three final=destroy after=P3Y transfers=[{"location":"vault","after":"P4Y"}]"#);
    assert_eq!(
        [f.on("2019-12-31").doubts("/HR/2015/a"), f.on("2020-01-01").doubts("/HR/2015/a")],
        ["undue", ""]
    );

    let f = fixture();
    f.ok("root define_cycle name=term months=[4]\nroot define_cutoff name=yearly kind=time cycle=term");
    f.on("2016-01-01")
        .ok("root cutoff /HR/2015\nroot define_cycle name=term months=[2]\nroot freeze /HR/2015/a reason=r");
    f.on("2016-01-11").ok("root unfreeze /HR/2015/a");
    let on = |day| ["a", "b"].map(|name| f.on(day).doubts(&format!("/HR/2015/{name}")));
    assert_eq!([on("2018-05-10"), on("2019-03-10")], [["undue", "shortened outdated"], ["outdated", ""]]);
}

#[test]
fn the_command_line_leaves_an_outdated_folder_out_until_it_is_given_a_reason() {
    let f = fixture();
    f.on("2019-06-01")
        .ok("root create_document /HR/other/c filed=2015-05-01\nroot set_properties /HR/other schedule=three
        root cutoff /HR/2015\nroot cutoff /HR/other\nroot set_properties /HR schedule=ever");
    let (cli, before) = (f.cli(), f.view().seq());
    for args in ["destroy /HR/2015 --yes", "destroy /HR/2015 --dry-run", "process dispose /HR/2015 --yes"] {
        cli.run(&format!("{args} --as root")).exits(1).says("keeps it for ever").says("--despite");
    }
    cli.run("destroy /HR/2015 --yes --despite ~ --as root").exits(1).says("blank");
    assert_eq!(f.ledger.now().unwrap().seq(), before);
    cli.run("process destroy /HR --yes --as root").exits(1).says("Did 1; refused 1");
    assert!(f.ledger.plan("root", Work::Destroy, "/").unwrap()[0].preview.is_err());

    let seq =
        cli.json("process destroy /HR --yes --despite counsel~agrees --as root")["results"][0]["seq"].clone();
    let certificate = cli.json(&format!("certificate {seq}"));
    assert_eq!(certificate["statement"]["despite"], "counsel agrees");
    cli.ok(&format!("certificate {seq}")).says("counsel agrees").says("There were doubts about 2 records");
    cli.run("compliance").exits(1).says("destroyed_outdated").says("The reason given: counsel agrees");
    cli.ok("history /HR/2015/a").says("despite doubts: counsel agrees");
    cli.ok("verify");
}

#[test]
fn a_doubt_that_arises_after_the_preview_still_stops_the_destruction() {
    let f = fixture();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let planned = f.ledger.plan("root", Work::Destroy, "/").unwrap().remove(0);
    f.ok("root define_schedule name=three final=keep");
    assert!(f.ledger.execute(planned.request).unwrap_err().to_string().contains("outdated"));
}

#[test]
fn a_reason_is_logged_only_where_there_is_a_doubt_and_a_retry_gives_the_same_receipt() {
    for (line, events) in [("root add_user name=x", 1), ("root define_schedule name=three final=keep", 2)] {
        let f = fixture();
        let before = f.on("2019-06-01").ok(&format!("root cutoff /HR/2015\n{line}")).seq.get();
        let destroy = || f.ledger.apply([request("root destroy /HR/2015").despite("why").once("k")]).unwrap();
        let first = destroy();
        assert_eq!((first.len(), first[0].seq.get() - before, destroy()), (1, events, first.clone()));
    }
}

#[test]
fn a_folder_whose_newer_schedule_is_longer_is_listed_and_not_overdue() {
    let f = fixture();
    f.on("2016-01-01").ok("root delete /HR/other
        root cutoff /HR/2015
        root define_schedule name=three final=destroy after=P5Y");
    let listed = |day| f.on(day).view().report(Report::Outdated, "/").unwrap().len();
    let overdue = |day| f.on(day).view().compliance(Thresholds::default()).unwrap().len();
    assert_eq!(
        ["2017-01-01", "2020-06-01", "2021-06-01"].map(|day| (listed(day), overdue(day))),
        [(1, 0), (1, 0), (0, 1)]
    );
    f.cli().ok("report due --at 2020-06-01").says("outdated").says("calls for destroy on 2021-01-01");
    f.on("2020-06-01").ok("root reschedule /HR/2015 schedule=three");
    assert_eq!(listed("2020-06-02"), 0);
}

#[test]
fn reschedule_refuses_every_shortening() {
    let alternate =
        |event: &str, ending: &str| format!(r#"after=P3Y alternate={{"event":"{event}","final":{ending}}}"#);
    let (keep, late, soon) = (r#""keep""#, r#""destroy","after":"P9Y""#, r#""destroy","after":"P1D""#);
    let (archive, plain) = (r#""accession","after":"P9Y""#, "after=P4Y".to_owned());
    let transfer = r#"after=P3Y transfers=[{"location":"vault","after":"P9Y"}]"#.to_owned();
    let cases = [
        (alternate("e", keep), alternate("e", soon), false),
        (alternate("e", archive), alternate("e", late), false),
        (alternate("e", late), alternate("e", soon), false),
        (alternate("e", late), alternate("other", late), false),
        (alternate("e", keep), plain.clone(), false),
        ("after=P3Y".into(), alternate("e", soon), false),
        (transfer.clone(), plain.clone(), false),
        (alternate("e", soon), alternate("E", late), true),
        (alternate("e", soon), plain, true),
        ("after=P3Y".into(), alternate("e", keep), true),
        (transfer, "after=P9Y".into(), true),
    ];
    for (old, new, allowed) in cases {
        let f = Fixture::new();
        f.on("2016-01-01").ok(&format!(
            "root define_schedule name=three final=destroy {old}
            root cutoff /HR/2015
            root define_schedule name=new final=destroy {new}"
        ));
        let outcome =
            f.attempt(request("root reschedule /HR/2015 schedule=new")).map_err(|error| error.code());
        assert_eq!(outcome.err(), (!allowed).then_some("wrong_state"), "{old} to {new}");
    }
}

#[test]
fn records_superseded_by_nothing_are_warned_of_and_questioned() {
    let link = |from: &str, to: &str| format!("root add_link {from} to={to} kind=supersedes");
    let (a, b, c) = ("/HR/2015/a", "/HR/2015/b", "/HR/2015/c");
    let ring = [link(a, b), link(b, c), link(c, a)].join("\n");
    let cases = [
        (ring.clone(), Some("ring")),
        (format!("{ring}\n{}", link("/new", c)), None),
        ([link("/new", a), link(a, b), link(b, c)].join("\n"), None),
        (
            [link("/new", a), link(a, b), link(b, c), "root delete /new\nroot purge NEW reason=draft".into()]
                .join("\n"),
            Some("purged"),
        ),
    ];
    for (lines, warning) in cases {
        let f = Fixture::new();
        f.ok("root define_cutoff name=yearly kind=superseded
            root create_document /HR/2015/c
            root create_document /new");
        f.ok(r#"root set_fields /HR fields={"authority":"GRS"}"#);
        f.ok(&lines.replace("NEW", &f.id("/new")));
        let warned = |line| f.ledger.preview(&[request(line)]).unwrap().remove(0).unwrap().warnings.join(" ");
        assert_eq!(f.concerns().contains(&"hollow_supersession".into()), warning.is_some(), "{lines}");
        let at_cutoff = warned("root cutoff /HR/2015");
        f.ok("root cutoff /HR/2015");
        for said in [at_cutoff, warned("root destroy /HR/2015")] {
            assert!(warning.map_or(said.is_empty(), |word| said.contains(word)), "{lines}: {said}");
        }
        f.on("2019-01-01").ok("root destroy /HR/2015");
        assert_eq!(f.concerns().contains(&"hollow_supersession".into()), warning.is_some(), "{lines}");
    }
}

#[test]
fn moving_an_empty_folder_shortens_nothing_and_a_review_in_the_future_is_questioned() {
    let f = fixture();
    f.ok("root set_properties /HR/2015 schedule=ten review=monthly
        root create_folder /HR/2015/empty
        root move /HR/2015/empty to=/HR/other");
    assert_eq!(f.concerns(), [""; 0]);
    f.cli().ok("set-review-date /HR/2015/a 2962-12-01 --as root").says("has not come");
    assert!(
        column(&f.cli().run("compliance --json").json()["findings"], "kind")
            .contains(&"future_review".into())
    );
}

#[test]
fn in_random_histories_exactly_the_erasures_with_a_doubt_are_findings() {
    let mut seen = [0; 2];
    for seed in 0..8 {
        let mut history = History::new(seed);
        (0..600).for_each(|_| _ = history.step());
        let view = history.fixture.view();
        let found = view.compliance(Thresholds::default()).unwrap();
        for entry in view.entries().map(Result::unwrap).filter(|entry| entry.is_record) {
            let Some(erased) = entry.erased else { continue };
            let just_before = recordkeep::Timestamp::from_unix_micros(erased.time.unix_micros() - 1);
            let doubts =
                view.at(Moment::Time(just_before)).unwrap().show(entry.summary.id).unwrap().doubts.unwrap();
            let is_found = found.iter().any(|concern| concern.events.contains(&erased.seq));
            let is_alone = entry.retention.and_then(|retention| retention.ended) != Some(Action::Destroy);
            assert!(
                if doubts.is_empty() { !is_found || !is_alone } else { is_found },
                "seed {seed}, event {}",
                erased.seq
            );
            seen[usize::from(doubts.is_empty())] += 1;
        }
    }
    assert!(seen[0] > 3 && seen[1] > 3, "{seen:?}");
}

#[test]
fn a_doubt_names_the_rule_and_the_place_and_cites_the_events_behind_it() {
    let cases = [
        (
            "root set_properties /HR/other schedule=ten
            root move /HR/2015/a to=/HR/other
            root move /HR/other/a to=/HR/2015
            root cutoff /HR/2015",
            ["in /HR/other", "calls for destroy on 2026-01-01"],
        ),
        (
            "root set_properties /HR cutoff=left\nroot set_properties /HR cutoff=yearly\nroot cutoff /HR/2015",
            ["shortened", "waits for an event that has no date"],
        ),
        ("root cutoff /HR/2015\nroot freeze /HR reason=x\nroot unfreeze /HR", ["released", "that same day"]),
    ];
    for (commands, words) in cases {
        let f = fixture();
        f.on("2019-06-01").ok(commands);
        let told = json!(f.show("/HR/2015/a").doubt_reasons).to_string();
        assert!(words.iter().all(|word| told.contains(word)), "{told}");
    }
    let f = fixture();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let setting = f.ok("root set_properties /HR schedule=three").seq;
    let newer = f.ok("root define_schedule name=three final=keep").seq;
    assert_eq!(f.show("/HR/2015/a").doubt_reasons[0].events, [setting, newer]);
}

#[test]
fn an_event_date_that_looks_mistyped_is_set_with_a_warning() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=left kind=event events=["leaving"]
        root set_properties /HR cutoff=left"#);
    let set = |date: &str| f.cli().ok(&format!("set-event /HR/2015 leaving {date} --as root"));
    set("1925-06-01").says("before every filing in /HR/2015; the first is 2015-03-10");
    set("2915-06-01").says("over a century away");
    assert_eq!(set("2015-03-10").err, "");
    let retain = |until: &str| f.cli().ok(&format!("retain /HR/2015/a --until {until} --reason r --as root"));
    assert_eq!(retain("2095-06-01").err, "");
    retain("2915-06-01").says("over a century away");
}

#[test]
fn the_preview_of_a_deletion_says_what_is_not_due() {
    let f = fixture();
    f.ok("root create_document /loose\nroot set_properties /HR/2015 schedule=ever");
    let warned = |line| f.ledger.preview(&[request(line)]).unwrap().remove(0).unwrap().warnings.join(" ");
    assert!(warned("root delete /HR/2015/a").starts_with("/HR/2015/a is not due"));
    assert_eq!(warned("root delete /loose"), "");
}
