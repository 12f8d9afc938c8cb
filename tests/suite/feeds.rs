//! A feed of event dates is a statement about each key, and no column of it starts a clock unless something says so.

use std::process::Command;

use crate::support::{Fixture, Ran, column, form::send, http::Server};

/// /Staff is cut off on separation. It has a folder for each key, with the fields employee and department.
fn staff(keys: &[&str]) -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=left kind=event events=["separation"]
        root create_series /Staff
        root set_properties /Staff cutoff=left schedule=three"#);
    for key in keys {
        f.ok(&format!(
            r#"root create_record_folder /Staff/{key} filed=2010-01-04
            root set_fields /Staff/{key} fields={{"employee":"{key}","department":"Roads"}}"#
        ));
    }
    f
}

fn feed(f: &Fixture, table: &str, options: &str) -> Ran {
    f.cli().feed(&format!("import-events - --event separation --as root {options}"), table)
}

fn left(f: &Fixture, folder: &str) -> String {
    let shown = f.cli().json(&format!("show /Staff/{folder}"));
    shown["retention"]["events"]["separation"].as_str().unwrap_or("none").into()
}

#[test]
fn a_date_column_must_be_plain_or_name_the_event() {
    for heading in ["Date", "Separation", "Leaving date", "Termination Date", "Last day"] {
        let f = staff(&["11", "12"]);
        feed(&f, &format!("Employee,Hire Date,{heading}\n11,2010-01-04,2025-03-31\n12,2010-01-04,\n"), "")
            .exits(0);
        assert_eq!([left(&f, "11"), left(&f, "12")], ["2025-03-31", "none"], "{heading}");
    }
    let f = staff(&["11"]);
    for headings in [
        "Name,Hire Date",
        "Name,Probation end date",
        "Effective date,Termination date",
        "Effective Date,Sep Date",
    ] {
        let table = format!("Employee,{headings}\n11,2010-01-04,2012-02-03\n");
        feed(&f, &table, "").exits(2).says("\"2012-02-03\"").says("--map date=COLUMN");
    }
    assert_eq!(left(&f, "11"), "none");
    feed(&f, "Employee,Hired,Gone\n11,2010-01-04,2012-02-03\n", "--map date=Gone").exits(0);
    assert_eq!(left(&f, "11"), "2012-02-03");
}

#[test]
fn a_shared_value_or_a_row_number_is_not_taken_for_the_key() {
    for (table, options) in [
        ("Department,Employee,Date\nRoads,1,2020-03-31\n", ""),
        ("#,Name,Staff no,Date\n2,Al,1,2020-03-31\n", "--field employee"),
        ("Badge,Employee no,Date\n2,1,2020-03-31\n", "--field employee"),
        (",,\n,Employee,Date\n,1,2020-03-31\n", ""),
    ] {
        let f = staff(&["1", "2"]);
        feed(&f, table, options).exits(0);
        assert_eq!([left(&f, "1"), left(&f, "2")], ["2020-03-31", "none"], "{table}");
    }
    let f = staff(&["1", "2"]);
    for headings in ["ID,Person", "EMPLID,Badge No"] {
        feed(&f, &format!("{headings},Date\n2,1,2020-03-31\n"), "--field employee")
            .exits(2)
            .says("--map key=COLUMN");
    }
}

#[test]
fn someone_who_has_come_back_is_not_dated() {
    let tables = [
        "Employee,Date\n11,2015-03-31\n11,\n",
        "Employee,Date\n11,NULL\n11,2015-03-31\n",
        "Employee,Date,Rehire date\n11,2015-03-31,2018-05-01\n",
        "Employee,Date,Status\n11,2015-03-31,Active\n",
        "Employee,Date,HR Status\n11,2015-03-31,Active - Full Time\n",
        "Employee,Date,Current status\n11,2015-03-31,On Leave\n",
        "Employee,Date,Active\n11,2015-03-31,Y\n",
        "Employee,Date,Re-employment Date\n11,2015-03-31,2018-05-01\n",
        "Employee,Action,Effective Date\n11,Termination,2015-03-31\n11,Rehire,2018-05-01\n",
    ];
    let f = staff(&["11"]);
    for table in tables {
        feed(&f, table, "").exits(0).says("0 dated");
    }
    feed(&f, "Employee,Date\n11,2015-03-31\n11,soon\n", "").exits(1).says("0 dated");
    feed(&f, "Employee,Date,Rehire date\n11,2015-03-31,2018-13-45\n", "").exits(1).says("cannot be read");
    feed(&f, "Employee,Action,Effective Date\n11,Hire,2009-03-01\n", "").exits(1).says("not this event");
    let leaver = "Employee,Date,Return of equipment date,Rehire status\n11,2015-03-31,2015-04-02,Active\n";
    feed(&f, leaver, "--dry-run").exits(0).says("1 dated");
    let events = "Employee,Event,Date\n11,separation,2015-03-31\n11,rehire,2018-05-01\n";
    f.cli().feed("import-events - --as root", events).says("new start on 2018-05-01");
    assert_eq!(left(&f, "11"), "none");
    feed(&f, "Employee,Hired,Date\n11,2018-05-01,2021-06-30\n11,2010-01-04,2015-03-31\n", "").exits(0);
    assert_eq!(left(&f, "11"), "2021-06-30");
}

#[test]
fn a_placeholder_is_no_date_and_takes_a_date_back() {
    let placeholders = [
        "",
        "9999-12-31",
        "12/31/9999",
        "31.12.4712",
        "0000-00-00",
        "00/00/0000",
        "0001-01-01",
        "1900-01-01 00:00:00",
        "1899-12-30",
        "1753-01-01",
        "1970-01-01",
        "2999-12-31",
        "2099-12-31",
        "99991231",
        "99999999",
        "0",
        "NULL",
        "\\N",
    ];
    let f = staff(&["11", "12"]);
    feed(&f, "Employee,Date\n11,2015-03-31\n", "").exits(0);
    for cell in placeholders {
        let report = feed(&f, &format!("Employee,Date\n11,{cell}\n12,{cell}\n"), "--json").exits(1).json();
        assert_eq!(column(&report["rows"], "outcome"), ["differs", "skipped"], "{cell}");
    }
    feed(&f, "Employee,Date\n12,12/31/99\n", "").exits(1).says("four digits");
    assert_eq!([left(&f, "11"), left(&f, "12")], ["2015-03-31", "none"]);
    feed(&f, "Employee,Date\n11,9999-12-31\n", "--accept-changes").exits(0).says("1 changed");
    assert_eq!(left(&f, "11"), "none");
}

#[test]
fn keys_that_differ_by_leading_zeros_are_told_apart() {
    let f = staff(&["7", "007", "0042", "042", "0900", "1001", "1002"]);
    feed(&f, "Employee,Date\n007,2015-03-31\n1001.0,2016-03-31\n\"1,002\",2017-03-31\n", "").exits(0);
    assert_eq!(
        ["7", "007", "1001", "1002"].map(|key| left(&f, key)),
        ["none", "2015-03-31", "2016-03-31", "2017-03-31"]
    );
    feed(&f, "Employee,Date\n42,2015-03-31\n", "").exits(1).says("\"0042\" and \"042\"");
    feed(&f, "Employee,Date\n900,2015-03-31\n00900,2016-03-31\n", "").exits(1).says("could each mean");
    assert_eq!(["0042", "042", "0900"].map(|key| left(&f, key)), ["none"; 3]);
    feed(&f, "Employee,Date\n900,2015-03-31\n", "").exits(0).says("1 dated");
    feed(&f, "Employee,Date\n5,2015-03-31\n", "").exits(1).says("No dated row of the table matches");
}

#[test]
fn a_feed_finds_an_inventorys_folders_when_it_speaks_for_all_of_their_records() {
    let f = staff(&[]);
    let inventory = "Series,Folder,Title,Date,Employee\nStaff,Al,Offer,2010,E1\nStaff,Al,Review,2012,E1\n\
        Staff,Box,Bo,2010,E2\nStaff,Box,Cy,2010,E3\nStaff,Misc,Di,2010,E4\nStaff,Misc,Rota,2010,\n\
        HR,Costs,Trip,2010,E1\n";
    f.cli().feed("import-records - --as root", inventory).exits(0);
    let first = "Employee,Date\nE1,2015-03-31\nE2,2016-03-31\nE4,2017-03-31\n";
    feed(&f, first, "")
        .exits(1)
        .says("key \"e3\"")
        .says("1 record with no such key")
        .says("1 dated, 2 refused");
    assert_eq!(["Al", "Box", "Misc"].map(|folder| left(&f, folder)), ["2015-03-31", "none", "none"]);
    f.cli().ok("delete /Staff/Box/Cy --as root");
    feed(&f, "Employee,Date\nE2,2016-03-31\nE3,\n", "").exits(0).says("0 dated");
    feed(&f, "Employee,Date\nE3,2019-03-31\nE2,2016-03-31\n", "").exits(0);
    assert_eq!(left(&f, "Box"), "2019-03-31");
}

#[test]
fn a_saved_mapping_runs_unattended_until_the_headings_change() {
    let f = staff(&["11", "12"]);
    let march = "Who,Hired,Gone\n11,04/01/2010,31/03/2015\n";
    let options = "--map key=Who --map date=Gone --field employee --save-mapping HR~monthly";
    feed(&f, march, &format!("{options} --dry-run")).exits(0);
    let monthly =
        |table: &str| f.cli().feed("import-events - --mapping hr~monthly --under /Staff --as root", table);
    monthly(march).exits(1).says("no mapping");
    feed(&f, march, options).exits(0).says("saves the mapping");
    monthly("Who,Hired,Gone\n12,04/01/2010,03/04/2015\n").exits(0).says("which root saved");
    assert_eq!(left(&f, "12"), "2015-04-03");
    monthly("Who,Gone,Hired\n12,03/04/2015,04/01/2010\n").exits(2).says("headings have changed");
    let inventory =
        f.cli().feed("import-records - --mapping hr~monthly --as root", "Series,Box,Title\nHR,B,T\n");
    inventory.exits(2).says("not one for this kind of table");
}

#[test]
fn the_console_shows_the_candidates_and_takes_the_answer() {
    let f = staff(&["11"]);
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let first = server.get(&root, "/import?tab=events").body;
    let typed = "event=separation file=Employee,Hired,Gone\\n11,2010-01-04,2012-02-03";
    let asked = send(&server, &root, "/import", &first, typed).is(422).body;
    assert!(asked.contains("do not settle") && asked.contains("2012-02-03"), "{asked}");
    let preview = send(&server, &root, "/import", &asked, "column_C=date save_mapping=hr").is(200).body;
    send(&server, &root, "/import", &preview, "do=import").is(200);
    assert_eq!(left(&f, "11"), "2012-02-03");
    let again =
        server.post(&root, "/v1/imports/events?mapping=hr", "Employee,Hired,Gone\n11,2010-01-04,2012-02-03");
    assert_eq!(column(&again.is(200).json()["rows"], "outcome"), ["unchanged"]);
}

#[test]
#[ignore = "needs the program `script`, for a terminal"]
fn a_terminal_asks_which_column() {
    let f = staff(&["11"]);
    let table = f.file("staff.csv", "Employee,Hired,Gone\n11,2010-01-04,2012-02-03\n");
    let (program, ledger) = (env!("CARGO_BIN_EXE_recordkeep"), f.path());
    let line = format!(
        "'{program}' import-events '{table}' --event separation --as root --ledger '{}'",
        ledger.display()
    );
    let answer =
        |typed: &str| Ran::of(Command::new("script").args(["-qec", &line, "/dev/null"]), typed.as_bytes());
    answer("\n").exits(2).says("2. C (\"Gone\": \"2012-02-03\")");
    assert_eq!(left(&f, "11"), "none");
    answer("2\n").exits(0).says("1 dated");
    assert_eq!(left(&f, "11"), "2012-02-03");
}
