//! What libraries do for us at the edges: encodings, and HTTP headers.

use crate::support::{Fixture, http::Server};

/// As PowerShell's `>` writes it.
fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn a_checkpoint_and_settings_can_be_saved_by_powershell() {
    let f = Fixture::new();
    let checkpoint = f.file("kept", utf16(&f.cli().ok("checkpoint").out));
    f.cli().ok(&format!("verify --checkpoint {checkpoint}"));
    let settings = f.file("settings.toml", utf16("[checkpoints]\nevery = \"5m\"\n"));
    assert!(recordkeep::Outside::from_settings(settings).is_ok());
    let settings = f.file("latin.toml", b"[checkpoints]\n# Caf\xE9\n");
    assert!(recordkeep::Outside::from_settings(settings).unwrap_err().to_string().contains("line 2"));
}

#[test]
fn a_library_user_may_leave_the_byte_order_mark_on_a_checkpoint() {
    let text = format!("\u{feff}{}", Fixture::new().cli().ok("checkpoint").out);
    assert!(text.parse::<recordkeep::Checkpoint>().is_ok());
}

#[test]
fn a_query_or_a_form_that_is_not_utf8_is_refused() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let file = |path| server.send("POST", path, &[("authorization", &root)], "text");
    assert!(file("/v1/documents?path=/Caf%E9").is(400).body.contains("not UTF-8"));
    file("/v1/documents?path=/Caf%C3%A9").is(200);
    server.send("POST", "/sign-in", &[], "user=root&password=caf%E9").is(400);
    let multipart = [("content-type", "multipart/form-data; boundary=x")];
    let form = b"--x\r\nContent-Disposition: form-data; name=\"user\"\r\n\r\nRen\xE9\r\n--x--\r\n";
    server.send("POST", "/sign-in", &multipart, form).is(400);
}

#[test]
fn a_utf16_document_is_previewed_and_unusual_headers_get_their_usual_answers() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    server.send("POST", "/v1/documents?path=/note", &[("authorization", &root)], utf16("Café menus")).is(200);
    assert!(server.get(&root, "/entry?entry=/note").is(200).body.contains("Café menus"));
    for (name, value, status) in [
        ("range", "bytes=-999", 206),
        ("range", "lines=1-2", 200),
        ("range", "bytes=-0", 416),
        ("if-match", "\"a b\"", 412),
        ("if-match", "unquoted", 412),
        ("if-none-match", "unquoted", 200),
    ] {
        server
            .send("GET", "/v1/content?entry=/HR/2015/a", &[("authorization", &root), (name, value)], "")
            .is(status);
    }
}
