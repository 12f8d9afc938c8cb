//! One page of each kind that links lead to, with names that are full of markup.

use std::collections::{BTreeSet, VecDeque};

use serde_json::json;

use super::demo;

const NAME: &str = "<img id=x src=x onerror=alert(1)>\"'><b id=x>&amp;";
const DOWNLOADS: [&str; 6] = ["/v1/", "/log/ocsf", "/checkpoint", "/key", "/matter/export", "format=csv"];

/// Pages that differ only in what they are about are of one kind.
fn kind(link: &str) -> String {
    let (path, query) = link.split_once('?').unwrap_or((link, ""));
    let parts = query.split('&').filter_map(|pair| pair.split_once('='));
    let parts = parts.filter_map(|(name, value)| {
        ["do", "tab"].contains(&name).then_some(value).or((name == "user").then_some(name))
    });
    [path.trim_matches('/')].into_iter().chain(parts).collect::<Vec<_>>().join("-").replace('/', "-")
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn every_page_is_accessible_fits_a_phone_names_no_flag_and_keeps_text_as_text() {
    let (cli, _server, browser, password) = demo();
    let (folder, record) = (format!("/Contracts/{NAME}"), format!("/Contracts/{NAME}/{NAME}"));
    let commands = [
        json!({"do": "add_user", "name": NAME}),
        json!({"do": "create_record_folder", "path": folder}),
        json!({"do": "create_document", "path": record, "text": format!("<script>alert(1)</script>{NAME}")}),
        json!({"do": "set_fields", "entry": record, "fields": {NAME: NAME}}),
        json!({"do": "add_tag", "entry": record, "tag": NAME}),
        json!({"do": "freeze", "entry": folder, "hold": NAME, "reason": NAME}),
    ];
    cli.feed(
        "apply -",
        commands.map(|command| command.to_string().replacen('{', "{\"as\":\"ann\",", 1)).join("\n"),
    )
    .exits(0);
    let mail = "From: <b id=x>@example.org\nTo: bo@example.org\nSubject: Paving\nDate: 9 Mar 2020 09:00 +0000\n\nHello";
    cli.ok(&format!("import-mail {} --into /Contracts --as ann", browser.file("one.eml", mail)));
    browser.open("/").checked("sign-in").sign_in("ann", &password);
    let marked = browser.script(&format!("return '/entry?entry=' + encodeURIComponent({})", json!(record)));
    for page in [
        marked.as_str().unwrap(),
        "/holds",
        "/people",
        "/log",
        "/report?report=covered",
        "/find?state=frozen",
    ] {
        browser.open(page).sees(NAME).checked("markup");
    }
    let due = cli.json("report due")["rows"][0]["path"].take();
    let first = [
        ("series", "/entry?entry=/Invoices".to_owned()),
        ("due-folder", format!("/entry?entry={}", due.as_str().unwrap())),
        ("held-folder", "/entry?entry=/Personnel/Farid".into()),
        ("record", format!("/entry?entry={}/Lumen Signals.txt", due.as_str().unwrap())),
        (
            "mail",
            format!("/entry?entry={}", cli.json("find subject=Paving")["entries"][0]["id"].as_str().unwrap()),
        ),
        ("forecast", "/report?report=forecast".into()),
        ("past", "/holds?as_of=2020-01-01".into()),
        ("home", "/".into()),
    ];
    let (mut waiting, mut seen) =
        (VecDeque::from(first.map(|(name, link)| (name.to_owned(), link))), BTreeSet::new());
    while let Some((name, link)) = waiting.pop_front() {
        assert_eq!(
            browser
                .open(&link)
                .checked(&format!("page-{name}"))
                .script("return !!document.querySelector('[role=alert]')"),
            false,
            "{link}"
        );
        let overflow = "return document.documentElement.scrollWidth - innerWidth";
        assert!(browser.resize(390).script(overflow).as_i64() <= Some(0), "{link} is wider than a phone");
        browser.full_size();
        let links = browser.script("return [...document.links].map((link) => link.pathname + link.search)");
        let links = links.as_array().unwrap().iter().filter_map(|link| link.as_str());
        let is_a_page =
            |link: &&str| !link.contains("as_of") && !DOWNLOADS.iter().any(|part| link.contains(part));
        waiting.extend(
            links
                .filter(is_a_page)
                .filter(|link| seen.insert(kind(link)))
                .map(|link| (kind(link), link.to_owned())),
        );
    }
    assert!(seen.len() > 70, "{seen:?}");
    browser.open("/entry?entry=/Invoice").sees("did you mean").checked("trouble");
}
