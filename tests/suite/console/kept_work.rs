//! Ticks, forms and results are kept across pages, sign-ins, errors and reloads.

use std::{cell::RefCell, collections::BTreeMap, fs::File};

use super::filing::link;
use crate::support::{
    Fixture, column, eventually,
    form::untouched,
    http::{Reply, Server},
    request,
};

const PASSWORD: &str = "a long password";

type Pairs = Vec<(String, String)>;

/// A browser without script.
struct Visitor {
    f: Fixture,
    server: Server,
    cookies: RefCell<BTreeMap<String, String>>,
}

fn encoded(pairs: &[(String, String)]) -> String {
    let escape = |text: &str| String::from_iter(text.bytes().map(|byte| format!("%{byte:02X}")));
    Vec::from_iter(pairs.iter().map(|(name, value)| format!("{name}={}", escape(value)))).join("&")
}

fn filled(page: &str, typed: &[(&str, &str)]) -> Pairs {
    let mut pairs = untouched(page);
    pairs.retain(|(name, _)| !name.is_empty() && typed.iter().all(|(own, _)| own != name));
    pairs.extend(typed.iter().map(|(name, value)| ((*name).into(), (*value).into())));
    pairs
}

fn has(page: &str, name: &str, value: &str) -> bool {
    untouched(page).contains(&(name.into(), value.into()))
}

impl Visitor {
    fn of(f: Fixture) -> Self {
        f.cli().feed("password root", format!("{PASSWORD}\n")).exits(0);
        Self { server: Server::start(&f.cli()), f, cookies: RefCell::default() }
    }

    fn signed_in(f: Fixture) -> Self {
        let visitor = Self::of(f);
        visitor.sign_in("/sign-in");
        visitor
    }

    fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Reply {
        let mut jar = self.cookies.borrow_mut();
        let sent = Vec::from_iter(jar.iter().map(|(name, value)| format!("{name}={value}"))).join("; ");
        let reply = self.server.send(method, path, &[headers, &[("cookie", &sent)]].concat(), body);
        for cookie in reply.headers.get_all("set-cookie") {
            let (name, value) = cookie.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap();
            jar.insert(name.into(), value.into());
        }
        reply
    }

    fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[], "")
    }

    fn post(&self, path: &str, page: &str, typed: &[(&str, &str)]) -> Reply {
        self.send("POST", path, &[], &encoded(&filled(page, typed)))
    }

    /// The files come after the token and before the other fields, as on the page.
    fn upload(&self, page: &str, files: usize, typed: &[(&str, &str)]) -> Reply {
        let part = |name: &str, more: &str, value: &str| {
            format!("--p\r\nContent-Disposition: form-data; name=\"{name}\"{more}\r\n\r\n{value}\r\n")
        };
        let mut parts = Vec::from_iter(filled(page, typed).iter().map(|(name, value)| part(name, "", value)));
        parts.splice(1..1, (0..files).map(|nth| part("files", &format!("; filename=\"{nth}.txt\""), "x")));
        let headers = [("content-type", "multipart/form-data; boundary=p")];
        self.send("POST", "/file", &headers, &(parts.concat() + "--p--\r\n"))
    }

    /// Gives the address that it leads to.
    fn sign_in(&self, address: &str) -> String {
        let wrong = self.post("/sign-in", &self.get(address).is(200).body, &[("user", "root")]).is(401);
        self.post("/sign-in", &wrong.body, &[("password", PASSWORD)]).is(303).header("location").into()
    }

    fn lose_the_session(&self) {
        self.cookies.borrow_mut().remove("recordkeep_session");
    }

    /// Presses a button of the list's form, with these rows ticked as well.
    fn press(&self, path: &str, page: &str, button: (&str, &str), ticks: &[&str]) -> Reply {
        assert!(page.contains(&format!("name=\"{}\" value=\"{}\"", button.0, button.1)), "{button:?}");
        assert!(
            ticks.iter().all(|id| page.contains(&format!("type=\"checkbox\" name=\"id\" value=\"{id}\"")))
        );
        let form = page.replace(&format!("choosing\" action=\"{path}\""), "\" method=\"post\"");
        let pressed = [button].into_iter().chain(ticks.iter().map(|id| ("id", *id)));
        let pressed = pressed.map(|(name, value)| (name.into(), value.into()));
        self.get(&format!("{path}?{}", encoded(&Vec::from_iter(pressed.chain(filled(&form, &[]))))))
    }
}

fn with_many(verb: &str, parent: &str) -> Fixture {
    let f = Fixture::new();
    let lines = (0..60).map(|nth| request(&format!("root {verb} {parent}/x{nth:02} filed=2015-01-01")));
    f.ledger.apply(lines).unwrap();
    f
}

fn id(visitor: &Visitor, path: &str) -> String {
    visitor.f.ledger.now().unwrap().show(path).unwrap().summary.id.to_string()
}

#[test]
fn a_hold_takes_the_rows_that_were_ticked_on_every_page() {
    let visitor = Visitor::signed_in(with_many("create_document", "/HR/2015"));
    let [first, second, third] = ["x03", "x57", "x20"].map(|name| id(&visitor, &format!("/HR/2015/{name}")));
    let page = visitor.get("/find?q=x&query=kind:record").is(200).body;
    let page = visitor.press("/find", &page, ("turn", "2"), &[&first]).is(200).body;
    assert!(page.contains("1 ticked elsewhere") && page.contains("Page 2 of 2"));
    assert!(!link(&page, "Untick all").contains("id="));
    let page = visitor.press("/find", &page, ("sort", "Name"), &[&second]).is(200).body;
    assert!(page.contains(&format!("value=\"{first}\" checked")));
    let page = visitor.press("/find", &page, ("sort", "-Name"), &[]).is(200).body;
    assert!(page.contains("aria-sort=\"descending\""));
    let chosen = visitor.press("/find", &page, ("do", "hold_found"), &[&third]).is(303);
    let form = visitor.get(chosen.header("location")).is(200).body;
    let mut reply = visitor.post("/act", &form, &[("hold", "suit"), ("reason", "order")]);
    if reply.status == 200 {
        reply = visitor.post("/act", &reply.body, &[]);
    }
    reply.is(303);
    assert_eq!(column(&visitor.f.cli().json("find hold:suit")["entries"], "name"), ["x03", "x20", "x57"]);
}

#[test]
fn a_tick_outlasts_a_filter_and_with_no_tick_the_filter_counts() {
    let visitor = Visitor::signed_in(with_many("create_record_folder", "/HR"));
    let ticked = id(&visitor, "/HR/x03");
    let nothing = visitor.get(&format!("/queue?q=nowhere&id={ticked}")).is(200).body;
    let chosen = visitor.press("/queue", &nothing, ("do", "cutoff_due"), &[]).is(303);
    assert!(visitor.get(chosen.header("location")).is(200).body.contains("1 folder"));
    let chosen = visitor.press("/queue", &visitor.get("/queue?q=x5").body, ("do", "cutoff_due"), &[]).is(303);
    assert!(visitor.get(chosen.header("location")).is(200).body.contains("10 folders"));
}

#[test]
fn signing_in_leads_back_to_a_deep_link_and_never_to_another_site() {
    let visitor = Visitor::of(Fixture::new());
    let deep = "/entry?entry=%2FHR%2F2015&tab=dates";
    assert_eq!(visitor.sign_in(visitor.get(deep).is(303).header("location")), deep);
    for next in
        ["//elsewhere.example", "/\\elsewhere.example", "/\t/elsewhere.example", "https://x.example", "/é"]
    {
        let pairs = [("user", "root"), ("password", PASSWORD), ("next", next)];
        let form = encoded(&pairs.map(|(name, value)| (name.into(), value.into())));
        assert_eq!(visitor.send("POST", "/sign-in", &[], &form).is(303).header("location"), "/", "{next}");
    }
}

#[test]
fn an_upload_after_the_session_ended_says_that_nothing_was_filed_and_comes_back() {
    let visitor = Visitor::signed_in(Fixture::new());
    let form = visitor.get("/file?into=/HR/2015").body;
    visitor.lose_the_session();
    let bounced = visitor.upload(&form, 2, &[("date", "2012-05-06"), ("tags", "a & b")]).is(303);
    assert!(visitor.get(bounced.header("location")).body.contains("nothing was filed"));
    let back = visitor.sign_in(bounced.header("location"));
    let again = visitor.get(&back).is(200).body;
    assert!(
        again.contains("as you filled it in")
            && has(&again, "tags", "a & b")
            && has(&again, "into", "/HR/2015")
    );
    visitor.f.cli().run("show /HR/2015/0.txt").exits(1);
    visitor.upload(&again, 2, &[]).is(303);
    assert_eq!(visitor.f.cli().json("show /HR/2015/1.txt")["filed"], "2012-05-06");

    // The same address fills in nothing in another browser.
    visitor.cookies.borrow_mut().remove("recordkeep_unsent");
    let forged = visitor.get(&back).is(200).body;
    assert!(!forged.contains("as you filled it in") && !has(&forged, "tags", "a & b"));
}

#[test]
fn a_form_survives_an_ended_session_or_a_new_one_but_not_another_sites_request() {
    let visitor = Visitor::signed_in(Fixture::new());
    let form = visitor.get("/act?do=annotate&entry=/HR/2015/a").body;
    let typed = [("text", "A long thought")];
    visitor.lose_the_session();
    let foreign = [("origin", "http://elsewhere.example")];
    let foreign = visitor.send("POST", "/act", &foreign, &encoded(&filled(&form, &typed))).is(303);
    assert!(!foreign.header("location").contains("thought"));
    let long = visitor.post("/act", &form, &[("text", &"x".repeat(5_000))]).is(303);
    assert!(long.header("location").starts_with("/sign-in?next=%2F&"));

    let back = visitor.sign_in(visitor.post("/act", &form, &typed).is(303).header("location"));
    assert!(has(&visitor.get(&back).body, "text", "A long thought"));
    // The first form has the earlier session's token.
    let refused = visitor.post("/act", &form, &typed).is(403).body;
    let again = visitor.get(&link(&refused, "Back to the form")).body;
    assert_eq!(visitor.f.cli().json("show /HR/2015/a")["annotations"], 0);
    visitor.post("/act", &again, &[]).is(303);
    visitor.f.cli().ok("content /HR/2015/a --annotations").says("A long thought");
}

#[test]
fn too_many_files_an_unknown_address_and_a_bad_date_each_get_a_console_page() {
    let visitor = Visitor::signed_in(Fixture::new());
    let form = visitor.get("/file?into=/HR/2015").body;
    let refused = visitor.upload(&form, 201, &[("tags", "paid")]).is(422).body;
    assert!(refused.contains("at most 200 files") && has(&refused, "tags", "paid"));
    visitor.f.cli().run("show /HR/2015/0.txt").exits(1);
    for (address, status) in [("/nowhere", 404), ("/work?id=gone", 404), ("/?as_of=soon", 422)] {
        assert!(visitor.get(address).is(status).body.contains("Sign out"), "{address}");
    }
    assert_eq!(visitor.get("/v1/nowhere").is(404).json()["code"], "not_found");
    visitor.lose_the_session();
    assert_eq!(visitor.get("/nowhere").is(404).json()["code"], "not_found");
    assert!(visitor.send("GET", "/nowhere", &[("accept", "text/html")], "").is(404).body.contains("<h1>"));
}

#[test]
fn a_slow_imports_result_can_be_loaded_again() {
    let visitor = Visitor::signed_in(Fixture::new());
    let first = visitor.get("/import?tab=inventory").body;
    // "Series,Box,Title\nHR,B,T", as a preview carries it.
    let preview =
        visitor.post("/import", &first, &[("table", "U2VyaWVzLEJveCxUaXRsZQpIUixCLFQ")]).is(200).body;
    // Another writer has the ledger, which makes the import slow.
    let turn = File::open(visitor.f.path().join("events")).inspect(|events| events.lock().unwrap()).unwrap();
    let form = encoded(&filled(&preview, &[("do", "import")]));
    let begun = visitor.send("POST", "/import", &[("accept", "text/html")], &form).is(303);
    drop(turn);
    let result = || visitor.get(begun.header("location")).is(200).body;
    eventually(|| result().contains("<h1>Imported"));
    assert!(result().contains("<h1>Imported"));
    visitor.sign_in("/sign-in");
    visitor.get(begun.header("location")).is(404);
}
