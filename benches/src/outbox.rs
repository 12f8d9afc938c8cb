//! What 10,000 messages that wait in the outbox cost the server's writers.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    path::Path,
    time::Duration,
};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{
    harness::{Cli, apply, rate, row, times},
    http::Server,
    server::{ROUNDS, WRITERS, write},
};

const MATTERS: usize = 6;
const CUSTODIANS: usize = 2_000;
const COMMANDS: usize = WRITERS * 500;

/// Takes 50 messages a second, as a server across a network might.
fn take_mail(mut stream: &TcpStream) -> std::io::Result<()> {
    stream.write_all(b"220 ready\r\n")?;
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    while let Some(line) = lines.next() {
        if line == "DATA" {
            stream.write_all(b"354 go on\r\n")?;
            lines.by_ref().find(|line| line == ".");
            std::thread::sleep(Duration::from_millis(20));
        }
        stream.write_all(b"250 ok\r\n")?;
    }
    Ok(())
}

pub fn run(scratch: &Path) -> Result<()> {
    let (ledger, settings) = (scratch.join("ledger"), scratch.join("settings.toml"));
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root"])?;
    let mut commands = vec![json!({"do": "create_folder", "path": "/dept0"})];
    commands
        .extend((0..10).map(|number| json!({"do": "create_folder", "path": format!("/dept0/div{number}")})));
    for hold in (0..MATTERS).map(|number| format!("m{number}")) {
        let custodians = Vec::from_iter((0..CUSTODIANS).map(|number| format!("c{number}@example.org")));
        commands.push(json!({"do": "open_matter", "hold": hold, "reason": "r"}));
        commands.push(json!({"do": "add_custodians", "hold": hold, "custodians": custodians}));
        commands.push(json!({"do": "issue_notice", "hold": hold, "text": "Keep it all. ".repeat(200)}));
    }
    apply(&cli, scratch, commands)?;
    row("**64 writers while 10,000 messages wait; no mail server set**", "", "", "");
    for (measure, is_up) in [("the mail server hangs up", false), ("it takes 50 a second", true)] {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let mail = format!("[mail]\nurl = 'smtp://{}'\nfrom = 'a@example.org'", listener.local_addr()?);
        std::thread::spawn(move || {
            listener.incoming().flatten().filter(|_| is_up).for_each(|stream| _ = take_mail(&stream));
        });
        let mut seconds = [0.0; 2];
        for round in 0..ROUNDS * 2 {
            let sends = round % 2 == 0;
            std::fs::write(&settings, if sends { &mail } else { "" })?;
            let server =
                Server::start_with(&cli, "root", &["--no-index", "--settings", &settings.to_string_lossy()])?;
            std::thread::sleep(Duration::from_secs(2));
            seconds[round % 2] += write(&server, round, COMMANDS)?;
            let queued = server.json("GET /v1/outbox")?["queued"].as_u64();
            ensure!(!sends || queued >= Some(10_000), "only {queued:?} messages were left");
        }
        let [own, peer] = seconds;
        row(measure, rate(COMMANDS * ROUNDS, own), rate(COMMANDS * ROUNDS, peer), times(peer / own));
    }
    Ok(())
}
