//! No client keeps a hold from being placed, and none is sent a record after its erasure.

use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    os::unix::fs::PermissionsExt,
    path::Path,
    time::Duration,
};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tempfile::TempDir;

use crate::{
    storage::SET_UP,
    support::{
        Cli,
        cluster::Cluster,
        eventually,
        http::{Server, body},
    },
};

/// More than the buffers of both ends hold.
const LARGE: usize = 24 << 20;
/// The server then takes 64 connections.
const FEW_FILES: &str = "-n 256";
const FLOOD: usize = 300;
const MULTIPART: &str = "Content-Type: multipart/form-data; boundary=b";

/// One connection, which stays open.
struct Client(BufReader<TcpStream>);

impl Client {
    fn send(server: &Server, request: &str) -> Self {
        let stream = TcpStream::connect(server.url.split_once("://").unwrap().1).unwrap();
        // Shorter than the server's time-outs for headers and bodies, so that those cannot make a test pass.
        stream.set_read_timeout(Some(Duration::from_secs(15))).unwrap();
        let mut client = Self(BufReader::new(stream));
        client.write(request);
        client
    }

    fn write(&mut self, request: &str) {
        self.0.get_mut().write_all(request.as_bytes()).unwrap();
    }

    /// The next response's status and Content-Length.
    #[track_caller]
    fn head(&mut self) -> (u16, usize) {
        let lines = self.0.by_ref().lines().map(Result::unwrap);
        let lines = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
        let length = lines.iter().find_map(|line| line.strip_prefix("content-length: "));
        let status = lines.first().expect("the server closed the connection")[9..12].parse().unwrap();
        (status, length.map_or(0, |length| length.parse().unwrap()))
    }

    /// Reads the next response whole.
    #[track_caller]
    fn status(&mut self) -> u16 {
        let (status, length) = self.head();
        self.0.read_exact(&mut vec![0; length]).unwrap();
        status
    }

    /// How many more bytes come before the connection ends.
    fn rest(mut self) -> usize {
        let mut bytes = Vec::new();
        let _ = self.0.read_to_end(&mut bytes);
        bytes.len()
    }

    fn was_reset(&self) -> bool {
        self.0.get_ref().take_error().unwrap().is_some()
    }
}

/// `line` is the method and the path.
fn request(line: &str, token: &str, headers: &[&str]) -> String {
    let headers = String::from_iter(headers.iter().map(|header| format!("{header}\r\n")));
    format!("{line} HTTP/1.1\r\nHost: x\r\nAuthorization: {token}\r\n{headers}\r\n")
}

fn hold(token: &str, name: &str) -> String {
    let command = body(&format!("freeze /S hold={name} reason=suit")).to_string();
    request("POST /v1/commands", token, &[&format!("Content-Length: {}", command.len())]) + &command
}

/// The start of a form that files this many documents. The last has not ended.
fn form_with_files(count: usize) -> String {
    let part =
        |about: &str, value| format!("--b\r\nContent-Disposition: form-data; {about}\r\n\r\n{value}\r\n");
    let files = (0..count).map(|number| part(&format!("name=\"files\"; filename=\"{number}\""), "text"));
    part("name=\"into\"", "/") + &String::from_iter(files)
}

/// Files /S/f/large, which looks like a PDF and is due for destruction.
fn file_large_record(cli: &Cli) {
    cli.apply("root create_record_folder /S/f");
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, "%PDF-1.7".repeat(LARGE / 8)).unwrap();
    cli.ok(&format!("create-document /S/f/large --file {} --as root", file.path().display()));
    cli.apply("root cutoff /S/f");
}

fn ledger() -> (TempDir, Cli) {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("ledger"));
    cli.ok("init --admin root");
    cli.apply(SET_UP);
    file_large_record(&cli);
    (scratch, cli)
}

/// The same program, run under `ulimit` with these options.
fn limited(cli: &Cli, scratch: &Path, options: &str) -> Cli {
    // The floods of several tests together need more than the usual soft limit.
    let limit = getrlimit(Resource::Nofile);
    let _ = setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit });
    // Copied by another process: a script that this one has open for writing cannot be run while a test forks.
    let (source, script) = (scratch.join("limited.txt"), scratch.join("limited"));
    fs::write(&source, format!("#!/bin/sh\nulimit {options} && exec '{}' \"$@\"\n", cli.program)).unwrap();
    assert!(std::process::Command::new("cp").args([&source, &script]).status().unwrap().success());
    fs::set_permissions(&script, fs::Permissions::from_mode(0o755)).unwrap();
    Cli { program: script.display().to_string(), ..cli.clone() }
}

fn flood(server: &Server, request: &str) -> Vec<Client> {
    (0..FLOOD).map(|_| Client::send(server, request)).collect()
}

/// While clients that each sent `stalling` outnumber the server's descriptors.
fn holds_are_placed_despite(cli: &Cli, stalling: impl Fn(&str) -> String) {
    let scratch = tempfile::tempdir().unwrap();
    let server = Server::start(&limited(cli, scratch.path(), FEW_FILES));
    let token = server.token("root");
    let mut in_use = Client::send(&server, &request("GET /v1/me", &token, &[]));
    assert_eq!(in_use.status(), 200);
    let _flood = flood(&server, &stalling(&token));
    assert_eq!(Client::send(&server, &hold(&token, "new")).status(), 200);
    in_use.write(&hold(&token, "old"));
    assert_eq!(in_use.status(), 200);
}

#[test]
fn idle_connections_do_not_block_a_hold() {
    for sent in ["", "GET /healthz HT", "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n"] {
        holds_are_placed_despite(&ledger().1, |_| sent.into());
    }
}

#[test]
fn followers_of_the_log_do_not_block_a_hold() {
    holds_are_placed_despite(&ledger().1, |token| request("GET /v1/events?types=purged&wait=60", token, &[]));
}

#[test]
fn stalled_downloads_do_not_block_a_hold() {
    holds_are_placed_despite(&ledger().1, |token| request("GET /v1/content?entry=/S/f/large", token, &[]));
}

/// Once answered, these are idle with credentials, so they may push out an older connection of that kind.
#[test]
fn ranges_at_the_end_of_a_large_record_do_not_block_a_hold() {
    let (scratch, cli) = ledger();
    let server = Server::start(&limited(&cli, scratch.path(), FEW_FILES));
    let token = server.token("root");
    let last_byte = request("GET /v1/content?entry=/S/f/large", &token, &["Range: bytes=-1"]);
    assert_eq!(Client::send(&server, &last_byte).head(), (206, 1));
    let _flood = flood(&server, &last_byte);
    assert_eq!(Client::send(&server, &hold(&token, "new")).status(), 200);
}

#[test]
fn stalled_uploads_do_not_block_a_hold() {
    for line in ["POST /v1/documents?path=/new", "POST /v1/commands", "POST /sign-in"] {
        holds_are_placed_despite(&ledger().1, |token| request(line, token, &["Content-Length: 1000"]) + "x");
    }
}

#[test]
fn stalled_forms_cannot_take_every_descriptor_and_give_theirs_back() {
    let (scratch, cli) = ledger();
    let server = Server::start(&limited(&cli, scratch.path(), FEW_FILES));
    let token = server.token("root");
    let stalling =
        request("POST /file", &token, &[MULTIPART, "Content-Length: 99999"]) + &form_with_files(16);
    let file = |count| {
        let headers = [("authorization", &*token), ("content-type", "multipart/form-data; boundary=b")];
        server.send("POST", "/file", &headers, form_with_files(count) + "--b--\r\n")
    };
    let stalled = Vec::from_iter((0..20).map(|_| Client::send(&server, &stalling)));
    assert!(file(65).is(503).body.contains("too many files at once"));
    assert_eq!(Client::send(&server, &hold(&token, "new")).status(), 200);
    drop(stalled);
    eventually(|| file(64).status == 303);
}

#[test]
fn the_soft_limit_on_open_files_is_raised() {
    let (scratch, cli) = ledger();
    let server = Server::start(&limited(&cli, scratch.path(), "-Sn 64"));
    let health = request("GET /healthz", "", &[]);
    let mut clients = Vec::from_iter((0..100).map(|_| Client::send(&server, &health)));
    clients.iter_mut().for_each(|client| assert_eq!(client.status(), 200));
    for client in &mut clients {
        client.write(&health);
        assert_eq!(client.status(), 200);
    }
}

#[test]
fn stalled_handshakes_are_closed_to_make_room() {
    let (scratch, cli) = ledger();
    let made = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap();
    let pem = scratch.path().join("both.pem");
    fs::write(&pem, made.cert.pem() + &made.signing_key.serialize_pem()).unwrap();
    let args = format!("serve --tls-cert {0} --tls-key {0}", pem.display());
    let server = Server::start_with(&limited(&cli, scratch.path(), FEW_FILES), &args);
    let token = server.token("root");
    let _flood = flood(&server, "\x16\x03\x01");

    let mut roots = rustls::RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    let provider = rustls::crypto::aws_lc_rs::default_provider();
    let builder = rustls::ClientConfig::builder_with_provider(provider.into());
    let config = builder
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    let tls = rustls::ClientConnection::new(config.into(), "localhost".try_into().unwrap()).unwrap();
    let mut stream = rustls::StreamOwned::new(tls, Client::send(&server, "").0.into_inner());
    // Shorter than the time-out for a handshake.
    stream.sock.set_read_timeout(Some(Duration::from_secs(8))).unwrap();
    stream.write_all(hold(&token, "new").as_bytes()).unwrap();
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 200");
}

#[test]
fn a_witness_answers_despite_stalled_requests() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = limited(&Cli::on("none"), scratch.path(), FEW_FILES);
    let witness = format!("witness --dir {}", scratch.path().join("seen").display());
    cli.ok(&format!("{witness} init witness.example.org"));
    let server = Server::start_with(&cli, &format!("{witness} serve"));
    let _flood = flood(&server, &request("POST /add-checkpoint", "", &["Content-Length: 1000"]));
    assert_eq!(Client::send(&server, &request("GET /unknown/checkpoint", "", &[])).status(), 404);
}

#[test]
fn an_oversized_upload_is_refused_by_its_headers() {
    let (_scratch, cli) = ledger();
    let server = Server::start_with(&cli, "serve --max-upload 1");
    let token = server.token("root");
    for (line, kind, fits, over) in [
        ("POST /v1/documents?path=/new", "Content-Type: text/plain", 1 << 20, (1 << 20) + 1),
        ("POST /file", MULTIPART, (1 << 20) + 1_000, 2 << 20),
        ("POST /sign-in", MULTIPART, 64 << 10, (64 << 10) + 1),
    ] {
        let statuses = [fits, over].map(|length| {
            let headers = [kind, "Expect: 100-continue", &format!("Content-Length: {length}")];
            Client::send(&server, &request(line, &token, &headers)).status()
        });
        assert_eq!(statuses, [100, 413], "{line}");
    }
}

#[test]
fn a_client_that_sends_all_of_an_oversized_upload_before_it_reads_is_told_why() {
    let (_scratch, cli) = ledger();
    let server = Server::start_with(&cli, "serve --max-upload 1");
    let token = server.token("root");
    let content = "x".repeat(LARGE);
    for (header, content) in [
        (format!("Content-Length: {LARGE}"), content.clone()),
        ("Transfer-Encoding: chunked".into(), format!("{LARGE:x}\r\n{content}\r\n0\r\n\r\n")),
    ] {
        let upload = request("POST /v1/documents?path=/new", &token, &[&header]) + &content;
        assert_eq!(Client::send(&server, &upload).status(), 413);
    }
}

/// `eraser` is another process than the server, or another node.
fn erasure_ends_downloads(server: &Server, eraser: &Cli) {
    let token = server.token("root");
    eraser.apply("root freeze /S/f hold=suit reason=r");
    let start = |line: &str, header: &str| {
        let mut client = Client::send(server, &request(line, &token, &[header, "Connection: close"]));
        assert!([200, 206].contains(&client.head().0), "{line}");
        client
    };
    let start_all = || {
        [
            start("GET /v1/content?entry=/S/f/large", "Accept: */*"),
            start("GET /v1/content?entry=/S/f/large", "Range: bytes=1000-"),
            start("GET /view?entry=/S/f/large", "Accept: */*"),
            start("GET /matter/export?hold=suit", "Accept: */*"),
        ]
    };
    let [unharmed, resumed, stalled] = [(); 3].map(|()| start_all());
    eraser.apply("root unfreeze /S/f hold=suit\nroot create_document /other text=x\nroot delete /other");
    let other = eraser.json("deleted")["entries"][0]["id"].as_str().unwrap().to_owned();
    eraser.apply(&format!("root purge {other} reason=r"));
    unharmed.into_iter().for_each(|client| assert!(client.rest() >= LARGE - 1_000));

    eraser.apply("root destroy /S/f");
    resumed.into_iter().for_each(|client| assert!(client.rest() < LARGE / 2));
    // Fewer tries than would let them time out.
    for client in stalled {
        assert!((0..150).any(|_| {
            std::thread::sleep(Duration::from_millis(100));
            client.was_reset()
        }));
    }
}

#[test]
fn erasure_ends_a_download_a_range_a_preview_and_an_export() {
    let (_scratch, cli) = ledger();
    erasure_ends_downloads(&Server::start(&cli), &cli);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn erasure_by_another_node_ends_downloads() {
    let (cluster, cli) = Cluster::with_ledger();
    file_large_record(&cli);
    erasure_ends_downloads(&Server::start(&cluster.node("second")), &cli);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn stalled_downloads_leave_the_database_free_for_a_hold() {
    let (_cluster, cli) = Cluster::with_ledger();
    file_large_record(&cli);
    holds_are_placed_despite(&cli, |token| request("GET /v1/content?entry=/S/f/large", token, &[]));
}
