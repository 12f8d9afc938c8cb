//! Witnesses, time-stamp authorities and a sign-on provider, all on loopback.

mod clocks;
mod mock_provider;
mod peers;
mod providers;
mod proxies;
mod restores;
mod sign_on;
mod time_stamps;
mod unattended;
mod witness;

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpListener,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use ed25519_dalek::{Signer, SigningKey};
use sha2::{Digest, Sha256};

use crate::support::{Cli, Fixture, eventually, http::Server};

const DESTROY: &str = "destroy /HR/2015 --yes --as root";

/// `recordkeep witness`, watching the fixture's ledger.
struct Witness {
    server: Server,
    key: String,
    folder: String,
}

impl Witness {
    fn start(f: &Fixture, name: &str) -> Self {
        let (cli, folder) = (f.cli(), f.scratch.path().join(name).display().to_string());
        let key = cli.ok(&format!("witness --dir {folder} init {name}")).out.trim().to_owned();
        cli.ok(&format!("witness --dir {folder} add-log {}", log_key(&cli)));
        Self { server: Server::start_with(&cli, &format!("witness --dir {folder} serve")), key, folder }
    }

    fn options(&self) -> String {
        format!("--witness {} --witness-key {}", self.server.url, self.key)
    }

    fn setting(&self) -> String {
        witness_setting(&self.server.url, &self.key)
    }
}

fn witness_setting(url: &str, key: &str) -> String {
    format!("[[witnesses]]\nurl = \"{url}\"\nkey = \"{key}\"\n")
}

fn log_key(cli: &Cli) -> String {
    cli.ok("key").out.trim().into()
}

/// Answers each request's body with a status, more lines of the head if any, and a body. Gives its URL.
fn mock(answer: impl Fn(&[u8]) -> (String, Vec<u8>) + Send + 'static) -> String {
    mock_with_head(move |_, body| answer(body))
}

/// As [`mock`], but `answer` is also given the lines of the request's head.
fn mock_with_head(answer: impl Fn(&[String], &[u8]) -> (String, Vec<u8>) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten().map(BufReader::new) {
            let head: Vec<_> =
                stream.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let length = head
                .iter()
                .find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
            let mut body = vec![0; length.unwrap_or(0)];
            let _ = stream.read_exact(&mut body);
            let (status, body) = answer(&head, &body);
            let head =
                format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
            let _ = stream.get_mut().write_all(&[head.as_bytes(), &body].concat());
        }
    });
    url
}

/// Cosigns anything, at a time so many seconds from now. Gives its URL and its key.
fn witness_with_a_clock(lead: impl Fn() -> i64 + Send + 'static) -> (String, String) {
    let key = SigningKey::from_bytes(&[7; 32]);
    let public = [&[4], &key.verifying_key().to_bytes()[..]].concat();
    let id = Sha256::digest([b"mock\n", &public[..]].concat())[..4].to_vec();
    let hex: String = id.iter().map(|byte| format!("{byte:02x}")).collect();
    let url = mock(move |request| {
        let request = String::from_utf8_lossy(request);
        let Some(body) = request.split("\n\n").nth(1) else { return ("404 No".into(), Vec::new()) };
        let time = chrono::Utc::now().timestamp() + lead();
        let signature = key.sign(format!("cosignature/v1\ntime {time}\n{body}\n").as_bytes());
        let line = BASE64_STANDARD.encode([&id, &time.to_be_bytes()[..], &signature.to_bytes()].concat());
        ("200 OK".into(), format!("— mock {line}\n").into())
    });
    (url, format!("mock+{hex}+{}", BASE64_STANDARD.encode(public)))
}
