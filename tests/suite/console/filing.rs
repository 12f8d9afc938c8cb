//! Filing with few rights: in one nested place, and with a date that may not backdate retention.

use serde_json::json;

use crate::support::{
    Fixture, column,
    form::{act, send, untouched},
    http::Server,
};

const CONTRIBUTOR: &str =
    r#"["browse","read","create_documents","create_folders","modify_contents","write_metadata","rename"]"#;

/// `guest` is a contributor in these places, and sees nothing else.
fn given(places: &[&str]) -> (Fixture, Server, String) {
    let f = Fixture::new();
    f.ok("root add_user name=guest
        root create_series /Secret
        root create_series /Secret/Pay
        root create_record_folder /Secret/Pay/2015
        root create_folder /Secret/Pay/2015/inner
        root create_document /Secret/Pay/2015/slip text=x
        root create_record_folder /Secret/2015");
    for place in places {
        f.ok(&format!("root set_access {place} trustee=guest allow={CONTRIBUTOR}"));
    }
    let server = Server::start(&f.cli());
    let token = server.token("guest");
    (f, server, token)
}

/// The address of the link in the page's content that ends with this text.
pub(super) fn link(page: &str, text: &str) -> String {
    let main = page.split_once("<main").unwrap().1;
    let before = main.split_once(&format!("{text}</a>")).unwrap_or_else(|| panic!("no {text} in {main}")).0;
    before.rsplit_once("href=\"").unwrap().1.split('"').next().unwrap().replace("&amp;", "&")
}

fn found(server: &Server, token: &str, query: &str) -> Vec<String> {
    column(&server.get(token, &format!("/v1/find?query={query}")).is(200).json()["items"], "name")
}

#[test]
fn someone_given_one_nested_series_or_folder_sees_it_and_can_work_there() {
    for (place, name) in [("/Secret/Pay", "Pay"), ("/Secret/Pay/2015", "2015")] {
        let (f, server, guest) = given(&[place]);
        let get = |address: &str| {
            let page = server.get(&guest, address).is(200).body;
            assert!(!page.contains("Secret"), "{address}: {page}");
            page
        };
        let address = format!("/entry?entry={}", f.id(place));
        assert_eq!([link(&get("/"), name), link(&get("/plan"), name)], [&*address; 2]);
        assert!(!get("/").contains("nothing here for you") && !get("/plan").contains("Nothing is here"));
        let page = get(&address);
        assert!(page.contains("aria-current=\"page\"><svg"), "the tree shows where it is");

        let form = get(&link(&page, "Add records"));
        let filed = send(&server, &guest, "/file", &form, "files=new").is(303);
        assert!(get(filed.header("location")).contains("3.txt"));
        assert!(get(&link(&page, "Find in here")).contains("slip"));

        let slip = f.id("/Secret/Pay/2015/slip");
        let record = get(&format!("/entry?entry={slip}"));
        assert_eq!(link(&record, name), address, "its breadcrumb");
        let form = get(&link(&record, "Move"));
        let parent = untouched(&form).into_iter().find(|(name, _)| name == "to").unwrap().1;
        let mut moved = send(&server, &guest, "/act", &form, &format!("to={parent}/inner"));
        if moved.status == 200 {
            moved = send(&server, &guest, "/act", &moved.body, "");
        }
        moved.is(303);
        f.cli().ok("show /Secret/Pay/2015/inner/slip");
        assert!(!page.contains("do=move"), "it cannot be taken out of a hidden place");
    }
}

#[test]
fn a_plain_folder_below_a_hidden_record_folder_is_offered_for_filing() {
    let (f, server, guest) = given(&["/Secret/Pay/2015/inner"]);
    link(&server.get(&guest, "/").body, "inner");
    send(&server, &guest, "/file", &server.get(&guest, "/file").body, "files=new").is(303);
    f.cli().ok("show /Secret/Pay/2015/inner/3.txt");
}

#[test]
fn two_places_that_look_the_same_are_never_confused() {
    let (f, server, guest) = given(&["/HR/2015", "/Secret/2015"]);
    let blank = server.get(&guest, "/file").body;
    assert!(blank.contains(&format!("/…/2015 ({})", f.id("/HR/2015"))));
    assert!(
        send(&server, &guest, "/file", &blank, "files=a into=/…/2015").is(422).body.contains("say which")
    );
    let page = server.get(&guest, &format!("/entry?entry={}", f.id("/Secret/2015"))).body;
    send(&server, &guest, "/file", &server.get(&guest, &link(&page, "Add records")).body, "files=a").is(303);
    f.cli().ok("show /Secret/2015/1.txt");
    assert!(server.get(&guest, &link(&page, "Find in here")).is(200).body.contains("1 entry"));

    // A hidden entry is not found by guessing at its place.
    let [hidden, absent] = ["other", "nothing"].map(|name| {
        send(&server, &guest, "/file", &blank, &format!("files=a into=/…/{name}"))
            .is(422)
            .body
            .replace(name, "")
    });
    assert_eq!(hidden.contains("No entry"), absent.contains("No entry"));
    assert!(hidden.contains("No entry"));
}

#[test]
fn a_clerks_date_is_found_and_backdates_nothing_until_a_manager_accepts_it() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let [clerk, manager] = ["clerk", "manager"].map(|user| server.token(user));
    let today = f.ledger.now().unwrap().day().unwrap();
    let form = server.get(&clerk, "/file?into=/HR").body;
    assert!(form.contains(&format!("In /HR that is “{}”", today.year())) && !form.contains("for their date"));
    send(&server, &clerk, "/file", &form, "files=one date=2999-01-01").is(422);
    send(&server, &clerk, "/file", &form, "files=one date=2012-05-06").is(303);
    let path = format!("/HR/{}/3.txt", today.year());
    assert_eq!(f.cli().json(&format!("show {path}"))["filed"], today.to_string());

    let finds = |span: &str| server.get(&clerk, &format!("/find?{span}")).is(200).body.contains("3.txt");
    assert!(finds("from=2012-05-06&to=2012-05-06") && finds(&format!("from={today}")));
    assert!(!finds("from=2012-05-07&to=2014-01-01"));
    assert!(found(&server, &clerk, "filed:2012").is_empty());

    let accept = "Accept 2012-05-06 as its filing date";
    assert!(!server.get(&clerk, &format!("/entry?entry={path}")).body.contains("which=accept"));
    let page = server.get(&manager, &format!("/entry?entry={path}")).body;
    let form = server.get(&manager, &link(&page, accept)).is(200).body;
    assert!(form.contains("Afterwards") && form.contains("2016-01-01"), "{form}");
    send(&server, &manager, "/act", &form, "").is(303);
    assert_eq!(f.cli().json("show /HR/2012/3.txt")["filed"], "2012-05-06");
    assert!(!server.get(&manager, "/entry?entry=/HR/2012/3.txt").body.contains(accept));
    f.cli().ok("verify");
}

#[test]
fn a_date_can_be_accepted_where_its_folder_takes_no_more_records() {
    let f = Fixture::new();
    f.on("2016-02-01").ok(r#"root cutoff /HR/2015
        root create_record_folder /HR/2016
        root create_document /HR/2016/late
        root set_fields /HR/2016/late fields={"date":"2015-06-01"}"#);
    let server = Server::start(&f.cli());
    let manager = server.token("manager");
    let refused = act(&server, &manager, "set_properties&which=accept&entry=/HR/2016/late", "").is(409);
    let mut reply = send(&server, &manager, "/act", &refused.body, "refile=");
    if reply.status == 200 {
        reply = send(&server, &manager, "/act", &reply.body, "");
    }
    reply.is(303);
    assert_eq!(f.cli().json("show /HR/2016/late")["filed"], "2015-06-01");
}

#[test]
fn a_given_date_is_hidden_with_the_fields_and_a_standing_query_can_use_it() {
    let f = Fixture::new();
    f.ok(r#"root set_fields /HR/2015/a fields={"date":"2012-05-06"}
        root add_user name=guest
        root set_access /HR trustee=guest allow=["browse"]
        root open_matter hold=suit reason=served
        root set_standing_query hold=suit query=dated:2012 reason=order"#);
    f.no("restricted", "root delete /HR/2015/a");
    f.ok("root delete /HR/2015/b");
    let server = Server::start(&f.cli());
    let guest = server.token("guest");
    assert!(
        found(&server, &guest, "dated:2012").is_empty()
            && found(&server, &guest, "NOT+dated:2012").is_empty()
    );
    assert_eq!(found(&server, &guest, "dated:2015+kind:record"), ["a"]);
    f.cli().ok("verify");

    let old = Fixture::in_format_1("UTC");
    let refusal = old.no("invalid", "root set_standing_query hold=suit query=dated:2012 reason=order");
    assert!(refusal.contains("format 3"), "{refusal}");
}

#[test]
fn no_date_or_field_is_lost_and_a_fields_name_has_one_spelling() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let clerk = server.token("clerk");
    let form = server.get(&clerk, "/file?into=/HR/2015").body;
    let file =
        |typed: &str| send(&server, &clerk, "/file", &form, &format!("files=one date=2012-05-06 {typed}"));
    assert!(file("field0=client value0=A field1=Client value1=B").is(422).body.contains("given twice"));
    file("field0=record_date value0=spring").is(422);
    file("field0=Date value0=2001-01-01 field1=invoice_no value1=7 field2=client value2=A").is(303);
    assert_eq!(
        f.cli().json("show /HR/2015/3.txt")["fields"],
        json!({"Date": "2001-01-01", "record_date": "2012-05-06", "invoice_no": "7", "client": "A"})
    );
    assert_eq!(found(&server, &clerk, "dated:2012"), ["3.txt"]);
    for address in ["/entry?entry=/HR/2015/3.txt", "/act?do=set_fields&entry=/HR/2015/3.txt"] {
        assert!(server.get(&clerk, address).body.contains(">invoice_no<"), "{address}");
    }
    assert!(server.get(&clerk, "/find?field=invoice_no&value=7").body.contains("3.txt"));

    let edit = |typed| act(&server, &clerk, "set_fields&entry=/HR/2015/3.txt", typed);
    assert!(edit("field=Client value=B").is(422).body.contains("already has the field"));
    edit("field:client= field=Client value=B").is(303);

    // The library allows both spellings, and then each is shown as itself.
    f.cli().ok("set-fields /HR/2015/3.txt client=A --as root");
    let page = server.get(&clerk, "/entry?entry=/HR/2015/3.txt").body;
    assert!(page.contains("<dt>client</dt><dd>A") && page.contains("<dt>Client</dt><dd>B"));
    let both = f.cli().json("find client=A --columns client,Client");
    assert_eq!(both["entries"][0]["values"], json!({"client": "A", "Client": "B"}));
}
