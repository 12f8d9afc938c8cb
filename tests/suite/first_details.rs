//! A record's first fields and tags are part of filing it, so a held folder takes them and then protects them.

use serde_json::json;

use crate::support::{Fixture, form::send, http::Server, request, verify};

fn held() -> Fixture {
    let f = Fixture::new();
    f.ok("root freeze /HR reason=suit");
    f
}

#[test]
fn every_front_end_files_a_described_record_into_a_held_folder() {
    let f = held();
    let server = Server::start(&f.cli());
    let clerk = server.token("clerk");
    f.cli().ok("create-document /HR/2015/cli --text x --field vendor=Acme --tag paid --as clerk");
    let dated = f.cli().json(
        "create-document /HR/dated --by-date --filed 2012-05-06 --field vendor=Acme --tag paid --as root",
    );
    assert_eq!(dated["entry"], f.cli().json("show /HR/2012/dated")["id"]);
    let route = "/v1/documents?path=/HR/2015/api&fields=%7B%22vendor%22:%22Acme%22%7D&tags=paid";
    let upload = || {
        server
            .send("POST", route, &[("authorization", &clerk), ("idempotency-key", "one")], "x")
            .is(200)
            .json()
    };
    assert_eq!(upload(), upload());
    server.post(&clerk, "/v1/documents?path=/HR/2015/bad&fields=vendor", "x").is(422);
    let page = server.get(&clerk, "/file?into=/HR/2015").body;
    send(&server, &clerk, "/file", &page, "files=one field0=vendor value0=Acme tags=paid").is(303);
    for record in ["2015/cli", "2012/dated", "2015/api", "2015/3.txt"] {
        let shown = f.cli().json(&format!("show /HR/{record}"));
        let details = json!([shown["fields"]["vendor"], shown["tags"], shown["frozen"]]);
        assert_eq!(details, json!(["Acme", ["paid"], true]), "{record}");
        f.cli().run(&format!("set-fields /HR/{record} vendor=Bolt --as root")).exits(1).says("frozen");
    }
    assert!(verify(f.path()).ok);
}

#[test]
fn an_inventory_is_previewed_and_filed_into_a_held_series() {
    let f = held();
    let table = "Box,Title,Date,Vendor,Keep until\nB,bill,2015,Acme,2090\n2015,memo,2015,Bolt,\n";
    for options in ["--dry-run", ""] {
        f.cli()
            .feed(&format!("import-records - --into /HR --as root {options}"), table)
            .exits(0)
            .says("2 records");
    }
    f.cli().ok("show /HR/B/bill").says("Vendor: Acme").says("suit");
}

#[test]
fn only_what_directly_follows_the_filing_is_part_of_it() {
    let f = held();
    let describe = r#"clerk set_fields /HR/2015/c fields={"k":"v"}"#;
    for between in ["clerk create_document /HR/2015/d", "root freeze /HR/2015/c reason=own hold=own"] {
        let batch = ["clerk create_document /HR/2015/c", between, describe];
        assert_eq!(f.ledger.apply(batch.map(request)).unwrap_err().index, Some(2), "{between}");
    }
    let of_another = ["clerk create_document /HR/2015/c", "clerk add_tag /HR/2015/a tag=x"];
    assert_eq!(f.ledger.apply(of_another.map(request)).unwrap_err().error.code(), "restricted");
    let apart = f.ledger.apply_each(&["clerk create_document /HR/2015/c", describe].map(request));
    assert_eq!(Vec::from_iter(apart.iter().map(Result::is_ok)), [true, false]);
}

#[test]
fn the_right_to_write_fields_is_still_needed() {
    let f = held();
    f.ok(r#"root add_user name=guest
        root set_access /HR trustee=guest allow=["browse","read","create_documents"]"#);
    f.cli().run("create-document /HR/2015/c --field k=v --as guest").exits(1).says("write_metadata");
    f.cli().run("create-document /HR/2015/c --field k=v --field k=w --as root").exits(2).says("twice");
    f.cli().run("show /HR/2015/c").exits(1);
}
