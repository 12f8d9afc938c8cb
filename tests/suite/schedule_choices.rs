//! What an import of a schedule remembers for the next edition, what it asks, and what its summary says.

use std::process::Command;

use recordkeep::Setup;

use crate::{
    import_schedule::{REVIEW, import},
    support::{Fixture, Ran, column, http::Server},
};

const FIRST: &str = "Reviewed every 2 years,,,\nID,Title,Frist,Kiedy\nA,Bids,3,x\nB,Maps,5,x\n";
const CHOICES: &str = "--map years=C --ignore D --ignore 1 --default-disposition destroy";

fn rules(ran: Ran) -> Vec<String> {
    let rows = ran.exits(0).json()["rows"].take();
    let endings = column(&rows, "final").into_iter().zip(column(&rows, "after"));
    endings.map(|(ending, after)| format!("{ending} {after}")).collect()
}

#[test]
fn a_new_edition_is_read_with_the_last_ones_choices_though_its_rows_and_columns_have_moved() {
    let f = Fixture::new();
    import(&f, FIRST, CHOICES).exits(0);
    let events = f.cli().json("verify")["events"].clone();
    import(&f, FIRST, "").exits(0).says("It is read as the last edition was").says("--forget-choices");
    assert_eq!(f.cli().json("verify")["events"], events);
    let second =
        "Second edition,,,\nReviewed every 2 years,,,\nID,Kiedy,Title,Frist\nA,x,Bids,4\nB,x,Maps,5\n";
    assert_eq!(rules(import(&f, second, "--yes")), ["destroy P4Y", "destroy P5Y"]);
    // Another note in the ignored row's place is not ignored.
    let noted = second.replace("Reviewed every 2 years", "Add 2 years to each");
    let report = import(&f, noted, "--dry-run").exits(0).says("do not fit this file").json();
    assert_eq!(column(&report["rows"], "status"), [REVIEW; 2]);
}

#[test]
fn choices_can_be_overridden_or_forgotten() {
    let f = Fixture::new();
    let table = "ID,Title,Retention\nA,Bids,3\n";
    import(&f, table, "--map years=Retention --default-disposition destroy").exits(0);
    assert_eq!(rules(import(&f, table, "--dry-run --map months=C")), ["destroy P3M"]);
    assert_eq!(rules(import(&f, table, "--yes --default-disposition review")), ["review P3Y"]);
    assert_eq!(rules(import(&f, table, "")), ["review P3Y"]);
    import(&f, table, "--forget-choices").exits(2).says("1 series loses its rule").says("are forgotten");
    import(&f, table, "--forget-choices --yes").exits(0);
    assert!(f.cli().json("show /Plan")["fields"].get("import_choices").is_none());
    assert_eq!(column(&import(&f, table, "").exits(0).json()["rows"], "status"), [REVIEW]);
}

#[test]
fn another_schedule_in_the_same_place_does_not_take_the_choices() {
    let f = Fixture::new();
    import(&f, "ID,Retention\nA,3 years\n", "--default-disposition destroy").exits(0);
    let report =
        import(&f, "ID,Retention\nZ,3 years\n", "--dry-run").says("None of the file's series").json();
    assert_eq!(column(&report["rows"], "status"), [REVIEW]);
}

#[test]
fn the_root_remembers_choices_too() {
    let f = Fixture::new();
    let run = |options: &str| {
        f.cli()
            .feed(&format!("import-schedule - --into / --as root {options}"), "ID,Retention\nA,3 years\n")
            .exits(0)
    };
    run("--default-disposition destroy");
    run("").says("1 imported").says("Nothing changes");
}

#[test]
fn choices_that_cannot_be_read_or_kept_do_not_stop_an_import() {
    let f = Fixture::new();
    let table = "ID,Retention\nA,3 years; destroy\n";
    import(&f, table, "").exits(0);
    f.cli().ok("set-fields /Plan import_choices=garbled --as root");
    import(&f, table, "").exits(0).says("could not be read");
    f.cli().apply(
        r#"root set_fields /Plan fields={"import_choices":"{\"map\":[[\"colour\",\"ID\"]]}"}
        root set_access /Plan trustee=manager deny=["write_metadata"]"#,
    );
    f.cli()
        .feed("import-schedule - --into /Plan --as manager", table)
        .exits(0)
        .says("cannot be read with the choices")
        .says("will not be remembered");
}

#[test]
fn the_summary_leads_with_what_changes_what_loses_its_rule_and_what_falls_due() {
    let f = Fixture::new();
    let edition = |a: &str, b: &str, title: &str| {
        format!(
            "ID,Title,Retention,Disposition\nA,a,{a},Destroy\nB,b,{b},Destroy\nC,{title},1 year,Destroy\n"
        )
    };
    import(&f, edition("300 years", "3 years", "c"), "").exits(0);
    for series in ["A", "C"] {
        f.cli().apply(&format!(
            "root create_record_folder /Plan/{series}/old filed=2010-01-10
            root create_document /Plan/{series}/old/r filed=2010-01-10"
        ));
    }
    let second = edition("3 years", "as directed", "renamed");
    let out = f.cli().feed("import-schedule - --into /Plan --as root", &second).exits(2).out;
    let headline = "1 series gets a new rule, 1 series loses its rule, and 1 record folder falls due at once. \
        1 series changes only in wording.";
    assert!(out.starts_with(headline) && out.contains("A: /Plan/A/old falls due at once"), "{out}");
    let report = import(&f, &second, "--dry-run").json();
    assert_eq!(column(&report["rows"], "falls_due"), [r#"["/Plan/A/old"]"#, "[]", "[]"]);
}

const FISCAL: &str =
    "ID,Retention\nA,3 years after the end of the financial year; destroy\nB,1 year; destroy\n";

fn eligible(f: &Fixture) -> String {
    f.cli().json("show /Plan/A/f")["cutoff_eligible"].as_str().unwrap().into()
}

#[test]
fn a_fiscal_year_that_was_never_set_is_said_on_the_row_until_its_month_is_given() {
    let f = Fixture::new();
    let report = import(&f, FISCAL, "").exits(0).says("--fiscal-year-end MONTH").json();
    let assumed = r#"["the fiscal year is taken to end in September, the default"]"#;
    assert_eq!(column(&report["rows"], "assumptions"), [assumed, "[]"]);
    f.cli().apply("root create_record_folder /Plan/A/f filed=2010-01-10");
    assert_eq!(eligible(&f), "2010-10-01");
    import(&f, FISCAL, "--fiscal-year-end 3").exits(2).says("fiscal year end: September → March");
    import(&f, FISCAL, "--fiscal-year-end 3 --yes").exits(0);
    assert_eq!(eligible(&f), "2010-04-01");
    let report = import(&f, FISCAL, "--fiscal-year-end 3").exits(0).json();
    assert!(report["fiscal_year_end"] == 3 && report["fiscal_year_is_assumed"] == false, "{report}");
    import(&f, FISCAL, "--fiscal-year-end 6").exits(1).says("already set to end in March");

    let set = Fixture::with(Setup::new("root").fiscal_year_end(6));
    assert_eq!(column(&import(&set, FISCAL, "").json()["rows"], "assumptions"), ["[]"; 2]);
}

#[test]
fn a_terminal_is_asked_for_the_month() {
    let f = Fixture::new();
    let cli = f.cli();
    let file = f.file("schedule.csv", FISCAL);
    let line =
        format!("{} --ledger {} import-schedule {file} --into /Plan --as root", cli.program, cli.ledger);
    let on_a_terminal =
        |typed: &str| Ran::of(Command::new("script").args(["-qec", &line, "/dev/null"]), typed.as_bytes());
    on_a_terminal("soon\n").exits(2).says("In which month").says("is not a month");
    on_a_terminal("June\n").exits(0);
    cli.apply("root create_record_folder /Plan/A/f filed=2010-01-10");
    assert_eq!(eligible(&f), "2010-07-01");
}

#[test]
fn the_api_takes_the_month_and_remembers_choices() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let post = |query: &str| {
        server.post(&root, &format!("/v1/imports/schedule?into=/Plan{query}"), "ID,Retention\nA,FY+3\n")
    };
    post("&fiscal_year_end=13").is(422);
    assert_eq!(post("&fiscal_year_end=6&default_disposition=destroy").is(200).json()["fiscal_year_end"], 6);
    assert_eq!(post("").is(200).json()["rows"][0]["final"], "destroy");
    assert_eq!(post("&forget_choices=true&dry_run=true").is(200).json()["rows"][0]["status"], REVIEW);
}
