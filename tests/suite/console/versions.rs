//! A record's versions, and the name, type and preview of each kind of file.

use std::io::Read;

use serde_json::json;

use super::filing::link;
use crate::support::{
    Fixture, column,
    form::{act, send},
    http::Server,
};

const PDF: &str = "%PDF-1.7\nthe letter";

fn served() -> (Fixture, Server, String) {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let token = server.token("root");
    (f, server, token)
}

fn upload(server: &Server, token: &str, name: &str, bytes: impl AsRef<[u8]>) -> String {
    server
        .send("POST", &format!("/v1/documents?path=/HR/2015/{name}"), &[("authorization", token)], bytes)
        .is(200);
    server.get(token, &format!("/entry?entry=/HR/2015/{name}")).is(200).body
}

#[test]
fn every_version_of_one_day_is_listed_opened_and_downloaded() {
    let (f, server, root) = served();
    upload(&server, &root, "memo.txt", "first");
    act(&server, &server.token("clerk"), "append_content&entry=/HR/2015/memo.txt", "content=~more").is(303);
    f.cli().apply("root annotate /HR/2015/memo.txt text=seen\nroot rename /HR/2015/memo.txt name=note.txt");
    act(&server, &root, "replace_content&entry=/HR/2015/note.txt", "content=%PDF-1.7").is(303);

    let listed = f.cli().json("versions /HR/2015/note.txt")["versions"].take();
    assert_eq!(listed, server.get(&root, "/v1/versions?entry=/HR/2015/note.txt").json()["items"]);
    assert_eq!(
        [column(&listed, "size"), column(&listed, "appended")],
        [["5", "10", "8"], ["false", "true", "false"]]
    );
    assert_eq!(listed[1]["event"]["actor"], "clerk");
    f.cli().ok("versions /HR/2015/note.txt").says("added to");
    assert_eq!(f.cli().ok("content /HR/2015/note.txt --version 2").out, "first more");
    f.cli().run("content /HR/2015/note.txt --version 4").exits(1).says("it has 3 versions");
    let mut text = String::new();
    f.ledger
        .now()
        .unwrap()
        .content_of_version("/HR/2015/note.txt", 1)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    assert_eq!(text, "first");

    let page = server.get(&root, "/entry?entry=/HR/2015/note.txt").body;
    let list = server.get(&root, &link(&page, "See all versions")).is(200).body;
    assert!(list.contains("3 versions") && list.contains("clerk") && list.contains("10 bytes"));
    let first = server.get(&root, &link(&list, "Version 1")).is(200).body;
    assert!(first.contains(">first</pre>") && first.contains("not the current content"));
    for (page, label, name, kind, bytes) in [
        (&first, "Download, 5 bytes", "note.txt", "text/plain", "first"),
        (&page, "Download, 8 bytes", "note.pdf", "application/pdf", "%PDF-1.7"),
    ] {
        let saved = server.get(&root, &link(page, label)).is(200);
        assert!(saved.header("content-disposition").contains(&format!("filename=\"{name}\"")), "{name}");
        assert_eq!((saved.header("content-type"), saved.body.as_str()), (kind, bytes));
    }
    for (version, status) in [("3", 200), ("1", 422), ("0", 404), ("x", 400)] {
        server.get(&root, &format!("/view?entry=/HR/2015/note.txt&version={version}")).is(status);
    }
}

#[test]
fn an_earlier_version_needs_the_same_rights_is_logged_and_is_erased_with_the_rest() {
    let f = Fixture::new();
    f.ok(r#"root replace_content /HR/2015/a text=second
        root add_user name=guest
        root set_access /HR trustee=guest allow=["browse"]
        root log_reads /HR"#);
    let server = Server::start(&f.cli());
    let [clerk, guest] = ["clerk", "guest"].map(|user| server.token(user));
    let last = || f.cli().json("log --last 1")["events"][0].take();
    let (list, first) = ("/v1/versions?entry=/HR/2015/a", "/v1/content?entry=/HR/2015/a&version=1");
    let page = "/entry?entry=/HR/2015/a&tab=versions&version=1";

    let before = last();
    server.get(&clerk, list).is(200);
    server.get(&clerk, "/entry?entry=/HR/2015/a&tab=versions").is(200);
    assert_eq!(last(), before);
    for address in [first, page] {
        let before = last()["seq"].as_u64().unwrap();
        assert!(server.get(&clerk, address).is(200).body.contains("same bytes"));
        assert_eq!(json!([last()["type"], last()["seq"]]), json!(["content_read", before + 1]));
    }
    for address in [list, page, first] {
        assert!(!server.get(&guest, address).is(403).body.contains("same bytes"));
    }
    assert_eq!(last()["type"], "refused");

    f.cli().apply("root cutoff /HR/2015\nroot destroy /HR/2015");
    for address in [list, page, first] {
        server.get(&clerk, address).is(409);
    }
}

#[test]
fn only_text_is_added_to_and_only_with_text() {
    let (_f, server, root) = served();
    assert!(!upload(&server, &root, "letter.pdf", PDF).contains("do=append_content"));
    let form = server.get(&root, "/act?do=append_content&entry=/HR/2015/a").is(200).body;
    send(&server, &root, "/act", &form, "entry=/HR/2015/letter.pdf content=more").is(409);
    send(&server, &root, "/act", &form, "content=%PDF-1.7").is(422);
    send(&server, &root, "/act", &form, "content=!").is(303);
    assert_eq!(server.get(&root, "/v1/content?entry=/HR/2015/letter.pdf").body, PDF);
    assert_eq!(server.get(&root, "/v1/content?entry=/HR/2015/a").body, "same bytes!");
}

#[test]
fn a_quote_in_a_files_name_is_kept_and_mail_shows_its_headers() {
    let (f, server, root) = served();
    let message = "From: Ann <ann@example.org>\r\n\
        Subject: =?utf-8?Q?Caf=C3=A9_?=\r\n =?iso-8859-1?B?ozU=?= <b>\r\n\
        Content-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n<b>H=65llo</b>";
    let form = format!(
        "--p\r\nContent-Disposition: form-data; name=\"files\"; filename=\"Re %22final%22.eml\"\r\n\r\n{message}\r\n\
         --p\r\nContent-Disposition: form-data; name=\"into\"\r\n\r\n/HR/2015\r\n--p--\r\n"
    );
    let headers = [("authorization", &*root), ("content-type", "multipart/form-data; boundary=p")];
    server.send("POST", "/file", &headers, form).is(303);
    let id = f.cli().json("show /HR/2015/Re~\"final\".eml")["id"].take();
    let page = server.get(&root, &format!("/entry?entry={}", id.as_str().unwrap())).body;
    assert!(
        page.contains("<dt>Subject</dt><dd>Café £5 &lt;b&gt;</dd>") && page.contains(">Hello</pre>"),
        "{page}"
    );
}

#[test]
fn each_kind_of_file_gets_a_preview_or_says_what_it_is() {
    let (_f, server, root) = served();
    let cases: [(&str, &[u8], &str, &str); 7] = [
        ("old.txt", b"Caf\xe9 \xa35, don\x92t", "Café £5, don’t", "old.txt"),
        ("plan.docx", b"PK\x03\x04\x14\0\0\0\x08\0\xff\x01", "A Word document", "plan.docx"),
        ("sums.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0\0\x01", "An Excel workbook", "sums.xls"),
        ("note.rtf", br"{\rtf1 hello}", "A rich text document", "note.rtf"),
        ("blob.bin", b"\x90\x01\x02\xff\x1b", "the program that made it", "blob.bin"),
        ("scan.pdf", b"now plain text", ">now plain text</pre>", "scan.txt"),
        ("art.ai", PDF.as_bytes(), "<iframe", "art.ai"),
    ];
    for (name, bytes, shown, saved) in cases {
        assert!(upload(&server, &root, name, bytes).contains(shown), "{name}");
        let download = server.get(&root, &format!("/v1/content?entry=/HR/2015/{name}"));
        assert!(download.header("content-disposition").contains(&format!("filename=\"{saved}\"")), "{name}");
    }
}
