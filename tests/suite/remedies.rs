//! A refusal names its field and its remedy in every front end, and people's own words are shown as they wrote them.

use serde_json::{Value, json};

use crate::support::{
    Fixture, csv_rows,
    form::{act, send},
    http::{Server, body},
};

/// Words that look like commands, flags and keywords.
const OWN_WORDS: &str = "per `uncutoff`, scope all [ write_metadata --map: fiscal_year etc...";
const ACTIVE: [char; 5] = ['\u{1b}', '\u{9b}', '\u{202e}', '\u{2066}', '\u{200f}'];

fn served(f: &Fixture) -> (Server, String) {
    let server = Server::start(&f.cli());
    let token = server.token("root");
    (server, token)
}

/// A page's text, without its tags and their attributes.
fn text_of(page: &str) -> String {
    page.split('<').filter_map(|rest| Some(rest.split_once('>')?.1)).collect()
}

#[test]
fn the_api_names_the_field_at_fault() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    for (line, code, field) in [
        ("close /nowhere", "not_found", "entry"),
        ("move /HR/2015/a to=/nowhere", "not_found", "to"),
        ("rename /HR/2015/a name=b", "exists", "name"),
        ("create_record_folder /HR/2015", "exists", "path"),
        ("create_record_folder /HR/new filed=2999-01-01", "invalid", "filed"),
        ("create_record_folder /HR/new filed=someday", "invalid", "filed"),
        ("freeze /HR reason=~", "invalid", "reason"),
        ("freeze /HR", "invalid", "reason"),
        ("freeze /HR reason=7", "invalid", "reason"),
        ("retain /HR/2015/a until=2001-01-01 reason=rare", "invalid", "until"),
        ("set_properties /HR cutoff=yearly schedule=yearly", "not_found", "schedule"),
        ("add_member group=clerk member=manager", "invalid", "group"),
        ("define_schedule name=s final=destroy", "invalid", "after"),
        ("define_formula name=f when=later(", "invalid", "when"),
    ] {
        let problem = server.command(&root, line).json();
        assert_eq!([&problem["code"], &problem["field"]], [code, field], "{line}: {problem}");
    }
    assert_eq!(server.command(&root, "close /HR").json().get("field"), None);
}

#[test]
fn a_remedy_is_data_in_the_api_a_link_in_the_console_and_a_command_on_the_command_line() {
    let f = Fixture::new();
    f.on("2016-06-01").ok("root cutoff /HR/2015
        root close /HR/other
        root create_record_folder /HR/held
        root freeze /HR/held hold=suit reason=order
        root create_series /Bare
        root create_record_folder /Bare/f");
    let (server, root) = served(&f);
    let on = |action: &str, path: &str| json!({ "action": action, "entry": f.id(path) });
    for (line, code, remedy) in [
        ("set_fields /HR/2015/a fields={}", "restricted", on("uncutoff", "/HR/2015")),
        ("create_document /HR/other/a", "restricted", on("reopen", "/HR/other")),
        ("rename /HR/held name=x", "restricted", on("unfreeze", "/HR/held")),
        ("cutoff /Bare/f", "wrong_state", on("set_properties", "/Bare/f")),
        (
            "close_matter hold=suit reason=over",
            "wrong_state",
            json!({ "action": "release_matter", "hold": "suit" }),
        ),
        ("delete /HR", "wrong_state", Value::Null),
    ] {
        let problem = server.command(&root, line).json();
        assert_eq!((&problem["code"], &problem["remedy"]), (&json!(code), &remedy), "{line}: {problem}");
    }
    let denied = server.command(&server.token("clerk"), "uncutoff /HR/2015").is(403).json();
    assert_eq!(denied["remedy"], json!({ "action": "grant_privilege", "privilege": "records_management" }));

    f.cli().run("set-fields /HR/2015/a box=7 --as root").exits(1).says("`uncutoff`");
    let page = server.get(&root, "/act?do=set_fields&entry=/HR/2015/a").is(409).body;
    let link = format!("/act?do=uncutoff&amp;entry={}", f.id("/HR/2015"));
    assert!(
        page.contains(&format!("<a href=\"{link}\">Reverse the cutoff</a>")) && !page.contains('`'),
        "{page}"
    );
    // The log keeps the reason, which suits every reader, and not the advice.
    assert!(!server.get(&root, "/log?type=refused").is(200).body.contains('`'));
    act(&server, &root, &format!("uncutoff&entry={}", f.id("/HR/2015")), "").is(303);
}

#[test]
fn a_remedy_does_not_name_an_entry_that_the_user_may_not_see() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=guest
        root set_access /HR/2015/a trustee=guest allow=["browse","read","rename"]
        root freeze /HR/2015 hold=suit reason=order"#);
    let (server, _) = served(&f);
    let problem =
        server.command(&server.token("guest"), &format!("rename {} name=c", f.id("/HR/2015/a"))).is(409);
    assert_eq!(problem.json().get("remedy"), None);
}

#[test]
fn a_form_shows_a_refusal_beside_the_field_at_fault_whatever_the_other_fields_say() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    for (address, typed, field) in [
        ("add_link&entry=/HR/2015/a", "kind=/nowhere to=/nowhere", "to"),
        ("create_record_folder&entry=/HR", "name=2015 filed=2015-01-01", "name"),
        ("create_record_folder&entry=/HR", "name=2099-01-01 filed=2099-01-01", "filed"),
        ("retain&entry=/HR/2015/a", "until=2001-01-01 reason=2001-01-01", "until"),
        ("define_formula", "name=when when=later(", "when"),
        (
            "define_schedule",
            "name=s after_years=1 final=destroy event=sold other_final=destroy",
            "other_after",
        ),
        ("open_matter", "hold=suit reason=served review=2001-01-01", "review"),
    ] {
        let page = act(&server, &root, address, typed).body;
        assert!(page.contains(&format!("href=\"#f-{field}\"")), "{address} {typed}: {page}");
    }
    for (address, field) in [
        ("/find?under=/nowhere&by=root", "under"),
        ("/find?under=/HR&by=nobody", "by"),
        ("/find?under=/HR&query=by:nobody", "query"),
        ("/log?actor=nobody&under=/HR", "actor"),
        ("/log?actor=root&under=/nowhere", "under"),
    ] {
        assert!(
            server.get(&root, address).is(404).body.contains(&format!("href=\"#f-{field}\"")),
            "{address}"
        );
    }
}

#[test]
fn the_console_never_rewrites_a_persons_words() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let mut freeze = body("freeze /HR/2015 hold=suit");
    freeze["reason"] = OWN_WORDS.into();
    server.post(&root, "/v1/commands", freeze).is(200);
    for page in ["/log", "/matter?hold=suit", "/entry?entry=/HR/2015", "/entry?entry=/HR/2015&tab=history"] {
        assert!(server.get(&root, page).is(200).body.contains(OWN_WORDS), "{page}");
    }
    for download in ["/log?format=csv", "/matter?hold=suit&tab=placed&format=csv"] {
        let cells = csv_rows(&server.get(&root, download).is(200).body).concat();
        assert!(cells.iter().any(|cell| cell.contains(OWN_WORDS)), "{download}: {cells:?}");
    }
    let denied = server.get(&server.token("clerk"), "/act?do=cutoff&entry=/HR/other").is(403).body;
    assert!(text_of(&denied).contains("The user clerk "), "{denied}");
}

#[test]
fn control_and_direction_characters_act_on_no_page_statement_or_terminal() {
    let f = Fixture::new();
    let words = format!("x{}y", String::from_iter(ACTIVE));
    f.ok(&format!(
        r#"root rename /HR/2015/a name={words}
        root set_fields /HR/other fields={}
        root freeze /HR/other hold={words} reason={words}
        root set_organisation name={words}"#,
        json!({ "note": words })
    ));
    let destroyed = f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015").seq;
    let (server, root) = served(&f);
    let hold: String = form_urlencoded::byte_serialize(words.as_bytes()).collect();
    let pages = [
        "/log".into(),
        "/holds".into(),
        "/entry?entry=/HR/other".into(),
        format!("/matter?hold={hold}"),
        format!("/certificate?seq={destroyed}"),
        format!("/v1/preservation-page?hold={hold}"),
    ];
    let pages = pages.map(|address: String| text_of(&server.get(&root, &address).is(200).body));
    let printed = ["log", "show /HR/other", "matters"].map(|args| f.cli().ok(args).out);
    for text in pages.iter().chain(&printed) {
        assert!(text.contains("\\u{202e}") && !text.contains(ACTIVE), "{text:?}");
    }
    // A form still sends back exactly what is stored.
    let form = server.get(&root, &format!("/act?do=unfreeze&entry=/HR/other&which={hold}")).is(200).body;
    send(&server, &root, "/act", &form, "").is(303);
    act(&server, &root, "set_fields&entry=/HR/other", "field=box value=7").is(303);
    assert_eq!(f.ledger.now().unwrap().show("/HR/other").unwrap().fields["note"], words);
}
