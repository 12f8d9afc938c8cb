//! An inventory's holds, retain-until dates and keys.

use serde_json::json;

use crate::support::{Fixture, Ran, column};

fn import(f: &Fixture, table: &str, options: &str) -> Ran {
    f.cli().feed(&format!("import-records - --into /HR --as root {options}"), table)
}

fn left_after_disposal(f: &Fixture, folder: &str) -> Vec<String> {
    f.cli().ok(&format!("cutoff {folder} --as root"));
    f.cli().run(&format!("destroy {folder} --yes --as root"));
    let entries = f.cli().json(&format!("tree {folder}"))["entries"].clone();
    let left = entries.as_array().unwrap().iter().skip(1).filter(|entry| entry["disposed"] == false);
    left.map(|entry| entry["path"].as_str().unwrap()[folder.len() + 1..].to_owned()).collect()
}

#[test]
fn hold_and_retain_until_columns_keep_their_records() {
    let f = Fixture::new();
    let table = "Box,Title,Date,Legal Hold?,Retain Until,Permanent\nB,free,2010,No,2012,\nB,held,2010,Y,,\n\
        B,lifted,2010,Released,,no\nB,named,2010,Acme v. Us,,\nB,late,2010,,2090,\nB,ever,2010,,Permanent,\n\
        B,marked,2010,,,x\n";
    import(&f, table, "").exits(0).says("Put on hold: row 3; row 5.").says("has passed");
    f.cli().ok("when /HR/B/late").says("2091-01-01");
    f.cli().ok("show /HR/B/named").says("\"Acme v. Us\" on");
    let mut left = left_after_disposal(&f, "/HR/B");
    left.sort();
    assert_eq!(left, ["ever", "held", "late", "marked", "named"]);
    for cell in ["soon", "12/31/75", "2009"] {
        import(&f, &format!("Box,Title,Date,Keep until\nC,a,2010,{cell}\n"), "")
            .exits(2)
            .says("row 2, column D");
    }
    import(&f, "Box,Title,Keep until\nC,a,soon\n", "--ignore Keep~until").exits(0);
}

#[test]
fn nothing_is_filed_without_its_hold() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=guest
        root set_access /HR trustee=guest allow=["browse","read","create_documents","write_metadata"]"#);
    let run = |hold: &str| {
        f.cli().feed("import-records - --into /HR --as guest", format!("Box,Title,Hold\n2015,x,{hold}\n"))
    };
    run("yes").exits(1).says("row 2").says("freeze");
    run("no").exits(0).says("Filed 1 record");
    run("yes").exits(1).says("not done (put on hold)");
}

#[test]
fn a_hold_that_is_added_later_reaches_the_record_and_one_that_was_released_is_not_renewed() {
    let (f, table) = (Fixture::new(), |hold: &str| format!("Box,Title,Date,Hold\nB,a,2010,{hold}\n"));
    import(&f, &table(""), "").exits(0);
    import(&f, &table("Yes"), "").exits(0).says("put on hold").says("Filed 0 records");
    import(&f, &table("No"), "").exits(0).says("neither releases nor renews");
    f.cli().ok("unfreeze /HR/B/a --as root");
    import(&f, &table("Yes"), "").exits(0).says("neither releases nor renews");
    assert_eq!(f.cli().json("show /HR/B/a")["frozen"], false);
}

const KEYED: &str = "Record ID,Box,Title,Date,Shelf\nK1,B1,Bills,2015,A3\nK2,B1,Maps,2015,A3\n";

#[test]
fn a_row_with_a_key_updates_its_record() {
    let f = Fixture::new();
    import(&f, KEYED, "").exits(0);
    let id = f.cli().json("show /HR/B1/Bills")["id"].clone();
    let second =
        "Record ID,Box,Title,Date,Shelf\nk2,B1,Maps,2015,\nK1,B2,Invoices,2015,C9\nK3,B2,New,2016,\n";
    import(&f, second, "--dry-run").exits(0).says(r#"Shelf: "A3" → "C9""#).says("of which 2 updated");
    let filing = import(&f, second, "--json").exits(0).json();
    assert_eq!([&filing["filed"], &filing["already_there"], &filing["folders"]], [1, 2, 1]);
    let moved = f.cli().json("show /HR/B2/Invoices");
    assert_eq!((&moved["id"], &moved["fields"]["Shelf"]), (&id, &json!("C9")));
    assert_eq!(f.cli().json("show /HR/B1/Maps")["fields"].get("Shelf"), None);
    let second = &second.replace("Invoices,2015", "Invoices,2018");
    import(&f, second, "").exits(0).says("filed: 2015-12-31 → 2018-12-31");

    // The same file again undoes nothing that a person has done since.
    f.cli().apply(
        "root rename /HR/B2/Invoices name=Paid\nroot move /HR/B2/Paid to=/HR/B1\nroot delete /HR/B1/Maps",
    );
    let events = f.cli().json("verify")["events"].clone();
    import(&f, second, "").exits(0).says("3 already there;").says("Deleted or disposed of since");
    assert_eq!(f.cli().json("verify")["events"], events);
}

#[test]
fn an_update_that_the_rules_refuse_is_told_and_stops_nothing_else() {
    let f = Fixture::new();
    import(&f, KEYED, "").exits(0);
    f.cli().ok("freeze /HR/B1/Bills --reason r --as root");
    let filing =
        import(&f, &KEYED.replace("B1,Bills", "B9,Bills").replace("Maps,2015,A3", "Maps,2015,A4"), "--json");
    let filing = filing.exits(1).says("row 2: not done (moved to /HR/B9)").json();
    assert_eq!(column(&filing["updated"], "path"), ["/HR/B1/Maps"]);
    f.cli().run("show /HR/B9").exits(1);
}

#[test]
fn numbers_that_only_look_like_keys_overwrite_nothing() {
    let f = Fixture::new();
    import(&f, KEYED, "").exits(0);
    let other = "Record ID,Box,Title,Date\nK1,Z1,Deeds,2001\n";
    import(&f, other, "--map key=Record~ID --dry-run").exits(0).says("of which 1 updated");
    import(&f, other, "").exits(0).says("Filed 1 record").says("filed as new");
    import(&f, other, "").exits(0).says("1 already there;");
    let repeated = "Barcode,Box,Title\n7,B,a\n7,B,b\n";
    import(&f, repeated, "--map key=Barcode").exits(2).says("rows 2 and 3 have the same key");
    import(&f, repeated, "").exits(0).says("is not used as a key").says("Filed 2 records");
}

#[test]
fn a_row_of_totals_is_left_out_and_named() {
    let table =
        "Box,Title,Date,Feet\nB1,Total,2016,1.5\nB2,Receipts,2017,1\n,Total,,2.5\nGrand total,2 boxes,,2.5\n";
    import(&Fixture::new(), table, "")
        .exits(0)
        .says("Filed 2 records")
        .says("Skipped as totals: row 4; row 5.");
}

#[test]
fn a_record_is_still_known_when_its_key_is_added_or_loses_its_zeros() {
    let f = Fixture::new();
    import(&f, "Box,Title,Date\nB,a,2010-03-04\n", "").exits(0);
    for (key, date) in [("007", "2010-03-04"), ("7", "2010-present")] {
        import(&f, &format!("Record ID,Box,Title,Date\n{key},B,a,{date}\n"), "")
            .exits(0)
            .says("of which 1 updated");
    }
    assert_eq!(f.cli().json("show /HR/B/a")["filed"], f.ledger.now().unwrap().day().unwrap().to_string());
    import(&f, "Record ID,Box,Title,Date\n7,B,Tickets,2011\n", "").exits(0).says("filed as new");
}

#[test]
fn a_refused_run_says_that_its_holds_were_not_placed() {
    let f = Fixture::new();
    import(&f, "Box,Title,Date,Hold\nB,a,2010,\n", "").exits(0);
    f.cli().ok("cutoff /HR/B --as root");
    import(&f, "Box,Title,Date,Hold\nB,a,2010,Acme\nB,b,2010,\n", "")
        .exits(1)
        .says("1 record already there did not get a hold");
}
