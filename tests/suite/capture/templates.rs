use recordkeep::Report;
use serde_json::json;

use super::{MARCH, message, office};
use crate::support::{
    Cli, Fixture,
    form::{act, send},
    http::Server,
    jsonl, verify,
};

fn contracts() -> (Fixture, Cli) {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=expiry kind=event events=["Expiry"]
        root create_series /Contracts
        root set_properties /Contracts cutoff=expiry schedule=three
        root create_record_folder /Contracts/Acme
        root create_document /Contracts/Acme/old
        root set_fields /Contracts/Acme/old fields={"value":"lots"}"#);
    let cli = f.cli();
    let fields = "vendor value:number ends:date status --required vendor,status --event ends=expiry";
    cli.ok(&format!(
        "set-template /Contracts {fields} --allowed status=draft,signed --default status=draft --as manager"
    ))
    .says("does not fit 1 record");
    (f, cli)
}

#[test]
fn every_front_end_refuses_the_same_values_and_names_the_field() {
    let (f, cli) = contracts();
    let server = Server::start(&cli);
    let token = server.token("clerk");
    let form = server.get(&token, "/file?into=/Contracts/Acme").is(200).body;
    assert!(form.contains("type=\"date\"") && form.contains("<option value=\"draft\" selected>"));
    for (field, value, cause) in [
        ("value", "1,000", "\"value\" must be a number"),
        ("ends", "0202-01-01", "\"ends\" must be a date"),
        ("ends", "3/4/2020", "\"ends\" must be a date"),
        ("Status", "lost", "\"status\" must be one of draft, signed"),
        ("note", "x", "\"vendor\" is required"),
    ] {
        let mut fields = json!({ field: value });
        if field != "note" {
            fields["vendor"] = "Acme".into();
        }
        let pairs = || {
            fields.as_object().unwrap().iter().map(|(name, value)| (name.as_str(), value.as_str().unwrap()))
        };
        let options = String::from_iter(pairs().map(|(name, value)| format!(" --field {name}={value}")));
        cli.run(&format!("create-document /Contracts/Acme/new{options} --as clerk")).exits(1).says(cause);
        let lines = format!(
            "clerk create_document /Contracts/Acme/new\nclerk set_fields /Contracts/Acme/new fields={fields}\nclerk \
             add_tag /HR tag=x"
        );
        cli.feed("apply -", jsonl(&lines)).exits(1).says(cause).says(if field == "note" {
            "line 1"
        } else {
            "line 2"
        });
        let (names, values): (Vec<_>, Vec<_>) = pairs().unzip();
        let table = format!("Box\tTitle\t{}\nAcme\tnew\t{}\n", names.join("\t"), values.join("\t"));
        for dry_run in ["--dry-run", ""] {
            let ran = cli.feed(
                &format!("import-records - --into /Contracts --ignore {field} --as manager {dry_run}"),
                &table,
            );
            assert!(ran.says(cause).says("row 2").status != 0);
        }
        let query = form_urlencoded::Serializer::new(String::new())
            .append_pair("fields", &fields.to_string())
            .finish();
        let reply = server.post(&token, &format!("/v1/documents?path=/Contracts/Acme/new&{query}"), "text");
        assert!(reply.json()["detail"].as_str().unwrap().contains(cause), "{}", reply.body);
        let typed = String::from_iter(
            pairs()
                .filter(|(name, _)| *name != "note")
                .map(|(name, value)| format!(" field:{}={value}", name.to_lowercase())),
        );
        let page = send(&server, &token, "/file", &form, &format!("files=text{typed}")).body;
        assert!(
            page.contains(&cause.replace('"', "&quot;"))
                || (field == "ends" && page.contains("#f-field:ends")),
            "{page}"
        );
    }
    assert!(server.command(&token, "create_document /Contracts/Acme/new").body.contains("is required"));
    let mail = f.file("one.eml", message("Bid", MARCH, ""));
    cli.run(&format!("import-mail {mail} --into /Contracts --as manager"))
        .exits(1)
        .says("\"vendor\" is required");
    assert_eq!(cli.json("find kind:record~under:/Contracts")["entries"].as_array().unwrap().len(), 1);
    act(
        &server,
        &token,
        "create_document&entry=/Contracts/Acme",
        "name=paper field:vendor=Acme field:status=signed",
    )
    .is(303);
    assert_eq!(
        cli.json("show /Contracts/Acme/paper")["fields"],
        json!({ "vendor": "Acme", "status": "signed" })
    );
}

#[test]
fn new_records_get_the_defaults_and_old_ones_are_only_reported() {
    let (f, cli) = contracts();
    let fields = |name: &str| cli.json(&format!("show /Contracts/Acme/{name}"))["fields"].take();
    cli.ok("create-document /Contracts/Acme/a --field vendor=Acme --as clerk");
    cli.ok("create-document /Contracts/Acme/b --field Vendor=Acme --field STATUS=Signed --as clerk");
    assert_eq!(
        [fields("a"), fields("b")],
        [json!({"vendor": "Acme", "status": "draft"}), json!({"Vendor": "Acme", "STATUS": "Signed"})]
    );
    cli.run("set-fields /Contracts/Acme/b --remove vendor --as clerk").exits(1).says("is required");
    assert_eq!(fields("old"), json!({ "value": "lots" }));
    let misfits = || f.ledger.now().unwrap().report(Report::Misfits, "/").unwrap();
    assert!(
        misfits().len() == 1
            && misfits()[0].note.contains("\"vendor\" is required; the field \"value\" must be")
    );
    cli.ok("set-fields /Contracts/Acme/old value=12.5 --as clerk");
    cli.ok("set-fields /Contracts/Acme/old vendor=Acme status=signed --as clerk");
    assert!(misfits().is_empty() && verify(f.path()).ok);
    cli.ok("set-template /Contracts --remove --as manager");
    cli.ok("create-document /Contracts/Acme/c --as clerk");
    assert_eq!(fields("c"), json!({}));
}

#[test]
fn a_template_must_make_sense() {
    let (f, cli) = office();
    f.no("denied", r#"clerk set_template /Mail fields=[{"name":"a"}]"#);
    f.no(
        "invalid",
        r#"root set_template /HR/2015 fields=[{"name":"a"}]
        root set_template /Mail fields=[{"name":"a"},{"name":"A"}]
        root set_template /Mail fields=[{"name":"a","type":"number","default":"x"}]
        root set_template /Mail fields=[{"name":"a","type":"number","allowed":["x"]}]
        root set_template /Mail fields=[{"name":"a","event":"closed"}]
        root set_template /Mail fields=[{"name":"a","type":"date","event":"closed","default":"2020-01-01"}]"#,
    );
    cli.run("set-template /Mail a --required b --as root").exits(2).says("\"b\" is not among");
    cli.ok("set-template /Mail a:date --event a=closed --as root").says("has no event \"closed\"");
}

#[test]
fn the_latest_date_field_starts_retention_even_if_it_is_sealed() {
    let (f, cli) = contracts();
    let event = || cli.json("show /Contracts/Acme")["retention"]["events"]["Expiry"].take();
    cli.ok("seal-details /Contracts --as manager");
    cli.ok("create-document /Contracts/Acme/a --field vendor=Acme --field ends=2020-06-30 --as clerk");
    cli.ok("process events / --yes --as manager").says("Nothing is due");
    cli.ok("set-fields /Contracts/Acme/old ends=2019-01-01 --as clerk");
    cli.ok("report field-dates").says("Expiry on 2020-06-30");
    cli.ok("process events / --yes --as manager");
    assert_eq!(event(), "2020-06-30");
    // The contract is extended, and someone puts the old date back on its folder.
    cli.apply(
        r#"manager set_event /Contracts/Acme event=expiry date=null
        manager set_fields /Contracts/Acme/old fields={"ends":"2021-06-30"}
        manager set_event /Contracts/Acme event=expiry date=2020-06-30"#,
    );
    cli.run("cutoff /Contracts/Acme --as manager").exits(1).says("earlier than the field \"ends\"");
    let server = Server::start(&cli);
    let token = server.token("manager");
    assert!(server.get(&token, "/queue").body.contains("To date (1)"));
    act(&server, &token, "events_due", "").is(303);
    assert_eq!(event(), "2021-06-30");
    cli.ok("set-event /Contracts/Acme expiry 2021-07-01 --as manager");
    cli.ok("process events / --yes --as manager").says("Nothing is due");
    cli.ok("cutoff /Contracts/Acme --as manager");
    assert_eq!(cli.json("show /Contracts/Acme")["next_step"]["due"], "2024-07-01");
    cli.ok("destroy /Contracts/Acme --yes --despite Test --as manager");
    assert!(verify(f.path()).ok);
}

#[test]
fn content_that_is_in_the_series_already_draws_a_notice_if_the_user_may_read_it() {
    for is_sealed in [false, true] {
        let (f, cli) = office();
        if is_sealed {
            f.ok("root seal_details /Mail");
        }
        f.ok(r#"root create_record_folder /Mail/open
            root create_record_folder /Mail/secret
            root create_document /Mail/secret/plan text=the~plan
            root create_document /Mail/open/other text=the~plot
            root set_access /Mail/secret trustee=clerk deny=["read"]"#);
        let file = |name: &str, text: &str, user: &str| {
            cli.ok(&format!("create-document /Mail/open/{name} --text {text} --as {user}")).err
        };
        assert_eq!([file("a", "same~bytes", "root"), file("b", "the~plan", "clerk")], ["", ""]);
        cli.ok("delete /Mail/open/b --as clerk");
        assert!(
            file("c", "the~plan", "root").contains("/Mail/open/c has the same content as /Mail/secret/plan")
        );
        let directory = f.file("share/d.txt", "the plot").replace("/d.txt", "");
        cli.ok(&format!("ingest {directory} --into /Mail --as root"))
            .says("the same content as /Mail/open/other");
        let server = Server::start(&cli);
        let token = server.token("clerk");
        let warnings =
            server.post(&token, "/v1/documents?path=/Mail/open/e", "the plan").json()["warnings"].take();
        assert_eq!(warnings, json!(["/Mail/open/e has the same content as /Mail/open/c."]));
        let sent = send(
            &server,
            &token,
            "/file",
            &server.get(&token, "/file?into=/Mail/open").body,
            "files=the~plot",
        )
        .is(303);
        assert!(server.get(&token, sent.header("location")).body.contains("has the same content as"));
    }
}
