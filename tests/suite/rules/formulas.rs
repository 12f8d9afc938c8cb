use recordkeep::{Command, Formula, Report, Request};
use serde_json::{Value, json};

use crate::support::Fixture;

fn under(formula: &str) -> Fixture {
    let f = Fixture::new();
    f.attempt(Request::new("root", Command::define_formula("f", formula.parse().unwrap()))).unwrap();
    f.ok("root set_properties /HR cutoff=f");
    f
}

fn state(f: &Fixture) -> String {
    format!("{}{}", f.eligible("/HR/2015"), if f.show("/HR/2015").summary.closed { " closed" } else { "" })
}

#[test]
fn the_later_waits_for_every_part_and_the_sooner_for_none() {
    // The base is 2015-03-10. Then `a` is dated 2016-02-29, and then `b` 2015-11-05.
    let cases = [
        ("later(filed + 2y, a + 2y)", ["none", "2018-03-01 closed"].as_slice()),
        ("later(filed + 9y, a + 2y)", &["none", "2024-03-10 closed"]),
        ("sooner(filed + 9y, a + 2y)", &["2024-03-10", "2018-03-01 closed"]),
        ("next(fiscal_year, a) + 1y6m", &["none", "2018-04-01 closed"]),
        ("later(filed + 1y, next(calendar_year, filed))", &["2016-03-10"]),
        ("later(a, b + 1y)", &["none", "none", "2016-11-05 closed"]),
        ("sooner(a, b)", &["none", "2016-02-29 closed", "2015-11-05 closed"]),
        ("sooner(later(filed, filed + 9y), later(a, b))", &["2024-03-10", "2024-03-10", "2016-02-29 closed"]),
        ("later(a, sooner(filed + 1d, b))", &["none", "2016-02-29", "2016-02-29 closed"]),
    ];
    for (formula, expected) in cases {
        let (f, dates) = (under(formula), ["event=A date=2016-02-29", "event=b date=2015-11-05"]);
        let mut states = vec![state(&f)];
        for date in &dates[..expected.len() - 1] {
            f.ok(&format!("clerk set_event /HR/2015 {date}"));
            states.push(state(&f));
        }
        assert_eq!(states, expected, "{formula}");
        assert!(f.no("invalid", "clerk set_event /HR/2015 event=c date=2016-01-01").contains("not an event"));
    }
}

#[test]
fn a_formula_shares_names_and_versions_with_the_kinds() {
    let f = under("later(filed + 2y, Award, AWARD + 1y)");
    assert_eq!(
        f.report("now", Report::AwaitingEvent),
        ["/HR/2015 waits for Award", "/HR/other waits for Award"]
    );
    f.ok("root set_event /HR/2015 event=award date=2017-01-01\nroot define_cutoff name=F kind=interval interval=P1D");
    assert_eq!([f.eligible("/HR/2015"), f.eligible("/HR/other")], ["2018-01-01", "2015-03-11"]);
    f.ok("root define_formula name=yearly when=filed+1y");
    let all = f.view().definitions().unwrap();
    assert_eq!(
        json!(all.formulas),
        json!([{ "version": 2, "definition": { "name": "yearly", "when": { "plus": "P1Y" } } }])
    );
    assert_eq!((all.cutoffs.len(), all.cutoffs[0].version), (1, 2));
    f.no("denied", "clerk define_formula name=g when={}");
}

#[test]
fn a_shorter_formula_or_cycle_is_a_doubt_and_a_finding() {
    for change in ["define_formula name=f when=filed+1y", "define_cycle name=long months=[4]"] {
        let f = Fixture::new();
        f.ok("root define_cycle name=long months=[2]
            root define_formula name=f when=later(next(monthly,filed),next(long,filed)+1y)
            root set_properties /HR cutoff=f");
        f.ok(&format!("root {change}"));
        assert_eq!(f.on("2019-06-01").doubts("/HR/2015/a"), "shortened", "{change}");
        assert_eq!(f.concerns(), ["retention_shortened"]);
        assert_eq!(f.view().history("/HR/2015/a").unwrap().last().unwrap().seq.get(), 19);
    }
}

#[test]
fn what_is_typed_plainly_is_the_same_formula_and_is_written_back() {
    let cases = [
        ("filed", json!({}), "on the latest filing"),
        (" Filed+P1Y6M ", json!({ "plus": "P1Y6M" }), "1 year 6 months after the latest filing"),
        (
            "case  closed + 2 Years 3 days",
            json!({ "event": "case closed", "plus": "P2Y3D" }),
            "2 years 3 days after case closed",
        ),
        (r#""filed""#, json!({ "event": "filed" }), "on filed"),
        (
            r#"next(monthly, "E-1 \"x\", y")"#,
            json!({ "event": "E-1 \"x\", y", "cycle": "monthly" }),
            "at the end of the month of E-1 \"x\", y",
        ),
        (
            "Earliest(filed, Prüfung) + 1m",
            json!({ "earliest": [{ "plus": "P1M" }, { "event": "Prüfung", "plus": "P1M" }] }),
            "1 month after the latest filing or 1 month after Prüfung, whichever is sooner",
        ),
    ];
    for (typed, json, words) in cases {
        let formula: Formula = typed.parse().unwrap();
        assert_eq!((json!(formula), formula.in_words().as_str()), (json, words));
        assert_eq!(formula.to_string().parse().as_ref(), Ok(&formula));
    }
}

#[test]
fn a_slip_in_the_plain_form_is_refused_with_its_place() {
    let slips = [
        ("later(filed 2y, a)", "character 7"),
        ("filed - 2y", "character 1,"),
        ("2y", "character 1,"),
        ("a or b", "character 1,"),
        ("filed + 2y or award", "character 12"),
        ("filed + 2", "its end: expected a period"),
        ("filed + 2w", "character 10"),
        ("filed + 1001y", "1,000 years"),
        ("filed + 1y + 2m", "one period"),
        ("later()", "character 7"),
        ("later(a, b", "closing bracket"),
        ("max(a, b)", "later(…) or sooner(…)"),
        ("next(monthly, filed + 1y)", "add a period after it"),
        ("", "its end"),
        (&"later(".repeat(100_000), "more than 8 deep"),
        (&r#"{"latest":["#.repeat(100_000), "recursion limit"),
    ];
    for (typed, place) in slips {
        let refusal = typed.parse::<Formula>().unwrap_err().to_string();
        assert!(refusal.contains(place), "{refusal}");
    }
    Fixture::new()
        .cli()
        .ok("define-formula f filled+2y --as root")
        .says(r#"For the latest filing, write "filed""#);
}

#[test]
fn a_formula_too_deep_or_too_large_an_empty_list_or_an_unknown_cycle_is_refused_with_its_place() {
    let (f, nested) =
        (Fixture::new(), |depth| (0..depth).fold(json!({}), |inner, _| json!({ "latest": [inner] })));
    let line = |when: &Value| format!("root define_formula name=f when={when}");
    f.ok(&line(&nested(8)));
    f.ok(&line(&json!({ "latest": vec![json!({}); 1000] })));
    let refused = [
        (
            "invalid",
            nested(9),
            format!("at when{}.latest, lists nest more than 8 deep", ".latest[0]".repeat(8)),
        ),
        (
            "invalid",
            json!({ "latest": vec![json!({}); 1001] }),
            "at when.latest[1000], the formula has more".into(),
        ),
        (
            "invalid",
            json!({ "latest": [{}, { "earliest": [] }] }),
            "at when.latest[1].earliest, the list is empty".into(),
        ),
        (
            "invalid",
            json!({ "latest": [{ "event": "" }] }),
            "at when.latest[0], the event's name is blank".into(),
        ),
        (
            "not_found",
            json!({ "earliest": [{ "cycle": "montly" }] }),
            "at when.earliest[0], no cycle \"montly\"; did".into(),
        ),
    ];
    for (code, when, place) in refused {
        let refusal = f.no(code, &line(&when));
        assert!(refusal.starts_with(&place), "{refusal}");
    }
    let unreadable = [
        (
            r#"{"latest":[{},{"evnt":"a"}]}"#,
            "at when.latest[1], unknown field \"evnt\"; did you mean \"event\"?",
        ),
        (r#"{"latest":[{"event":null}]}"#, "at when.latest[0].event, invalid type: null"),
        (r#"{"latest":[{"plus":"2y"}]}"#, "at when.latest[0].plus, \"2y\" is not a period"),
        (r#"{"latest":[{}],"plus":"P1Y"}"#, "at when, a list stands alone"),
        (r#"{"latest":[{}],"earliest":[{}]}"#, "at when, a list stands alone"),
        (r#"{"plus":"P9Y","plus":"P1Y"}"#, "at when.plus, the field is given twice"),
    ];
    for (when, place) in unreadable {
        let line = format!(r#"{{"as":"root","do":"define_formula","name":"f","when":{when}}}"#);
        let refusal = line.parse::<Request>().unwrap_err().to_string();
        assert!(refusal.contains(place), "{refusal}");
    }
}

#[test]
fn a_file_plan_with_formulas_and_reviews_imports_back_and_a_new_edition_reaches_its_folders() {
    let f = under(r#"later(next(quarterly, filed) + 2y, "=1+1")"#);
    f.ok("root define_schedule name=three final=review after=P3Y");
    let (plan, copy) = (f.cli().ok("export-schedule").out, Fixture::bare(recordkeep::Setup::new("root")));
    copy.cli().feed("import-schedule - --into / --as root", &plan).exits(0).says("1 imported");
    assert_eq!(copy.cli().ok("export-schedule").out, plan);
    copy.cli().feed("import-schedule - --into / --as root", &plan).exits(0).says("Nothing changes");
    for slip in [plan.replace("later(", "latter("), plan.replace(r#""formula""#, r#""time""#)] {
        copy.cli()
            .feed("import-schedule - --into / --dry-run --as root", slip)
            .says("cutoff_formula")
            .says("1 for review");
    }
    let old = Fixture::in_format_1("UTC");
    old.cli()
        .feed("import-schedule - --into /New --as root", &plan)
        .exits(0)
        .says("recordkeep upgrade")
        .says("1 for review");

    let f = Fixture::bare(recordkeep::Setup::new("root"));
    let edition = |when: &str| {
        let table = format!("id,cutoff_kind,cutoff_formula,final,after\nHR,formula,\"{when}\",destroy,P0D\n");
        f.cli().feed("import-schedule - --into / --yes --as root", table).exits(0)
    };
    edition("left + 1y");
    f.cli().apply(
        "root create_record_folder /HR/f filed=2015-01-01\nroot set_event /HR/f event=left date=2016-01-01",
    );
    edition("later(filed + 5y, left + 1y)").says("it takes the new cutoff");
    assert_eq!(f.cli().json("show /HR/f")["cutoff_eligible"], "2020-01-01");
    edition("sooner(filed + 5y, left + 1y)").says("it keeps the old cutoff");
}
