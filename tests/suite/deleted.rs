//! A deleted record is never forgotten.

use recordkeep::Report;

use crate::support::{Fixture, column, occurrences};

/// /HR/2015/sub/gone is deleted, and so is the folder that it was in.
fn fixture() -> (Fixture, String) {
    let f = Fixture::new();
    f.ok("root create_folder /HR/2015/sub\nroot create_document /HR/2015/sub/gone text=forgotten");
    let id = f.id("/HR/2015/sub/gone");
    f.ok("root delete /HR/2015/sub/gone\nroot delete /HR/2015/sub\nroot delete /HR/other");
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    (f, id)
}

fn paths(f: &Fixture, report: Report) -> Vec<String> {
    f.view().report(report, "/").unwrap().into_iter().map(|row| row.path).collect()
}

#[test]
fn it_shows_in_the_preview_the_due_report_and_the_certificate_until_it_is_purged() {
    let (f, id) = fixture();
    f.cli().ok("destroy /HR/2015 --dry-run --as root").says(&format!("only a purge of {id} erases it"));
    assert_eq!(paths(&f, Report::Due), ["/HR/2015", "/HR/2015/sub/gone"]);
    assert_eq!(f.at("2018-12-31").report(Report::Due, "/").unwrap(), []);
    let seq = f.ok("root destroy /HR/2015").seq;
    assert_eq!(paths(&f, Report::Due), ["/HR/2015/sub/gone"]);
    f.ok(&format!("root purge {id} reason=due"));
    assert_eq!(paths(&f, Report::Due), [""; 0]);
    let certificate = f.view().certificate(seq).unwrap();
    assert!(certificate.statement.kept[0].deleted && certificate.html.contains("deleted, but still stored"));
    assert!(!certificate.html.contains("Nothing of the folder remains"));
}

#[test]
fn it_shows_in_a_holds_coverage_and_its_export() {
    let (f, id) = fixture();
    f.cli().ok("freeze /HR --hold acme --reason suit --dry-run --as root").says("3 records");
    f.ok("root freeze /HR hold=acme reason=suit");
    assert!(paths(&f, Report::Covered).contains(&"/HR/2015/sub/gone".into()));
    assert_eq!(paths(&f, Report::DueButHeld), ["/HR/2015", "/HR/2015/sub/gone"]);
    assert_eq!(column(&f.cli().json("report holds")["rows"], "records"), ["3"]);
    for (number, selection) in ["--hold acme", "/HR/2015", &id].iter().enumerate() {
        let bag = f.scratch.path().join(format!("bag-{number}"));
        assert_eq!(f.cli().json(&format!("export {selection} --to {}", bag.display()))["deleted"], 1);
        assert_eq!(occurrences(&bag.join("data/records"), "forgotten"), 1);
    }
    let covered = f.cli().ok("report covered --hold acme --csv").out;
    f.cli()
        .feed("freeze --from - --hold second --reason r --as root", covered)
        .exits(0)
        .says("3 deleted entries");
}

#[test]
fn one_in_a_destroyed_folder_is_not_taken_for_gone_by_a_search_or_a_hold() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root delete /HR/2015/a\nroot cutoff /HR/2015\nroot destroy /HR/2015");
    f.cli().ok("search a").says("leaves out 1 deleted document");
    let freeze = f.cli().feed("freeze --from - --reason r --as root", f.cli().ok("deleted --csv").out);
    freeze.exits(1).says("/HR/2015/a is deleted but still stored").says("such as on /HR\n");
}

#[test]
fn purging_its_folder_warns_that_it_can_never_come_back() {
    let f = Fixture::new();
    let folder = f.id("/HR/2015");
    f.ok("root delete /HR/2015/a\nroot delete /HR/2015/b\nroot delete /HR/2015");
    f.cli().ok(&format!("purge {folder} --reason r --dry-run --as root")).says("/HR/2015/a stood in it");
}

#[test]
fn a_preview_counts_what_it_may_not_name() {
    let f = Fixture::new();
    f.on("2019-06-01").ok(r#"root set_privileges trustee=clerk privileges=["records_management"]
        root set_access /HR/2015 trustee=clerk deny=["browse"] scope=below
        root freeze /HR/2015/a reason=r
        root unfreeze /HR/2015/a
        root delete /HR/2015/b
        root cutoff /HR/2015"#);
    let destroy = crate::support::request("clerk destroy /HR/2015").confined().at(f.view().time().unwrap());
    let warnings = f.ledger.preview(&[destroy]).unwrap().remove(0).unwrap().warnings;
    let expected = [
        "/HR has no field \"authority\", so the certificate will cite none. Set it first if there is one.",
        "There are doubts about 1 record that you may not browse.",
        "It leaves 1 record that you may not browse: held, deleted, not due or not approved.",
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn a_bag_of_the_past_says_what_has_been_erased_since() {
    let f = Fixture::new();
    let destroyed = f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015").seq;
    let bag = f.scratch.path().join("bag");
    f.cli()
        .ok(&format!("export /HR/2015 --at 2018-01-01 --to {}", bag.display()))
        .says("has since been erased");
    let read = |name: &str| std::fs::read_to_string(bag.join(name)).unwrap();
    assert!(read("bag-info.txt").contains("has since been erased"));
    assert!(read("data/index.csv").contains(&format!("erased since, by event {destroyed}")));
}

#[test]
fn its_path_leads_to_its_uuid_for_whoever_may_browse_it() {
    let f = Fixture::new();
    let id = f.id("/HR/2015/a");
    f.ok(r#"root set_access /HR/2015/a trustee=clerk deny=["browse"]
        root delete /HR/2015/a"#);
    f.cli().run("when /HR/2015/A").exits(1).says(&format!("named by its UUID, {id}"));
    let told = |user| f.view().seen_by(user).unwrap().show("/HR/2015/a").unwrap_err().to_string();
    assert!(told("manager").contains(&id) && !told("clerk").contains("deleted"));
    f.ok(&format!("root purge {id} reason=r"));
    assert!(!told("manager").contains("deleted"));
}
