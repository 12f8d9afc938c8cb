use recordkeep::{Day, Period, Setup, Zone};

use crate::support::Fixture;

#[test]
fn periods_add_years_and_months_together_and_never_fall_short() {
    let cases = [
        ("2020-02-29", "P1Y", "2021-03-01"),
        ("2020-02-29", "P4Y", "2024-02-29"),
        ("2020-02-29", "P1Y1M", "2021-03-29"),
        ("2021-01-31", "P1M", "2021-03-01"),
        ("2021-01-31", "P1M1D", "2021-03-02"),
        ("2021-12-31", "P30M", "2024-07-01"),
        ("9999-01-01", "P1000Y", "9999-12-31"),
    ];
    for (day, period, expected) in cases {
        assert_eq!(
            day.parse::<Day>().unwrap().plus(period.parse().unwrap()).to_string(),
            expected,
            "{day} + {period}"
        );
    }
    for text in ["", "P", "3Y", "P-1Y", "P+1Y", "P1D1Y", "P1W", "PT1H", "P1.5Y", "P1001Y", "P99999999999D"] {
        assert!(text.parse::<Period>().is_err(), "{text}");
    }
    for text in ["2021-02-29", "2021-1-1", "0000-01-01", "21-01-01", "2021-01-01 ", "２０２１-01-01"] {
        assert!(text.parse::<Day>().is_err(), "{text}");
    }
}

#[test]
fn each_kind_of_instruction_gives_its_date() {
    let f = Fixture::with(Setup::new("root").fiscal_year_end(6));
    f.ok(r#"root define_cycle name=halves months=[2,8]
        root define_cycle name=midweek weekdays=["tue","thu"]"#);
    let cases = [
        ("time cycle=monthly", "2015-04-01"),
        ("time cycle=fiscal_year", "2015-07-01"),
        ("time cycle=halves", "2015-09-01"),
        ("time cycle=midweek", "2015-03-12"),
        ("interval interval=P1M10D", "2015-04-20"),
        (r#"event events=["x","y"]"#, "2014-12-31"),
        (r#"event events=["x","y"] need=any"#, "2014-06-30"),
        (r#"time_event events=["x","y"] cycle=quarterly"#, "2015-01-01"),
        (r#"interval_event events=["x","y"] need=any interval=P1Y"#, "2015-06-30"),
    ];
    for (number, (rule, expected)) in cases.into_iter().enumerate() {
        f.ok(&format!(
            "root define_cutoff name=c{number} kind={rule}
            root create_record_folder /HR/f{number}
            root set_properties /HR/f{number} cutoff=c{number}"
        ));
        if rule.contains("events") {
            f.ok(&format!(
                "root set_event /HR/f{number} event=x date=2014-12-31
                root set_event /HR/f{number} event=y date=2014-06-30"
            ));
        }
        assert_eq!(f.eligible(&format!("/HR/f{number}")), expected, "{rule}");
    }
}

#[test]
fn a_definition_must_have_what_its_kind_needs_and_no_more() {
    Fixture::new().no(
        "invalid",
        r#"root define_cutoff name=c kind=time
        root define_cutoff name=c kind=time cycle=monthly interval=P1Y
        root define_cutoff name=c kind=event
        root define_cutoff name=c kind=event events=["a","A"]
        root define_cycle name=c
        root define_cycle name=c months=[13]
        root define_cycle name=c months=[1] weekdays=["mon"]
        root define_schedule name=s final=destroy
        root define_schedule name=s final=keep after=P1Y
        root define_schedule name=s final=keep alternate={"event":"e","final":"accession"}"#,
    );
}

#[test]
fn a_folder_is_eligible_once_each_of_its_records_is_superseded() {
    let f = Fixture::new();
    f.ok("root define_cutoff name=s kind=superseded
        root set_properties /HR cutoff=s
        root create_document /new
        root create_document /newer");
    f.on("2016-01-01").ok(
        "root add_link /new to=/HR/2015/a kind=supersedes\nroot add_link /new to=/HR/2015/b kind=mentions",
    );
    assert_eq!([f.eligible("/HR/2015"), f.eligible("/HR/other")], ["none", "none"]);
    f.on("2017-01-01").ok("root add_link /new to=/HR/2015/b kind=supersedes");
    f.on("2018-01-01").ok("root add_link /newer to=/HR/2015/b kind=supersedes");
    assert_eq!(f.eligible("/HR/2015"), "2017-01-01");
    f.ok("root remove_link /new to=/HR/2015/b kind=supersedes");
    assert_eq!(f.eligible("/HR/2015"), "2018-01-01");
}

#[test]
fn days_are_the_ledgers_own_and_the_latest_filing_counts() {
    let f = Fixture::with(Setup::new("root").timezone("America/Los_Angeles".parse().unwrap()));
    f.on("2016-01-01T07:59:58Z").ok("root create_document /HR/2015/eve");
    f.no("not_due", "root cutoff /HR/2015");
    f.on("2016-01-01T08:00:00Z")
        .ok("root create_folder /HR/other/sub\nroot create_document /HR/other/sub/late");
    assert_eq!([f.eligible("/HR/2015"), f.eligible("/HR/other")], ["2016-01-01", "2017-01-01"]);
    assert!(
        f.at("2015-12-31").show("/HR/2015/eve").is_ok() && f.at("2015-12-31").show("/HR/other/sub").is_err()
    );
}

#[test]
fn a_day_ends_rightly_where_clocks_skip_midnight_or_a_whole_day() {
    let end = |zone: &str, day: &str| zone.parse::<Zone>().unwrap().end_of(day.parse().unwrap()).to_string();
    assert_eq!(end("America/Sao_Paulo", "2017-10-14"), "2017-10-15T02:59:59.999999Z");
    assert_eq!(end("Pacific/Apia", "2011-12-29"), "2011-12-30T09:59:59.999999Z");
    assert_eq!(end("America/Los_Angeles", "9999-12-31"), "9999-12-31T23:59:59.999999Z");
}

#[test]
fn an_event_date_and_a_cutoff_each_keep_their_version() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=case kind=interval_event events=["ended"] interval=P1M
        root set_properties /HR cutoff=case
        root set_event /HR/2015 event=ended date=2015-01-01
        root define_cutoff name=case kind=interval_event events=["ended"] interval=P2M
        root set_event /HR/other event=ended date=2015-01-01
        root set_properties /HR cutoff=yearly"#);
    assert_eq!([f.eligible("/HR/2015"), f.eligible("/HR/other")], ["2015-02-01", "2015-03-01"]);
    f.no("wrong_state", "root set_properties /HR/2015 cutoff=yearly");
    f.ok("root set_event /HR/other event=ended date=null
        root cutoff /HR/2015
        root define_schedule name=three final=destroy after=P1D");
    assert_eq!([f.eligible("/HR/other"), f.next("/HR/2015/a")], ["2016-01-01", "destroy 2018-02-01"]);
    f.ok("root uncutoff /HR/2015\nroot cutoff /HR/2015\nroot define_cycle name=calendar_year months=[5]");
    assert_eq!([f.eligible("/HR/other"), f.next("/HR/2015/a")], ["2015-06-01", "destroy 2015-02-02"]);
}
