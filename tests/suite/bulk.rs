//! `--where`, and dating events from a table.

use serde_json::json;

use crate::{
    find::with_papers,
    support::{Fixture, column, http::Server},
};

fn found(f: &Fixture, query: &str) -> String {
    column(&f.cli().json(&format!("find {query}"))["entries"], "name").join(",")
}

fn events(f: &Fixture) -> u64 {
    f.ledger.now().unwrap().seq().get()
}

#[test]
fn a_hold_by_query_takes_all_or_none_and_names_what_it_cannot_take() {
    let f = with_papers();
    let freeze =
        |query: &str| f.cli().run(&format!("freeze --where {query} --hold acme --reason r --as clerk"));
    freeze("acme")
        .exits(1)
        .says("outside records management")
        .says("/Loose/acme & sons")
        .says("nothing was done");
    freeze("acme --dry-run").exits(1).says("nothing would be done");
    freeze("zebra").exits(1).says("matches nothing");
    freeze("~").exits(2).says("is empty");
    freeze("acme /HR").exits(2);
    assert_eq!(found(&f, "is:frozen"), "");
    freeze("acme~kind:record").exits(0).says("2 commands");
    freeze("acme*~kind:record").exits(0).says("already on hold (2 entries)");
    assert_eq!(found(&f, "hold:acme"), "Acmeville,Acme_Corp-2014.pdf,note");
    f.cli().ok("freeze /HR/other --hold acme --reason r --as root");
    f.cli()
        .ok("unfreeze --where *ville~OR~note~OR~a --hold acme --as clerk")
        .says("These stay on hold")
        .says("2 commands");
    assert_eq!(found(&f, "hold:acme"), "other,Acmeville,Acme_Corp-2014.pdf");
}

#[test]
fn what_is_gone_is_left_out_and_what_is_deleted_is_named() {
    let f = with_papers();
    f.ok("root create_document /HR/2015/acme\nroot delete /HR/Zoë/note");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    f.cli()
        .ok("freeze --where acme~kind:record --reason r --as root")
        .says("disposed of (1 entry): /HR/2015/acme")
        .says("a hold on their folder keeps them (1 entry): /HR/Zoë/note");
    let bag = f.scratch.path().join("bag");
    let exported = f.cli().json(&format!("export --where acme~under:/HR/Zoë --to {}", bag.display()));
    assert_eq!([&exported["documents"], &exported["deleted"]], [2, 1]);
    f.cli().run(&format!("export --where zebra --to {}2", bag.display())).exits(1).says("matches nothing");
}

#[test]
fn a_digest_holds_a_command_to_its_preview() {
    let f = with_papers();
    let tag = |options: &str| f.cli().run(&format!("add-tag --where under:/HR/2015 old --as root {options}"));
    let (before, digest) = (events(&f), tag("--dry-run --json").exits(0).json()["preview"]["digest"].clone());
    let confirmed = format!("--digest {}", digest.as_str().unwrap());
    f.ok("root create_document /HR/2015/c");
    tag(&confirmed).exits(1).says("changed since the preview");
    assert_eq!(events(&f), before + 1);
    f.ok("root delete /HR/2015/c");
    tag(&confirmed).exits(0);
    assert_eq!(found(&f, "tag:old"), "a,b");
    tag("").exits(0).says("Nothing is left to do");
}

fn with_staff() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=leaving kind=event events=["left"]
        root create_series /Staff
        root set_properties /Staff cutoff=leaving schedule=three"#);
    for (name, key) in [("Al", "E101"), ("Al~medical", "e101"), ("Bo", "E1010"), ("Cy", "007")] {
        f.ok(&format!(
            "root create_record_folder /Staff/{name}\nroot set_fields /Staff/{name} \
            fields={{\"employee\":\"{key}\"}}"
        ));
    }
    f
}

#[test]
fn each_command_that_makes_sense_in_bulk_takes_a_query() {
    let f = with_staff();
    let steps = [
        ("set-fields --where under:/Staff site=North", "site=north", "Al,Al medical,Bo,Cy"),
        ("set-fields --where employee=E* --remove site", "site=*", "Cy"),
        ("add-tag --where al --tag left", "tag:left", "Al,Al medical"),
        ("remove-tag --where medical left", "tag:left", "Al"),
        ("close --where bo~OR~cy", "is:closed", "Bo,Cy"),
        ("reopen --where under:/Staff", "is:closed", ""),
        ("set-event --where employee=E101 --event left --date 2016-05-01", "due:2019-05-01", "Al,Al medical"),
        ("set-event --where medical left --unset", "due:2019-05", "Al"),
        ("retain --where kind:record --until 2090-01-01 --reason r", "due:2090", "a,b"),
        ("unretain --where a --reason r", "due:2090", "b"),
        ("process cutoff --where NOT~al~NOT~other --yes", "is:cut_off kind:record_folder", "2015"),
    ];
    for (command, query, expected) in steps {
        f.cli().ok(&format!("{command} --as root"));
        assert_eq!(found(&f, query), expected, "{command}");
    }
    f.cli().run("process destroy --where kind:record --yes --as root").exits(1).says("no record folder");
    f.cli().run("set-event --where al~OR~a left 2017-01-01 --as root").exits(1).says("nothing was done");
    assert_eq!(found(&f, "due:2020"), "");
    f.cli().ok("verify");
}

#[test]
fn the_api_acts_only_on_what_its_user_finds() {
    let f = with_papers();
    f.ok(r#"root set_access /HR/Zoë/note trustee=clerk deny=["browse","read"]"#);
    let server = Server::start(&f.cli());
    let token = server.token("clerk");
    let post = |options: &str, command| {
        server.post(
            &token,
            &format!("/v1/bulk?{options}"),
            json!({ "where": "acme kind:record", "command": command }),
        )
    };
    let freeze = || json!({ "do": "freeze", "reason": "r" });
    let preview = post("dry_run=true", freeze()).is(200).json();
    assert_eq!(
        (column(&preview["preview"]["items"], "path"), found(&f, "is:frozen")),
        (vec!["/HR/Zoë/Acme_Corp-2014.pdf".into()], String::new())
    );
    post(&format!("digest={}", "0".repeat(64)), freeze()).is(409);
    post(&format!("digest={}", preview["preview"]["digest"].as_str().unwrap()), freeze()).is(200);
    assert_eq!(found(&f, "is:frozen"), "Acme_Corp-2014.pdf");
    post("", json!({ "do": "delete" })).is(422);
    post("", json!({ "do": "close", "entry": "/HR/2015" })).is(422);
}

#[test]
fn a_feed_dates_its_folders_tells_the_rest_and_changes_nothing_the_second_time() {
    let f = with_staff();
    f.ok("root freeze /Staff/Bo reason=r\nroot set_event /Staff/Cy event=left date=2015-01-01");
    let feed = "Employee,Event,Event Date,Name\nE101,Left,2014-01-31,Al\nE101,LEFT,3/25/2016,Al\nE1010,left,2016,Bo\n\
        7,Left,2016-02-02,Cy\nE999,left,2016-02-02,Di\nE101,born,,Al\nE5,left,1900-01-01,Ed\nE6,left,9999-12-31,Fi\n";
    let import = |options: &str| f.cli().feed(&format!("import-events - --as root {options}"), feed).exits(1);
    let outcomes =
        |options: &str| column(&import(&format!("--json {options}")).json()["rows"], "outcome").join(" ");
    let (before, first) =
        (events(&f), "skipped dated dated refused differs unmatched skipped skipped skipped skipped");
    assert_eq!((outcomes("--dry-run"), events(&f)), (first.into(), before));
    assert_eq!((outcomes(""), events(&f)), (first.into(), before + 2));
    assert_eq!(found(&f, "due:2019-03-25"), "Al,Al medical");
    import("")
        .says("it has 2015-01-01")
        .says("is frozen by")
        .says("2 unchanged")
        .says("date nothing: \"Name\"");
    assert_eq!(events(&f), before + 2);
    assert!(outcomes("--accept-changes").contains("refused changed"));
    assert_eq!(found(&f, "due:2019-02-02"), "Cy");
}

#[test]
fn a_feed_whose_field_or_columns_are_in_doubt_is_refused() {
    let f = with_staff();
    let import =
        |feed: &str, options: &str| f.cli().feed(&format!("import-events - --as root {options}"), feed);
    import("key,event,date\nE101,left,2016-01-01\n", "").exits(1).says("--field");
    import("key,event,date\nE101,left,2016-01-01\n", "--field employe")
        .exits(1)
        .says("did you mean \"employee\"");
    import("Employee,Hire date,Action date\nE101,2001-01-01,2016-01-01\n", "--event left")
        .exits(2)
        .says("--map");
    import("Employee,Date\nE101,01/02/2016\n", "--event left").exits(1).says("--date-order");
    import("Employee,Date\nE*,2016-01-01\n", "--event left").exits(1).says("1 unmatched");
    import("Name,Employee,Leave date\nAl,E101,2016-01-01\n", "--event left --field employee")
        .exits(0)
        .says("2 dated");

    f.cli().apply(r#"root set_access /Staff/Bo trustee=clerk deny=["read"]"#);
    let server = Server::start(&f.cli());
    let feed = "Employee,Date\nE1010,2016-01-01\n007,2016-01-01\n";
    let report = server.post(&server.token("clerk"), "/v1/imports/events?event=left", feed).is(200).json();
    assert_eq!(column(&report["rows"], "outcome"), ["unmatched", "dated"]);
    assert!(report["notes"].to_string().contains("1 record folder that you may not read"));
}
