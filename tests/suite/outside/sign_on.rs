//! Single sign-on, against npm's `oidc-provider`; and how events say who was authenticated how.

use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use crate::support::{
    Fixture,
    browser::Browser,
    column,
    http::{Guard, Reply, Server, try_send},
    project, verify,
};

const PUBLIC: &str = "https://records.example";

struct Office {
    f: Fixture,
    server: Server,
    issuer: String,
    _provider: Guard,
}

fn cookies(reply: &Reply) -> Vec<String> {
    let all = reply.headers.get_all("set-cookie").iter();
    all.map(|own| own.to_str().unwrap().split(';').next().unwrap().to_owned()).collect()
}

impl Office {
    fn with(settings: &str) -> Self {
        Self::serving(settings, |_| String::new())
    }

    fn serving(settings: &str, flags: impl Fn(&Fixture) -> String) -> Self {
        let (f, library) = (Fixture::new(), project("target/npm/node_modules/oidc-provider/lib/index.js"));
        f.ok(r#"root add_group name=managers
            root set_privileges trustee=managers privileges=["records_management"]
            root add_user name=sso
            root set_privileges trustee=sso privileges=["manage_trustees"]"#);
        let mut node = Command::new("node");
        node.arg(project("tests/data/provider.mjs")).arg(library).current_dir(f.scratch.path());
        let mut provider = Guard(node.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let mut lines = BufReader::new(provider.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let issuer = lines.find(|line| line.starts_with("http://")).expect("the provider did not start");
        f.file("secret", "s3cret\n");
        let settings = format!(
            "[sign_on]\nissuer = '{issuer}'\nclient_id = 'records'\nclient_secret_file = 'secret'\n\
             public_url = '{PUBLIC}'\nscopes = ['profile']\n{settings}"
        );
        let serve = format!("serve --settings {}{}", f.file("settings.toml", settings), flags(&f));
        let server = Server::start_with(&f.cli(), &serve);
        Self { f, server, issuer, _provider: provider }
    }

    /// As a browser, up to the way back: gives that path, and the cookie of the attempt.
    fn visit(&self, person: Value) -> (String, String) {
        self.f.file("person", person.to_string());
        let left = self.server.send("GET", "/sign-on", &[], "").is(303);
        let (mut address, mut jar) = (left.header("location").to_owned(), Vec::new());
        assert!(address.contains("code_challenge_method=S256"), "{address}");
        while !address.starts_with(PUBLIC) {
            let full = if address.starts_with('/') { format!("{}{address}", self.issuer) } else { address };
            let reply = try_send("GET", &full, &[("cookie", &jar.join("; "))], b"").unwrap().is(303);
            jar = [cookies(&reply), jar].concat();
            address = reply.header("location").into();
        }
        (address[PUBLIC.len()..].into(), cookies(&left).remove(0))
    }

    fn sign_on(&self, person: Value) -> Reply {
        let (back, cookie) = self.visit(person);
        self.server.send("GET", &back, &[("cookie", &cookie)], "")
    }

    fn me(&self, signed_on: &Reply) -> Reply {
        self.server.send("GET", "/v1/me", &[("cookie", &cookies(signed_on)[0])], "")
    }
}

#[test]
#[ignore = "needs node and oidc-provider"]
fn a_user_is_known_by_issuer_and_subject_alone() {
    let office = Office::with("passwords = false");
    let (cli, server, issuer) = (office.f.cli(), &office.server, &office.issuer);
    let person = || json!({ "sub": "u-1", "preferred_username": "root" });
    assert!(office.sign_on(person()).is(403).body.contains(&format!("the subject u-1 of {issuer}")));
    cli.ok("bind-account manager https://other.example u-1 --as root");
    office.sign_on(person()).is(403);
    cli.ok(&format!("bind-account clerk {issuer} u-1 --as root"));
    cli.run(&format!("bind-account root {issuer} u-1 --as root")).exits(1);
    cli.ok("rename-trustee clerk bo --as root");
    let session = office.sign_on(person()).is(303);
    let me = office.me(&session).is(200).json();
    assert_eq!(me["user"], "bo");
    let headers = [("cookie", &*cookies(&session)[0]), ("x-csrf-token", me["csrf_token"].as_str().unwrap())];
    server.send("POST", "/v1/commands", &headers, r#"{"do":"create_folder","path":"/x"}"#).is(200);
    assert_eq!(cli.json("log --last 1")["events"][0]["auth"], json!({ "method": "sign_on" }));

    let ((back, cookie), (_, anothers)) = (office.visit(person()), office.visit(person()));
    server.send("GET", &back, &[], "").is(400);
    server.send("GET", &back, &[("cookie", &anothers)], "").is(400);
    server.send("GET", &back, &[("cookie", &cookie)], "").is(303);
    server.send("GET", &back, &[("cookie", &cookie)], "").is(502);
    for part in [1, 2] {
        let (back, cookie) = office.visit(person());
        let mut parts: Vec<_> = cookie.split('.').collect();
        parts[part] = anothers.split('.').nth(part).unwrap();
        server.send("GET", &back, &[("cookie", &parts.join("."))], "").is(502);
    }

    cli.feed("password root", "a long password\n").exits(0);
    server.send("POST", "/sign-in", &[], "user=root&password=a+long+password").is(409);
    assert!(!server.send("GET", "/sign-in", &[], "").body.contains("type=\"password\""));
    let earlier = Server::start(&cli).send("POST", "/sign-in", &[], "user=root&password=a+long+password");
    office.me(&earlier.is(303)).is(401);
    cli.ok("disable-user bo --as root");
    office.sign_on(person()).is(403);
    cli.ok("enable-user bo --as root");
    cli.ok("unbind-account bo --as root");
    office.me(&session).is(401);
    assert!(verify(office.f.path()).ok);
}

/// The provider is on another site, so the browser's own rules for cookies and redirects apply.
#[test]
#[ignore = "needs node, oidc-provider, Chromium, chromedriver and axe-core"]
fn a_browser_signs_on_from_a_deep_link_and_the_next_person_is_asked_who_they_are() {
    let office = Office::serving("passwords = false", |f| {
        let made = rcgen::generate_simple_self_signed(["records.example".to_owned()]).unwrap();
        let [chain, key] = [("chain.pem", made.cert.pem()), ("key.pem", made.signing_key.serialize_pem())]
            .map(|(name, text)| f.file(name, text));
        format!(" --tls-cert {chain} --tls-key {key}")
    });
    for (user, subject) in [("clerk", "u-1"), ("manager", "u-2")] {
        office.f.cli().ok(&format!("bind-account {user} {} {subject} --as root", office.issuer));
    }
    let address = office.server.url.strip_prefix("https://").unwrap();
    let flags = [
        format!("--host-resolver-rules=MAP records.example {address}"),
        "--ignore-certificate-errors".into(),
    ];
    let browser = Browser::start_with(PUBLIC, tempfile::tempdir().unwrap(), flags.into());
    let sign_on = |subject: &str| {
        office.f.file("person", json!({ "sub": subject }).to_string());
        browser.follow("Use your organisation's account").sees("Sign out");
        browser.script("return document.querySelector('.who').innerText")
    };
    browser.open("/entry?entry=/HR/2015/a").checked("sign-on");
    assert_eq!(sign_on("u-1"), "clerk");
    browser.sees("same bytes").follow("Add a tag").types("tag", "seen").press("Add a tag").sees("Done");
    assert_eq!(office.f.cli().json("log --last 1")["events"][0]["auth"], json!({ "method": "sign_on" }));

    browser.click("//button[.='Sign out']").sees("Use your organisation");
    assert_eq!(sign_on("u-2"), "manager");
}

#[test]
#[ignore = "needs node and oidc-provider"]
fn groups_follow_the_provider_by_events_and_a_taken_name_lets_nobody_in() {
    let office = Office::with(
        "acts_as = 'sso'\nnew_users_named_by = 'preferred_username'\n\
        [sign_on.groups]\nmanagers = 'RM'",
    );
    let (cli, dee) = (
        office.f.cli(),
        |groups: Value| json!({ "sub": "u-2", "preferred_username": "dee", "groups": groups }),
    );
    assert!(
        office
            .sign_on(json!({ "sub": "u-3", "preferred_username": "ROOT" }))
            .is(403)
            .body
            .contains("is taken")
    );
    let privileges = |groups| office.me(&office.sign_on(dee(groups)).is(303)).json()["privileges"].clone();
    assert_eq!(
        [privileges(json!(["RM", "other"])), privileges(json!("RM"))],
        [json!(["records_management"]), json!(["records_management"])]
    );
    cli.ok("rename-trustee managers keepers --as root");
    cli.ok("rename-trustee sso gate --as root");
    assert_eq!(privileges(Value::Null), json!([]));
    let events = cli.json("log --actor gate")["events"].clone();
    assert_eq!(column(&events, "type"), ["user_added", "account_bound", "member_added", "member_removed"]);
    assert_eq!(events[3]["auth"]["method"], "provider");
    cli.ok(&format!("trustees --seq {} --csv", events[2]["seq"])).says(r#""dee","user","managers""#);

    cli.ok("add-member keepers dee --as root");
    cli.ok("disable-user gate --as root");
    assert!(office.sign_on(dee(json!([]))).is(409).body.contains("could not be brought up to date"));
    assert!(verify(office.f.path()).ok);
}

#[test]
fn every_event_through_the_server_says_how_its_actor_was_known() {
    let f = Fixture::new();
    let (cli, before) = (f.cli(), f.view().seq());
    cli.feed("password root", "a long password\n").exits(0);
    let server = Server::start(&cli);
    let (root, clerk) = (server.token("root"), server.token("clerk"));
    server.command(&root, "add_user name=x").is(200);
    server.command(&clerk, "add_user name=y").is(403);
    server.post(&root, "/v1/imports/records", "Series,Box,Title\nHR,B,T\n").is(200);
    crate::support::form::act(&server, &root, "add_group", "name=g").is(303);
    let logged =
        || cli.json(&format!("log --since seq:{}", before.get() + 1))["events"].as_array().unwrap().clone();
    let tokens = column(&cli.json("token list")["tokens"], "id");
    assert!(
        logged().len() >= 5
            && logged().iter().all(|event| tokens.iter().any(|id| event["auth"]["token"] == **id))
    );
    let session =
        cookies(&server.send("POST", "/sign-in", &[], "user=root&password=a+long+password")).remove(0);
    let me = server.send("GET", "/v1/me", &[("cookie", &session)], "").json();
    let headers = [("cookie", &*session), ("x-csrf-token", me["csrf_token"].as_str().unwrap())];
    server.send("POST", "/v1/commands", &headers, r#"{"do":"add_user","name":"z"}"#).is(200);
    cli.ok("log --last 1").says("by password");
    cli.ok("add-user w --as root");
    assert_eq!(logged().last().unwrap()["auth"], Value::Null);
    server.send("GET", "/sign-on", &[], "").is(404);
}

#[test]
fn a_ledger_in_format_1_gets_no_new_field() {
    let f = Fixture::in_format_1("UTC");
    let (server, (url, key)) = (Server::start(&f.cli()), super::witness_with_a_clock(|| 0));
    f.cli().ok(&format!("checkpoint --witness {url} --witness-key {key}"));
    server.command(&server.token("root"), "add_user name=x").is(200);
    f.cli().ok("add-user y --as root");
    assert_eq!(
        ["\"auth\"", "\"follows\""].map(|field| crate::support::occurrences(&f.path().join("events"), field)),
        [0, 0]
    );
}

#[test]
fn an_administrator_needs_their_present_password_to_change_it_in_the_console() {
    let f = Fixture::new();
    let cli = f.cli();
    cli.feed("password root", "a long password\n").exits(0);
    f.ok("root rename_trustee trustee=root name=ann");
    let server = Server::start(&cli);
    let sign_in =
        |password: &str| server.send("POST", "/sign-in", &[], format!("user=ann&password={password}"));
    let change = |fields: &str| {
        let session = cookies(&sign_in("a+long+password").is(303)).remove(0);
        let cookie = [("cookie", session.as_str())];
        let csrf =
            server.send("GET", "/v1/me", &cookie, "").json()["csrf_token"].as_str().unwrap().to_owned();
        let spaces = "+".repeat(10);
        server.send(
            "POST",
            "/password",
            &cookie,
            format!("csrf={csrf}&password={spaces}&again={spaces}&{fields}"),
        )
    };
    for fields in
        ["user=ann&current=+", "current=%09", "current=", "user=ann", "user=ANN", "user=root", "user=+"]
    {
        assert!(change(fields).is(403).body.contains("present password is missing or wrong"), "{fields}");
    }
    change("user=clerk").is(303);
    change("user=ann&current=a+long+password").is(200);
    sign_in(&"+".repeat(10)).is(303);
}
