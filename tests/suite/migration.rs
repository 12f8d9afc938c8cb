//! What happened to records in an earlier system is attested, and is never an act of this ledger.

use serde_json::json;

use crate::support::{Fixture, Ran, column, jsonl, occurrences, request, verify};

fn import(f: &Fixture, table: &str, options: &str) -> Ran {
    f.cli().feed(&format!("import-records - --into /HR --as root {options}"), table)
}

fn attested(f: &Fixture, entry: &str) -> Vec<String> {
    let facts = f.cli().json(&format!("show {entry}"))["retention"]["attested"].clone();
    let facts = facts.as_array().into_iter().flatten();
    facts.map(|fact| format!("{} {}", fact["fact"].as_str().unwrap(), fact["on"].as_str().unwrap())).collect()
}

#[test]
fn a_past_destruction_is_read_however_the_list_states_it() {
    let f = Fixture::new();
    let ways = [
        ("Status", "Destroyed 2015-03-01"),
        ("Notes", "Shredded on 1 March 2015"),
        ("Date destroyed", "2015-03-01"),
        ("Destruction date", "Destroyed 2015-03-01"),
        ("Status,Destruction date", "Destroyed,2015-03-01"),
        ("Destroyed?,Destroy Date", "Y,2015-03-01"),
        ("Destroyed?,Date destroyed", "Yes,2015-03-01"),
    ];
    for (number, (headings, cells)) in ways.iter().enumerate() {
        let table = format!("Box,Title,Date,{headings}\nB{number},t,2008,{cells}\n");
        import(&f, &table, "").exits(0).says("Attested as destroyed");
        let entry = format!("/HR/B{number}/t");
        assert_eq!(attested(&f, &entry), ["destroyed 2015-03-01"], "{headings}");
        assert_eq!(f.cli().json(&format!("show {entry}"))["disposed"], true);
        import(&f, &table, "").exits(0).says("Filed 0 records");
    }
    f.cli().ok("history /HR/B0/t").says("root attested that /HR/B0/t was destroyed on 2015-03-01");
    assert!(!column(&f.cli().json("log")["events"], "type").contains(&"destroyed".into()));
    assert!(verify(f.path()).ok);
    f.cli().ok("when /HR/B0/t").says("destroyed on 2015-03-01, before it came into this ledger");
    assert!(!f.cli().run("compliance").out.contains("/HR/B0"));
    f.cli().ok("freeze /HR/B0 --hold suit --reason suit --as root");
    assert_eq!(f.cli().json("matter suit")["documents"], 0);
    assert!(!f.cli().ok("preservation suit --json").out.contains("/HR/B0/t"));
}

#[test]
fn a_cell_that_may_mean_something_else_disposes_of_nothing_and_holds_nothing() {
    let f = Fixture::new();
    let cells = [
        ("Disposition,Destroyed", "Destroyed,No"),
        ("Destroyed,Destruction date", "Pending,2015-03-01"),
        ("Paper original", "Destroyed 2015-03-01"),
        ("Structure status", "Destroyed 2015-03-01"),
        ("Notes", "Held on 2008-01-02"),
        ("Status", "Held at the depot"),
        ("Date held", "2008-01-02"),
    ];
    for (number, (headings, cells)) in cells.iter().enumerate() {
        import(&f, &format!("Box,Title,Date,{headings}\nB{number},t,2008,{cells}\n"), "").exits(0);
        let shown = f.cli().json(&format!("show /HR/B{number}/t"));
        assert_eq!([&shown["disposed"], &shown["frozen"]], [false, false], "{headings}");
    }
    import(&f, "Box,Title,Original\nC,t,Destroyed 2015-03-01\n", "--dry-run").says("Warning: not attested");
    for (number, status) in ["On hold since 2019", "Held", "Frozen"].iter().enumerate() {
        import(&f, &format!("Box,Title,Date,Status\nH{number},t,2008,{status}\n"), "")
            .exits(0)
            .says("Put on hold");
    }
}

#[test]
fn a_destruction_that_cannot_be_right_files_nothing() {
    let f = Fixture::new();
    for (headings, cells, words) in [
        ("Status", "Destroyed", "but not when"),
        ("Status", "Destroyed 2051-03-01", "in the future"),
        ("Status", "Destroyed 2005-03-01", "its own date is later"),
        ("Status,Hold", "Destroyed 2015-03-01,Yes", "on hold"),
    ] {
        import(&f, &format!("Box,Title,Date,{headings}\nB,t,2008,{cells}\n"), "")
            .exits(2)
            .says("row 2")
            .says(words);
    }
}

#[test]
fn a_statement_cannot_dispose_of_a_record_that_the_ledger_keeps() {
    let f = Fixture::new();
    f.ok("root create_document /HR/2015/paper");
    f.no("wrong_state", "root attest_history /HR/2015/paper fact=destroyed on=2015-03-01 source=x");
    f.no("denied", "clerk attest_history /HR/2015/paper fact=transferred on=2015-03-01 source=x");
    f.no("invalid", "root attest_history /HR/2015/paper fact=cut_off on=2015-03-01 source=x");
    f.no("invalid", "root attest_history /HR/2015 fact=cut_off on=2051-03-01 source=x");
    let destroyed = "root attest_history /HR/2015/new fact=destroyed on=2015-03-01 source=x";
    for before in [
        "root create_document /HR/2015/new text=kept",
        "root create_document /HR/2015/new\nroot freeze /HR/2015/new reason=suit",
        "root create_document /HR/2015/new\nroot create_document /HR/2015/other",
    ] {
        let refused = f.ledger.apply(before.lines().chain([destroyed]).map(request)).unwrap_err();
        assert_eq!(refused.error.code(), "wrong_state", "{before}");
    }
    let table = |status: &str| format!("Record ID,Box,Title,Date,Status\nK1,B,t,2008,{status}\n");
    import(&f, &table("In store"), "").exits(0);
    import(&f, &table("Destroyed 2015-03-01"), "").exits(1).says("only its schedule can dispose of it");
    assert_eq!(f.cli().json("show /HR/B/t")["disposed"], false);
}

#[test]
fn a_record_that_was_destroyed_elsewhere_has_no_bearing_on_its_folder() {
    let f = Fixture::new();
    let table = "Box,Title,Date,Status\nB,kept,2008,\nB,Zelda,2024,Destroyed 2025-03-01\n";
    import(&f, table, "--seal").exits(0);
    assert_eq!(f.cli().json("show /HR/B")["cutoff_eligible"], "2009-01-01");
    for command in ["cutoff", "uncutoff", "cutoff"] {
        f.cli().ok(&format!("{command} /HR/B --as root"));
    }
    assert!(occurrences(&f.path(), "Zelda") > 0);
    let seq = f.cli().json("destroy /HR/B --yes --as root")["seq"].clone();
    assert_eq!(occurrences(&f.path(), "Zelda") + occurrences(&f.path(), "2025-03-01\\\""), 0);
    let statement = f.cli().json(&format!("certificate {seq} --unsigned"))["statement"].clone();
    assert_eq!((statement["records"].as_array().unwrap().len(), &statement["kept"]), (1, &json!([])));
    assert!(verify(f.path()).ok);
}

#[test]
fn an_earlier_cutoff_can_only_delay_and_a_hold_is_placed_again() {
    let f = Fixture::new();
    let table = "Box,Title,Date,Cut off,Transferred,Hold date\nLate,a,2008,2020-06-30,,\nLate,b,2008,2019-06-30,,\n\
        Early,a,2018,2018-01-31,2019-02-01,2020-05-01\n";
    import(&f, table, "").exits(0);
    import(&f, table, "").exits(0).says("3 already there; 0 failed");
    assert_eq!(attested(&f, "/HR/Late"), ["cut_off 2020-06-30"]);
    assert_eq!(attested(&f, "/HR/Early/a"), ["transferred 2019-02-01", "held 2020-05-01"]);
    let show = |entry: &str| f.cli().json(&format!("show /HR/{entry}"));
    assert_eq!(
        [&show("Late")["cutoff_eligible"], &show("Early")["cutoff_eligible"]],
        ["2020-06-30", "2019-01-01"]
    );
    assert_eq!([&show("Late")["cut_off"], &show("Early/a")["frozen"]], [false, true]);
    assert_eq!(show("Early/a")["retention"]["transfers"], 0);
    f.cli().ok("when /HR/Late/a").says("2023-06-30").says("attested");

    import(&f, "Box,Title,Date,Cut off\nTypo,a,2008,2026-06-30\n", "").exits(0);
    assert_eq!(show("Typo/a")["doubts"], json!(["undue"]));
    f.cli().ok("attest-history /HR/Typo cut_off --on 2016-06-30 --source register --as root");
    assert_eq!(show("Typo/a")["doubts"], json!(["redated"]));
}

#[test]
fn a_ledger_of_an_earlier_format_files_no_destroyed_record_as_live() {
    let f = Fixture::in_format_1("UTC");
    import(&f, "Box,Title,Date,Transferred\nB,t,2008,2012-02-01\n", "").exits(0).says("recordkeep upgrade");
    import(&f, "Box,Title,Date,Destroyed\nC,t,2008,2012-02-01\n", "").exits(1).says("log format 3");
    f.cli().run("show /HR/C").exits(1);
    f.cli().ok("freeze /HR --reason suit --as root");
    let filing = jsonl("root create_document /HR/2015/c\nroot add_tag /HR/2015/c tag=x");
    f.cli().feed("apply -", &filing).exits(1).says("upgrade");
    f.cli().ok("upgrade --as root");
    f.cli().feed("apply -", &filing).exits(0);
    import(&f, "Box,Title,Date,Transferred\nB,t,2008,2012-02-01\n", "")
        .exits(0)
        .says("attested as transferred");
}
