//! An outgoing proxy, and nginx in front of the server.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    os::unix::fs::PermissionsExt,
    process::{Command, Stdio},
    sync::mpsc,
};

use super::{mock_with_head, witness_setting, witness_with_a_clock};
use crate::support::{
    Fixture,
    cluster::free_port,
    eventually,
    http::{Guard, try_send},
    project,
};

#[test]
fn http_is_forwarded_by_the_proxy_and_https_is_tunnelled() {
    let f = Fixture::new();
    let (witness, key) = witness_with_a_clock(|| 0);
    let (seen, heads) = mpsc::channel();
    // As a stock Squid does for any port but 443.
    let proxy = mock_with_head(move |head, body| {
        seen.send(head.join("\n")).unwrap();
        match head[0].split(' ').collect::<Vec<_>>()[..] {
            ["POST", url, _] => ("200 OK".into(), try_send("POST", url, &[], body).unwrap().body.into()),
            _ => ("403 Forbidden".into(), Vec::new()),
        }
    });
    let checkpoint = |url: &str| {
        let proxy = proxy.replace("//", "//ann:p%40ss@");
        let settings = format!("{}[network]\nproxy = '{proxy}'", witness_setting(url, &key));
        f.cli().run(&format!("checkpoint --settings {}", f.file("settings.toml", settings)))
    };
    let credentials = "Proxy-Authorization: Basic YW5uOnBAc3M=";
    checkpoint(&witness).exits(0).says("— mock ");
    let head = heads.try_recv().unwrap();
    assert!(head.starts_with(&format!("POST {witness}/add-checkpoint HTTP/1.1\n{credentials}\n")), "{head}");

    checkpoint(&witness.replace("http:", "https:")).exits(3).says("403");
    let head = heads.try_iter().last().unwrap();
    assert!(head.starts_with("CONNECT 127.0.0.1:") && head.contains(credentials), "{head}");
}

#[test]
fn a_proxy_that_cannot_be_used_is_refused_when_the_settings_are_read() {
    let f = Fixture::new();
    let checkpoint = |proxy: &str| {
        let settings = f.file("settings.toml", format!("[network]\nproxy = '{proxy}'"));
        f.cli().run(&format!("checkpoint --settings {settings}"))
    };
    let schemes = ["socks", "socks4", "socks4a", "socks5", "SOCKS5", "socks5h", "ftp"];
    let unusable = schemes.map(|scheme| format!("{scheme}://ann:s3cret@127.0.0.1:1080"));
    for proxy in
        unusable.iter().map(String::as_str).chain(["", "http://", "http://:3128", "http://127.0.0.1:99999"])
    {
        assert!(!checkpoint(proxy).exits(2).says("line 2: `proxy` must be").err.contains("s3cret"));
    }
    for proxy in ["http://127.0.0.1:3128/", "https://[::1]", "127.0.0.1:3128"] {
        checkpoint(proxy).exits(0);
    }
}

#[test]
#[ignore = "needs nginx"]
fn the_manuals_nginx_streams_uploads_and_logs_no_query() {
    let scratch = tempfile::tempdir().unwrap();
    fs::set_permissions(scratch.path(), fs::Permissions::from_mode(0o755)).unwrap();
    let folder = scratch.path().display();
    let (seen, heads) = mpsc::channel();
    let upstream = mock_with_head(move |head, _| {
        seen.send(head.join("\n")).unwrap();
        ("200 OK".into(), Vec::new())
    });
    let manual = fs::read_to_string(project("docs/operator/operations.md")).unwrap();
    let lines = manual.split_once("```nginx\n").unwrap().1.split_once("```").unwrap().0;
    let address = format!("127.0.0.1:{}", free_port());
    let lines: Vec<_> = lines.lines().filter(|line| !line.contains("ssl_certificate")).collect();
    let site = lines
        .join("\n")
        .replace("listen 443 ssl;", &format!("listen {address};"))
        .replace("http://127.0.0.1:8750", &upstream)
        .replace("/var/log/nginx", &folder.to_string());
    let spools =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path {kind};"));
    let config = format!(
        "daemon off; master_process off; pid pid; error_log main.log; events {{}}
        http {{ access_log main.log; {} {site} }}",
        spools.concat()
    );
    fs::write(scratch.path().join("nginx.conf"), config).unwrap();
    let mut nginx = Command::new("/usr/sbin/nginx");
    nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(scratch.path());
    let _nginx = Guard(nginx.stdout(Stdio::null()).spawn().unwrap());
    eventually(|| TcpStream::connect(&address).is_ok());

    // The server hears of the upload before its last chunk is sent.
    let mut upload = TcpStream::connect(&address).unwrap();
    let start =
        "POST /v1/records?path=Sealed HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n";
    upload.write_all(start.as_bytes()).unwrap();
    eventually(|| heads.try_recv().is_ok());
    upload.write_all(b"0\r\n\r\n").unwrap();
    let _ = upload.read(&mut [0; 64]);
    drop(upload);

    let referer = [("referer", "https://records.example.org/find?q=Sealed")];
    // A refusal is an error to nginx, whose error log quotes the request.
    try_send("GET", &format!("http://{address}/metrics"), &referer, b"").unwrap().is(403);
    try_send("GET", &format!("http://{address}/find?q=Sealed"), &referer, b"").unwrap().is(200);
    eventually(|| crate::support::occurrences(scratch.path(), "GET /find") > 0);
    assert_eq!(crate::support::occurrences(scratch.path(), "Sealed"), 0);
}
