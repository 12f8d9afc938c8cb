//! Filing into a series, by each record's date.

use std::{fs, thread, time::UNIX_EPOCH};

use recordkeep::Window;

use crate::support::{
    Fixture, column, content,
    http::{Server, body},
    request,
};

fn file(f: &Fixture, line: &str, cycle: Option<&str>) -> Result<String, String> {
    let request = request(line).at(f.view().time().unwrap());
    let receipt =
        f.ledger.file_by_date(request, cycle).map_err(|error| format!("{}: {error}", error.code()))?;
    Ok(f.ledger.now().unwrap().show(receipt.entry.unwrap()).unwrap().summary.path)
}

fn paths(f: &Fixture, under: &str) -> Vec<String> {
    let tree = f.ledger.now().unwrap().tree(under, usize::MAX, Window::ALL).unwrap().items;
    let mut paths: Vec<_> =
        tree.iter().skip(1).map(|entry| entry.path[under.len() + 1..].to_owned()).collect();
    paths.sort();
    paths
}

fn with_invoices() -> Fixture {
    let f = Fixture::new();
    f.ok("root define_formula name=aged when=filed+3y
        root define_schedule name=then final=destroy after=P0D
        root create_series /In
        root set_properties /In cutoff=aged schedule=then");
    f
}

#[test]
fn each_period_gets_a_folder_that_comes_due_while_newer_ones_fill() {
    let f = with_invoices();
    for (day, name) in [("2015-03-11", "a"), ("2015-12-31", "b"), ("2016-01-01", "c"), ("2019-01-01", "d")] {
        let filed = file(f.on(day), &format!("clerk create_document /In/{name} text={name}"), None);
        assert_eq!(filed.unwrap(), format!("/In/{}/{name}", &day[..4]));
    }
    assert_eq!(file(&f, "root create_document /In/e filed=2012-05-05", None).unwrap(), "/In/2012/e");
    assert_eq!([f.eligible("/In/2012"), f.eligible("/In/2015")], ["2015-05-05", "2018-12-31"]);
    assert_eq!(content(&f.view(), "/In/2016/c"), "c");
    f.no("invalid", "root create_document /In/plain");
    f.cli().ok("verify");
}

#[test]
fn the_period_is_the_series_own_cycle_or_the_one_named() {
    let f = with_invoices();
    f.ok(r#"root define_cycle name=school months=[6]
        root define_cycle name=weeks weekdays=["mon"]
        root define_cutoff name=yearly kind=time cycle=fiscal_year"#);
    let cases = [
        ("/HR", None, "FY2015"),
        ("/HR", Some("Quarterly"), "2014-Q4"),
        ("/In", None, "2014"),
        ("/In", Some("monthly"), "2014-10"),
        ("/In", Some("school"), "2014-07-01 to 2015-06-30"),
        ("/In", Some("weeks"), "2014-09-29 to 2014-10-05"),
    ];
    for (series, cycle, folder) in cases {
        let filed = file(&f, &format!("root create_document {series}/r filed=2014-10-01"), cycle);
        assert_eq!(filed.unwrap(), format!("{series}/{folder}/r"));
    }
    assert!(
        file(&f, "root create_document /In/r", Some("montly"))
            .unwrap_err()
            .contains("did you mean \"monthly\"")
    );
}

#[test]
fn the_ordinary_rules_apply_and_a_refused_record_leaves_no_folder() {
    let f = with_invoices();
    f.ok(r#"root add_user name=guest
        root set_access /In trustee=guest allow=["browse","create_documents"]"#);
    let refused = [
        (
            "guest create_document /In/r",
            "denied: the record folder /In/2015 would have to be made, but the user guest does not",
        ),
        ("clerk create_document /In/r filed=2014-01-01", "denied: "),
        ("root create_document /In/r filed=2105-01-01", "invalid: "),
        ("root create_document /In/r file=/no/such/file", "invalid: "),
        ("root create_document /HR/2015/r", "invalid: records are filed by date into a series"),
        ("root create_folder /In/r", "invalid: "),
    ];
    for (line, start) in refused {
        let refusal = file(&f, line, None).unwrap_err();
        assert!(refusal.starts_with(start), "{refusal}");
    }
    assert_eq!(paths(&f, "/In"), [""; 0]);
    file(&f, "root create_document /In/r", None).unwrap();
    file(&f, "guest create_document /In/s", None).unwrap();
    assert!(file(&f, "guest create_document /In/s", None).unwrap_err().starts_with("exists"));
}

#[test]
fn a_late_paper_joins_its_period_unless_that_is_past_reopening_and_free_of_holds() {
    let (f, late) = (Fixture::new(), "root create_document /HR/late filed=2015-06-01");
    f.on("2019-01-01").ok("root cutoff /HR/2015");
    assert!(file(&f, late, None).unwrap_err().contains("`uncutoff`"));
    f.ok("root freeze /HR/2015/a reason=r\nroot destroy /HR/2015\nroot freeze /HR/2015 reason=r");
    let refusal = file(&f, late, None).unwrap_err();
    assert!(refusal.starts_with("restricted") && refusal.contains("is frozen by"), "{refusal}");
    f.ok("root unfreeze /HR/2015");
    assert_eq!(file(&f, late, None).unwrap(), "/HR/2015 (2)/late");
    assert_eq!(file(&f, &late.replace("late", "later"), None).unwrap(), "/HR/2015 (2)/later");
}

#[test]
fn filers_who_arrive_together_share_one_folder() {
    let f = with_invoices();
    let ledger = &f.ledger;
    thread::scope(|scope| {
        for number in 0..8 {
            let request = request(&format!("root create_document /In/r{number} filed=2014-01-01"));
            scope.spawn(move || ledger.file_by_date(request, None).unwrap());
        }
    });
    assert_eq!(paths(&f, "/In").len(), 9);
}

#[test]
fn an_inventory_goes_by_date_and_keeps_its_boxes_as_a_field() {
    let (f, table) = (with_invoices(), "Box,Title,Date\n7,a,2013-02-01\n7,b,2014\n,a,2013-12-31\n");
    let import = |args: &str| f.cli().feed(&format!("import-records - --into /In --as root {args}"), table);
    import("--by-date --dry-run").exits(0).says("would file 3 records, with 2 new folders");
    import("--by-date").exits(0);
    assert_eq!(paths(&f, "/In"), ["2013", "2013/a", "2013/a (2)", "2014", "2014/b"]);
    assert_eq!(f.cli().json("show /In/2014/b")["fields"]["Box"], "7");
    assert_eq!(f.cli().json("show /In/2013")["cutoff_eligible"], "2016-12-31");
    import("--by-date --period monthly")
        .exits(0)
        .says("Filed 0 records, with 0 new folders; 3 already there");
    import("--period monthly").exits(2).says("--by-date");
    f.cli().feed("import-records - --into /In --as root", "Title,Date\nc,2014\n").exits(2).says("--by-date");
    f.cli()
        .feed("import-records - --into /In --by-date --as root", "Title,Date\nc,2014\n")
        .exits(0)
        .says("0 new folders");
}

#[test]
fn a_drive_goes_by_date_and_keeps_its_directories() {
    let f = with_invoices();
    for (name, years) in [("top", 44), ("acme/x/one", 44), ("acme/x/two", 45), ("acme/three", 44)] {
        let file = fs::File::open(f.file(&format!("drive/{name}"), name)).unwrap();
        file.set_modified(UNIX_EPOCH + std::time::Duration::from_secs(years * 366 * 86_400)).unwrap();
    }
    fs::create_dir(f.scratch.path().join("drive/empty")).unwrap();
    let ingest =
        format!("ingest {} --modified-dates --as root --into", f.scratch.path().join("drive").display());
    f.cli().run(&format!("{ingest} /HR/2015 --by-date")).exits(1).says("into a series");
    f.cli()
        .ok(&format!("{ingest} /In --by-date"))
        .says("Filed 4 records, with 6 new folders")
        .says("an empty directory");
    for (year, name) in [(2014, "top"), (2014, "acme/x/one"), (2015, "acme/x/two"), (2014, "acme/three")] {
        assert_eq!(f.cli().ok(&format!("content /In/{year}/{name}")).out, name);
    }
    f.cli()
        .ok(&format!("{ingest} /In --by-date"))
        .says("Filed 0 records, with 0 new folders; 4 already there");
}

#[test]
fn the_api_files_by_date_once() {
    let f = with_invoices();
    let server = Server::start(&f.cli());
    let token = server.token("root");
    let upload = || {
        let headers = [("authorization", token.as_str()), ("idempotency-key", "1")];
        server
            .send("POST", "/v1/documents?path=/In/a&filed=2013-02-01&by_date=true", &headers, "bytes")
            .is(200)
            .json()
    };
    let first = upload();
    assert_eq!((&upload(), &f.cli().json("show /In/2013/a")["id"]), (&first, &first["entry"]));
    let headers = [("authorization", token.as_str()), ("idempotency-key", "1")];
    let monthly = "/v1/documents?path=/In/a&filed=2013-02-01&by_date=true&period=monthly";
    server.send("POST", monthly, &headers, "bytes").is(409);
    let paper = body("create_document /In/b filed=2013-02-01");
    server.post(&token, "/v1/commands?period=monthly", &paper).is(422);
    server.post(&token, "/v1/commands?by_date=true&period=monthly", &paper).is(200);
    let filing = server
        .post(&token, "/v1/imports/records?into=/In&by_date=true", "Title,Date\nc,2013\n")
        .is(200)
        .json();
    assert_eq!(column(&filing["records"], "path"), ["/In/2013/c"]);
    assert_eq!(paths(&f, "/In"), ["2013", "2013-02", "2013-02/b", "2013/a", "2013/c"]);
}

#[test]
fn a_late_paper_does_not_silently_miss_what_its_period_has_of_its_own() {
    let own =
        ["set_properties /HR/2015 schedule=three", r#"set_access /HR/2015 trustee=clerk deny=["read"]"#];
    for setting in own {
        let (f, late) = (Fixture::new(), "root create_document /HR/late filed=2015-06-01");
        f.ok(&format!("root {setting}"));
        f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
        assert!(
            file(&f, late, None).unwrap_err().contains("make the record folder \"2015 (2)\""),
            "{setting}"
        );
        f.ok("root create_record_folder /HR/2015~(2)");
        assert_eq!(file(&f, late, None).unwrap(), "/HR/2015 (2)/late");
    }
}
