use recordkeep::answers::Erasure;

use super::with_a_sealed_series;
use crate::support::{Fixture, column, csv_rows, http::Server, request};

/// In 2019 a list destroys /HR/2015/a, while b is held.
fn after_a_list() -> Fixture {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_fields /HR fields={"authority":"GRS~2.2"}
        root freeze /HR/2015/b reason=r
        manager propose_disposal name=annual entries=["/HR/2015"]
        head approve_disposal name=annual"#);
    f.on("2019-02-01").ok("manager destroy /HR/2015
        root rename_trustee trustee=head name=former");
    f
}

#[test]
fn a_row_says_what_went_on_which_authority_and_who_approved_and_did_it() {
    let f = after_a_list();
    let rows = csv_rows(&f.cli().ok("report destroyed --from 2019-02-01 --to 2019-02-01 --csv").out);
    assert_eq!(rows.len(), 2);
    let cell = |name: &str| rows[1][rows[0].iter().position(|column| column == name).unwrap()].as_str();
    let columns =
        ["date", "how", "path", "schedule", "authority", "list", "proposed_by", "approved_by", "done_by"];
    assert_eq!(
        columns.map(cell),
        ["2019-02-01", "destroyed", "/HR/2015/a", "three", "GRS 2.2", "annual", "manager", "head", "manager"]
    );
    let certificate = f.cli().json(&format!("certificate {}", cell("event")));
    assert_eq!(column(&certificate["statement"]["records"], "id"), [cell("id")]);
    for span in
        ["--to 2019-01-31", "--from 2019-02-02", "--under /HR/other", "--from 1919-01-01 --to 1919-12-31"]
    {
        assert_eq!(csv_rows(&f.cli().ok(&format!("report destroyed {span} --csv")).out).len(), 1, "{span}");
    }
    f.cli().run("report destroyed --from 2091-01-01 --to 2019-12-31").exits(1).says("before it begins");
    f.cli().run("report destroyed --hold acme").exits(2);
    f.cli().run("report due --from 2019-01-01").exits(2).says("only to the report `destroyed`");
}

#[test]
fn purges_are_listed_but_not_sealed_names_or_another_systems_destructions() {
    let f = with_a_sealed_series();
    let b = f.id("/HR/2015/b");
    f.ok(&format!(
        "root delete {b}
        root purge {b} reason=misfiled
        root create_document /Cases/Smith/secret-too text=x
        root create_record_folder /HR/old filed=2001-01-01"
    ));
    let attested = [
        "root create_document /HR/old/box filed=2001-01-01",
        "root attest_history /HR/old/box fact=destroyed on=2010-01-01 source=ledger",
    ];
    f.ledger.apply(attested.map(|line| request(line).at("2016-01-01T00:00:00Z".parse().unwrap()))).unwrap();
    f.on("2019-01-01").ok("manager cutoff /Cases/Smith
        root freeze /Cases/Smith/secret-too reason=r
        manager destroy /Cases/Smith");
    let rows = f.view().destroyed(None, "/").unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row.how)), [Erasure::Purged, Erasure::Destroyed]);
    assert_eq!((&*rows[0].path, rows[0].reason.as_deref()), ("/HR/2015/b", Some("misfiled")));
    // The folder lives on, but the register would outlive it.
    assert!(rows[1].path.starts_with("/Cases/[sealed ") && rows[1].path.contains("/[erased "), "{rows:?}");
}

#[test]
fn only_auditors_get_the_register_from_the_server() {
    let f = after_a_list();
    let server = Server::start(&f.cli());
    let (root, clerk) = (server.token("root"), server.token("clerk"));
    let page = server.get(&root, "/v1/destroyed?from=2019-01-01&to=2019-12-31").is(200).json();
    assert_eq!(page["items"], f.cli().json("report destroyed")["rows"]);
    assert_eq!(server.get(&root, "/v1/destroyed?to=2018-12-31").is(200).json()["total"], 0);
    assert!(server.get(&root, "/destroyed?from=2019-01-01").is(200).body.contains("/certificate?seq="));
    assert!(server.get(&root, "/destroyed?from=2091-01-01").body.contains("before it begins"));
    assert_eq!(csv_rows(&server.get(&root, "/destroyed?format=csv").is(200).body)[1][0], "/HR/2015/a");
    for path in ["/v1/destroyed", "/destroyed", "/audit-package"] {
        server.get(&clerk, path).is(403);
    }
}
