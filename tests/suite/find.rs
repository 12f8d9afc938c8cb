//! `find`, and its language.

use recordkeep::{Arrangement, Filter, View, Window};
use serde_json::json;

use crate::support::{Fixture, column, csv_rows, http::Server};

/// /HR/2015 has a and b. Acme's papers are in and out of records management.
pub fn with_papers() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root create_record_folder /HR/Zoë
        root set_fields /HR/Zoë fields={"employee":"E101","Cost~centre":[7,"Nord-Ost"]}
        root create_document /HR/Zoë/Acme_Corp-2014.pdf filed=2014-06-30 text=offer
        clerk create_document /HR/Zoë/note
        root set_fields /HR/Zoë/note fields={"title":"Call~from~\"ACME\"","client":"Acmé","pages":12}
        root add_tag /HR/Zoë/note tag=Draft
        root create_document /HR/other/Acmeville
        root set_fields /HR/other/Acmeville fields={"employee":"E1010","pages":"9"}
        root create_folder /Loose
        root create_document /Loose/acme~&~sons"#);
    f
}

fn names(view: &View, query: &str) -> String {
    let found = view.find(&query.parse().unwrap(), &Arrangement::default(), Window::ALL).unwrap();
    found.items.iter().map(|entry| entry.summary.name.as_str()).collect::<Vec<_>>().join(",")
}

#[test]
fn each_term_finds_what_it_says_whatever_the_case_and_accents() {
    let f = with_papers();
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/Zoë hold=Suit~7 reason=r");
    let cases = [
        ("acme", "Acme_Corp-2014.pdf,note,acme & sons"),
        ("ACME* kind:record", "Acme_Corp-2014.pdf,note,Acmeville"),
        ("*ville OR zoe", "Zoë,Acmeville"),
        (r#""acme corp" 2014"#, "Acme_Corp-2014.pdf"),
        (r#""corp acme" OR acm"#, ""),
        ("&", "acme & sons"),
        ("employee=e101", "Zoë"),
        ("EMPLOYEE=E101*", "Zoë,Acmeville"),
        (r#""cost centre"=7 "cost centre"=nord*"#, "Zoë"),
        ("*=acme pages=12 tag:dr*", "note"),
        ("under:/hr/zoe", "Acme_Corp-2014.pdf,note"),
        ("under:/HR/* not under:/HR/2015 and NOT acme", "Acmeville"),
        ("kind:series OR kind:folder", "HR,Loose"),
        ("kind:record_folder NOT (2015 OR other)", "Zoë"),
        ("kind:document NOT kind:record", "acme & sons"),
        ("filed:2014", "Acme_Corp-2014.pdf"),
        ("filed:..2014-06 filed:2014-06-30..", "Acme_Corp-2014.pdf"),
        ("filed:2014-07..2015-03-09", ""),
        ("by:Clerk", "note"),
        (r#"hold:"suit 7""#, "Zoë,Acme_Corp-2014.pdf,note"),
        ("is:cut_off is:closed NOT is:frozen NOT is:disposed", "2015,a,b"),
        ("due:2019-01-01 under:/HR NOT under:/HR/* NOT other NOT zoe", "2015"),
        ("due:..2018", ""),
        ("a b OR note", "note"),
    ];
    let view = f.view();
    let wrong: Vec<_> = cases
        .iter()
        .map(|(query, want)| (query, want, names(&view, query)))
        .filter(|(_, want, got)| *want != got)
        .collect();
    assert_eq!(wrong, []);
}

#[test]
fn a_past_moment_has_the_names_and_fields_of_then_and_deleted_matches_are_told() {
    let f = with_papers();
    f.on("2017-01-01").ok(r#"root set_fields /HR/Zoë fields={"employee":"E202"}
        root rename /HR/Zoë/note name=memo
        root create_document /HR/other/合同书2020
        root delete /HR/Zoë/Acme_Corp-2014.pdf"#);
    let query = "employee=E101 OR note OR corp OR 合同";
    assert_eq!(
        [f.at("2016-12-31"), f.view()].map(|view| names(&view, query)),
        ["Zoë,Acme_Corp-2014.pdf,note", "合同书2020"]
    );
    f.cli().ok("find corp").says("leaves out 1 deleted document");
    assert_eq!(column(&f.cli().json("find corp is:deleted")["entries"], "deleted"), ["true"]);
    let [found, searched] =
        ["find", "search"].map(|verb| f.cli().json(&format!("{verb} note --at 2016-01-01")));
    assert_eq!(found["entries"], searched["entries"]);
}

#[test]
fn columns_are_chosen_and_sorted_by_and_stay_text_in_csv() {
    let f = with_papers();
    f.ok(r#"root set_fields /HR/2015/a fields={"pages":"=1+1"}"#);
    let table = |options: &str| csv_rows(&f.cli().ok(&format!("find kind:record --csv {options}")).out);
    let expected = [
        ["name", "Pages", "by"],
        ["Acmeville", "9", "root"],
        ["note", "12", "clerk"],
        ["a", "'=1+1", "root"],
    ];
    assert_eq!(table("--columns name,Pages,by --sort pages --limit 3"), expected);
    assert_eq!(
        table("--columns name --sort -filed,-name").concat(),
        ["name", "note", "b", "Acmeville", "a", "Acme_Corp-2014.pdf"]
    );
    f.cli().ok("find note --columns colour --limit 9").says("None of them has anything as \"colour\"");
    let values = &f.cli().json("find note --columns due,tags,field:pages")["entries"][0]["values"];
    assert_eq!(values, &json!({ "due": "2019-01-01", "tags": ["Draft"], "field:pages": 12 }));
}

#[test]
fn a_malformed_query_is_answered_with_the_place_and_the_way_out() {
    let (deep, long) = ("(".repeat(5_000), "a ".repeat(501));
    let cases = [
        (" ", "is empty"),
        ("acme tags:x", r#"character 6 of the query ("tags:x"): there is no tags:; did you mean "tag""#),
        ("client:acme", "a field is client=VALUE"),
        ("é (a OR b", "character 3 of the query (\"(a OR b\"): this ( is never closed"),
        ("a) b", "character 2"),
        ("a OR", "its end"),
        ("a ()", "a term is missing"),
        ("title=\"open", "character 7"),
        ("client = acme", "no space"),
        ("tag: x", "must follow tag:"),
        ("a -draft", "write NOT"),
        ("a || b", "as words"),
        ("pages>3", "only FIELD=VALUE"),
        ("client!=x", "only FIELD=VALUE"),
        ("kind:box", "record_folder"),
        ("filed:2015-13", "not a date"),
        ("filed:2021..2019", "write 2019..2021"),
        (&deep, "32 levels"),
        (&long, "500 terms"),
    ];
    for (query, cause) in cases {
        let message = query.parse::<Filter>().unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let f = Fixture::new();
    f.cli().run("find (a").exits(2).says("never closed");
    f.cli().run("find NOT under:/HR/2051").exits(1).says("did you mean \"/HR/2015\"");
    f.cli().run("find by:clerc").exits(1).says("did you mean \"clerk\"");
}

#[test]
fn the_server_matches_nothing_by_what_the_user_may_not_read() {
    let f = with_papers();
    f.ok(r#"root add_user name=guest
        root set_access /HR trustee=guest allow=["browse"]
        root set_access /HR/other trustee=guest allow=["read"]
        root set_access /HR/2015 trustee=guest deny=["browse"]
        root freeze /HR/Zoë hold=secret reason=r"#);
    let server = Server::start(&f.cli());
    let token = server.token("guest");
    let find = |query: &str| {
        server.get(&token, &format!("/v1/find?query={}", query.replace(' ', "+").replace('=', "%3D")))
    };
    let found = |query: &str| column(&find(query).is(200).json()["items"], "name").join(",");
    assert_eq!(found("kind:document"), "Acme_Corp-2014.pdf,note,Acmeville");
    assert_eq!(found("employee=E*"), "Acmeville");
    assert_eq!(found("acme"), "Acme_Corp-2014.pdf");
    // Whether it is so or not, the answer is the same.
    for query in ["tag:draft", "client=acme", "client=other", "hold:secret", "hold:other", "call"] {
        assert!(
            !found(query).contains("note") && !found(&format!("NOT {query}")).contains("note"),
            "{query}"
        );
    }
    let [hidden, absent] =
        ["2015", "2016"].map(|name| find(&format!("under:/HR/{name}")).is(404).json()["detail"].to_string());
    assert_eq!(hidden.replace("2015", "2016"), absent);
    let page = server
        .get(&token, "/v1/find?query=kind:document&columns=pages,tags,holds&sort=-pages&limit=2")
        .json();
    assert_eq!(
        (column(&page["items"], "name"), &page["total"]),
        (vec!["Acmeville".into(), "Acme_Corp-2014.pdf".into()], &json!(3))
    );
    assert_eq!(page["items"][1]["values"], json!({ "pages": null, "tags": null, "holds": [] }));
    assert!(find("a OR").is(422).json()["detail"].as_str().unwrap().contains("character 5"));
}

#[test]
fn a_large_ledger_is_searched_and_sorted_in_parts_with_the_same_answer() {
    let f = Fixture::new();
    let document = |n: usize| {
        crate::support::request(&format!("root create_document /HR/other/n{}", n * 7_919 % 45_001))
    };
    f.ledger.apply((0..45_001).map(document)).unwrap();
    let mut arrangement = Arrangement::default();
    arrangement.sort = vec!["-name".into()];
    let found = f
        .ledger
        .now()
        .unwrap()
        .find(&"n*".parse().unwrap(), &arrangement, Window { offset: 1, limit: 2 })
        .unwrap();
    let names: Vec<_> = found.items.iter().map(|entry| entry.summary.name.as_str()).collect();
    assert_eq!((names, found.total), (vec!["n9998", "n9997"], 45_001));
}

#[test]
fn a_hold_that_was_never_placed_is_noted_with_the_nearest() {
    let f = with_papers();
    f.ok("root freeze /HR/Zoë hold=Acmé reason=r\nroot freeze /HR/other hold=over reason=r\nroot unfreeze /HR/other");
    f.cli().ok("find hold:ovr").says(r#"no hold is named "ovr"; did you mean "over"?"#);
    f.cli().ok("find NOT hold:acne").says("no hold is named");
    f.cli()
        .run("unfreeze --where hold:acne --yes --as root")
        .says("matches nothing")
        .says("no hold is named");
    f.cli()
        .ok("freeze --where under:/HR~NOT~hold:acne --hold new --reason r --dry-run --as root")
        .says("no hold is named");
    f.cli().run("process cutoff --where NOT~hold:acne --dry-run --as root").says("no hold is named");
    let bag = tempfile::tempdir().unwrap();
    f.cli()
        .ok(&format!("export --where NOT~hold:acne --to {}/bag", bag.path().display()))
        .says("no hold is named");
    for query in ["hold:acme", "hold:ac*", "hold:over"] {
        assert_eq!(f.cli().ok(&format!("find {query}")).err, "", "{query}");
    }
}

#[test]
fn a_record_that_was_deleted_is_not_disposed_of_with_its_folder() {
    let f = Fixture::new();
    f.ok("root delete /HR/2015/b");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    assert_eq!(names(&f.view(), "is:disposed OR (is:deleted is:frozen)"), "2015,a");
}
