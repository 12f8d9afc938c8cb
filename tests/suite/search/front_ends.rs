//! Searching and screening through the command line, the API and the console.

use std::fs;

use serde_json::json;

use super::{due, index, office};
use crate::support::{
    Cli, Fixture, Ran, column, csv_rows, eventually,
    form::{act, send},
    http::Server,
    project,
};

const QUERY: &str =
    "root open_matter hold=m reason=r\nroot set_standing_query hold=m query=text:bridge reason=r";

#[test]
fn the_command_line_searches_screens_and_clears() {
    let f = due();
    let cli = f.cli();
    cli.ok("find text:bridge").says("4 documents whose content is not indexed");
    cli.run("freeze --where text:bridge --reason r --as root").exits(1).says("not indexed");
    cli.ok("open-matter m --reason r --as root");
    cli.ok("set-standing-query m text:bridge --reason r --as root").says("until it has been indexed");
    cli.run("destroy /HR/2015 --yes --as manager").exits(1).says("`index` screens");
    cli.ok("when /HR/2015/a").says("not been screened");
    cli.ok("index").says("Read 4 files").says("placed 1 hold").says("1 file could not be read");
    cli.ok("find text:bridge").says("Elm Street **bridge** today").says("is:unreadable");
    cli.ok("find is:unreadable").says("encrypted");
    let found = cli.json("find text:bridge");
    assert_eq!(found["unjudged"], json!({ "unindexed": 0, "unreadable": 1, "erased": 0 }));
    assert_eq!(
        found["entries"][0]["content"]["passages"][0]["pieces"][1],
        json!({"text": "bridge", "matched": true})
    );
    assert!(csv_rows(&cli.ok("find text:bridge --csv").out)[1][4].contains("**bridge**"));

    cli.ok("matter m").says("1 document not readable in full");
    assert_eq!(column(&cli.json("matter m --unscreened")["entries"], "unreadable"), ["password"]);
    let bag = f.scratch.path().join("bag");
    cli.ok(&format!("export --hold m --to {}", bag.display())).says("leaves out 1 document");
    assert!(fs::read_to_string(bag.join("bag-info.txt")).unwrap().contains("leaves out 1 document"));
    cli.ok("clear-unreadable --where is:unreadable m --reason seen --yes --as root");
    cli.ok("clear-unreadable --where is:unreadable m --reason seen --yes --as root")
        .says("nothing to change");
    cli.ok("matter m --history").says("cleared the unreadable /HR/2015/locked");
    assert_eq!(cli.json("index --rebuild")["read"], 4);
    cli.ok("destroy /HR/2015 --yes --as manager");
    cli.ok("content /HR/2015/mail").says("Cracks");
    cli.ok("verify");
}

fn without_helper_programs(cli: &Cli, args: &str) -> Ran {
    Ran::of(cli.command(args).env("PATH", ""), b"").exits(0)
}

fn with_a_scan() -> Fixture {
    let f = Fixture::new();
    let scan = project("tests/data/content/scan.png");
    f.ok(&format!("root create_document /HR/2015/scan file={}\n{QUERY}", scan.display()));
    without_helper_programs(&f.cli(), "index").says("install");
    f
}

#[test]
fn without_a_helper_program_a_file_is_unreadable_and_names_the_package() {
    let f = with_a_scan();
    f.cli().ok("matter m --unscreened").says("/HR/2015/scan").says("tesseract-ocr");
    let before = f.view().seq();
    without_helper_programs(&f.cli(), "index");
    assert_eq!(f.ledger.now().unwrap().seq(), before);
}

#[test]
#[ignore = "needs tesseract"]
fn once_the_program_is_installed_the_file_is_read_and_screened_again_even_if_it_was_cleared() {
    let f = with_a_scan();
    f.ok("root clear_unreadable /HR/2015/scan hold=m reason=guessed");
    assert_eq!(
        f.cli().json("index"),
        json!({ "read": 1, "unreadable": 0, "missing_program": 0, "holds": 1 })
    );
    f.cli().ok("verify");
}

#[test]
fn the_server_indexes_and_screens_by_itself_but_lets_a_new_match_be_described() {
    let f = office();
    let cli = f.cli();
    cli.apply(QUERY);
    let server = Server::start(&cli);
    let root = server.token("root");
    for line in ["create_document /HR/other/dull text=dull", "create_document /HR/other/new text=bridge"] {
        server.command(&root, line).is(200);
    }
    eventually(|| server.get(&root, "/v1/find?query=text:bridge").json()["total"] == 2);
    let unscreened = || column(&server.get(&root, "/v1/matter/unscreened?hold=m").json()["items"], "name");
    eventually(|| unscreened() == ["locked", "new"]);
    server.command(&root, r#"set_fields /HR/other/new fields={"a":"b"}"#).is(200);
    assert_eq!(server.post(&root, "/v1/held-matches", "").is(200).json()["holds"], 1);
    assert_eq!(
        column(&server.get(&root, "/v1/find?query=is:frozen").json()["items"], "name"),
        ["mail", "new"]
    );
    cli.ok("verify");
}

#[test]
fn a_server_can_be_told_not_to_index() {
    let f = office();
    let server = Server::start_with(&f.cli(), "serve --no-index");
    assert_eq!(server.get(&server.token("root"), "/v1/find?query=is:unindexed").json()["total"], 4);
    assert_eq!(server.terminate(), Some(0));
    assert!(!f.path().join("index").exists());
}

#[test]
fn counsel_searches_holds_and_clears_in_the_console() {
    let f = office();
    f.ok(&format!(
        r#"root add_user name=counsel
        root set_access / trustee=counsel allow=["browse","read","freeze","unfreeze"]
        root create_document /HR/other/second text={}
        root create_document /HR/other/markup text=1<2~&~<script>~bridge
        root open_matter hold=m reason=r responsible=counsel"#,
        super::ENCRYPTED
    ));
    index(&f.ledger);
    let server = Server::start(&f.cli());
    let counsel = server.token("counsel");
    let page = |address: &str| server.get(&counsel, address).is(200).body;
    let found = page("/find?text=%22elm+street%22+OR+bridg*");
    assert!(
        found.contains("<mark>Elm Street</mark> <mark>bridge</mark>")
            && found.contains("may miss 2 documents")
    );
    assert!(found.contains("&lt;script&gt;") && !found.contains("<script> "));
    assert!(page("/find?q=elm").contains("/find?text=elm"));
    assert!(server.get(&counsel, "/find?text=*bridge").body.contains("can only end a word"));
    assert!(
        page(&format!("/entry?entry={}", f.id("/HR/2015/locked")))
            .contains("A search cannot see all of this")
    );

    let preview =
        act(&server, &counsel, "set_standing_query&matter=m", "query=text:bridge reason=order").body;
    assert!(preview.contains("2 entries") && preview.contains("may miss 2 documents"), "{preview}");
    send(&server, &counsel, "/act", &preview, "").is(303);
    let confirm = |address: &str, typed: &str, effect: &str| {
        let form = page(&format!("/act?do={address}"));
        assert!(form.contains(effect), "{form}");
        send(&server, &counsel, "/act", &form, typed).is(303);
    };
    assert!(page("/matter?hold=m").contains("also keeps 2 documents not readable in full"));
    assert!(page("/matter?hold=m&tab=unscreened").contains("encrypted"));
    assert!(
        page(&format!("/entry?entry={}", f.id("/HR/2015/locked"))).contains("cannot be disposed of until")
    );
    let ticked = format!("clear_unreadable&matter=m&id={}", f.id("/HR/2015/locked"));
    confirm(&ticked, "reason=seen", "This clears 1 document");
    confirm("hold_unreadable&matter=m", "reason=unread", "This holds 1 document");
    assert!(page("/matter?hold=m&tab=unscreened").contains("left to screen"));
    assert_eq!(column(&f.cli().json("find hold:m")["entries"], "name"), ["mail", "markup", "second"]);
}

#[test]
fn searches_are_saved_shared_backed_up_and_forgotten() {
    let f = office();
    f.ok("root add_group name=legal\nroot add_member group=legal member=clerk");
    index(&f.ledger);
    let cli = f.cli();
    let listed = |cli: &Cli, user| column(&cli.json(&format!("searches --as {user}"))["searches"], "name");
    cli.ok("save-search Bridge text:tunnel --as root");
    cli.ok("save-search bridge text:bridge --share-with legal --as root");
    cli.run("save-search other x --share-with legl --as root").exits(1).says("did you mean");
    cli.run("save-search other tags:x --as root").exits(2);
    assert_eq!(
        [listed(&cli, "root"), listed(&cli, "clerk"), listed(&cli, "manager")],
        [&["bridge"][..], &["bridge"], &[]]
    );
    cli.ok("find --saved BRIDGE --as clerk").says("/HR/2015/mail");
    cli.ok("find --saved bridge under:/HR/other --as clerk").says("None.");
    cli.run("find --saved bridge --as manager").exits(1).says("no saved search");
    cli.run("forget-search bridge --as clerk").exits(1);
    cli.ok("rename-trustee root admin --as root");
    assert_eq!(cli.json("searches --as clerk")["searches"][0]["owner"], "admin");

    let server = Server::start(&cli);
    let clerk = server.token("clerk");
    let headers = [("Authorization", clerk.as_str()), ("Content-Type", "application/json")];
    server.send("PUT", "/v1/searches", &headers, json!({"name": "mine", "query": "a"}).to_string()).is(200);
    let found = server.get(&clerk, "/find?text=elm").body;
    assert!(
        send(&server, &clerk, "/find/save", &found, "name=<elm> share_with=nobody")
            .body
            .contains("No user or group")
    );
    send(&server, &clerk, "/find/save", &found, "name=<elm>").is(303);
    let page = server.get(&clerk, "/find").body;
    assert!(page.contains("&lt;elm&gt;") && page.contains("Shared by admin"));
    assert_eq!(
        column(&server.get(&clerk, "/v1/searches").json()["items"], "name"),
        ["<elm>", "mine", "bridge"]
    );

    let copy = Cli::on(f.scratch.path().join("copy"));
    cli.ok(&format!("backup {}", copy.ledger));
    assert_eq!(listed(&copy, "clerk").len(), 3);
    send(&server, &clerk, "/find/forget", &page, "").is(303);
    server.send("DELETE", "/v1/searches?name=mine", &headers, "").is(200);
    cli.ok(&format!("backup {}", copy.ledger));
    assert_eq!(listed(&copy, "clerk"), ["bridge"]);
}
