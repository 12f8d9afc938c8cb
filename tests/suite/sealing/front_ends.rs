//! Sealing through the command line, the importers and the server.

use recordkeep::Setup;
use serde_json::json;

use super::{DESTROY, sealed};
use crate::support::{Cli, Fixture, column, csv_rows, http::Server, occurrences};

fn in_the_log(f: &Fixture, text: &str) -> bool {
    occurrences(&f.path().join("events"), text) > 0
}

#[test]
fn sealing_and_moving_say_what_they_come_too_late_for() {
    let f = Fixture::new();
    let cli = f.cli();
    cli.apply("root create_series /P");
    cli.ok("seal-details /P --keep box,year --as root").says("except box, year").says("No detail there");
    cli.ok("move /HR/other /P --as root").says("1 detail of 1 entry in the open");
    assert_eq!(cli.json("move /HR/2015 /P --as root")["in_the_open"], json!({"entries": 3, "details": 5}));
    cli.ok("show /P/2015/a").says("by /P; except box, year; 2 details logged in the open");
}

#[test]
fn each_importer_can_seal_before_it_files() {
    let f = Fixture::new();
    let cli = f.cli();
    let schedule = f
        .file("s.csv", "id,title,retention\nP1,Staff,Destroy after 1 year\nF1,Bills,Destroy after 2 years\n");
    let import = format!("import-schedule {schedule} --into /Plan --as root --seal");
    cli.run(&format!("{import} --seal-only P2")).exits(1).says("no series of the file has the id");
    cli.ok(&format!("{import} --seal-only P1 --keep box")).says("seals the details of 1 series");
    cli.ok(&format!("{import} --seal-only P1")).says("Nothing changes");
    assert_eq!(cli.json("show /Plan/P1")["sealed"]["keep"], json!(["box"]));
    assert!(cli.json("show /Plan/F1").get("sealed").is_none());

    let inventory = f.file("i.csv", "folder,title,shelf,grade\nFarid,Hearing,S4,poor\n");
    let import = format!("import-records {inventory} --into /HR --seal --keep shelf");
    cli.run(&format!("{import} --as clerk")).exits(1).says("records_management");
    cli.ok(&format!("{import} --as root")).says("6 details of 4 entries");
    assert!(in_the_log(&f, "S4") && !in_the_log(&f, "Farid") && !in_the_log(&f, "poor"));

    f.file("share/Gudrun/letter.txt", "dear");
    let ingest = format!("ingest {}/share --into /Plan/F1 --seal", f.scratch.path().display());
    cli.run(&format!("{ingest} --as clerk")).exits(1);
    assert!(!in_the_log(&f, "Gudrun"));
    cli.ok(&format!("{ingest} --as root")).says("Filed 1 record");
    assert_eq!(cli.json(&format!("{ingest} --as root"))["already_there"], 1);
    assert!(!in_the_log(&f, "Gudrun") && !in_the_log(&f, "request"));
}

#[test]
fn an_import_warns_that_it_cannot_know_a_destroyed_record_again() {
    let f = sealed();
    f.on("2019-01-01").ok(DESTROY);
    let inventory = f.file("i.csv", "folder,title\nFarid,hearing\n");
    f.cli()
        .ok(&format!("import-records {inventory} --into /P --dry-run --as root"))
        .says("details of 1 record here have been erased");
}

#[test]
fn a_ledger_can_begin_with_a_sealed_series_and_the_demo_has_one() {
    let f = Fixture::bare(Setup::new("root").sealed_series("/Pupils", ["year"]));
    f.ok("root create_record_folder /Pupils/Farid");
    assert!(!in_the_log(&f, "Farid"));
    let demo = f.scratch.path().join("demo");
    Cli::on(&demo).ok("demo").says("Farid");
    assert_eq!(occurrences(&demo.join("events"), "Offer letter"), 0);
}

#[test]
fn a_list_gives_the_inventory_beforehand_and_its_certificate_only_what_is_kept() {
    let f = sealed();
    f.ok(r#"clerk create_document /P/Farid/struck text=appeal
        root add_group name=heads
        root add_member group=heads member=clerk
        root set_safeguards stages=["heads"] wait_days=0"#);
    let cli = f.cli();
    cli.ok("cutoff /P/Farid --as root");
    cli.ok("propose-disposal old /P --as root").says("save the list");
    let inventory = csv_rows(&cli.ok("disposal old --csv").out);
    assert_eq!(
        (&*inventory[1][1], &**inventory[1].last().unwrap()),
        ("/P/Farid/hearing", "box: B7; outcome: warned")
    );
    cli.ok("approve-disposal old --except /P/Farid/struck --as clerk");
    cli.ok("carry-out old --yes --as root").says("erased too");
    let certificate = f.ledger.now().unwrap().list_certificate("old").unwrap();
    let told =
        format!("{}{}{}", json!(certificate), certificate.html, String::from_utf8_lossy(&certificate.annex));
    let hash = blake3::hash(b"appeal").to_string();
    assert!(
        ["Farid", "hearing", "/struck", "warned", &hash].iter().all(|detail| !told.contains(detail)),
        "{told}"
    );
    assert!(told.contains("box: B7") && certificate.statement.destroyed[0].series == "/P");
    cli.ok("verify");
}

#[test]
fn an_export_has_the_details_and_what_proves_them() {
    let f = sealed();
    let bag = f.scratch.path().join("bag");
    f.cli().ok(&format!("export /P/Farid --to {}", bag.display()));
    assert_eq!(std::fs::read_to_string(bag.join("data/records/P/Farid/hearing")).unwrap(), "minutes");
    assert_eq!((occurrences(&bag, "warned"), occurrences(&bag.join("data/metadata"), "\"opening\"")), (1, 2));
}

#[test]
fn a_running_server_forgets_what_another_process_erases() {
    let f = sealed();
    let (cli, record) = (f.cli(), f.id("/P/Farid/hearing"));
    let server = Server::start(&cli);
    let token = server.token("root");
    let headers =
        [("Authorization", &*token), ("Idempotency-Key", "Farid-1"), ("Content-Type", "application/json")];
    let tag = || {
        server.send(
            "POST",
            "/v1/commands",
            &headers,
            json!({"do": "add_tag", "entry": record, "tag": "GONE"}).to_string(),
        )
    };
    assert_eq!(tag().is(200).json(), tag().is(200).json());
    assert_eq!(column(&server.get(&token, "/v1/children?entry=/P").json()["items"], "name"), ["Farid"]);
    cli.apply(DESTROY);
    let shown = server.get(&token, &format!("/v1/entry?entry={record}")).is(200).body;
    assert!(shown.contains("[erased") && !shown.contains("Farid") && !shown.contains("GONE"), "{shown}");
    tag().is(409);
    assert_eq!(server.terminate(), Some(0));
    assert_eq!(occurrences(&f.path(), "Farid") + occurrences(&f.path(), "GONE"), 0);
}
