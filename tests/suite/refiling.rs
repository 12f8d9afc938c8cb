//! A folder that gets another rule never counts the new period from the old trigger.

use serde_json::{Value, json};

use crate::support::{Fixture, form::act, http::Server, verify};

/// /E/a has been dated under "3 years after left". /C keeps 5 years after closed, and /L a year after left.
fn dated() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=left kind=event events=["left"]
        root define_cutoff name=closed kind=event events=["closed"]
        root define_cutoff name=later kind=interval_event interval=P1Y events=["left"]
        root define_schedule name=five final=destroy after=P5Y
        root create_series /E
        root set_properties /E cutoff=left schedule=three
        root create_series /C
        root set_properties /C cutoff=closed schedule=five
        root create_series /L
        root set_properties /L cutoff=later schedule=five
        root create_record_folder /E/a
        root create_document /E/a/x text=body
        root set_event /E/a event=left date=2016-01-01"#);
    f
}

fn waits_for(f: &Fixture, folder: &str) -> Value {
    let shown = f.cli().json(&format!("show {folder}"));
    json!([shown["retention"]["events"], shown["cutoff_eligible"]])
}

#[test]
fn a_moved_folder_waits_for_its_new_event_and_keeps_a_date_that_still_applies() {
    let f = dated();
    f.cli().ok("move /E/a /L --as root").says("keeps its event dates");
    assert_eq!(waits_for(&f, "/L/a"), json!([{ "left": "2016-01-01" }, "2017-01-01"]));
    f.cli().ok("move /L/a /C --as root").says("loses the date of \"left\" (2016-01-01)");
    assert_eq!(waits_for(&f, "/C/a"), json!([{ "closed": null }, null]));
    assert!(verify(f.path()).ok);
}

#[test]
fn so_does_a_folder_whose_series_gets_another_rule_in_any_front_end() {
    let changes: [fn(&Fixture, &Server, &str); 4] = [
        |f, _, _| _ = f.cli().ok("set-properties /E --cutoff closed --schedule five --as root"),
        |_, server, root| _ = server.command(root, "set_properties /E cutoff=closed schedule=five").is(200),
        |f, _, _| {
            f.cli().ok("define-cutoff left --kind event --events closed --as root");
            // The old trigger with the old period is still one whole rule.
            assert_eq!(waits_for(f, "/E/a"), json!([{ "left": "2016-01-01" }, "2016-01-01"]));
            f.cli().ok("define-schedule three --final destroy --after P1Y --as root").says("loses the date");
        },
        |_, server, root| {
            let typed = "after_years=5 from=event event=closed ending=destroy";
            let preview = act(server, root, "give_rule&entry=/E", typed).is(200).body;
            assert!(preview.contains("loses the date"), "{preview}");
            crate::support::form::send(server, root, "/act", &preview, "").is(303);
        },
    ];
    for change in changes {
        let f = dated();
        let server = Server::start(&f.cli());
        change(&f, &server, &server.token("root"));
        assert_eq!(waits_for(&f, "/E/a"), json!([{ "closed": null }, null]));
    }
}

#[test]
fn a_folder_that_could_not_follow_is_not_cut_off_by_its_old_trigger() {
    let f = dated();
    f.ok("root freeze /E/a reason=suit");
    f.cli().ok("set-properties /E --cutoff closed --schedule five --as root").says("cannot be cut off");
    f.cli().ok("unfreeze /E/a --as root");
    f.cli().run("cutoff /E/a --as root").exits(1).says("earlier rule");
    f.cli().run("process cutoff /E --yes --as root").exits(1).says("earlier rule");
    let server = Server::start(&f.cli());
    assert!(server.command(&server.token("root"), "cutoff /E/a").body.contains("earlier rule"));
    f.cli().ok("set-event /E/a left --unset --as root");
    f.cli().ok("set-event /E/a closed 2020-01-01 --as root");
    f.cli().ok("cutoff /E/a --as root");
}

#[test]
fn a_cut_off_folder_follows_once_its_cutoff_is_reversed() {
    let f = dated();
    f.on("2017-01-01").ok("root cutoff /E/a");
    f.cli().ok("set-properties /E --cutoff closed --schedule five --as root");
    assert_eq!(waits_for(&f, "/E/a")[1], "2016-01-01");
    f.cli().ok("uncutoff /E/a --as root").says("loses the date");
    assert_eq!(waits_for(&f, "/E/a"), json!([{ "closed": null }, null]));
}

#[test]
fn a_series_that_is_given_a_rule_no_longer_needs_review() {
    let f = Fixture::new();
    let table =
        "id,title,retention,disposition\nA,Opinions,As the court directs,Destroy\nB,Bills,3 years,Destroy\n";
    let import = || f.cli().feed("import-schedule - --into /Plan --yes --as root", table);
    import();
    let mark = || f.cli().json("show /Plan/A")["fields"]["needs_review"].clone();
    assert!(mark().is_string());
    f.cli().ok("set-properties /Plan/A --cutoff yearly --schedule three --as root");
    assert_eq!(mark(), Value::Null);
    import();
    assert_eq!(mark(), Value::Null);
}
