//! Schedules as files, and their editions.

use serde_json::{Value, json};

use crate::support::{Fixture, Ran, column, project};

pub fn import(f: &Fixture, table: impl AsRef<[u8]>, options: &str) -> Ran {
    f.cli().feed(&format!("import-schedule - --into /Plan --as root --json {options}"), table)
}

pub const REVIEW: &str = "needs_review";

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
        .says("row 2: the user clerk does not have the privilege");
    f.cli()
        .feed("import-schedule - --into /HR --as root", format!("{CLEAN}X,x,soon,Destroy\n"))
        .exits(1)
        .says("would inherit a schedule");
    import(&f, CLEAN, "--dry-run").exits(0);
    assert_eq!(column(&f.cli().json("tree --depth 1")["entries"], "path"), ["/", "/HR"]);
}

#[test]
fn a_stray_byte_in_utf8_is_named_or_the_guess_is_reported() {
    let f = Fixture::new();
    let stray = [CLEAN.as_bytes(), b"9,Caf\xE9,1 year,Destroy\n"].concat();
    import(&f, &stray, "--encoding utf-8").exits(2).says("line 5 is not valid UTF-8");
    import(&f, ["\u{feff}".as_bytes(), &stray].concat(), "").exits(2).says("line 5 is not valid UTF-8");
    import(&f, &stray, "--dry-run").exits(0).says("not UTF-8").says("--encoding");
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
    assert_eq!([count("imported"), count("skipped"), count(REVIEW)], [281, 4, 21]);
}

#[test]
fn the_preview_gives_titles_both_wordings_the_fiscal_year_and_causes() {
    let f = Fixture::with(recordkeep::Setup::new("root").fiscal_year_end(8));
    let table = "id,title,retention\nA,Bills,4-7 years; destroy\nB,Maps,2 years\nC,Logs,soon\nD,Bids,FE+3\n\
        E,Rules,US+1; destroy\nF,Files,\"3 years or until audited, whichever is sooner; shred\"\n";
    f.cli()
        .feed("import-schedule - --into /Plan --as root --dry-run", table)
        .exits(0)
        .says(
            "Row 2: A Bills\n  says    4-7 years; destroy\n  read as cut off on the day of the latest \
            filing; destroy 4",
        )
        .says("assumed of a range, the minimum is taken")
        .says("For review, 2 rows: no disposition is given; choose one with --default-disposition\nRow 3: B Maps")
        .says("fiscal year ends in August");
    let report = import(&f, table, "--dry-run").json();
    assert_eq!(column(&report["causes"], "rows"), ["[3,5]", "[4]"]);
    let report = import(&f, table, "--default-disposition review").exits(0).json();
    let rows =
        report["rows"].as_array().unwrap().iter().map(|row| json!([row["final"], row["after"], row["when"]]));
    let expected = json!([
        ["destroy", "P4Y", {"plus": "P0D"}],
        ["review", "P2Y", {"plus": "P0D"}],
        [null, null, null],
        ["review", "P3Y", {"cycle": "fiscal_year"}],
        ["destroy", "P1Y", {"event": "superseded"}],
        ["destroy", "P0D", {"earliest": [{"plus": "P3Y"}, {"event": "audited"}]}],
    ]);
    assert_eq!(rows.collect::<Value>(), expected);
    f.cli().ok("verify");
}

#[test]
fn another_default_changes_what_the_import_gave_and_not_what_a_person_did() {
    let (f, table) = (Fixture::new(), "id,retention\nA,2 years\nB,2 years\nC,2 years\n");
    import(&f, table, "").exits(0);
    f.cli().ok("set-properties /Plan/A --cutoff yearly --schedule three --as root");
    import(&f, table, "--default-disposition review --yes")
        .exits(0)
        .says("/Plan/A keeps the rule that a person gave it");
    f.cli().ok("define-schedule B --final keep --as root");
    import(&f, table, "--default-disposition destroy").exits(2).says("--yes");
    import(&f, table, "--default-disposition destroy --yes").exits(0);
    let words = ["A", "B", "C"]
        .map(|id| f.cli().json(&format!("show /Plan/{id}"))["retention"]["schedule_text"].clone());
    assert_eq!(words, ["destroy 3 years after cutoff", "keep for ever", "destroy 2 years after cutoff"]);
}

#[test]
fn a_ledger_of_format_1_takes_the_rows_that_it_can_hold_and_the_rest_once_upgraded() {
    let f = Fixture::in_format_1("UTC");
    let table = "id,retention\nA,2 years; destroy\nB,2 years; review\nC,2 years or until paid; destroy\n";
    let statuses = || column(&import(&f, table, "--yes").exits(0).json()["rows"], "status");
    assert_eq!(statuses(), ["imported", REVIEW, REVIEW]);
    f.cli().ok("report no-schedule").says("must be upgraded");
    f.cli().ok("upgrade");
    assert_eq!(statuses(), ["imported"; 3]);
}
