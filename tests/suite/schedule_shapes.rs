//! Schedules in the shapes that governments, universities and health services publish, read with no `--map`.

use std::fs;

use serde_json::{Value, json};

use crate::{
    import_schedule::{REVIEW, import},
    support::{Fixture, column, project},
};

fn meaning(row: &Value) -> String {
    match row["status"].as_str().unwrap() {
        "imported" if row["final"] == "keep" => "keep".into(),
        "imported" => format!("{} {}; {}", row["final"], row["after"], row["cutoff"])
            .replace('"', "")
            .replace("on the day of the latest filing", "filing")
            .replace("the latest filing", "filing"),
        status => status.into(),
    }
}

/// The file has tables with blank lines between. Each has a name, and after ` => ` how each series is to be read.
#[test]
fn each_row_of_each_shape_is_read_as_its_words_say() {
    let f = Fixture::new();
    let mut wrong = Vec::new();
    for block in fs::read_to_string(project("tests/data/schedules.txt")).unwrap().split("\n\n") {
        let (name, rows) = block.split_once('\n').unwrap();
        let rows: Vec<_> = rows.lines().map(|line| line.split_once(" => ").unwrap_or((line, ""))).collect();
        let table: String = rows.iter().map(|(cells, _)| format!("{cells}\n")).collect();
        let report = import(&f, table, "--dry-run --default-disposition destroy").exits(0).json();
        let expected: Vec<_> = rows.into_iter().filter(|(_, expected)| !expected.is_empty()).collect();
        let read: Vec<_> = report["rows"].as_array().unwrap().iter().map(meaning).collect();
        assert_eq!(read.len(), expected.len(), "{name}");
        let differing = expected.into_iter().zip(read).filter(|((_, expected), read)| expected != read);
        wrong.extend(differing.map(|((cells, _), read)| format!("{name}: {cells} => {read}")));
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn words_about_keeping_longer_force_a_review_wherever_they_stand() {
    let f = Fixture::new();
    let warnings = [
        "Longer retention may be required if a claim is open.",
        "These may have to be kept longer.",
        "Retention can be extended by counsel.",
        "Needed for a further 2 years in some cases.",
        "May be retained longer.",
    ];
    for heading in ["Description", "Notes", "Scope", "Legal citation", "Owner", "What it covers"] {
        let rows = warnings
            .iter()
            .enumerate()
            .map(|(id, words)| format!("R{id},Title {id},{words},3 years,Destroy\n"));
        let table = format!("ID,Title,{heading},Retention,Disposition\n{}", rows.collect::<String>());
        let endings = column(&import(&f, table, "--dry-run").exits(0).json()["rows"], "final");
        assert!(
            endings.len() == warnings.len() && !endings.contains(&"destroy".into()),
            "{heading}: {endings:?}"
        );
    }
    let table =
        "ID,Title,Description,Retention\nA,Leases longer than a year,Of land no longer used,3 years; destroy";
    assert_eq!(column(&import(&f, table, "--dry-run").json()["rows"], "final"), ["destroy"]);
}

#[test]
fn as_above_takes_the_whole_rule_of_the_row_above_with_its_doubts() {
    let table = "ID,Title,Description,Trigger,Retention,Disposition\n\
        A,a,,Closure,3 years,Destroy\nB,b,,,As above,\nC,c,,,ditto,\n\
        D,d,Some are kept longer.,,1 year,Destroy\nE,e,,,Same as above,\n\
        F,f,Keep 9 years if federal.,,1 year,Destroy\nG,g,,,As above,\nFinance,,,,,\nH,h,,,As above,Destroy\n";
    let report = import(&Fixture::new(), table, "").exits(0).json();
    let read: Vec<_> = report["rows"].as_array().unwrap().iter().map(meaning).collect();
    let [closure, review] = ["destroy P3Y; on closure", "review P1Y; filing"];
    assert_eq!(read, [closure, closure, closure, review, review, REVIEW, REVIEW, "skipped", REVIEW]);
    assert_eq!(report["rows"][1]["assumptions"], json!(["it takes words from the row above, A"]));
}

#[test]
fn different_records_with_one_id_get_a_series_each_unless_that_id_has_a_series() {
    let f = Fixture::new();
    let table =
        "ID,Title,Retention\nA,Bids,1 year; destroy\nA,Deeds,9 years; destroy\nB,Maps,1 year; destroy\n";
    assert_eq!(column(&import(&f, table, "").exits(0).json()["rows"], "id"), ["A (Bids)", "A (Deeds)", "B"]);
    let report = import(&f, format!("{table}B,Plans,9 years; destroy\n"), "--yes").exits(0).json();
    assert_eq!(column(&report["rows"], "status"), ["imported", "imported", REVIEW, REVIEW]);
}

#[test]
fn every_cell_is_kept_and_the_wording_has_its_unit() {
    let f = Fixture::new();
    let table = "schedule_id,series_id,series_title,years,months,disposition,Owner,Reading,Shelf\n\
        GS-101,100,Referrals,,3,Destroy,Clerk,aloud,x\nGS-101,101,Reports,3,,Destroy,Clerk,,\n";
    import(&f, table, "--ignore Reading --ignore Shelf").exits(0);
    let fields = |id: &str| f.cli().json(&format!("show /Plan/{id}"))["fields"].clone();
    let first = fields("100");
    let kept =
        ["schedule_id", "Owner", "Reading (column H)", "Shelf", "retention"].map(|field| &first[field]);
    assert_eq!(kept, ["GS-101", "Clerk", "aloud", "x", "3 months; Destroy"]);
    assert_eq!(fields("101")["retention"], "3 years; Destroy");
    import(&f, table.replace("Clerk", "Auditor"), "").exits(2).says("Owner: \"Clerk\" → \"Auditor\"");
}

#[test]
fn the_words_that_an_earlier_release_dropped_are_added_without_counting_as_a_change() {
    let f = Fixture::new();
    let table = "id,years,disposition,Owner\nA,3,Destroy,Clerk\nB,3,Destroy,Clerk\nC,3,Destroy,Clerk\n";
    import(&f, table, "").exits(0);
    for id in ["A", "B", "C"] {
        f.cli().ok(&format!("set-fields /Plan/{id} retention=3;~Destroy --remove Owner --as root"));
    }
    f.cli().ok("set-properties /Plan/B --cutoff yearly --schedule three --as root");
    f.cli().ok("freeze /Plan/C --reason suit --as root");
    for _ in 0..2 {
        assert_eq!(column(&import(&f, table, "").exits(0).json()["rows"], "changes"), ["[]"; 3]);
    }
    let shown = |id: &str| f.cli().json(&format!("show /Plan/{id}"));
    assert_eq!(
        [&shown("A")["fields"]["retention"], &shown("A")["fields"]["Owner"]],
        ["3 years; Destroy", "Clerk"]
    );
    assert_eq!(shown("B")["retention"]["schedule"]["name"], "three");
}

#[test]
fn a_missing_authority_is_said_at_import_and_before_a_destruction() {
    let f = Fixture::new();
    let table = "Schedule,ID,Retention\nGS-101,A,1 year; destroy\nGS-101,B,Permanent\n";
    import(&f, table, "").exits(0).says("No authority is given for 1 series").says("--map authority=");
    f.cli().apply(
        "root create_record_folder /Plan/A/f filed=2010-01-10
        root create_document /Plan/A/f/r filed=2010-01-10
        root cutoff /Plan/A/f",
    );
    let preview = || f.cli().ok("destroy /Plan/A/f --dry-run --as root");
    preview().says("/Plan/A has no field \"authority\"");
    let mapped = import(&f, table, "--map authority=Schedule --yes").exits(0).out;
    assert!(!mapped.contains("No authority") && !preview().out.contains("authority"), "{mapped}");
    let seq = f.cli().json("destroy /Plan/A/f --yes --as root")["seq"].clone();
    assert_eq!(f.cli().json(&format!("certificate {seq}"))["statement"]["authority"], "GS-101");
}

#[test]
fn every_reason_for_review_is_given_in_full() {
    let long = format!("Keep 9 years if {}audited.", "really ".repeat(30));
    let table = format!("id,retention,notes,Kiedy\nA,3 years,{long} Contact the archives.,x\n");
    let row = import(&Fixture::new(), table, "--dry-run").exits(0).json()["rows"][0].take();
    let reasons = format!("{} {}", row["reason"], row["other_reasons"]);
    for words in ["Kiedy", "no disposition is given", &long, "Contact the archives."] {
        assert!(reasons.contains(words), "{words}: {reasons}");
    }
}
