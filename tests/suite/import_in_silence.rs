//! `ingest` and `import-records` never merge, truncate or back-date in silence.

use std::{
    ffi::OsStr,
    fs::{self, File},
    io::Write,
    os::unix::ffi::OsStrExt,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, SystemTime},
};

use crate::support::{Fixture, Ran, column};

fn put(f: &Fixture, path: impl AsRef<[u8]>, unix_days: u64) {
    let path = f.scratch.path().join("drive").join(OsStr::from_bytes(path.as_ref()));
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, path.as_os_str().as_bytes()).unwrap();
    let modified = SystemTime::UNIX_EPOCH + Duration::from_secs(unix_days * 86_400);
    File::options().write(true).open(path).unwrap().set_modified(modified).unwrap();
}

fn ingest(f: &Fixture, options: &str) -> Ran {
    f.cli().run(&format!("ingest {}/drive --into /HR --as root {options}", f.scratch.path().display()))
}

fn import(f: &Fixture, table: &str, options: &str) -> Ran {
    f.cli().feed(&format!("import-records - --into /HR --as root {options}"), table)
}

#[test]
fn directories_that_would_share_a_name_stay_apart_in_every_run() {
    let f = Fixture::new();
    let first: [&[u8]; 7] =
        [b"B\xfcro/x", b"B\xf6ro/x", b"smith/x", b"Smith/x", b"drive/x", b"loose", b"2015/new"];
    first.iter().for_each(|path| put(&f, path, 15_000));
    let filing = ingest(&f, "--json")
        .exits(0)
        .says("Not UTF-8")
        .says("Renamed")
        .says("already there: /HR/2015")
        .json();
    let mut paths = column(&filing["records"], "path");
    paths.sort();
    let expected =
        ["2015/new", "B%F6ro/x", "B%FCro/x", "Smith/x", "drive (2)/loose", "drive/x", "smith (2)/x"];
    assert_eq!(paths, expected.map(|path| format!("/HR/{path}")));
    ["SMITH/y", "smith/y", "second"].iter().for_each(|path| put(&f, path, 15_000));
    let mut paths = column(&ingest(&f, "--json").exits(0).json()["records"], "path");
    paths.sort();
    assert_eq!(paths, ["/HR/SMITH (3)/y", "/HR/drive (2)/second", "/HR/smith (2)/y"]);
}

#[test]
fn the_preview_shows_each_date_as_read_and_one_that_is_replaced_is_told() {
    let f = Fixture::new();
    [("a/epoch", 0), ("a/future", 60_000), ("a/sound", 16_495)]
        .iter()
        .for_each(|(path, day)| put(&f, path, *day));
    let today = f.ledger.now().unwrap().day().unwrap().to_string();
    ingest(&f, "--modified-dates --dry-run")
        .exits(0)
        .says("2015-03-01")
        .says("Filed as of today")
        .says("(1970-01-01)")
        .says("(2134-04-11)");
    assert_eq!(
        column(&ingest(&f, "--modified-dates --json").json()["records"], "filed"),
        [&today, &today, "2015-03-01"]
    );
}

#[test]
fn a_file_that_is_still_being_written_is_not_filed() {
    let (f, done) = (Fixture::new(), AtomicBool::new(false));
    put(&f, "a/whole", 15_000);
    let mut growing = File::create(f.scratch.path().join("drive/a/scan")).unwrap();
    let ran = thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                growing.write_all(b"page").unwrap();
                thread::sleep(Duration::from_millis(5));
            }
        });
        let ran = ingest(&f, "");
        done.store(true, Ordering::Relaxed);
        ran
    });
    ran.exits(1).says("still being written").says("Filed 1 record");
    ingest(&f, "").exits(0).says("Filed 1 record");
}

#[test]
fn a_dry_run_fails_on_a_file_that_cannot_be_read() {
    let f = Fixture::new();
    import(&f, "Box,Title,Scan\nB,T,/no/such/file\n", "--map file=Scan --dry-run")
        .exits(2)
        .says("row 2")
        .says("/no/such/file");
}

#[test]
fn a_year_of_two_digits_never_goes_a_century_back_unseen() {
    let f = Fixture::new();
    for cells in ["1/15/18,12/31/67", ",12/31/67", "1/15/18 - 12/31/67,"] {
        import(&f, &format!("Box,Title,Start Date,End Date\nB,Lease,{cells}\n"), "")
            .exits(2)
            .says("2067-12-31");
    }
    import(&f, "Box,Title,Start Date,End Date\nB,Lease,1/15/18,12/31/75\n", "")
        .exits(2)
        .says("before the start");
    import(&f, "Box,Title,Start Date,End Date\nB,Lease,2015,3/31/15\n", "--dry-run").exits(0);
    import(&f, "Box,Title,Date\nB,Old,12/31/98\nB,Serial,12345\n", "--dry-run")
        .exits(0)
        .says("\"12/31/98\" as 1998-12-31")
        .says("\"12345\" as 1933-10-18");
}

#[test]
fn a_record_that_has_not_ended_is_not_dated_by_its_start() {
    let f = Fixture::new();
    let today = f.ledger.now().unwrap().day().unwrap().to_string();
    let filing =
        import(&f, "Box,Title,Start Date,End Date\nB,One,2001-01-01,\nB,Two,2001-01-01,unknown\n", "--json")
            .json();
    assert_eq!(column(&filing["records"], "filed"), [&today, &today].map(String::as_str));
}

#[test]
fn columns_that_are_not_acted_on_and_folders_that_are_joined_are_named() {
    let f = Fixture::new();
    let table = "Box,Title,Date,Retention,Status,Shelf,Empty\nBox 1,A,2015,7 years,Do not destroy,7,\n\
        BOX 1,B,2015,,,,\n2015,C,2015,,,,\n";
    let said = import(&f, table, "")
        .exits(0)
        .says("place no hold and keep no record longer")
        .says("--map ROLE=COLUMN: \"Retention\", \"Status\".")
        .says("not acted on: \"Shelf\".")
        .says("\"Box 1\" (row 2) and \"BOX 1\" (row 3)")
        .says("already there: /HR/2015");
    assert!(!said.out.contains("Empty"));
    import(&f, "Box,Title\n1/2,A\n1-2,B\n", "").exits(1).says("would be one folder");
    import(&f, &format!("Box,Title\nLong,{}\n", "x".repeat(2_000)), "").exits(0).says("too long");
}

#[test]
fn a_second_source_never_joins_the_firsts_folders_unseen() {
    let f = Fixture::new();
    let ingest = |source: &str| {
        let folder = f.scratch.path().join(source);
        for file in ["nda".into(), format!("shared/{source}")] {
            fs::create_dir_all(folder.join("shared")).unwrap();
            fs::write(folder.join(&file), &file).unwrap();
        }
        f.cli().ok(&format!("ingest {} --into /HR --join --as root --json", folder.display()))
    };
    assert_eq!(ingest("smith").json()["notes"], serde_json::json!([]));
    let second = ingest("jones").says("already there: /HR/shared").json();
    assert_eq!(column(&second["records"], "path"), ["/HR/jones/nda", "/HR/shared/jones"]);
    assert_eq!(ingest("smith").json()["already_there"], 2);
}

#[test]
fn a_date_or_a_cell_that_looks_mistaken_is_named() {
    let f = Fixture::new();
    let table = |rows: &str| format!("Box,Title,Date\n{rows}\n");
    for date in ["1025-03-01", "1899-12-30", "1970-01-01", "7/17/1905", "1904-01-01"] {
        import(&f, &table(&format!("B,a,{date}")), "").exits(2).says("row 2, column C").says(date);
    }
    import(&f, &table("B,a,17 July 1905\nB,z,1905"), "").exits(0).says("Filed 2 records");
    import(&f, &table("B,b,25-03-15\nB,c,24-11-02"), "").exits(0).says("last two digits").says("2002-11-24");
    import(&f, &table("B,\"Big,2025\nB,d,2016\nB,Pipe 6\",2014"), "").exits(0).says("stray quote");
    let filing = import(&f, &table("B,e,2015+\nB,f,2015-03-01"), "--json").exits(0).json();
    let today = f.ledger.now().unwrap().day().unwrap().to_string();
    assert_eq!(column(&filing["records"], "filed"), [&today, "2015-03-01"]);
    assert!(!filing["notes"].to_string().contains("Warning"), "{filing}");
}

#[test]
fn a_second_run_says_where_it_would_have_filed_something_else() {
    let f = Fixture::new();
    let table = format!("Box,Title,Date,Last used,Scan\nB,a,2015,2025,{}\n", f.file("scan", "first"));
    let table = f.file("table.csv", table);
    let run = |options: &str| {
        f.cli().ok(&format!("import-records {table} --into /HR --map file=Scan --as root {options}"))
    };
    run("");
    assert!(!run("").says("1 already there").out.contains("Warning"));
    f.file("scan", "other");
    run("--map end=Last~used").says("row 2 gives 2025-12-31").says("other content");
}
