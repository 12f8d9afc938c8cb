//! The console's pages at 200,000 records, beside the API's answer with the same rows.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::{
    harness::{Cli, apply, median, row, time, times},
    http::Server,
};

const RECORDS: usize = 200_000;
const PER_FOLDER: usize = 50;
const SERIES: usize = 20;
const RUNS: usize = 5;
/// Each page, with the route that gives its rows, if there is one.
const PAGES: [(&str, &str); 24] = [
    ("/", ""),
    ("/plan", ""),
    ("/plan?tab=access", ""),
    ("/entry?entry=/S1", ""),
    ("/entry?entry=/S1/1", "/v1/entry?entry=/S1/1"),
    ("/entry?entry=/S1/1/Invoice+1", "/v1/entry?entry=/S1/1/Invoice+1"),
    ("/entry?entry=/S1/1&tab=who", ""),
    ("/entry?entry=/S1&tab=history", "/v1/history?entry=/S1"),
    ("/file", ""),
    ("/find?q=invoice", "/v1/find?query=invoice*&sort=name"),
    ("/find?field=client&value=c77", "/v1/find?query=client%3Dc77"),
    ("/queue", "/v1/report?report=eligible"),
    ("/queue?tab=destroy", "/v1/report?report=due"),
    ("/act?do=cutoff_due", ""),
    ("/act?do=propose_disposal", ""),
    ("/lists", "/v1/disposals"),
    ("/list?name=first", "/v1/disposal/records?name=first"),
    ("/holds", "/v1/matters"),
    ("/matter?hold=suit", ""),
    ("/report?report=covered", "/v1/report?report=covered"),
    ("/report?report=forecast", ""),
    ("/person?name=root", ""),
    ("/log", ""),
    ("/compliance", "/v1/compliance"),
];

pub fn run(scratch: &Path) -> Result<()> {
    let ledger = scratch.join("ledger");
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--safeguards", "head"])?;
    apply(&cli, scratch, generate())?;
    cli.run(&["propose-disposal", "first", "/S1", "/S2", "--as", "root"])?;
    let server = Server::start(&cli, "root")?;
    row("**the console's pages, whole, at 200,000 records; the API**", "", "", "");
    let get = |path: &str| median(RUNS, |_| server.load(1, 1, |_| (format!("GET {path}"), String::new())));
    for (page, route) in PAGES {
        let (own, peer) = (get(page)?, (!route.is_empty()).then(|| get(route)).transpose()?);
        row(
            page,
            time(own),
            peer.map(time).unwrap_or_default(),
            peer.map(|peer| times(peer / own)).unwrap_or_default(),
        );
    }
    Ok(())
}

/// Half of the series are due for destruction, the others are ready for cutoff, and one is on hold.
fn generate() -> Vec<Value> {
    let mut commands = Vec::new();
    commands.push(json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}));
    commands.push(json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}));
    for series in 0..SERIES {
        let entry = format!("/S{series}");
        commands.push(json!({"do": "create_series", "path": entry}));
        commands.push(json!({"do": "set_properties", "entry": entry, "cutoff": "c", "schedule": "s"}));
        for number in 0..RECORDS / SERIES / PER_FOLDER {
            let (folder, fields) = (format!("{entry}/{number}"), json!({"client": format!("c{number}")}));
            commands.push(json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"}));
            for path in (0..PER_FOLDER).map(|number| format!("{folder}/Invoice {number}")) {
                commands.push(json!({"do": "create_document", "path": path, "filed": "2010-06-01"}));
                commands.push(json!({"do": "set_fields", "entry": path, "fields": fields}));
            }
            if series < SERIES / 2 {
                commands.push(json!({"do": "cutoff", "entry": folder}));
            }
        }
    }
    commands.push(json!({"do": "freeze", "entry": "/S0", "hold": "suit", "reason": "order"}));
    commands
}
