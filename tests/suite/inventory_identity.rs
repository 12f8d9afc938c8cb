//! Which record an inventory's row is, which column dates it, and what keeps two sources apart.

use serde_json::json;

use crate::support::{Fixture, Ran, column, csv_rows, form::send, http::Server};

fn import(f: &Fixture, table: &str, options: &str) -> Ran {
    f.cli().feed(&format!("import-records - --into /HR --as root {options}"), table)
}

fn filed(f: &Fixture, entry: &str) -> String {
    f.cli().json(&format!("show {entry}"))["filed"].as_str().unwrap().into()
}

fn names(f: &Fixture, folder: &str) -> Vec<String> {
    let mut names = column(&f.cli().json(&format!("tree {folder}"))["entries"], "name").split_off(1);
    names.sort();
    names
}

#[test]
fn a_span_counts_from_its_end_whatever_its_headings() {
    let f = Fixture::new();
    let spans = [
        "Year from,Year to",
        "Date (from),Date (to)",
        "First date,Last date",
        "Created,Last activity",
        "Begin,Thru",
    ];
    for (number, headings) in spans.iter().enumerate() {
        import(&f, &format!("Box,Title,{headings}\nB{number},t,2010-01-04,2014-06-30\n"), "").exits(0);
        assert_eq!(filed(&f, &format!("/HR/B{number}/t")), "2014-06-30", "{headings}");
    }
    for headings in [
        "Opened,Wound up",
        "Dates,",
        "Date 1,Date 2",
        "Date created,Paid",
        "Date,Date Range",
        "Closed,Date Reopened",
    ] {
        import(&f, &format!("Box,Title,{headings},Shelf\nC,t,2010-01-04,2014-06-30,A3\n"), "")
            .exits(2)
            .says("\"2014-06-30\"");
    }
    import(&f, "Box,Title,Opened,Wound up\nC,t,2010-01-04,2014-06-30\n", "--map end=D").exits(0);
    assert_eq!(filed(&f, "/HR/C/t"), "2014-06-30");
    import(&f, "Box,Title,Date,Date boxed\nD,t,2010-01-04,2014-06-30\n", "").exits(0);
    assert_eq!(filed(&f, "/HR/D/t"), "2010-01-04");
}

#[test]
fn a_file_with_no_end_is_open_and_so_is_one_whose_end_is_taken_back() {
    let f = Fixture::new();
    let today = f.ledger.now().unwrap().day().unwrap().to_string();
    for (number, end) in ["", "9999-12-31", "1753-01-01", "present"].iter().enumerate() {
        import(&f, &format!("Box,Title,Date Created,Date Closed\nB{number},t,2009-01-05,{end}\n"), "")
            .exits(0);
        assert_eq!(filed(&f, &format!("/HR/B{number}/t")), today, "{end}");
    }
    import(&f, "Box,Title,Date\nC,t,1753-01-01\n", "").exits(2).says("no date");
    let list = |end: &str| format!("Record ID,Box,Title,Opened,Closed\nR-1,C,t,2008-01-05,{end}\n");
    import(&f, &list("2009-01-05"), "").exits(0);
    import(&f, &list(""), "").exits(0).says("filed: 2009-01-05");
    assert_eq!(filed(&f, "/HR/C/t"), today);
    import(&f, &list(""), "").exits(0).says("1 already there; 0 failed");
}

#[test]
fn a_date_that_no_heading_vouches_for_is_asked_about() {
    let f = Fixture::new();
    for heading in ["Date of birth", "Invoice year", "Start date"] {
        import(&f, &format!("Box,Title,{heading}\nB,t,1980\n"), "")
            .exits(2)
            .says("--map date=COLUMN")
            .says("--ignore");
    }
    import(&f, "Box,Title,Date of birth\nB,t,1980\n", "--ignore C").exits(0).says("today is the filing date");
    import(&f, "Box,Title,Shelf,Employee\nC,t,3-4-12,2019\n", "").exits(0);
}

#[test]
fn another_list_that_also_numbers_from_one_overwrites_nothing() {
    let f = Fixture::new();
    let list = |row: &str| format!("ID,Box,Title,Date\n1,{row},2019\n");
    import(&f, &list("Parks,Mowers"), "").exits(0);
    for alike in ["Parks,Fuel", "Roads,Mowers"] {
        import(&f, &list(alike), "").exits(2).says("row 2 is like /HR/Parks/Mowers").says("--treat-as");
    }
    import(&f, "ID,Box,Title,Date,Dept\n1,Parks,Mowers,2009,Sheriff\n", "").exits(2).says("--treat-as");
    f.cli().ok("create-series /Short --as root");
    let elsewhere = "Series,ID,Box,Title,Date\nShort,1,Parks,Mowers,2019\n";
    f.cli().feed("import-records - --as root", elsewhere).exits(2).says("--treat-as");
    import(&f, &list("Parks,Fuel"), "--treat-as new").exits(0);
    import(&f, &list("Parks,Fuel"), "").exits(0).says("Filed 0 records");
    import(&f, &list("Depot,Salt"), "").exits(0).says("filed as new");
    assert_eq!(names(&f, "/HR/Parks"), ["Fuel", "Mowers"]);
    import(&f, &list("Depot,Grit"), "--treat-as corrections").exits(0).says("renamed to \"Grit\"");
}

const LIST: &str = "Box,Title,Date,Shelf\nB,Bils,2012,A3\nB,Maps,2021,A3\nB,Plans,2013,A3\n\
    B,Deeds,2014,A3\nB,Notes,2015,A3\n";

#[test]
fn an_edited_list_with_no_key_says_whether_it_corrects_or_adds() {
    let edited = LIST.replace("Bils", "Bills").replace("2021", "2012-05-01").replace("2013,A3", "2013,B9");
    let f = Fixture::new();
    import(&f, LIST, "").exits(0);
    import(&f, &edited, "").exits(2).says("3 rows could be corrections");
    import(&f, &edited, "--treat-as corrections").exits(0).says("Filed 0 records").says("3 updated");
    assert_eq!(names(&f, "/HR/B"), ["Bills", "Deeds", "Maps", "Notes", "Plans"]);
    assert_eq!(filed(&f, "/HR/B/Maps"), "2012-05-01");
    import(&f, &edited, "").exits(0).says("Filed 0 records");
    import(&f, &format!("{edited}B,Leases,2015,A3\n"), "").exits(0).says("Filed 1 record");

    let f = Fixture::new();
    import(&f, LIST, "").exits(0);
    import(&f, &edited, "--treat-as new").exits(0).says("Filed 3 records");
    import(&f, &edited, "").exits(0).says("Filed 0 records");
    import(&f, "Box,Title,Date\nB,Receipts,2015\nC,Notes,2015\n", "").exits(0).says("Filed 2 records");
}

#[test]
fn a_correction_that_fits_two_records_changes_neither() {
    let f = Fixture::new();
    import(&f, "Box,Title,Date\nB,Bills,2012\nB,Bills,2013\n", "").exits(0);
    import(&f, "Box,Title,Date\nB,Bills,2011\n", "--treat-as corrections").exits(2).says("could correct");
}

#[test]
fn a_folder_follows_its_records_corrected_date() {
    let f = Fixture::new();
    let list = |year: &str| format!("Record ID,Box,Title,Date\nK1,B,Bills,{year}\n");
    import(&f, &list("2025"), "").exits(0);
    import(&f, &list("2015"), "").exits(0).says("its folder's date");
    assert_eq!(f.cli().json("show /HR/B")["cutoff_eligible"], "2016-01-01");
    assert_eq!(f.cli().json("show /HR/B/Bills")["doubts"], json!(["redated"]));
    import(&f, &list("2025"), "").exits(0);
    assert_eq!(filed(&f, "/HR/B/Bills"), "2025-12-31");
    f.cli().ok("set-properties /HR/B/Bills --filed 2020-01-05 --as root");
    import(&f, &list("2025"), "").exits(0).says("another filing date");
}

#[test]
fn an_edited_row_of_a_destroyed_box_is_reported_and_the_rest_is_filed() {
    let f = Fixture::new();
    import(&f, "Box,Title,Date\nB,Bills,2010\nB,Maps,2010\n", "").exits(0);
    f.cli().ok("cutoff /HR/B --as root");
    f.cli().ok("destroy /HR/B --yes --as root");
    let edited = "Box,Title,Date\nB,Bills,2011\nB,Maps,2010\nB,Other,2009\nC,New,2020\n";
    import(&f, edited, "").exits(1).says("row 2: not filed").says("row 4: not filed").says("Filed 1 record");
}

#[test]
fn folder_numbers_of_different_boxes_stay_apart() {
    let f = Fixture::new();
    let first = "Box,Folder,Title,Date\n7,1,Bills,2010\n8,1,Maps,2020\n7,2,Deeds,2010\n\
        7,Smith,a,2010\n8,Smith,b,2010\n";
    import(&f, first, "").exits(0).says("Kept apart");
    import(&f, first, "").exits(0).says("Filed 0 records");
    import(&f, "Box,Folder,Title,Date\n9,2,Plans,2020\n7,2,Wills,2010\n8,1,Keys,2020\n", "").exits(0);
    assert_eq!(names(&f, "/HR/Box~7~-~1"), ["Bills"]);
    assert_eq!(names(&f, "/HR/Box~8~-~1"), ["Keys", "Maps"]);
    assert_eq!(names(&f, "/HR/2"), ["Deeds", "Wills"]);
    assert_eq!(names(&f, "/HR/Box~9~-~2"), ["Plans"]);
    assert_eq!(names(&f, "/HR/Smith"), ["a", "b"]);
}

#[test]
fn every_record_is_found_by_its_title_and_a_rename_shows() {
    let f = Fixture::new();
    import(&f, "Box,Title,Date\nB,Acme 1/2,2015\nB,Acme invoice,2015\n", "").exits(0);
    f.cli().ok("find title=Acme*").says("Acme 1-2").says("Acme invoice");
    f.cli().ok("rename /HR/B/Acme~invoice Paid --as root");
    assert_eq!(f.cli().json("show /HR/B/Paid")["title"], json!(null));
}

#[test]
fn the_consoles_preview_can_be_downloaded_whole() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let rows: String = (1..=1200).map(|number| format!("\\nHR,2015,=T{number},2015")).collect();
    let first = server.get(&root, "/import?tab=inventory").body;
    let preview =
        send(&server, &root, "/import", &first, &format!("file=Series,Box,Title,Date{rows}")).is(200).body;
    assert!(preview.contains("/HR/2015/=T260") && preview.contains("joins a folder"));
    let all = csv_rows(&send(&server, &root, "/import", &preview, "download=csv").is(200).body);
    assert_eq!((all.len(), all[1200][2].as_str()), (1201, "/HR/2015/=T1200"));
    f.cli().run("show /HR/2015/=T1").exits(1);
}

#[test]
fn two_drives_do_not_share_a_record_folder_unless_told_to() {
    let f = Fixture::new();
    let ingest = |source: &str, options: &str| {
        f.cli().run(&format!(
            "ingest {} --into /HR --as root {options}",
            f.scratch.path().join(source).display()
        ))
    };
    for (office, name) in [("roads", "salt"), ("sheriff", "arrests"), ("mounted", "salt")] {
        f.file(&format!("{office}/2024/{name}.txt"), name);
        f.file(&format!("{office}/2024/readme.txt"), "The same everywhere.");
        f.file(&format!("{office}/2024/{name}.pdf"), name);
    }
    ingest("roads", "").exits(0);
    for source in ["sheriff", "sheriff/2024"] {
        ingest(source, "").exits(2).says("/HR/2024").says("--join");
    }
    f.file("mounted/2024/late.txt", "late");
    ingest("mounted", "").exits(0).says("Filed 1 record");
    std::fs::remove_dir_all(f.scratch.path().join("roads/2024")).unwrap();
    f.file("roads/2024/grit.txt", "grit");
    ingest("roads", "").exits(0).says("Filed 1 record");
    ingest("sheriff", "--join").exits(0).says("Filed 2 records");
    f.file("by-hand/2015/c.txt", "c");
    ingest("by-hand", "").exits(0).says("already there");
}
