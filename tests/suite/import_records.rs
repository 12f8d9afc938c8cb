use std::{fs, os::unix::fs::symlink};

use serde_json::json;

use crate::support::{Fixture, Ran, column, project};

fn import(f: &Fixture, table: impl AsRef<[u8]>, options: &str) -> Ran {
    f.cli().feed(&format!("import-records - --as root {options}"), table)
}

fn paths(f: &Fixture, under: &str) -> Vec<String> {
    column(&f.cli().json(&format!("tree {under}"))["entries"], "path")[1..]
        .iter()
        .map(|path| path[under.len()..].to_owned())
        .collect()
}

#[test]
fn an_inventory_is_filed_once_however_often_it_is_run() {
    let f = Fixture::new();
    let start = "Series,Box,Title,Date,Shelf\nHR,B 1,Leave/sick,2009-04-02,007\nhr,B 1,Misc,2010-01-02,\n";
    import(&f, start, "").exits(0).says("Filed 2 records, with 1 new folder");
    f.cli().ok("rename /HR/B~1/Leave-sick Leave --as root");
    let longer = format!("{start}/HR,B 1,Misc,2010-01-02,\nHR,B 2,Undated,,\n");
    import(&f, &longer, "").exits(0).says("Filed 2 records, with 1 new folder; 2 already there");
    import(&f, &longer, "").exits(0).says("Filed 0 records");
    assert_eq!(
        paths(&f, "/HR")[3..9],
        ["/B 1", "/B 1/Leave", "/B 1/Misc", "/B 1/Misc (2)", "/B 2", "/B 2/Undated"]
    );
    assert_eq!(f.cli().json("show /HR/B~1/Leave")["fields"], json!({"Shelf": "007", "title": "Leave/sick"}));
    assert_eq!(f.cli().json("show /HR/B~1")["cutoff_eligible"], "2011-01-01");
}

#[test]
fn dates_are_read_as_people_write_them_and_a_span_counts_by_its_end() {
    let cases = [
        (
            "2012-03-25",
            "2012/3/25|25.03.2012|25/3/12|25 March 2012|25-Mar-12|Sun, 25th of March 2012|March 25, 2012|\
             20120325|2012-03-25T23:10:00+02:00|25/03/2012 11:10 PM|40993",
        ),
        ("2012-02-01", "01/02/2012|1 Jan 2011 - 1 Feb 2012"),
        ("2012-12-31", "2012|FY2012|FY12|2009-2012|2011-12|2009 – 2012|ca. 2012|12/2012|2009, 2012"),
        ("1999-12-31", "1990s"),
        ("2012-02-29", "Feb 2012|Feb-12|2012-02|Jan 2010 to Feb 2012"),
    ];
    let f = Fixture::new();
    let dates: Vec<_> = cases
        .iter()
        .flat_map(|(expected, spellings)| spellings.split('|').map(move |text| (*expected, text)))
        .collect();
    import(
        &f,
        dates.iter().enumerate().fold("folder,title,date\n".to_owned(), |table, (n, (_, text))| {
            format!("{table}f,{n},\"{text}\"\n")
        }),
        "--into /HR",
    )
    .exits(0);
    let view = f.ledger.now().unwrap();
    for (number, (expected, text)) in dates.into_iter().enumerate() {
        assert_eq!(view.show(format!("/HR/f/{number}")).unwrap().filed.to_string(), expected, "{text}");
    }
    f.cli().ok(&format!("import-records {} --as root", project("tests/data/inventory.xlsx").display()));
    assert_eq!(f.cli().json("show /HR/12/Payroll")["filed"], "2012-03-04");
}

#[test]
fn errors_name_the_row_and_the_column_and_nothing_is_filed() {
    let f = Fixture::new();
    let table = |row: &str| format!("Inventory\n\nSeries;Folder;Title;Date\nHR;f;fine;2012-01-01\n{row}\n");
    import(&f, table("HR;f;t;01/02/2012"), "")
        .exits(2)
        .says("row 5, column D (\"Date\"): day and month cannot be told apart")
        .says("--date-order");
    import(&f, table("HR;f;t;01/02/2012\nHR;f;u;13/02/2012\nHR;f;v;02/13/2012"), "")
        .exits(2)
        .says("cannot be told apart");
    import(&f, table("HR;f;t;13/02/2012"), "--date-order mdy").exits(2).says("cannot be read in the order");
    import(&f, table("HR;f;t;2012-02-30"), "").exits(2).says("row 5, column D");
    import(&f, table("HR;f;t;2999-01-01"), "").exits(2).says("in the future");
    import(&f, table("HR;;t;"), "").exits(2).says("row 5, column B (\"Folder\"): the folder is missing");
    import(&f, table("HR;f;t;;extra"), "").exits(2).says("row 5, column E");
    import(&f, table("HRR;f;t;"), "")
        .exits(1)
        .says("row 5, series column: no series \"HRR\"; did you mean \"HR\"?");
    assert_eq!(f.cli().json("verify")["events"], 15);
    import(&f, table("HR;f;t;01/02/2012"), "--date-order mdy").exits(0);
    assert_eq!(f.cli().json("show /HR/f/t")["filed"], "2012-01-02");
}

#[test]
fn an_inventory_may_name_each_records_file() {
    let f = Fixture::new();
    f.file("scans/one.txt", "scanned");
    let inventory =
        f.file("inventory.csv", "series,folder,title,Scan\nHR,f,one,scans\\one.txt\nHR,f,paper,\n");
    f.cli().ok(&format!("import-records {inventory} --map file=Scan --as root"));
    assert_eq!(f.cli().ok("content /HR/f/one").out, "scanned");
}

#[test]
fn a_tree_is_ingested_once_and_a_changed_file_is_reported() {
    let f = Fixture::new();
    let source = f.scratch.path().join("drive");
    for name in ["loose.txt", "2019/a.txt", "2019/deep/b.txt"] {
        f.file(&format!("drive/{name}"), name);
    }
    symlink(&source, source.join("2019/loop")).unwrap();
    let old = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_300_000_000);
    ["a.txt", "deep/b.txt"]
        .iter()
        .for_each(|name| fs::File::open(source.join("2019").join(name)).unwrap().set_modified(old).unwrap());
    let ingest = format!("ingest {} --into /HR --modified-dates --as root", source.display());
    f.cli().ok(&format!("{ingest} --dry-run")).says("would file 3 records");
    f.cli().ok(&ingest).says("Filed 3 records, with 3 new folders").says("Skipped 1 item");
    assert_eq!(f.cli().json("show /HR/2019")["cutoff_eligible"], "2012-01-01");

    f.file("drive/2019/new.txt", "new");
    f.file("drive/loose.txt", "edited");
    f.cli()
        .run(&ingest)
        .exits(1)
        .says("Filed 1 record, with 0 new folders; 2 already there; 1 failed")
        .says("differs from what was filed as /HR/drive/loose.txt");
    assert_eq!(paths(&f, "/HR/2019"), ["/deep", "/deep/b.txt", "/a.txt", "/new.txt"]);
    assert_eq!(f.cli().ok("content /HR/drive/loose.txt").out, "loose.txt");
}

#[test]
fn a_span_that_has_not_ended_is_filed_as_of_today() {
    let f = Fixture::new();
    import(&f, "folder,title,date,start date,end date\nf,a,2012-,,\nf,b,,2010,\n", "--into /HR").exits(0);
    let view = f.ledger.now().unwrap();
    assert_eq!(["/HR/f/a", "/HR/f/b"].map(|path| view.show(path).unwrap().filed), [view.day().unwrap(); 2]);
}
