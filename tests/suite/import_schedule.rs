use serde_json::{Value, json};

use crate::support::{Fixture, Ran, column, project};

fn import(f: &Fixture, table: impl AsRef<[u8]>, options: &str) -> Ran {
    f.cli().feed(&format!("import-schedule - --into /Plan --as root --json {options}"), table)
}

/// "final after; cutoff" for an imported row, and otherwise its status.
fn meanings(report: &Value) -> Vec<String> {
    let meaning = |row: &Value| match row["status"].as_str().unwrap() {
        "imported" if row["final"] == "keep" => "keep".into(),
        "imported" => format!("{} {}; {}", row["final"], row["after"], row["cutoff"]).replace('"', ""),
        status => {
            assert!(row["final"].is_null() && row["after"].is_null() && row["reason"].is_string(), "{row}");
            status.into()
        }
    };
    report["rows"].as_array().unwrap().iter().map(meaning).collect()
}

#[track_caller]
fn check(header: &str, cases: &[(&str, &str)]) {
    let table = cases
        .iter()
        .enumerate()
        .fold(format!("{header}\n"), |table, (n, (cells, _))| format!("{table}R{n},Title,{cells}\n"));
    let report = import(&Fixture::new(), table, "").exits(0).json();
    let wrong: Vec<_> = cases
        .iter()
        .zip(meanings(&report))
        .filter(|((_, expected), got)| got.replace("on the day of the latest filing", "filing") != *expected)
        .collect();
    assert!(wrong.is_empty() && meanings(&report).len() == cases.len(), "{wrong:#?}");
}

const REVIEW: &str = "needs_review";
const FISCAL: &str = "destroy P3Y; at the end of the fiscal year of the latest filing";
const CALENDAR: &str = "destroy P2Y; at the end of the calendar year of the latest filing";

#[test]
fn the_usual_ways_to_write_a_period_are_understood() {
    check(
        "Series No.,Record Title,Retention Period,Final Disposition",
        &[
            ("7 years,Destroy", "destroy P7Y; filing"),
            ("Not less than 5 years,Shred or recycle", "destroy P5Y; filing"),
            ("Current + 2 years,To be destroyed", CALENDAR),
            (
                "2 years after the end of the calendar year in which created,Non-confidential destruction",
                CALENDAR,
            ),
            ("While active,Destroy", "destroy P0D; on no longer active"),
            ("Life of asset,Destroy", "destroy P0D; on life of asset"),
            ("7YRS.,SHRED", "destroy P7Y; filing"),
            ("Seven (7) years,Secure destruction", "destroy P7Y; filing"),
            ("twenty-five years,Destroy", "destroy P25Y; filing"),
            ("6 mo,delete", "destroy P6M; filing"),
            ("1 year and 6 months,Destroy", "destroy P1Y6M; filing"),
            ("1.5 years,Destroy", "destroy P18M; filing"),
            ("\"1,095 days\",Destroy", "destroy P1095D; filing"),
            ("2 weeks,Destroy", "destroy P14D; filing"),
            ("P7Y,Destroy", "destroy P7Y; filing"),
            ("\"Retain 5 years, then destroy\",", "destroy P5Y; filing"),
            ("Destroy when 3 years old,Temporary", "destroy P3Y; filing"),
            ("3 fiscal years,Destroy", FISCAL),
            ("FY+3,Destroy", FISCAL),
            ("3 years after the end of the fiscal year,Destroy", FISCAL),
            ("CY+2,Destroy", CALENDAR),
            ("Current year + 2 years,Destroy", CALENDAR),
            ("2 years after separation,Destroy", "destroy P2Y; on separation"),
            ("Termination + 7 years,Destroy", "destroy P7Y; on termination"),
            ("AC+5,Destroy", "destroy P5Y; on closed"),
            ("until superseded,Destroy", "destroy P0D; when every record is superseded"),
            ("Until superseded + 1 year,Destroy", "destroy P1Y; when every record is superseded"),
            ("10 years,Transfer to State Archives", "accession P10Y; filing"),
            ("15 years,Permanent", "accession P15Y; filing"),
            ("permanent,", "keep"),
            ("Indefinitely,Archive", "keep"),
            ("999,Retain", "keep"),
            ("99 years,Permanent", "keep"),
            ("9999,", "keep"),
            ("-1,", "keep"),
        ],
    );
}

#[test]
fn a_row_that_is_unclear_compound_or_at_odds_with_itself_gets_no_schedule() {
    let rows = [
        "7,Destroy",
        "7 years,",
        ",Destroy",
        "7 years,Review",
        "7 years,Destroy or archive",
        "7 years,Do not destroy yet",
        "4-7 years,Destroy",
        "4 to 7 years,Destroy",
        "7-Apr,Destroy",
        "up to 7 years,Destroy",
        "-7 years,Destroy",
        "7+ years,Destroy",
        "10 business days,Destroy",
        "1.095 days,Destroy",
        "0 years,Destroy",
        "permanent,Destroy",
        "999 years,Destroy",
        "99,Destroy",
        "Destroy after 3 years,Archive",
        "3 years or until audited,Destroy",
        "\"5 years after closing or final payment, whichever is later\",Destroy",
        "2 years 3 years,Destroy",
        "3 years in office; 4 in storage,Destroy",
        "3 fiscal years after closing,Destroy",
        "7 years after age 18,Destroy",
        "XY+3,Destroy",
        "5 years unless litigated,Destroy",
        "3 years plus audit,Destroy",
        "1 year,Destroy,slipped",
        "1/2 year,Destroy",
        "varies,Destroy",
        "7 years,Non-destruction",
        "7 years,Non-permanent",
        "7 years,Dispose to State Records",
        "Annually,Destroy",
        "PERM+3,Destroy",
        "Until transferred to State Archives,Destroy",
        "3 years after closure retain indefinitely,Destroy",
    ];
    check("id,title,retention,disposition", &rows.map(|cells| (cells, REVIEW)));
}

#[test]
fn periods_may_come_in_several_columns_and_other_columns_may_object() {
    check(
        "Code,Name,Years,Months,Trigger,Action,Notes,Archival value",
        &[
            ("7,,,Destroy,,", "destroy P7Y; filing"),
            ("1,6,Contract expires,Destroy,,no", "destroy P1Y6M; on contract expires"),
            ("3,0,FE,Destroy,,", FISCAL),
            ("7,,,Destroy,Keep the final report permanently,", REVIEW),
            ("7,,,Destroy,,yes", REVIEW),
            ("7,,closing or audit,Destroy,,", REVIEW),
        ],
    );
}

#[test]
fn any_other_cell_that_asks_for_more_sends_the_row_to_review() {
    let plain = "destroy P3Y; filing";
    let cases = [
        ("Notes", "Keep 10 years if federally funded", REVIEW),
        ("Notes", "Retain until audit is complete", REVIEW),
        ("Notes", "Transfer to State Archives", REVIEW),
        ("Remarks", "After termination of employment", REVIEW),
        ("Notes", "Includes drafts and 1 year of copies", plain),
        ("Disposition Instructions", "Destroy after employee separates", REVIEW),
        ("Disposition Instructions", "Destroy when 3 years old", plain),
        ("Description", "Letters. Destroy 10 years after separation", REVIEW),
        ("Description", "Files of permanent staff after hiring", plain),
        ("Action", "Archive", REVIEW),
        ("Action", "Shred", plain),
        ("Special Instructions", "Retain permanently", REVIEW),
        ("Records Center", "7 years", REVIEW),
        ("Counted from", "Separation", REVIEW),
        ("Years", "FY+3", REVIEW),
        ("Storage Format", "Paper", plain),
        ("Prevention program", "yes", plain),
    ];
    for (heading, cell, expected) in cases {
        check(
            &format!("id,title,retention,disposition,{heading}"),
            &[(&format!("3 years,Destroy,{cell}"), expected)],
        );
    }
    check(
        "id,title,Office Retention,Storage Retention,Total Retention,disposition",
        &[
            ("2,3 years,5 years,Destroy", "destroy P5Y; filing"),
            ("AC,5,AC+5,Destroy", "destroy P5Y; on closed"),
            ("Until separation,5 years,5 years,Destroy", REVIEW),
            ("2 years,Permanent,2 years,Destroy", REVIEW),
            ("2 years,5 years,2 years,Destroy", REVIEW),
        ],
    );
    check("id,title,Retention (months),disposition", &[("CY+2,Destroy", REVIEW)]);
    check("id,title,retention,years,disposition", &[("AC,3,Destroy", "destroy P3Y; on closed")]);
}

#[test]
fn naras_layout_is_read_in_each_edition() {
    check(
        "\u{feff}GRS ID,Record Title,Disposition,Retention (Years),Retention Type,Event Type \
         (General),Superseded by,Full Disposition Instruction,,",
        &[
            ("Temporary,3,Creation_Age,,", "destroy P3Y; filing"),
            ("Temporary,30d,Creation_Age,N/A,", "destroy P30D; filing"),
            ("Temporary,30m,Creation_Age,,", "destroy P30M; filing"),
            ("Temporary,72h,Creation_Age,,", "destroy P3D; filing"),
            ("Temporary,0,Event_Age,End of service ,", "destroy P0D; on End of service"),
            ("Temporary,3,Event_Age,End of FY,", FISCAL),
            ("Permanent,15,Creation_Age,,", "accession P15Y; filing"),
            ("Permanent,N/A,N/A,N/A,", REVIEW),
            ("Temporary,7-Apr,Event_Age,Final action,", REVIEW),
            ("Temporary,3,Event_Age,N/A,", REVIEW),
            ("Temporary,3,Creation_Age,Final action,", REVIEW),
            ("Temporary,3,Creation_Age,,,Destroy when 30 years old.", REVIEW),
            ("N/A,NA,N/A,N/A,DAA-2", "skipped"),
        ],
    );
}

#[test]
fn a_period_in_naras_instruction_objects_unless_it_describes_the_event() {
    let header =
        "GRS ID,Record Title,Disposition,Retention,Retention Type,Event Type,Full Disposition Instruction";
    check(
        header,
        &[
            (
                "Temporary,0,Event_Age,Final action,Destroy after 1 year of service.",
                "destroy P0D; on Final action",
            ),
            ("Temporary,0,Event_Age,Final action,Destroy 1 year after final action.", REVIEW),
        ],
    );
}

#[test]
fn purviews_keep_never_becomes_destroy() {
    check(
        "LabelName,Comment,RetentionAction,RetentionDuration,RetentionType,EventType,ComplianceTagForNextStage",
        &[
            ("KeepAndDelete,2555,CreationAgeInDays,,", "destroy P2555D; filing"),
            ("Delete,30,EventAgeInDays,Employee leaves,", "destroy P30D; on Employee leaves"),
            ("Delete,30,ModificationAgeInDays,,", "destroy P30D; on last modified"),
            ("Keep,2555,CreationAgeInDays,,", "keep"),
            ("Keep,Unlimited,TaggedAgeInDays,,", "keep"),
            ("KeepAndDelete,Unlimited,CreationAgeInDays,,", REVIEW),
            ("Delete,30,EventAgeInDays,,", REVIEW),
            ("KeepAndDelete,30,CreationAgeInDays,,Next", REVIEW),
            (",,,,", REVIEW),
        ],
    );
}

const CLEAN: &str = "id,title,retention,disposition\n007,\"Café, “menus”\",7 years,Destroy\n1.10,\"Two\n\
    lines\",permanent,Keep\n";

#[test]
fn a_file_gives_the_same_result_however_it_was_saved() {
    let result = |bytes: Vec<u8>, options: &str| {
        let f = Fixture::new();
        import(&f, bytes, options).exits(0);
        f.cli().ok("export-schedule /Plan").out
    };
    let expected = result(CLEAN.into(), "");
    assert!(
        expected.contains(r#""007","Café, “menus”""#) && expected.contains("\"1.10\",\"Two\nlines\""),
        "{expected}"
    );
    let with = |separator: &str| CLEAN.replace(", ", "\0").replace(',', separator).replace('\0', ", ");
    let forms = [
        with(";").replace('\n', "\r\n").into_bytes(),
        format!("sep=|\n{}", with("|")).into(),
        format!("\u{feff}{}", with("\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        CLEAN
            .chars()
            .map(|c| match c {
                '“' => 0x93,
                '”' => 0x94,
                c => c as u8,
            })
            .collect(),
        format!(
            "County schedule,,,\n\n{}\n,,,\n",
            CLEAN.replace("id,title", " ID ,TITLE").replace("007", "=\"007\"")
        )
        .into(),
    ];
    let workbooks = ["xlsx", "xls", "ods"]
        .map(|kind| std::fs::read(project(&format!("tests/data/schedule.{kind}"))).unwrap());
    for (number, bytes) in forms.into_iter().chain(workbooks).enumerate() {
        assert_eq!(result(bytes, ""), expected, "form {number}");
    }
    assert_eq!(
        result(
            CLEAN.replace("id,title,retention", "Nr,title,Frist").into(),
            "--map id=Nr --map retention=frist"
        ),
        expected
    );
}

#[test]
fn what_cannot_be_read_is_named_and_nothing_is_imported() {
    let f = Fixture::new();
    import(&f, "Nr,Frist\n1,2\n", "").exits(2).says("Row 1 has \"Nr\", \"Frist\"").says("--map");
    import(&f, CLEAN, "--map colour=id").exits(2).says("no role \"colour\"");
    import(&f, "id,title,retention\n\nA,\"open,1 year\nB,b,2 years\n", "")
        .exits(2)
        .says("row 3, column B: a quote is opened and never closed");
    import(&f, "", "").exits(2).says("empty");
    import(&f, b"PK\x03\x04broken", "").exits(2).says("workbook cannot be read");
    f.cli()
        .feed("import-schedule - --into /Plan --as clerk", CLEAN)
        .exits(1)
        .says("row 2: clerk does not have the privilege");
    f.cli()
        .feed("import-schedule - --into /HR --as root", format!("{CLEAN}X,x,soon,Destroy\n"))
        .exits(1)
        .says("would inherit a schedule");
    import(&f, CLEAN, "--dry-run").exits(0);
    assert_eq!(column(&f.cli().json("tree --depth 1")["entries"], "path"), ["/", "/HR"]);
}

#[test]
fn a_stray_byte_in_utf8_is_named_instead_of_garbling_the_rest() {
    import(&Fixture::new(), [CLEAN.as_bytes(), b"9,Caf\xE9,1 year,Destroy\n"].concat(), "")
        .exits(2)
        .says("line 5 is not valid UTF-8");
}

#[test]
fn a_range_is_called_a_range() {
    import(&Fixture::new(), "id,retention,disposition\nA,4-7 years,Destroy\n", "")
        .exits(0)
        .says("is a range");
}

#[test]
fn rows_that_share_an_id_and_differ_are_not_believed() {
    let report = import(
        &Fixture::new(),
        "id,title,retention,disposition\nA,a,1 year,destroy\nFinance\n\
         a,a,9 years,destroy\nB/1,b,1 year,destroy\nB/1,b,1 year,destroy\n",
        "",
    )
    .json();
    assert_eq!(column(&report["rows"], "status"), [REVIEW, "skipped", REVIEW, "imported", "skipped"]);
}

#[test]
fn the_same_file_changes_nothing_and_a_newer_edition_shows_its_changes_first() {
    let f = Fixture::new();
    let edition = |rows: &str| {
        format!("GRS ID,Record Title,Disposition,Retention (Years),Retention Type,Superseded by\n{rows}")
    };
    let first = edition(
        "GRS_1,a,Temporary,3,Creation_Age,\nGRS_2,b,Temporary,N/A,N/A,\nGRS_3,c,Temporary,1,Creation_Age,\n\
         GRS_4,d,Temporary,1,Creation_Age,\n",
    );
    import(&f, &first, "").exits(0);
    f.cli().ok("report no-schedule").says("/Plan/GRS_2");
    f.cli().ok("set-properties /Plan/GRS_2 --cutoff yearly --schedule three --as root");
    let events = || f.cli().json("verify")["events"].clone();
    let before = events();
    import(&f, &first, "").exits(0);

    let second = edition(
        "GRS 1,a,Temporary,5,Creation_Age,\nGRS 2,b,Temporary,N/A,N/A,\nGRS 3,c,N/A,N/A,N/A,DAA-9\n\
         GRS 5,e,Temporary,1,Creation_Age,\n",
    );
    import(&f, &second, "")
        .exits(2)
        .says("GRS 1: schedule: destroy 3 years after cutoff → destroy 5 years after cutoff")
        .says("--yes");
    assert_eq!(events(), before);
    assert_eq!(import(&f, &second, "--yes").exits(0).json()["absent"], json!(["/Plan/GRS_4"]));
    let schedule = |id: &str| f.cli().json(&format!("show /Plan/{id}"))["retention"]["schedule"].clone();
    assert_eq!(
        ["GRS_1", "GRS_2", "GRS_3"].map(schedule),
        [json!({"name": "GRS_1", "version": 2}), json!({"name": "three", "version": 1}), Value::Null]
    );
    let after = events();
    import(&f, &second, "").exits(0);
    assert_eq!(events(), after);
}

#[test]
fn an_import_never_redefines_a_schedule_that_is_not_its_own() {
    let f = Fixture::new();
    import(&f, "id,title,retention,disposition\nthree,t,1 day,destroy\n", "").exits(0);
    assert_eq!(f.cli().json("show /HR")["retention"]["schedule_text"], "destroy 3 years after cutoff");
}

#[test]
fn an_exported_file_plan_imports_back_unchanged() {
    let (f, other) = (Fixture::new(), Fixture::bare(recordkeep::Setup::new("root")));
    import(&f, format!("{CLEAN}=SUM(1),'+1,soon,\n"), "").exits(0);
    f.cli().apply(
        r#"root define_cycle name=halves months=[6,12]
        root define_cutoff name=case kind=time_event cycle=halves events=["a|b","c"] need=any
        root define_schedule name=rich final=destroy after=P9Y freeze_stops_clock=false
                transfers=[{"location":"vault","after":"P1Y"}]
                alternate={"event":"e","final":"keep"}
        root create_series /HR/inner
        root create_series /HR/inner/plain
        root set_properties /HR/inner cutoff=case schedule=rich review=halves"#,
    );
    let (plan, before) = (f.cli().ok("export-schedule").says("\"'=SUM(1)\"").out, f.cli().json("verify"));
    for ledger in [&f, &other] {
        ledger.cli().feed("import-schedule - --into / --as root", &plan).exits(0);
        assert_eq!(ledger.cli().ok("export-schedule").out, plan);
    }
    assert_eq!(f.cli().json("verify"), before);
}

#[test]
#[ignore = "needs NARA's file in ../shared"]
fn naras_transmittal_34_imports_as_expected() {
    let report = import(
        &Fixture::new(),
        std::fs::read(project("../shared/data/grs-csv-transmittal34.csv")).unwrap(),
        "",
    )
    .exits(0)
    .json();
    let count =
        |status: &str| column(&report["rows"], "status").iter().filter(|found| *found == status).count();
    assert_eq!([count("imported"), count("skipped"), count(REVIEW)], [241, 4, 61]);
}
