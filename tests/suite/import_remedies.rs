//! Each front end words an import's remedies in its own way.

use crate::{
    import_schedule::import,
    support::{Fixture, form::send, http::Server},
};

const AMBIGUOUS: &str = "Series,Box,Title,Date\nHR,B,t,01/02/2020";

#[test]
fn the_command_line_names_a_flag_the_api_a_parameter_and_the_console_a_field() {
    let f = Fixture::new();
    f.cli().feed("import-records - --as root", AMBIGUOUS).exits(2).says("--date-order");

    let server = Server::start(&f.cli());
    let root = server.token("root");
    let refusal =
        server.send("POST", "/v1/imports/records", &[("authorization", &root)], AMBIGUOUS).is(422).body;
    assert!(refusal.contains("date_order=") && !refusal.contains("--"), "{refusal}");

    let form = server.get(&root, "/import?tab=inventory").body;
    let page = send(&server, &root, "/import", &form, &format!("file={}", AMBIGUOUS.replace('\n', "\\n")))
        .is(422)
        .body;
    assert!(page.contains("href=\"#f-order\"") && !page.contains("--date-order"), "{page}");
}

#[test]
fn the_console_names_its_own_control_in_a_rows_reason() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let form = server.get(&root, "/import").body;
    let page =
        send(&server, &root, "/import", &form, "file=id,title,retention\\nA,Bids,7~years").is(200).body;
    assert!(page.contains("choose one with “If a row") && !page.contains("--default"), "{page}");
}

#[test]
fn a_reason_for_review_that_an_earlier_release_worded_needs_no_confirmation() {
    let f = Fixture::new();
    let table = "id,title,retention\nA,Bids,7 years\n";
    import(&f, table, "").exits(0);
    let stored = || f.cli().json("show /Plan/A")["fields"]["needs_review"].clone();
    let reason = stored();
    f.cli().ok("set-fields /Plan/A needs_review=older --as root");
    import(&f, table, "").exits(0);
    assert!(reason.is_string() && stored() == reason);
}
