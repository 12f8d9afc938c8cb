//! The HTTP API on loopback. The clients share the machine with the server.

use std::path::Path;

use anyhow::Result;
use recordkeep::{Ledger, Moment, Timestamp};
use serde_json::json;

use crate::{
    bare,
    harness::{Cli, rate, row, times},
    http::Server,
    model::{Model, read_log},
    workload,
};

pub const WRITERS: usize = 64;
pub const ROUNDS: usize = 5;

pub fn run(scratch: &Path) -> Result<()> {
    let (commands, ledger) = (scratch.join("commands.jsonl"), scratch.join("ledger"));
    workload::generate(100_000, &commands)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--at", workload::START])?;
    cli.run(&["apply", &commands.to_string_lossy()])?;
    let (places, server) = (places(&ledger)?, Server::start(&cli, "root")?);
    row("**`serve`, on the ledger of 100,000 entries**", "", "", "");

    let (mut own, mut peer, count) = (0.0, 0.0, WRITERS * 200);
    for round in 0..ROUNDS {
        own += write(&server, round, count)?;
        peer += bare::write_and_sync(scratch, count / 4)? * 4.0;
    }
    let count = count * ROUNDS;
    row("64 writers; write + fdatasync", rate(count, own), rate(count, peer), times(peer / own));

    let rights = |number: usize| {
        let user = number % workload::USERS;
        (format!("GET /v1/rights?{}&user=user{user}", places[number % places.len()]), String::new())
    };
    let (mut own, mut peer) = (0.0, 0.0);
    for _ in 0..ROUNDS {
        own += server.load(16, 2_500, rights)?;
        peer += server.load(16, 2_500, |_| ("GET /healthz".into(), String::new()))?;
    }
    let count = 16 * 2_500 * ROUNDS;
    row(
        "past rights by path, 16 clients; `/healthz`",
        rate(count, own),
        rate(count, peer),
        times(peer / own),
    );
    Ok(())
}

/// Every tenth record's path and the moment of its filing, as a query.
fn places(ledger: &Path) -> Result<Vec<String>> {
    let (log, now) = (read_log(ledger)?, Ledger::open(ledger)?.now()?);
    let place = |(record, created): &(&str, i64)| {
        let at = Timestamp::from_unix_micros(*created);
        Ok(format!("entry={}&at={at}", now.at(Moment::Time(at))?.show(*record)?.summary.path))
    };
    Model::of(&log)?.records.iter().step_by(10).map(place).collect()
}

/// The seconds for the writers to get `count` commands acknowledged between them.
pub fn write(server: &Server, round: usize, count: usize) -> Result<f64> {
    server.load(WRITERS, count / WRITERS, |number| {
        let entry = format!("/dept0/div{}", number % 10);
        let command =
            json!({"do": "set_fields", "entry": entry, "fields": {"note": format!("{round}/{number}")}});
        ("POST /v1/commands".into(), command.to_string())
    })
}
