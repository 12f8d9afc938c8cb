//! HTTP as RFC 9110 has it, and what the console and the API show to users with few rights.

use serde_json::json;

use crate::support::{Fixture, column, form, http::Server};

const DOCUMENT: &str = "/v1/content?entry=/HR/2015/a";

fn served() -> (Fixture, Server, String) {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let token = server.token("root");
    (f, server, token)
}

#[test]
fn a_body_that_is_not_the_whole_plain_document_is_refused() {
    let (_f, server, root) = served();
    let cases = [
        ("content-range", "bytes 6-9/10", 400),
        ("content-encoding", "gzip", 415),
        ("content-type", "Multipart/form-data; boundary=x", 415),
    ];
    for (method, path) in [
        ("PUT", DOCUMENT),
        ("POST", DOCUMENT),
        ("POST", "/v1/documents?path=/new"),
        ("POST", "/v1/imports/records"),
    ] {
        for (name, value, status) in cases {
            server.send(method, path, &[("authorization", &root), (name, value)], "tail").is(status);
        }
    }
    assert_eq!(server.get(&root, DOCUMENT).body, "same bytes");
}

#[test]
fn if_match_guards_content_and_a_retry_still_gets_its_receipt() {
    let (_f, server, root) = served();
    let send = |method, headers: &[(&str, &str)], body| {
        server.send(method, DOCUMENT, &[&[("authorization", &*root)], headers].concat(), body)
    };
    let tag = server.get(&root, DOCUMENT).header("etag").to_owned();
    send("GET", &[("if-none-match", &format!("\"other\", W/{tag}"))], "").is(304);
    send("PUT", &[("if-none-match", "*")], "lost").is(412);
    send("PUT", &[("if-match", &format!("W/{tag}"))], "lost").is(412);
    let replace = || send("PUT", &[("if-match", &tag), ("idempotency-key", "k")], "second").is(200).body;
    assert_eq!(replace(), replace());
    for method in ["PUT", "POST", "GET"] {
        send(method, &[("if-match", &tag)], "").is(412);
    }
    send("POST", &[("if-match", "*")], ", and more").is(200);
    assert_eq!(server.get(&root, DOCUMENT).body, "second, and more");
    server
        .send(
            "POST",
            "/v1/commands",
            &[("authorization", &root), ("if-match", &tag)],
            r#"{"do":"add_user","name":"x"}"#,
        )
        .is(412);
}

#[test]
fn a_range_is_honoured_across_parts_or_clearly_refused() {
    let (f, server, root) = served();
    f.ok("root append_content /HR/2015/a text=,~more");
    let get = |range, known: &[(&str, &str)]| {
        server.send("GET", DOCUMENT, &[&[("authorization", &*root), ("range", range)], known].concat(), "")
    };
    for (range, body, stated) in [
        ("bytes=5-11", "bytes, ", "5-11"),
        ("bytes=12-", "more", "12-15"),
        ("bytes=-2", "re", "14-15"),
        ("bytes=15-99", "e", "15-15"),
    ] {
        let reply = get(range, &[]).is(206);
        assert_eq!(
            (reply.body.as_str(), reply.header("content-range")),
            (body, &*format!("bytes {stated}/16"))
        );
    }
    for range in ["bytes=16-", "bytes=0-1,4-5", "bytes=5-2", "bytes=x"] {
        assert_eq!(get(range, &[]).is(416).header("content-range"), "bytes */16");
    }
    assert_eq!(get("bytes=0-3", &[("if-range", "\"stale\"")]).is(200).body, "same bytes, more");
}

#[test]
fn a_download_has_a_usable_name_and_type() {
    let (_f, server, root) = served();
    let cases = [
        ("Minutes%203.5", "%PDF-1.7", "Minutes 3.5.pdf", "application/pdf"),
        ("Z%C3%BCrich.pdf", "%PDF-1.7", "Zurich.pdf", "application/pdf"),
        ("note", "<html>hello", "note.txt", "text/plain"),
        (".bashrc", "x", "_.bashrc", "application/octet-stream"),
        ("logo.svg", "<svg/>", "logo.svg", "application/octet-stream"),
        ("code.js", "x", "code.js", "application/octet-stream"),
    ];
    for (name, bytes, saved, media_type) in cases {
        server.post(&root, &format!("/v1/documents?path=/{name}"), bytes).is(200);
        let reply = server.get(&root, &format!("/v1/content?entry=/{name}"));
        assert!(
            reply.header("content-disposition").starts_with(&format!("attachment; filename=\"{saved}\";")),
            "{:?}",
            reply.headers
        );
        assert_eq!(reply.header("content-type"), media_type);
    }
}

#[test]
fn only_a_trusted_proxy_is_believed() {
    let f = Fixture::new();
    f.cli().feed("password root", "a long password\n").exits(0);
    for (options, is_trusted) in [("--trusted-proxy 127.0.0.0/8", true), ("--trusted-proxy 192.0.2.1", false)]
    {
        let server = Server::start_with(&f.cli(), &format!("serve {options}"));
        let sign_in = |user: &str, from: &str| {
            let headers = [("x-forwarded-for", from), ("x-forwarded-proto", "https")];
            server.send("POST", "/sign-in", &headers, format!("user={user}&password=a+long+password"))
        };
        assert_eq!(
            sign_in("root", "198.51.100.1").is(303).header("set-cookie").contains("Secure"),
            is_trusted
        );
        // What a client puts first in the list is its own claim.
        (0..50).for_each(|number| {
            _ = sign_in(&format!("u{number}"), &format!("203.0.113.{number}, 198.51.100.1")).is(401)
        });
        sign_in("root", "198.51.100.1").is(429);
        sign_in("root", "198.51.100.2").is(if is_trusted { 303 } else { 429 });
    }
}

#[test]
fn a_user_files_below_an_ancestor_that_they_may_not_browse() {
    let (f, server, _) = served();
    f.ok(r#"root create_series /HR/inner
        root set_access /HR trustee=manager deny=["browse"] scope=entry_only"#);
    let (manager, folder) = (server.token("manager"), f.id("/HR/2015"));
    server.get(&manager, &format!("/entry?entry={folder}")).is(200);
    form::act(&server, &manager, &format!("create_document&entry={folder}"), "name=new").is(303);
    server.post(&manager, "/v1/imports/records", "Series,Box,Title\ninner,B,T\n").is(200);
    ["/HR/2015/new", "/HR/inner/B/T"].iter().for_each(|path| _ = f.cli().ok(&format!("show {path}")));
}

#[test]
fn inheritance_is_stopped_only_from_a_preview_and_can_always_be_mended() {
    let (f, server, root) = served();
    let preview = server.get(&root, "/act?do=set_inherit&entry=/HR").is(200).body;
    assert!(
        preview.contains(">root, clerk, manager</td>") && preview.contains("You lose rights yourself"),
        "{preview}"
    );
    form::send(&server, &root, "/act", &preview, "").is(303);
    server.get(&server.token("clerk"), "/v1/entry?entry=/HR").is(404);

    f.cli().apply(
        "root add_user name=mender\nroot set_privileges trustee=mender privileges=[\"manage_entry_access\"]",
    );
    let mender = server.token("mender");
    assert!(
        server.get(&mender, "/plan").body.contains(">HR<")
            && server.get(&mender, "/entry?entry=/HR&tab=access").body.contains("Inherit access")
    );
    server.get(&mender, DOCUMENT).is(403);
    server.command(&mender, "set_inherit /HR inherit=true").is(200);
    server.get(&root, DOCUMENT).is(200);
}

#[test]
fn who_may_only_browse_sees_that_an_entry_is_frozen_and_no_more() {
    let (f, server, root) = served();
    f.on("2019-06-01").ok(r#"root add_user name=guest
        root set_access / trustee=guest allow=["browse","rename"]
        root cutoff /HR/2015
        clerk freeze /HR/2015 hold=Acme reason=whistleblower
        clerk freeze /HR/other hold=acme reason=whistleblower
        clerk freeze /HR/2015/a hold=Acme reason=whistleblower
        clerk unfreeze /HR/2015/a"#);
    let guest = server.token("guest");
    let paths = [
        "/v1/entry?entry=/HR/2015/a",
        "/v1/entries",
        "/v1/explanation?entry=/HR/2015",
        "/v1/report?report=holds",
        "/v1/report?report=covered",
        "/v1/report?report=due-but-held",
        "/v1/report?report=eligible",
        "/",
        "/holds",
        "/queue",
        "/entry?entry=/HR/2015",
    ];
    let all = || {
        let pages = paths.iter().map(|path| server.get(&guest, path).is(200).body);
        pages
            .chain([server.command(&guest, "rename /HR/2015 name=x").is(409).body])
            .collect::<String>()
            .to_lowercase()
    };
    assert!(
        all().contains("frozen")
            && ["acme", "whistleblower", "clerk"].iter().all(|secret| !all().contains(secret))
    );
    server.get(&guest, "/v1/report?report=covered&hold=acme").is(404);
    for right in ["read", "freeze", "unfreeze"] {
        f.cli().ok(&format!("set-access / guest --allow browse,rename,{right} --as root"));
        assert!(all().contains("whistleblower"), "{right}");
    }
    let covered = server.get(&root, "/matter?hold=Acme&format=csv").body;
    assert!(covered.contains("/HR/2015/b") && covered.contains("/HR/other"));
}

#[test]
fn view_audit_alone_gives_the_auditors_whole_view_but_no_content() {
    let (f, server, _) = served();
    f.on("2019-06-01").ok("root add_user name=auditor
        root set_privileges trustee=auditor privileges=[\"view_audit\"]
        root cutoff /HR/2015");
    let auditor = server.token("auditor");
    assert_eq!(column(&server.get(&auditor, "/v1/report?report=due").json()["items"], "path"), ["/HR/2015"]);
    for page in ["/log", "/compliance", "/plan", "/queue?tab=destroy"] {
        let body = server.get(&auditor, page).is(200).body;

        let links: Vec<_> = body
            .split("href=\"")
            .filter_map(|rest| Some(rest.split_once('"')?.0))
            .filter(|link| link.starts_with("/entry"))
            .collect();
        assert!(!links.is_empty(), "{page}");
        links.iter().for_each(|link| _ = server.get(&auditor, link).is(200));
    }
    server.get(&auditor, DOCUMENT).is(403);
}

#[test]
fn the_console_and_a_careful_program_destroy_an_outdated_folder_only_with_a_reason() {
    let (f, server, root) = served();
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=keep");
    let destroy = json!({"do": "destroy", "entry": "/HR/2015"});
    server.post(&root, "/v1/commands?unless_doubted=true", &destroy).is(409);
    assert!(server.get(&root, "/v1/plan?work=destroy&under=/").json()["items"][0]["refusal"].is_object());
    let preview = server.get(&root, "/act?do=destroy&entry=/HR/2015&despite=smuggled").is(200).body;
    assert!(preview.contains("keeps it for ever") && !preview.contains("smuggled"));
    form::send(&server, &root, "/act", &preview, "").is(409);
    form::send(&server, &root, "/act", &preview, "despite=approved").is(303);
    assert_eq!(
        server.get(&root, "/v1/unsigned-certificate?seq=19").json()["statement"]["despite"],
        "approved"
    );
}
