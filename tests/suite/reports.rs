use recordkeep::Report;

use crate::support::{Fixture, column, occurrences};

fn rows(f: &Fixture, report: Report, day: &str) -> Vec<String> {
    let text = |value: Option<String>| value.map(|value| format!(" {value}")).unwrap_or_default();
    let rows = f.at(day).report(report, "/").unwrap().into_iter();
    rows.map(|row| {
        [
            row.path,
            text(row.hold),
            text(row.action.map(|a| a.to_string())),
            text(row.date.map(|d| d.to_string())),
            text(row.records.map(|n| n.to_string())),
        ]
        .concat()
    })
    .collect()
}

#[test]
fn each_report_lists_what_applied_on_its_day() {
    let f = Fixture::new();
    f.ok(r#"root create_series /Cases
        root create_record_folder /Cases/17
        root create_document /Cases/17/brief
        root define_cutoff name=case kind=event events=["closed"]
        root set_properties /Cases cutoff=case review=calendar_year"#);
    f.on("2016-06-01").ok("root cutoff /HR/2015
        root freeze /HR/2015/a hold=acme reason=r
        root freeze /Cases hold=audit reason=r");
    f.on("2019-06-01").ok("root destroy /HR/2015");
    let cases: [(Report, &str, &[&str]); 13] = [
        (Report::Eligible, "2015-12-31", &[]),
        (Report::Eligible, "2016-01-01", &["/HR/2015 2016-01-01 2", "/HR/other 2016-01-01 0"]),
        (Report::Due, "2018-12-31", &[]),
        (Report::Due, "2019-01-01", &["/HR/2015 destroy 2019-01-01 1"]),
        (Report::Due, "2019-06-01", &[]),
        (Report::DueButHeld, "2019-06-01", &["/HR/2015 acme destroy 2019-01-01 1"]),
        (Report::Partial, "2019-05-31", &[]),
        (Report::Partial, "2019-06-01", &["/HR/2015 destroy 2019-01-01 1"]),
        (Report::Holds, "2017-01-01", &["/HR/2015/a acme 2016-06-01 1", "/Cases audit 2016-06-01 1"]),
        (
            Report::Covered,
            "2017-01-01",
            &[
                "/HR/2015/a acme 2016-06-01",
                "/Cases audit 2016-06-01",
                "/Cases/17 audit 2016-06-01",
                "/Cases/17/brief audit 2016-06-01",
            ],
        ),
        (Report::AwaitingEvent, "2017-01-01", &["/Cases/17 1"]),
        (Report::NoSchedule, "2017-01-01", &["/Cases/17 1"]),
        (Report::Reviews, "2016-01-01", &["/Cases/17/brief 2016-01-01"]),
    ];
    for (report, day, expected) in cases {
        assert_eq!(rows(&f, report, day), expected, "{report} on {day}");
    }
}

#[test]
fn a_future_date_is_a_forecast_that_looks_past_cutoff_and_transfer() {
    let f = Fixture::new();
    f.ok(r#"root delete /HR/other
        root define_schedule name=three final=destroy after=P300Y transfers=[{"location":"vault","after":"P200Y"}]"#);
    assert_eq!(rows(&f, Report::Due, "2315-12-31"), ["/HR/2015 transfer 2216-01-01 2"]);
    assert_eq!(
        rows(&f, Report::Due, "2316-01-01"),
        ["/HR/2015 transfer 2216-01-01 2", "/HR/2015 destroy 2316-01-01 2"]
    );
}

#[test]
fn all_that_is_due_under_a_path_is_done_around_holds() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=three final=destroy after=P3Y
            transfers=[{"location":"vault","after":"P1Y"},{"location":"vault","after":"P2Y"}]
        root create_record_folder /HR/held
        root freeze /HR/held reason=r
        root freeze /HR/2015/a reason=r"#);
    let results = |args: &str, status| {
        let results = &f.cli().run(&format!("process {args} --json")).exits(status).json()["results"];
        (0..results.as_array().unwrap().len())
            .map(|n| ["do", "path", "ok"].map(|field| column(results, field)[n].clone()).join(" "))
            .collect::<Vec<_>>()
    };
    let planned = ["cutoff /HR/2015 true", "cutoff /HR/other true", "cutoff /HR/held false"];
    assert_eq!(results("cutoff /HR --dry-run --as root", 1), planned);
    f.cli().run("process cutoff /HR --as root").exits(2).says("--yes");
    assert_eq!(results("cutoff /HR --yes --as root", 1), planned);
    assert_eq!(results("dispose /HR/2015 --yes --as clerk", 1), ["transfer /HR/2015 false"]);
    assert_eq!(results("dispose /HR/2015/b --yes --as root", 0), [""; 0]);
    assert_eq!(
        results("dispose /HR/2015 --yes --as root", 0),
        ["transfer /HR/2015 true", "transfer /HR/2015 true", "destroy /HR/2015 true"]
    );
    assert_eq!(occurrences(&f.path(), "same bytes"), 1);
}

#[test]
fn a_hold_is_placed_and_released_on_a_list_all_or_none() {
    let f = Fixture::new();
    let (list, held) = (f.file("list", "\u{feff}/HR/2015\r\n\r\n/HR/other\r\n/hr/2015\r\n"), || {
        column(&f.cli().json("report holds")["rows"], "path")
    });
    f.cli()
        .ok(&format!("freeze --from {list} --hold acme --reason r --dry-run --as root"))
        .says("freeze 2 records");
    f.cli()
        .run(&format!("freeze /HR/nope --from {list} --hold acme --reason r --as root"))
        .exits(1)
        .says("nothing was done");
    assert_eq!(held(), [""; 0]);
    f.cli().ok(&format!("freeze --from {list} --hold acme --reason r --as root"));
    f.cli().ok("freeze /HR --hold other --reason r --as root");
    assert_eq!(held(), ["/HR/2015", "/HR/other", "/HR"]);
    f.cli().ok("unfreeze --everywhere --hold acme --as root");
    assert_eq!(held(), ["/HR"]);
}

#[test]
fn a_forecast_puts_no_step_before_the_cutoff() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=three final=destroy after=P3Y
            alternate={"event":"z","final":"destroy","after":"P1Y"}
        root define_cutoff name=case kind=event events=["end"]
        root set_properties /HR/2015 cutoff=case
        root set_event /HR/2015 event=end date=2140-06-01
        root set_alternate_event /HR/2015 date=2020-06-01"#);
    let due = |day: &str| f.cli().ok(&format!("report due --under /HR/2015 --at {day}")).out;
    assert!(!due("2140-05-31").contains("/HR/2015") && due("2140-06-01").contains("destroy  2140-06-01"));
}
